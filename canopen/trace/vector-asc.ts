// Vector's .asc files. Their dates are in the recording computer's language, and are not needed.
import {
  bytesIn,
  classicLength,
  decimalIn,
  errorFrame,
  type Other,
  type Recogniser,
  type TextFormat,
  type TraceFrame,
  traceFrame,
  wholeIn,
  wordsOf,
} from './entry.js';

const BASE_LINE = /^\s*base\s+(hex|dec)\b(?:\s+timestamps\s+(\w+))?/i;
const FRAME_LINE = /^\s*[\d.,]+\s+(\d+\s+\S+\s+[RT]x\s+[dr]\b|CANFD\s+\d+\s+[RT]x\s)/i;
const FdFlag = { remote: 0x10, fd: 0x1000 } as const;

const is = (word: string | undefined, lower: string): boolean => word?.toLowerCase() === lower;
const isDirection = (word: string | undefined): boolean => word === 'Rx' || is(word, 'rx') || is(word, 'tx');

class AscFormat implements TextFormat {
  readonly name = 'Vector ASC';
  private radix = 16;
  private isRelative = false;
  private isInBlock = false;
  private nowMs = 0;

  isLeftOpen(): boolean {
    return this.isInBlock;
  }

  read(line: string): TraceFrame | Other {
    const words = wordsOf(line);
    const stampMs = 1000 * decimalIn(words[0]);
    if (Number.isNaN(stampMs)) return this.readHeading(line);
    this.nowMs = this.isRelative ? this.nowMs + stampMs : stampMs;
    if (words[1] === 'CANFD') return this.readFd(words);
    if (words.length < 3) return 'unreadable';
    if (Number.isNaN(wholeIn(words[1], 10))) return /overrun/i.test(line) ? 'overrun' : 'other';
    if (isDirection(words[3])) return this.readClassic(words);
    return is(words[2], 'errorframe') ? errorFrame(this.nowMs, words[1]!) : 'other';
  }

  private readHeading(line: string): Other {
    const [, base, timestamps] = BASE_LINE.exec(line) ?? [];
    if (base) [this.radix, this.isRelative] = [is(base, 'hex') ? 16 : 10, is(timestamps, 'relative')];
    const [, edge] = /^\s*(begin|end)\s+triggerblock/i.exec(line) ?? [];
    if (edge) this.isInBlock = is(edge, 'begin');
    if (is(edge, 'begin')) return 'pause';
    return base || edge || /^\s*(\/\/|date\s|(no )?internal events)/i.test(line) ? 'other' : 'unreadable';
  }

  /** time channel id direction d|r length bytes, and perhaps ID = decimal */
  private readClassic(words: string[]): TraceFrame | Other {
    const length = classicLength(wholeIn(words[5], 16));
    if (is(words[4], 'r')) return this.frameOf(words, 1, 2, new Uint8Array(length || 0), 'remote');
    return this.frameOf(words, 1, 2, is(words[4], 'd') ? bytesIn(words, 6, length, this.radix) : undefined, 'data');
  }

  /** time CANFD channel direction id [name] brs esi code length bytes duration bits flags. It may be a classic frame. */
  private readFd(words: string[]): TraceFrame | Other {
    if (is(words[4], 'errorframe')) return errorFrame(this.nowMs, words[2]!);
    if (!isDirection(words[3])) return words.length > 4 ? 'other' : 'unreadable';
    const dataAt = /^[01]$/.test(words[5] ?? '') ? 9 : 10;
    const data = bytesIn(words, dataAt, wholeIn(words[dataAt - 1], 10), this.radix);
    const flags = wholeIn(words[dataAt + (data?.length ?? 0) + 2], 16);
    const isFd = Number.isNaN(flags) || flags & FdFlag.fd || (data?.length ?? 0) > 8;
    if (isFd || !(flags & FdFlag.remote)) return this.frameOf(words, 2, 4, data, isFd ? 'foreign' : 'data');
    return this.frameOf(words, 2, 4, new Uint8Array(classicLength(wholeIn(words[dataAt - 2], 16)) || 0), 'remote');
  }

  private frameOf(
    words: string[],
    busAt: number,
    idAt: number,
    data: Uint8Array | undefined,
    kind: 'data' | 'remote' | 'foreign',
  ): TraceFrame | Other {
    if (!data) return 'unreadable';
    // A database's name may stand for the identifier, which then ends the line.
    const identified = idIn(words[idAt]!, this.radix) ?? (words.at(-3) === 'ID' ? idIn(words.at(-1)!, 10) : undefined);
    const [id, isExtended] = identified ?? [0, false];
    return traceFrame(this.nowMs, words[busAt]!, id, isExtended, data, identified ? kind : 'foreign');
  }
}

function idIn(word: string, radix: number): [id: number, isExtended: boolean] | undefined {
  const isExtended = word.endsWith('x') || word.endsWith('X');
  const id = wholeIn(word, radix, 0, word.length - Number(isExtended));
  return Number.isNaN(id) ? undefined : [id, isExtended];
}

export const recogniseAsc: Recogniser = (lines) =>
  lines.some((line) => BASE_LINE.test(line) || FRAME_LINE.test(line)) ? new AscFormat() : undefined;
