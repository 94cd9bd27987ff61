import { type Address, type Area, areaOf, at, Obj, sizeOf, type Value } from '../../canopen/objects.js';
import { SdoAbort, SdoTimeout } from '../../canopen/sdo.js';
import { isReadable, settingsOf } from '../../devices/profile.js';
import type { Settings } from '../state/settings.js';
import { MOST_ASKS } from './frame-counters.js';
import { asWritable, settingAddresses } from './settings.js';
import { isAbsent, type Probe, type Unit } from './unit.js';

const MOST_TIMEOUTS = 10;
export const STORE_OBJECTS = [1, 2, 3, 4].map((subIndex) => at(0x1010, subIndex));
const STORES_BY_ITSELF = [0b10, 0b11];

/** A refusal is an answer. A reply that is missing or garbled is none, and nor is a value with bytes missing. */
function isGarbled(unit: Unit, address: Address, { upload, error }: Probe): boolean {
  if (error) return !(error instanceof SdoAbort) || !(isAbsent({ error }) || !unit.has(address));
  return upload.data.length < (sizeOf(unit.typeOf(address)) ?? 0);
}

/** Reads every object, and gives the settings among them. A setting whose reply is missing or garbled is read again. */
export async function readDictionary(unit: Unit): Promise<Settings> {
  let timeouts = 0;
  for (const entry of unit.profile.objects.values()) {
    if (!isReadable(entry) && !entry.optional) continue;
    const probe = await unit.probe(entry.address);
    unit.dictionary.set(entry.address, probe);
    timeouts = probe.error instanceof SdoTimeout ? timeouts + 1 : 0;
    if (timeouts >= MOST_TIMEOUTS && !(await unit.answers())) throw probe.error!;
  }
  const settings = new Map<Address, Value>();
  for (const address of [...unit.dictionary.keys()].filter((address) => isUnanswered(unit, address)))
    unit.dictionary.set(address, await unit.probe(address));
  for (const address of settingAddresses(unit)) {
    for (let asks = 1; asks < MOST_ASKS && isGarbled(unit, address, unit.dictionary.get(address)!); asks++)
      unit.dictionary.set(address, await unit.probe(address, 1));
    const { value } = unit.dictionary.get(address)!;
    if (value !== undefined && !Number.isNaN(value)) settings.set(address, asWritable(unit, address, value));
  }
  const absent = new Set([...unit.profile.objects.keys()].filter((address) => !unit.has(address)));
  unit.note({ kind: 'dictionary', absent });
  return settings;
}

function isUnanswered(unit: Unit, address: Address): boolean {
  const error = unit.dictionary.get(address)?.error;
  return error !== undefined && !(error instanceof SdoAbort);
}

/** The settings of the last reading that the sensor neither gave nor denied having. */
export function unreadSettings(unit: Unit, read: Settings): Address[] {
  const { profile, dictionary } = unit;
  const mayExist = (address: Address): boolean =>
    isUnanswered(unit, address) || (unit.has(address) && !isAbsent(dictionary.get(address)));
  return settingsOf(profile)
    .filter(({ address, neverWrite }) => !neverWrite && !read.has(address) && mayExist(address))
    .map(({ address }) => address);
}

/** Bit 1 of 1010h. Some sensors give back the signature there, which says nothing. */
export async function saysItStoresByItself(unit: Unit): Promise<boolean> {
  for (const address of STORE_OBJECTS.filter((candidate) => unit.has(candidate))) {
    const { value } = unit.dictionary.get(address) ?? (await unit.probe(address));
    if (STORES_BY_ITSELF.includes(Number(value))) return true;
  }
  return false;
}

const STORE_SUB_INDICES: Record<Area, number> = { communication: 2, application: 3, manufacturer: 4 };

/** Bit 1 of 1010h, for the group of this setting or else for all, on a sensor that has no manual to say otherwise. */
export function storesByItself({ profile, dictionary }: Unit, address: Address): boolean {
  const capability =
    dictionary.get(at(0x1010, STORE_SUB_INDICES[areaOf(address)]))?.value ?? dictionary.get(Obj.storeAll)?.value;
  return profile.generic && (Number(capability) & 0b10) !== 0;
}
