// One row of a table of frames, once it is known what each column holds.
import {
  classicLength,
  errorFrame,
  FD_LENGTHS,
  ID_MASK,
  type Other,
  type TraceFrame,
  traceFrame,
  wholeIn,
  wordsOf,
} from '../entry.js';

export type Kind = 'remote' | 'extended' | 'error' | 'fd';
export type Radix = 10 | 16;

/** Where each thing stands in a row. What a table lacks is left out. */
export interface Columns {
  time?: number;
  id: number;
  length?: number;
  /** One cell for all bytes, or one for each. */
  data: [first: number, last: number];
  bus?: number;
  /** Cells with words such as "Rtr" or "Ext". */
  marks: number[];
  /** Cells that say yes or no. */
  switches: { kind: Kind; at: number }[];
}

/** A table's layout: how a line is divided, where things stand, and what its heading says about them. */
export interface Layout {
  cellsOf(line: string): string[] | undefined;
  columns: Columns;
  idRadix?: Radix;
  dataRadix?: Radix;
  timeUnitMs?: number;
}

/** How the cells are written. */
export interface Notation {
  timeMsIn(cell: string): number;
  idRadix: Radix;
  bytesIn(text: string): Uint8Array | undefined;
}

const MARKS: Record<Kind, RegExp> = {
  // Many adapters write the Chinese word, which arrives as the bytes of GBK or UTF-8.
  remote: /\b(rtr|remote|rr|[sx]?r)\b|\xD4\xB6\xB3\xCC|\xE8\xBF\x9C\xE7\xA8\x8B/i,
  extended: /\b(ext|extended|xtd|xr?)\b/i,
  error: /err/i,
  fd: /\b(can)?fdf?\b/i,
};
const YES = /^(1|true|yes|x|wahr)$/i;
const MOST_MARKS = 256;

/** A prefix or a suffix outweighs the column's radix. */
export function numberIn(text: string, radix: Radix): number {
  const plain = text.startsWith('0x') ? wholeIn(text, 16, 2) : wholeIn(text, radix);
  if (!Number.isNaN(plain)) return plain;
  const [, prefixed, suffixed] = /^(?:0x|\$)([\da-f]+)x?$|^([\da-f]+)[hx]$/i.exec(text) ?? [];
  return wholeIn(prefixed ?? suffixed, 16);
}

function bytesOf(words: string[], read: (word: string) => number): Uint8Array | undefined {
  const data = new Uint8Array(words.length);
  for (let offset = 0; offset < data.length; offset++) {
    const byte = read(words[offset]!);
    if (!(byte <= 0xff)) return undefined;
    data[offset] = byte;
  }
  return data;
}

const itemsOf = (text: string): string[] => text.match(/[^\s,;[\]]+/g) ?? [];

/** The ways to write data bytes. Where two fit a table alike, the earlier one is meant. */
export const BYTE_NOTATIONS: { radix?: Radix; isPadded?: true; bytesIn: Notation['bytesIn'] }[] = [
  {
    radix: 16,
    isPadded: true,
    bytesIn: (text: string): Uint8Array | undefined => {
      const words = wordsOf(text.replace(/0x|[,:.[\]-]/gi, ' '));
      const pairs = words.length === 1 ? words[0]!.match(/..?/g)! : words;
      return bytesOf(pairs, (pair) => (pair.length === 2 ? wholeIn(pair, 16) : NaN));
    },
  },
  { radix: 16, bytesIn: (text) => bytesOf(itemsOf(text), (word) => numberIn(word, 16)) },
  { radix: 10, bytesIn: (text) => bytesOf(itemsOf(text), (word) => wholeIn(word, 10)) },
  // As in python-can's CSV.
  {
    bytesIn: (text) => (text.length % 4 === 0 && /^[\w+/]*=*$/.test(text) ? Buffer.from(text, 'base64') : undefined),
  },
];

export function rowReader(columns: Columns, notation: Notation): (cells: string[]) => TraceFrame | Other {
  const { time, length: lengthAt, data: dataAt, bus: busAt, marks, switches } = columns;
  const fewestCells = 1 + Math.max(columns.id, time ?? 0, lengthAt ?? dataAt[0]);
  const kindsByMarks = new Map<string, Kind[]>();
  const markedKinds = (text: string): Kind[] => {
    const kinds = kindsByMarks.get(text) ?? (Object.keys(MARKS) as Kind[]).filter((kind) => MARKS[kind].test(text));
    if (kindsByMarks.size < MOST_MARKS) kindsByMarks.set(text, kinds);
    return kinds;
  };
  const kindsIn = (cells: string[]): Kind[] => {
    let kinds = marks.length > 0 ? markedKinds(marks.map((at) => cells[at]).join(' ')) : [];
    for (const { kind, at } of switches) if (cells[at] !== '0' && YES.test(cells[at] ?? '')) kinds = [...kinds, kind];
    return kinds;
  };
  return (cells) => {
    const timeMs = time === undefined ? 0 : notation.timeMsIn(cells[time] ?? '');
    if (cells.length < fewestCells || Number.isNaN(timeMs)) return 'unreadable';
    const idText = cells[columns.id]!;
    const bus = busAt === undefined ? '' : (cells[busAt] ?? '');
    const kinds = kindsIn(cells);
    const content = cells.length === dataAt[0] + 1 ? cells.at(-1)! : cells.slice(dataAt[0], dataAt[1] + 1).join(' ');
    const id = numberIn(idText, notation.idRadix);
    if (kinds.includes('error')) return errorFrame(timeMs, bus);
    if (!(id <= ID_MASK)) return eventIn(idText, cells, timeMs, bus);
    const isExtended = kinds.includes('extended') || idText.endsWith('x');
    const stated = lengthAt === undefined ? undefined : numberIn(cells[lengthAt]!, 10);
    const data = notation.bytesIn(content);
    // A bare R also stands for "received", so bytes that are not all zero outweigh it.
    if (data ? kinds.includes('remote') && !data.some(Boolean) : MARKS.remote.test(content)) {
      const length = stated ?? Number(/=\s*(\d+)/.exec(content)?.[1] ?? 0);
      return traceFrame(timeMs, bus, id, isExtended, new Uint8Array(classicLength(length || 0)), 'remote');
    }
    if (!data) return 'unreadable';
    if (kinds.includes('fd') || data.length > 8)
      return FD_LENGTHS.includes(data.length) ? traceFrame(timeMs, bus, id, isExtended, data, 'foreign') : 'unreadable';
    const length = classicLength(stated ?? data.length);
    if (length === data.length) return traceFrame(timeMs, bus, id, isExtended, data);
    // Some tools fill every row up to eight bytes.
    return data.length === 8 && length < 8
      ? traceFrame(timeMs, bus, id, isExtended, data.slice(0, length))
      : 'unreadable';
  };
}

/** A row without an identifier tells of the adapter. */
function eventIn(idText: string, cells: string[], timeMs: number, bus: string): TraceFrame | Other {
  const text = cells.join(' ');
  if (/overrun|overflow/i.test(text)) return 'overrun';
  if (MARKS.error.test(text)) return errorFrame(timeMs, bus);
  return /\d/.test(idText) ? 'unreadable' : 'other';
}
