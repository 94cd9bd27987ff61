// How numbers are put into the command lines of a rig file, as in "SP {temperature:000.0}".

const FIELD = /\{(\w+)(?::(\+?)(0+)(?:([.,])(0+))?)?\}/g;

export interface Field {
  value: number | string;
  /** For a field without a picture of its own. */
  decimals?: number;
}

/** The picture after the colon gives the least number of digits, the decimal mark and the decimals. A + demands the sign. */
export function fillIn(line: string, fields: Record<string, Field>): string {
  return line.replace(FIELD, (whole: string, name: string, plus = '', digits?: string, mark = '.', decimals = '') => {
    const field = Object.hasOwn(fields, name) ? fields[name] : undefined;
    if (typeof field?.value !== 'number') return field?.value ?? whole;
    const text = Math.abs(field.value).toFixed(digits ? decimals.length : field.decimals);
    const [wholePart = '', fraction] = text.split('.');
    const sign = field.value < 0 && Number(text) !== 0 ? '-' : plus;
    // A minus takes the place of the first zero, so that the field keeps its width.
    const width = (digits?.length ?? 0) - (plus ? 0 : sign.length);
    return sign + wholePart.padStart(width, '0') + (fraction === undefined ? '' : mark + fraction);
  });
}

export const fieldsIn = (line: string): string[] => [...line.matchAll(FIELD)].map(([, name]) => name!);

/** Gives the text that stands for each field, if `text` is this line. It serves the emulators. */
export function matchLine(line: string, text: string): Record<string, string> | undefined {
  const literals = line.split(/\{\w+(?::[^}]*)?\}/).map((part) => part.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&'));
  const names = fieldsIn(line);
  const patterns = names.map((name) =>
    name === 'channel' ? '([A-Z]|\\d{1,2}(?:\\.\\d)??)' : '([+-]?\\d+(?:[.,]\\d+)?)',
  );
  const match = new RegExp(`^${literals.map((part, place) => part + (patterns[place] ?? '')).join('')}$`).exec(text);
  return match
    ? Object.fromEntries(names.map((name, place) => [name, match[place + 1]!.replace(',', '.')]))
    : undefined;
}
