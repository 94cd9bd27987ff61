import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { planSweep } from '../../dist/metrology/accuracy.js';
import { compoundReading } from '../../dist/metrology/compound.js';
import { findStalls, spikesIn } from '../../dist/metrology/glitches.js';
import { findCruise, trailOf } from '../../dist/metrology/ramps.js';
import { acceptanceChance } from '../../dist/metrology/sampling-risk.js';
import { scanCurve } from '../../dist/metrology/scan-curve.js';
import { bornePercentile, largestWithoutBias, mean, outlierFence } from '../../dist/metrology/statistics.js';
import { Random } from '../../dist/rigs/simulator/random.js';
import { SEEDED } from '../support/tools.js';
import { between } from '../support/arbitraries.js';

const holds = (...parts) => fc.assert(fc.property(...parts), { ...SEEDED, numRuns: 60 });
const ANGLES = Array.from({ length: 601 }, (_, step) => step / 10 - 30);
const passesOf = (read, trailDeg = 0) =>
  [1, -1].map((way) => ANGLES.map((angle) => [angle, read(angle - way * trailDeg, way)]));

test('the trail and the error curve come apart, whatever the gain and the ripple', () => {
  holds(between(0, 3), between(-0.1, 0.1), between(0, 0.3), (trailDeg, gain, rippleDeg) => {
    const errorAt = (angle) => gain * angle + rippleDeg * Math.sin(angle / 2);
    const passes = passesOf((angle) => angle + errorAt(angle), trailDeg);
    const found = trailOf(...passes).value;
    expect(found).to.be.closeTo(trailDeg, 1e-3);
    for (const [angle, errorDeg] of scanCurve(passes, found, 0.4).points)
      expect(errorDeg).to.be.closeTo(errorAt(angle), 0.03);
  });
  expect(trailOf(...passesOf(() => 0))).to.equal(undefined);
});

test("a move's speed is what its reports show, without the ends at which it speeds up and brakes", () => {
  holds(between(1, 30), (speedDegPerS) => {
    const travelS = (timeS) => (timeS < 0.5 ? timeS ** 2 : timeS < 5 ? timeS - 0.25 : 5 - (5.5 - timeS) ** 2);
    const reports = Array.from({ length: 56 }, (_, step) => [100 * step, speedDegPerS * travelS(step / 10)]);
    expect(findCruise(reports).speedDegPerS).to.be.closeTo(speedDegPerS, 0.001 * speedDegPerS);
  });
});

test('a stall is a dead band in both directions, steps if all along, and frozen output in one direction', () => {
  holds(between(-15, 15), between(1, 5), (atDeg, widthDeg) => {
    const stalled = (angle) => (angle > atDeg && angle < atDeg + widthDeg ? atDeg : angle);
    const kinds = (read) => {
      const { deadBands, steps, frozen } = findStalls(passesOf(read), 0.01, 0.36);
      return [deadBands, steps, frozen.flat()].map((stalls) => Math.max(0, ...stalls.map((stall) => stall.widthDeg)));
    };
    [
      stalled,
      (angle) => widthDeg * Math.round(angle / widthDeg),
      (angle, way) => (way > 0 ? stalled(angle) : angle),
    ].forEach((read, kind) =>
      kinds(read).forEach((found, position) => expect(found).to.be.closeTo(position === kind ? widthDeg : 0, 0.25)),
    );
  });
});

test('a spike stands out, and a slope or a step does not', () => {
  holds(between(-1, 1), between(5, 50), fc.integer({ min: 3, max: 16 }), (slope, size, at) => {
    const series = (added) => spikesIn(Array.from({ length: 20 }, (_, position) => slope * position + added(position)));
    expect(series((position) => (position === at ? size : 0))[at]).to.be.closeTo(size, 1.01);
    expect(series((position) => (position >= at ? Math.sign(slope) * size : 0)).filter((value) => value !== 0)).to.eql(
      [],
    );
  });
});

test('a sweep has level, both ends and every edge, and no ripple of a whole number of degrees is nil at all its angles', () => {
  holds(fc.constantFrom(15, 30, 85, 180), fc.integer({ min: 15, max: 60 }), (spanDeg, count) => {
    const angles = [
      ...new Set(
        planSweep({ spanDeg, edgesDeg: [10], nearLevelDeg: 0.1, count, grainDeg: 0.01 }).map(
          (visit) => visit.referenceDeg,
        ),
      ),
    ];
    expect(angles).to.include.members([-spanDeg, -10, 0, 10, spanDeg]).and.have.length(count);
    for (let periodDeg = 2; periodDeg <= spanDeg; periodDeg++)
      expect(Math.max(...angles.map((angle) => Math.abs(Math.sin((2 * Math.PI * angle) / periodDeg))))).to.be.above(
        0.7,
      );
  });
});

test('the largest of 20 noisy values loses most of its bias, and a value that stands alone keeps its size', () => {
  const random = new Random('largest');
  const estimates = (truths) =>
    Array.from(
      { length: 500 },
      () =>
        largestWithoutBias(
          truths.map((truth) => truth + random.gaussian()),
          1,
        ).value,
    );
  // The largest magnitude of 20 standard normal values averages 2.17.
  expect(mean(estimates(Array(20).fill(0)))).to.be.below(0.7);
  expect(mean(estimates(Array(20).fill(10)))).to.be.closeTo(10, 0.5);
  expect(mean(estimates([10, ...Array(19).fill(0)]))).to.be.closeTo(10, 0.15);
});

test('a 99th percentile needs 500 samples, and 600 show a tail of 1.5 % within its interval', () => {
  const random = new Random('tail');
  const replies = (count) => Array.from({ length: count }, () => (random.fraction() < 0.015 ? 50 : 1));
  expect(bornePercentile(replies(120), 99)).to.equal(undefined);
  expect(mean(Array.from({ length: 200 }, () => Number(bornePercentile(replies(600), 99).high === 50)))).to.be.above(
    0.97,
  );
});

test("a lot's fence is six times its interquartile range over 1.35, and a wild value does not move it", () => {
  expect(outlierFence([1, 2, 3, 4, 5000])).to.eql({ centre: 3, reach: 6 * (2 / 1.35) });
});

test('the chance of acceptance is hypergeometric, and binomial for a lot of unknown size', () => {
  expect(acceptanceChance(2, 0, 0.1, 500)).to.be.closeTo((450 / 500) * (449 / 499), 1e-12);
  holds(fc.integer({ min: 2, max: 80 }), between(0.001, 0.5), (count, share) => {
    expect(acceptanceChance(count, 1, share)).to.be.closeTo(
      (1 - share) ** count + count * share * (1 - share) ** (count - 1),
      1e-9,
    );
    expect(acceptanceChance(count, 0, share, count)).to.equal(0);
  });
});

test('on a gimbal at 45° and 45°, the inner axis is tilted by 30° against the horizon', () => {
  const read = (outer, definition) =>
    Object.values(compoundReading({ x: 45, y: 45 }, outer, definition)).map(Math.round);
  expect([read('x', 'orientation'), read('y', 'orientation'), read('x', 'pitch-roll'), read('x', 'projected')]).to.eql([
    [45, 30],
    [30, 45],
    [45, 45],
    [55, 45],
  ]);
});
