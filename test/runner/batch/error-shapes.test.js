// Errors that a few fixed angles do not show, and sound curves that an estimator could take for errors.
import { test } from 'node:test';
import { expect } from 'chai';
import { DEFAULT_LIMITS } from '../../../dist/lab/limits.js';
import { drawFarDeadBand, judgeCurves } from '../../support/error-curves.js';
import { batchOnRig, claimOf, failedIn, figureOf, unitIn, verdictsIn, wordsOf } from '../../support/lots.js';
import { curveFault, simulate, simulateBatch } from '../../support/sim.js';
import { between } from '../../support/regression-study.js';

const [sin, cos] = [Math.sin, Math.cos].map((of) => (angleDeg) => of((angleDeg * Math.PI) / 180));
const bumpAt21 = (angle) => Math.exp(-((angle - 21) ** 2) / 8);

/** Each row is a fault, the check that it must fail, and the true size of a figure. */
async function expectFound(device, rows) {
  const record = await simulateBatch(device, [...rows.map(([fault]) => [fault]), []]);
  rows.forEach(([fault, check, id, truth], position) => {
    const unit = unitIn(record, position + 1);
    expect(failedIn(unit), fault).to.include(check);
    expect(figureOf(unit, id).value, fault).to.be.closeTo(truth, 0.12 * truth);
  });
  expect(verdictsIn(record).at(-1)).to.equal('pass');
}

test('a TMM88A: a bump, a dead band, an error at compound angles, frozen output, and a gain error as delivered', () =>
  expectFound('sick-tmm88a', [
    [curveFault(bumpAt21), 'accuracy-x-max-error', 'accuracy.x.max-error', 1],
    ['dead-band=10', 'accuracy-x-smooth', 'scan.x.dead-band', 20],
    ['compound-error=2', 'accuracy-compound', 'accuracy.x.compound-error', 1.8],
    ['output-freezes', 'accuracy-x-live', 'scan.x.frozen', 2000],
    ['delivered-gain-error=3', 'accuracy-x-delivered', 'scan.x.error', 0.03 * 80],
  ]));

test('a TMS88A: a ripple that is nil at round angles, and a bump on the seam', () =>
  expectFound('sick-tms88a', [
    [curveFault((angle) => 0.15 * sin(6 * angle)), 'accuracy-x-max-error', 'accuracy.x.max-error', 0.15],
    [
      curveFault((angle) => 2 * Math.exp(-((180 - Math.abs(angle)) ** 2) / 3)),
      'accuracy-x-max-error',
      'accuracy.x.max-error',
      2,
    ],
  ]));

test('an AGS 30: a ripple that is nil at every fifth degree, and output in steps of 5°', () =>
  expectFound('posital-ags030', [
    [curveFault((angle) => sin((180 * angle) / 5) ** 2), 'accuracy-x-max-error', 'accuracy.x.max-error', 1],
    ['coarse-steps=5', 'accuracy-x-smooth', 'scan.x.step', 5],
  ]));

test('a spike of one sample a minute fails all 8 units that have it, in a fixture of 32', async () => {
  const units = Array.from({ length: 32 }, (_, position) => (position % 4 === 1 ? ['spikes'] : []));
  const record = await simulateBatch('sick-tmm88a', units, { checks: '@id:accuracy-no-spikes' });
  expect(verdictsIn(record)).to.eql(units.map(([fault]) => (fault ? 'fail' : 'pass')));
});

test('the offset is the error at level, whatever the curve does elsewhere', async () => {
  for (const [device, errorAt, verdict] of [
    ['sick-tmm88a', (angle) => 0.03 * (1 / cos(Math.min(86, Math.abs(angle))) - 1), 'pass'],
    ['sick-tmm88b', (angle) => 0.2 * (angle / 80) ** 2, 'pass'],
    ['sick-tms88a', (angle) => 0.085 * cos(angle), 'fail'],
  ]) {
    const [unit] = (await simulateBatch(device, [[curveFault(errorAt)]])).units;
    expect(unit.verdict, `${device}: ${failedIn(unit)}`).to.equal(verdict);
    expect(figureOf(unit, 'accuracy.x.offset').value, device).to.be.closeTo(errorAt(0), 0.015);
  }
});

test("the zero error by reversal has SICK's limit", async () => {
  const [unit] = (await simulate('sick-tmm88a', ['accuracy-reversal'], { faults: ['zero-offset=0.1'] })).units;
  expect(unit.measurements[0]).to.include({ limit: 0.05, limitSource: 'manual', verdict: 'fail' });
});

test('noise that a dead band swallows is no improvement', async () => {
  const noiseWith = (faults) => simulate('sick-tmm88a', ['accuracy-noise'], { faults });
  const { verdict, changes } = between(await noiseWith([]), await noiseWith(['dead-band=10']));
  expect(changes.map(({ effect }) => effect))
    .to.include('changed')
    .and.not.include('better');
  expect(verdict).to.equal('fail');
});

test('a table that is set by hand keeps the static sweep, and the certificate says what that cannot see', async () => {
  const byHand = ({ table }) => ({
    table: Object.fromEntries([
      ['travel', table.travel],
      ...['moveTo', 'position', 'stop', 'close'].map((name) => [name, table[name].bind(table)]),
    ]),
  });
  const record = await batchOnRig('sick-tmm88a', [[], ['gain-error=0.3']], { change: byHand });
  expect(failedIn(unitIn(record, 2))).to.include('accuracy-x-max-error');
  expect(claimOf(unitIn(record, 1), 'accuracy.x').status).to.equal('proven');
  expect(wordsOf(record).certificate)
    .to.match(/no scan, so an error between angles up to \d+° apart/)
    .and.not.include('Scanned by PDO');
});

test('drawn curves of twice the limit are rejected, and those of half the limit are accepted', async () => {
  for (const { name, isBad, decision } of await judgeCurves([0, 3, 4, 6, 7, 11]))
    expect(decision, name).to.equal(isBad ? 'reject' : 'accept');
});

test('a dead band of twice the limit away from level is found: on an AGS 5 as it is, and on a TMM88A by a slow scan', async () => {
  const [ags] = await judgeCurves([4], drawFarDeadBand);
  const [sick] = await judgeCurves([0], drawFarDeadBand, { ...DEFAULT_LIMITS, scanSpeedDegPerS: 1 });
  expect([ags.decision, sick.decision]).to.eql(['reject', 'reject']);
});

test('a noisy unit is scanned more slowly, so that a narrow bump of twice the limit cannot hide in it', async () => {
  const bump = (angle) => (Math.abs(angle - 33) < 1 ? 0.05 * (1 + cos(180 * (angle - 33))) : 0);
  const [noisy] = (await simulateBatch('sick-tmm88a', [['noise=0.08']])).units;
  expect(claimOf(noisy, 'accuracy.x').status).to.equal('proven');
  expect(noisy.series.find(({ id }) => id === 'sweep.x').notes.smallestBumpDeg).to.be.at.most(0.1);
  const [bumped] = (await simulateBatch('sick-tmm88a', [['noise=0.08', curveFault(bump)]])).units;
  expect(failedIn(bumped)).to.include('accuracy-x-max-error');
});
