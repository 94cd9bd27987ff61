import { Abort, describeAbort } from './abort-codes.js';
import { CobId, eightBytes, hexBytes, isDataOn, littleEndian, readUnsigned, type TimedFrame } from './frame.js';
import type { FrameFilter, Link, Mark } from './link.js';
import { type Address, at, formatAddress, indexOf, subIndexOf } from './objects.js';

/** The sensor did not do what a protocol asks of it. */
export class ProtocolError extends Error {
  constructor(
    readonly expected: string,
    readonly got: string,
  ) {
    super(`expected ${expected}, got ${got}`);
  }
}

/** The sensor refused, which may well be right. */
export class SdoAbort extends ProtocolError {
  constructor(
    action: string,
    readonly code: number,
  ) {
    // A search of the dictionary meets thousands, and a stack trace costs more than the exchange.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(`${action} to succeed`, describeAbort(code));
    Error.stackTraceLimit = stackTraceLimit;
  }
}

export class SdoTimeout extends ProtocolError {
  constructor(action: string, timeoutMs: number) {
    super(`a reply to ${action}`, `silence for ${timeoutMs} ms`);
  }
}

/** The only reply was about something else, as after a lost or doubled frame. */
export class StrayReply extends ProtocolError {}

export interface Upload {
  data: Uint8Array;
  /** False when the sensor did not state the size, which is legal. */
  sized: boolean;
  expedited: boolean;
  /** The first reply, whose time is the time of the value. */
  reply: TimedFrame;
}

export interface DownloadOptions extends Waiting {
  /** Send 22h, or a segmented start without a size. */
  unsized?: boolean;
  segmented?: boolean;
  onProgress?: (sentBytes: number) => void;
}

export interface Waiting {
  timeoutMs?: number;
  /** Wait as long again for a reply that is late. */
  patient?: boolean;
}

export const ABORT_COMMAND = 0x80;
export const SEGMENT_BYTES = 7;
export const MAX_TRANSFER_BYTES = 65536;
const TOGGLE = 0x10;
/** A server must not answer an abort. One that does so gets this long, and twice its time to reply. */
const AFTER_ABORT_MS = 10;

/** The three bits that name the kind of reply. */
const Reply = { uploadSegment: 0, downloadSegment: 1, upload: 2, download: 3 } as const;

export function addressIn(data: Uint8Array): Address {
  return at(readUnsigned(data, 1, 2), data[3] ?? 0);
}

/** command | index, low and high | sub-index | four data bytes */
export function sdoFrame(command: number, address: Address, payload?: ArrayLike<number>): Uint8Array {
  const data = new Uint8Array(8);
  data[0] = command;
  data[1] = indexOf(address) & 0xff;
  data[2] = indexOf(address) >> 8;
  data[3] = subIndexOf(address);
  if (payload) data.set(payload, 4);
  return data;
}

export function abortCodeIn(data: Uint8Array): number | undefined {
  return data[0] === ABORT_COMMAND ? readUnsigned(data, 4, 4) : undefined;
}

/** An abort, a whole value, or the last segment of one. */
const endsTransfer = (command = 0): boolean =>
  command === ABORT_COMMAND || (command & 0xe2) === 0x42 || (command & 0xe1) === 0x01;

/** How many of a reply's eight bytes carry anything. */
function bytesInUse(command = 0): number {
  switch (command >> 5) {
    case Reply.uploadSegment:
      return 8 - ((command >> 1) & 7);
    case Reply.downloadSegment:
      return 1;
    case Reply.upload:
      return (command & 3) === 3 ? 8 - ((command >> 2) & 3) : 8;
    case Reply.download:
      return 4;
    default:
      return 8;
  }
}

/** The SDO client of CiA 301. It never retries, because a repeated write may be carried out twice. */
export class SdoClient {
  constructor(
    readonly link: Link,
    public nodeId: number,
    readonly timeoutMs: number,
  ) {}

  /** Hears of each reply that was waited for. */
  onReply: (isLate: boolean) => void = () => {};

