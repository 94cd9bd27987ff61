import { hex, hexBytes, littleEndian, readUnsigned } from './frame.js';

/** An index and a sub-index in one number: 0x101801 is 1018h:01. */
export type Address = number;

export const at = (index: number, subIndex = 0): Address => index * 256 + subIndex;
export const indexOf = (address: Address): number => address >> 8;
export const subIndexOf = (address: Address): number => address & 0xff;

export function formatAddress(address: Address): string {
  return `${hex(indexOf(address), 4)}h:${hex(subIndexOf(address), 2)}`;
}

export const ADDRESS_PATTERN = /^([\dA-Fa-f]{4})[hH](?::([\dA-Fa-f]{2}))?$/;

/** Reads 1017h or 1018h:01. */
export function parseAddress(text: string): Address {
  const match = ADDRESS_PATTERN.exec(text);
  if (!match) throw new Error(`"${text}" is not an object such as 1017h or 1018h:01`);
  return at(parseInt(match[1]!, 16), parseInt(match[2] ?? '0', 16));
}

/** The objects of CiA 301 and CiA 410 that code refers to. */
export const Obj = {
  deviceType: at(0x1000),
  errorRegister: at(0x1001),
  statusRegister: at(0x1002),
  errorCount: at(0x1003),
  syncCobId: at(0x1005),
  deviceName: at(0x1008),
  hardwareVersion: at(0x1009),
  softwareVersion: at(0x100a),
  guardTime: at(0x100c),
  lifeTimeFactor: at(0x100d),
  storeAll: at(0x1010, 1),
  restoreAll: at(0x1011, 1),
  emcyCobId: at(0x1014),
  emcyInhibitTime: at(0x1015),
  consumerHeartbeat: at(0x1016, 1),
  producerHeartbeat: at(0x1017),
  syncOverflow: at(0x1019),
  vendorId: at(0x1018, 1),
  productCode: at(0x1018, 2),
  revision: at(0x1018, 3),
  serial: at(0x1018, 4),
  communicationErrorBehaviour: at(0x1029, 1),
  resolution: at(0x6000),
} as const;

export const Signature = { save: 0x65766173, load: 0x64616f6c } as const;

export const INCLINOMETER_PROFILE = 410;

export type Axis = 'x' | 'y';
export const AXIS_NAMES: Record<Axis, string> = { x: 'longitudinal', y: 'lateral' };

export type AxisObjects = Record<'slope' | 'operating' | 'preset' | 'offset' | 'differential', Address>;

/** The five objects of one CiA 410 axis. */
export function axisObjects(axis: Axis, bits: 16 | 32 = 16): AxisObjects {
  const base = 0x6010 + (axis === 'y' ? 0x10 : 0) + (bits === 32 ? 0x100 : 0);
  return {
    slope: at(base),
    operating: at(base + 1),
    preset: at(base + 2),
    offset: at(base + 3),
    differential: at(base + 4),
  };
}

export type Area = 'communication' | 'manufacturer' | 'application';

export function areaOf(address: Address): Area {
  return address < at(0x2000) ? 'communication' : address < at(0x6000) ? 'manufacturer' : 'application';
}

export const DATA_TYPES = [
  'bool',
  'u8',
  'u16',
  'u24',
  'u32',
  'i8',
  'i16',
  'i24',
  'i32',
  'f32',
  'string',
  'bytes',
] as const;
/** `bytes` stands for domains, octet strings and numbers wider than 32 bits. */
export type DataType = (typeof DATA_TYPES)[number];

export const ACCESS_TYPES = ['ro', 'wo', 'rw', 'const'] as const;
export type Access = (typeof ACCESS_TYPES)[number];

export type Value = number | string;

const SIZES: Partial<Record<DataType, number>> = {
  bool: 1,
  u8: 1,
  i8: 1,
  u16: 2,
  i16: 2,
  u24: 3,
  i24: 3,
  u32: 4,
  i32: 4,
  f32: 4,
};

/** The size in bytes, or undefined where it varies. */
export function sizeOf(type: DataType): number | undefined {
  return SIZES[type];
}

export function rangeOf(type: DataType): [number, number] {
  const span = type === 'bool' ? 2 : 256 ** (sizeOf(type) ?? 4);
  if (type === 'f32') return [-Infinity, Infinity];
  return type.startsWith('i') ? [-span / 2, span / 2 - 1] : [0, span - 1];
}

export function encodeValue(type: DataType, value: Value): Uint8Array {
  if (typeof value === 'string') return Uint8Array.from(Buffer.from(value, type === 'bytes' ? 'hex' : 'latin1'));
  if (type === 'f32') return new Uint8Array(Float32Array.of(value).buffer);
  return Uint8Array.from(littleEndian(value, sizeOf(type) ?? 4));
}

/** Takes the width from the type, because a reply need not state its size and some devices pad every value. */
export function decodeValue(type: DataType, data: Uint8Array): Value {
  const size = sizeOf(type);
  if (size === undefined)
    return type === 'string' ? Buffer.from(data).toString('latin1').split('\0')[0]! : hexBytes(data, '');
  const unsigned = readUnsigned(data, 0, size);
  if (type === 'f32') return new Float32Array(Uint32Array.of(unsigned).buffer)[0]!;
  return type.startsWith('i') && unsigned >= 256 ** size / 2 ? unsigned - 256 ** size : unsigned;
}

/** Large whole numbers are nearly always bit fields or codes, so they are shown in hexadecimal. */
export function formatValue(value: Value): string {
  if (typeof value === 'string') return `"${value}"`;
  if (!Number.isInteger(value)) return String(Number(value.toPrecision(6)));
  return value > 0xffff ? `${hex(value, 8)}h` : String(value);
}

const COB_IDS: Address[] = [Obj.syncCobId, at(0x1012), Obj.emcyCobId];

function isCobId(address: Address): boolean {
  const [index, subIndex] = [indexOf(address), subIndexOf(address)];
  const isOfSdo = index >= 0x1200 && index < 0x1300 && (subIndex === 1 || subIndex === 2);
  const isOfPdo = (index >> 9 === 0x1400 >> 9 || index >> 9 === 0x1800 >> 9) && subIndex === 1;
  return isOfSdo || isOfPdo || COB_IDS.includes(address);
}

/** Shows the values of one object. A COB-ID is in hexadecimal, however small. */
export function formatterOf(address: Address): (value: Value) => string {
  return (value) =>
    isCobId(address) && typeof value === 'number' && value >= 0 && value <= 0xffff
      ? `${hex(value, 3)}h`
      : formatValue(value);
}

/** Of 6000h, in thousandths of a degree. */
export const USUAL_RESOLUTION = 10;
