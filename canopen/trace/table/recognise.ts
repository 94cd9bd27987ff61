// Any table with an identifier and data bytes: the CSV files of many tools, and lines of words.
import {
  LAST_STANDARD_ID,
  type Other,
  type Recogniser,
  type TextFormat,
  type TraceFrame,
  withRunningTime,
} from '../entry.js';
import { findHeading } from './headed.js';
import { BYTE_NOTATIONS, type Layout, type Radix, rowReader } from './row.js';
import { timeReader } from './times.js';
import { likelyLayouts } from './unheaded.js';

/** The share of its rows that a layout must read, if no heading vouches for it. */
const CLEAR_SHARE = 0.8;
const NO_TIME_COLUMN =
  'No column of times was found, so nothing that takes time is judged. Give that column the title "Time (s)".';
const NO_TIME_UNIT =
  'The unit of the times is not clear, so nothing that takes time is judged. Name it in the heading, as in "Time (ms)".';

interface Fit {
  layout: Layout;
  read(line: string): TraceFrame | Other;
  frameCount: number;
  /** The position of the first line that is a frame. */
  firstAt: number;
  whyUntimed?: string;
}

function radixShownBy(ids: string[]): Radix | undefined {
  if (ids.some((id) => /^(0x[\da-f]+|0\d+|\d+[a-f][\da-f]*)x?$/i.test(id))) return 16;
  return ids.some((id) => /^\d{4}$/.test(id) && Number(id) <= LAST_STANDARD_ID) ? 10 : undefined;
}

/** The layout with each way of writing the bytes, the likeliest first. */
function fitsOf(layout: Layout, lines: readonly string[]): Fit[] {
  const { cellsOf, columns, dataRadix } = layout;
  const rows = lines.map(cellsOf).filter((cells): cells is string[] => /\d/.test(cells?.[columns.id] ?? ''));
  const column = (at: number): string[] => rows.map((cells) => cells[at] ?? '');
  const timeMsIn = columns.time === undefined ? undefined : timeReader(column(columns.time), layout.timeUnitMs);
  const whyUntimed = timeMsIn ? undefined : columns.time === undefined ? NO_TIME_COLUMN : NO_TIME_UNIT;
  const idRadix = layout.idRadix ?? radixShownBy(column(columns.id));
  const rank = ({ isPadded, radix }: (typeof BYTE_NOTATIONS)[number]): number =>
    isPadded ? 0 : radix === idRadix ? 1 : 2;
  return BYTE_NOTATIONS.filter(({ radix }) => (dataRadix ?? radix) === radix)
    .sort((a, b) => rank(a) - rank(b))
    .map(({ radix = 16, bytesIn }) => {
      const readRow = rowReader(columns, {
        timeMsIn: timeMsIn ?? ((): number => 0),
        idRadix: idRadix ?? radix,
        bytesIn,
      });
      const read = (line: string): TraceFrame | Other => {
        const cells = cellsOf(line);
        return cells ? readRow(cells) : 'unreadable';
      };
      const areFrames = lines.map(read).map((entry) => typeof entry === 'object' && !entry.error);
      return {
        layout,
        read,
        frameCount: areFrames.filter(Boolean).length,
        firstAt: areFrames.indexOf(true),
        whyUntimed,
      };
    });
}

const bestOf = (fits: Fit[]): Fit | undefined => fits.toSorted((a, b) => b.frameCount - a.frameCount)[0];

function formatOf({ layout, read, whyUntimed }: Fit, lines: readonly string[], titleCount: number): TextFormat {
  const titles = new Set(lines.slice(0, titleCount));
  const readLine = (line: string): TraceFrame | Other => {
    // Files that were joined repeat their titles.
    const entry = read(line);
    if (typeof entry === 'object' || !(titles.has(line) || /^\W*$|^\s*(#|\*\*\*|\/\/)/.test(line))) return entry;
    return /^Overruns:\s*[1-9]/i.test(line) ? 'overrun' : 'other';
  };
  return {
    name: [...titles].some((line) => line.includes('IXXAT MiniMon')) ? 'IXXAT MiniMon' : 'table of frames',
    read: withRunningTime(readLine, lines),
    hidesCuts: layout.columns.length === undefined && !lines.at(-2)?.endsWith('"'),
    whyUntimed,
  };
}

export const recogniseTable: Recogniser = (lines, refuse) => {
  const heading = findHeading(lines);
  const rows = lines.slice((heading?.at ?? -1) + 1);
  const headed = heading?.layout && bestOf(fitsOf(heading.layout, rows));
  if (heading && headed && (headed.frameCount > 0 || rows.length === 0)) return formatOf(headed, lines, heading.at + 1);
  const clear = likelyLayouts(lines)
    .flatMap((layout) => fitsOf(layout, lines))
    // The last line may be cut off.
    .filter(({ frameCount, firstAt }) => frameCount >= Math.max(1, CLEAR_SHARE * (lines.length - firstAt - 1)));
  // A length that agrees with the bytes is the best proof. Without it, that length would pass for the first byte.
  const guessed =
    bestOf(clear.filter(({ layout }) => layout.columns.length !== undefined)) ?? (heading ? undefined : bestOf(clear));
  if (guessed) return formatOf(guessed, lines, guessed.firstAt);
  if (!heading) return undefined;
  if (headed)
    return refuse('the columns of this table were found, but this row cannot be read as a CAN frame', heading.at + 1);
  return refuse(
    `this table has no column for ${heading.missing.join(' or ')}. Give its columns the titles Time, ID and Data`,
    heading.at,
  );
};
