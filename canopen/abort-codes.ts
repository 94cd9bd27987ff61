import { hex } from './frame.js';

export const Abort = {
  toggle: 0x05030000,
  timeout: 0x05040000,
  unknownCommand: 0x05040001,
  blockSize: 0x05040002,
  sequence: 0x05040003,
  crc: 0x05040004,
  outOfMemory: 0x05040005,
  unsupportedAccess: 0x06010000,
  writeOnly: 0x06010001,
  readOnly: 0x06010002,
  noObject: 0x06020000,
  notMappable: 0x06040041,
  pdoTooLong: 0x06040042,
  incompatible: 0x06040043,
  internalIncompatibility: 0x06040047,
  hardware: 0x06060000,
  length: 0x06070010,
  tooLong: 0x06070012,
  tooShort: 0x06070013,
  noSubIndex: 0x06090011,
  invalidValue: 0x06090030,
  tooHigh: 0x06090031,
  tooLow: 0x06090032,
  maxBelowMin: 0x06090036,
  noResource: 0x060a0023,
  general: 0x08000000,
  notStored: 0x08000020,
  localControl: 0x08000021,
  deviceState: 0x08000022,
  noDictionary: 0x08000023,
  noData: 0x08000024,
} as const;

const MEANINGS: Record<keyof typeof Abort, string> = {
  toggle: 'toggle bit did not alternate',
  timeout: 'transfer timed out',
  unknownCommand: 'unknown command',
  blockSize: 'bad block size',
  sequence: 'bad sequence number',
  crc: 'wrong CRC',
  outOfMemory: 'out of memory',
  unsupportedAccess: 'access not supported',
  writeOnly: 'object is write-only',
  readOnly: 'object is read-only',
  noObject: 'no such object',
  notMappable: 'object cannot be mapped',
  pdoTooLong: 'mapping is too long for a PDO',
  incompatible: 'parameters do not fit together',
  internalIncompatibility: 'internal incompatibility',
  hardware: 'hardware error',
  length: 'wrong length',
  tooLong: 'data too long',
  tooShort: 'data too short',
  noSubIndex: 'no such sub-index',
  invalidValue: 'invalid value',
  tooHigh: 'value too high',
  tooLow: 'value too low',
  maxBelowMin: 'maximum is below minimum',
  noResource: 'no SDO connection free',
  general: 'general error',
  notStored: 'data cannot be stored',
  localControl: 'blocked by local control',
  deviceState: 'not in this device state',
  noDictionary: 'no object dictionary',
  noData: 'no data',
};

const MEANING_OF_CODE = new Map<number, string>(
  Object.entries(Abort).map(([name, code]) => [code, MEANINGS[name as keyof typeof Abort]]),
);

export const abortMeaning = (code: number): string => MEANING_OF_CODE.get(code) ?? 'not a CiA 301 code';

export function describeAbort(code: number): string {
  return `abort ${hex(code, 8)}h (${abortMeaning(code)})`;
}

export function meansAbsent(code: number): boolean {
  return code === Abort.noObject || code === Abort.noSubIndex;
}

/** Not every stack tells a missing object from any other mistake. */
export function mayMeanAbsent(code: number): boolean {
  return meansAbsent(code) || code === Abort.general || code === Abort.unsupportedAccess;
}
