import { type Address, type Area, areaOf, at, axisObjects, formatAddress, Obj, sizeOf } from '../../canopen/objects.js';
import { SdoAbort, SdoTimeout } from '../../canopen/sdo.js';
import { axesOf, isReadable, settingsOf, tiedTo } from '../../devices/profile.js';
import { MOST_ASKS } from './frame-counters.js';
import { asWritable, defaultsOf, settingAddresses } from './settings.js';
import { isAbsent, type Probe, type Settings, type Unit } from './unit.js';
import { whyNotWritten } from './writable.js';

const MOST_TIMEOUTS = 10;
export const STORE_OBJECTS = [1, 2, 3, 4].map((subIndex) => at(0x1010, subIndex));
const STORES_BY_ITSELF = [0b10, 0b11];

/** A refusal is an answer. A reply that is missing or garbled is none, and nor is a value with bytes missing. */
function isDoubtful(unit: Unit, address: Address, { upload, error }: Probe): boolean {
  if (error) return !(error instanceof SdoAbort) || !(isAbsent({ error }) || !unit.has(address));
  return upload.data.length < (sizeOf(unit.typeOf(address)) ?? 0);
}

/** Reads every object, and gives the settings among them. A setting that is in doubt is read again. */
export async function readDictionary(unit: Unit): Promise<Settings> {
  let timeouts = 0;
  for (const entry of unit.profile.objects.values()) {
    if (!isReadable(entry) && !entry.optional) continue;
    const probe = await unit.probe(entry.address);
    unit.dictionary.set(entry.address, probe);
    timeouts = probe.error instanceof SdoTimeout ? timeouts + 1 : 0;
    if (timeouts >= MOST_TIMEOUTS && !(await unit.answers())) throw probe.error!;
  }
  const settings: Settings = new Map();
  for (const address of [...unit.dictionary.keys()].filter((address) => isUnanswered(unit, address)))
    unit.dictionary.set(address, await unit.probe(address));
  for (const address of settingAddresses(unit)) {
    for (let asks = 1; asks < MOST_ASKS && isDoubtful(unit, address, unit.dictionary.get(address)!); asks++)
      unit.dictionary.set(address, await unit.probe(address, 1));
    const { value } = unit.dictionary.get(address)!;
    if (value !== undefined && !Number.isNaN(value)) settings.set(address, asWritable(unit, address, value));
  }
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

/** Keeps these settings from being written, by whichever object. */
export function noteUnknown(unit: Unit, addresses: readonly Address[]): void {
  const { profile, cautions } = unit;
  const twins = axesOf(profile).flatMap((axis) => {
    const wide = Object.values(axisObjects(axis, 32));
    return Object.values(axisObjects(axis)).map((narrow, position) => [narrow, wide[position]!]);
  });
  for (const address of addresses) {
    cautions.noFlash ??= whyNotWritten(address);
    for (const same of [...tiedTo(profile, address), ...(twins.find((pair) => pair.includes(address)) ?? [])])
      cautions.unknown.add(same);
  }
}

/** Bit 1 of 1010h. Some sensors give back the signature there, which says nothing. */
export async function saysItStoresByItself(unit: Unit): Promise<boolean> {
  for (const address of STORE_OBJECTS.filter((candidate) => unit.has(candidate))) {
    const { value } = unit.dictionary.get(address) ?? (await unit.probe(address));
    if (STORES_BY_ITSELF.includes(Number(value))) return true;
  }
  return false;
}

/** Why flash could not be put back. One manual has Reset Node load the defaults, and then the snapshot does not show what flash holds. */
export function flashRiskOf(unit: Unit, asFound: Settings): string | undefined {
  const [unlisted] = [...unit.stored].filter(([address, value]) => {
    const { values, defaults } = unit.entry(address);
    return values && defaults.includes(value) && !values.includes(Number(value));
  });
  if (unlisted) return `flash holds ${unlisted[1]} in ${formatAddress(unlisted[0])}, which could not be written back`;
  if (!unit.profile.eitherWay.includes('reset-node-loads-defaults')) return undefined;
  const application = [...unit.stored].filter(([address]) => areaOf(address) === 'application');
  const allDefault = application.every(([address, value]) =>
    defaultsOf(unit, unit.entry(address)).every((usual) => usual === value),
  );
  const changedByReset = application.some(([address, value]) => asFound.get(address) !== value);
  return allDefault && changedByReset
    ? 'the first reset brought the default zero point, so it is not known which one flash holds'
    : undefined;
}

const STORE_SUB_INDICES: Record<Area, number> = { communication: 2, application: 3, manufacturer: 4 };

/** Bit 1 of 1010h, for the group of this setting or else for all, on a sensor that has no manual to say otherwise. */
export function storesByItself({ profile, dictionary }: Unit, address: Address): boolean {
  const capability =
    dictionary.get(at(0x1010, STORE_SUB_INDICES[areaOf(address)]))?.value ?? dictionary.get(Obj.storeAll)?.value;
  return profile.generic && (Number(capability) & 0b10) !== 0;
}
