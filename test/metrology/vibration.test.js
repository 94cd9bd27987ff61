import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { isFlat, settlingTimeOf } from '../../dist/metrology/settling.js';
import { mainFrequenciesHz, powersOf, segmentsOf } from '../../dist/metrology/spectrum.js';
import {
  knockDeg,
  largestOf,
  leastOwnDeg,
  shareInPeaks,
  splitNoise,
  windowedMean,
} from '../../dist/metrology/vibration.js';
import { Random } from '../../dist/rigs/simulator/random.js';
import { SEEDED } from '../support/tools.js';

const PERIOD_MS = 20;
const FEW = { ...SEEDED, numRuns: 60 };
const tone =
  (hz, rms, delayMs = 0) =>
  (timeMs) =>
    rms * Math.SQRT2 * Math.sin((2 * Math.PI * hz * (timeMs - delayMs)) / 1000);
function readings(seed, noise, signal = () => 0, count = 1600) {
  const random = new Random('test', seed);
  return Array.from({ length: count }, (_, round) => signal(round * PERIOD_MS) + noise * random.gaussian());
}
const timed = (values) => values.map((value, round) => [round * PERIOD_MS, value]);
const frequency = fc.double({ min: 1, max: 23, noNaN: true });

test('the spectrum adds up to the variance, and shows a tone at its frequency', () => {
  fc.assert(
    fc.property(fc.nat(), frequency, (seed, hz) => {
      const values = readings(seed, 0.1, tone(hz, 0.2));
      expect(powersOf(segmentsOf(values, 64)).reduce((a, b) => a + b)).to.be.closeTo(0.05, 0.006);
      expect(mainFrequenciesHz(values, PERIOD_MS)).to.have.length(1);
      expect(mainFrequenciesHz(values, PERIOD_MS)[0]).to.be.closeTo(hz, 0.2);
    }),
    FEW,
  );
});

test('what units share is taken out, whatever its delay and gain, and what one has alone is not', () => {
  fc.assert(
    fc.property(fc.nat(), frequency, fc.integer({ min: 0, max: 30 }), (seed, hz, delayMs) => {
      const [quiet, other, noisy] = splitNoise([
        readings(seed, 0.02, tone(hz, 0.2)),
        readings(seed + 1, 0.02, tone(hz, 0.15, delayMs)),
        readings(seed + 2, 0.4, tone(hz, 0.2)),
      ]);
      for (const { ownDeg } of [quiet, other]) expect(ownDeg).to.be.within(0.018, 0.03);
      expect(quiet.sharedDeg).to.be.closeTo(0.2, 0.01);
      expect(noisy.ownDeg).to.be.within(0.37, 0.45);
      expect(leastOwnDeg(noisy, 0.2)).to.be.within(0.3, 0.4);
    }),
    FEW,
  );
});

test('noise alone is no vibration and no knock, even where the units drift alike', () => {
  fc.assert(
    fc.property(fc.nat(), fc.constantFrom(60, 400, 1600), (seed, count) => {
      const units = [0, 1, 2, 3].map((unit) => readings(seed + unit, 0.3, (timeMs) => timeMs / 1e5, count));
      expect(splitNoise(units).map(({ sharedDeg }) => sharedDeg)).to.eql([0, 0, 0, 0]);
      expect(shareInPeaks(units[0])).to.be.below(0.15);
      expect([knockDeg(units.map(timed), 0.01), knockDeg([timed(units[0])], 0.01)]).to.eql([0, 0]);
    }),
    FEW,
  );
});

test("a lone unit's spectrum shows a tone, and the slope of a filter is none", () => {
  fc.assert(
    fc.property(fc.nat(), frequency, (seed, hz) => {
      expect(shareInPeaks(readings(seed, 0.1, tone(hz, 0.1)))).to.be.closeTo(0.5, 0.1);
      let held = 0;
      expect(shareInPeaks(readings(seed, 1).map((value) => (held += 0.05 * (value - held))))).to.be.below(0.15);
    }),
    FEW,
  );
});

test('a jolt is a knock where the units share it, or where it rings', () => {
  const spikeAt = (atMs) => (timeMs) => (timeMs === atMs ? 2 : 0);
  const ringing = (timeMs) => (timeMs >= 5000 && timeMs < 5200 ? tone(11, 1)(timeMs) : 0);
  const knockIn = (...signals) =>
    knockDeg(
      signals.map((signal, unit) => timed(readings(unit, 0.01, signal))),
      0.01,
    );
  expect(knockIn(spikeAt(5000), spikeAt(5020), spikeAt(5000))).to.be.closeTo(2, 0.05);
  expect(knockIn(ringing)).to.be.within(1, 1.5);
  expect([knockIn(spikeAt(5000), spikeAt(9000)), knockIn(spikeAt(5000))]).to.eql([0, 0]);
});

test('a tail is not flat until it has died away, and its time is that of the exponential', () => {
  fc.assert(
    fc.property(fc.nat(), fc.integer({ min: 1000, max: 8000 }), (seed, timeConstantMs) => {
      const points = timed(readings(seed, 0.001, (timeMs) => Math.exp(-timeMs / timeConstantMs), timeConstantMs));
      const between = (from, to) =>
        points.filter(([timeMs]) => timeMs >= from * timeConstantMs && timeMs < to * timeConstantMs);
      expect([isFlat(between(1, 2), 0.01), isFlat(between(10, 20), 0.01)]).to.eql([false, true]);
      expect(settlingTimeOf(points, 10 * timeConstantMs, 0.01) / timeConstantMs).to.be.closeTo(Math.log(100), 0.25);
    }),
    { ...SEEDED, numRuns: 15 },
  );
});

test('a shift is found under a swing that is a hundred times as large, within its uncertainty', () => {
  let misses = 0;
  fc.assert(
    fc.property(fc.nat(), fc.double({ min: 3, max: 22, noNaN: true }), (seed, hz) => {
      const { value, uncertainty } = windowedMean(
        readings(seed, 0.02, (timeMs) => 0.05 + tone(hz, 5, seed % 1000)(timeMs), 150),
      );
      misses += Math.abs(value - 0.05) > 2 * uncertainty;
      expect(uncertainty).to.be.below(0.025);
    }),
    SEEDED,
  );
  expect(misses).to.be.at.most(0.06 * SEEDED.numRuns);
});

test('the largest of several values lies within the interval that is given for it', () => {
  const part = fc.record({
    truth: fc.integer({ min: -100, max: 100 }),
    uncertainty: fc.nat(20),
    off: fc.integer({ min: -2, max: 2 }),
  });
  fc.assert(
    fc.property(fc.array(part, { minLength: 1 }), (parts) => {
      const { value, uncertainty } = largestOf(
        parts.map((one) => ({ ...one, value: one.truth + one.off * one.uncertainty })),
      );
      expect(Math.max(...parts.map(({ truth }) => Math.abs(truth)))).to.be.closeTo(value, 2 * uncertainty);
    }),
    SEEDED,
  );
});
