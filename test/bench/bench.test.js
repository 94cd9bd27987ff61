import { rejects } from 'node:assert';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { InputError, NotRestored, RigError, SensorRefusal, withBench } from 'tiltbench/bench';
import { useBench } from '../../dist/bench/with-bench.js';
import { at } from '../../dist/canopen/objects.js';
import { changesInside, lookInside } from '../../dist/rigs/simulator/oracle.js';
import { putToUse } from '../../dist/rigs/simulator/owner.js';
import { simulatedSetup } from '../../dist/runner/run/simulate.js';
import { changesSensor, FIVE_MODELS, profileOf } from '../support/sim.js';
import { fileWith, fixture, ROOT } from '../support/tools.js';

/** A bench whose sensor can be looked into. */
function benchOf(device, { restores = true, owner, ...simulation } = {}) {
  const { rig, options } = simulatedSetup(profileOf(device), { asDelivered: false, ...simulation });
  const [sensor] = rig.sensors;
  if (owner) putToUse(sensor, owner);
  const [before, sent] = [lookInside(sensor), []];
  rig.bus.listen((frame) => frame.sent && sent.push(frame));
  const use = (callback) => useBench(rig, { ...options, say() {}, restores, hasSensor: true }, false, callback);
  return { rig, sensor, sent, use, changes: () => changesInside(before, lookInside(sensor)) };
}

test('it tilts, reads and returns the result of the callback', async () => {
  const angles = await withBench({ device: 'sick-tmm88a' }, async (bench) => {
    await bench.tiltTo('x', 12.5);
    return Promise.all([bench.readAngle('x'), bench.readAngle('y'), bench.read('1018h:01')]);
  });
  expect(angles[0]).to.be.closeTo(12.5, 0.1);
  expect(angles[1]).to.be.closeTo(0, 0.1);
  expect(angles[2]).to.equal(0x01000056);
});

test('it does not load cucumber, and its example passes', () => {
  const script = `import { register } from 'node:module';
    register('data:text/javascript,export const resolve = (name, context, next) => { if (/cucumber|commander/.test(name)) throw new Error(name); return next(name, context); }');
    const { withBench } = await import('tiltbench/bench');
    console.log(await withBench({}, (bench) => bench.read('6000h')));`;
  const node = (...args) =>
    execFileSync(process.execPath, args, {
      cwd: ROOT,
      encoding: 'utf8',
      env: { ...process.env, NODE_TEST_CONTEXT: undefined },
    });
  expect(node('--input-type=module', '-e', script)).to.equal('10\n');
  expect(node(join('examples', 'bench', 'tilt.test.mjs'))).to.match(/pass 3/);
});

for (const device of FIVE_MODELS)
  test(`a ${device} in use is seen with its own settings, and restored when the callback throws`, async () => {
    const { use, changes, sensor, rig } = benchOf(device, { owner: { seed: 1 } });
    const heartbeatMs = sensor.dictionary.number(at(0x1017));
    const problem = new Error('mine');
    const script = async (bench) => {
      expect(await bench.read('1017h')).to.equal(heartbeatMs);
      await bench.write('1017h', 321);
      await bench.write('1010h:01', 'save');
      await bench.tiltTo('x', 3);
      await bench.write('6012h', '1°');
      await bench.nmt('stop');
      await bench.setPower(false);
      throw problem;
    };
    await rejects(use(script), (error) => error === problem);
    expect([changes(), (await rig.table.position('x')).angleDeg]).to.eql([[], 0]);
  });

test('what reaches flash or the bus settings needs its permission, by a write or a raw frame', async () => {
  for (const restores of [true, false]) {
    const { use, sensor, changes } = benchOf('kuebler-in88-2d', { restores, allowed: new Set() });
    await use(async (bench) => {
      await rejects(bench.write('1010h:01', 'save'), /--allow flash/);
      await rejects(bench.write('1011h:01', 'load'), InputError);
      await rejects(bench.write('2101h', 5), /--allow bus-settings/);
      await rejects(bench.write('2102h', 0), /--allow termination/);
      await rejects(bench.send('63E#2310100173617665'), /--allow flash/);
      await rejects(bench.send('7E5#1105000000000000'), /--allow bus-settings/);
      await rejects(bench.configure(fileWith('r.yaml', 'objects: {1017h: 5}')), /--allow flash/);
    });
    expect([sensor.storage.writeCount, changes()]).to.eql([0, []]);
  }
});

test("a maker's object of an EDS is written only with both permissions, and is restored", async () => {
  const device = fixture('probe.eds');
  const { address } = [...profileOf(device).objects.values()].find(
    ({ neverWrite, accesses, types }) => neverWrite && accesses[0] === 'rw' && /^u/.test(types[0]),
  );
  const object = `${(address >> 8).toString(16)}h:${(address & 0xff).toString(16)}`;
  await benchOf(device, { allowed: new Set(['flash']) }).use((bench) =>
    rejects(bench.write(object, 1), /--allow flash,bus-settings/),
  );
  const { use, changes } = benchOf(device);
  await use(async (bench) =>
    expect(await bench.write(object, (await bench.read(object)) + 1)).to.equal(await bench.read(object)),
  );
  expect(changes()).to.eql([]);
});