  /** Hears of each request that got none. */
  onSilence: () => Promise<void> | void = () => {};

  readonly isReply: FrameFilter = (frame) => isDataOn(frame, CobId.sdoReply + this.nodeId);

  /** Whether the last request, as far as its reply has shown, has left a transfer open. */
  private mayBeOpen = false;
  /** Of an abort that has been sent and not waited for. */
  private abortMark: Mark | undefined;
  private lastReplyMs = 0;

  async send(data: Uint8Array): Promise<Mark> {
    if (this.abortMark !== undefined) await this.outwaitAbort(this.abortMark);
    const command = data[0] ?? ABORT_COMMAND;
    this.mayBeOpen = command !== ABORT_COMMAND && (command & 0xe2) !== 0x22;
    const mark = await this.link.send({ id: CobId.sdoRequest + this.nodeId, data });
    if (data[0] === ABORT_COMMAND) this.abortMark = mark;
    return mark;
  }

  /** Sends any bytes, and gives whatever comes back. */
  async exchange(request: Uint8Array, waiting: Waiting = {}): Promise<TimedFrame | undefined> {
    return this.awaitReply(this.isReply, await this.send(request), waiting);
  }

  async abort(address: Address, code: number = Abort.general): Promise<void> {
    await this.send(sdoFrame(ABORT_COMMAND, address, littleEndian(code, 4)));
  }

  /** Ends a transfer that the server may still have open. */
  async abandon(address: Address): Promise<void> {
    if (this.mayBeOpen) await this.abort(address, Abort.timeout);
  }

  async upload(address: Address, waiting: Waiting = {}): Promise<Upload> {
    const action = (): string => `the read of ${formatAddress(address)}`;
    const reply = await this.initiate(sdoFrame(0x40, address), Reply.upload, action, waiting);
    const command = reply.data[0]!;
    const sized = (command & 1) !== 0;
    if (command & 2)
      return { data: reply.data.slice(4, sized ? 8 - ((command >> 2) & 3) : 8), sized, expedited: true, reply };

    const bytes: number[] = [];
    for (let toggle = 0, last = false, count = 0; !last; toggle ^= TOGGLE) {
      const segment = await this.segment([0x60 | toggle], Reply.uploadSegment, address, action, waiting);
      bytes.push(...segment.subarray(1, 8 - ((segment[0]! >> 1) & 7)));
      last = (segment[0]! & 1) !== 0;
      if (++count > MAX_TRANSFER_BYTES / SEGMENT_BYTES) {
        await this.abort(address, Abort.outOfMemory);
        throw new ProtocolError(`${action()} to end`, `more than ${count - 1} segments`);
      }
    }
    const statedSize = readUnsigned(reply.data, 4, 4);
    if (sized && statedSize !== bytes.length)
      throw new ProtocolError(`the ${statedSize} bytes announced for ${action()}`, `${bytes.length} bytes`);
    return { data: Uint8Array.from(bytes), sized, expedited: false, reply };
  }

  async download(address: Address, data: Uint8Array, options: DownloadOptions = {}): Promise<TimedFrame> {
    const action = (): string => `the write of ${hexBytes(data.subarray(0, 8))} to ${formatAddress(address)}`;
    if (!options.segmented && data.length >= 1 && data.length <= 4) {
      const command = options.unsized ? 0x22 : 0x23 | ((4 - data.length) << 2);
      return this.initiate(sdoFrame(command, address, data), Reply.download, action, options);
    }
    const start = options.unsized ? sdoFrame(0x20, address) : sdoFrame(0x21, address, littleEndian(data.length, 4));
    const reply = await this.initiate(start, Reply.download, action, options);
    for (
      let position = 0, toggle = 0;
      position < Math.max(1, data.length);
      position += SEGMENT_BYTES, toggle ^= TOGGLE
    ) {
      options.onProgress?.(position);
      const chunk = data.subarray(position, position + SEGMENT_BYTES);
      const last = Number(position + SEGMENT_BYTES >= data.length);
      await this.segment(
        [toggle | ((SEGMENT_BYTES - chunk.length) << 1) | last, ...chunk],
        Reply.downloadSegment,
        address,
        action,
        options,
      );
    }
    options.onProgress?.(data.length);
    this.mayBeOpen = false;
    return reply;
  }

