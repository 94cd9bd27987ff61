import { InputError } from '../../files/errors.js';

/** For a fault or a mishap that comes in sizes, as in `--fault noise=0.05`. */
export interface Size {
  unit: string;
  usual: number;
  min: number;
  max: number;
}

/** Splits `ID` or `ID=VALUE`. */
export function splitValue(text: string): [id: string, value: string | undefined] {
  const [id = '', ...rest] = text.split('=');
  return [id, rest.length > 0 ? rest.join('=') : undefined];
}

/** `what` names the fault or mishap, for the message. */
export function parseSize(what: string, size: Size | undefined, value: string | undefined): number {
  if (value === undefined) return size?.usual ?? 0;
  if (!size) throw new InputError(`The ${what} takes no value.`);
  const number = Number(value.replace(',', '.').trim() || NaN);
  if (number >= size.min && number <= size.max) return number;
  throw new InputError(`The ${what} takes a number from ${size.min} to ${size.max} (${size.unit}), not "${value}".`);
}
