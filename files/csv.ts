import { stringify } from 'csv-stringify/sync';
import { printable } from './text.js';

export type Cell = string | number | undefined | null;

/** Text that a spreadsheet would run as a formula gets a leading apostrophe. Numbers stay numbers. */
function asText(text: string): string {
  const safe = printable(text);
  return /^\s*[=+\-@\uFF1D\uFF0B\uFF0D\uFF20]|^[\t\n]/.test(safe) ? `'${safe}` : safe;
}

/** With a byte-order mark, without which Excel does not read UTF-8. */
export function toCsv(rows: Cell[][]): string {
  return stringify(rows, { bom: true, cast: { string: asText } });
}

export function csvCell(text: string): string {
  return stringify([[asText(text)]], { eof: false });
}
