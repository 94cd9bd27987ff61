// What safety rests on is tried on the sensor, in RAM, and not taken from the profile.
import { isBootUp } from '../../canopen/nmt.js';
import { type Address, areaOf, formatAddress, indexOf } from '../../canopen/objects.js';
import { SdoAbort } from '../../canopen/sdo.js';
import { STANDARD_OBJECTS } from '../../canopen/standard-objects.js';
import { axesOf, isBusSetting, isOffset, isPreset, support } from '../../devices/profile.js';
import type { Fixture } from '../fixture/fixture.js';
import { isAlike, zeroShift } from '../fixture/rest-angles.js';
import { cyclePower } from '../fixture/restart.js';
import { Skip, skipUnless } from '../outcomes.js';
import { confirmContact } from '../unit/contact.js';
import {
  everyIndex,
  LIKELY_INDICES,
  objectsAmong,
  unlistedIndices,
  unlistedSubIndices,
} from '../unit/foreign-objects.js';
import { MOST_ASKS } from '../unit/frame-counters.js';
import { bootLimitMs, BRIEF_BOOT_MS } from '../unit/node-control.js';
import { applySettings, describeDifferences, hasWritableOffset, offsetOf, readSettings } from '../unit/settings.js';
import { attempt, refusalOf, type Unit } from '../unit/unit.js';
import { CARRIES_TERMINATION, movesZeroPoint, restoreMaySwitchTermination, whyNoRestore } from './safety.js';

/** Moves each offset by one step and back. Gives true if that has left one changed. */
export async function probeOffsets(fixture: Fixture, unit: Unit): Promise<boolean> {
  let isLeftChanged = false;
  for (const axis of axesOf(unit.profile).filter((candidate) => hasWritableOffset(unit, candidate))) {
    const offset = offsetOf(unit, axis);
    const steps = Number(unit.stored.get(offset));
    const takes = async (value: number): Promise<'taken' | 'refused' | 'ignored'> =>
      (await refusalOf(unit.write(offset, value)))
        ? 'refused'
        : (await unit.read(offset)) === value
          ? 'taken'
          : 'ignored';
    // Sixteen bits cannot hold every offset of a full turn, so one may read back alike and yet act otherwise.
    const before = steps !== 0 && unit.profile.axes[axis]!.wraps ? await zeroShift(fixture, unit, axis) : undefined;
    const away = await takes(steps > 0 ? steps - 1 : steps + 1);
    let back = away === 'refused' ? away : await takes(steps);
    if (before && back === 'taken' && !isAlike(before, await zeroShift(fixture, unit, axis))) back = 'ignored';
    if (away === 'taken' && back === 'taken') continue;
    unit.cautions.lockedOffsets.set(offset, away === 'refused' ? away : 'ignored');
    isLeftChanged ||= away !== 'refused';
  }
  return isLeftChanged;
}

/** Goes from the known state back to the stored settings in RAM, as a repair of the flash would have to. */
export async function rehearseRepair(unit: Unit): Promise<void> {
  const { profile, cautions, stored } = unit;
  const safely = new Map([...stored].filter(([address]) => !movesZeroPoint(unit, address)));
  // Where the known state has moved a zero point, nothing can be stored anyway.
  if ([...stored].some(([address, value]) => !safely.has(address) && unit.working.get(address) !== value)) return;
  const [left] = await applySettings(unit, safely, unit.working);
  if (left) cautions.noFlash ??= `a setting could not be written back: ${left}`;
  for (const [address, value] of stored) {
    const { defaults, accesses, neverWrite } = unit.entry(address);
    const isUntried =
      unit.working.get(address) === value && !defaults.includes(value) && areaOf(address) !== 'communication';
    const isOwnMatter = isBusSetting(profile, address) || isPreset(profile, address) || isOffset(profile, address);
    if (profile.generic || !isUntried || isOwnMatter || !safely.has(address) || accesses.length > 1) continue;
    if (neverWrite || (await refusalOf(unit.write(address, value))))
      cautions.noRestore ??= `restoring the defaults may change ${formatAddress(address)}, which could not be written back`;
  }
  await applySettings(unit, unit.working);
}

