// What safety rests on is tried on the sensor, in RAM, and not taken from the profile.
import { littleEndian } from '../../canopen/frame.js';
import { isBootUp } from '../../canopen/nmt.js';
import { type Address, areaOf, decodeValue, formatAddress, indexOf, Obj, type Value } from '../../canopen/objects.js';
import { SdoAbort } from '../../canopen/sdo.js';
import { STANDARD_OBJECTS } from '../../canopen/standard-objects.js';
import { axesOf, isBusSetting, support, tiedTo } from '../../devices/profile.js';
import type { Fixture } from '../fixture/fixture.js';
import { isAlike, zeroShift } from '../fixture/rest-angles.js';
import { cyclePower } from '../fixture/restart.js';
import { Skip, skipUnless } from '../outcomes.js';
import { CARRIES_TERMINATION } from '../state/defaults.js';
import type { Sender, SensorRequest } from '../state/events.js';
import { hasWritableOffset, isZeroPointObject, movesZeroPoint, offsetOf } from '../state/facts.js';
import { type Refusal, refusal } from '../state/refusal.js';
import { describeDifferences, type Settings } from '../state/settings.js';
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
import { applySettings, readSettings, writeSettings } from '../unit/settings.js';
import { attempt, refusalOf, type Unit } from '../unit/unit.js';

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
  const mostTries = fixture.hasBusToItself && unit.state.trials.bootUp !== 'missing' ? MOST_ASKS : 1;
  let waits: boolean | undefined;
  for (let tries = 0; tries < mostTries && waits === undefined; tries++) waits = await watchPowerOn(fixture, unit);
  return waits;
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

/** Moves each offset by one step and back. Gives true if that has left one changed. */
export async function probeOffsets(fixture: Fixture, unit: Unit): Promise<boolean> {
  let isLeftChanged = false;
  for (const axis of axesOf(unit.profile).filter((candidate) => hasWritableOffset(unit.state, candidate))) {
    const offset = offsetOf(unit.state, axis);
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
    const lockedOffsets = new Map(unit.state.restrictions.lockedOffsets).set(
      offset,
      away === 'refused' ? away : 'ignored',
    );
    unit.note({ kind: 'restricted', restrictions: { lockedOffsets } });
    isLeftChanged ||= away !== 'refused';
  }
  return isLeftChanged;
}

/** Takes what was changed back to the baseline of flash in RAM, as a repair would have to, and then forward again. Gives what did not go back. */
export async function tryWriteBack(unit: Unit): Promise<string[]> {
  const { state, stored } = unit;
  const before = await readSettings(unit);
  // The written ones go first, since the others may follow from them. A COB-ID may differ only because the node-ID does.
  const tied = [...state.ram.written.keys()].flatMap((address) => [address, ...tiedTo(unit.profile, address)]);
  const others = [...stored.keys()].filter((address) => areaOf(address) !== 'communication');
  const changed = [...new Set([...tied, ...others])].filter(
    (address) =>
      before.has(address) && before.get(address) !== stored.get(address) && !isZeroPointObject(state, address),
  );
  unit.note({ kind: 'read', values: before });
  if (changed.length === 0) return [];
  const valuesIn = (settings: Settings): Settings =>
    new Map(changed.map((address) => [address, settings.get(address)!]));
  const to = await applySettings(unit, valuesIn(stored), before);
  unit.note({ kind: 'written back', from: valuesIn(before), to });
  // A sensor may round a value, so it gets the same request again, and not what it made of it.
  const asWritten = changed.flatMap((address): [Address, Value][] => {
    const data = state.ram.written.get(address);
    return data === undefined
      ? []
      : [[address, decodeValue(unit.typeOf(address), Uint8Array.from(littleEndian(data, 4)))]];
  });
  await writeSettings(unit, new Map([...valuesIn(before), ...asWritten]));
  await applySettings(unit, before, unit.state.ram.values);
  return describeDifferences(to, valuesIn(stored));
}

