import { parse } from 'csv-parse/sync';
import { InputError, messageOf } from '../../files/errors.js';
import { decodeText, MEGABYTE, readBytes } from '../../files/text.js';

export interface ListedSerial {
  /** As written, leading zeros included. */
  serial: string;
  slot: number | undefined;
}

interface Row {
  line: number;
  cells: string[];
}

export const MAX_NOTE_BYTES = 8 * MEGABYTE;
const MAX_UNPACKED_BYTES = 64 * MEGABYTE;
const MAX_SERIALS = 100_000;
const MAX_SERIAL_LENGTH = 64;
const HEADER_WITHIN_ROWS = 30;
const SEPARATORS = [';', '\t', ',', '|'];
const SERIAL_HEADING =
  /^((sensor|device|unit) ?)?(serials?( ?(no|nos|nr|num|numbers?|id))?|s ?n|ser ?(no|nr)|serien ?(nummern?|nr)|(numero|no|n) de serie|matricola)$/;
const SLOT_HEADING = /^(fixture )?(slot|steckplatz)( ?(no|nr|number))?$/;

const plainHeading = (cell: string): string =>
  cell
    .normalize('NFD')
    .replace(/\p{M}/gu, '')
    .toLowerCase()
    .replace(/[^a-z0-9]+/g, ' ')
    .trim();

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

function splitRows(text: string, delimiter: string): Row[] {
  const records = parse(text, {
    delimiter,
    info: true,
    relax_column_count: true,
    relax_quotes: true,
    trim: delimiter !== '\t',
    max_record_size: 65536,
  });
  return (records as unknown as { record: string[]; info: { lines: number } }[]).map(({ record, info }) => ({
    line: info.lines,
    cells: record,
  }));
}

function csvRows(path: string, text: string, isHeading: (cell: string) => boolean): Row[] {
  const declared = /^"?sep=(.)"?\n/i.exec(text);
  const body = declared ? text.slice(declared[0].length - 1) : text;
  const start = body.split('\n', HEADER_WITHIN_ROWS + 20).join('\n');
  const fits = (delimiter: string): boolean =>
    start.split('\n').some((line) => line.includes(delimiter) && line.split(delimiter).some(isHeading));
  // With one column there is no separator, and a comma in a title or a number must not be taken for one.
  const isOneColumn = start.split('\n').some(isHeading);
  const everyRowHas = (delimiter: string): boolean =>
    start
      .split('\n')
      .filter((line) => /\d/.test(line))
      .every((line) => line.includes(delimiter));
  const delimiter =
    declared?.[1] ?? SEPARATORS.find(fits) ?? (isOneColumn ? undefined : SEPARATORS.find(everyRowHas)) ?? ';';
  try {
    return splitRows(body, delimiter);
  } catch (error) {
    throw InputError.at(
      path,
      (error as { lines?: number }).lines,
      `this is not whole CSV: ${messageOf(error).split(':')[0]}`,
    );
  }
}

/** Adds up the sizes in the archive's directory, so that a file that would swell is refused unread. */
function unpackedBytes(zip: Buffer): number {
  let total = 0;
  for (let at = zip.indexOf('PK\x01\x02'); at >= 0 && at + 28 <= zip.length; at = zip.indexOf('PK\x01\x02', at + 4))
    total += zip.readUInt32LE(at + 24);
  return total;
}

async function workbookRows(path: string, bytes: Buffer, isHeading: (cell: string) => boolean): Promise<Row[]> {
  if (unpackedBytes(bytes) > MAX_UNPACKED_BYTES)
    throw InputError.at(
      path,
      undefined,
      `unpacked, this workbook is over the limit of ${MAX_UNPACKED_BYTES / MEGABYTE} MB`,
    );
  const { default: readWorkbook } = await import('read-excel-file/node');
  // A spreadsheet keeps 15 digits of a number. Longer ones are shown as rounded, and so are refused.
  const parseNumber = (text: string): string =>
    Math.abs(Number(text)) >= 1e15 ? Number(text).toExponential(2) : String(Number(text));
  const sheets = await readWorkbook(bytes, { parseNumber }).catch((error: unknown) => {
    throw InputError.at(path, undefined, `this is not a readable XLSX workbook (${messageOf(error)})`);
  });
  const tables = sheets.map(({ data }) =>
    data.map((cells, index): Row => ({ line: index + 1, cells: cells.map((cell) => String(cell ?? '')) })),
  );
  return (
    tables.find((rows) => rows.slice(0, HEADER_WITHIN_ROWS).some(({ cells }) => cells.some(isHeading))) ??
    tables[0] ??
    []
  );
}

