import { mean, type Point } from '../../metrology/statistics.js';
import type { Measurement, Series, UnitRecord } from '../../record/schema.js';

export const AXIS_NAMES = { x: 'longitudinal', y: 'lateral' } as const;
export const AXES = ['x', 'y'] as const;

export function seriesOf(unit: UnitRecord, id: string): Series | undefined {
  return unit.series?.find((series) => series.id === id && series.rows.length > 0);
}

export function measurementOf(unit: UnitRecord, id: string): Measurement | undefined {
  return unit.measurements.find((measurement) => measurement.id === id);
}

export function pointsOf(series: Series | undefined): Point[] {
  return series?.rows.map(([x = 0, y = 0]) => [x, y]) ?? [];
}

/** A sweep's errors as they are judged, which is without the zero offset where the manual takes it out. */
export function sweepPoints(sweep: Series, direction?: 1 | -1): Point[] {
  return sweep.rows
    .filter((row) => direction === undefined || row[2] === direction)
    .map(([angleDeg = 0, errorDeg = 0]): Point => [angleDeg, errorDeg])
    .sort((a, b) => a[0] - b[0]);
}

/** The mean of the rising and the falling error at each angle. */
export function meanErrorCurve(unit: UnitRecord, axis: string): Point[] {
  const sweep = seriesOf(unit, `sweep.${axis}`);
  const byAngle = new Map<number, number[]>();
  for (const [angleDeg, errorDeg] of sweep ? sweepPoints(sweep) : []) {
    const key = Math.round(angleDeg * 10) / 10;
    byAngle.set(key, [...(byAngle.get(key) ?? []), errorDeg]);
  }
  return [...byAngle].map(([angleDeg, errors]) => [angleDeg, mean(errors)]);
}

/** The limit that was applied at each angle, as steps from the centre outwards. */
export function limitSteps(unit: UnitRecord, axis: string): Point[] {
  const sweep = seriesOf(unit, `sweep.${axis}`);
  const spanDeg = Math.max(0, ...(sweep?.rows.map(([angleDeg = 0]) => Math.abs(angleDeg)) ?? []));
  const steps: Point[] = [];
  let fromDeg = 0;
  for (const { id, limit, limitSource, conditions } of unit.measurements) {
    if (!id.startsWith(`accuracy.${axis}.max-error`)) continue;
    const toDeg = Math.min(spanDeg, Number(/([\d.]+)°$/.exec(conditions?.span ?? '')?.[1] ?? spanDeg));
    // A gross limit grows with the angle, and the sweep has it at each stop.
    const stops = sweep?.rows.map(([angleDeg = 0, , , , limitDeg = 0]): Point => [Math.abs(angleDeg), limitDeg]) ?? [];
    if (limitSource === 'tiltbench')
      steps.push(
        ...stops
          .filter(([angleDeg]) => (angleDeg > fromDeg || fromDeg === 0) && angleDeg <= toDeg)
          .sort((a, b) => a[0] - b[0]),
      );
    else if (typeof limit === 'number') steps.push([fromDeg, limit], [toDeg, limit]);
    fromDeg = toDeg;
  }
  return [...steps.map(([angleDeg, limit]): Point => [-angleDeg, limit]).reverse(), ...steps];
}

/** Noise that cannot be told from none may be a dead band, a frozen output or coarse rounding, so it is no merit. */
export function isUnresolvedNoise({ id, value, uncertainty }: Measurement): boolean {
  return id.startsWith('noise.') && value <= (uncertainty ?? 0);
}
