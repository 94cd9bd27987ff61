// Proposes layouts for a table without a heading that can be used, from what its rows hold.
import { decimalIn, wordsOf } from '../entry.js';
import { SEPARATORS, timeUnitIn } from './headed.js';
import { type Columns, type Layout, numberIn } from './row.js';
import { clockMsIn } from './times.js';

/** Words that come and go, and so would shift the columns. */
const MARK = /^([rt]x|[sx]r?|[defrt]|bs|ei|std|ext|xtd|rtr|remote|request|data|[<>=-]+)$|[\x80-\xff]/i;
const LETTER_MARKS: Record<string, string> = { E: 'error', F: 'fd' };
const LABEL = /^([a-z_]+)[:=]/i;
const BUS = /^([a-z]*can|ch)\d+$/i;
const BYTE = /^(0x)?[\da-f]{1,2}$|^\d{3}$/i;
const PACKED = /^(0x)?([\da-f]{2})+$/i;
const MOST_LEADING_WORDS = 7;
/** A row's cells. The words before the data follow these, and then the words after it. */
const Cell = { marks: 0, bus: 1, data: 2, words: 3 } as const;

/** Takes `leading` words as they come. The last of them is the length, if the table has one. */
function cellsIn(line: string, leading: number, hasLength: boolean): string[] | undefined {
  const words = wordsOf(line);
  const cells = ['', '', ''];
  let [label, data]: [string, string[]?] = [''];
  for (let at = 0; at < words.length; at++) {
    let word = words[at]!;
    const labelled = LABEL.exec(word);
    if (labelled) [label, word] = [labelled[1]!.toLowerCase(), word.slice(labelled[0].length)];
    if (word === '') continue;
    if (label === 'channel' || BUS.test(word)) cells[Cell.bus] = word;
    else if (data || cells.length < Cell.words + leading) {
      if (!MARK.test(word)) cells.push(word);
      else if (!data || word.length > 1) cells[Cell.marks] += ` ${LETTER_MARKS[word] ?? word}`;
    } else if (MARK.test(word) && !BYTE.test(word)) cells[Cell.marks] += ` ${word}`;
    else {
      data = bytesFrom(words, at, word, hasLength ? numberIn(cells.at(-1)!, 10) : undefined);
      at += data.length - 1;
    }
    label = '';
  }
  cells[Cell.data] = data?.join(' ') ?? '';
  // Before data bytes, a bare R can only mean "received".
  if (data?.length) cells[Cell.marks] = cells[Cell.marks]!.replace(/ r\b/i, '');
  return cells.length < Cell.words + leading ? undefined : cells;
}

function bytesFrom(words: string[], at: number, first: string, length: number | undefined): string[] {
  if (!BYTE.test(first)) return PACKED.test(first) && length !== 0 ? [first] : [];
  const end = words.findIndex((word, position) => position > at && !BYTE.test(word));
  return [first, ...words.slice(at + 1, end < 0 ? undefined : end)];
}

function isTime(cells: string[]): boolean {
  const values = cells.map((cell) => (Number.isNaN(clockMsIn(cell)) ? decimalIn(cell) : clockMsIn(cell)));
  // Rows are often numbered, and a bus has the same number in each.
  const isCounter = values.every((value, at) => at === 0 || [0, 1].includes(value - values[at - 1]!));
  const isWhole = cells.every((cell) => /^\d+$/.test(cell));
  return values.filter(Number.isFinite).length > values.length / 2 && !(isWhole && isCounter);
}

function layoutOf(lines: readonly string[], cellsOf: Layout['cellsOf'], leading: number, hasLength: boolean): Layout[] {
  const id = Cell.words + leading - (hasLength ? 2 : 1);
  const length = hasLength ? id + 1 : undefined;
  const rows = lines.map(cellsOf).filter((cells): cells is string[] => numberIn(cells?.[id] ?? '', 16) >= 0);
  const column = (at: number): string[] => rows.map((cells) => cells[at] ?? '');
  // Else a length, a byte or a row's number would pass for the identifier.
  if (!column(id).some((cell) => cell.length > 2) || !column(Cell.data).some(Boolean)) return [];
  const others = Array.from({ length: leading + 2 }, (_, at) => Cell.words + at).filter(
    (at) => at !== id && at !== length,
  );
  const times = others.filter((at) => isTime(column(at)));
  const time = times.find((at) => column(at).some((cell) => /[.,:]/.test(cell))) ?? times[0];
  if (time === undefined && !hasLength) return [];
  const titles = lines.filter((line) => !(numberIn(cellsOf(line)?.[id] ?? '', 16) >= 0)).join('\n');
  // A digit may as well be the direction, so it is the bus only where a title speaks of one.
  const numbered = /\b(channel|chn|bus)\b/i.test(titles)
    ? others.find((at) => at < id && at !== time && column(at).every((cell) => /^\d$/.test(cell)))
    : undefined;
  const columns: Columns = {
    time,
    id,
    length,
    data: [Cell.data, Cell.data],
    bus: numbered ?? Cell.bus,
    marks: [Cell.marks],
    switches: [],
  };
  return [{ cellsOf, columns, timeUnitMs: timeUnitIn(titles) }];
}

export function likelyLayouts(lines: readonly string[]): Layout[] {
  const separator = SEPARATORS.find(
    (one) => lines.filter((line) => line.split(one).length > 2).length > lines.length / 2,
  );
  const spacing = new RegExp(`\\bx\\| |[()[\\]{}"#|${separator ?? ''}]`, 'g');
  return [true, false].flatMap((hasLength) =>
    Array.from({ length: MOST_LEADING_WORDS }, (_, more) => more + 1 + Number(hasLength)).flatMap((leading) =>
      layoutOf(lines, (line) => cellsIn(line.replace(spacing, ' '), leading, hasLength), leading, hasLength),
    ),
  );
}
