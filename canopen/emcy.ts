import { type Frame, hex, hexBytes, readUnsigned } from './frame.js';

export interface Emergency {
  code: number;
  register: number;
  manufacturerField: Uint8Array;
}

export const ERROR_RESET = 0x0000;

/** code, low and high | error register | five bytes of the manufacturer's */
export function parseEmergency(frame: Frame): Emergency {
  return { code: readUnsigned(frame.data, 0, 2), register: frame.data[2] ?? 0, manufacturerField: frame.data.slice(3) };
}

const MEANINGS = new Map([
  [ERROR_RESET, 'error reset'],
  [0x4200, 'device temperature'],
  [0x5010, 'longitudinal sensor'],
  [0x5020, 'lateral sensor'],
  [0x8110, 'CAN overrun'],
  [0x8120, 'CAN error passive'],
  [0x8130, 'life guard or heartbeat'],
  [0x8140, 'recovered from bus-off'],
]);

export function describeEmergency({ code, register }: Emergency): string {
  const meaning = MEANINGS.get(code);
  return `EMCY ${hex(code, 4)}h${meaning ? ` (${meaning})` : ''}, register ${hex(register, 2)}h`;
}

/** CiA 301's codes and classes, by their leading hexadecimal digits. */
const CLASSES: Record<string, string> = {
  '00': 'error reset',
  '10': 'generic error',
  '2': 'current',
  '21': "current at the device's input",
  '22': 'current inside the device',
  '23': "current at the device's output",
  '3': 'voltage',
  '31': 'supply voltage',
  '32': 'voltage inside the device',
  '33': 'output voltage',
  '4': 'temperature',
  '41': 'ambient temperature',
  '42': 'device temperature',
  '5': 'device hardware',
  '6': 'device software',
  '61': 'internal software',
  '62': 'user software',
  '63': 'data set',
  '7': 'additional modules',
  '8': 'monitoring',
  '81': 'communication',
  '8150': 'CAN-ID collision',
  '82': 'protocol error',
  '8210': 'a PDO was not processed, being too short',
  '8220': 'a PDO was too long',
  '8240': 'a SYNC of the wrong length',
  '8250': 'an RPDO timed out',
  '9': 'external error',
  F0: 'additional functions',
  FF: "the maker's own error",
};
const REGISTER_BITS = [
  'generic',
  'current',
  'voltage',
  'temperature',
  'communication',
  'device profile',
  'reserved',
  "maker's own",
];

export const registerBits = (register: number): string[] => REGISTER_BITS.filter((_, bit) => register & (1 << bit));

/** For a node of any kind, so a device profile's codes are known only from `ownMeaning`. */
export function explainEmergency({ code, register, manufacturerField }: Emergency, ownMeaning?: string): string {
  const digits = hex(code, 4);
  const ofClass = [4, 2, 1].map((length) => CLASSES[digits.slice(0, length)]).find(Boolean);
  const meaning =
    ownMeaning ?? (digits.startsWith('81') ? MEANINGS.get(code) : undefined) ?? ofClass ?? 'not a CiA 301 code';
  const bits = registerBits(register).join(', ') || 'clear';
  const own = manufacturerField.some(Boolean) ? `; maker's bytes ${hexBytes(manufacturerField)}` : '';
  return `${digits}h, ${meaning}; error register: ${bits}${own}`;
}
