// Points are [ms since the end of a move, reading].
import { effectiveCount, fitLine, mean, median, type Point, runningMedian, standardDeviation } from './statistics.js';

const TREND_DEVIATIONS = 3;
const BAND_DEVIATIONS = 4;
const SMOOTHING_REACH = 6;

const smoothed = (points: readonly Point[]): Point[] =>
  runningMedian(
    points.map(([, angleDeg]) => angleDeg),
    SMOOTHING_REACH,
  ).map((angleDeg, position) => [points[position]![0], angleDeg]);

/** Whether the reading changes by no more than the tolerance from the first point to the last, beyond what noise explains. */
export function isFlat(points: readonly Point[], toleranceDeg: number): boolean {
  const { slope, residuals, spreadOfX } = fitLine(smoothed(points));
  const slopeError = (standardDeviation(residuals) / spreadOfX) * Math.sqrt(points.length / effectiveCount(residuals));
  const durationMs = points.at(-1)![0] - points[0]![0];
  return (Math.abs(slope) - TREND_DEVIATIONS * slopeError) * durationMs <= toleranceDeg;
}

/** The last time before `flatFromMs` at which the reading was further from its final value than tolerance and noise allow. */
export function settlingTimeOf(points: readonly Point[], flatFromMs: number, toleranceDeg: number): number {
  const all = smoothed(points);
  const flat = all.filter(([timeMs]) => timeMs >= flatFromMs).map(([, angleDeg]) => angleDeg);
  const finalDeg = median(flat.slice(-Math.ceil(flat.length / 2)));
  const bandDeg = Math.max(toleranceDeg, Math.abs(mean(flat) - finalDeg) + BAND_DEVIATIONS * standardDeviation(flat));
  return all.findLast(([timeMs, angleDeg]) => timeMs < flatFromMs && Math.abs(angleDeg - finalDeg) > bandDeg)?.[0] ?? 0;
}