async function watchPowerOn(fixture: Fixture, unit: Unit): Promise<boolean | undefined> {
  const { link } = fixture;
  const mark = await cyclePower(fixture);
  const bootUp = await link.waitFor(isBootUp(unit.nodeId), 2 * bootLimitMs(unit), mark);
  const wasSilent = link.since(mark, ({ error }) => !error)[0] === bootUp;
  if (!(await confirmContact(unit))) return undefined;
  if (bootUp) return wasSilent ? false : undefined;
  return (await link.waitFor(isBootUp(unit.nodeId), BRIEF_BOOT_MS, mark)) && true;
}

/** Cycles the power, and gives whether the sensor boots only after a frame. Undefined where no boot-up message shows it. */
export async function waitsForFrame(fixture: Fixture, unit: Unit): Promise<boolean | undefined> {
  const mostTries = fixture.hasBusToItself && !unit.bootsSilently ? MOST_ASKS : 1;
  let waits: boolean | undefined;
  for (let tries = 0; tries < mostTries && waits === undefined; tries++) waits = await watchPowerOn(fixture, unit);
  return waits;
}

/** Where Reset Node may not show all that flash holds, a power cycle has to. Gives whether there was one. */
export async function probePowerOn(fixture: Fixture, unit: Unit): Promise<boolean> {
  const { profile, cautions } = unit;
  const mayDetect = support(profile, 'bit-rate-detection') !== 'no';
  if (cautions.isPowerOnSeen || !fixture.rig.power) return false;
  if (!mayDetect && !profile.eitherWay.includes('reset-node-loads-defaults')) return false;
  const detects = await waitsForFrame(fixture, unit);
  if (mayDetect && fixture.hasBusToItself) cautions.detectedBitRate = detects;
  unit.detectsBitRate = detects ?? unit.detectsBitRate;
  const [difference] = describeDifferences(await readSettings(unit), unit.stored);
  if (difference && !cautions.storesByItself)
    cautions.noFlash ??= `Reset Node does not show what flash holds: at power-on, ${difference}`;
  cautions.isPowerOnSeen = true;
  return true;
}

/** Switches the termination over in RAM. Where the bus dies of that, a power cycle brings it back. */
export async function switchTermination(unit: Unit, address: Address, value: number): Promise<void> {
  const { cautions } = unit;
  skipUnless(value !== 0 || cautions.sparesTermination !== false, CARRIES_TERMINATION, 'protection');
  const error = await attempt(unit.write(address, value));
  if (value === 0 && !(error instanceof SdoAbort)) cautions.sparesTermination = await confirmContact(unit);
  skipUnless(value !== 0 || cautions.sparesTermination !== false, CARRIES_TERMINATION, 'protection');
  if (error) throw error;
}

/** Whatever CiA 301 or 410 makes read-only, or a command, holds nothing that a restore could erase. */
function mayBeSetting(address: Address): boolean {
  const access = STANDARD_OBJECTS.get(address)?.access ?? 'rw';
  const isReserved = indexOf(address) >> 9 === 0x1800 >> 9 && (address & 0xff) === 4;
  return access === 'rw' && !isReserved && ![0x1003, 0x1010, 0x1011, 0x1018].includes(indexOf(address));
}

/** The first object outside the profile that may hold a setting. */
export async function findForeignSetting(unit: Unit, isNew: boolean): Promise<Address | undefined> {
  const addresses = [...unlistedSubIndices(unit), ...unlistedIndices(unit, isNew ? LIKELY_INDICES : everyIndex())];
  for await (const [address] of objectsAmong(unit, addresses.filter(mayBeSetting))) return address;
  return undefined;
}

/** Skips the check unless all that restoring the defaults would erase is known, and can be put back. */
export async function clearForRestore(fixture: Fixture, unit: Unit): Promise<void> {
  const { cautions, profile } = unit;
  const refuse = (): void => {
    const reason = whyNoRestore(fixture, unit);
    if (reason) throw new Skip(reason, 'protection');
  };
  refuse();
  if (!cautions.isSurveyed) {
    if (!fixture.options.asDelivered)
      fixture.say('Searching the dictionary for settings that a restore would erase. This may take minutes.');
    const foreign = await findForeignSetting(unit, fixture.options.asDelivered);
    cautions.isSurveyed = true;
    if (foreign !== undefined)
      cautions.noRestore = `restoring the defaults may erase ${formatAddress(foreign)}, which is not in the profile`;
    refuse();
  }
  const address = profile.bus.terminationObject!;
  if (!restoreMaySwitchTermination(unit) || !unit.stored.get(address) || cautions.sparesTermination) return;
  await switchTermination(unit, address, 0);
  await unit.write(address, unit.stored.get(address)!);
}
