// The real command, over SLCAN, against a sensor served in real time, cut off at 8 points of a risky run.
import { describe, test } from 'node:test';
import { expect } from 'chai';
import { at } from '../../../dist/canopen/objects.js';
import { rigSchema } from '../../../dist/rigs/rig-file.js';
import { serveRig } from '../../../dist/rigs/simulator/serve.js';
import { lookInside } from '../../../dist/rigs/simulator/oracle.js';
import { recordIn, start, tiltbench } from '../../support/cli.js';
import { cable } from '../../support/pty.js';
import { changesSensor, profileOf, simulate } from '../../support/sim.js';
import { fileWith, needs, scratch, until } from '../../support/tools.js';

const RISKY = {
  'siko-ik360-2': ['bus-node-id-object', 'bus-bit-rate-object', 'storage-restore-all'],
  'sick-tmm88a': ['lss-store', 'lss-bit-rate-activation', 'storage-preset-stored'],
};
const SIGNALS = ['SIGTERM', 'SIGKILL', 'SIGINT', 'SIGKILL'];
const POINTS_PER_MODEL = 4;

const isChange = (frame) => frame.sent && changesSensor(frame);

/** Settings of the owner's, different in RAM and flash. */
function personalise({ dictionary }) {
  dictionary.flash.set(at(0x100c), 70);
  dictionary.set(at(0x100c), 30);
  dictionary.flash.set(at(0x6014), 11);
  dictionary.set(at(0x6014), 25);
}

async function serve(t, device) {
  const [bus, table, power] = [await cable(t), await cable(t), await cable(t)];
  const served = rigSchema.parse({
    bus: { driver: 'slcan', path: bus.far },
    table: { driver: 'zaber', path: table.far },
    power: { driver: 'lcus', path: power.far },
  });
  const { rig, close } = await serveRig(
    { profile: profileOf(device), seed: 1, units: [{ unit: 1, faults: [] }] },
    served,
    () => {},
  );
  t.after(close);
  await until(() => rig.sensors[0].isRunning(), 'the boot');
  personalise(rig.sensors[0]);
  return {
    rig,
    bus,
    cwd: scratch(),
    flags: ['--bus', `slcan:${bus.near}`, '--power', `lcus:${power.near}`],
    tableFlags: ['--table', `zaber:${table.near}`],
  };
}

const runFlags = (device, ids) => [
  'run',
  '--device',
  device,
  '--allow',
  'flash,bus-settings,termination',
  // It spares the search of the whole dictionary, which takes minutes on a serial line.
  '--as-delivered',
  '--out',
  'out',
  '--tags',
  ids.map((id) => `@id:${id}`).join(' or '),
];

const changeCounts = {};
for (const [device, ids] of Object.entries(RISKY)) {
  changeCounts[device] = 0;
  const prepare = (rig) => (
    personalise(rig.sensors[0]),
    rig.bus.listen((frame) => (changeCounts[device] += Number(isChange(frame))))
  );
  await simulate(device, ids, { prepare });
}

describe('interruptions', { ...needs('socat'), concurrency: 3 }, () => {
  for (const [device, ids] of Object.entries(RISKY)) {
    for (let point = 0; point < POINTS_PER_MODEL; point++) {
      const signal = SIGNALS[point % SIGNALS.length];
      const nth = Math.floor(((point + 0.5) * changeCounts[device]) / POINTS_PER_MODEL);
      test(`${device}: ${signal} at change ${nth} of ${changeCounts[device]}`, async (t) => {
        const { rig, cwd, flags, tableFlags } = await serve(t, device);
        const before = lookInside(rig.sensors[0]);
        const run = start([...runFlags(device, ids), ...flags, ...tableFlags], { cwd });
        let seen = 0;
        rig.bus.listen((frame) => isChange(frame) && ++seen === nth && run.child.kill(signal));
        const { code, output } = await run.ended;
        expect(seen, output).to.be.at.least(nth);
        if (signal === 'SIGKILL') {
          expect(recordIn(cwd, 'out').complete).to.equal(false);
          const recovery = await tiltbench(['recover', ...flags], { cwd });
          expect(recovery.code, recovery.output).to.equal(0);
        } else {
          // A signal that comes while the sensor is being restored changes nothing.
          expect(code, output).to.equal(recordIn(cwd, 'out').complete ? 0 : 3);
        }
        expect(lookInside(rig.sensors[0])).to.eql(before);
      });
    }
  }

  for (const [device, how] of [
    ['sick-tmm88a', 'LSS'],
    ['siko-ik360-2', 'storing them'],
  ]) {
    test(`a batch that lent node-IDs by ${how} is killed, and recover takes them back`, async (t) => {
      const [bus, power] = [await cable(t), await cable(t)];
      const served = rigSchema.parse({
        bus: { driver: 'slcan', path: bus.far },
        power: { driver: 'lcus', path: power.far },
      });
      const units = [1, 2, 3].map((unit) => ({ unit, faults: [] }));
      const { rig, close } = await serveRig({ profile: profileOf(device), seed: 1, units }, served, () => {});
      t.after(close);
      const before = rig.sensors.map(lookInside);
      const file = fileWith(
        'rig.yaml',
        `bus: {driver: slcan, path: ${bus.near}}\npower: {driver: lcus, path: ${power.near}, channels: [1, 2, 3]}`,
      );
      const run = start([
        'batch',
        '--device',
        device,
        '--rig',
        file,
        '--allow',
        'flash,bus-settings',
        '--tags',
        '@id:heartbeat-period',
      ]);
      await until(
        () => rig.sensors[1].dictionary.number(at(0x1017)) > 0 || run.child.exitCode !== null,
        'the second unit to be checked',
        120_000,
      );
      run.child.kill('SIGKILL');
      await run.ended;
      expect(new Set(rig.sensors.map(({ nodeId }) => nodeId)).size, run.stdout + run.stderr).to.equal(3);
      const recovery = await tiltbench(['recover', '--rig', file], { cwd: run.cwd });
      expect(recovery.code, recovery.output).to.equal(0);
      expect(rig.sensors.map(lookInside)).to.eql(before);
    });
  }

  test('Ctrl-C stops a moving table', async (t) => {
    const { rig, cwd, flags, tableFlags } = await serve(t, 'siko-ik360-2');
    const run = start(
      [...runFlags('siko-ik360-2', ['profile-range-ends', 'accuracy-x-max-error']), ...flags, ...tableFlags],
      { cwd },
    );
    const motor = rig.table.motors.x;
    await until(() => motor.restMs > rig.clock.nowMs() + 2000, 'a long move');
    const targetDeg = motor.angleAt(motor.restMs);
    run.child.kill('SIGINT');
    expect((await run.ended).code).to.equal(3);
    expect(Math.abs(motor.angleAt(motor.restMs) - targetDeg)).to.be.above(1);
  });

  test('an unplugged adapter ends in exit 3, with the results so far', async (t) => {
    const { rig, bus, cwd, flags } = await serve(t, 'siko-ik360-2');
    const run = start(['run', '--device', 'siko-ik360-2', '--tags', '@sdo', '--out', 'out', ...flags], { cwd });
    let seen = 0;
    rig.bus.listen((frame) => isChange(frame) && ++seen === 25 && bus.unplug());
    const { code, stderr } = await run.ended;
    const verdicts = recordIn(cwd, 'out').units[0].checks.map(({ verdict }) => verdict);
    expect(verdicts).to.include('pass').and.not.include('fail');
    expect([code, stderr.includes('tiltbench recover')]).to.eql([3, true]);
  });
});
