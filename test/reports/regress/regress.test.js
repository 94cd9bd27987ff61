import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { readRecord } from '../../../dist/record/store.js';
import { tiltbench } from '../../support/cli.js';
import { between, falseAlarms, unreportedFaults } from '../../support/regression-study.js';
import { checkIn, figureIn, simulate } from '../../support/sim.js';
import { fixture, ROOT, scratch } from '../../support/tools.js';

const baseline = readRecord(fixture('format-1/run'));
function after(edit, options) {
  const candidate = structuredClone(baseline);
  edit(candidate, candidate.units[0]);
  const { verdict, changes, warnings } = between(baseline, candidate, options);
  return {
    verdict,
    warnings,
    changes: changes.map(({ id, kind, effect, waiver }) => `${id} ${kind} ${waiver ? 'waived' : effect}`),
  };
}

test('a run against itself has no change and no warning', () => {
  expect(after(() => {})).to.eql({ verdict: 'pass', warnings: [], changes: [] });
});

test('a check that fails, is skipped or vanishes is a regression; one without a verdict leaves none', () => {
  const withVerdict = (verdict) => after((record) => (checkIn(record, 'sdo-one-reply').verdict = verdict));
  expect(withVerdict('fail')).to.deep.include({ verdict: 'fail', changes: ['sdo-one-reply newly-failing worse'] });
  expect(withVerdict('skipped')).to.deep.include({ verdict: 'fail', changes: ['sdo-one-reply no-longer-run worse'] });
  expect(withVerdict('inconclusive').verdict).to.equal('inconclusive');
  expect(after((_, unit) => (unit.checks = unit.checks.filter(({ id }) => id !== 'sdo-one-reply'))).verdict).to.equal(
    'fail',
  );
});

test('another abort code and another default are changes; a new version and a new object are not regressions', () => {
  expect(
    after((record) => (checkIn(record, 'sdo-write-read-only').observations['abort code'] = '06010000h')),
  ).to.deep.include({ verdict: 'fail', changes: ['sdo-write-read-only behaviour changed'] });
  expect(after((_, { dictionary }) => (dictionary['1017h:00'].value = 5))).to.deep.include({
    verdict: 'fail',
    changes: ['1017h:00 dictionary changed'],
  });
  expect(
    after((_, { dictionary }) =>
      Object.assign(dictionary, {
        '100Ah:00': { ...dictionary['100Ah:00'], value: 'V02.00' },
        '2222h:00': { bytes: 1 },
      }),
    ).verdict,
  ).to.equal('pass');
});

test('a figure has moved only beyond both its uncertainty and its tolerance', () => {
  const shifted = (byMs, uncertainty, options) =>
    after(
      (record) =>
        Object.assign(figureIn(record, 'latency.motion'), {
          value: figureIn(record, 'latency.motion').value + byMs,
          uncertainty,
        }),
      options,
    );
  expect(shifted(4, 0.1).changes).to.eql([]);
  expect(shifted(15, 20).changes).to.eql([]);
  expect(shifted(15, 1, { tolerances: { 'latency.*': 20 } }).changes).to.eql([]);
  expect(shifted(15, 1).changes).to.eql(['latency.motion measurement worse']);
  expect(shifted(-15, 1)).to.deep.include({ verdict: 'pass', changes: ['latency.motion measurement better'] });
  const waivers = [{ change: 'latency.motion', reason: 'known', upTo: 20 }];
  expect([shifted(15, 1, { waivers }).verdict, shifted(25, 1, { waivers }).verdict]).to.eql(['pass', 'fail']);
});

test('another rig, profile or setting gets a warning', () => {
  const { warnings } = after((record, unit) => {
    record.rig.bitRate = 250000;
    unit.profileHash = 'other';
    unit.settings['1017h:00'] = 9;
  });
  expect(warnings.map((warning) => /rig|profile|settings/.exec(warning)[0])).to.eql(['rig', 'profile', 'settings']);
});

