import { mean, median, medianAbsoluteDeviation, sampleStandardDeviation, sum } from 'simple-statistics';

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

export function largestMagnitude(values: number[]): number {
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

const OUTLIER_SCORE = 3.5;

/** Tells the values that lie far from the rest: beyond 3.5 robust deviations, and beyond `floor`. */
export function outlierTest(values: number[], floor: number): (value: number) => boolean {
  const centre = median(values);
  const reach = Math.max(floor, OUTLIER_SCORE * robustDeviation(values));
  return (value) => Math.abs(value - centre) > reach;
}
