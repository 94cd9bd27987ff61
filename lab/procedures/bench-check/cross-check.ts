// Those that can say where the table is: the sensors on it, and the reference instrument.
import type { Axis } from '../../../canopen/objects.js';
import { ProtocolError } from '../../../canopen/sdo.js';
import { axesOf } from '../../../devices/profile.js';
import { RADIANS_PER_DEGREE } from '../../../metrology/compound.js';
import { largestMagnitude } from '../../../metrology/statistics.js';
import { UNVOUCHED_DEG } from '../../../record/shared-curve.js';
import type { Fixture } from '../../fixture/fixture.js';
import { Group } from '../../fixture/group.js';
import { type SteadyPlan, steadyReadings } from '../../fixture/sampling.js';
import { OperatingBit } from '../../fixture/zero-point.js';
import { AngleLimits } from '../../measure/angle/angle-limits.js';
import { offsetOf } from '../../state/facts.js';
import { angleBetween, objectsOf, stepDeg } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import type { Response } from './mistakes.js';

export const REFERENCE = 'reference';
export type Witness = Unit | typeof REFERENCE;

interface Sight {
  angleDeg: number;
  acrossDeg: number;
  /** What noise and rounding may have added. */
  doubtDeg: number;
}

/** What each saw at one angle. A unit that cannot be read is left out. */
export type Sights = Map<Witness, Sight>;

const PLAN: SteadyPlan = { toleranceDeg: 0.01, windowMs: 200 };
/** What a sound sensor and table may differ by from end to end of a small move. */
const TRAVEL_TOLERANCE_DEG = 0.15;

/** `doctor` and scripts meet a sensor with its owner's settings. */
function habitsOf(unit: Unit, axis: Axis): { sign: number; hasZeroPoint: boolean } {
  const { operating, differential } = objectsOf(unit, axis);
  const bits = unit.profile.operatingParameter === 'bits' ? Number(unit.working.get(operating) ?? 0) : 0;
  const isShifted = [offsetOf(unit.state, axis), differential].some((address) => Boolean(unit.working.get(address)));
  return {
    sign: bits & OperatingBit.inversion ? -1 : 1,
    hasZeroPoint: Boolean(bits & OperatingBit.zeroPoint) && isShifted,
  };
}

/** `tableDeg` is the table's own angle. */
export async function look(
  fixture: Fixture,
  witnesses: readonly Witness[],
  axis: Axis,
  tableDeg: number,
): Promise<Sights> {
  const { sign, zeroDeg } = fixture.stage.route(axis);
  const [sights, angleDeg]: [Sights, number] = [new Map(), sign * (tableDeg - zeroDeg)];
  const group = new Group(
    fixture,
    witnesses.filter((witness) => witness !== REFERENCE),
    '',
  );
  const other = axesOf(fixture.units[0]!.profile).find((candidate) => candidate !== axis);
  try {
    const own = group.units.length > 0 ? await steadyReadings(group, axis, PLAN) : undefined;
    const across = own && other && (await steadyReadings(group, other, PLAN));
    await group.each(async (unit) => {
      const [reading, acrossReading] = [own!.get(unit)!, across?.get(unit)];
      const readingDeg = habitsOf(unit, axis).sign * reading.angleDeg;
      sights.set(unit, {
        angleDeg: angleDeg + angleBetween(unit, axis, readingDeg, angleDeg),
        acrossDeg: acrossReading?.angleDeg ?? 0,
        doubtDeg: 4 * Math.max(reading.scatterDeg, acrossReading?.scatterDeg ?? 0) + (await stepDeg(unit)) / 2,
      });
    });
  } catch (error) {
    // The checks will say what is wrong with such a unit.
    if (!(error instanceof ProtocolError)) throw error;
  }
  if (witnesses.includes(REFERENCE)) {
    const errorDeg = await fixture.trueAngle.measuredErrorDeg(axis, tableDeg);
    sights.set(REFERENCE, { angleDeg: angleDeg + errorDeg, acrossDeg: 0, doubtDeg: UNVOUCHED_DEG / 2 });
  }
  return sights;
}

/** A smaller error of the zero is left to the checks, which do not hold it against a lone unit. */
export function zeroToleranceDeg({ rig: { reference }, limits }: Fixture, witness: Witness, axis: Axis): number {
  const { accuracyDeg = 0, slotZeros } = reference;
  if (witness === REFERENCE) return UNVOUCHED_DEG + accuracyDeg;
  const seatsDeg =
    slotZeros === 'reversal' ? [UNVOUCHED_DEG] : [...(slotZeros?.values() ?? [])].map((zero) => zero[axis]);
  return Math.max(UNVOUCHED_DEG, limits.angleDeg) + largestMagnitude(seatsDeg);
}

export function knowsZero({ rig }: Fixture, witness: Witness, axis: Axis): boolean {
  return witness === REFERENCE ? !rig.instrument!.isRelative : !habitsOf(witness, axis).hasZeroPoint;
}

function statedErrorDeg(fixture: Fixture, witness: Witness, axis: Axis, angleDeg: number): number {
  if (witness === REFERENCE) return 0;
  const { userDeg, manualDeg } = new AngleLimits(witness, axis, fixture.referenceFor(axis)).zoneAt(angleDeg);
  return userDeg ?? manualDeg ?? 0;
}

export function responsesOf(
  fixture: Fixture,
  axis: Axis,
  moveDeg: number,
  { level, above, below }: Record<'level' | 'above' | 'below', Sights>,
): Map<Witness, Response> {
  const { accuracyDeg = 0, backlashDeg, yawDeg } = fixture.rig.reference;
  const responses = new Map<Witness, Response>();
  for (const [witness, centre] of level) {
    const [high, low] = [above.get(witness), below.get(witness)];
    if (!high || !low) continue;
    const ownDeg = Math.max(TRAVEL_TOLERANCE_DEG, statedErrorDeg(fixture, witness, axis, moveDeg));
    const toleranceDeg = ownDeg + 2 * accuracyDeg + backlashDeg + high.doubtDeg + low.doubtDeg;
    responses.set(witness, {
      stepDeg: moveDeg,
      gain: (high.angleDeg - low.angleDeg) / (2 * moveDeg),
      acrossGain: (high.acrossDeg - low.acrossDeg) / (2 * moveDeg),
      zeroDeg: knowsZero(fixture, witness, axis) ? centre.angleDeg : 0,
      gainTolerance: toleranceDeg / (2 * moveDeg) + yawDeg * RADIANS_PER_DEGREE,
      zeroToleranceDeg: zeroToleranceDeg(fixture, witness, axis),
    });
  }
  return responses;
}
