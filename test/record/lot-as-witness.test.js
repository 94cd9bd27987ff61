import { test } from 'node:test';
import { expect } from 'chai';
import { parseMishap } from '../../dist/rigs/simulator/mishaps/catalogue.js';
import { findOutliers } from '../../dist/record/outliers.js';
import { Random } from '../../dist/rigs/simulator/random.js';
import { failedIn, figureOf, healthy, unitIn, verdictsIn, wordsOf } from '../support/lots.js';
import { simulateBatch } from '../support/sim.js';

const SWEEP = '@id:accuracy-x-max-error or @id:accuracy-x-offset';
const sweepWith = (mishap, units, reference = {}) =>
  simulateBatch('sick-tmm88a', units, {
    checks: SWEEP,
    build: { mishaps: mishap ? [parseMishap(mishap)] : [], reference },
  });

test('a noisy unit is an outlier, which fails only where the plan says so', async () => {
  const units = healthy(8).with(2, ['noise=0.08']);
  const [flagged, failed] = [
    await simulateBatch('sick-tmm88a', units, { checks: '@id:accuracy-noise' }),
    await simulateBatch('sick-tmm88a', units, { checks: '@id:accuracy-noise', rule: { outliers: 'fail' } }),
  ];
  expect(flagged.units.filter(({ outliers }) => outliers).map(({ label }) => label)).to.eql(['1003']);
  expect(wordsOf(flagged).report).to.include('1003 (noise.x.stddev');
  expect([flagged.lot.decision, failed.lot.decision]).to.eql(['accept', 'reject']);
  expect(failed.units.flatMap(failedIn)).to.eql(['unit-outlier']);
});

test("12 good units on a table with a ripple: none fails, and the lot's report points at the table", async () => {
  const record = await sweepWith('table-ripple=0.08', healthy(12));
  expect(verdictsIn(record)).to.not.include('fail');
  expect(record.lot.decision).to.equal('undecided');
  expect(record.lot.reason).to.match(
    /12 units share one longitudinal error curve.*the table or the mounting may be at fault/,
  );
});

test('a unit with an error of its own still fails on that table', async () => {
  const record = await sweepWith('table-ripple=0.08', healthy(5).with(0, ['gain-error=1']));
  expect(verdictsIn(record)).to.eql(['fail', ...Array(4).fill('inconclusive')]);
});

test('units that share a gain error are rejected where the bench is vouched for, and undecided where it is not', async () => {
  const units = Array(4).fill(['gain-error=0.5']);
  const [vouched, unvouched] = [
    await sweepWith(undefined, units),
    await sweepWith(undefined, units, { confirmed: false }),
  ];
  expect([vouched.lot.decision, unvouched.lot.decision]).to.eql(['reject', 'undecided']);
  expect(wordsOf(vouched).report).to.include("the error is the sensors' own");
});

test("a slot that is 0.3° off neither fails a good unit nor hides a bad one's offset", async () => {
  const listed = { slotZeros: new Map([[1, { x: 0.3, y: 0 }]]) };
  for (const [mishap, reference] of [
    ['slot-tilted=0.3', {}],
    [undefined, listed],
  ]) {
    const [good, bad] = [
      await sweepWith(mishap, [[], []], reference),
      await sweepWith(mishap, [['zero-offset=-0.3'], []], reference),
    ];
    expect([...verdictsIn(good), ...verdictsIn(bad)], mishap).to.eql(['pass', 'pass', 'fail', 'pass']);
    expect(figureOf(unitIn(bad, 1), 'accuracy.x.offset').value).to.be.closeTo(-0.3, 0.03);
  }
});

test('a plan that asks for fewer claims does not pass units whose shared error was put down to the table', async () => {
  const rule = { claims: ['angle.x'], claimsLeftOut: ['accuracy.y'] };
  // A larger one would already end the load at the table's own check.
  const record = await simulateBatch('kuebler-in88-2d', Array(3).fill(['lateral-gain-error=1.9']), {
    checks: '@id:accuracy-x-delivered or @id:accuracy-y-max-error',
    rule,
    build: { reference: { confirmed: false } },
  });
  expect([record.lot.decision, ...verdictsIn(record)]).to.eql(['undecided', ...Array(3).fill('inconclusive')]);
  expect(record.lot.reason).to.include('share one lateral error curve');
});

test('a lot in which every unit failed is rejected, whatever the plan allows', async () => {
  const rule = { sampleSize: 50, acceptanceNumber: 3 };
  const { lot } = await simulateBatch('kuebler-in88-2d', Array(2).fill(['default-wrong']), {
    checks: '@id:od-delivery-settings',
    rule,
  });
  expect(lot.decision).to.equal('reject');
});

test('fewer than 1 % of sound lots of 5 to 20 units have an outlier that would fail them', () => {
  const random = new Random('lots');
  const unit = () => ({ measurements: [{ id: 'offset', value: random.gaussian(), uncertainty: 0.01 }] });
  for (const count of [5, 6, 8, 12, 20]) {
    const lots = Array.from({ length: 1000 }, () => findOutliers(Array.from({ length: count }, unit), true));
    expect(lots.filter(({ size }) => size > 0).length, `${count} units`).to.be.below(10);
  }
});
