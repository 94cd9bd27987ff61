import type { Axis } from '../../../canopen/objects.js';
import { axesOf } from '../../../devices/profile.js';
import { reversal } from '../../../metrology/accuracy.js';
import { type Budget, fromBound, fromStep } from '../../../metrology/decision.js';
import { largestMagnitude, roundTo } from '../../../metrology/statistics.js';
import type { Fixture } from '../../fixture/fixture.js';
import { acquire } from '../../fixture/group.js';
import { type SteadyReading, steadyReadings } from '../../fixture/sampling.js';
import { skipUnless } from '../../outcomes.js';
import { measuringConditions, stepDeg } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import { profileOf, useAccuracyConditions, writeInOrder } from '../conditions.js';
import { PRECISE } from './readings.js';

export interface Reversal {
  sensorDeg: number;
  surfaceDeg: number;
  /** Of either. */
  budget: Budget;
  conditions: Record<string, string>;
}

/** Reads the level units, and again turned by 180°. It leaves their settings as they were. */
export function takeReversals(fixture: Fixture, unit: Unit): Promise<Map<Axis, Reversal>> {
  const { stage, rig } = fixture;
  stage.reachDeg('x');
  skipUnless(rig.mount, 'the sensor must be turned on the table; run with --prompt to be asked', 'rig');
  return acquire(fixture, 'reversal', unit, async (group) => {
    const profile = profileOf(group);
    await useAccuracyConditions(group);
    await stage.tilt('x', 0);
    // The sweep takes the table's own error out, so the slot's zero must not hold it too.
    const levelErrorsDeg = new Map<Axis, number>();
    for (const axis of axesOf(profile).filter((one) => stage.tiltsDirectly(one)))
      levelErrorsDeg.set(axis, await fixture.trueAngle.errorDeg(axis));
    const turns: Map<Axis, Map<Unit, SteadyReading>>[] = [];
    for (const turn of [0, 180] as const) {
      await stage.turnTo(turn);
      turns.push(new Map());
      for (const axis of axesOf(profile))
        turns.at(-1)!.set(axis, await steadyReadings(group, axis, { ...PRECISE, referenceDeg: 0 }));
    }
    await stage.turnTo(0);
    return group.each(async (member) => {
      const [conditions, resolutionDeg] = [await measuringConditions(member), await stepDeg(member)];
      await writeInOrder(
        member,
        new Map([...member.working].filter(([address]) => profile.accuracy.settings.has(address))),
      );
      return new Map(
        axesOf(profile).map((axis) => {
          const [first, turned] = turns.map((readings) => readings.get(axis)!.get(member)!) as [
            SteadyReading,
            SteadyReading,
          ];
          const budget = {
            quantisation: Math.SQRT1_2 * fromStep(resolutionDeg),
            scatter: Math.hypot(first.scatterDeg, turned.scatterDeg) / 2,
          };
          const { sensorDeg, surfaceDeg } = reversal(first.angleDeg, turned.angleDeg);
          return [axis, { sensorDeg, surfaceDeg: surfaceDeg - (levelErrorsDeg.get(axis) ?? 0), budget, conditions }];
        }),
      );
    });
  });
}

/** What a perfect sensor would read in a unit's slot with the table level. */
export interface SlotZero {
  zeroDeg: number;
  uncertaintyDeg: number;
  /** In words, for the record. */
  source: string;
}

/** As the rig file has it. Where nobody vouches for the mounting and the units can be turned, it is measured. */
export async function slotZeroOf(fixture: Fixture, unit: Unit, axis: Axis): Promise<SlotZero> {
  const { reference, mount } = fixture.rig;
  const { slotZeros, levelDeg, confirmed } = reference;
  const seatAxis = fixture.stage.seatAxis(axis);
  if (slotZeros === 'reversal' || (!slotZeros && !confirmed && mount)) {
    const { surfaceDeg, budget } = (await takeReversals(fixture, unit)).get(seatAxis)!;
    return {
      zeroDeg: surfaceDeg,
      uncertaintyDeg: Math.hypot(...Object.values(budget)),
      source: `${roundTo(surfaceDeg, 3)}°, by reversal`,
    };
  }
  const listedDeg = unit.slot === undefined ? undefined : slotZeros?.get(unit.slot)?.[seatAxis];
  if (listedDeg !== undefined)
    return { zeroDeg: listedDeg, uncertaintyDeg: fromBound(levelDeg), source: `${listedDeg}°, from the rig file` };
  // A unit whose slot is not known may sit in any of them.
  const unknownDeg =
    unit.slot === undefined ? largestMagnitude([...(slotZeros?.values() ?? [])].map((zero) => zero[seatAxis])) : 0;
  const boundDeg = roundTo(levelDeg + unknownDeg, 4);
  return { zeroDeg: 0, uncertaintyDeg: fromBound(boundDeg), source: `taken as level within ±${boundDeg}°` };
}
