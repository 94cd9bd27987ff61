import { fitLine, mean } from './statistics.js';

export interface Visit {
  referenceDeg: number;
  direction: 1 | -1;
  /** Set for a stop that a scan asked for. Those differ from load to load, so the line leaves them out. */
  followUp?: boolean;
}

export interface SweepPoint extends Visit {
  /** Reading minus reference. */
  errorDeg: number;
}

export interface SweepFigures {
  /** The error at level. */
  offsetDeg: number;
  gainErrorPercent: number;
  /** Each angle's distance from the least-squares line. */
  residualsDeg: number[];
  /** Rising minus falling, at each angle that was reached from both sides. */
  gapsDeg: number[];
  spreadDeg: number;
}

function byAngle(points: readonly SweepPoint[]): SweepPoint[][] {
  const visits = new Map<number, SweepPoint[]>();
  for (const point of points) visits.set(point.referenceDeg, [...(visits.get(point.referenceDeg) ?? []), point]);
  return [...visits.values()];
}

/** A table may be off by this much. */
const SEAM_DEG = 0.5;

/** +180° and -180° are one pose, so a reading there may belong to either end of the line. */
export const isAtSeam = (angleDeg: number): boolean => Math.abs(angleDeg) >= 180 - SEAM_DEG;

/** The points must include level. */
export function analyseSweep(points: readonly SweepPoint[]): SweepFigures {
  const angles = byAngle(points);
  const gapsDeg = angles.flatMap((visits) => {
    const [rising, falling] = [1, -1].map((way) => visits.find(({ direction }) => direction === way));
    return rising && falling ? [rising.errorDeg - falling.errorDeg] : [];
  });
  // An angle that is reached from one side only sheds half the mean gap, so that hysteresis does not bend the line.
  const halfGapDeg = gapsDeg.length > 0 ? mean(gapsDeg) / 2 : 0;
  const centred = angles.map((visits) => ({
    ...visits[0]!,
    errorDeg: mean(visits.map(({ errorDeg, direction }) => errorDeg - direction * halfGapDeg)),
  }));
  const line = fitLine(
    centred
      .filter(({ followUp, referenceDeg }) => !followUp && !isAtSeam(referenceDeg))
      .map(({ referenceDeg, errorDeg }) => [referenceDeg, errorDeg]),
  );
  const residualDeg = ({ referenceDeg, errorDeg }: SweepPoint): number => {
    const [own, across] = [1, -1].map((side) => errorDeg - line.intercept - line.slope * side * referenceDeg);
    return isAtSeam(referenceDeg) && Math.abs(across!) < Math.abs(own!) ? across! : own!;
  };
  return {
    offsetDeg: centred.find(({ referenceDeg }) => referenceDeg === 0)!.errorDeg,
    gainErrorPercent: 100 * line.slope,
    residualsDeg: centred.map(residualDeg),
    gapsDeg,
    spreadDeg: line.spreadOfX,
  };
}

export interface SweepPlan {
  spanDeg: number;
  /** Where a limit changes. The error is mostly largest there. */
  edgesDeg: readonly number[];
  /** A small tilt, which a dead band at level would swallow. */
  nearLevelDeg: number;
  /** How many angles in all. Those above are never left out. */
  count: number;
  /** The finest angle that the table can be asked for. */
  grainDeg: number;
}

const FEWEST_BETWEEN = 2;
const IRRATIONAL_STRIDE = Math.SQRT2 - 1;

export function onGrain(angleDeg: number, grainDeg: number): number {
  return Number((Math.round(angleDeg / grainDeg) * grainDeg).toFixed(6)) + 0;
}

/** One angle in each of `count` equal parts of the span, each at another place in its part, so that no ripple can hide between them. */
export function unevenAngles(spanDeg: number, count: number, grainDeg: number): number[] {
  return Array.from({ length: count }, (_, part) => {
    const place = 0.25 + 0.5 * (((part + 1) ** 2 * IRRATIONAL_STRIDE) % 1);
    return onGrain(spanDeg * ((2 * (part + place)) / count - 1), grainDeg);
  });
}

/** Up through every other angle, and down through the rest. Level and some others are reached from both sides. */
export function planSweep({ spanDeg, edgesDeg, nearLevelDeg, count, grainDeg }: SweepPlan): Visit[] {
  const edges = [...new Set([spanDeg, ...edgesDeg.filter((edge) => edge < spanDeg)])];
  const nearDeg = Math.max(grainDeg, onGrain(Math.min(nearLevelDeg, spanDeg / 4), grainDeg));
  const fixed = [0, ...[nearDeg, ...edges].flatMap((angleDeg) => [-angleDeg, angleDeg])];
  // Narrow outer bands have their edges, so the other angles go where the limit is tightest.
  const isNarrow = (edge: number): boolean => edge >= (2 * spanDeg) / 3;
  const betweenCount = Math.max(FEWEST_BETWEEN, count - fixed.length);
  const innerDeg = betweenCount > 4 * edges.length ? spanDeg : Math.min(...edges.filter(isNarrow));
  const between = unevenAngles(innerDeg, betweenCount, grainDeg).map((angleDeg) =>
    fixed.includes(angleDeg) ? onGrain(angleDeg - Math.sign(angleDeg || 1) * grainDeg, grainDeg) : angleDeg,
  );
  const twins = [0, ...between.filter((_, position) => position % 3 === 0)];
  return [...new Set([...fixed, ...between])]
    .sort((a, b) => a - b)
    .flatMap((referenceDeg, position): Visit[] => {
      const isEnd = Math.abs(referenceDeg) === spanDeg;
      if (twins.includes(referenceDeg) && !isEnd)
        return [1 as const, -1 as const].map((direction) => ({ referenceDeg, direction }));
      // Each end can only be reached from within.
      return [{ referenceDeg, direction: (isEnd ? referenceDeg > 0 : position % 2 === 1) ? 1 : -1 }];
    });
}

/** In the order in which the table takes them. */
export function inSweepOrder(visits: readonly Visit[]): Visit[] {
  return visits.toSorted((a, b) => b.direction - a.direction || a.direction * (a.referenceDeg - b.referenceDeg));
}

/** Two readings on one spot, the second turned by 180°. */
export function reversal(firstDeg: number, turnedDeg: number): { sensorDeg: number; surfaceDeg: number } {
  return { sensorDeg: (firstDeg + turnedDeg) / 2, surfaceDeg: (firstDeg - turnedDeg) / 2 };
}
