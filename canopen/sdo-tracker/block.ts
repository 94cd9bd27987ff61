// A block transfer's segments start with a number and not a command, so they must be kept from the other rules.
import { hex, readUnsigned, type TimedFrame } from '../frame.js';
import { crc16 } from '../sdo-block.js';
import { ABORT_COMMAND } from '../sdo.js';
import type { SdoEvidence } from './listener.js';

const Kind = { upload: 5, download: 6 } as const;
const Command = { receipt: 0xa2, start: 0xa3, end: 0xa1 } as const;
const WITH_CRC = 0x04;
const LAST_SEGMENT = 0x80;
const LONGEST_CHECKED_BYTES = 65_536;

export const isBlockRequest = ({ data }: TimedFrame): boolean =>
  data[0]! >> 5 === Kind.upload || data[0]! >> 5 === Kind.download;

export const isReceipt = ({ data }: TimedFrame): boolean => data[0] === Command.receipt;

/** Follows what comes after a request that is none of the four usual ones. */
export class BlockWatch<F extends TimedFrame> {
  isOver = false;
  /** Who is sending segments. */
  private sender: 'master' | 'node' | undefined;
  private hasSeenLast = false;
  private lastNumber = 0;
  private round: Uint8Array[] = [];
  /** Of an upload with a CRC, while no frame of it is missing. */
  private content: number[] | undefined;

  constructor(
    private readonly first: F,
    private readonly evidence: SdoEvidence<F>,
  ) {
    if (first.data[0] === Command.receipt || first.data[0] === Command.start) this.sender = 'node';
  }

  /** For a download whose start the trace lacks. */
  static joining<F extends TimedFrame>(segment: F, evidence: SdoEvidence<F>): BlockWatch<F> {
    const block = new BlockWatch(segment, evidence);
    block.sender = 'master';
    block.takeRequest(segment);
    return block;
  }

  /** Gives whether the frame is part of this transfer. */
  takeRequest({ data }: F): boolean {
    const [command, received = 0] = data;
    if (command === ABORT_COMMAND || data.length !== 8) return false;
    if (this.sender === 'master') {
      this.hasSeenLast = command! > LAST_SEGMENT;
      return true;
    }
    this.isOver ||= command === Command.end;
    if (command !== Command.receipt && command !== Command.start) return command === Command.end;
    if (received > this.round.length || (this.content?.length ?? 0) > LONGEST_CHECKED_BYTES) this.content = undefined;
    if (command === Command.receipt)
      this.content?.push(...this.round.slice(0, received).flatMap((bytes) => [...bytes]));
    this.sender = this.hasSeenLast && received === this.round.length ? undefined : 'node';
    [this.round, this.hasSeenLast, this.lastNumber] = [[], false, 0];
    return true;
  }

  /** Whether this is a segment of the node's that comes after the one with the next number. */
  isOvertaken({ data }: F): boolean {
    return this.sender === 'node' && this.lastNumber === (data[0]! & ~LAST_SEGMENT) + 1;
  }

  takeReply(frame: F): boolean {
    const command = frame.data[0]!;
    // The trace lacks the download's end.
    if (this.sender === 'master' && command !== ABORT_COMMAND && command >> 5 !== Kind.upload) return false;
    this.isOver ||= command === ABORT_COMMAND || (this.sender !== 'node' && command === Command.end);
    if (command === ABORT_COMMAND) this.sender = this.content = undefined;
    else if (this.sender === 'node') {
      if ((command & ~LAST_SEGMENT) !== this.round.length + 1) this.content = undefined;
      this.round[Math.min(this.round.length, 127)] = frame.data.slice(1);
      this.hasSeenLast = command > LAST_SEGMENT;
      this.lastNumber = command & ~LAST_SEGMENT;
    } else if (command >> 5 === Kind.upload) {
      // The server's commands in a download have the number that the client's have in an upload.
      const isOver = command & 1 || (command === Command.receipt && this.hasSeenLast);
      this.sender = isOver ? undefined : 'master';
    } else if (command >> 5 === Kind.download && command & 1) this.checkCrc(frame);
    else if (command >> 5 === Kind.download && command & this.first.data[0]! & WITH_CRC) this.content = [];
    return true;
  }

  private checkCrc(end: F): void {
    const { content, evidence } = this;
    if (!content?.length) return;
    this.content = undefined;
    const wanted = crc16(Uint8Array.from(content.slice(0, content.length - ((end.data[0]! >> 2) & 7))));
    evidence.try('sdo-crc');
    if (wanted !== readUnsigned(end.data, 1, 2))
      evidence.note('sdo-crc', [this.first, end], { detail: `the data give ${hex(wanted, 4)}h` });
  }
}
