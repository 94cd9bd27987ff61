import type { Estimate } from './dynamics.js';
import { errorOfMean, fitLine, interpolate, mean, type Point, robustDeviation } from './statistics.js';

/** The part of a move in which the table held its speed, as its own position reports show. */
export interface Cruise {
  startMs: number;
  endMs: number;
  /** What the table really did, which a controller may have capped. Never negative. */
  speedDegPerS: number;
  angleAt(timeMs: number): number;
  /** The standard uncertainty of that line. */
  scatterDeg: number;
}

const FEWEST_REPORTS = 4;
/** A report within this much travel of the line is on it, however quiet the others are. */
const ON_LINE_MS = 2;

/** Reports are [time, angle]. Gives undefined where too few of them lie on one rising or falling line. */
export function findCruise(reports: readonly Point[]): Cruise | undefined {
  const [firstDeg = 0, lastDeg = 0] = [reports[0]?.[1], reports.at(-1)?.[1]];
  let steady = reports.filter(
    ([, angleDeg]) => Math.abs(2 * angleDeg - firstDeg - lastDeg) < Math.abs(lastDeg - firstDeg) / 2,
  );
  // The first fit finds the line and the second sheds late reports.
  for (let pass = 0; pass < 2 && steady.length >= FEWEST_REPORTS; pass++) {
    const { slope, intercept, residuals } = fitLine(steady);
    const toleranceDeg = Math.max(4 * robustDeviation(residuals), ON_LINE_MS * Math.abs(slope));
    steady = reports.filter(([timeMs, angleDeg]) => Math.abs(intercept + slope * timeMs - angleDeg) <= toleranceDeg);
  }
  if (steady.length < FEWEST_REPORTS) return undefined;
  const { slope, intercept, residuals } = fitLine(steady);
  return {
    startMs: steady[0]![0],
    endMs: steady.at(-1)![0],
    speedDegPerS: 1000 * Math.abs(slope),
    angleAt: (timeMs) => intercept + slope * timeMs,
    scatterDeg: errorOfMean(residuals),
  };
}

/** A reading that changes by less than this share of the tilt does not follow it. */
const LEAST_SLOPE = 0.2;
const ALIGNMENT_PASSES = 6;
const FEWEST_OVERLAPPING = 3;

/**
 * By how much of the table's travel the reading trails it: half the shift that lays the falling pass over the rising one.
 * No static error moves that, whatever its shape. Points are [table angle, reading], sorted by angle.
 * Gives undefined where the reading does not follow the table.
 */
export function trailOf(rising: Point[], falling: Point[]): Estimate | undefined {
  if (Math.min(rising.length, falling.length) < FEWEST_OVERLAPPING) return undefined;
  const slope = (fitLine(rising).slope + fitLine(falling).slope) / 2;
  if (Math.abs(slope) < LEAST_SLOPE) return undefined;
  let [trailDeg, halfGapsDeg]: [number, number[]] = [0, []];
  for (let pass = 0; pass < ALIGNMENT_PASSES; pass++) {
    const overlapping = rising.filter(
      ([angleDeg]) => angleDeg - 2 * trailDeg >= falling[0]![0] && angleDeg - 2 * trailDeg <= falling.at(-1)![0],
    );
    if (overlapping.length < FEWEST_OVERLAPPING) break;
    halfGapsDeg = overlapping.map(
      ([angleDeg, readingDeg]) => (interpolate(falling, angleDeg - 2 * trailDeg) - readingDeg) / (2 * slope),
    );
    trailDeg += mean(halfGapsDeg);
  }
  return halfGapsDeg.length === 0 ? undefined : { value: trailDeg, scatter: errorOfMean(halfGapsDeg) };
}

export interface Trail extends Estimate {
  speedDegPerS: number;
}

/** The lag in ms. Two speeds cancel hysteresis and backlash, which add the same trail at any speed. */
export function motionLatency(fast: Trail, slow: Trail): Estimate {
  const degPerMs = (fast.speedDegPerS - slow.speedDegPerS) / 1000;
  return { value: (fast.value - slow.value) / degPerMs, scatter: Math.hypot(fast.scatter, slow.scatter) / degPerMs };
}
