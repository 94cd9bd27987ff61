// The angle at rest shows what no object does, such as a zero point that the sensor keeps to itself.
import { type Axis, AXIS_NAMES } from '../../canopen/objects.js';
import { SdoAbort } from '../../canopen/sdo.js';
import { axesOf } from '../../devices/profile.js';
import { roundTo, wrapDeg } from '../../metrology/statistics.js';
import type { Fixture } from '../fixture/fixture.js';
import { Group } from '../fixture/group.js';
import { steadyReadings } from '../measure/sampling.js';
import { objectsOf, settlingTimeMs, stepDeg } from '../unit/angles.js';
import { offsetOf } from '../unit/settings.js';
import { refusalOf, type Unit } from '../unit/unit.js';
import { OperatingBit } from '../unit/zero-point.js';

export interface RestAngle {
  angleDeg: number;
  /** How far noise and resolution may have moved it. */
  doubtDeg: number;
}

export type RestAngles = Partial<Record<Axis, RestAngle>>;

/** What a healthy sensor may wander by in a run, and what a move and back may add. */
export const Allowance = { shiftDeg: 0.02, unmovedDeg: 0.25, returnedDeg: 1 } as const;

const PLAN = { toleranceDeg: 0.03, windowMs: 120 };
const LOOKS = 3;
const LONGEST_PAUSE_MS = 10_000;

async function meanAngle(fixture: Fixture, unit: Unit, axis: Axis): Promise<RestAngle | undefined> {
  await fixture.link.pause(await settlingTimeMs(unit, 1));
  const readings = await steadyReadings(new Group(fixture, [unit], ''), axis, PLAN).catch((error: unknown) => {
    if (!(error instanceof SdoAbort)) throw error;
  });
  const reading = readings?.get(unit);
  if (!reading?.steady) return undefined;
  return { angleDeg: reading.angleDeg, doubtDeg: 4 * reading.scatterDeg };
}

/** Two looks at the same thing may be rounded one step apart. */
async function withRounding(unit: Unit, angle: RestAngle | undefined): Promise<RestAngle | undefined> {
  return angle && { ...angle, doubtDeg: angle.doubtDeg + 0.55 * (await stepDeg(unit)) };
}

async function restAngle(fixture: Fixture, unit: Unit, axis: Axis): Promise<RestAngle | undefined> {
  return withRounding(unit, await meanAngle(fixture, unit, axis));
}

/** What the zero point adds to the reading. Unlike the reading, it does not depend on how the sensor lies. */
export async function zeroShift(fixture: Fixture, unit: Unit, axis: Axis): Promise<RestAngle | undefined> {
  const { operating } = objectsOf(unit, axis);
  const { value } = await unit.probe(operating);
  if (typeof value !== 'number' || !unit.mayWrite(operating)) return undefined;
  const bit = unit.profile.operatingParameter === 'bits' ? OperatingBit.zeroPoint : 1;
  const first = await meanAngle(fixture, unit, axis);
  if (await refusalOf(unit.write(operating, value ^ bit))) return undefined;
  const second = await meanAngle(fixture, unit, axis);
  await unit.write(operating, value);
  if (!first || !second) return undefined;
  const sign = value & bit ? 1 : -1;
  return withRounding(unit, {
    angleDeg: sign * wrapDeg(first.angleDeg - second.angleDeg),
    doubtDeg: first.doubtDeg + second.doubtDeg,
  });
}

type Look = (fixture: Fixture, unit: Unit, axis: Axis) => Promise<RestAngle | undefined>;

async function lookAt(fixture: Fixture, unit: Unit, axes: Axis[], look: Look): Promise<RestAngles> {
  const angles: RestAngles = {};
  for (const axis of axes) angles[axis] = await look(fixture, unit, axis);
  return angles;
}

export function restAngles(fixture: Fixture, unit: Unit): Promise<RestAngles> {
  return lookAt(fixture, unit, axesOf(unit.profile), restAngle);
}

/** For the axes whose offset cannot be read, or may have been cut to fit 16 bits. */
export function hiddenShifts(fixture: Fixture, unit: Unit): Promise<RestAngles> {
  const axes = axesOf(unit.profile).filter((axis) => {
    const offset = unit.stored.get(offsetOf(unit, axis));
    return offset === undefined || (unit.profile.axes[axis]!.wraps && Number(offset) < 0);
  });
  return lookAt(fixture, unit, axes, zeroShift);
}

export function isAlike(
  one: RestAngle,
  other: RestAngle | undefined,
  allowanceDeg: number = Allowance.shiftDeg,
): boolean {
  return (
    other !== undefined &&
    Math.abs(wrapDeg(one.angleDeg - other.angleDeg)) <= allowanceDeg + one.doubtDeg + other.doubtDeg
  );
}

async function differences(
  fixture: Fixture,
  unit: Unit,
  before: RestAngles,
  look: Look,
  allowanceDeg: number,
  what: string,
): Promise<string[]> {
  const found: string[] = [];
  for (const axis of axesOf(unit.profile)) {
    const first = before[axis];
    if (!first) continue;
    let now = await look(fixture, unit, axis);
    for (let looks = 1; looks < LOOKS && !isAlike(first, now, allowanceDeg); looks++) {
      // A filter may still be rising from the last reset.
      await fixture.link.pause(Math.min(LONGEST_PAUSE_MS, await settlingTimeMs(unit, 0.001)));
      now = await look(fixture, unit, axis);
    }
    if (isAlike(first, now, allowanceDeg)) continue;
    const nowText = now ? `${roundTo(now.angleDeg, 2)}°` : 'unsteady';
    found.push(`the ${AXIS_NAMES[axis]} ${what} is ${nowText}, and was ${roundTo(first.angleDeg, 2)}°`);
  }
  return found;
}

export function movedAngles(fixture: Fixture, unit: Unit, before: RestAngles, allowanceDeg: number): Promise<string[]> {
  return differences(fixture, unit, before, restAngle, allowanceDeg, 'angle at rest');
}

export function movedShifts(fixture: Fixture, unit: Unit, before: RestAngles): Promise<string[]> {
  return differences(fixture, unit, before, zeroShift, Allowance.shiftDeg, 'zero point');
}
