import { type Address, at, indexOf, Obj, subIndexOf, type Value } from '../../canopen/objects.js';
import { PDO_INVALID, PDO_NO_RTR, PdoSub, withValidity } from '../../canopen/pdo.js';
import { SdoAbort, SdoTimeout, StrayReply } from '../../canopen/sdo.js';
import {
  addressOfRole,
  type Entry,
  isOffset,
  isPdoCobId,
  isPreset,
  settingsOf,
  tiedTo,
  withNodeId,
} from '../../devices/profile.js';
import { canUndoPresets } from '../state/facts.js';
import { type Comparison, differing, isAsHeld, only, type Readings, type Settings } from '../state/settings.js';
import { NO_SETTINGS } from '../state/state.js';
import { attempt, type Unit } from './unit.js';

/** A PDO's mapping parameter lies so far above its communication parameter. */
const MAPPING_OFFSET = 0x200;

/** A value from a manual or a check, as this unit would hold it: a device may set a COB-ID's "no RTR" bit of its own accord. */
export function withOwnBits(address: Address, value: Value, held: Value | undefined): Value {
  if (typeof value !== 'number' || typeof held !== 'number' || !isPdoCobId(address)) return value;
  return ((value & ~PDO_NO_RTR) | (held & PDO_NO_RTR)) >>> 0;
}

/** For a value from a manual or a check. A restore never uses it. */
export const meetsValue: Comparison = (address, actual, wanted) =>
  isAsHeld(address, actual, wanted === undefined ? wanted : withOwnBits(address, wanted, actual));

export function defaultsOf(unit: Unit, entry: Entry): Value[] {
  return entry.defaults.map((value) => withNodeId(value, unit.nodeId));
}

/** One manual has the factory's node-ID read without its "plus one", and writing that back would move the sensor. */
export function asWritable(unit: Unit, address: Address, value: Value): Value {
  const { nodeId, nodeIdObject } = unit.profile.bus;
  if (address !== nodeIdObject?.object || !unit.entry(address).defaults.includes(value)) return value;
  const factoryValue = nodeId - nodeIdObject.plus;
  return unit.nodeId === nodeId || unit.state.ram.written.get(address) === factoryValue ? factoryValue : value;
}

export async function readSettings(unit: Unit, addresses: Iterable<Address> = unit.stored.keys()): Promise<Settings> {
  const settings = new Map<Address, Value>();
  for (const address of addresses) {
    const { value, error } = await unit.probe(address);
    // Silence says nothing of a setting.
    if (error instanceof SdoTimeout || error instanceof StrayReply) throw error;
    if (value !== undefined) settings.set(address, asWritable(unit, address, value));
  }
  return settings;
}

export function settingAddresses(unit: Unit): Address[] {
  return settingsOf(unit.profile)
    .filter(({ address }) => unit.has(address))
    .map(({ address }) => address);
}

/** The COB-ID of the PDO whose communication or mapping parameter this is. A recipe may set RPDOs too. */
function cobIdOf(unit: Unit, address: Address): Address | undefined {
  const cobId = at(indexOf(address) & ~MAPPING_OFFSET, PdoSub.cobId);
  return isPdoCobId(cobId) && unit.has(cobId) ? cobId : undefined;
}

/** CiA 301 lets these change only while the PDO is switched off. */
const isLocked = (cobId: Address, address: Address): boolean =>
  address === cobId || address === at(indexOf(cobId), PdoSub.inhibitTime) || indexOf(address) !== indexOf(cobId);

/** Objects that reset or rescale others go first, and an offset goes after the preset that recomputes it. */
function writeRank(unit: Unit, address: Address): number {
  if (address === addressOfRole(unit.profile, 'angle-mode')) return 0;
  if (address === Obj.resolution) return 1;
  // CiA 301 has a device clear its configuration stamp when a setting changes.
  if (indexOf(address) === 0x1020) return 5;
  return isOffset(unit.profile, address) ? 4 : isPreset(unit.profile, address) ? 3 : 2;
}

