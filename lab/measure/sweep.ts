import type { Axis } from '../../canopen/objects.js';
import { type SweepPoint, sweepAngles } from '../../metrology/accuracy.js';
import { mean } from '../../metrology/statistics.js';
import { measuringConditions, stepDeg } from '../unit/angles.js';
import type { Group } from '../fixture/fixture.js';
import { poll, type SteadyPlan, steadyReadings } from './sampling.js';
import type { Unit } from '../unit/unit.js';
import { profileOf, spanDeg, useAccuracyConditions } from './conditions.js';

export interface Sweep {
  axis: Axis;
  spanDeg: number;
  stepDeg: number;
  points: (SweepPoint & { steady: boolean; otherAxisDeg: number | undefined })[];
  conditions: Record<string, string>;
  /** Bench time: in all, and the parts that no sweep can do without. */
  timing: Record<'totalMs' | 'travelMs' | 'settlingMs' | 'samplingMs', number>;
}

/** Settled to a fifth of the finest usual resolution. */
export const PRECISE: SteadyPlan = { toleranceDeg: 0.002, windowMs: 1000 };
const OTHER_AXIS_ROUNDS = 2;
const OTHER_AXIS_MS = 200;

/** Up through the angles and down again. Each end is reached once, from within. */
export async function takeSweep(group: Group, axis: Axis): Promise<Map<Unit, Sweep>> {
  const { fixture } = group;
  const profile = profileOf(group);
  const span = spanDeg(group, axis);
  const angles = sweepAngles(
    span,
    profile.accuracy.bands.map(({ withinDeg }) => withinDeg),
  );
  const other: Axis = axis === 'x' ? 'y' : 'x';
  await useAccuracyConditions(group);

  const timing = { totalMs: 0, travelMs: 0, settlingMs: 0, samplingMs: 0 };
  const timed = async <T>(part: keyof typeof timing, action: () => Promise<T>): Promise<T> => {
    const startMs = fixture.nowMs();
    const result = await action();
    timing[part] += fixture.nowMs() - startMs;
    return result;
  };
  const points = group.map((): Sweep['points'] => []);
  const visits = [
    ...angles.slice(1).map((angle) => [angle, 1] as const),
    ...angles
      .slice(0, -1)
      .toReversed()
      .map((angle) => [angle, -1] as const),
  ];
  await timed('totalMs', async () => {
    await timed('travelMs', () => fixture.stage.tilt(axis, angles[0]!, { direct: true }));
    for (const [referenceDeg, direction] of visits) {
      await timed('travelMs', () => fixture.stage.tilt(axis, referenceDeg, { direct: true }));
      const readings = await steadyReadings(group, axis, { ...PRECISE, referenceDeg, spent: timing });
      // Beyond 60° of pitch, the roll is too ill-defined to show a cross-axis error.
      const readsOther =
        profile.axes[other] && !(profile.geometry === 'pitch-roll' && axis === 'x' && Math.abs(referenceDeg) > 60);
      const more = (rounds: number, elapsedMs: number): boolean =>
        rounds < OTHER_AXIS_ROUNDS || elapsedMs < OTHER_AXIS_MS;
      const others = readsOther
        ? await timed('samplingMs', () => poll(group, other, { periodMs: 40, more, referenceDeg: 0 }))
        : undefined;
      for (const unit of group.units) {
        const { angleDeg, scatterDeg, steady } = readings.get(unit)!;
        const otherAxisDeg = others && mean(others.get(unit)!.map((sample) => sample.angleDeg));
        points
          .get(unit)!
          .push({ referenceDeg, direction, errorDeg: angleDeg - referenceDeg, scatterDeg, steady, otherAxisDeg });
      }
    }
  });
  return group.each(async (unit) => ({
    axis,
    spanDeg: span,
    stepDeg: await stepDeg(unit),
    points: points.get(unit)!,
    conditions: {
      ...(await measuringConditions(unit)),
      span: `±${span}°`,
      temperature: `${fixture.rig.reference.ambientC} °C`,
    },
    timing,
  }));
}
