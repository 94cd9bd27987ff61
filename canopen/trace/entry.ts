// What a trace holds, whatever its format, and the pieces that text formats share.
import { ErrorClass, type TimedFrame } from '../frame.js';

export interface TraceFrame extends TimedFrame {
  /** The interface or channel. */
  bus: string;
  /** The line, or in a binary file the frame's number. */
  place: number;
  /** CAN FD, or a frame whose identifier the file does not give. Neither is judged. */
  isForeign: boolean;
}

/** A line that is no frame: a comment or an event, word of frames that the recorder lost, a pause in the recording, or nonsense. */
export type Other = 'other' | 'overrun' | 'pause' | 'unreadable';

/** Takes what a binary file holds. */
export interface Sink {
  onFrame(frame: TraceFrame): void;
  onOverrun(): void;
  onUnreadable(place: number): void;
}

export interface TextFormat {
  name: string;
  read(line: string): TraceFrame | Other;
  /** Its lines state no length, so one that is cut short may look whole. */
  hidesCuts?: boolean;
  /** The file lacks the end that its format gives it. */
  isLeftOpen?(): boolean;
  /** Why its frames get no times. */
  whyUntimed?: string;
}

/** Gives the format if the file's first lines are in it. A refusal may show one of them. */
export type Recogniser = (
  lines: readonly string[],
  refuse: (cause: string, shownAt?: number) => never,
) => TextFormat | undefined;

export const ID_MASK = 0x1fffffff;
const NO_DATA = new Uint8Array();
export const LAST_STANDARD_ID = 0x7ff;

export function traceFrame(
  timeMs: number,
  bus: string,
  id: number,
  extended: boolean,
  data: Uint8Array,
  kind: 'data' | 'remote' | 'foreign' | 'error' = 'data',
): TraceFrame {
  return {
    id,
    data,
    rtr: kind === 'remote',
    extended: extended || id > LAST_STANDARD_ID,
    error: kind === 'error',
    timeMs,
    sent: false,
    bus,
    place: 0,
    isForeign: kind === 'foreign',
  };
}

export function errorFrame(
  timeMs: number,
  bus: string,
  classes: number = ErrorClass.busError,
  data: Uint8Array = NO_DATA,
): TraceFrame {
  return traceFrame(timeMs, bus, classes, false, data, 'error');
}

/** A length code above 8 still means eight bytes in classic CAN. */
export const classicLength = (code: number): number => Math.min(8, code);

export const FD_LENGTHS = [0, 1, 2, 3, 4, 5, 6, 7, 8, 12, 16, 20, 24, 32, 48, 64];

const DIGIT_VALUES = Int8Array.from({ length: 128 }, (_, code) =>
  '0123456789abcdef'.indexOf(String.fromCharCode(code).toLowerCase()),
);

/** NaN for anything but digits, where parseInt would take the start. */
export function wholeIn(text: string | undefined, radix: number, from = 0, to = text?.length ?? 0): number {
  let value = to > from ? 0 : NaN;
  for (let position = from; position < to; position++) {
    const digit = DIGIT_VALUES[text!.charCodeAt(position)] ?? -1;
    value = digit >= 0 && digit < radix ? value * radix + digit : NaN;
  }
  return value;
}

/** Takes a decimal comma too. NaN for anything else. */
export function decimalIn(text: string | undefined): number {
  const value = text ? Number(text.includes(',') ? text.replace(',', '.') : text) : NaN;
  return Number.isFinite(value) ? value : NaN;
}

export const wordsOf = (line: string): string[] => line.match(/\S+/g) ?? [];

/** Undefined unless `count` words from `first` on are bytes. In hexadecimal a byte has two digits, or it was cut. */
export function bytesIn(words: readonly string[], first: number, count: number, radix = 16): Uint8Array | undefined {
  if (!(count >= 0 && first + count <= words.length)) return undefined;
  const data = new Uint8Array(count);
  for (let offset = 0; offset < count; offset++) {
    const word = words[first + offset]!;
    const byte = wholeIn(word, radix);
    if (!(byte <= 0xff) || (radix === 16 && word.length !== 2)) return undefined;
    data[offset] = byte;
  }
  return data;
}

/** Each time may count from the frame before, as with candump -td. Nothing marks that, but such times often fall. */
function areDeltas(frames: readonly TraceFrame[]): boolean {
  const falls = frames.filter(({ timeMs }, position) => timeMs < (frames[position - 1]?.timeMs ?? 0)).length;
  const longestMs = Math.max(...frames.map(({ timeMs }) => timeMs));
  const stillCount = frames.filter(({ timeMs }) => timeMs > 0 && timeMs === frames[1]?.timeMs).length;
  const isStill = stillCount > Math.max(2, frames.length / 2);
  // An excerpt does not start at 0, and so must show more.
  const areLikely =
    frames[0]?.timeMs === 0 ? falls > frames.length / 10 || isStill : falls > Math.max(2, frames.length / 5);
  return longestMs < 1e6 && areLikely;
}

/** Adds up the times, if the file's first lines show them to be steps. */
export function withRunningTime(read: TextFormat['read'], lines: readonly string[]): TextFormat['read'] {
  if (!areDeltas(lines.map(read).filter((entry) => typeof entry === 'object'))) return read;
  let nowMs = 0;
  return (line) => {
    const entry = read(line);
    if (typeof entry === 'object') entry.timeMs = nowMs += entry.timeMs;
    return entry;
  };
}
