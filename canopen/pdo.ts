import { type Address, type DataType, decodeValue, type Value } from './objects.js';

export const PDO_INVALID = 0x80000000;
export const PDO_NO_RTR = 0x40000000;
export const CAN_ID_MASK = 0x7ff;

/** Sub-indices of a TPDO's communication parameter. */
export const PdoSub = { cobId: 1, type: 2, inhibitTime: 3, eventTimer: 5, syncStart: 6 } as const;

export interface MappedObject {
  address: Address;
  bits: number;
}

/** A mapping entry is index | sub-index | length in bits, from the top byte down. */
export function parseMappingEntry(entry: number): MappedObject {
  return { address: entry >>> 8, bits: entry & 0xff };
}

export function mappingEntry({ address, bits }: MappedObject): number {
  return address * 256 + bits;
}

export function mappedBytes(mapping: readonly MappedObject[]): number {
  return Math.ceil(mapping.reduce((sum, { bits }) => sum + bits, 0) / 8);
}

/** Changes bit 31 alone, since a device may refuse any other change. */
export function withValidity(cobId: number, valid: boolean): number {
  return (valid ? cobId & ~PDO_INVALID : cobId | PDO_INVALID) >>> 0;
}

/** The mapped objects' values, in mapping order. */
export function decodePdo(
  mapping: readonly MappedObject[],
  data: Uint8Array,
  typeOf: (address: Address) => DataType,
): Value[] {
  let start = 0;
  return mapping.map(({ address, bits }) => {
    const field = new Uint8Array(Math.ceil(bits / 8));
    for (let taken = 0; taken < bits; taken += 8) {
      const [byte, shift] = [(start + taken) >> 3, (start + taken) & 7];
      const pair = (data[byte] ?? 0) | ((data[byte + 1] ?? 0) << 8);
      field[taken >> 3] = (pair >> shift) & ((1 << Math.min(8, bits - taken)) - 1);
    }
    start += bits;
    return decodeValue(typeOf(address), field);
  });
}
