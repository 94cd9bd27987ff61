import FFT from 'fft.js';
import { sum } from 'simple-statistics';
import { mean } from './statistics.js';

/** The transforms of the half-overlapping segments of one series. Each holds real and imaginary parts in turn. */
export type Segments = number[][];

export const powerOfTwoUpTo = (count: number): number => 2 ** Math.floor(Math.log2(Math.max(2, count)));

/** Welch's method, with a Hann window. The values must be evenly spaced, with a mean of zero. */
export function segmentsOf(values: readonly number[], size: number): Segments {
  const fft = new FFT(size);
  const window = Array.from({ length: size }, (_, position) => Math.sin((Math.PI * position) / size) ** 2);
  // With this scale, the powers of the bins add up to the variance.
  const scale = Math.sqrt(2 / (size * sum(window.map((weight) => weight ** 2))));
  const count = Math.max(1, Math.round((2 * values.length) / size) - 1);
  return Array.from({ length: count }, (_, segment) => {
    const start = count === 1 ? 0 : Math.round((segment * (values.length - size)) / (count - 1));
    const bins = fft.createComplexArray() as number[];
    fft.realTransform(
      bins,
      window.map((weight, position) => scale * weight * (values[start + position] ?? 0)),
    );
    // The first and the last bin have no mirror image.
    return bins.slice(0, size + 2).map((part, place) => (place < 2 || place >= size ? part / Math.SQRT2 : part));
  });
}

/** The magnitude of the mean cross power in each bin, from 0 Hz to half the sampling rate. */
export function crossPowers(one: Segments, other: Segments): number[] {
  return Array.from({ length: one[0]!.length / 2 }, (_, bin) => {
    let [real, imaginary] = [0, 0];
    one.forEach((a, segment) => {
      const b = other[segment]!;
      real += a[2 * bin]! * b[2 * bin]! + a[2 * bin + 1]! * b[2 * bin + 1]!;
      imaginary += a[2 * bin + 1]! * b[2 * bin]! - a[2 * bin]! * b[2 * bin + 1]!;
    });
    return Math.hypot(real, imaginary) / one.length;
  });
}

export const powersOf = (segments: Segments): number[] => crossPowers(segments, segments);

const TONE_SEGMENT_S = 2;
/** A Hann window spreads a tone over this many bins on each side. */
const TONE_REACH = 2;
const LEAST_TONE_SHARE = 0.08;
const MOST_TONES = 4;

/** The frequencies that each hold a large share of the variance, from the lowest. Broad noise has none. */
export function mainFrequenciesHz(values: number[], periodMs: number): number[] {
  const size = powerOfTwoUpTo(Math.min(values.length, (2000 * TONE_SEGMENT_S) / periodMs));
  const centre = mean(values);
  const powers = powersOf(
    segmentsOf(
      values.map((value) => value - centre),
      size,
    ),
  );
  const total = sum(powers);
  const near = (bin: number): number[] => [...powers.keys()].slice(Math.max(0, bin - TONE_REACH), bin + TONE_REACH + 1);
  return [...powers.keys()]
    .filter((bin) => near(bin).every((other) => powers[other]! <= powers[bin]!))
    .map((bin) => {
      const power = sum(near(bin).map((other) => powers[other]!));
      return { power, bin: sum(near(bin).map((other) => other * powers[other]!)) / power };
    })
    .filter(({ power }) => power >= LEAST_TONE_SHARE * total)
    .sort((a, b) => b.power - a.power)
    .slice(0, MOST_TONES)
    .map(({ bin }) => (1000 * bin) / (size * periodMs))
    .sort((a, b) => a - b);
}
