// PEAK's .trc files, versions 1.0 to 3.0.
import {
  bytesIn,
  classicLength,
  decimalIn,
  errorFrame,
  FD_LENGTHS,
  type Other,
  type Recogniser,
  type TraceFrame,
  traceFrame,
  wholeIn,
  wordsOf,
} from './entry.js';

/** In the letters of version 2: Number, Offset, Type, Bus, Id, direction, Reserved, Length code or length, Data. Version 3 adds five for CAN XL. */
const USUAL_COLUMNS: Record<string, string> = {
  '1.0': 'NOILD',
  '1.1': 'NOTILD',
  '1.2': 'NOBTILD',
  '1.3': 'NOBTIRLD',
  '2.0': 'NOTIdlD',
  '2.1': 'NOTBIdRLD',
  '3.0': 'NOTBIdRVSArsLD',
};
const DATA_TYPES = new Set(['RX', 'TX', 'DT', 'RR']);
const FD_TYPES = new Set(['FD', 'FB', 'FE', 'BI']);
/** Error counters, the user's events, protocol exceptions, overload frames and error notifications. */
const EVENT_TYPES = new Set(['EC', 'EV', 'PE', 'OF', 'EN']);
const STATUS_ID = 0xffffffff;
/** In the last byte of a status: the controller, or the driver's queue, was read too late. */
const OVERRUN_BITS = 0x42;
/** A frame's line in version 1, for a file without its header. */
const OLD_LINE = /^\s*\d+\)\s+[\d.,]+\s+(Rx\s+|Tx\s+)?[\da-f]{4,8}\s+\d\s/i;

function statusIn(words: readonly string[]): Other {
  const code = words.findLast((word) => /^[\da-f]{2}$/i.test(word));
  return wholeIn(code, 16) & OVERRUN_BITS ? 'overrun' : 'other';
}

function readerFor(columns: string): (line: string) => TraceFrame | Other {
  const [timeAt, typeAt, busAt, idAt, dataAt] = [...'OTBID'].map((letter) => columns.indexOf(letter)) as [
    number,
    number,
    number,
    number,
    number,
  ];
  const lengthAt = columns.search(/l/i);
  const isLengthCode = columns.includes('L');
  return (line) => {
    const words = wordsOf(line);
    if (words[0]!.startsWith(';')) return 'other';
    const [timeMs, bus, id] = [decimalIn(words[timeAt]), words[busAt] ?? '', wholeIn(words[idAt], 16)];
    const type = typeAt < 0 ? 'DT' : words[typeAt]?.toUpperCase();
    if (Number.isNaN(timeMs) || type === undefined) return 'unreadable';
    if (type === 'ER' || type === 'ERROR' || words[dataAt] === 'ERROR') return errorFrame(timeMs, bus);
    if (type === 'ST' || type === 'WARNG' || id === STATUS_ID) return statusIn(words);
    if (EVENT_TYPES.has(type)) return 'other';
    if (type === 'XL') return traceFrame(timeMs, bus, id || 0, false, new Uint8Array(), 'foreign');
    const [stated, isFd] = [wholeIn(words[lengthAt], 10), FD_TYPES.has(type)];
    if (Number.isNaN(id + stated) || !(isFd || DATA_TYPES.has(type))) return 'unreadable';
    const isExtended = words[idAt]!.length > 4;
    if (type === 'RR' || words[dataAt]?.toUpperCase() === 'RTR')
      return traceFrame(timeMs, bus, id, isExtended, new Uint8Array(classicLength(stated)), 'remote');
    const length = !isFd ? classicLength(stated) : isLengthCode ? (FD_LENGTHS[stated] ?? NaN) : stated;
    const data = bytesIn(words, dataAt, length);
    return data ? traceFrame(timeMs, bus, id, isExtended, data, isFd ? 'foreign' : 'data') : 'unreadable';
  };
}

export const recognisePcan: Recogniser = (lines, refuse) => {
  const valueOf = (key: string): string | undefined =>
    lines.map((line) => new RegExp(`^\\s*;\\$${key}\\s*=(.*)`, 'i').exec(line)?.[1]?.trim()).find(Boolean);
  const oldLine = lines.map((line) => OLD_LINE.exec(line)).find(Boolean);
  const isPeak = lines.some((line) => /^;.*(PCAN|PEAK)/.test(line));
  const version =
    valueOf('FILEVERSION')?.replace(',', '.') ?? (oldLine?.[1] ? '1.1' : oldLine || isPeak ? '1.0' : undefined);
  if (version === undefined) return undefined;
  if (!Object.hasOwn(USUAL_COLUMNS, version))
    refuse(
      `this is a PCAN trace of version ${version.slice(0, 10)}. Versions 1.0 to 3.0 can be read, and PEAK-Converter writes those.`,
    );
  const columns = valueOf('COLUMNS')?.replace(/[^a-z]/gi, '') ?? USUAL_COLUMNS[version]!;
  if (![/O/, /I/, /l/i, /D$/].every((needed) => needed.test(columns)))
    refuse('its $COLUMNS must hold O, I and L or l, and end in D');
  return { name: `PCAN trace ${version}`, read: readerFor(columns) };
};
