import type { Axis } from '../../../canopen/objects.js';
import { ProtocolError } from '../../../canopen/sdo.js';
import { inSweepOrder, onGrain, type SweepPoint, type Visit } from '../../../metrology/accuracy.js';
import { mean } from '../../../metrology/statistics.js';
import type { Reference } from '../../../rigs/rig.js';
import type { Fixture, Settling } from '../../fixture/fixture.js';
import { acquire, type Group } from '../../fixture/group.js';
import { anglesOf, poll } from '../../fixture/poll.js';
import { steadyReadings } from '../../fixture/sampling.js';
import { axisSpec, measuringConditions, stepDeg } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import { profileOf, spanDeg, useAccuracyConditions } from '../conditions.js';
import { PRECISE } from './readings.js';
import type { Scan } from './scan-result.js';
import { scanOf } from './scan.js';
import type { NoScan } from './scanner.js';
import { type SlotZero, slotZeroOf } from './slot-zero.js';
import { grainDeg, plannedVisits } from './sweep-plan.js';

export interface Sweep {
  axis: Axis;
  spanDeg: number;
  stepDeg: number;
  /** Errors are less the slot's zero. */
  points: (SweepPoint & { scatterDeg: number; steady: boolean; otherAxisDeg: number | undefined })[];
  zero: SlotZero;
  /** As it was during the sweep. */
  reference: Reference;
  scan: Scan | NoScan;
  conditions: Record<string, string>;
  settling: Settling | undefined;
  /** Bench time: in all, and the parts that no sweep can do without. */
  timing: Record<'totalMs' | 'travelMs' | 'settlingMs' | 'samplingMs', number>;
}

const OTHER_AXIS_ROUNDS = 2;
const OTHER_AXIS_MS = 120;
/** Stops this near are one. */
const SAME_STOP_DEG = 0.015;

function visitsFor(group: Group, axis: Axis, scans: Iterable<Scan | NoScan>): Visit[] {
  const visits = plannedVisits(group, axis);
  for (const stopDeg of new Set([...scans].flatMap((scan) => ('stopsDeg' in scan ? scan.stopsDeg : [])))) {
    const referenceDeg = onGrain(stopDeg, grainDeg(group));
    if (visits.every((visit) => Math.abs(visit.referenceDeg - referenceDeg) > SAME_STOP_DEG))
      visits.push({ referenceDeg, direction: 1, followUp: true });
  }
  return inSweepOrder(visits);
}

async function takeSweep(group: Group, axis: Axis): Promise<Map<Unit, Sweep>> {
  const { fixture } = group;
  const profile = profileOf(group);
  const span = spanDeg(group, axis);
  const other: Axis = axis === 'x' ? 'y' : 'x';
  const zeros = await group.each((unit) => slotZeroOf(fixture, unit, axis));
  // A unit that cannot be set up for PDOs may still be read by SDO.
  const scans = await group.each((unit) =>
    scanOf(fixture, unit, axis).catch((error: unknown) => {
      if (error instanceof ProtocolError) return { outcome: error };
      throw error;
    }),
  );
  await useAccuracyConditions(group);
  await fixture.climate.noteRoom();
  const reference = fixture.referenceFor(axis);

  const timing = { totalMs: 0, travelMs: 0, settlingMs: 0, samplingMs: 0 };
  const timed = async <T>(part: keyof typeof timing, action: () => Promise<T>): Promise<T> => {
    const startMs = fixture.nowMs();
    const result = await action();
    timing[part] += fixture.nowMs() - startMs;
    return result;
  };
  const points = group.map((): Sweep['points'] => []);
  await timed('totalMs', async () => {
    await timed('travelMs', () => fixture.stage.tilt(axis, -span, { direct: true }));
    for (const visit of visitsFor(group, axis, scans.values())) {
      const { referenceDeg } = visit;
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
      const tableErrorDeg = await fixture.trueAngle.errorDeg(axis);
      for (const unit of group.units) {
        const { angleDeg, scatterDeg, steady } = readings.get(unit)!;
        const otherAxisDeg = others && mean(anglesOf(others.get(unit)!));
        const errorDeg = angleDeg - referenceDeg - tableErrorDeg - zeros.get(unit)!.zeroDeg;
        points.get(unit)!.push({ ...visit, errorDeg, scatterDeg, steady, otherAxisDeg });
        fixture.onSweepStop(unit, axis, referenceDeg, errorDeg);
      }
    }
  });
  return group.each(async (unit) => ({
    axis,
    spanDeg: span,
    stepDeg: await stepDeg(unit),
    points: points.get(unit)!,
    zero: zeros.get(unit)!,
    reference,
    scan: scans.get(unit)!,
    conditions: {
      ...(await measuringConditions(unit)),
      span: `±${span}°`,
      ...(fixture.trueAngle.instrumentFor(axis) && { reference: 'an instrument' }),
      ...(reference.isAmbientStated && { temperature: `${reference.ambientC} °C` }),
    },
    settling: fixture.settlings.get(unit),
    timing,
  }));
}

/** Up through some angles and down through the rest, with a stop wherever the scan looked worst. One sweep serves all units. */
export function sweepOf(fixture: Fixture, unit: Unit, axis: Axis): Promise<Sweep> {
  axisSpec(unit, axis);
  return acquire(fixture, `sweep.${axis}`, unit, (group) => takeSweep(group, axis));
}