/** Restoring the defaults changes settings that no check has written, so each that is off its default is written as it is. */
export async function tryOwnersValues(unit: Unit): Promise<void> {
  const { profile } = unit;
  for (const [address, value] of profile.generic ? [] : unit.stored) {
    const { defaults, accesses, neverWrite } = unit.entry(address);
    const isUntried =
      unit.working.get(address) === value && !defaults.includes(value) && areaOf(address) !== 'communication';
    const isOwnMatter =
      isBusSetting(profile, address) || isZeroPointObject(unit.state, address) || movesZeroPoint(unit.state, address);
    if (!isUntried || isOwnMatter || accesses.length > 1) continue;
    if (!neverWrite && !(await refusalOf(unit.write(address, value)))) continue;
    const noDefaults = `restoring the defaults may change ${formatAddress(address)}, which could not be written back`;
    unit.note({ kind: 'restricted', restrictions: { noDefaults } });
  }
}

/** Where Reset Node may not show all that flash holds, a power cycle has to. Gives whether there was one. */
export async function probePowerOn(fixture: Fixture, unit: Unit): Promise<boolean> {
  const { profile } = unit;
  const { trials, restrictions } = unit.state;
  const mayDetect = support(profile, 'bit-rate-detection') !== 'no';
  if (trials.isPowerOnSeen || !fixture.rig.power) return false;
  if (!mayDetect && !profile.eitherWay.includes('reset-node-loads-defaults')) return false;
  const detects = await waitsForFrame(fixture, unit);
  if (mayDetect && fixture.hasBusToItself) unit.note({ kind: 'baseline', baseline: { detectsBitRate: detects } });
  const [difference] = describeDifferences(await readSettings(unit), unit.stored);
  const noFlash = `Reset Node does not show what flash holds: at power-on, ${difference}`;
  if (difference && !restrictions.storesByItself) unit.note({ kind: 'restricted', restrictions: { noFlash } });
  unit.note({
    kind: 'tried',
    trials: { isPowerOnSeen: true, ...(detects !== undefined && { waitsForFrame: detects }) },
  });
  return true;
}

/** Switches the termination over in RAM. Where the bus dies of that, a power cycle brings it back. */
export async function switchTermination(unit: Unit, address: Address, value: number): Promise<void> {
  const error = await attempt(unit.write(address, value));
  if (value === 0 && !(error instanceof SdoAbort)) {
    const busWorksUnterminated = await confirmContact(unit);
    unit.note({ kind: 'tried', trials: { busWorksUnterminated } });
    skipUnless(busWorksUnterminated, CARRIES_TERMINATION, 'protection');
  }
  if (error) throw error;
}

const TRIALS: Record<NonNullable<Refusal['trial']>, (fixture: Fixture, unit: Unit) => Promise<unknown>> = {
  'write back': (_, unit) => tryWriteBack(unit),
  'search for settings': async ({ options, say }, unit) => {
    if (!options.asDelivered)
      say('Searching the dictionary for settings that restoring the defaults would erase. This may take minutes.');
    const foreign = await findForeignSetting(unit, options.asDelivered);
    unit.note({ kind: 'tried', trials: { isSearchedForForeignSettings: true } });
    if (foreign === undefined) return;
    const noDefaults = `restoring the defaults may erase ${formatAddress(foreign)}, which is not in the profile`;
    unit.note({ kind: 'restricted', restrictions: { noDefaults } });
  },
  'switch termination off': async (_, unit) => {
    const address = unit.profile.bus.terminationObject!;
    await switchTermination(unit, address, 0);
    await unit.write(address, unit.stored.get(address)!);
  },
};

/** Skips the check if the request is refused. A trial that may lift the refusal is made first, once. */
export async function clearFor(fixture: Fixture, unit: Unit, request: SensorRequest, sender?: Sender): Promise<void> {
  for (const made = new Set<Refusal['trial']>([undefined]); ;) {
    const objection = refusal(fixture.stateOf(unit), request, sender);
    if (!objection) return;
    if (made.has(objection.trial)) throw new Skip(objection.reason, objection.lacking);
    made.add(objection.trial);
    await TRIALS[objection.trial!](fixture, unit);
  }
}

export const clearForDefaults = (fixture: Fixture, unit: Unit): Promise<void> =>
  clearFor(fixture, unit, { kind: 'restore defaults', address: Obj.restoreAll, isValid: true });
