import { type Frame, hex, hexBytes, parseBytes } from '../../canopen/frame.js';

/** By the digit of the S command. S7 is 800 kbit/s on a Lawicel adapter alone. */
export const SLCAN_BIT_RATES = [10000, 20000, 50000, 100000, 125000, 250000, 500000, 800000, 1000000];

export const BELL = '\x07';

/** t, T, r or R | identifier | length | data */
export function encodeSlcan({ id, data, rtr, extended }: Frame): string {
  const letter = rtr ? 'r' : 't';
  return `${extended ? letter.toUpperCase() : letter}${hex(id, extended ? 8 : 3)}${data.length}${rtr ? '' : hexBytes(data, '')}\r`;
}

const TIMESTAMP_DIGITS = 4;

/** Reads one line without its CR. Gives undefined if it is not a whole frame. */
export function decodeSlcan(line: string): Frame | undefined {
  const match = /^(?:[tr]([0-7][0-9A-Fa-f]{2})|[TR]([01][0-9A-Fa-f]{7}))([0-8])([0-9A-Fa-f]*)$/.exec(line);
  if (!match) return undefined;
  const [, shortId, longId, lengthDigit, digits = ''] = match;
  const length = Number(lengthDigit);
  const rtr = /^[rR]/.test(line);
  // An adapter may append a timestamp, and one appends meaningless data to remote frames.
  const fits = (dataDigits: number): boolean =>
    digits.length === dataDigits || digits.length === dataDigits + TIMESTAMP_DIGITS;
  if (!fits(2 * length) && !(rtr && fits(0))) return undefined;
  return {
    id: parseInt(shortId ?? longId!, 16),
    data: rtr ? new Uint8Array(length) : parseBytes(digits.slice(0, 2 * length)),
    ...(rtr && { rtr }),
    ...(longId !== undefined && { extended: true }),
  };
}