test('another serial number and other live readings are no change, but get a warning', async () => {
  const { changes, warnings } = between(
    await simulate('kuebler-in88-2d', '@od'),
    await simulate('kuebler-in88-2d', '@od', { unit: 2, seed: 2 }),
  );
  expect(changes).to.eql([]);
  expect(warnings.join()).to.include('units differ anyway');
});

test('output-delay=15 breaks no limit, yet exits 1 until it is waived', async () => {
  const cwd = scratch();
  const codeOf = async (...args) => (await tiltbench(args, { cwd })).code;
  const run = ['run', '--tags', '@id:latency-motion or @id:filter-trade-off', '--out'];
  expect([await codeOf(...run, 'old'), await codeOf(...run, 'new', '--seed', 2, '--fault', 'output-delay=15')]).to.eql([
    0, 0,
  ]);
  expect(await codeOf('regress', 'old', 'new', '--out', 'out')).to.equal(1);
  for (const name of ['report.html', 'report.md', 'junit.xml'])
    expect(readFileSync(join(cwd, 'out', name), 'utf8')).to.include('latency.motion');
  expect(await codeOf('regress', 'old', 'new', '--waivers', join(ROOT, 'examples', 'waivers.yaml'))).to.equal(0);
});

// The benchmark tries 50 pairs.
test('a healthy pair raises no alarm', async () => {
  expect(await falseAlarms('sick-tmm88a', 1)).to.eql([]);
});

// The benchmark tries them all.
test('every tenth fault that applies to the model is a regression', async () => {
  expect((await unreportedFaults('sick-tmm88a', { stride: 10 })).missed).to.eql([]);
});

test('against a record of format 1, a figure with a new estimator has no verdict if it moved, and compare warns', async () => {
  const cwd = scratch();
  const { device } = baseline.units[0];
  await tiltbench(
    ['run', '--device', device, '--tags', '@id:accuracy-x-max-error', '--fault', 'gain-error=0.05', '--out', 'new'],
    { cwd },
  );
  const { changes } = between(baseline, readRecord(join(cwd, 'new')));
  expect(changes.find(({ id }) => id === 'accuracy.x.max-error.to-85')).to.include({ effect: 'open' });
  const compared = await tiltbench(['compare', fixture('format-1/run'), 'new', '--out', 'page'], { cwd });
  expect(compared.code, compared.output).to.equal(0);
  expect(readFileSync(join(cwd, 'page', 'report.html'), 'utf8')).to.include('Some records hold no claims');
});

test('attempts are compared: a failure that was seen once is a regression, and so is a rate that has clearly risen', () => {
  const withRate = (failed, verdict, decidedBy) => {
    const record = structuredClone(baseline);
    const attempts = Array.from({ length: 20 }, (_, count) => ({
      lossShare: 0,
      ...(count < failed && { failure: 'missing-frame' }),
    }));
    Object.assign(checkIn(record, 'sdo-one-reply'), { verdict, decidedBy, attempts });
    return record;
  };
  const kinds = (before, later) => between(before, later).changes.map(({ kind, effect }) => `${kind} ${effect}`);
  const [two, three, ten] = [2, 3, 10].map((failed) => withRate(failed, 'fail', 'intermittent'));
  expect(kinds(baseline, withRate(1, 'inconclusive', 'unexplained'))).to.eql(['less-steady worse']);
  expect(kinds(two, ten)).to.eql(['less-steady worse']);
  expect(kinds(two, three)).to.eql(['still-failing neutral']);
});

test('an EMCY that no check provoked is a regression, and its end is none', () => {
  const noisy = structuredClone(baseline);
  noisy.units[0].checks.push({ id: 'bus-unprovoked-emcy', title: '', tags: ['@bus'], verdict: 'fail', message: '' });
  expect([between(baseline, noisy).verdict, between(noisy, baseline).verdict]).to.eql(['fail', 'pass']);
});
