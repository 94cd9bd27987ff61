import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { simulatedSetup } from '../../../dist/runner/run/simulate.js';
import { LotRun } from '../../../dist/runner/batch/lot.js';
import { lookInside } from '../../../dist/rigs/simulator/oracle.js';
import { recordIn, start, tiltbench } from '../../support/cli.js';
import { simulateBatch, profileOf, suite } from '../../support/sim.js';
import { fileWith, scratch, until } from '../../support/tools.js';

process.env.TILTBENCH_STATE_DIR = scratch();

async function batch(...args) {
  const { code, cwd, output } = await tiltbench(['batch', '--out', 'lot', ...args]);
  expect(existsSync(join(cwd, 'lot', 'run.json')), output).to.equal(true);
  return { code, output, folder: join(cwd, 'lot'), record: recordIn(cwd, 'lot') };
}
const causes = ({ units }) =>
  Object.fromEntries(
    units
      .filter(({ verdict }) => verdict !== 'pass')
      .map(({ slot, checks }) => [slot, checks.find(({ verdict }) => verdict === 'fail')?.id]),
  );
const QUICK = ['--device', 'kuebler-in88-2d', '--tags', '@id:od-delivery-settings'];

// The benchmark tries 32.
test('8 healthy units are accepted with 8 certificates, in at most 1.5 times the bench time of one', async () => {
  const [one, all] = [
    await batch('--device', 'sick-tmm88a', '--simulate', 1),
    await batch('--device', 'sick-tmm88a', '--simulate', 8),
  ];
  const working = ({ record }) => record.benchSeconds - record.warmUpSeconds;
  expect([one.code, all.code]).to.eql([0, 0]);
  expect(readdirSync(join(all.folder, 'certificates'))).to.have.length(8);
  expect(working(all) / working(one)).to.be.at.most(1.5);
  expect(all.record.units.map(({ flashWrites, restored }) => `${flashWrites} ${restored}`)).to.eql(
    Array(8).fill('0 true'),
  );
});

for (const [device, allow] of [
  ['sick-tmm88a', []],
  ['posital-ags015', []],
  ['posital-ags015', ['--allow', 'flash,bus-settings']],
]) {
  test(`${device} ${allow.join(' ')}: exactly the three bad units are rejected, each for its cause`, async () => {
    const planted = ['2:gain-error=3', '4:default-wrong', '5:read-only-write-confirmed'].flatMap((fault) => [
      '--plant',
      fault,
    ]);
    const { code, record } = await batch('--device', device, '--simulate', 5, ...planted, ...allow);
    expect(causes(record)).to.eql({ 2: 'accuracy-x-max-error', 4: 'od-delivery-settings', 5: 'sdo-write-read-only' });
    expect([code, record.units.length]).to.eql([1, 5]);
    expect(record.units.some(({ flashWrites }) => flashWrites > 0)).to.equal(allow.length > 0);
  });
}

test('dead and babbling units do not cost the others their results', async () => {
  const planted = ['1:dead', '3:babbling', '4:dies-later', '6:babbles-later'].flatMap((fault) => ['--plant', fault]);
  const { record } = await batch('--device', 'sick-tmm88a', '--simulate', 8, ...planted);
  expect(record.units.filter(({ verdict }) => verdict === 'pass').map(({ slot }) => slot)).to.have.members([
    2, 5, 7, 8,
  ]);
  expect(record.units.filter(({ verdict }) => verdict === 'fail')).to.have.length(4);
});

/** A fixture on a rig that is taken for hardware, with or without a switch for each slot. */
async function onFixture(device, { switched, listed, allowed = [], change = () => {}, answer = () => 'done' }) {
  const units = [1, 2, 3].map((unit) => ({ unit, faults: [] }));
  const { rig, options } = simulatedSetup(profileOf(device), { build: { units }, allowed: new Set(allowed) });
  change(rig);
  const before = rig.sensors.map(lookInside);
  const setup = {
    lot: { id: 'L', device, acceptanceNumber: 0, listed },
    checks: '@id:od-delivery-settings or @id:profile-slope-follows-tilt',
  };
  const lot = new LotRun({
    folder: scratch(),
    setup,
    suite,
    job: options,
    deliveredNodeId: options.nodeId,
    retest: false,
    onUnit() {},
  });
  const operator = { ask: async (question) => answer(question, rig) };
  await lot.testOn(
    { ...rig, simulated: false, stimulus: undefined, power: switched ? rig.power : undefined, operator },
    {},
  );
  await rig.power.set(true);
  expect(rig.sensors.map(lookInside), 'the delivery settings').to.eql(before);
  return lot.merge();
}
const outcomes = ({ units }) => units.map(({ label, verdict }) => `${label} ${verdict}`).sort();
const ALL_PASS = ['1001 pass', '1002 pass', '1003 pass'];

test('without a power switch, LSS separates the units from the list, or by a search', async () => {
  expect(outcomes(await onFixture('sick-tmm88a', { listed: ['1001', '1002', '1003'] }))).to.eql(ALL_PASS);
  expect(outcomes(await onFixture('sick-tmm88a', {}))).to.eql(ALL_PASS);
});

test('without LSS, slots are powered in turn, and a stored node-ID is taken back', async () => {
  const record = await onFixture('siko-ik360-2', { switched: true, allowed: ['flash', 'bus-settings'] });
  expect(outcomes(record)).to.eql(ALL_PASS);
  expect(record.units.map(({ slot, label }) => [slot, label])).to.eql([
    [1, '1001'],
    [2, '1002'],
    [3, '1003'],
  ]);
});