async function rewritePdo(unit: Unit, cobId: Address, changes: Settings): Promise<void> {
  const before = await unit.number(cobId);
  const write = async (address: Address, value: Value): Promise<unknown> =>
    unit.mayWrite(address) && attempt(unit.write(address, value));
  if (before < PDO_INVALID) await write(cobId, withValidity(before, false));
  const count = at(indexOf(cobId) + MAPPING_OFFSET);
  const remaps = [...changes.keys()].some((address) => indexOf(address) === indexOf(count));
  const finalCount = remaps ? (changes.get(count) ?? (await unit.read(count))) : 0;
  if (remaps) await write(count, 0);
  for (const [address, value] of changes) if (subIndexOf(address) > 0 && address !== cobId) await write(address, value);
  if (remaps) await write(count, finalCount);
  await write(cobId, changes.get(cobId) ?? before);
}

/** Writes settings in an order that a CANopen device accepts. A refusal is not an error here: callers read back. */
export async function writeSettings(unit: Unit, changes: Settings): Promise<void> {
  const byPdo = new Map<Address, Map<Address, Value>>();
  const done = new Set<Address>();
  for (const [address, value] of [...changes].sort(([a], [b]) => writeRank(unit, a) - writeRank(unit, b))) {
    const cobId = cobIdOf(unit, address);
    let needsOff = cobId !== undefined && isLocked(cobId, address);
    if (!needsOff && unit.mayWrite(address) && !done.has(address)) {
      if (address === Obj.emcyCobId)
        await attempt(unit.write(address, withValidity(await unit.number(address), false)));
      // Some stacks lock the rest of a TPDO's settings too.
      needsOff = (await attempt(unit.write(address, value))) instanceof SdoAbort;
      for (const tied of tiedTo(unit.profile, address)) done.add(tied);
    }
    if (cobId && needsOff) byPdo.set(cobId, (byPdo.get(cobId) ?? new Map<Address, Value>()).set(address, value));
  }
  for (const [cobId, pdoChanges] of byPdo) await rewritePdo(unit, cobId, pdoChanges);
}

const PASSES = 3;

/** Reads these settings, and notes in the state what each gave. */
export async function takeReadings(unit: Unit, addresses: readonly Address[]): Promise<Readings> {
  const settings = await readSettings(unit, addresses);
  const values = new Map(addresses.map((address) => [address, settings.get(address)]));
  unit.note({ kind: 'read', values });
  return values;
}

/**
 * Brings the settings to the wanted values, and gives what they then read. It reads first what `known` lacks.
 * A preset whose offset cannot be written is left alone, since writing it would move the zero point.
 */
export async function applySettings(unit: Unit, wanted: Settings, known: Readings = NO_SETTINGS): Promise<Readings> {
  const movesZero = (address: Address): boolean => isPreset(unit.profile, address) && !canUndoPresets(unit.state);
  const all = [...wanted.keys()];
  let actual = new Map([
    ...known,
    ...(await takeReadings(
      unit,
      all.filter((address) => !known.has(address)),
    )),
  ]);
  for (let pass = 0; pass < PASSES; pass++) {
    const addresses = differing(actual, wanted).filter(
      (address) => actual.get(address) !== undefined && unit.mayWrite(address) && !movesZero(address),
    );
    if (addresses.length === 0) break;
    await writeSettings(unit, new Map(addresses.map((address) => [address, wanted.get(address)!])));
    // Objects of the device profile change one another, so after one of them all are read again.
    const widely = addresses.some((address) => writeRank(unit, address) !== 2);
    const tied = new Set(addresses.flatMap((address) => tiedTo(unit.profile, address)));
    actual = new Map([
      ...actual,
      ...(await takeReadings(
        unit,
        all.filter((address) => widely || tied.has(address)),
      )),
    ]);
  }
  const values = only(actual, (address) => wanted.has(address));
  unit.note({ kind: 'read', values });
  return values;
}
