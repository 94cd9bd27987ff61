// Where the offset cannot be written, only restoring the defaults takes a stored zero point away again.
import { Obj, Signature } from '../../canopen/objects.js';
import { axesOf } from '../../devices/profile.js';
import type { Fixture } from '../fixture/fixture.js';
import { followRestart } from '../fixture/locate.js';
import { isAlike, zeroShift } from '../fixture/rest-angles.js';
import { beginRestart } from '../fixture/restart.js';
import { preset } from '../fixture/zero-point.js';
import { Skip, skipUnless, verify } from '../outcomes.js';
import { clearForDefaults } from '../restore/trials.js';
import { canUndoPresets } from '../state/facts.js';
import type { Restart } from '../state/state.js';
import { objectsOf } from '../unit/angles.js';
import { applySettings } from '../unit/settings.js';
import { refusalOf, type Unit } from '../unit/unit.js';
import { requireWritable } from '../unit/writable.js';

const TRIAL_PRESET_DEG = 2;
const TRIAL_COUNTS = 7;

export async function comeBack(fixture: Fixture, unit: Unit, how: Restart): Promise<void> {
  verify(
    await followRestart(fixture, unit, await beginRestart(fixture, unit, how)),
    'the sensor to come back',
    'no answer',
  );
}

/** Gives the restart that it took, if any. */
export async function applyRestoredDefaults(fixture: Fixture, unit: Unit): Promise<Restart | undefined> {
  const { restoreActs } = unit.profile.storage;
  if (restoreActs === 'at-once-in-ram' && !(await unit.setting(Obj.producerHeartbeat))) return undefined;
  const how = restoreActs === 'at-power-cycle' ? 'power cycle' : 'reset node';
  await comeBack(fixture, unit, how);
  return how;
}

/** A restore that acts in RAM can be tried on a zero point itself. */
async function erasesPresets(fixture: Fixture, unit: Unit): Promise<boolean> {
  const axes = axesOf(unit.profile);
  for (const axis of axes) await preset(fixture, unit, axis, TRIAL_PRESET_DEG);
  let isErased = !(await refusalOf(unit.write(Obj.restoreAll, Signature.load)));
  for (const axis of axes) isErased &&= isAlike({ angleDeg: 0, spreadDeg: 0 }, await zeroShift(fixture, unit, axis));
  await comeBack(fixture, unit, 'reset node');
  return isErased;
}

/** Otherwise it is tried on the nearest thing that a write can undo. */
async function erasesDifferentials(fixture: Fixture, unit: Unit): Promise<boolean> {
  const objects = axesOf(unit.profile).map((axis) => objectsOf(unit, axis).differential);
  if (!objects.every((address) => unit.mayWrite(address))) return false;
  for (const address of objects) await unit.write(address, TRIAL_COUNTS);
  await unit.write(Obj.storeAll, Signature.save);
  if (await refusalOf(unit.write(Obj.restoreAll, Signature.load))) return false;
  await applyRestoredDefaults(fixture, unit);
  let isErased = true;
  for (const address of objects) isErased &&= (await unit.number(address)) === 0;
  return isErased;
}

/** Skips the check unless a zero point that it stores can be undone. A restore that this needs is seen to work first. */
export async function clearForStoredZeroPoint(fixture: Fixture, unit: Unit): Promise<void> {
  const { profile } = unit;
  requireWritable(unit, Obj.storeAll);
  if (canUndoPresets(unit.state)) return;
  try {
    requireWritable(unit, Obj.restoreAll);
    await clearForDefaults(fixture, unit);
  } catch (error) {
    throw error instanceof Skip
      ? new Skip(`only a restore undoes a stored zero point, but ${error.message}`, error.lacking)
      : error;
  }
  if (unit.state.trials.defaultsEraseZeroPoint === undefined) {
    const erases = profile.storage.restoreActs === 'at-once-in-ram' ? erasesPresets : erasesDifferentials;
    unit.note({ kind: 'tried', trials: { defaultsEraseZeroPoint: await erases(fixture, unit) } });
    await applySettings(unit, unit.working);
  }
  skipUnless(
    unit.state.trials.defaultsEraseZeroPoint,
    'restoring the defaults has not been seen to undo a zero point',
    'protection',
  );
}
