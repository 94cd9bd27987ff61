// Reads a trace as a stream, and knows its format by its content.
import { InputError } from '../../files/errors.js';
import { asciiDecoder, ByteStream, forEachLine, LONGEST_LINE, splitLines, withoutStrays } from '../../files/stream.js';
import { CobId, ErrorClass } from '../frame.js';
import { recogniseCandump } from './candump.js';
import type { TextFormat, TraceFrame } from './entry.js';
import { recogniseMiniMon } from './minimon.js';
import { recognisePcan } from './pcan.js';
import { recogniseAsc } from './vector-asc.js';
import { BLF_SIGNATURE, readBlf } from './vector-blf.js';

export interface Reading {
  format: string;
  /** What a frame's `place` counts. */
  places: 'line' | 'frame';
  /** Where the file breaks off, if it does. */
  cutOffAt?: string;
  unreadableCount: number;
  firstUnreadableLine?: number;
  /** How often the recorder says that it lost frames. */
  overruns: number;
}

const RECOGNISERS = [recognisePcan, recogniseMiniMon, recogniseAsc, recogniseCandump];
/** No trace starts with so many lines that are not its own, or with longer ones than its frames need. */
const HEAD = { lines: 400, lineLength: 1000 };
const MOST_UNREADABLE_LINES = 100;

function formatOf({ head, path }: ByteStream): TextFormat {
  const refuse = (cause: string, line?: number): never => {
    throw InputError.at(path, line, cause);
  };
  const all = splitLines(withoutStrays(asciiDecoder(head)(head)));
  if (all[0]!.length >= LONGEST_LINE) refuse(`this line is longer than the limit of ${LONGEST_LINE} characters`, 1);
  const filled = all.filter((line) => line.trim() !== '');
  if (filled.length === 0 && head.length < HEAD.lineLength) return { name: 'empty', read: () => 'other' };
  const lines = filled.slice(0, HEAD.lines).map((line) => line.slice(0, HEAD.lineLength));
  for (const recognise of RECOGNISERS) {
    const format = recognise(lines, refuse);
    if (format) return format;
  }
  return refuse(
    /^(\x1F\x8B|PK)/.test(head.toString('latin1', 0, 2)) // eslint-disable-line no-control-regex
      ? 'this file is packed. Unpack it first.'
      : 'this is no trace of a known format. Those are candump, PCAN .trc, Vector .asc and .blf, and IXXAT MiniMon.',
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
  const reading: Reading = { format: format.name, places: 'line', unreadableCount: 0, overruns: 0 };
  const lengths = new Uint8Array(0x800);
  const looksCut = ({ id, data, rtr, extended }: TraceFrame): boolean =>
    format.hidesCuts === true && !rtr && !extended && data.length < Math.max(lengths[id] ?? 0, fewestBytesOn(id));
  const noteOverrun = (): void => (reading.overruns++, onBreak());
  let [frameCount, lastLine] = [0, 0];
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
      reading.firstUnreadableLine ??= number;
      if (++reading.unreadableCount > Math.max(MOST_UNREADABLE_LINES, frameCount))
        throw InputError.at(
          stream.path,
          reading.firstUnreadableLine,
          `this line, and most others, cannot be read as ${format.name}`,
        );
    }
  });
  if (format.isLeftOpen?.()) reading.cutOffAt ??= `after line ${lastLine}`;
  return reading;
}

/** `onBreak` is called where the file says that it lacks frames. */
export function readTrace(path: string, onFrame: (frame: TraceFrame) => void, onBreak = (): void => {}): Reading {
  const stream = new ByteStream(path);
  try {
    if (stream.head.toString('latin1', 0, 4) !== BLF_SIGNATURE) return readText(stream, onFrame, onBreak);
    const reading: Reading = { format: 'Vector BLF', places: 'frame', unreadableCount: 0, overruns: 0 };
    const isWhole = readBlf(stream, { onFrame, onOverrun: () => (reading.overruns++, onBreak()) });
    return isWhole ? reading : { ...reading, cutOffAt: `at byte ${stream.position}` };
  } finally {
    stream.close();
  }
}
