// Finds a table's columns by the names in its heading.
import type { Columns, Kind, Layout, Radix } from './row.js';
import { UNITS_MS } from './times.js';

export const SEPARATORS = [';', '\t', ',', '|'];

/** A name in small letters, without its unit, its radix and the words that say nothing. */
const NAMES = {
  time: /^(system|abs|rel|delta|epoch)?(time|zeit|t|ts|datetime)(stamp|stempel|offset|abs|rel|absolute|relative|epoch)*$/,
  id: /^(cob|arbitration|arb)?(id|identifier)$/,
  length: /^(dlc|dl|len|length|(data|payload)(len|length)|size)$/,
  data: /^(data|daten|payload|bytes|databytes|datafield)$/,
  byte: /^(d|b|db|data|byte|databyte)\d+$/,
  bus: /^(bus|channel|chn|ch|buschannel|interface|iface|kanal)$/,
  marks: /^(flags?|flg|format|type|state|status)$/,
};
const SWITCHES: Record<Kind, RegExp> = {
  remote: /^(is)?(remote|rtr)$/,
  extended: /^(is)?(extended|ext|ide|xtd)(id)?$/,
  error: /^(is)?(error|err)$/,
  fd: /^(is)?(fd|fdf|edl)$/,
};
const UNITS: [RegExp, number][] = [
  [/^(s|secs?|seconds)$/, UNITS_MS.s],
  [/^(ms|msec|millis|milliseconds)$/, UNITS_MS.ms],
  [/^(us|usec|micros|microseconds)$/, UNITS_MS.us],
  [/^(ns|nanoseconds)$/, UNITS_MS.ns],
];
const FILLERS = /^(can|frame|message|msg|raw|in|hex|h|0x|de[cz]|decimal)$/;

interface Title {
  name: string;
  radix?: Radix;
  unitMs?: number;
}

function titleIn(cell: string): Title {
  // A micro sign arrives as the bytes of its encoding.
  const words: string[] =
    cell
      .replace(/\xC2?\xB5|\xCE\xBC|μ/g, 'u')
      .replace(/([a-z])([A-Z])/g, '$1 $2')
      .toLowerCase()
      .match(/[a-z\d]+/g) ?? [];
  const unitOf = (word: string): number | undefined => UNITS.find(([name]) => name.test(word))?.[1];
  const name = words.filter((word) => !FILLERS.test(word) && unitOf(word) === undefined).join('');
  const radix = words.includes('hex') ? 16 : words.some((word) => /^de[cz]/.test(word)) ? 10 : undefined;
  const unitMs = words.map(unitOf).find(Boolean);
  return { name: name.replace(/^(can|msg)(?=id$)/, '') || (unitMs ? 'time' : '?'), radix, unitMs };
}

/** Undefined for a line that ends inside quotes. */
function splitCells(line: string, separator: string): string[] | undefined {
  const cells: string[] = [];
  for (let start = 0, from = 0; start <= line.length;) {
    const found = line.indexOf(separator, from);
    const end = found < 0 ? line.length : found;
    const cell = line.slice(start, end).trim();
    const isQuoted = cell[0] === '"';
    from = end + 1;
    if (!isQuoted || (cell.length > 1 && cell.endsWith('"'))) {
      cells.push(isQuoted ? cell.slice(1, -1).trim() : cell);
      start = from;
    } else if (found < 0) return undefined;
  }
  return cells;
}

function columnsOf(titles: Title[]): Omit<Columns, 'id' | 'data'> & { id?: number; data: number[] } {
  const all = (name: RegExp): number[] => titles.flatMap((title, at) => (name.test(title.name) ? [at] : []));
  const [times, lengths, bytes] = [all(NAMES.time), all(NAMES.length), all(NAMES.byte)];
  return {
    time: times.find((at) => titles[at]!.unitMs) ?? times[0],
    id: all(NAMES.id)[0],
    // Beside a length code, the length is the better of the two.
    length: lengths.find((at) => titles[at]!.name.startsWith('data')) ?? lengths[0],
    data: bytes.length > 0 ? bytes : all(NAMES.data).slice(0, 1),
    bus: all(NAMES.bus)[0],
    marks: all(NAMES.marks),
    switches: Object.entries(SWITCHES).flatMap(([kind, name]) => all(name).map((at) => ({ kind: kind as Kind, at }))),
  };
}

export interface Heading {
  /** Its position among the lines. */
  at: number;
  /** Absent if a column is missing. */
  layout?: Layout;
  missing: string[];
}

function headingIn(line: string, at: number, separator: string): Heading | undefined {
  const titles = splitCells(line, separator)?.map(titleIn) ?? [];
  const { id, ...rest } = columnsOf(titles);
  const isFound = {
    'the time': rest.time !== undefined,
    'the identifier': id !== undefined,
    'the data bytes': rest.data.length > 0,
  };
  const missing = Object.entries(isFound).flatMap(([name, is]) => (is ? [] : [name]));
  if (missing.length - Number(rest.length !== undefined) > 1) return undefined;
  if (id === undefined || rest.data.length === 0) return { at, missing };
  // Bytes may run on in cells of their own, under one last title.
  const [first, last] = [rest.data[0]!, rest.data.at(-1)!];
  const data: Columns['data'] = [first, first === titles.length - 1 ? Infinity : last];
  // SavvyCAN counts microseconds, and does not say so.
  const usualUnitMs = /^time stamp.id.extended/i.test(line) ? UNITS_MS.us : undefined;
  const layout: Layout = {
    cellsOf: (row) => splitCells(row, separator),
    columns: { ...rest, id, data },
    idRadix: titles[id]!.radix,
    dataRadix: titles[first]!.radix,
    timeUnitMs: titles[rest.time ?? -1]?.unitMs ?? usualUnitMs,
  };
  return { at, layout, missing };
}

export function findHeading(lines: readonly string[]): Heading | undefined {
  const headings = lines.flatMap((line, at) =>
    SEPARATORS.flatMap((separator) => (line.includes(separator) && headingIn(line, at, separator)) || []),
  );
  return headings.find(({ layout }) => layout) ?? headings[0];
}

/** The unit in a title line such as "Time (ms)  ID  Data". */
export const timeUnitIn = (titleLines: string): number | undefined =>
  titleIn(/time\s*(stamp|offset)?\s*([([_]|in\b)\s*[^\s)\]]+/i.exec(titleLines)?.[0] ?? '').unitMs;
