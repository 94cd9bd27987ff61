// Tells the noise of a sensor from the vibration of the room. docs/measurements.md has the method and its limits.
import { sum } from 'simple-statistics';
import { COVERAGE_FACTOR } from './decision.js';
import { crossPowers, powerOfTwoUpTo, powersOf, type Segments, segmentsOf } from './spectrum.js';
import { fitLine, highest, mean, median, type Point, robustDeviation, standardDeviation } from './statistics.js';

/** Standard deviations of the readings of one unit at rest. */
export interface NoiseSplit {
  totalDeg: number;
  /** What nothing else has seen. The unit's own noise is at most this. */
  ownDeg: number;
  /** What another unit or the reference has seen too. */
  sharedDeg: number;
}

/** The chance that noise alone is taken for vibration, in one split. */
const FALSE_ALARM = 1e-5;
const FEWEST_SEGMENT_LENGTHS = 10;
const LONGEST_SEGMENT = 64;
/** One unit may feel this many times the power that another does, by its seat and by the moments at which it samples. */
const POWER_SPREAD = 2;

interface Channel {
  segments: Segments;
  powers: number[];
  trendVariance: number;
}

function withoutTrend(values: readonly number[]): { rest: number[]; trendVariance: number } {
  const { residuals, slope, spreadOfX } = fitLine(values.map((value, position): Point => [position, value]));
  return { rest: residuals, trendVariance: (slope * spreadOfX) ** 2 / values.length };
}

function channelOf(values: readonly number[], size: number): Channel {
  // Any two drifts look alike, whatever has caused them.
  const { rest, trendVariance } = withoutTrend(values);
  const segments = segmentsOf(rest, size);
  return { segments, powers: powersOf(segments), trendVariance };
}

/** The variance that is coherent with another channel, and the rest. Coherence does not mind a delay or a gain between them. */
function sharedWith(one: Channel, other: Channel, comparisons: number): { shared: number; rest: number } {
  const shared = sum(
    crossPowers(one.segments, other.segments).map((cross, bin) => {
      // Overlapping segments are not quite independent, and the first and the last bin have no phase.
      const count = (bin % (one.powers.length - 1) === 0 ? 0.4 : 0.8) * one.segments.length;
      const leastCoherence = 1 - (FALSE_ALARM / (comparisons * one.powers.length)) ** (1 / (count - 1));
      const coherence = cross ** 2 / (one.powers[bin]! * other.powers[bin]!);
      return coherence > leastCoherence ? (one.powers[bin]! * (count * coherence - 1)) / (count - 1) : 0;
    }),
  );
  return { shared, rest: Math.max(0, sum(one.powers) - shared) + one.trendVariance };
}

/** A peak stands this many times above the usual power at lower frequencies. */
const PEAK_RATIO = 12;
const FEWEST_LOWER_BINS = 8;
const PEAK_REACH = 2;
const LOWER_BINS = 40;

/**
 * The share of the variance that lies in peaks of the spectrum. A sensor's own noise is level, or falls with frequency,
 * so a peak is what rises far above the frequencies below it.
 */
export function shareInPeaks(values: readonly number[]): number {
  const powers = powersOf(segmentsOf(withoutTrend(values).rest, powerOfTwoUpTo(values.length / 1.5)));
  const usual = powers.slice(1, FEWEST_LOWER_BINS + 1);
  const excess = new Map<number, number>();
  for (let bin = FEWEST_LOWER_BINS + PEAK_REACH + 1; bin < powers.length; bin++) {
    const level = mean(usual.slice(-LOWER_BINS));
    // A level from few bins is uncertain.
    if (powers[bin]! > PEAK_RATIO * level * (1 + FEWEST_LOWER_BINS / usual.length))
      for (let near = bin - PEAK_REACH; near <= Math.min(powers.length - 1, bin + PEAK_REACH); near++)
        excess.set(near, Math.max(0, powers[near]! - level));
    if (!excess.has(bin - PEAK_REACH)) usual.push(powers[bin - PEAK_REACH]!);
  }
  return excess.size === 0 ? 0 : sum([...excess.values()]) / sum(powers);
}

/** `units` holds the readings of each unit in the same rounds, and `reference` those of an independent inclinometer. */
export function splitNoise(units: readonly number[][], reference?: readonly number[]): NoiseSplit[] {
  const size = Math.min(LONGEST_SEGMENT, powerOfTwoUpTo(units[0]!.length / FEWEST_SEGMENT_LENGTHS));
  const channels = [...units, ...(reference ? [reference] : [])].map((values) => channelOf(values, size));
  return units.map((values, position) => {
    const [one, totalDeg] = [channels[position]!, standardDeviation(values)];
    const best = highest(
      channels.filter((other) => other !== one).map((other) => sharedWith(one, other, channels.length ** 2)),
      ({ shared }) => shared,
    );
    return best?.shared
      ? { totalDeg, ownDeg: Math.sqrt(best.rest), sharedDeg: Math.sqrt(best.shared) }
      : { totalDeg, ownDeg: totalDeg, sharedDeg: 0 };
  });
}

