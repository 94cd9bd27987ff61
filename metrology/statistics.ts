import {
  mean,
  median,
  medianAbsoluteDeviation,
  probit,
  quantileSorted,
  sampleStandardDeviation,
  sum,
} from 'simple-statistics';

export { mean, median };

export function standardDeviation(values: number[]): number {
  return values.length < 2 ? 0 : sampleStandardDeviation(values);
}

/** A standard deviation that a few wild values do not move. */
export function robustDeviation(values: number[]): number {
  return 1.4826 * medianAbsoluteDeviation(values);
}

/** The nearest-rank percentile, which is always a value that was seen. */
export function percentile(values: number[], percent: number): number {
  return values.toSorted((a, b) => a - b)[Math.max(0, Math.ceil((percent * values.length) / 100) - 1)]!;
}

/** A percentile is stated only where at least this many samples lie beyond it. */
const FEWEST_BEYOND = 5;

/** A percentile with the samples that bracket it at about 95 %, or undefined where they are too few to bear it. */
export function bornePercentile(
  values: number[],
  percent: number,
): { value: number; low: number; high: number } | undefined {
  const beyond = (values.length * (100 - percent)) / 100;
  if (beyond < FEWEST_BEYOND) return undefined;
  const margin = 2 * Math.sqrt((beyond * percent) / 100);
  const fromTop = values.toSorted((a, b) => b - a);
  return {
    value: percentile(values, percent),
    low: fromTop[Math.min(values.length - 1, Math.ceil(beyond + margin))]!,
    high: fromTop[Math.max(0, Math.floor(beyond - margin))]!,
  };
}

export interface Largest {
  /** The estimate of the largest true magnitude. */
  value: number;
  /** What was taken off the largest that was seen. */
  correction: number;
  /** Where that one is among the values. */
  position: number;
}

/**
 * The largest magnitude among values that each have random error `sigma`. The largest that was seen is too large,
 * by the expected maximum of as many errors as there are values near enough to have won.
 */
export function largestWithoutBias(values: readonly number[], sigma: number): Largest {
  const seen = largestMagnitude(values);
  const position = values.findIndex((value) => Math.abs(value) === seen);
  if (!(sigma > 0)) return { value: seen, correction: 0, position };
  const chance = (value: number): number => Math.exp(-(((seen - value) / (2 * sigma)) ** 2));
  const contenders = sum(values.map((value) => chance(value) + chance(-value)));
  // Blom's approximation of the expected maximum.
  const correction = Math.min(seen, sigma * Math.max(0, probit((contenders - 0.375) / (contenders + 0.25))));
  return { value: seen - correction, correction, position };
}

/** The median of each value and its `reach` neighbours on each side. Fewer count near the ends, so that a slope stays. */
export function runningMedian(values: readonly number[], reach: number): number[] {
  const window = new Float64Array(2 * reach + 1);
  return values.map((_, centre) => {
    const half = Math.min(reach, centre, values.length - 1 - centre);
    for (let taken = 0; taken <= 2 * half; taken++) {
      const value = values[centre - half + taken]!;
      let place = taken;
      for (; place > 0 && window[place - 1]! > value; place--) window[place] = window[place - 1]!;
      window[place] = value;
    }
    return window[half]!;
  });
}

export function largestMagnitude(values: readonly number[]): number {
  return values.reduce((largest, value) => Math.max(largest, Math.abs(value)), 0);
}

/** The same angle, from -180° up to but not including 180°. */
export function wrapDeg(angleDeg: number): number {
  return angleDeg - 360 * Math.floor((angleDeg + 180) / 360);
}

export function roundTo(value: number, decimals: number): number {
  return Number(value.toFixed(decimals)) + 0;
}

export type Point = [x: number, y: number];

/** The value at `x` on the straight lines between points that are sorted by x. The ends hold beyond them. */
export function interpolate(points: readonly Point[], x: number): number {
  let [low, high] = [0, points.length - 1];
  if (x <= points[low]![0]) return points[low]![1];
  if (x >= points[high]![0]) return points[high]![1];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (points[middle]![0] <= x) low = middle;
    else high = middle;
  }
  const [[lowX, lowY], [highX, highY]] = [points[low]!, points[high]!];
  return lowY + ((highY - lowY) * (x - lowX)) / (highX - lowX);
}

