// can-utils' candump: its log files, and what it prints on the screen.
import { CANDUMP_ERROR_FLAG } from '../frame.js';
import {
  bytesIn,
  decimalIn,
  errorFrame,
  ID_MASK,
  type Other,
  type Recogniser,
  type TraceFrame,
  traceFrame,
  wholeIn,
  withRunningTime,
  wordsOf,
} from './entry.js';

/** (time) interface id#data, where ## starts CAN FD, R is a remote frame, and _ gives a length code above 8. */
const LOGGED =
  /^\s*(?:\(\s*([\d.,]+)\)\s+)?(?:(\S+)\s+)?([\da-f]{3}|[\da-f]{8})#(?:r([0-8]?)|(#[\da-f])?([\da-f.]*))(?:_[\da-f])?(?:\s+[rt])?\s*$/i;
/** (time) interface, with -x the direction and two flags, then id [length] and the rest. */
const SHOWN =
  /^\s*(?:\(([^)]+)\)\s+)?(\S+)\s+(?:[RT]X\s+\S\s+\S\s+)?([\da-f]{1,3}|[\da-f]{8})\s+[[{]([\da-f]+)[\]}](.*)$/i;
const DATED = /^(\d{4}-\d\d-\d\d) (\d\d:\d\d:\d\d)([.,]\d+)$/;
// eslint-disable-next-line no-control-regex
const COLOURS = /\x1b\[[\d;]*m/g;

function timeMsIn(stamp: string | undefined): number {
  if (stamp === undefined) return 0;
  const dated = stamp.includes(':') && DATED.exec(stamp);
  return dated ? Date.parse(`${dated[1]}T${dated[2]}Z`) + 1000 * decimalIn(dated[3]) : 1000 * decimalIn(stamp);
}

function frameOf(
  stamp: string | undefined,
  source: string,
  idText: string,
  data: Uint8Array | undefined,
  kind: 'data' | 'remote' | 'foreign',
): TraceFrame | Other {
  const [timeMs, id] = [timeMsIn(stamp), wholeIn(idText, 16)];
  if (Number.isNaN(timeMs) || !data || data.length > (kind === 'foreign' ? 64 : 8)) return 'unreadable';
  // Some loggers put the direction, or a time without brackets, where candump has the interface.
  if (stamp === undefined && /^\d[\d.,:]*\d$/.test(source)) return 'unreadable';
  const bus = source.length < 5 && /^([rt]x?|in|out|sent|recv|[<>-]+):?$/i.test(source) ? '' : source;
  if (id & CANDUMP_ERROR_FLAG) return errorFrame(timeMs, bus, id & ID_MASK, data);
  return traceFrame(timeMs, bus, id & ID_MASK, idText.length === 8, data, kind);
}

function packedBytes(text: string): Uint8Array | undefined {
  const digits = text.includes('.') ? text.replaceAll('.', '') : text;
  if (digits.length % 2 === 1) return undefined;
  const data = new Uint8Array(digits.length / 2);
  for (let offset = 0; offset < data.length; offset++) data[offset] = wholeIn(digits, 16, 2 * offset, 2 * offset + 2);
  return data;
}

function readLogged([, stamp, bus = '', id, remoteLength, fdFlags, digits]: RegExpExecArray): TraceFrame | Other {
  return remoteLength === undefined
    ? frameOf(stamp, bus, id!, packedBytes(digits!), fdFlags ? 'foreign' : 'data')
    : frameOf(stamp, bus, id!, new Uint8Array(Number(remoteLength)), 'remote');
}

function readShown([, stamp, bus, id, lengthText, rest]: RegExpExecArray): TraceFrame | Other {
  let words = wordsOf(rest!);
  // With -S the bytes come last first, joined by backticks.
  if (words[0]?.includes('`')) words = words[0].split('`').reverse();
  // CAN FD's length is printed with two digits.
  const isFd = lengthText!.length > 1;
  const length = isFd ? wholeIn(lengthText, 10) : Math.min(8, wholeIn(lengthText, 16));
  if (!isFd && words[0]?.toLowerCase() === 'remote') return frameOf(stamp, bus!, id!, new Uint8Array(length), 'remote');
  const data = bytesIn(words, 0, length, words[0]?.length === 8 ? 2 : 16);
  return frameOf(stamp, bus!, id!, data, isFd ? 'foreign' : 'data');
}

function readLine(line: string): TraceFrame | Other {
  const logged = LOGGED.exec(line);
  if (logged) return readLogged(logged);
  const shown = SHOWN.exec(line.includes('\x1b') ? line.replace(COLOURS, '') : line);
  if (shown) return readShown(shown);
  if (line.includes('DROPCOUNT')) return 'overrun';
  // With -e, an error frame is explained on indented lines.
  return /^\t|^\s*#/.test(line) ? 'other' : 'unreadable';
}

export const recogniseCandump: Recogniser = (lines) => {
  const frames = lines.map(readLine).filter((entry) => typeof entry === 'object');
  if (frames.length === 0) return undefined;
  const isLog = lines.some((line) => LOGGED.test(line));
  const isStamped = frames.filter(({ timeMs }) => timeMs > 0).length > frames.length / 2;
  // In a file that was split, the first line may have lost its start.
  const readWhole = (line: string): TraceFrame | Other => {
    const entry = readLine(line);
    return isStamped && typeof entry === 'object' && entry.timeMs === 0 && !line.includes('(') ? 'unreadable' : entry;
  };
  return { name: 'candump', read: isLog ? readWhole : withRunningTime(readWhole, lines), hidesCuts: isLog };
};
