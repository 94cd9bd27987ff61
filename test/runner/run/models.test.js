import { test } from 'node:test';
import { expect } from 'chai';
import { builtInProfiles } from '../../../dist/devices/load.js';
import { matchesPattern } from '../../../dist/files/text.js';
import { recordSchema } from '../../../dist/record/schema.js';
import { loadManual } from '../../../dist/runner/suite/catalogue.js';
import { simulateRun } from '../../../dist/runner/run/simulate.js';
import { lookInside } from '../../../dist/rigs/simulator/oracle.js';
import { FIVE_MODELS, idsWith, simulate, suite, troubleIn } from '../../support/sim.js';

const profiles = builtInProfiles();
const runByFamily = new Map();

test('there are 17 models and at least 250 checks, whose titles all differ', async () => {
  const titles = new Map((await suite.list()).map(({ id, title }) => [id, title]));
  expect(profiles).to.have.length(17);
  expect(new Set(titles.values()).size).to.equal(titles.size).and.be.at.least(250);
});

// The others differ from these only in range and limits. `npm run bench -- models` runs the whole suite on each.
const WHOLE = [...FIVE_MODELS, 'kuebler-in88-1d', 'posital-acs-360', 'posital-acs-180e', 'sick-tms88a', 'siko-ik360-1'];

for (const [position, profile] of profiles.entries()) {
  const tags = WHOLE.includes(profile.id)
    ? undefined
    : '(@acceptance and not @accuracy) or @id:accuracy-x-max-error or @vendor or @od';
  test(`${profile.id} passes in random order, and is restored`, async () => {
    let sensor, before;
    const prepare = (rig) => (before = lookInside((sensor = rig.sensors[0])));
    const seed = position + 2;
    const record = await simulateRun(
      profile,
      suite,
      { tags, family: profile.family, order: `random:${seed}` },
      { seed, unit: seed, prepare },
    );
    expect([...troubleIn(record), ...idsWith(record, 'inconclusive')]).to.eql([]);
    expect(idsWith(record, 'pass').length).to.be.at.least(tags ? 35 : 60);
    expect(recordSchema.parse(record).units[0]).to.include({ verdict: 'pass', restored: true });
    expect(record.units[0].flashWrites, 'flash writes on record').to.be.at.least(sensor.storage.writeCount);
    expect(lookInside(sensor)).to.eql(before);
    runByFamily.set(profile.family, [
      ...(runByFamily.get(profile.family) ?? []),
      ...idsWith(record, 'pass', 'deviation', 'measured'),
    ]);
  });
}

test("each check that a manual's map names does run on that family", () => {
  expect(runByFamily.size).to.equal(5);
  for (const [family, ids] of runByFamily) {
    const patterns = loadManual(family).sections.flatMap(({ checks = [] }) => checks);
    expect(
      patterns.filter((pattern) => !ids.some((id) => matchesPattern(pattern, id))),
      family,
    ).to.eql([]);
  }
});

test('one seed gives one result, and another seed another', async () => {
  const unitOf = async (seed, tags) => (await simulate('siko-ik360-2', tags, { seed })).units[0];
  expect(await unitOf(7, '@acceptance or @pdo')).to.eql(await unitOf(7, '@acceptance or @pdo'));
  expect((await unitOf(7, '@latency')).measurements).to.not.eql((await unitOf(8, '@latency')).measurements);
});

test('a documented deviation fails only under strict', async () => {
  const verdictWith = async (strict) =>
    (await simulate('posital-acs-090', ['emcy-inhibit-time'], { strict })).units[0].checks[0].verdict;
  expect([await verdictWith(false), await verdictWith(true)]).to.eql(['deviation', 'fail']);
});

test("a store leaves the AGS's cycle time in flash as it was, though a reset would hide a stored 0", async () => {
  for (const id of ['storage-store-time', 'ags-cyclic-returns-at-reset']) {
    let sensor, before;
    await simulate('posital-ags015', [id], { prepare: (rig) => (before = lookInside((sensor = rig.sensors[0]))) });
    expect(lookInside(sensor), id).to.eql(before);
  }
});

test('a TMM88B whose scale error takes 80 % of its limit at 80° reads 90° at 88°, and passes', async () => {
  const prepare = ({ sensors: [{ specimen }] }) =>
    Object.assign(specimen.accelerometer, { biasG: [0, 0, 0], scale: [0.0007, 0, 0], skew: [0, 0, 0] });
  const checks = ['accuracy-x-max-error', 'accuracy-x-scan', 'profile-range-ends'];
  expect(idsWith(await simulate('sick-tmm88b', checks, { prepare }), 'pass')).to.have.members(checks);
});