/** Reads a delivery note: CSV, XLSX, or one serial number on each line as a scanner types them. */
export async function readSerialList(path: string, column?: string): Promise<ListedSerial[]> {
  return parseSerialList(path, readBytes(path, MAX_NOTE_BYTES), column);
}

/** `path` names the note in messages. */
export async function parseSerialList(path: string, bytes: Buffer, column?: string): Promise<ListedSerial[]> {
  if (bytes.length > MAX_NOTE_BYTES)
    throw InputError.at(path, undefined, `the limit is ${MAX_NOTE_BYTES / MEGABYTE} MB`);
  const isHeading = (cell: string): boolean =>
    column === undefined ? SERIAL_HEADING.test(plainHeading(cell)) : plainHeading(cell) === plainHeading(column);
  if (bytes.subarray(0, 4).toString('hex') === 'd0cf11e0')
    throw InputError.at(path, undefined, 'this is an old XLS workbook. Save it as XLSX or CSV.');
  const isWorkbook = bytes.subarray(0, 4).toString('latin1') === 'PK\x03\x04';
  const text = isWorkbook ? '' : decodeText(bytes);
  if (text.includes('\0')) throw InputError.at(path, undefined, 'this is a binary file, not CSV or XLSX');
  const rows = (isWorkbook ? await workbookRows(path, bytes, isHeading) : csvRows(path, text, isHeading)).filter(
    ({ cells }) => cells.some((cell) => cell.trim() !== ''),
  );

  const headerAt = rows.slice(0, HEADER_WITHIN_ROWS).findLastIndex(({ cells }) => cells.some(isHeading));
  const header = rows[headerAt]?.cells;
  const isTitle = ({ cells }: Row): boolean => !cells.some((cell) => /^\S*\d\S*$/.test(cell.trim()));
  const data = header
    ? rows.slice(headerAt + 1)
    : rows.slice(
        Math.max(
          0,
          rows.findIndex((row) => !isTitle(row)),
        ),
      );
  const filled = [
    ...new Set(data.flatMap(({ cells }) => cells.flatMap((cell, position) => (cell.trim() === '' ? [] : [position])))),
  ];
  if (!header && (column !== undefined || filled.length > 1)) {
    throw InputError.at(
      path,
      rows[0]?.line,
      `no column is headed "${column ?? 'Serial'}". Head the serial numbers so, or name their column in the plan as serialColumn.`,
    );
  }
  const serialAt = header ? header.findIndex(isHeading) : (filled[0] ?? 0);
  const slotAt = header?.findIndex((cell) => SLOT_HEADING.test(plainHeading(cell))) ?? -1;

  const serials = data.flatMap(({ line, cells }): ListedSerial[] => {
    const complain = (cause: string): never => {
      throw InputError.at(path, line, cause);
    };
    const serial = cleanSerial(cells[serialAt] ?? '', complain);
    const slot = (cells[slotAt] ?? '').trim().replace(/[.,]0+$/, '');
    const isNote = /^(#(\s|$)|totals?\b|summe?\b)/i.test(cells.find((cell) => cell.trim() !== '')!.trim());
    if (serial === '' || isNote) return [];
    if (header && cells.slice(header.length).some((cell) => cell.trim() !== ''))
      complain('this row has more cells than the header. Is there a separator inside a value?');
    if (!/^\d*$/.test(slot)) complain(`the slot "${slot}" is not a whole number`);
    return [{ serial, slot: slot === '' ? undefined : Number(slot) }];
  });
  if (serials.length === 0) throw InputError.at(path, undefined, 'it holds no serial numbers');
  if (serials.length > MAX_SERIALS)
    throw InputError.at(path, undefined, `a list is limited to ${MAX_SERIALS} serial numbers`);
  return serials;
}
