// The ASCII traces of IXXAT MiniMon: a few lines of heading, and then a table.
import {
  bytesIn,
  classicLength,
  decimalIn,
  errorFrame,
  type Other,
  type Recogniser,
  type TraceFrame,
  traceFrame,
  wholeIn,
  wordsOf,
} from './entry.js';

const TABLE_HEAD = /^\s*"?(?:time|zeit)"?([;,\t])"?identifier \((hex|de[cz])\).*\((hex|de[cz])\)/i;
const CLOCK = /^(\d+):(\d\d):(\d\d(?:[.,]\d+)?)$/;

const radixOf = (word: string): number => (word.toLowerCase() === 'hex' ? 16 : 10);

/** No cell holds a quote, and only a time with a decimal comma can hold the separator. */
function cellsOf(line: string, separator: string): string[] | undefined {
  if (!line.startsWith('"')) return line.replaceAll('"', '').split(separator);
  const isWhole = line.endsWith('"');
  return isWhole ? line.slice(1, -1).split(`"${separator}"`) : undefined;
}

function readRow(cells: string[], idRadix: number, dataRadix: number): TraceFrame | Other {
  const [time = '', idText = '', format = '', flags = '', content] = cells;
  const [, hours, minutes, seconds] = CLOCK.exec(time) ?? [];
  const timeMs = 1000 * (3600 * Number(hours) + 60 * Number(minutes) + decimalIn(seconds));
  if (Number.isNaN(timeMs) || content === undefined) return 'unreadable';
  const id = wholeIn(idText.trim(), idRadix);
  if (/err/i.test(format + flags) || (Number.isNaN(id) && /err/i.test(idText + content))) return errorFrame(timeMs, '');
  if (Number.isNaN(id)) return /overrun/i.test(content) ? 'overrun' : 'other';
  const isExtended = /^ext/i.test(format);
  if (/rtr/i.test(flags)) {
    const length = classicLength(Number(/=\s*(\d+)/.exec(content)?.[1] ?? 0));
    return traceFrame(timeMs, '', id, isExtended, new Uint8Array(length), 'remote');
  }
  const words = wordsOf(content);
  const data = words.length <= 8 && bytesIn(words, 0, words.length, dataRadix);
  return data ? traceFrame(timeMs, '', id, isExtended, data) : 'unreadable';
}

export const recogniseMiniMon: Recogniser = (lines) => {
  const head = lines.map((line) => TABLE_HEAD.exec(line)).find(Boolean);
  if (!head && !lines.some((line) => line.includes('IXXAT MiniMon'))) return undefined;
  const [, separator = ';', idBase = 'hex', dataBase = 'hex'] = head ?? [];
  const [idRadix, dataRadix] = [radixOf(idBase), radixOf(dataBase)];
  let isInTable = false;
  const read = (line: string): TraceFrame | Other => {
    if ((isInTable ||= /^\s*"?\d+:\d\d:/.test(line))) {
      const cells = cellsOf(line.trim(), separator);
      return cells ? readRow(cells, idRadix, dataRadix) : 'unreadable';
    }
    return /^Overruns:\s*[1-9]/i.test(line) ? 'overrun' : 'other';
  };
  return { name: 'IXXAT MiniMon', read, hidesCuts: !head?.[0].includes('"') };
};
