import { execFileSync } from 'node:child_process';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { analyseSweep, reversal } from '../../dist/metrology/accuracy.js';
import { decide, expandedUncertainty } from '../../dist/metrology/decision.js';
import { butterworthOvershootPercent, cutOffFromGain, delayMs } from '../../dist/metrology/filter-theory.js';
import * as statistics from '../../dist/metrology/statistics.js';
import { buildSections } from '../../dist/rigs/simulator/sensor/digital-filters.js';
import { fixture, needs, PYTHON, SEEDED } from '../support/tools.js';
import { between } from '../support/arbitraries.js';

test('a sweep gives back the offset, gain and hysteresis that made it', () => {
  fc.assert(
    fc.property(between(-1, 1), between(-0.02, 0.02), between(0, 0.5), (offsetDeg, gain, gapDeg) => {
      const points = [1, -1].flatMap((direction) =>
        [-60, -30, 0, 30, 60].map((referenceDeg) => ({
          referenceDeg,
          direction,
          scatterDeg: 0,
          errorDeg: offsetDeg + gain * referenceDeg - (direction * gapDeg) / 2,
        })),
      );
      const found = analyseSweep(points);
      expect(found.offsetDeg).to.be.closeTo(offsetDeg, 1e-9);
      expect(found.gainErrorPercent).to.be.closeTo(100 * gain, 1e-9);
      expect(statistics.mean(found.gapsDeg)).to.be.closeTo(-gapDeg, 1e-9);
      expect(statistics.largestMagnitude(found.residualsDeg)).to.be.below(1e-9);
    }),
    SEEDED,
  );
});

test('wrapping keeps the direction and lands within half a turn', () => {
  fc.assert(
    fc.property(between(-2000, 2000), (angleDeg) => {
      const wrapped = statistics.wrapDeg(angleDeg);
      expect(wrapped).to.be.within(-180, 180);
      expect(Math.cos(((angleDeg - wrapped) * Math.PI) / 180)).to.be.closeTo(1, 1e-9);
    }),
    SEEDED,
  );
});

test('the guard band never passes what may be over the limit, nor fails what may be under it', () => {
  fc.assert(
    fc.property(between(-2, 2), between(0, 2), between(0, 1), (value, limit, uncertainty) => {
      const decision = decide(value, limit, uncertainty, 'guard-band');
      if (decision === 'pass') expect(Math.abs(value) + uncertainty).to.be.at.most(limit + 1e-12);
      if (decision === 'fail') expect(Math.abs(value) - uncertainty).to.be.at.least(limit - 1e-12);
      expect(decide(value, limit, uncertainty, 'simple')).to.equal(Math.abs(value) <= limit ? 'pass' : 'fail');
    }),
    SEEDED,
  );
  expect([decide(0, 1, null, 'simple'), decide(NaN, 1, 0, 'guard-band')]).to.eql(['inconclusive', 'inconclusive']);
});

test('U is twice the root sum of squares, and a reversal parts the sensor from the surface', () => {
  expect(expandedUncertainty({ a: 3, b: 4 })).to.equal(10);
  expect(reversal(0.75, -0.25)).to.eql({ sensorDeg: 0.25, surfaceDeg: 0.5 });
});

test('filters and statistics agree with SciPy', needs('python3-scipy'), () => {
  const scipy = JSON.parse(execFileSync(PYTHON, [fixture('scipy_reference.py')]));
  const { samples } = scipy;
  const line = statistics.fitLine(samples.map((value, position) => [position, value]));
  const ours = {
    deviation: statistics.standardDeviation(samples),
    robustDeviation: statistics.robustDeviation(samples),
    p99: statistics.percentile(samples, 99),
    slope: line.slope,
    intercept: line.intercept,
    allan: statistics.allanDeviation(samples, 8),
    cpk: statistics.processCapability(samples, -4, 6).cpk,
    butterworthDelayMs: delayMs({ kind: 'butterworth', order: 8, cutOffHz: 2 }),
    dampedDelayMs: delayMs({ kind: 'critically-damped', order: 8, cutOffHz: 2 }),
    overshootPercent: butterworthOvershootPercent(8),
  };
  for (const [name, value] of Object.entries(ours)) expect(value / scipy[name], name).to.be.closeTo(1, 0.002);
  expect(cutOffFromGain('butterworth', 8, 2.2, scipy.butterworthGain)).to.be.closeTo(2, 1e-6);
  expect(cutOffFromGain('critically-damped', 8, 2.2, scipy.dampedGain)).to.be.closeTo(2, 1e-6);

  for (const { filter, output, tolerance } of scipy.responses) {
    const stages = buildSections(filter, 12.5);
    for (const stage of stages) stage.settle(0);
    output.forEach((wanted, position) =>
      expect(
        stages.reduce((value, stage) => stage.step(value), 1),
        `${filter.kind} at ${position}`,
      ).to.be.closeTo(wanted, tolerance),
    );
  }
});
