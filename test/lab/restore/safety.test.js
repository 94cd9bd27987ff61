import { rejects } from 'node:assert';
import { test } from 'node:test';
import { expect } from 'chai';
import { at } from '../../../dist/canopen/objects.js';
import { InputError } from '../../../dist/files/errors.js';
import { exitCodeOf } from '../../../dist/record/verdicts.js';
import { RigError } from '../../../dist/rigs/errors.js';
import { patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { parseFault } from '../../../dist/rigs/simulator/faults/plant.js';
import { VirtualClock } from '../../../dist/rigs/virtual-clock.js';
import { runChecks } from '../../../dist/runner/run/run.js';
import { simulatedSetup } from '../../../dist/runner/run/simulate.js';
import { lookInside } from '../../../dist/rigs/simulator/oracle.js';
import { FIVE_MODELS, idsWith, profileOf, simulate, suite, troubleIn } from '../../support/sim.js';
import { scratch } from '../../support/tools.js';

process.env.TILTBENCH_STATE_DIR = scratch();
const PROTOCOL = 'not @accuracy and not @filter and not @latency';

function recordSent(rig) {
  const sent = [];
  rig.bus.listen((frame) => frame.sent && sent.push(frame));
  return sent;
}
const isWrite = ({ id, data }) => id > 0x600 && id < 0x680 && data.length === 8 && data[0] >> 5 === 1;

test('no family is taken for another, and nothing is written to find that out', async () => {
  for (const named of FIVE_MODELS) {
    for (const actual of FIVE_MODELS.filter((id) => id !== named)) {
      let sent;
      const build = { profile: profileOf(actual), bitRate: 125000 };
      await rejects(
        simulate(named, ['sdo-expedited-write'], { build, prepare: (rig) => (sent = recordSent(rig)) }),
        InputError,
        `${actual} as ${named}`,
      );
      expect(sent.filter((frame) => isWrite(frame) || frame.id === 0x7e5)).to.eql([]);
    }
  }
});

for (const device of FIVE_MODELS) {
  test(`${device}: without --allow, flash, node-ID and bit rate are never touched`, async () => {
    let sensor;
    const places = new Set();
    const prepare = (rig) =>
      rig.bus.listen(() => places.add(`${(sensor = rig.sensors[0]).nodeId} ${sensor.port.bitRate}`));
    const record = await simulate(device, PROTOCOL, { allowed: new Set(), prepare });
    expect([sensor.storage.writeCount, record.units[0].flashWrites, places.size]).to.eql([0, 0, 1]);
    expect(troubleIn(record)).to.eql([]);
  });

  test(`${device}: a customer's own RAM and flash settings come back apart`, async () => {
    let sensor, before;
    const prepare = ({ sensors }) => {
      const { dictionary } = (sensor = sensors[0]);
      dictionary.flash.set(at(0x1017), 900);
      dictionary.set(at(0x1017), 400);
      dictionary.set(at(0x6011), device.includes('ags') ? 1 : 3);
      before = lookInside(sensor);
    };
    const record = await simulate(device, PROTOCOL, { asDelivered: false, prepare });
    expect(troubleIn(record)).to.eql([]);
    expect(lookInside(sensor)).to.eql(before);
  });
}

test('without --allow, even a sensor that stores at any signature gets no flash write', async () => {
  let sensor;
  await simulate('siko-ik360-2', '@storage', {
    allowed: new Set(),
    faults: ['store-takes-any-signature', 'save-and-reset-any-code'],
    prepare: (rig) => ([sensor] = rig.sensors),
  });
  expect(sensor.storage.writeCount).to.equal(0);
});

test("firmware and the maker's own objects are never written", async () => {
  let sent;
  await simulate('sick-tmm88a', PROTOCOL, { prepare: (rig) => (sent = recordSent(rig)) });
  const written = new Set(sent.filter(isWrite).map(({ data }) => data[1] + 256 * data[2]));
  expect([...written])
    .to.include(0x3000)
    .and.not.include(0x1f50)
    .and.not.include(0x1f51)
    .and.not.include(0x5555);
});

test('beside another node, there is no broadcast NMT and no global LSS', async () => {
  const build = { clock: new VirtualClock(), units: [1, 2].map((unit) => ({ unit, faults: [] })) };
  const { rig, options } = simulatedSetup(profileOf('kuebler-in88-2d'), { build });
  const neighbour = rig.sensors[1];
  neighbour.storage.bus = { ...neighbour.storage.bus, nodeId: 9 };
  neighbour.resetNode();
  await rig.table.moveTo('x', 40);
  await rig.table.moveTo('x', 0);
  const [sent, before] = [recordSent(rig), lookInside(neighbour)];
  const record = await runChecks(
    { ...rig, simulated: false, power: undefined, stimulus: undefined },
    suite,
    { tags: PROTOCOL, family: 'kuebler' },
    options,
  );
  expect(record.error).to.equal(undefined);
  expect(
    sent.filter(
      ({ id, data, extended }) =>
        (id === 0 && !extended && [0, 9, undefined].includes(data[1])) ||
        (id === 0x7e5 && data[0] === 4 && data[1] === 1),
    ),
  ).to.eql([]);
  expect(idsWith(record, 'skipped')).to.include.members(['nmt-broadcast-start', 'lss-switch-global']);
  expect(troubleIn(record)).to.eql([]);
  expect(lookInside(neighbour)).to.eql(before);
});

test('two sensors on one node-ID are never judged as one, even if they answer slowly and far apart', async () => {
  const profile = profileOf('siko-ik360-2');
  const units = [60, 130].map((delayMs, position) => ({
    unit: position + 1,
    faults: [parseFault(`sdo-delay=${delayMs}`, profile)],
  }));
  const { rig, options } = simulatedSetup(profile, { build: { units } });
  await rejects(
    runChecks({ ...rig, simulated: false }, suite, { tags: '@id:sdo-expedited-read' }, options),
    /Two devices answer/,
  );
});

test('a table alarm is an error, never a failure, and earlier results are kept', async () => {
  let moves = 0;
  const prepare = ({ table }) =>
    patch(table, 'moveTo', (healthy, ...args) =>
      ++moves > 12 ? Promise.reject(new RigError('alarm 1')) : healthy(...args),
    );
  const record = await simulate('siko-ik360-2', '@profile', { prepare });
  expect([idsWith(record, 'fail').length, idsWith(record, 'error').length, exitCodeOf(record)]).to.eql([0, 1, 3]);
  expect(idsWith(record, 'pass')).to.not.be.empty;
  expect(record).to.include({ complete: false, error: 'alarm 1' });
  expect(record.units[0].restored).to.equal(true);
});

test('a cable that falls off is not blamed on the sensor', async () => {
  const prepare = ({ clock, wire, sensors }) =>
    clock.after(20_000, () => (wire.disconnect(sensors[0].port), (sensors[0].port.transmit = () => {})));
  const record = await simulate('siko-ik360-2', '@nmt', { prepare });
  expect([idsWith(record, 'fail').length, exitCodeOf(record), record.units[0].restored]).to.eql([0, 3, false]);
});

test('a run in which everything is skipped does not pass', async () => {
  expect(exitCodeOf(await simulate('siko-ik360-2', ['lss-node-id']))).to.equal(3);
});
