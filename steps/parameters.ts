import type { DataTable } from '@cucumber/cucumber';
import { NmtCommand, NmtState } from '../canopen/nmt.js';
import { type Address, parseAddress, Signature } from '../canopen/objects.js';
import { servedObjects } from '../lab/unit/angles.js';
import { defineChoice, defineParameter, defineWords } from './define.js';

const VALUE = /[0-9A-F]+h|-?\d+(?:\.\d+)?|"save"|"load"/;
const SIGNATURES = new Map<string, number>([
  ['"save"', Signature.save],
  ['"load"', Signature.load],
]);

export function parseValue(text: string): number {
  return SIGNATURES.get(text) ?? (text.endsWith('h') ? parseInt(text, 16) : Number(text));
}

/** The rows of a table with the columns "object" and "value". Its heading may be left out. */
export function objectValuesIn(table: DataTable): [Address, number][] {
  const rows = table.raw().filter(([first], position) => position > 0 || first?.toLowerCase() !== 'object');
  if (rows.length === 0) throw new Error('this table has no row with an object and its value');
  return rows.map(([object = '', text = '', ...more]) => {
    const address = parseAddress(object);
    if (address !== undefined && VALUE.exec(text)?.[0] === text && more.length === 0)
      return [address, parseValue(text)];
    throw new Error(`the row "${object} | ${text}" must hold an address and a value, as in "1017h | 100"`);
  });
}

const AXES = { longitudinal: 'x', lateral: 'y' } as const;
const AXIS_OBJECTS = { 'slope object': 'slope', 'operating parameter': 'operating' } as const;

defineParameter(
  'object',
  'an address such as 1017h or 1018h:01, or "the longitudinal slope object", or "the lateral operating parameter"',
  [/[0-9A-F]{4}h(?::[0-9A-F]{2})?/, /the (?:longitudinal|lateral) (?:slope object|operating parameter)/],
  // A name stands for the 16-bit object, or for the 32-bit one where the sensor has only that.
  function (text): Address {
    const [, axis, name] = /^the (\w+) (.+)/.exec(text) ?? [];
    if (!axis) return parseAddress(text)!;
    return servedObjects(this.unit, AXES[axis as keyof typeof AXES])[AXIS_OBJECTS[name as keyof typeof AXIS_OBJECTS]];
  },
);
defineParameter(
  'value',
  'a decimal number such as 100, a hexadecimal one such as 7Fh, or the signature "save" or "load"',
  VALUE,
  parseValue,
);
defineParameter('angle', 'a number with the degree sign, such as 30° or -12.5°', /-?\d+(?:\.\d+)?°/, parseFloat);
defineParameter(
  'codes',
  'abort codes, such as 06020000h or 08000000h',
  /[0-9A-F]{8}h(?:(?:,| or) [0-9A-F]{8}h)*/,
  (text) => text.split(/, | or /).map(parseValue),
);
defineChoice('onOrOff', { on: true, off: false });
defineChoice('axis', AXES);
defineWords('state', Object.keys(NmtState));
defineWords('command', Object.keys(NmtCommand));
defineChoice('restart', {
  'reset the node': 'reset node',
  'reset communication': 'reset communication',
  'cycle the power': 'power cycle',
});
defineChoice('area', {
  'communication setting': 'communication',
  'manufacturer setting': 'manufacturer',
  'application setting': 'application',
  setting: 'all',
});
