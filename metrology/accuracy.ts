import { fitLine, largestMagnitude, type Line, mean } from './statistics.js';

export interface SweepPoint {
  referenceDeg: number;
  /** Reading minus reference. */
  errorDeg: number;
  direction: 1 | -1;
  /** The standard uncertainty of the mean reading. */
  scatterDeg: number;
}

export interface SweepFigures {
  offsetDeg: number;
  gainErrorPercent: number;
  nonLinearityDeg: number;
  hysteresisDeg: number;
  /** The angles count once each, since both visits to one angle share its rounding. */
  angleCount: number;
  spreadDeg: number;
}

/** One error for each angle, the mean of its visits, so that hysteresis does not tilt the line. */
function errorsByAngle(points: readonly SweepPoint[]): Map<number, number[]> {
  const errors = new Map<number, number[]>();
  for (const { referenceDeg, errorDeg } of points)
    errors.set(referenceDeg, [...(errors.get(referenceDeg) ?? []), errorDeg]);
  return errors;
}

export function analyseSweep(points: readonly SweepPoint[]): SweepFigures {
  const errors = [...errorsByAngle(points)];
  const gaps = errors.flatMap(([angleDeg]) => {
    const [rising, falling] = [1, -1].map((way) =>
      points.find((point) => point.referenceDeg === angleDeg && point.direction === way),
    );
    return rising && falling ? [rising.errorDeg - falling.errorDeg] : [];
  });
  // The ends are reached from one side only, so they shed half the mean gap.
  const halfGapDeg = gaps.length > 0 ? mean(gaps) / 2 : 0;
  const centred = errorsByAngle(
    points.map((point) => ({ ...point, errorDeg: point.errorDeg - point.direction * halfGapDeg })),
  );
  const line: Line = fitLine([...centred].map(([angleDeg, visits]) => [angleDeg, mean(visits)]));
  return {
    offsetDeg: line.intercept,
    gainErrorPercent: 100 * line.slope,
    nonLinearityDeg: largestMagnitude(line.residuals),
    hysteresisDeg: largestMagnitude(gaps),
    angleCount: errors.length,
    spreadDeg: line.spreadOfX,
  };
}

const STEPS_EACH_SIDE = 6;

/** Evenly spaced angles from -span to span, with the edges of the limit bands in place of their near neighbours. */
export function sweepAngles(spanDeg: number, edgesDeg: readonly number[]): number[] {
  const stepDeg = spanDeg / STEPS_EACH_SIDE;
  const edges = [...new Set([spanDeg, ...edgesDeg.filter((edge) => edge < spanDeg)])];
  const grid = Array.from({ length: STEPS_EACH_SIDE - 1 }, (_, step) => Math.round(10 * (step + 1) * stepDeg) / 10);
  const positive = [...edges, ...grid.filter((angle) => edges.every((edge) => Math.abs(angle - edge) > stepDeg / 2))];
  return [...new Set([0, ...positive, ...positive.map((angle) => -angle)])].sort((a, b) => a - b);
}

/** Two readings on one spot, the second turned by 180°. */
export function reversal(firstDeg: number, turnedDeg: number): { sensorDeg: number; surfaceDeg: number } {
  return { sensorDeg: (firstDeg + turnedDeg) / 2, surfaceDeg: (firstDeg - turnedDeg) / 2 };
}
