// Each result is read from inside the simulated sensor, and not through tiltbench's own frames.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { at } from '../../../dist/canopen/objects.js';
import { ConfigurationFolder } from '../../../dist/record/configuration.js';
import { patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { lookInside } from '../../../dist/rigs/simulator/oracle.js';
import { refuse } from '../../../dist/rigs/simulator/sensor/dictionary.js';
import { untrueStatements } from '../../../dist/runner/selfcheck/restore-trial.js';
import { tryRecipe } from '../../support/configure.js';
import { changesSensor, FIVE_MODELS, NO_MANUAL } from '../../support/sim.js';
import { scratch } from '../../support/tools.js';

const RECIPE = 'nodeId: 33\nbitRate: 500k\nobjects: {1017h: 750}\ntpdos: {1: {timerMs: 40}}\n';
const WITH_ZERO = `${RECIPE}zeroPoint: {x: 2}\n`;
/** The frame with which each manual sets the node-ID 33. */
const SETS_NODE_ID = {
  'sick-tmm88a': /^1121/,
  'kuebler-in88-2d': /^2f01210021/,
  'posital-acs-090': /^2f00300020/,
  'siko-ik360-2': /^2f00300020/,
  'posital-ags015': /^2f00300020/,
};

const listening = (sent) => (rig) => void rig.bus.listen((frame) => frame.sent && sent.push(frame));

for (const device of FIVE_MODELS) {
  for (const lacksPower of [false, true])
    test(`one recipe moves a ${device} by its own method, ${lacksPower ? 'without' : 'with'} a power switch`, async () => {
      const sent = [];
      const { record, sensor } = await tryRecipe(device, RECIPE, { lacksPower, prepare: listening(sent) });
      expect(record, record.error).to.include({ outcome: 'configured', flashWrites: sensor.storage.writeCount });
      expect(sensor.storage.writeCount).to.equal(device === 'kuebler-in88-2d' ? 2 : 1);
      expect(lookInside(sensor)).to.include({
        'bus settings in flash': 'node 33 at 500000',
        'bus settings in use': 'node 33 at 500000',
        'flash 1017h:00': 750,
      });
      expect(sensor.dictionary.number(at(0x1800, 1)) & 0x7ff).to.equal(0x1a1);
      expect(sent.some(({ data }) => SETS_NODE_ID[device].test(Buffer.from(data).toString('hex')))).to.equal(true);
      expect([record.before.settings['1017h:00'], record.after.settings['1017h:00']]).to.eql([0, 750]);
    });

  test(`a kill after any frame that changes a ${device} leaves a sensor that recover brings back`, async () => {
    let fatal = 1;
    for (; ; fatal++) {
      let count = 0;
      const trial = await tryRecipe(device, WITH_ZERO, {
        diesAt: (frame) => changesSensor(frame) && ++count === fatal,
      });
      if (!trial.wasKilled) break;
      expect([trial.changes, untrueStatements(trial)], `at frame ${fatal}`).to.eql([[], []]);
      expect(trial.statements.map(({ restoration }) => restoration)).to.eql(['as-it-came']);
    }
    expect(fatal).to.be.above(20);
  });
}

test('a value that was stray in RAM is not stored, and the rest of flash stays', async () => {
  const prepare = ({ sensors: [sensor] }) => {
    sensor.dictionary.flash.set(at(0x100d), 3);
    sensor.dictionary.set(at(0x100c), 900);
  };
  const { sensor } = await tryRecipe('sick-tmm88a', 'objects: {1017h: 750}', { prepare });
  expect(lookInside(sensor)).to.include({
    'flash 100Ch:00': 0,
    'RAM 100Ch:00': 0,
    'flash 100Dh:00': 3,
    'flash 1017h:00': 750,
  });
});

test('a value that is only in RAM does not count as a match, and one in flash is not stored again', async () => {
  const withValueIn = (memory) => ({
    prepare: ({ sensors: [sensor] }) => void sensor.dictionary[memory].set(at(0x1017), 750),
  });
  const [inRam, inFlash] = [
    await tryRecipe('siko-ik360-2', 'objects: {1017h: 750}', withValueIn('ram')),
    await tryRecipe('siko-ik360-2', 'objects: {1017h: 750}', withValueIn('flash')),
  ];
  expect([inRam.record.outcome, inRam.sensor.storage.writeCount]).to.eql(['configured', 1]);
  expect([inFlash.record.outcome, inFlash.sensor.storage.writeCount]).to.eql(['unchanged', 0]);
});

test('a dry run only reads, and a check stores nothing and restores RAM', async () => {
  const sent = [];
  const dry = await tryRecipe('sick-tmm88a', WITH_ZERO, { mode: 'dry run', prepare: listening(sent) });
  expect([dry.record.outcome, dry.record.differences.length, sent.filter(changesSensor)]).to.eql(['differs', 4, []]);
  const check = await tryRecipe('kuebler-in88-2d', RECIPE, { mode: 'check', owner: { seed: 4 } });
  expect([check.record.outcome, check.record.restored, check.changes, check.sensor.storage.writeCount]).to.eql([
    'differs',
    true,
    [],
    0,
  ]);
});

test('the mapping is written in the order of CiA 301, also where the sensor counts the entries itself', async () => {
  for (const device of ['posital-acs-090', 'siko-ik360-2', 'sick-tmm88a', NO_MANUAL]) {
    const { record, sensor } = await tryRecipe(device, 'tpdos: {1: {map: [lateral slope]}}');
    expect(record.outcome, `${device}: ${record.error}`).to.equal('configured');
    expect([0, 1].map((subIndex) => sensor.dictionary.number(at(0x1a00, subIndex)))).to.eql([1, 0x60200010]);
  }
});

test('a zero point allows for the differential offset, whether or not the preset does', async () => {
  for (const device of ['siko-ik360-2', 'kuebler-in88-2d']) {
    const { record, sensor } = await tryRecipe(device, 'objects: {6014h: 70}\nzeroPoint: {x: 3}');
    expect(record.outcome, record.error).to.equal('configured');
    expect(sensor.dictionary.read(at(0x6010)).readInt16LE()).to.be.closeTo(300, 6);
  }
});

test('a zero point that could not be undone is not stored', async () => {
  const { record, changes, sensor } = await tryRecipe('posital-ags015', WITH_ZERO, { asDelivered: false });
  expect([record.outcome, record.restored, changes, sensor.storage.writeCount]).to.eql(['refused', true, [], 0]);
  expect(record.error).to.include('--as-delivered');
});

test('a COB-ID that the firmware stores as a plain number is given the new node-ID too', async () => {
  const prepare = ({ sensors: [sensor] }) => void sensor.dictionary.flash.set(at(0x1800, 1), 0x181);
  const { record, sensor } = await tryRecipe('posital-acs-090', 'nodeId: 33', { prepare });
  expect([record.outcome, sensor.nodeId, sensor.dictionary.number(at(0x1800, 1))]).to.eql(['configured', 33, 0x1a1]);
});

test('a refusal names its object and abort code, and nothing is stored', async () => {
  const prepare = ({ sensors: [{ dictionary }] }) =>
    patch(dictionary, 'write', (healthy, address, bytes, ...rest) =>
      address === at(0x1800, 5) && bytes[0] === 40 ? refuse(0x06090032) : healthy(address, bytes, ...rest),
    );
  const { record, changes, sensor } = await tryRecipe('kuebler-in88-2d', RECIPE, { prepare });
  expect([record.outcome, record.restored, changes, sensor.storage.writeCount]).to.eql(['failed', true, [], 0]);
  expect(record.error).to.match(/refused 1800h:05 .* 06090032h \(value too low\)/);
});

for (const [device, fault] of [
  ['sick-tmm88a', 'lss-store-drops-bit-rate'],
  ['kuebler-in88-2d', 'store-does-nothing'],
  ['siko-ik360-2', 'store-only-in-shadow-ram'],
  ['posital-acs-090', 'bus-settings-lost-with-power'],
])
  test(`a ${device} with ${fault} is not called configured, and returns to what it had`, async () => {
    const { record, changes } = await tryRecipe(device, RECIPE, { faults: [fault] });
    expect([record.outcome, record.restored, changes], record.error).to.eql(['failed', true, []]);
  });

test('a node-ID that another node has is refused', async () => {
  const { record, changes } = await tryRecipe('siko-ik360-2', 'nodeId: 100', { mishaps: ['other-node'] });
  expect([record.outcome, record.error, changes]).to.eql([
    'refused',
    'another node on the bus has the node-ID 100',
    [],
  ]);
});

test('units whose serial number is 0 do not share a node-ID', async () => {
  const [records, nodeIds] = [new ConfigurationFolder(scratch()), []];
  const prepare = ({ sensors: [{ dictionary }] }) =>
    patch(dictionary, 'read', (healthy, address) => (address === at(0x1018, 4) ? Buffer.alloc(4) : healthy(address)));
  for (const unit of [1, 2])
    nodeIds.push((await tryRecipe('siko-ik360-2', 'nodeId: 7-9', { unit, records, prepare })).record.after.nodeId);
  expect(nodeIds).to.eql([7, 8]);
});

test('each serial number has one record and keeps its node-ID, and a unit that fails uses none up', async () => {
  const folder = scratch();
  const nodeIds = [];
  for (const [unit, faults] of [[1], [2, ['store-does-nothing']], [3], [1]]) {
    const records = new ConfigurationFolder(folder);
    nodeIds.push(
      (await tryRecipe('siko-ik360-2', 'nodeId: [7, 9, 11]', { unit, faults, records })).record.after?.nodeId,
    );
  }
  expect(nodeIds).to.eql([7, undefined, 9, 7]);
  expect(readdirSync(folder).sort()).to.eql(['configured.csv', 'unit-1001.json', 'unit-1002.json', 'unit-1003.json']);
  const { history } = JSON.parse(readFileSync(join(folder, 'unit-1001.json'), 'utf8'));
  expect(history.map(({ before, after }) => [before.nodeId, after.nodeId])).to.eql([
    [1, 7],
    [1, 7],
  ]);
});
