// Values as people type them.
import { type Address, type DataType, rangeOf, Signature, type Value } from '../canopen/objects.js';
import { InputError } from '../files/errors.js';
import { isAngle, msPerCount } from './meanings.js';
import { describeObject } from './object-names.js';
import { isCommand, type Profile } from './profile.js';

/** A value, or one that depends on the sensor's node-ID or resolution. */
export type GivenValue = Value | { plusNodeId: number } | { angleDeg: number };

const LONGEST_TEXT = 4096;
const TRUTHS = new Map([
  ...['false', 'no', 'off'].map((word) => [word, 0] as const),
  ...['true', 'yes', 'on'].map((word) => [word, 1] as const),
]);
const LARGEST_FLOAT = 3.4028234e38;

/** Decimal, with a point or a comma, or hexadecimal. "1,000" could be 1 or 1000, and so is none. */
export function parseNumeral(given: string): number | undefined {
  const text = given.trim().toLowerCase().replace('\u2212', '-');
  const [, sign, prefixed, suffixed] = /^([+-]?)(?:0x([0-9a-f]+)|([0-9a-f]+)h)$/.exec(text) ?? [];
  if (sign !== undefined) return (sign === '-' ? -1 : 1) * parseInt((prefixed ?? suffixed)!, 16) || 0;
  const isDecimal = /^[+-]?(\d+([.,]\d+)?|\.\d+)(e[+-]?\d+)?$/.test(text) && !/^[+-]?[1-9]\d{0,2},\d{3}$/.test(text);
  return isDecimal ? Number(text.replace(',', '.')) || 0 : undefined;
}

function whyUnfit(type: DataType, value: number): string | undefined {
  if (type === 'f32') return Math.abs(value) <= LARGEST_FLOAT ? undefined : 'a finite number';
  const [min, max] = rangeOf(type);
  return Number.isInteger(value) && value >= min && value <= max ? undefined : `a whole number from ${min} to ${max}`;
}

/** Where a manual gives two widths, the value must fit one of them. */
export function requireFit(
  profile: Profile,
  address: Address,
  types: readonly DataType[],
  value: number,
  shown = String(value),
): number {
  const wanted = types.map((type) => whyUnfit(type, value));
  if (wanted.includes(undefined)) return value;
  throw new InputError(
    `${describeObject(profile, address)} has the type ${types[0]}, and takes ${wanted[0]}. "${shown}" is not one.`,
  );
}

/** Throws an InputError if the value does not fit the object's type. */
export function parseValue(
  profile: Profile,
  address: Address,
  types: readonly DataType[],
  given: string | number | boolean,
): GivenValue {
  const text = String(given);
  const refuse = (wanted: string): never => {
    throw new InputError(`${describeObject(profile, address)} takes ${wanted}. "${text.slice(0, 60)}" is not that.`);
  };
  if (text.length > LONGEST_TEXT) refuse(`at most ${LONGEST_TEXT} characters`);
  if (types[0] === 'string') return /^[\x20-\x7E\xA0-\xFF]+$/.test(text) ? text : refuse('text in Latin-1');
  const word = text.replace(/\s/g, '').toLowerCase();
  if (types[0] === 'bytes')
    return /^([0-9a-f]{2})+$/.test(word) ? word.toUpperCase() : refuse('bytes in hexadecimal, such as 01A2FF');
  if (isCommand(profile, address) && (word === 'save' || word === 'load')) return Signature[word];

  const fit = (value = NaN): number => requireFit(profile, address, types, value, text.slice(0, 60));
  const addend = /^\$nodeid(?:\+(.+))?$/.exec(word) ?? /^(.+)\+\$nodeid$/.exec(word);
  if (addend) return { plusNodeId: fit(parseNumeral(addend[1] ?? '0')) };
  const [, number = '', unit] = /^(.*?)\s*(ms|°|deg)?$/is.exec(text.trim()) ?? [];
  const amount = TRUTHS.get(word) ?? parseNumeral(number);
  // In much of Europe, 1.000 is a thousand.
  if (!types.includes('f32') && /^[+-]?[1-9]\d{0,2}\.000$/.test(text.trim())) refuse('a whole number without a point');
  if (!unit || amount === undefined) return fit(amount);
  if (unit.toLowerCase() !== 'ms')
    return isAngle(profile, address) && Number.isFinite(amount) ? { angleDeg: amount } : refuse('no angle');
  const countMs = msPerCount(profile, address) ?? refuse('no time in ms');
  return fit(Number((amount / countMs).toPrecision(12)));
}
