// One fault gives one cause, in its own words, and each demand has a basis.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { builtInProfiles } from '../../../dist/devices/load.js';
import { matchesPattern } from '../../../dist/files/text.js';
import { exitCodeOf } from '../../../dist/record/verdicts.js';
import { SOAK_CHECKS } from '../../../dist/record/soak.js';
import { UPDATE_CHECKS } from '../../../dist/record/update.js';
import { WATCH_CHECKS } from '../../../dist/record/watch-checks.js';
import { writeReports } from '../../../dist/reports/write.js';
import { basisEntries, basisOf } from '../../../dist/runner/suite/basis.js';
import { loadManual } from '../../../dist/runner/suite/catalogue.js';
import { allPrerequisites } from '../../../dist/runner/suite/prerequisites.js';
import { checkIn, idsWith, NO_MANUAL, simulate, suite } from '../../support/sim.js';
import { scratch } from '../../support/tools.js';

const PROTOCOL = 'not @accuracy and not @filter and not @latency';
const withFault = (fault, checks = PROTOCOL, device = 'siko-ik360-2') => simulate(device, checks, { faults: [fault] });
const blockedIn = (record) => record.units[0].checks.filter(({ blockedBy }) => blockedBy);
const messagesOf = (record) => idsWith(record, 'fail').map((id) => checkIn(record, id).message);

test('a boot-up message and heartbeat without data are reported as that, and not as silence', async () => {
  const record = await withFault('state-byte-missing');
  expect(idsWith(record, 'fail', 'error'))
    .to.include('heartbeat-frame')
    .and.have.length.at.most(4);
  for (const message of messagesOf(record)) expect(message).to.match(/without data|0 bytes/);
  expect(blockedIn(record)).to.have.length.above(30);
});

test('SDO replies that are cut short fail the check of their form and the monitor, and nothing else', async () => {
  const record = await withFault('sdo-replies-cut-short');
  expect(idsWith(record, 'fail', 'error'))
    .to.include('bus-malformed-frames')
    .and.have.length.at.most(4);
  expect(checkIn(record, 'bus-malformed-frames').message).to.include('an SDO reply of fewer than 8 bytes');
});

test('a pending EMCY that keeps the node from starting is named by the check that owns Start, selected or not', async () => {
  const record = await withFault('error-blocks-start', '@heartbeat');
  expect(idsWith(record, 'fail', 'error')).to.have.members(['nmt-start-from-pre-operational', 'heartbeat-shows-state']);
  for (const message of messagesOf(record)) expect(message).to.include('EMCY 5000h pending');
  expect(checkIn(record, 'heartbeat-consumer-emcy')).to.include({
    verdict: 'skipped',
    blockedBy: 'nmt-start-from-pre-operational',
  });
  expect(exitCodeOf(record)).to.equal(1);

  const folder = scratch();
  writeReports(folder, record);
  const page = readFileSync(join(folder, 'report.html'), 'utf8');
  expect(page).to.include(`It blocked ${blockedIn(record).length} other checks`);
  expect(page).to.match(/Every EMCY that the sensor sent[^]*5000h/);
  expect(page).to.include('Requirement source: CiA');
});

test('a prerequisite that passes stays out of the record, and does not excuse the check that failed', async () => {
  const record = await withFault('life-guard-never-fires', ['guarding-life-emcy'], 'sick-tmm88a');
  expect(record.units[0].checks.map(({ id, verdict }) => [id, verdict])).to.eql([['guarding-life-emcy', 'fail']]);
});

for (const fault of [
  'nmt-ignores-start',
  'guard-ignored',
  'sdo-reply-doubled',
  'segment-toggle-stuck',
  'store-does-nothing',
  'slope-sign-reversed',
]) {
  test(`${fault} fails four checks at most, and each that it blocks names a failed one`, async () => {
    const record = await withFault(fault, PROTOCOL, 'sick-tmm88a');
    expect(idsWith(record, 'error')).to.eql([]);
    expect(idsWith(record, 'fail')).to.have.length.within(1, 4);
    expect(idsWith(record, 'fail')).to.include.members(blockedIn(record).map(({ blockedBy }) => blockedBy));
  });
}

for (const [fault, check] of [
  ['error-register-not-updated', 'emcy-register-set'],
  ['emcy-cannot-be-switched-off', 'emcy-switched-off'],
  ['reset-communication-keeps-settings', 'nmt-reset-communication-reloads-communication'],
  ['life-time-starts-at-once', 'guarding-life-waits-for-first'],
  ['pdo-cob-id-unlocked', 'pdo-cob-id-locked'],
  ['restricted-cob-id-accepted', 'pdo-cob-id-restricted'],
  ['segmented-write-needs-size', 'sdo-segmented-write-unsized'],
]) {
  test(`${fault}, which a mature stack has, fails with an EDS alone`, async () => {
    expect(idsWith(await withFault(fault, [check], NO_MANUAL), 'fail')).to.eql([check]);
  });
}

test('a miss of good practice is a deviation, and fails only under strict', async () => {
  const checkWith = async (strict) =>
    (await simulate('sick-tmm88a', ['od-above-limit-refused'], { faults: ['upper-limit-unchecked'], strict })).units[0]
      .checks[0];
  expect(await checkWith(false)).to.nested.include({ verdict: 'deviation', 'basis.kind': 'practice' });
  expect(await checkWith(true)).to.include({ verdict: 'fail' });
  const promised = await withFault('upper-limit-unchecked', ['od-above-limit-refused'], 'kuebler-in88-2d');
  expect(promised.units[0].checks[0]).to.nested.include({ verdict: 'fail', 'basis.kind': 'manual' });
});

test('the bases and the prerequisites name only checks and families that exist', async () => {
  const ids = [
    ...(await suite.list()).map(({ id }) => id),
    ...[WATCH_CHECKS, SOAK_CHECKS, UPDATE_CHECKS].flatMap(Object.keys),
  ];
  const patterns = [
    ...basisEntries().flatMap(({ checks = [] }) => checks),
    ...allPrerequisites().flatMap(({ check, neededBy }) => [check, ...neededBy]),
  ];
  expect(patterns.filter((pattern) => !ids.some((id) => matchesPattern(pattern, id)))).to.eql([]);
  expect(['eds', ...builtInProfiles().map(({ family }) => family)]).to.include.members(
    basisEntries().flatMap(({ only = [] }) => only),
  );
});

test('every check names its requirement source for every family, and none by a catch-all', async () => {
  expect(basisEntries().flatMap(({ checks = [] }) => checks)).to.not.include('*');
  const families = new Map(builtInProfiles().map((profile) => [profile.family, profile]));
  for (const profile of [...families.values(), { family: 'eds', generic: true }])
    for (const id of [
      ...(await suite.list({ family: profile.family })).map((one) => one.id),
      ...Object.keys(WATCH_CHECKS).filter((one) => one !== 'bus-other-master'),
    ])
      expect(basisOf(id, profile, id in WATCH_CHECKS ? undefined : loadManual(profile.family)).evidence, id).to.be.a(
        'string',
      );
});