  /** Starts a transfer. Replies about other objects are late answers to earlier requests, and are passed over. */
  async initiate(
    request: Uint8Array,
    replyKind: number,
    action: () => string,
    waiting: Waiting = {},
  ): Promise<TimedFrame> {
    const address = addressIn(request);
    const mark = await this.send(request);
    const isOurs: FrameFilter = (frame) => this.isReply(frame) && addressIn(frame.data) === address;
    // A late answer to a write is none to the read that follows it, nor the other way round.
    const otherKind = replyKind === Reply.upload ? Reply.download : Reply.upload;
    const isFitting: FrameFilter = (frame) => isOurs(frame) && frame.data[0]! >> 5 !== otherKind;
    // Some stacks put a stale index into an abort, so one counts when nothing better comes.
    const reply = (await this.awaitReply(isFitting, mark, waiting)) ?? this.link.since(mark, this.isReply).at(-1);
    if (reply && !isOurs(reply) && abortCodeIn(reply.data) === undefined) {
      throw new StrayReply(`a reply to ${action()}`, `a reply about ${formatAddress(addressIn(reply.data))}`);
    }
    return this.accept(reply, replyKind, action, waiting.timeoutMs);
  }

  /** Throws unless the reply is of the expected kind. One that lacks only unused bytes is left to the monitor. */
  accept(
    reply: TimedFrame | undefined,
    replyKind: number,
    action: () => string,
    timeoutMs = this.timeoutMs,
  ): TimedFrame {
    if (!reply) throw new SdoTimeout(action(), timeoutMs);
    if (reply.data.length < bytesInUse(reply.data[0]))
      throw new ProtocolError(`eight bytes in reply to ${action()}`, `a frame of ${reply.data.length}`);
    const code = abortCodeIn(reply.data);
    if (code !== undefined) throw new SdoAbort(action(), code);
    if (reply.data[0]! >> 5 !== replyKind)
      throw new ProtocolError(`a fitting reply to ${action()}`, hexBytes(reply.data));
    return reply;
  }

  /** Keeps the answer to an abort from being taken for the reply to the next request. */
  private async outwaitAbort(mark: Mark): Promise<void> {
    this.abortMark = undefined;
    await this.link.waitFor(this.isReply, AFTER_ABORT_MS + 2 * this.lastReplyMs, mark);
  }

  private async awaitReply(
    accepts: FrameFilter,
    mark: Mark,
    { timeoutMs = this.timeoutMs, patient }: Waiting,
  ): Promise<TimedFrame | undefined> {
    const askedMs = this.link.clock.nowMs();
    const prompt = await this.link.waitFor(accepts, timeoutMs, mark);
    if (prompt) this.lastReplyMs = Math.min(this.timeoutMs / 2, this.link.clock.nowMs() - askedMs);
    const reply = prompt ?? (patient ? await this.link.waitFor(accepts, this.timeoutMs, mark) : undefined);
    if (!reply) return void (await this.onSilence());
    this.onReply(!prompt);
    if (endsTransfer(reply.data[0])) this.mayBeOpen = false;
    return reply;
  }

  private async segment(
    request: number[],
    replyKind: number,
    address: Address,
    action: () => string,
    waiting: Waiting,
  ): Promise<Uint8Array> {
    const { data } = this.accept(await this.exchange(eightBytes(request), waiting), replyKind, action);
    if ((data[0]! & TOGGLE) === (request[0]! & TOGGLE)) return data;
    await this.abort(address, Abort.toggle);
    throw new ProtocolError(`the request's toggle bit in each segment of ${action()}`, hexBytes(data));
  }
}