/** The item with the highest score; the first of equals. */
export function highest<T>(items: readonly T[], score: (item: T) => number): T | undefined {
  let [best, bestScore]: [T | undefined, number] = [undefined, -Infinity];
  for (const item of items) {
    const itemScore = score(item);
    if (best === undefined || itemScore > bestScore) [best, bestScore] = [item, itemScore];
  }
  return best;
}

export interface Line {
  slope: number;
  intercept: number;
  residuals: number[];
  /** The root of the sum of squares of x about its mean. A point's uncertainty over this is the slope's. */
  spreadOfX: number;
}

/** The least-squares line. It works about the means, so that large times lose no digits. */
export function fitLine(points: Point[]): Line {
  const [meanX, meanY] = [mean(points.map(([x]) => x)), mean(points.map(([, y]) => y))];
  const squares = sum(points.map(([x]) => (x - meanX) ** 2));
  const slope = squares === 0 ? 0 : sum(points.map(([x, y]) => (x - meanX) * (y - meanY))) / squares;
  return {
    slope,
    intercept: meanY - slope * meanX,
    residuals: points.map(([x, y]) => y - meanY - slope * (x - meanX)),
    spreadOfX: Math.sqrt(squares),
  };
}

/** How many independent values a correlated series is worth. Repeats of one internal sample, or of a filter's output, count for less. */
export function effectiveCount(values: number[]): number {
  const centre = mean(values);
  const deviations = values.map((value) => value - centre);
  const covariance = (lag: number): number =>
    deviations.reduce((total, value, position) => total + value * (deviations[position + lag] ?? 0), 0);
  const variance = covariance(0);
  if (variance < 1e-18) return 1;
  let correlation = 0;
  for (let lag = 1, term = covariance(1); lag < values.length / 2 && term > 0; term = covariance(++lag))
    correlation += term / variance;
  return Math.max(1, values.length / (1 + 2 * correlation));
}

export function errorOfMean(values: number[]): number {
  return standardDeviation(values) / Math.sqrt(effectiveCount(values));
}

/** The overlapping Allan deviation of evenly spaced values, averaged `count` at a time. */
export function allanDeviation(values: number[], count: number): number {
  const totals = [0];
  for (const value of values) totals.push(totals.at(-1)! + value - values[0]!);
  const squares = Array.from(
    { length: values.length - 2 * count + 1 },
    (_, start) => (totals[start + 2 * count]! - 2 * totals[start + count]! + totals[start]!) ** 2,
  );
  return Math.sqrt(mean(squares) / 2) / count;
}

export interface Capability {
  cpk: number;
  /** Bissell's 95 % interval. */
  low: number;
  high: number;
  count: number;
}

/** Undefined where the values are too few, or all alike. */
export function processCapability(values: number[], lowerLimit: number, upperLimit: number): Capability | undefined {
  const count = values.length;
  const deviation = standardDeviation(values);
  if (count < 2 || deviation < 1e-12) return undefined;
  const cpk = Math.min(upperLimit - mean(values), mean(values) - lowerLimit) / (3 * deviation);
  const margin = 1.96 * Math.sqrt(1 / (9 * count) + cpk ** 2 / (2 * (count - 1)));
  return { cpk, low: cpk - margin, high: cpk + margin, count };
}

export const OUTLIER_DEVIATIONS = 6;

/** Part average testing: the median, and how far from it a value may lie. The deviation is the interquartile range over 1.35. */
export function outlierFence(values: number[]): { centre: number; reach: number } {
  const sorted = values.toSorted((a, b) => a - b);
  const deviation = (quantileSorted(sorted, 0.75) - quantileSorted(sorted, 0.25)) / 1.35;
  return { centre: median(sorted), reach: OUTLIER_DEVIATIONS * deviation };
}
