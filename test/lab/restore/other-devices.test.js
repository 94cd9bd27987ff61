// Devices that are unlike the built-in ones, and benches that change between a run and its recovery.
import { rejects } from 'node:assert';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { at } from '../../../dist/canopen/objects.js';
import { verdictLine } from '../../../dist/cli/support/outcome.js';
import { loadProfile } from '../../../dist/devices/load.js';
import { draftFromEds } from '../../../dist/devices/from-eds.js';
import { readEds } from '../../../dist/canopen/eds/reader.js';
import { recoverOn } from '../../../dist/lab/procedures/recovery.js';
import { journalText, pendingJournals, readJournal } from '../../../dist/lab/restore/journal.js';
import { historiesOf } from '../../../dist/record/lot.js';
import { exitCodeOf } from '../../../dist/record/verdicts.js';
import { lotCsv } from '../../../dist/reports/lot/csv.js';
import { describeSkips } from '../../../dist/reports/skips.js';
import { patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { lookInside } from '../../../dist/rigs/simulator/oracle.js';
import { refuse } from '../../../dist/rigs/simulator/sensor/dictionary.js';
import { runChecks } from '../../../dist/runner/run/run.js';
import { simulatedSetup } from '../../../dist/runner/run/simulate.js';
import { tryRestore } from '../../../dist/runner/selfcheck/restore-trial.js';
import { tiltbench } from '../../support/cli.js';
import { checkIn, idsWith, NO_MANUAL, profileOf, simulate, simulateBatch, suite } from '../../support/sim.js';
import { fileWith, ROOT, scratch } from '../../support/tools.js';

const isWriteOf =
  (index) =>
  ({ id, data }) =>
    id > 0x600 && id < 0x680 && data[0] >> 5 === 1 && data[1] + 256 * data[2] === index;

/** The exported EDS of a built-in model, with each edit made in its section. */
async function edsWith(edits) {
  let { stdout: text } = await tiltbench(['eds', 'export', 'sick-tmm88a']);
  for (const [section, pattern, replacement] of edits)
    text = text.replace(new RegExp(`(\\[${section}\\][^[]*?)${pattern}`), `$1${replacement}`);
  return fileWith('edited.eds', text);
}

async function restored(profile, tags, { change, ...options } = {}) {
  const prepare = (rig) => change?.(rig.sensors[0], rig);
  const { record, changes } = await tryRestore(
    profile,
    suite,
    { tags, family: profile.family },
    { ...options, prepare },
  );
  expect([changes, record.units[0].problems ?? [], record.units[0].restored]).to.eql([[], [], true]);
  return record;
}

test('a resolution that the EDS calls mappable is restored, and one that a profile calls live is not written', async () => {
  const path = join(ROOT, 'test', 'fixtures', 'mappable-resolution.eds');
  const tags = '@id:storage-stored-resolution-acts';
  let sensor;
  const record = await restored(loadProfile(path), tags, { change: (own) => (sensor = own) });
  sensor.resetNode();
  expect([idsWith(record, 'pass').length, sensor.dictionary.number(at(0x6000))]).to.eql([1, 10]);

  const draft = draftFromEds(readEds(path), path).replace(/(6000h:00: \{.*) \}/, '$1, live: true }');
  const sent = [];
  const change = (_, { bus }) => bus.listen((frame) => sent.push(frame));
  const live = await restored(loadProfile(fileWith('live.yaml', draft)), tags, {
    change,
  });
  expect([idsWith(live, 'skipped').length, sent.filter(isWriteOf(0x6000))]).to.eql([1, []]);
});

test('an EMCY identifier without a default, which cannot be written back, is not stored', async () => {
  const path = join(ROOT, 'test', 'fixtures', 'emcy-without-default.eds');
  const draft = draftFromEds(readEds(path), path).replace(
    /(1014h:00: \{.*assumed: )[^,}]*/,
    (_, start) => `${start}0 `,
  );
  const record = await restored(loadProfile(fileWith('zero.yaml', draft)), '@storage or @emcy');
  expect(checkIn(record, 'storage-store-identifiers').message).to.match(/1014h:00 that could not be written back/);
});

test('a mapping entry that refuses 0 is not stored, and the other storage checks still run', async () => {
  const change = ({ dictionary }) =>
    patch(dictionary, 'write', (healthy, address, ...rest) => {
      const isEntry = address >> 9 === at(0x1a00) >> 9 && (address & 0xff) > 0;
      return isEntry && rest[0].every((byte) => byte === 0) ? refuse(0x06020000) : healthy(address, ...rest);
    });
  const record = await restored(profileOf(NO_MANUAL), '@storage or @id:pdo-remap-full', { change });
  expect(checkIn(record, 'storage-store-identifiers').message).to.match(/1A00h:03 that could not be written back/);
  expect([idsWith(record, 'fail', 'inconclusive'), checkIn(record, 'storage-store-all').verdict]).to.eql([[], 'pass']);
});

for (const [what, keeps] of [
  ['have no data byte', (frame) => ({ ...frame, data: new Uint8Array() })],
  ['never come', () => undefined],
])
  test(`a sensor whose boot-up messages and heartbeats ${what} fails, and is restored without a power switch`, async () => {
    const change = (sensor) => {
      sensor.dictionary.flash.set(at(0x1017), 200);
      sensor.resetNode();
      patch(sensor, 'transmit', (healthy, frame) => {
        const sent = frame.id >> 7 === 0x700 >> 7 ? keeps(frame) : frame;
        return sent && healthy(sent);
      });
    };
    const tags = '@id:heartbeat-frame or @id:storage-store-all';
    const record = await restored(profileOf('siko-ik360-2'), tags, { change, lacksPower: true, asDelivered: false });
    expect([record.units[0].verdict, checkIn(record, 'storage-store-all').verdict]).to.eql(['fail', 'pass']);
  });

test('the search for a sensor that its new node-ID has silenced is short, and says what it does', async () => {
  const said = [];
  const prepare = ({ sensors: [sensor] }) => {
    const ownNodeId = sensor.nodeId;
    let isDead = false;
    patch(sensor, 'transmit', (healthy, frame) => (isDead ||= sensor.nodeId !== ownNodeId) || healthy(frame));
  };
  const progress = { say: (text) => said.push(text), scenario() {} };
  const record = await simulate(NO_MANUAL, ['lss-node-id'], { prepare, progress });
  expect([record.complete, record.units[0].restoration]).to.eql([false, 'unverified']);
  expect(record.benchSeconds).to.be.below(5 * 60);
  expect(said.filter((text) => text.includes('does not answer'))).to.have.length.above(3);
});

test('a node-ID that LSS does not apply fails, and the sensor is restored', async () => {
  const record = await restored(profileOf('sick-tmm88a'), '@lss', { faults: ['lss-node-id-not-applied'] });
  expect(idsWith(record, 'fail')).to.eql(['lss-node-id']);
});

test('EMCYs are provoked by the other means where one of them sends none', async () => {
  for (const silent of ['life-guarding', 'heartbeat-loss']) {
    const change = ({ emergency }) => patch(emergency, 'raise', (healthy, error) => error === silent || healthy(error));
    const { rig, options } = simulatedSetup(profileOf(NO_MANUAL));
    change(rig.sensors[0]);
    const record = await runChecks({ ...rig, stimulus: undefined }, suite, { tags: '@emcy' }, options);
    expect(idsWith(record, 'pass'), silent).to.include.members([
      'emcy-frame',
      'emcy-switched-off',
      'emcy-history-records',
    ]);
    expect(idsWith(record, 'fail')).to.eql([]);
  }
});

test('an unsigned slope in the EDS of a sensor with two axes is a deviation', async () => {
  const path = await edsWith([['6010', 'DataType=0x0003', 'DataType=0x0006']]);
  const record = await simulate(path, ['od-object-sizes']);
  expect(checkIn(record, 'od-object-sizes')).to.include({ verdict: 'deviation' });
  expect((await tiltbench(['eds', 'check', path])).output).to.include('where CiA 410 has i16');
});

test('the terminal says why many checks of one topic are skipped, also where their reasons differ', () => {
  const skipped = (topic, message, id) => ({ id, tags: [`@${topic}`], skipCause: 'model', message });
  const checks = [
    ...Array.from({ length: 9 }, (_, id) => skipped('lss', 'this model does not support LSS', id)),
    ...Array.from({ length: 15 }, (_, id) => skipped('storage', `1010h:0${1 + (id % 4)} does not act`, id)),
  ];
  expect(describeSkips(checks)).to.include('  15 storage checks, most often because 1010h:01 does not act');
});

test('the last line of a run agrees with its exit code', async () => {
  const record = await simulate('siko-ik360-2', ['sdo-expedited-read']);
  const words = { 0: '✓ PASS', 1: '✗ FAIL', 3: '? INCONCLUSIVE' };
  for (const complete of [true, false])
    for (const restored of [true, false])
      for (const verdict of ['pass', 'fail', 'inconclusive']) {
        const edited = { ...record, complete, units: [{ ...record.units[0], restored, verdict }] };
        expect(verdictLine(edited)[0]).to.include(words[exitCodeOf(edited)]);
      }
});

test('a journal is found by the identity of its sensor, when the adapter has another name', async () => {
  process.env.TILTBENCH_STATE_DIR = scratch();
  const { rig, options } = simulatedSetup(profileOf('sick-tmm88a'));
  const runOn = (bus, sensors = rig, tags = '@id:heartbeat-period') =>
    runChecks({ ...sensors, simulated: false, description: { ...rig.description, bus } }, suite, { tags }, options);
  let text;
  rig.bus.listen(
    (frame) =>
      isWriteOf(0x1017)(frame) && (text ??= journalText({ ...pendingJournals()[0].data, processId: undefined })),
  );
  await runOn('slcan:/dev/ttyACM0');
  writeFileSync(join(process.env.TILTBENCH_STATE_DIR, 'journal-1.json'), text);
  await rejects(runOn('slcan:/dev/ttyACM1'), /on slcan:\/dev\/ttyACM0 was cut off.*recover --bus slcan:\/dev\/ttyACM1/);
  const other = simulatedSetup(profileOf('sick-tmm88a'), { unit: 2 }).rig;
  expect((await runOn('slcan:/dev/ttyACM1', other)).complete).to.equal(true);
});

for (const [release, device, spoil] of [
  ['format-1', 'posital-acs-090', ({ storage }) => (storage.bus = { ...storage.bus, nodeId: 42 })],
  ['release-93b0d32', 'sick-tmm88a', () => {}],
])
  test(`a journal of ${release} brings its sensor back`, async () => {
    const journal = readJournal(
      fileWith('journal.json', readFileSync(join(ROOT, 'test', 'fixtures', release, 'journal.json'))),
    );
    const { rig, options } = simulatedSetup(profileOf(device));
    const [sensor] = rig.sensors;
    const before = lookInside(sensor);
    sensor.dictionary.flash.set(at(0x1017), 1300);
    spoil(sensor);
    sensor.powerOff();
    sensor.powerOn();
    expect(await recoverOn(rig, journal, { ...options, say() {} })).to.eql([]);
    expect(lookInside(sensor)).to.eql(before);
  });

test('one Ctrl-C in a load of one unit stops the test and restores the unit, whenever it comes', async () => {
  const countChanges = async (fatal) => {
    const stopping = new AbortController();
    let [count, sensor, before] = [0];
    const adapt = (rig) => {
      before = lookInside((sensor = rig.sensors[0]));
      rig.bus.listen((frame) => frame.sent && frame.id === 0 && ++count === fatal && stopping.abort());
      return rig;
    };
    const { error = '' } = await simulateBatch('sick-tmm88a', [[]], {
      signal: stopping.signal,
      adapt,
      checks: '@acceptance and @heartbeat',
    });
    expect([lookInside(sensor), error.includes('apart')], `at NMT command ${fatal}: ${error}`).to.eql([before, false]);
    return count;
  };
  for (let fatal = await countChanges(0); fatal > 0; fatal--) await countChanges(fatal);
});

test('units.csv says so where it is not known whether a unit is restored', async () => {
  const record = await simulateBatch('sick-tmm88a', [[]], { checks: '@id:sdo-expedited-read' });
  const cellOf = (restored) => {
    const [head, row] = lotCsv(record, record.lot, historiesOf([{ ...record.units[0], restored }]))
      .split(/\r?\n/)
      .map((line) => line.split(','));
    return row[head.indexOf('restored')];
  };
  expect([true, false, undefined].map(cellOf)).to.eql(['yes', 'no', 'not known']);
});
