// Files that are too large to hold, read piece by piece.
import { closeSync, openSync, readSync } from 'node:fs';
import { fileProblem, InputError } from './errors.js';
import { encodingOf } from './text.js';

const CHUNK_BYTES = 1 << 16;
export const LONGEST_LINE = 1 << 16;

/** It only reads on, so a pipe will do. */
export class ByteStream {
  position = 0;
  /** The file's first bytes, which `take` gives too. */
  readonly head: Buffer;
  private readonly descriptor: number;

  constructor(readonly path: string) {
    this.descriptor = this.explained(() => openSync(path, 'r'));
    this.head = this.fill(Buffer.allocUnsafe(CHUNK_BYTES), 0);
  }

  /** Fewer only at the end. `room` saves an allocation, and is overwritten. */
  take(count: number, room: Buffer = Buffer.allocUnsafe(count)): Buffer {
    const known = this.position < this.head.length ? this.head.copy(room, 0, this.position, this.position + count) : 0;
    const bytes = this.fill(room.subarray(0, count), known);
    this.position += bytes.length;
    return bytes;
  }

  close(): void {
    closeSync(this.descriptor);
  }

  private fill(room: Buffer, from: number): Buffer {
    let length = from;
    for (let read = 1; read > 0 && length < room.length; length += read)
      read = this.explained(() => readSync(this.descriptor, room, length, room.length - length, null));
    return room.subarray(0, length);
  }

  private explained(call: () => number): number {
    try {
      return call();
    } catch (error) {
      throw InputError.at(this.path, undefined, fileProblem(error));
    }
  }
}

/** For text whose meaning is all in ASCII, so that any 8-bit encoding reads alike. */
export function asciiDecoder(head: Buffer): (bytes: Buffer) => string {
  const encoding = encodingOf(head);
  if (!encoding.startsWith('utf-16')) return (bytes) => bytes.toString('latin1');
  const decoder = new TextDecoder(encoding);
  return (bytes) => decoder.decode(bytes, { stream: true });
}

export const splitLines = (text: string): string[] => text.split(text.includes('\r') ? /\r{0,2}\n|\r/ : '\n');

/** Byte-order marks, the first half of a no-break space in UTF-8, DOS's end of file, and the zeros that a power cut leaves at a file's end. */
// eslint-disable-next-line no-control-regex
const STRAYS = /\xEF\xBB\xBF|\xC2(?=\xA0)|[\uFEFF\x1a\0]+/g;

export const withoutStrays = (text: string): string => text.replace(STRAYS, '');

/** Only the last line can be without its end. Lines count from 1. */
export function forEachLine(
  stream: ByteStream,
  onLine: (line: string, number: number, isEnded: boolean) => void,
): void {
  const decode = asciiDecoder(stream.head);
  const room = Buffer.allocUnsafe(CHUNK_BYTES);
  let [rest, number] = ['', 0];
  for (let bytes; (bytes = stream.take(CHUNK_BYTES, room)).length > 0;) {
    const text = rest + withoutStrays(decode(bytes));
    // A carriage return at the end may be half of a line's end.
    const isHalfEnd = text.endsWith('\r');
    const lines = splitLines(isHalfEnd ? text.slice(0, -1) : text);
    rest = lines.pop()! + (isHalfEnd ? '\r' : '');
    if (Math.max(rest.length, lines[0]?.length ?? 0) > LONGEST_LINE)
      throw InputError.at(stream.path, number + 1, `this line is longer than the limit of ${LONGEST_LINE} characters`);
    for (const line of lines) onLine(line, ++number, true);
  }
  if (rest !== '') onLine(rest.replace(/\r$/, ''), ++number, rest.endsWith('\r'));
}
