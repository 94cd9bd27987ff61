import type { Axis } from '../../../canopen/objects.js';
import { RADIANS_PER_DEGREE } from '../../../metrology/compound.js';
import { type Budget, fromBound, fromStep } from '../../../metrology/decision.js';
import { mean } from '../../../metrology/statistics.js';
import type { Reference } from '../../../rigs/rig.js';
import type { Settling } from '../../fixture/fixture.js';
import { acquire, type Group } from '../../fixture/group.js';
import { type SteadyPlan, type SteadyReading, steadyReadings } from '../../fixture/sampling.js';
import type { Bench } from '../../protocol/bench.js';
import { axisSpec, measuringConditions, stepDeg } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import { useAccuracyConditions } from '../conditions.js';

/** Settled to a fifth of the finest usual resolution. */
export const PRECISE: SteadyPlan = { toleranceDeg: 0.002, windowMs: 800 };

export interface Readings {
  readings: SteadyReading[];
  stepDeg: number;
  conditions: Record<string, string>;
}

/** What each unit would read if the table were exactly at this angle, where it has been sent. */
async function preciseReadings(group: Group, axis: Axis, referenceDeg: number): Promise<Map<Unit, SteadyReading>> {
  const readings = await steadyReadings(group, axis, { ...PRECISE, referenceDeg });
  const tableErrorDeg = await group.fixture.trueAngle.errorDeg(axis);
  return group.map((unit) => ({ ...readings.get(unit)!, angleDeg: readings.get(unit)!.angleDeg - tableErrorDeg }));
}

/** One precise reading of every unit after each action. */
export function readAfterEach(
  bench: Bench,
  name: string,
  axis: Axis,
  actionsFor: (group: Group) => (() => Promise<number>)[],
): Promise<Readings> {
  axisSpec(bench.unit, axis);
  bench.fixture.stage.reachDeg(axis);
  return acquire(bench.fixture, name, bench.unit, async (group) => {
    await useAccuracyConditions(group);
    const rounds: Map<Unit, SteadyReading>[] = [];
    for (const action of actionsFor(group)) rounds.push(await preciseReadings(group, axis, await action()));
    return group.each(async (unit) => ({
      readings: rounds.map((round) => round.get(unit)!),
      stepDeg: await stepDeg(unit),
      conditions: await measuringConditions(unit),
    }));
  });
}

export function whyUnsteady(settling: Settling | undefined): string {
  return settling?.hasSettled === false
    ? `the reading had not settled ${Math.round(settling.timeMs / 1000)} s after a move. The sensor or the table creeps; timing.settlingMs in a limits file allows more time`
    : 'the reading did not come to rest at every angle';
}

export const anglesIn = ({ readings }: Readings): number[] => readings.map(({ angleDeg }) => angleDeg);

export function randomBudget({ readings, stepDeg: resolutionDeg }: Readings, factor: number): Budget {
  return {
    quantisation: factor * fromStep(resolutionDeg),
    scatter: factor * mean(readings.map(({ scatterDeg }) => scatterDeg)),
  };
}

/** A budget that rests on the table, and so needs its stated accuracy. */
export function onTable({ fixture }: Bench, axis: Axis, budgetFor: (accuracyDeg: number) => Budget): Budget | null {
  const { accuracyDeg } = fixture.referenceFor(axis);
  return accuracyDeg === undefined ? null : budgetFor(accuracyDeg);
}

/** What the table and the mounting add to one reading at a tilt. An accuracy that is not stated counts as none. */
export function tableBudget(
  { accuracyDeg = 0, backlashDeg, yawDeg }: Reference,
  angleDeg: number,
  levelUncertaintyDeg: number,
): Budget {
  const yawLossDeg =
    (Math.tan(Math.min(85, Math.abs(angleDeg)) * RADIANS_PER_DEGREE) * (yawDeg * RADIANS_PER_DEGREE) ** 2) /
    2 /
    RADIANS_PER_DEGREE;
  return {
    reference: fromBound(accuracyDeg),
    mounting: levelUncertaintyDeg + fromBound(yawLossDeg),
    backlash: fromBound(backlashDeg / 2),
  };
}
