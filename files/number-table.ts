import { parse } from 'csv-parse/sync';
import { InputError, messageOf } from './errors.js';
import { MEGABYTE, readText } from './text.js';

export interface NumberRow {
  line: number;
  /** In the order in which the columns were asked for. */
  values: number[];
}

const MAX_BYTES = 4 * MEGABYTE;
const HEADING_WITHIN_LINES = 30;
const SEPARATORS = [';', '\t', '|', ','];
const UNIT = /^[[(]?(°|deg(rees?)?|-|)[\])]?$/i;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** "Angle (°)", "angle_deg" and "angleDeg" are one heading. */
const plainHeading = (cell: string): string =>
  cell
    .toLowerCase()
    .replace(/[^a-z]/g, '')
    .replace(/(in)?deg(rees?)?$/, '');

/** A row may also start with a spreadsheet's error, such as #DIV/0!, which must not be passed over. */
const isRemark = (text: string, delimiter: string): boolean =>
  /^\s*#/.test(text) && (/^\s*# /.test(text) || !text.includes(delimiter));

function numberIn(cell: string): number | undefined {
  const text = cell
    .trim()
    .replace(/^'|\s*°$/g, '')
    .replace('\u2212', '-')
    .replace(',', '.');
  return NUMBER.test(text) && Number.isFinite(Number(text)) ? Number(text) : undefined;
}

function splitLine(path: string, line: number, text: string, delimiter: string): string[] {
  if (!text.includes('"')) return text.split(delimiter);
  try {
    return parse(text, { delimiter, relax_quotes: true, trim: delimiter !== '\t' })[0] ?? [];
  } catch (error) {
    throw InputError.at(path, line, `this is not valid CSV: ${messageOf(error).split(':')[0]}`);
  }
}

interface Layout {
  delimiter: string;
  /** The index of the first line of numbers. */
  start: number;
  positions: number[];
  width: number;
  isHeaded?: boolean;
}

/** By the headings, wherever they stand. Without them, by a first line that holds just the wanted numbers. */
function findLayout(lines: readonly string[], columns: readonly string[]): Layout | undefined {
  const top = lines.slice(0, HEADING_WITHIN_LINES).map((text) => text.replaceAll('"', ''));
  const candidates = top.flatMap((text, index) =>
    SEPARATORS.map((delimiter) => ({ delimiter, index, cells: text.split(delimiter) })),
  );
  for (const { delimiter, index, cells } of candidates) {
    const positions = columns.map((name) => cells.findIndex((cell) => plainHeading(cell) === plainHeading(name)));
    if (!positions.includes(-1)) return { delimiter, start: index + 1, positions, width: cells.length, isHeaded: true };
  }
  const first = top.findIndex((text) => /[^\s,;|]/.test(text) && !/^\s*(# |#[^,;|\t]*$|sep=)/i.test(text));
  const bare = candidates.find(
    ({ index, cells }) =>
      index === first && cells.length === columns.length && cells.every((cell) => numberIn(cell) !== undefined),
  );
  return (
    bare && {
      delimiter: bare.delimiter,
      start: first,
      positions: columns.map((_, position) => position),
      width: columns.length,
    }
  );
}

/** Reads the named columns of a CSV file of numbers, however a spreadsheet has saved it. */
export function readNumberTable(path: string, columns: readonly string[], mostRows: number): NumberRow[] {
  const lines = readText(path, MAX_BYTES).split('\n');
  const layout = findLayout(lines, columns);
  if (!layout) throw noHeadings(path, lines, [columns]);
  return rowsOf(path, lines, columns, layout, mostRows);
}

/** For a table whose headings say what its numbers mean, so that it must have one of these sets. */
export function readHeadedTable(
  path: string,
  choices: readonly (readonly string[])[],
  mostRows: number,
): { columns: readonly string[]; rows: NumberRow[] } {
  const lines = readText(path, MAX_BYTES).split('\n');
  for (const columns of choices) {
    const layout = findLayout(lines, columns);
    if (layout?.isHeaded) return { columns, rows: rowsOf(path, lines, columns, layout, mostRows) };
  }
  throw noHeadings(path, lines, choices);
}

function noHeadings(path: string, lines: readonly string[], choices: readonly (readonly string[])[]): InputError {
  const first = lines.findIndex((text) => text.trim() !== '');
  const headings = choices.map((columns) => columns.join(',')).join(' or ');
  return InputError.at(
    path,
    Math.max(0, first) + 1,
    first < 0 ? 'the file is empty' : `expected the headings ${headings}`,
  );
}

/** Refuses a layout in which a unit, a column or a row of numbers would be passed over. */
function checkedHeadings(path: string, lines: readonly string[], { delimiter, start, positions }: Layout): string[] {
  const headings = lines[start - 1]!.split(delimiter).map((cell) => cell.trim().replace(/^"(.*)"$/, '$1'));
  for (const heading of positions.map((position) => headings[position] ?? '')) {
    if (/[′″’”'"%‰µμ]/.test(heading))
      throw InputError.at(path, start, `the column ${heading} is not in degrees. Convert it to degrees.`);
    if (headings.filter((other) => plainHeading(other) === plainHeading(heading)).length > 1)
      throw InputError.at(
        path,
        start,
        `the heading ${heading} comes twice. Put all the rows under one set of headings.`,
      );
  }
  const isData = (text: string): boolean =>
    positions.every((position) => numberIn(text.split(delimiter)[position] ?? '') !== undefined);
  const above = lines.slice(0, start - 1).findIndex(isData);
  if (above >= 0) throw InputError.at(path, above + 1, 'these numbers stand above the headings, and would be left out');
  return headings;
}

function rowsOf(
  path: string,
  lines: readonly string[],
  columns: readonly string[],
  layout: Layout,
  mostRows: number,
): NumberRow[] {
  const { delimiter, start, positions, width } = layout;
  const headings = layout.isHeaded ? checkedHeadings(path, lines, layout) : undefined;
  const rows: NumberRow[] = [];
  for (let line = start + 1; line <= lines.length; line++) {
    const text = lines[line - 1]!;
    if (isRemark(text, delimiter) || /^[\s,;|"]*$/.test(text)) continue;
    const cells = splitLine(path, line, text, delimiter);
    if (rows.length === 0 && cells.every((cell) => UNIT.test(cell.trim()))) continue;
    if (rows.length === mostRows)
      throw InputError.at(path, line, `the file has more than the limit of ${mostRows} rows`);
    if (cells.slice(width).some((cell) => cell.trim() !== ''))
      throw InputError.at(
        path,
        line,
        `this row has ${cells.length} cells, not ${width}. With decimal commas, separate the cells with semicolons.`,
      );
    const stray = cells.find((cell, position) => headings?.[position] === '' && numberIn(cell) !== undefined);
    if (stray) throw InputError.at(path, line, `${stray.trim()} stands under no heading, and would be left out`);
    const values = positions.map((position, column) => {
      const cell = cells[position]?.trim() ?? '';
      const value = numberIn(cell);
      if (value !== undefined) return value;
      throw InputError.at(
        path,
        line,
        `${columns[column]} ${cell === '' ? 'is missing' : `is "${cell.slice(0, 40)}", which is no number`}`,
      );
    });
    rows.push({ line, values });
  }
  if (rows.length === 0) throw InputError.at(path, start, 'no rows of numbers follow the headings');
  return rows;
}