test('with neither, the operator connects one at a time, and nothing is judged through a collision', async () => {
  const answer = async (question, rig) => {
    const number = Number(/unit (\d)/.exec(question)[1]);
    if (number > 3) return 'done';
    await rig.power.set(false);
    for (const slot of number === 3 ? [2, 3] : [number]) await rig.power.set(true, slot);
    return '';
  };
  const record = await onFixture('siko-ik360-2', { answer });
  expect(
    record.units.map(({ verdict }) => verdict),
    JSON.stringify(record.units[2].checks),
  ).to.eql(['pass', 'pass', 'inconclusive']);
  expect(record.lot.decision).to.equal('undecided');
});

test('missing, unexpected and duplicate serial numbers are reported, with their leading zeros', async () => {
  const serials = fileWith('note.csv', 'Delivery note 17\n\nPos;Serial no.\n1;001001\n2;1002\n3;1002\n4;0777\n');
  const { code, record } = await batch(...QUICK, '--simulate', 3, '--serials', serials);
  expect(record.lot).to.deep.include({
    missing: ['0777'],
    unexpected: ['1003'],
    duplicates: ['1002'],
    decision: 'undecided',
  });
  expect([code, record.units[0].label]).to.eql([3, '001001']);
});

test('a sampling plan accepts up to its acceptance number', async () => {
  const plan = fileWith('plan.yaml', 'lot: 0042\nrule: {sampleSize: 5, acceptanceNumber: 1}\n');
  const withBad = (...units) =>
    batch(...QUICK, '--plan', plan, '--simulate', 50, ...units.flatMap((unit) => ['--plant', `${unit}:default-wrong`]));
  const [one, two] = [await withBad(2), await withBad(2, 4)];
  expect([one.code, two.code, one.record.units.length, one.record.lot.id]).to.eql([0, 1, 5, '0042']);
});

test('a retest keeps the first result', async () => {
  const { code, folder } = await batch(...QUICK, '--simulate', 4, '--plant', '2:default-wrong');
  expect([code, (await tiltbench(['batch', '--resume', folder, '--retest'])).code]).to.eql([1, 0]);
  const rows = parse(readFileSync(join(folder, 'units.csv')), { columns: true, bom: true });
  expect(rows).to.have.length(4);
  expect(rows[1]).to.include({ serial: '1002', verdict: 'pass', 'first verdict': 'fail' });
  expect(readFileSync(join(folder, 'report.html'), 'utf8')).to.match(/First-pass yield<\/dt><dd>75 %/);
});

test("two stations' loads merge into one lot", async () => {
  const [here, there] = [await batch(...QUICK, '--simulate', 2), await batch(...QUICK, '--simulate', 2, '--unit', 3)];
  expect((await tiltbench(['batch', '--resume', here.folder, '--merge', there.folder])).code).to.equal(0);
  expect(recordIn(here.folder).units.map(({ label }) => label)).to.have.members(['1001', '1002', '1003', '1004']);
  const strict = await batch(...QUICK, '--simulate', 1, '--unit', 5, '--strict');
  const refused = await tiltbench(['batch', '--resume', strict.folder, '--merge', there.folder]);
  expect([refused.code, refused.stderr.includes('other rules (strict)')], refused.output).to.eql([2, true]);
});

test('a stopped load names the unfinished unit that it could not restore', async () => {
  const stopping = new AbortController();
  let rig;
  const begin = (_, { id }) => {
    if (id !== 'accuracy-x-offset') return;
    void rig.power.set(false, 2);
    stopping.abort();
  };
  const { complete, error } = await simulateBatch('sick-tmm88a', [[], [], []], {
    signal: stopping.signal,
    adapt: (own) => (rig = own),
    progress: { say() {}, scenario() {}, begin },
  });
  expect([complete, error.match(/Keep unit \d+ apart/g)]).to.eql([false, ['Keep unit 1002 apart']]);
});

test('a killed batch resumes, and loses no finished unit', async () => {
  const lot = ['--device', 'kuebler-in88-2d', '--tags', '@acceptance and not @accuracy', '--simulate', 9, '--slots', 3];
  const run = start(['batch', ...lot, '--out', 'lot']);
  await until(() => run.stdout.includes('1005'), 'the fifth unit', 180_000);
  run.child.kill('SIGKILL');
  const finished = (await run.ended).stdout.match(/\b10\d\d(?=, slot)/g);
  expect(finished).to.have.length.below(9);
  const resumed = await tiltbench(['batch', '--resume', 'lot'], { cwd: run.cwd });
  expect(resumed.code, resumed.output).to.equal(0);
  expect(finished.filter((serial) => resumed.stdout.includes(`${serial}, slot`))).to.eql([]);
  expect(new Set(recordIn(run.cwd, 'lot').units.map(({ label }) => label)).size).to.equal(9);
  expect(recordIn(run.cwd, 'lot').units).to.have.length(9);
});

test('after a retest that was cut off, the advice is the command that goes on with it', async () => {
  const lot = ['--device', 'kuebler-in88-2d', '--tags', '@acceptance and not @accuracy', '--simulate', 6, '--slots', 2];
  const { cwd } = await tiltbench(['batch', ...lot, '--out', 'lot']);
  const retest = start(['batch', '--resume', 'lot', '--retest'], { cwd });
  await until(() => retest.stdout.includes('1001, slot'), 'the first unit', 180_000);
  retest.child.kill('SIGINT');
  expect((await retest.ended).stdout).to.include('To continue, run: tiltbench batch --resume lot --retest');
});
