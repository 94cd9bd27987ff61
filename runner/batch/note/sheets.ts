// A delivery note as rows of cells, whether it is a workbook or text.
import { parse } from 'csv-parse/sync';
import { InputError, messageOf } from '../../../files/errors.js';
import { decodeText } from '../../../files/text.js';
import { MOST_CELLS, MOST_ROWS, readWorkbook, type Row, type Sheet } from '../../../files/workbook.js';

const SEPARATORS = [';', '\t', ',', '|'];
const SAMPLED_LINES = 50;
const LONGEST_ROW = 65536;

function countOf(text: string, pattern: RegExp, most: number): number {
  let count = 0;
  while (count <= most && pattern.test(text)) count++;
  return count;
}

function separatorOf(text: string, isHeading: (cell: string) => boolean): string {
  const lines = text.trimStart().slice(0, LONGEST_ROW).split('\n', SAMPLED_LINES);
  const fits = (separator: string): boolean =>
    lines.some((line) => line.includes(separator) && line.split(separator).some(isHeading));
  const everyRowHas = (separator: string): boolean =>
    lines.filter((line) => /\d/.test(line)).every((line) => line.includes(separator));
  // With one column there is no separator, and a comma in a title or a number must not be taken for one.
  return SEPARATORS.find(fits) ?? (lines.some(isHeading) ? undefined : SEPARATORS.find(everyRowHas)) ?? ';';
}

type OnRow = (cells: string[], line: number) => void;

function splitPlain(text: string, delimiter: string, onRow: OnRow): void {
  for (let [start, line] = [0, 1]; start < text.length; line++) {
    const end = text.indexOf('\n', start);
    const row = text.slice(start, end < 0 ? undefined : end);
    if (row !== '') onRow(row.split(delimiter), line);
    start += row.length + 1;
  }
}

function splitQuoted(path: string, text: string, delimiter: string, onRow: OnRow): void {
  // The parser makes an error for each row of another length, and their stack traces would take much of the time.
  const { stackTraceLimit } = Error;
  Error.stackTraceLimit = 0;
  try {
    const options = {
      relax_column_count: true,
      relax_quotes: true,
      skip_empty_lines: true,
      max_record_size: LONGEST_ROW,
    };
    parse(text, {
      ...options,
      delimiter,
      trim: delimiter !== '\t',
      on_record: (cells, { lines }) => void onRow(cells, lines),
    });
  } catch (error) {
    if (error instanceof InputError) throw error;
    throw InputError.at(
      path,
      (error as { lines?: number }).lines,
      `this is not valid CSV: ${messageOf(error).split(':')[0]}`,
    );
  } finally {
    Error.stackTraceLimit = stackTraceLimit;
  }
}

function textRows(path: string, whole: string, isHeading: (cell: string) => boolean): Row[] {
  const declared = /^"?sep=(.)"?\n/i.exec(whole);
  const text = (declared ? whole.slice(declared[0].length - 1) : whole).replace(/^[;,|\t ]+$/gm, '');
  const delimiter = declared?.[1] ?? separatorOf(text, isHeading);
  const tooLarge = InputError.at(
    path,
    undefined,
    `a delivery note is limited to ${MOST_ROWS} rows and ${MOST_CELLS} cells`,
  );
  if (countOf(text, /^./gm, MOST_ROWS) > MOST_ROWS || countOf(text, /[;,|\t]/g, 2 * MOST_CELLS) > 2 * MOST_CELLS)
    throw tooLarge;
  const rows: Row[] = [];
  let cellCount = 0;
  const keep: OnRow = (all, line) => {
    if ((cellCount += all.filter(Boolean).length) > MOST_CELLS) throw tooLarge;
    const cells = new Map(all.map((cell, column) => [column, cell.trim()] as const).filter(([, cell]) => cell !== ''));
    if (cells.size > 0) rows.push({ line, cells });
  };
  if (text.includes('"')) splitQuoted(path, text, delimiter, keep);
  else splitPlain(text, delimiter, keep);
  return rows;
}

export function sheetsOf(path: string, bytes: Buffer, isHeading: (cell: string) => boolean): Sheet[] {
  if (bytes.subarray(0, 4).toString('hex') === 'd0cf11e0')
    throw InputError.at(path, undefined, 'this is an old XLS workbook. Save it as XLSX or CSV.');
  if (bytes.subarray(0, 4).toString('latin1') === 'PK\x03\x04') return readWorkbook(path, bytes);
  const text = decodeText(bytes);
  if (text.includes('\0')) throw InputError.at(path, undefined, 'this is a binary file, not CSV or XLSX');
  return [{ name: undefined, isHidden: false, rows: textRows(path, text, isHeading) }];
}
