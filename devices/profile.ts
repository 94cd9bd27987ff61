import {
  type Access,
  type Address,
  at,
  type Axis,
  axisObjects,
  type DataType,
  indexOf,
  Obj,
  subIndexOf,
  type Value,
} from '../canopen/objects.js';
import { CAN_ID_MASK, PdoSub } from '../canopen/pdo.js';
import { type EntrySpec, type Feature, type ModelSpec, NODE_ID_SUM, type Role, type TpdoSpec } from './schema.js';

/** One sub-index of the dictionary. Where the manual gives two types, accesses or defaults, all are listed. */
export interface Entry extends Omit<EntrySpec, 'name' | 'type' | 'access' | 'default'> {
  address: Address;
  name: string;
  types: [DataType, ...DataType[]];
  accesses: [Access, ...Access[]];
  defaults: Value[];
}

export interface Profile extends Omit<ModelSpec, 'objects'> {
  /** SHA-256 of the merged data, so that records show when two runs judged by different rules. */
  hash: string;
  objects: Map<Address, Entry>;
}

/** Resolves `$NODEID+0x180`. */
export function withNodeId(value: Value, nodeId: number): Value {
  const match = typeof value === 'string' ? NODE_ID_SUM.exec(value) : null;
  return match ? nodeId + Number(match[1]) : value;
}

/** The identifier that a COB-ID object has by default at this node-ID. Undefined for one that does not follow the node-ID. */
export function predefinedCanId({ objects }: Profile, address: Address, nodeId: number): number | undefined {
  const sum = NODE_ID_SUM.exec(String(objects.get(address)?.defaults[0]));
  return sum ? (nodeId + Number(sum[1])) & CAN_ID_MASK : undefined;
}

export function support(profile: Profile, feature: Feature): 'yes' | 'no' | 'probe' {
  if (feature.startsWith('lss-') && support(profile, 'lss') === 'no') return 'no';
  const absentUnlessStated: Feature[] = ['lss', 'bit-rate-detection', 'resolution-rescaling', 'preset-range-check'];
  return profile.features[feature] ?? (absentUnlessStated.includes(feature) ? 'no' : 'probe');
}

export function axesOf(profile: Profile): Axis[] {
  return (['x', 'y'] as const).filter((axis) => profile.axes[axis]);
}

export function isReadable(entry: Entry): boolean {
  return entry.accesses[0] !== 'wo';
}

export function isReadOnly(entry: Entry): boolean {
  return entry.accesses.every((access) => access === 'ro' || access === 'const');
}

export function addressOfRole(profile: Profile, role: Role): Address | undefined {
  return [...profile.objects.values()].find((entry) => entry.role === role)?.address;
}

export function isBusSetting({ bus }: Profile, address: Address): boolean {
  return (
    address === bus.nodeIdObject?.object || address === bus.bitRateObject?.object || address === bus.terminationObject
  );
}

/** Writing one of these starts an action; it holds no setting. */
export function isCommand(profile: Profile, address: Address): boolean {
  const isStoreOrRestore = indexOf(address) === 0x1010 || indexOf(address) === 0x1011;
  return (
    isStoreOrRestore ||
    address === Obj.errorCount ||
    address === profile.bus.saveObject ||
    address === profile.storage.saveAndReset?.object
  );
}

export function isOffset(profile: Profile, address: Address): boolean {
  return axesOf(profile).some(
    (axis) => address === axisObjects(axis).offset || address === axisObjects(axis, 32).offset,
  );
}

export function tiedTo(profile: Profile, address: Address): Address[] {
  return profile.ties.find((tie) => tie.includes(address)) ?? [address];
}

export function isPreset(profile: Profile, address: Address): boolean {
  const tie = tiedTo(profile, address);
  return axesOf(profile).some(
    (axis) => tie.includes(axisObjects(axis).preset) || address === axisObjects(axis, 32).preset,
  );
}

/** What a user can change, with the offsets that a preset changes on the side. */
export function settingsOf(profile: Profile): Entry[] {
  return [...profile.objects.values()].filter(
    ({ address, accesses, live, types }) =>
      (accesses.includes('rw') || isOffset(profile, address)) &&
      !live &&
      !isCommand(profile, address) &&
      types[0] !== 'bytes',
  );
}

export interface TpdoObjects {
  cobId: Address;
  type: Address;
  inhibitTime: Address;
  timer: Address;
  /** Sub-index 0 of the mapping; the entries follow it. */
  mapping: Address;
}

export function tpdoObjects(tpdo: TpdoSpec): TpdoObjects {
  const index = 0x1800 + tpdo.number - 1;
  return {
    cobId: at(index, PdoSub.cobId),
    type: at(index, PdoSub.type),
    inhibitTime: at(index, PdoSub.inhibitTime),
    timer: tpdo.timer ?? at(index, PdoSub.eventTimer),
    mapping: at(index + 0x200),
  };
}

export function supportsType(tpdo: TpdoSpec, type: number): boolean {
  return (tpdo.sync && type >= 1 && type <= 240) || tpdo.otherTypes.includes(type);
}

export function isPdoCobId(address: Address): boolean {
  const index = indexOf(address) & ~0x1ff;
  return (index === 0x1400 || index === 0x1800) && subIndexOf(address) === PdoSub.cobId;
}

export function bitRateCode(profile: Profile, bitRate: number): number | undefined {
  const code = Object.entries(profile.bus.bitRateObject?.rates ?? {}).find(([, rate]) => rate === bitRate)?.[0];
  return code === undefined ? undefined : Number(code);
}
