import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { gaugeSpread, shareOfTolerance } from '../../dist/metrology/gauge.js';
import { AQLS_PERCENT, INSPECTION_LEVELS, samplingPlan } from '../../dist/metrology/sampling-plans.js';
import { badShareAcceptedWith, riskCurve } from '../../dist/metrology/sampling-risk.js';
import { needs, PYTHON, SEEDED } from '../support/tools.js';

test('the plans are those of ISO 2859-1, Tables 1 and 2-A', () => {
  for (const [lotSize, aql, level, wanted] of [
    [500, 1, 'II', 'H 50/1'],
    [501, 1, 'II', 'J 80/2'],
    [1000, 1, 'II', 'J 80/2'],
    [280, 2.5, 'II', 'G 32/2'],
    [3200, 2.5, 'II', 'K 125/7'],
    [150_000, 2.5, 'II', 'N 500/21'],
    [1000, 2.5, 'I', 'G 32/2'],
    [1000, 2.5, 'III', 'K 125/7'],
    // The table has an arrow in each of these.
    [150, 1, 'II', 'F 13/0'],
    [280, 1, 'II', 'G 50/1'],
    [50, 1, 'II', 'D 13/0'],
    [500_000, 2.5, 'II', 'P 500/21'],
    [8, 1, 'II', 'A 8/0'],
  ]) {
    const { codeLetter, sampleSize, acceptanceNumber } = samplingPlan(lotSize, aql, level);
    expect(`${codeLetter} ${sampleSize}/${acceptanceNumber}`, `${lotSize} at ${aql}, ${level}`).to.equal(wanted);
  }
});

test('every lot has a plan that fits it and can reject it', () => {
  const sizes = fc.oneof(fc.integer({ min: 2, max: 600 }), fc.integer({ min: 2, max: 1e7 }));
  fc.assert(
    fc.property(sizes, fc.constantFrom(...AQLS_PERCENT), fc.constantFrom(...INSPECTION_LEVELS), (size, aql, level) => {
      const { sampleSize, acceptanceNumber } = samplingPlan(size, aql, level);
      expect(sampleSize).to.be.within(acceptanceNumber + 1, size);
    }),
    SEEDED,
  );
});

test('the risk curve agrees with SciPy', needs('python3-scipy'), () => {
  const plans = [
    [50, 1, 500],
    [80, 2, 1000],
    [13, 0, 14],
    [500, 21, 150_000],
    [80, 2],
  ];
  const points = plans.flatMap(([n, c, size]) => riskCurve(n, c, size).map((point) => [n, c, size ?? 0, ...point]));
  const script = `
import json, sys
from scipy.stats import beta, binom, hypergeom
chances = [hypergeom.cdf(c, N, round(p * N), n) if N else binom.cdf(c, n, p) for n, c, N, p, _ in json.load(sys.stdin)]
print(json.dumps([beta.ppf(0.9, 3, 78), chances]))`;
  const [limitingShare, chances] = JSON.parse(execFileSync(PYTHON, ['-c', script], { input: JSON.stringify(points) }));
  expect(points.length).to.be.above(200);
  points.forEach((point, position) => expect(point[4], String(point)).to.be.closeTo(chances[position], 1e-8));
  expect(badShareAcceptedWith(0.1, 80, 2)).to.be.closeTo(limitingShare, 1e-6);
});

const trialsOf = (cells) =>
  cells.flatMap((row, unit) =>
    row.flatMap((values, appraiser) => values.map((value) => ({ unit: `${unit}`, appraiser: `${appraiser}`, value }))),
  );

test('a gauge study splits the variance as the analysis of variance does on paper', () => {
  // Mean squares: 200 for units, 32 for appraisers, 0 for their interaction and 2 for the repeats.
  const spread = gaugeSpread(
    trialsOf([
      [
        [0, 2],
        [4, 6],
      ],
      [
        [10, 12],
        [14, 16],
      ],
    ]),
  );
  const variances = ['repeatability', 'reproducibility', 'gauge', 'units'].map((key) => +(spread[key] ** 2).toFixed(9));
  expect([...variances, spread.degreesOfFreedom]).to.eql([2, 8, 10, 50, 4]);
  expect(shareOfTolerance(0.01, 0.1, true)).to.be.closeTo(0.3, 1e-12);
  expect(shareOfTolerance(0.01, 0.1, false)).to.be.closeTo(0.6, 1e-12);
  expect(gaugeSpread(trialsOf([[[1]], [[2]]]))).to.equal(undefined);
});

test("the gauge's spread does not depend on how the units differ", () => {
  const values = fc.array(fc.integer({ min: -99, max: 99 }), { minLength: 2, maxLength: 3 });
  fc.assert(
    fc.property(fc.array(fc.tuple(values, values), { minLength: 2, maxLength: 4 }), (cells) => {
      const apart = cells.map((row, unit) => row.map((own) => own.map((value) => value + 1000 * unit)));
      expect(gaugeSpread(trialsOf(apart)).gauge).to.be.closeTo(gaugeSpread(trialsOf(cells)).gauge, 1e-4);
    }),
    SEEDED,
  );
});
