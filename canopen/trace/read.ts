// Reads a trace as a stream, and knows its format by its content.
import { InputError } from '../../files/errors.js';
import { asciiDecoder, ByteStream, forEachLine, LONGEST_LINE, splitLines, withoutStrays } from '../../files/stream.js';
import { printable } from '../../files/text.js';
import { CobId, ErrorClass } from '../frame.js';
import { recogniseCandump } from './candump.js';
import type { Sink, TextFormat, TraceFrame } from './entry.js';
import { recognisePcan } from './pcan.js';
import { captureFormatOf, readCapture } from './pcap.js';
import { recogniseTable } from './table/recognise.js';
import { recogniseAsc } from './vector-asc.js';
import { BLF_SIGNATURE, readBlf } from './vector-blf.js';

export interface Reading {
  format: string;
  /** What a frame's `place` counts. */
  places: 'line' | 'frame';
  /** Where the file breaks off, if it does. */
  cutOffAt?: string;
  unreadableCount: number;
  firstUnreadableAt?: number;
  whyUntimed?: string;
  /** How often the recorder says that it lost frames. */
  overruns: number;
}

const RECOGNISERS = [recognisePcan, recogniseAsc, recogniseCandump, recogniseTable];
/** No trace starts with so many lines that are not its own, or with longer ones than its frames need. */
const HEAD = { lines: 400, lineLength: 1000 };
const MOST_UNREADABLE_LINES = 100;
/** The first bytes of gzip and zip. */
// eslint-disable-next-line no-control-regex
const PACKED = /^(\x1F\x8B|PK\x03\x04)/;
const SHOWN_CHARACTERS = 120;

function refusal(path: string, cause: string, number?: number, line?: string): InputError {
  const shown = line === undefined ? '' : `. The line reads: ${printable(line.trim().slice(0, SHOWN_CHARACTERS))}`;
  return InputError.at(path, number, cause + shown);
}

function formatOf({ head, path }: ByteStream): TextFormat {
  const all = splitLines(withoutStrays(asciiDecoder(head)(head)));
  if (all[0]!.length >= LONGEST_LINE)
    throw refusal(path, `this line is longer than the limit of ${LONGEST_LINE} characters`, 1);
  const numbers = all.flatMap((line, at) => (line.trim() === '' ? [] : [at + 1])).slice(0, HEAD.lines);
  if (numbers.length === 0 && head.length < HEAD.lineLength) return { name: 'empty', read: () => 'other' };
  if (PACKED.test(head.toString('latin1', 0, 4))) throw refusal(path, 'this file is packed. Unpack it first.');
  const lines = numbers.map((number) => all[number - 1]!.slice(0, HEAD.lineLength));
  const refuse = (cause: string, shownAt = -1): never => {
    throw refusal(path, cause, numbers[shownAt], lines[shownAt]);
  };
  for (const recognise of RECOGNISERS) {
    const format = recognise(lines, refuse);
    if (format) return format;
  }
  return refuse(
    'this is no trace of a known format, and no columns for a time, an identifier and data bytes were found in it. ' +
      'The known formats are candump, pcap, PCAN .trc, Vector .asc and .blf, and tables such as CSV',
    0,
  );
}

/** The fewest bytes that a frame has whose service gives it a length. */
function fewestBytesOn(id: number): number {
  const service = id & 0x780;
  if (id === CobId.nmt) return 2;
  if (service === CobId.errorControl) return 1;
  const hasEight = id > CobId.emcy && (service === CobId.emcy || service >= CobId.sdoReply);
  return hasEight ? 8 : 0;
}

/** How SocketCAN says that the controller's receive buffer ran over. */
const isOverflow = ({ error, id, data }: TraceFrame): boolean =>
  Boolean(error && id & ErrorClass.controller && data[1]! & 1);

function readText(stream: ByteStream, onFrame: (frame: TraceFrame) => void, onBreak: () => void): Reading {
  const format = formatOf(stream);
  const reading: Reading = {
    format: format.name,
    places: 'line',
    unreadableCount: 0,
    overruns: 0,
    whyUntimed: format.whyUntimed,
  };
  const lengths = new Uint8Array(0x800);
  const looksCut = ({ id, data, rtr, extended }: TraceFrame): boolean =>
    format.hidesCuts === true && !rtr && !extended && data.length < Math.max(lengths[id] ?? 0, fewestBytesOn(id));
  const noteOverrun = (): void => (reading.overruns++, onBreak());
  let [frameCount, lastLine, firstUnreadable] = [0, 0, ''];
  const mostlyUnreadable = (): InputError =>
    refusal(
      stream.path,
      `this line, and most others, cannot be read as ${format.name}`,
      reading.firstUnreadableAt,
      firstUnreadable,
    );
  forEachLine(stream, (line, number, isEnded) => {
    if (line.trim() === '') return;
    const entry = format.read(line);
    lastLine = number;
    if (!isEnded && (entry === 'unreadable' || (typeof entry === 'object' && looksCut(entry))))
      reading.cutOffAt = `in line ${number}`;
    else if (typeof entry === 'object') {
      if (!entry.extended && !entry.rtr) lengths[entry.id] = entry.data.length;
      entry.place = number;
      frameCount++;
      onFrame(entry);
      if (isOverflow(entry)) noteOverrun();
    } else if (entry === 'overrun') noteOverrun();
    else if (entry === 'pause') onBreak();
    else if (entry === 'unreadable') {
      reading.firstUnreadableAt ??= number;
      firstUnreadable ||= line;
      if (++reading.unreadableCount > Math.max(MOST_UNREADABLE_LINES, frameCount)) throw mostlyUnreadable();
    }
  });
  if (frameCount === 0 && reading.unreadableCount > 0) throw mostlyUnreadable();
  if (format.isLeftOpen?.()) reading.cutOffAt ??= `after line ${lastLine}`;
  return reading;
}

/** `onBreak` is called where the file says that it lacks frames. */
export function readTrace(path: string, onFrame: (frame: TraceFrame) => void, onBreak = (): void => {}): Reading {
  const stream = new ByteStream(path);
  try {
    const isBlf = stream.head.toString('latin1', 0, 4) === BLF_SIGNATURE;
    const format = isBlf ? 'Vector BLF' : captureFormatOf(stream.head);
    if (!format) return readText(stream, onFrame, onBreak);
    const reading: Reading = { format, places: 'frame', unreadableCount: 0, overruns: 0 };
    const onOverrun = (): void => (reading.overruns++, onBreak());
    const sink: Sink = {
      onFrame: (frame) => (onFrame(frame), isOverflow(frame) ? onOverrun() : undefined),
      onOverrun,
      onUnreadable: (place) => ((reading.firstUnreadableAt ??= place), reading.unreadableCount++),
    };
    const isWhole = (isBlf ? readBlf : readCapture)(stream, sink);
    return isWhole ? reading : { ...reading, cutOffAt: `at byte ${stream.position}` };
  } finally {
    stream.close();
  }
}
