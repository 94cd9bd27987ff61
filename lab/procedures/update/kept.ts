// Settings at their defaults would look the same after an update that erased them, so others are stored first.
import { AXIS_NAMES, Obj, Signature } from '../../../canopen/objects.js';
import { ProtocolError } from '../../../canopen/sdo.js';
import { axesOf } from '../../../devices/profile.js';
import { roundTo } from '../../../metrology/statistics.js';
import type { Fixture } from '../../fixture/fixture.js';
import { Allowance, isAlike, zeroShift } from '../../fixture/rest-angles.js';
import { readAngle } from '../../fixture/sampling.js';
import { preset, switchZeroPoint } from '../../fixture/zero-point.js';
import { Inconclusive, Mismatch, Skip, skipUnless } from '../../outcomes.js';
import { Bench } from '../../protocol/bench.js';
import { changeSettings } from '../../protocol/changes.js';
import { clearForStoredZeroPoint, comeBack } from '../../protocol/stored-zero-point.js';
import { isZeroPointObject } from '../../state/facts.js';
import { describeDifferences, differing, only, type Settings } from '../../state/settings.js';
import type { RestAngles } from '../../state/state.js';
import { takeReadings, readSettings } from '../../unit/settings.js';
import type { Unit } from '../../unit/unit.js';
import { requireWritable } from '../../unit/writable.js';

/** A preset that is at least this far from the reading shows clearly when it is lost. */
const CLEAR_SHIFT_DEG = 1;
const PRESETS_DEG = [4, 1] as const;

/** What the old firmware has kept over a restart, or why there is nothing to compare. */
export interface Kept {
  settings: Settings | Error;
  zeroShifts: RestAngles | Error;
}

class UpdateBench extends Bench {
  constructor(
    readonly fixture: Fixture,
    readonly unit: Unit,
  ) {
    super();
  }
}

/** What the sensor cannot do, or does wrong, is the matter of other checks, and does not stop the update. */
export async function orReason<T>(work: () => Promise<T>): Promise<T | Error> {
  try {
    return await work();
  } catch (error) {
    if ([Skip, Inconclusive, Mismatch, ProtocolError].some((kind) => error instanceof kind)) return error as Error;
    throw error;
  }
}

export const restartFromFlash = (fixture: Fixture, unit: Unit): Promise<void> =>
  comeBack(fixture, unit, fixture.rig.power ? 'power cycle' : 'reset node');

async function setZeroPoints(fixture: Fixture, unit: Unit): Promise<void> {
  for (const axis of axesOf(unit.profile)) {
    await switchZeroPoint(fixture, unit, axis, false);
    const isFar = Math.abs((await readAngle(fixture, unit, axis)) - PRESETS_DEG[0]) > 1.5 * CLEAR_SHIFT_DEG;
    await switchZeroPoint(fixture, unit, axis, true);
    await preset(fixture, unit, axis, PRESETS_DEG[isFar ? 0 : 1]);
  }
}

async function keptZeroShifts(fixture: Fixture, unit: Unit): Promise<RestAngles> {
  const shifts: RestAngles = {};
  for (const axis of axesOf(unit.profile)) {
    const shift = await zeroShift(fixture, unit, axis);
    if (shift && Math.abs(shift.angleDeg) > CLEAR_SHIFT_DEG + shift.spreadDeg) shifts[axis] = shift;
  }
  skipUnless(Object.keys(shifts).length > 0, 'the old firmware shows no zero point after a store and a restart');
  return shifts;
}

export async function storeForUpdate(fixture: Fixture, unit: Unit): Promise<Kept> {
  let noZeroPoint: Error | void;
  const settings = await orReason(async () => {
    requireWritable(unit, Obj.storeAll);
    noZeroPoint = await orReason(() => clearForStoredZeroPoint(fixture, unit));
    const bench = new UpdateBench(fixture, unit);
    await changeSettings(bench, 'all');
    noZeroPoint ??= await orReason(() => setZeroPoints(fixture, unit));
    await unit.write(Obj.storeAll, Signature.save);
    await restartFromFlash(fixture, unit);
    const kept = only(await readSettings(unit), (address) => !isZeroPointObject(unit.state, address));
    skipUnless(differing(unit.stored, kept).length > 0, 'the old firmware keeps no setting over a restart');
    return kept;
  });
  if (settings instanceof Error) return { settings, zeroShifts: settings };
  return { settings, zeroShifts: noZeroPoint! ?? (await orReason(() => keptZeroShifts(fixture, unit))) };
}

export async function lostSettings(unit: Unit, kept: Settings, wasAt: number): Promise<string[]> {
  if (unit.nodeId !== wasAt) return [`the node-ID is ${unit.nodeId}, and was ${wasAt}`];
  return describeDifferences(await takeReadings(unit, [...kept.keys()]), kept);
}

export async function lostZeroPoints(fixture: Fixture, unit: Unit, kept: RestAngles): Promise<string[]> {
  const lost: string[] = [];
  for (const axis of axesOf(unit.profile).filter((one) => kept[one])) {
    const [was, now] = [kept[axis]!, await zeroShift(fixture, unit, axis)];
    if (!now) throw new Inconclusive('the zero point cannot be read after the update');
    if (!isAlike(was, now, Allowance.shiftDeg))
      lost.push(
        `the ${AXIS_NAMES[axis]} zero point is ${roundTo(now.angleDeg, 2)}°, and was ${roundTo(was.angleDeg, 2)}°`,
      );
  }
  return lost;
}
