// What a cell under the heading of the serial numbers holds.

const MAX_SERIAL_LENGTH = 64;
const RANGE = /^(\D*?)(\d+) ?(-|–|—|\.{2,3}|…|to|bis) ?\1(\d+)$/i;
const DATE = /^(\d{4}-\d\d-\d\d|\d\d?[./]\d\d?[./]\d{2,4})$/;

/** Refuses what a spreadsheet has spoilt, and takes off what it has added. */
export function cleanSerial(cell: string, complain: (cause: string) => never): string {
  const text = cell
    .trim()
    .replace(/^="(.*)"$/, '$1')
    .replace(/^'/, '')
    .trim();
  if (/^\d+([.,]\d+)?E\+\d+$|^\d[.,]\d+E\d+$/i.test(text))
    complain(
      `"${text}" has been rounded by a spreadsheet, and its digits are lost. Format the column as text, and enter it again.`,
    );
  if (/^\d{1,3}([.,'’\s]\d{3})+([.,]0{1,2})?$/.test(text))
    complain(`"${text}" has been formatted as a number with separators. Format the column as text.`);
  if (/^#(N\/A|NV|NAME\?|[A-Z/0]+!|#+)$/.test(text))
    complain(`"${text}" is a spreadsheet's error, not a serial number.`);
  if (text.length > MAX_SERIAL_LENGTH) complain(`a serial number has at most ${MAX_SERIAL_LENGTH} characters`);
  return text.replace(/^(\d+)[.,]0{1,2}$/, '$1');
}

/** AB-1234 and XY-5678 have one form. */
export const formOf = (text: string): string => text.replace(/\p{L}/gu, 'A').replace(/\d/g, '9');

/** One word with a digit in it, or a number in hexadecimal. Anything else may be a title or a footer. */
export const isPlainSerial = (text: string): boolean =>
  (/^[^\s,;#][^\s,;]*$/.test(text) && /\d/.test(text) && !DATE.test(text)) || /^([A-F]{6,}|#\d+)$/.test(text);

export interface Range {
  count: number;
  serials: () => string[];
}

/** Reads 1001-1050 or A100 to A105. */
export function rangeIn(text: string): Range | undefined {
  const [, prefix = '', low = '', mark, high = ''] = RANGE.exec(text) ?? [];
  if (!mark || (mark === '-' && low.length !== high.length) || BigInt(high) <= BigInt(low)) return undefined;
  const count = Number(BigInt(high) - BigInt(low)) + 1;
  const serialAt = (offset: number): string => prefix + String(BigInt(low) + BigInt(offset)).padStart(low.length, '0');
  return { count, serials: () => Array.from({ length: count }, (_, offset) => serialAt(offset)) };
}

/** 2026-4711 is no range where another cell starts alike, or has that form and does not rise. */
export function hasHyphenatedSerials(texts: readonly string[]): boolean {
  const pairs = [...new Set(texts)].filter((text) => /^\d+-\d+$/.test(text));
  return new Set(pairs.map((text) => text.split('-')[0])).size < pairs.length || pairs.some((text) => !rangeIn(text));
}
