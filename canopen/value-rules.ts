// What CiA 301 and CiA 410 say about the values of their objects, whatever limits a device's file gives them.
import { CobId } from './frame.js';
import { type Address, at, axisObjects, indexOf, Obj, subIndexOf } from './objects.js';
import { PdoSub } from './pdo.js';

type PdoPart = 'rpdo' | 'rpdoMapping' | 'tpdo' | 'tpdoMapping';
const PDO_PARTS: PdoPart[] = ['rpdo', 'rpdoMapping', 'tpdo', 'tpdoMapping'];
const RESERVED_SUB_INDEX = 4;
const HIGHEST_SYNC_COUNT = 240;
const PREDEFINED_PDOS = 4;

const pdoPartOf = (index: number): PdoPart | undefined => PDO_PARTS[(index - 0x1400) >> 9];
const isPdoParameter = (address: Address, ...subIndices: number[]): boolean =>
  ['rpdo', 'tpdo'].includes(pdoPartOf(indexOf(address)) ?? '') && subIndices.includes(subIndexOf(address));

/** Sub-index 0 of the error history and of a mapping counts the entries in use. Elsewhere it names the highest sub-index. */
export const countsEntriesInUse = (index: number): boolean =>
  index === indexOf(Obj.errorCount) || ['rpdoMapping', 'tpdoMapping'].includes(pdoPartOf(index) ?? '');

const OPERATING_PARAMETERS = ([16, 32] as const).flatMap((bits) =>
  (['x', 'y'] as const).map((axis) => axisObjects(axis, bits).operating),
);
/** Of these, each entry is a COB-ID, a signature or a set of flags. */
const FIELD_INDICES = [0x1000, 0x1001, 0x1002, 0x1005, 0x1010, 0x1011, 0x1012, 0x1014, 0x1016, 0x1028];

/** Its value is made of fields or depends on other objects, so not all that lies between two limits is lawful. */
export function hasFields(address: Address): boolean {
  const index = indexOf(address);
  return (
    FIELD_INDICES.includes(index) ||
    index >> 8 === 0x12 ||
    countsEntriesInUse(index) ||
    isPdoParameter(address, PdoSub.cobId, RESERVED_SUB_INDEX) ||
    OPERATING_PARAMETERS.includes(address)
  );
}

const OFF_AT_ZERO = [
  at(0x1006),
  at(0x1007),
  Obj.guardTime,
  Obj.lifeTimeFactor,
  Obj.emcyInhibitTime,
  Obj.producerHeartbeat,
  Obj.syncOverflow,
];

export const isOffAtZero = (address: Address): boolean =>
  OFF_AT_ZERO.includes(address) || isPdoParameter(address, PdoSub.inhibitTime, PdoSub.eventTimer, PdoSub.syncStart);

/** The standards reserve this value, or leave it to the maker whether it is served. */
export function mayBeRefused(address: Address, value: number): boolean {
  if (isPdoParameter(address, PdoSub.type)) return value === 0 || (value > HIGHEST_SYNC_COUNT && value < 254);
  if (isPdoParameter(address, PdoSub.syncStart)) return value > HIGHEST_SYNC_COUNT;
  if (address === Obj.syncOverflow) return value === 1 || value > HIGHEST_SYNC_COUNT;
  if (address === Obj.resolution) return ![1, 10, 100, 1000].includes(value);
  return indexOf(address) === indexOf(Obj.communicationErrorBehaviour) && value > 2;
}

/** In the predefined connection set, this object's CAN identifier is this plus the node-ID. */
export function predefinedBaseOf(address: Address): number | undefined {
  if (address === Obj.emcyCobId) return CobId.emcy;
  if (address === at(0x1200, 1)) return CobId.sdoRequest;
  if (address === at(0x1200, 2)) return CobId.sdoReply;
  const offset = indexOf(address) & 0x1ff;
  if (!isPdoParameter(address, PdoSub.cobId) || offset >= PREDEFINED_PDOS) return undefined;
  return CobId.tpdo1 + 0x100 * offset + (pdoPartOf(indexOf(address)) === 'rpdo' ? 0x80 : 0);
}
