import { existsSync, readdirSync } from 'node:fs';
import { test } from 'node:test';
import { expect } from 'chai';
import { at, formatAddress } from '../../dist/canopen/objects.js';
import { rigSchema } from '../../dist/rigs/rig-file.js';
import { serveRig } from '../../dist/rigs/simulator/serve.js';
import { tiltbench } from '../support/cli.js';
import { cable } from '../support/pty.js';
import { profileOf, simulate } from '../support/sim.js';
import { fileWith, needs, until } from '../support/tools.js';

const DEVICE = 'posital-acs-090';
const TAGS = '@storage or @heartbeat or @bus-settings or @id:accuracy-x-max-error';

async function bench(t) {
  const { near, far } = await cable(t);
  const served = rigSchema.parse({ bus: { driver: 'slcan', path: far } });
  const { rig, close } = await serveRig(
    { profile: profileOf(DEVICE), seed: 1, units: [{ unit: 1, faults: [] }] },
    served,
    () => {},
  );
  t.after(close);
  await until(() => rig.sensors[0].isRunning(), 'the boot');
  // Neither port exists, so opening one would end the command.
  const file = fileWith(
    'rig.yaml',
    `device: ${DEVICE}\nbus: {driver: slcan, path: ${near}}\npower: {driver: lcus, path: /dev/no-relay}\n` +
      'table: {driver: zaber, path: /dev/no-table, axes: {x: {minDeg: -20, maxDeg: 25}}}',
  );
  const dryRun = (...flags) => tiltbench(['run', '--rig', file, '--dry-run', '--tags', TAGS, ...flags]);
  return { rig, dryRun };
}

test('a dry run only reads, and lists what this sensor would get with these permissions', needs('socat'), async (t) => {
  const { rig, dryRun } = await bench(t);
  const sent = [];
  rig.bus.listen((frame) => frame.sent && sent.push(frame));
  const careful = await dryRun();
  expect(careful.code, careful.output).to.equal(0);
  expect(careful.stdout)
    .to.match(/1017h:00 +producer heartbeat/)
    .and.match(/Stored: nothing/)
    .and.match(/checks: this check writes flash/);
  const [, lowDeg, highDeg] = /x axis, between (\S+)° and (\S+)°/.exec(careful.stdout).map(Number);
  expect([lowDeg >= -20 && lowDeg < -15, highDeg <= 25 && highDeg > 15], careful.stdout).to.eql([true, true]);

  const all = ['--allow', 'flash,bus-settings'];
  expect((await dryRun(...all)).stdout)
    .to.match(/About \d+ flash writes/)
    .and.match(/1011h:01/)
    .and.match(/would run as node/);
  rig.sensors[0].dictionary.set(at(0x6013), 250);
  const zeroed = await dryRun(...all);
  expect(zeroed.stdout)
    .to.match(/would erase a stored zero point/)
    .and.not.match(/1011h:01/);

  expect(sent.filter(({ id, data }) => (id & 0x780) !== 0x600 || ![2, 3, 4].includes(data[0] >> 5))).to.eql([]);
  expect(existsSync(zeroed.cwd) && readdirSync(zeroed.cwd)).to.eql([]);
});

test('a dry run wakes no stopped sensor, and says that it has not read it', needs('socat'), async (t) => {
  const { rig, dryRun } = await bench(t);
  rig.sensors[0].enter('stopped');
  const { code, stderr } = await dryRun();
  expect([code, rig.sensors[0].state]).to.eql([3, 'stopped']);
  expect(stderr).to.match(/does not answer.*with the factory's settings/);
});

test('a dry run names every object that the run then writes', async () => {
  const written = new Set();
  const prepare = ({ bus }) =>
    bus.listen(
      ({ id, data, sent }) =>
        sent &&
        id >> 7 === 0xc &&
        data[0] >> 5 === 1 &&
        data.length === 8 &&
        written.add(formatAddress(at(data[1] + 256 * data[2], data[3]))),
    );
  const tags = 'not @accuracy and not @filter';
  await simulate('kuebler-in88-2d', tags, { prepare });
  const { stdout } = await tiltbench(['run', '--device', 'kuebler-in88-2d', '--tags', tags, '--dry-run']);
  expect(written.size).to.be.above(30);
  expect([...written].filter((address) => !stdout.includes(address))).to.eql([]);
});