/** What is left of a unit's noise if a room of this level has caused all that it can have. */
export function leastOwnDeg({ totalDeg, ownDeg }: Omit<NoiseSplit, 'sharedDeg'>, roomDeg: number): number {
  return Math.min(ownDeg, Math.sqrt(Math.max(0, totalDeg ** 2 - POWER_SPREAD * roomDeg ** 2)));
}

const KNOCK_MS = 200;
const KNOCK_DEVIATIONS = 8;

const FEWEST_SWINGS = 2;

/** A knock rings, so it throws the reading to both sides several times. A spike or a jump of the sensor's own does not. */
function ringingDeg(points: readonly Point[], leastDeg: number): number {
  const usualDeg = median(points.map(([, angleDeg]) => angleDeg));
  const far = points
    .map(([timeMs, angleDeg]): Point => [timeMs, angleDeg - usualDeg])
    .filter(([, offDeg]) => Math.abs(offDeg) > leastDeg);
  return far.reduce((most, [startMs, firstDeg], position) => {
    const near = far.slice(position, position + KNOCK_MS).filter(([timeMs]) => timeMs - startMs <= KNOCK_MS);
    const count = (sign: number): number => near.filter(([, offDeg]) => sign * offDeg > 0).length;
    return Math.min(count(1), count(-1)) >= FEWEST_SWINGS ? Math.max(most, Math.abs(firstDeg)) : most;
  }, 0);
}

/** The largest jolt that most units felt at the same moment, or that made a lone unit ring; or 0. Points are [time in ms, angle]. */
export function knockDeg(units: readonly Point[][], stepDeg: number): number {
  const noiseDeg = median(units.map((points) => robustDeviation(points.map(([, angleDeg]) => angleDeg))));
  const leastDeg = KNOCK_DEVIATIONS * Math.max(noiseDeg, stepDeg);
  if (units.length === 1) return ringingDeg(units[0]!, leastDeg);
  const largest = units.map((points) => {
    const [usualDeg, byMoment] = [median(points.map(([, angleDeg]) => angleDeg)), new Map<number, number>()];
    for (const [timeMs, angleDeg] of points)
      for (const moment of [Math.floor(timeMs / KNOCK_MS), Math.floor(timeMs / KNOCK_MS) + 1])
        byMoment.set(moment, Math.max(byMoment.get(moment) ?? 0, Math.abs(angleDeg - usualDeg)));
    return byMoment;
  });
  const feltByMost = (moment: number): number =>
    largest.map((byMoment) => byMoment.get(moment) ?? 0).sort((a, b) => a - b)[Math.floor((units.length - 1) / 2)]!;
  const sharedDeg = [...largest[0]!.keys()].reduce((most, moment) => Math.max(most, feltByMost(moment)), 0);
  return sharedDeg > leastDeg ? sharedDeg : 0;
}

/** The furthest that a mean of `count` neighbours strays from the mean of all. */
export function largestMeanOver(values: number[], count: number): number {
  const centre = mean(values);
  let [total, largest] = [0, 0];
  values.forEach((value, position) => {
    total += value - centre - (position >= count ? values[position - count]! - centre : 0);
    if (position >= count - 1) largest = Math.max(largest, Math.abs(total / count));
  });
  return largest;
}

const MG_PER_DEG = (1000 * Math.PI) / 180;

/** A level sensor shows a small horizontal acceleration as a tilt. */
export const toMg = (angleDeg: number): number => angleDeg * MG_PER_DEG;
export const fromMg = (accelerationMg: number): number => accelerationMg / MG_PER_DEG;

/** A value with its standard uncertainty. */
export interface Uncertain {
  value: number;
  uncertainty: number;
}

/** The lowest frequencies that the window keeps apart from the mean, in cycles for the whole series. */
const CYCLES_NEAR_ZERO = [2, 3, 4];
/** Student's factor for their few degrees of freedom, over that for many. */
const FEW_CYCLES = 1.35;

/** The mean of readings that swing far more than they shift. A Hann window keeps the swing out, and the spectrum near 0 Hz gives the uncertainty. */
export function windowedMean(values: readonly number[]): Uncertain {
  const turns = values.map((_, place) => (place + 0.5) / values.length);
  const weighted = (factorAt: (turn: number) => number): number =>
    (2 * sum(values.map((value, place) => Math.sin(Math.PI * turns[place]!) ** 2 * value * factorAt(turns[place]!)))) /
    values.length;
  const powers = CYCLES_NEAR_ZERO.map((cycles) =>
    sum([Math.sin, Math.cos].map((wave) => weighted((turn) => wave(2 * Math.PI * cycles * turn)) ** 2)),
  );
  return { value: weighted(() => 1), uncertainty: FEW_CYCLES * Math.sqrt(mean(powers)) };
}

/** The largest magnitude of several. Its interval reaches from what one of them surely has to what any may have. */
export function largestOf(all: readonly Uncertain[]): Uncertain {
  const ends = (sign: number): number[] =>
    all.map(({ value, uncertainty }) => Math.abs(value) + sign * COVERAGE_FACTOR * uncertainty);
  const [low, high] = [Math.max(0, ...ends(-1)), Math.max(...ends(1))];
  return { value: (low + high) / 2, uncertainty: (high - low) / 2 / COVERAGE_FACTOR };
}