test('a refusal has its abort code, and bad input is named', () =>
  withBench({}, async (bench) => {
    await rejects(bench.write('1000h', 0), (error) => error instanceof SensorRefusal && error.abortCode === 0x06010002);
    await rejects(bench.read('2FFFh'), { abortCode: 0x06020000 });
    await rejects(bench.write('1F51h:01', 0), /never written/);
    for (const call of [
      () => bench.tiltTo('x', 500),
      () => bench.tiltTo('x', NaN),
      () => bench.readAngle('z'),
      () => bench.nmt('go'),
      () => bench.wait(-1),
      () => bench.send('605'),
    ])
      await rejects(call, InputError);
  }));

test('without the restore, reading and watching change nothing, and a write stays', async () => {
  const { use, sent, changes } = benchOf('siko-ik360-2', { restores: false });
  await use(async (bench) => (await bench.inspectAll(), bench.watch(500, () => {})));
  expect(sent.filter(changesSensor)).to.eql([]);
  await use((bench) => bench.write('1017h', 500));
  expect(changes()).to.eql(['RAM 1017h:00 is 500, and was 0']);
});

test('a watch reports PDOs, states, EMCYs and restarts', async () => {
  const { use, rig, sensor } = benchOf('kuebler-in88-2d', { restores: false });
  const events = [];
  await use(async (bench) => {
    for (const [object, value] of [
      ['1800h:05', 50],
      ['1017h', 200],
    ])
      await bench.write(object, value);
    await bench.tiltTo('y', -7);
    await bench.wait(1000);
    await bench.nmt('start');
    rig.clock.after(2100, () => rig.stimulus.setCondition('self-test', true));
    rig.clock.after(2500, () => sensor.resetNode());
    await bench.watch(4000, (event) => events.push(event));
  });
  const pdos = events.filter(({ kind, timeMs }) => kind === 'pdo' && timeMs < 2000);
  expect(pdos.length).to.be.at.least(39);
  expect(pdos.at(-1).anglesDeg.y).to.be.closeTo(-7, 0.3);
  expect(events.find(({ kind }) => kind === 'state').state).to.equal('operational');
  expect(events.find(({ kind }) => kind === 'emcy').code).to.equal(0x5010);
  expect(events.filter(({ kind }) => kind === 'boot-up')).to.have.length(1);
  expect(events.findLast(({ kind }) => kind === 'sdo').anglesDeg.y).to.be.closeTo(-7, 0.3);
});

test('a call that is not awaited ends before the restore, and a closed bench sends nothing', async () => {
  const { use, changes, sent } = benchOf('sick-tmm88a');
  let late;
  const kept = await use(async (bench) => {
    await bench.write('1017h', 50);
    late = bench.watch(Infinity, () => {}).catch((error) => error);
    return bench;
  });
  const count = sent.length;
  await rejects(kept.write('1017h', 60), /closed/);
  expect([(await late) instanceof RigError, changes(), sent.length]).to.eql([true, [], count]);
});

test('a signal restores the sensor while the callback still waits for something else', async () => {
  const stopping = new AbortController();
  const { use, changes } = benchOf('sick-tmm88a', { signal: stopping.signal });
  await rejects(
    use(async (bench) => (await bench.write('1017h', 50), stopping.abort(), new Promise(() => {}))),
    /interrupted/,
  );
  expect(changes()).to.eql([]);
});

test('a sensor that cannot be restored is reported, with the error of the callback as the cause', async () => {
  const { use, rig, sensor } = benchOf('sick-tmm88a');
  rig.power = undefined;
  const script = async (bench) => {
    await bench.write('1017h', 50);
    sensor.powerOff();
    throw new Error('mine');
  };
  await rejects(use(script), (error) => error instanceof NotRestored && error.cause.message === 'mine');
});

test('what a script configures stays, and its later changes are restored to that', async () => {
  const { use, sensor } = benchOf('posital-acs-090');
  const recipe = fileWith('r.yaml', 'nodeId: 9\nobjects: {1017h: 750}');
  await use(async (bench) => {
    await bench.write('100Ch', 77);
    expect((await bench.configure(recipe)).outcome).to.equal('configured');
    expect((await bench.configure(recipe)).outcome).to.equal('unchanged');
    await bench.write('1017h', 10);
    expect(bench.nodeId).to.equal(9);
  });
  expect(lookInside(sensor)).to.include({ 'RAM 1017h:00': 750, 'flash 1017h:00': 750, 'flash 100Ch:00': 0 });
});
