// What may be demanded of an object on the word of an EDS. Where the file contradicts the standards or itself, they win.
import type { Eds, EdsEntry } from '../canopen/eds/reader.js';
import type { EdsNumber } from '../canopen/eds/ini.js';
import { CobId } from '../canopen/frame.js';
import { type Access, type Address, areaOf, indexOf, Obj, subIndexOf } from '../canopen/objects.js';
import { CAN_ID_MASK } from '../canopen/pdo.js';
import { STANDARD_OBJECTS } from '../canopen/standard-objects.js';
import { hasFields, isOffAtZero, mayBeRefused, predefinedBaseOf } from '../canopen/value-rules.js';
import { STANDARD_SAMPLES } from './entries.js';

export type Stated = EdsNumber | string;

export interface Demands {
  accesses: Access[];
  /** Any of these passes. */
  defaults: Stated[];
  /** For the simulator, where nothing is demanded. */
  assumed?: Stated | undefined;
  min?: number | undefined;
  max?: number | undefined;
  undecided?: number[];
  sample?: number | undefined;
  live: boolean;
  neverWrite: boolean;
}

export interface Device {
  isInclinometer: boolean;
  /** That of a DCF. */
  nodeId: number | undefined;
  highestSubIndices: Eds['highestSubIndices'];
}

const plain = (value: number): EdsNumber => ({ value, plusNodeId: false });

/** The rest of CiA 301's objects are obsolete, run programs or serve safety, and those of other profiles may move a machine. */
function isUnderstood(address: Address, { isInclinometer }: Device): boolean {
  const index = indexOf(address);
  if (areaOf(address) === 'application') return isInclinometer && index < 0x6200;
  const isForeign =
    [0x1004, 0x100b, 0x100e, 0x100f].includes(index) ||
    (index > 0x1020 && index < 0x1028) ||
    (index > 0x1029 && index < 0x1200) ||
    index >> 8 === 0x13;
  return index < 0x1c00 && !isForeign;
}

function accessesOf({ address, access }: EdsEntry, device: Device): Access[] {
  if (access === undefined) return ['ro', 'rw'];
  const standard = isUnderstood(address, device) ? STANDARD_OBJECTS.get(address)?.access : undefined;
  const isWritable = access === 'rw' || access === 'wo';
  if (standard && standard !== 'rw' && isWritable) return ['ro', access];
  return standard === 'rw' && access === 'wo' ? ['rw', 'wo'] : [access];
}

/** An EDS gives placeholders for what differs between units or versions, and for commands. */
function isPlaceholder({ address, defaultValue }: EdsEntry): boolean {
  const isZero = typeof defaultValue === 'object' && defaultValue.value === 0;
  if (address === Obj.vendorId || address === Obj.productCode || address === Obj.deviceType) return isZero;
  const isCommand = [0x1010, 0x1011].includes(indexOf(address)) && subIndexOf(address) > 0;
  return isCommand || [Obj.revision, Obj.serial, Obj.hardwareVersion, Obj.softwareVersion].includes(address);
}

/** Many files leave out the node-ID, or have one added in. */
function cobIdDefaults(stated: EdsNumber, base: number, device: Device): Pick<Demands, 'defaults' | 'assumed'> {
  const canId = stated.value & CAN_ID_MASK;
  const predefined = { value: stated.value - canId + base, plusNodeId: true };
  if (stated.value === 0) return { defaults: [], assumed: predefined };
  if (stated.plusNodeId || canId < base || canId >= base + 0x80) return { defaults: [stated] };
  // CiA 301 does not let a device fix the identifiers of its first SDO channel.
  const isFixed = base >= CobId.sdoReply || canId === base + (device.nodeId ?? NaN);
  return { defaults: isFixed ? [predefined] : [predefined, stated] };
}

function defaultsOf(entry: EdsEntry, device: Device): Pick<Demands, 'defaults' | 'assumed'> {
  const { address, defaultValue: stated } = entry;
  const highest = device.highestSubIndices.get(address);
  if (highest !== undefined && typeof stated !== 'object') return { defaults: [], assumed: plain(highest) };
  const base = predefinedBaseOf(address);
  if (entry.type === 'bytes' && entry.byteCount) return { defaults: [], assumed: '00'.repeat(entry.byteCount) };
  if (stated === undefined)
    return base === undefined
      ? { defaults: [], assumed: entry.parameter?.value }
      : cobIdDefaults(plain(0), base, device);
  if (isPlaceholder(entry)) return { defaults: [], assumed: stated };
  if (typeof stated === 'string') return { defaults: [stated] };
  if (highest !== undefined && highest !== stated.value && entry.access !== 'rw')
    return { defaults: [plain(highest), stated] };
  if (address === Obj.syncCobId && stated.value === 0) return { defaults: [] };
  return base === undefined ? { defaults: [stated] } : cobIdDefaults(stated, base, device);
}

function limitsOf(
  { address, lowLimit: min, highLimit: max, defaultValue }: EdsEntry,
  isStandard: boolean,
): Partial<Demands> {
  const [low, high] = [min ?? -Infinity, max ?? Infinity];
  const isOff = (value: number): boolean => value === 0 && isStandard && isOffAtZero(address);
  const stated = typeof defaultValue === 'object' && !defaultValue.plusNodeId ? defaultValue.value : undefined;
  const excludesDefault = stated !== undefined && !isOff(stated) && (stated < low || stated > high);
  // Tools write two zeros for "no limits".
  if (low > high || (min === 0 && max === 0) || excludesDefault || (isStandard && hasFields(address))) return {};
  if (!isStandard) return { min, max };
  const ends = [min ?? [], max ?? []].flat().filter((end) => mayBeRefused(address, end));
  const usual = STANDARD_SAMPLES.get(address);
  const sample =
    usual === undefined || (usual >= low && usual <= high) ? undefined : Math.min(high, Math.max(low, usual));
  return { min, max, undecided: [...new Set([...ends, ...(low > 0 && isOff(0) ? [0] : [])])], sample };
}

export function demandsOf(entry: EdsEntry, device: Device): Demands {
  const { address, access, mappable } = entry;
  const [isStandard, accesses] = [isUnderstood(address, device), accessesOf(entry, device)];
  // A read-only object outside the standards may be a measurement, whatever default the file gives it.
  // A setting of the standards stays one, even if a PDO may carry it.
  const isSetting = isStandard && accesses[0] === 'rw';
  return {
    accesses,
    ...defaultsOf(entry, device),
    ...limitsOf(entry, isStandard),
    live: (mappable && !isSetting) || (!isStandard && access === 'ro') || indexOf(address) === 0x1013,
    neverWrite: !isStandard || (accesses.length > 1 && !isSetting),
  };
}
