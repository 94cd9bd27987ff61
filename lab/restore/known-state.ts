import { CobId } from '../../canopen/frame.js';
import { type Address, type Axis, axisObjects, formatAddress, Obj, USUAL_RESOLUTION } from '../../canopen/objects.js';
import { addressOfRole, axesOf, type Entry, isBusSetting, isOffset, isPreset, tiedTo } from '../../devices/profile.js';
import type { Fixture } from '../fixture/fixture.js';
import { readAngle } from '../fixture/sampling.js';
import { findZeroPointValue } from '../fixture/zero-point.js';
import { canUndoPresets, movesZeroPoint } from '../state/facts.js';
import { differing, type Settings } from '../state/settings.js';
import { objectsOf } from '../unit/angles.js';
import { applySettings, defaultsOf, readSettings, withOwnBits } from '../unit/settings.js';
import { attempt, type Unit } from '../unit/unit.js';
import { tryOwnersValues, tryWriteBack } from './trials.js';

/** What scenarios expect of an object for which the manual gives no default. */
const QUIET_VALUES = new Map<Address, number>([
  [Obj.syncCobId, CobId.sync],
  [Obj.guardTime, 0],
  [Obj.lifeTimeFactor, 0],
  [Obj.emcyInhibitTime, 0],
  [Obj.consumerHeartbeat, 0],
  [Obj.producerHeartbeat, 0],
  [Obj.communicationErrorBehaviour, 0],
]);
const WIDEST_LIMIT = 0x7fffffff;

/** Whether the user has stored limits that cut into the range of this axis. */
export function hasStoredRangeLimits({ profile, stored }: Unit, axis: Axis): boolean {
  const minimum = addressOfRole(profile, `range-limit-${axis}`);
  if (minimum === undefined) return false;
  const [minDeg, maxDeg] = [minimum, minimum + 1].map(
    (limit) => (Number(stored.get(limit)) * Number(stored.get(Obj.resolution))) / 1000,
  );
  const [lowDeg, highDeg] = profile.axes[axis]!.rangeDeg;
  return minDeg! < maxDeg! && (minDeg! > lowDeg || maxDeg! < highDeg - 1);
}

/** A user's range limits would clip every reading. No default is documented, so limits that cut into the range are opened wide. */
function liftedRangeLimit(unit: Unit, address: Address): number | undefined {
  for (const axis of axesOf(unit.profile)) {
    const minimum = addressOfRole(unit.profile, `range-limit-${axis}`);
    if (minimum === undefined || (address !== minimum && address !== minimum + 1)) continue;
    const [lowDeg] = unit.profile.axes[axis]!.rangeDeg;
    if (hasStoredRangeLimits(unit, axis)) return address === minimum ? (lowDeg < 0 ? -WIDEST_LIMIT : 0) : WIDEST_LIMIT;
  }
  return undefined;
}

function workingValue(unit: Unit, entry: Entry): number | string | undefined {
  const { profile } = unit;
  const { address } = entry;
  const axes = axesOf(profile);
  const isAmong = (pick: (objects: ReturnType<typeof axisObjects>) => Address): boolean =>
    axes.some((axis) => pick(axisObjects(axis)) === address || pick(axisObjects(axis, 32)) === address);
  if (isBusSetting(profile, address) || !unit.mayWrite(address)) return undefined;
  if (unit.state.restrictions.storesByItself && movesZeroPoint(unit.state, address)) return undefined;
  if (isPreset(profile, address) || isOffset(profile, address)) return canUndoPresets(unit.state) ? 0 : undefined;
  if (isAmong(({ differential }) => differential)) return 0;
  if (isAmong(({ operating }) => operating)) return unit.zeroPointValue === undefined ? 0 : 1 - unit.zeroPointValue;
  if (address === Obj.resolution && axes.length > 0) return defaultsOf(unit, entry)[0] ?? USUAL_RESOLUTION;
  const limit = liftedRangeLimit(unit, address);
  if (limit !== undefined) return limit;
  // An EDS's defaults are often wrong, and are not forced on a device.
  return QUIET_VALUES.get(address) ?? (profile.generic ? undefined : defaultsOf(unit, entry)[0]);
}

/** The delivered settings, with no inversion and no zero point, however the sensor has been configured. */
export function plannedSettings(unit: Unit): Settings {
  const planned = new Map(unit.stored);
  for (const address of unit.stored.keys()) {
    const value = workingValue(unit, unit.entry(address));
    if (value !== undefined)
      for (const tied of tiedTo(unit.profile, address))
        if (planned.has(tied)) planned.set(tied, withOwnBits(tied, value, unit.stored.get(tied)));
  }
  return planned;
}

/** Writes the planned settings. What the sensor then holds is the known state, whether or not it took them all. */
export async function establishKnownState(unit: Unit, triesRepair: boolean, planned: Settings): Promise<void> {
  const changed = differing(unit.stored, planned);
  const differs = changed.length > 0;
  for (const address of changed) {
    const [{ values, defaults }, held] = [unit.entry(address), unit.stored.get(address)!];
    const noFlash = `flash holds ${held} in ${formatAddress(address)}, which could not be written back`;
    if (values && defaults.includes(held) && !values.includes(Number(held)))
      unit.note({ kind: 'restricted', restrictions: { noFlash } });
  }
  await applySettings(unit, planned, unit.stored);
  const settings = differs ? await readSettings(unit) : planned;
  // Where the known state has moved a zero point, nothing can be stored anyway.
  if (triesRepair && differs && unit.state.ram.unstorable === undefined) {
    const [left] = await tryWriteBack(unit);
    if (left)
      unit.note({ kind: 'restricted', restrictions: { noFlash: `a setting could not be written back: ${left}` } });
  }
  unit.note({ kind: 'known state', settings });
  if (triesRepair) await tryOwnersValues(unit);
}

/**
 * Where the operating parameter is a switch of unclear meaning, a stored zero point would shift every reading.
 * Gives true if finding that out has left a preset in RAM.
 */
export async function learnZeroPointSwitch(fixture: Fixture, unit: Unit): Promise<boolean> {
  if (unit.profile.operatingParameter !== 'switch' || unit.state.restrictions.storesByItself) return false;
  let shifted = false;
  await attempt(
    (async () => {
      for (const axis of axesOf(unit.profile)) {
        const { operating } = objectsOf(unit, axis);
        if (!unit.mayWrite(operating)) continue;
        const readings: number[] = [];
        for (const value of [0, 1]) {
          await unit.write(operating, value);
          readings.push(await readAngle(fixture, unit, axis));
        }
        await unit.write(operating, unit.stored.get(operating) ?? 0);
        shifted ||= Math.abs(readings[0]! - readings[1]!) > 0.02;
      }
      if (shifted) await findZeroPointValue(fixture, unit);
    })(),
  );
  return shifted;
}
