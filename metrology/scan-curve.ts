import { interpolate, type Point, robustDeviation, runningMedian } from './statistics.js';

/** The error against the angle, from a pass each way at a constant speed. */
export interface ScanCurve {
  /** [angle, error], evenly spaced. */
  points: Point[];
  /** The standard deviation of one of them. */
  noiseDeg: number;
}

const POINTS_PER_WINDOW = 4;

/** The sum and the count of the errors within half a window of each angle. All are sorted by angle. */
function windowSums(errors: readonly Point[], anglesDeg: readonly number[], windowDeg: number): Point[] {
  let [first, end, total] = [0, 0, 0];
  return anglesDeg.map((angleDeg) => {
    while (end < errors.length && errors[end]![0] <= angleDeg + windowDeg / 2) total += errors[end++]![1];
    while (first < end && errors[first]![0] < angleDeg - windowDeg / 2) total -= errors[first++]![1];
    return [total, end - first];
  });
}

/** Passes are [table angle, reading], sorted by angle. `trailDeg` is how far the reading trails the table. */
export function scanCurve([rising, falling]: [Point[], Point[]], trailDeg: number, windowDeg: number): ScanCurve {
  const errorsOf = (pass: Point[], shiftDeg: number): Point[] =>
    pass.map(([angleDeg, readingDeg]) => [angleDeg + shiftDeg, readingDeg - angleDeg - shiftDeg]);
  const passes = [errorsOf(rising, -trailDeg), errorsOf(falling, trailDeg)].filter((pass) => pass.length > 0);
  const gridDeg = windowDeg / POINTS_PER_WINDOW;
  const first = Math.ceil(Math.min(...passes.map((pass) => pass[0]![0])) / gridDeg) + 1;
  const last = Math.floor(Math.max(...passes.map((pass) => pass.at(-1)![0])) / gridDeg) - 1;
  const anglesDeg = Array.from({ length: Math.max(0, last - first + 1) }, (_, offset) => (first + offset) * gridDeg);
  const [up = [], down = []] = passes.map((pass) => windowSums(pass, anglesDeg, windowDeg));
  const [points, halfGapsDeg]: [Point[], number[]] = [[], []];
  anglesDeg.forEach((angleDeg, position) => {
    const [[upSum, upCount], [downSum, downCount] = [0, 0]] = [up[position]!, down[position]];
    if (upCount + downCount > 0) points.push([angleDeg, (upSum + downSum) / (upCount + downCount)]);
    if (upCount > 0 && downCount > 0) halfGapsDeg.push((upSum / upCount - downSum / downCount) / 2);
  });
  return { points, noiseDeg: halfGapsDeg.length > 0 ? robustDeviation(halfGapsDeg) : 0 };
}

/** The narrowest bump that a scan is laid out to find is 2° wide at its foot, which is this as a standard deviation. */
const NARROWEST_BUMP_DEG = 0.36;
const TREND_REACH_DEG = 3;
const MOST_TREND_POINTS = 24;
export const SIGNIFICANT_DEVIATIONS = 4;

/** The curve without its narrow features and most of its noise. */
export function trendOf({ points }: ScanCurve): Point[] {
  const gridDeg = points.length > 1 ? (points.at(-1)![0] - points[0]![0]) / (points.length - 1) : 1;
  const reach = Math.min(MOST_TREND_POINTS, Math.round(TREND_REACH_DEG / gridDeg));
  return runningMedian(
    points.map(([, errorDeg]) => errorDeg),
    reach,
  ).map((errorDeg, position) => [points[position]![0], errorDeg]);
}

/** By how much a smear, given as a standard deviation, lowers the narrowest bump. */
export function flatteningBy(smearDeg: number): number {
  return Math.hypot(1, smearDeg / NARROWEST_BUMP_DEG);
}

/** The error that may really be there, since the sensor's filter and the window flatten a narrow bump. */
export function worstCaseOf(curve: ScanCurve, trend: readonly Point[], flattening: number): Point[] {
  return curve.points.map(([angleDeg, errorDeg]) => {
    const detailDeg = errorDeg - interpolate(trend, angleDeg);
    const isReal = Math.abs(detailDeg) > SIGNIFICANT_DEVIATIONS * curve.noiseDeg;
    return [angleDeg, errorDeg + (isReal ? (flattening - 1) * detailDeg : 0)];
  });
}
