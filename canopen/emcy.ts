import { type Frame, hex, readUnsigned } from './frame.js';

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
