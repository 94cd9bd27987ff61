// Follows the SDO transfers of one node, on a live bus or in a trace. Any frame may be missing.
import { Abort } from '../abort-codes.js';
import { readUnsigned, type TimedFrame } from '../frame.js';
import { addressIn, SEGMENT_BYTES } from '../sdo.js';
import { Backlog } from './backlog.js';
import { BlockWatch, isBlockRequest, isReceipt } from './block.js';
import { type Loss, NEAR_MS, type SdoEvidence, type SdoListener, type SdoTiming } from './listener.js';
import { Ask, fits, isAbort, isInitiate, isTimeout, kindOf, REPLY_KINDS } from './matching.js';

const Bit = { last: 0x01, sized: 0x01, expedited: 0x02, toggle: 0x10 } as const;
const ABORT_CODES: number[] = Object.values(Abort);
const CLIENT_MISTAKES: number[] = [Abort.toggle, Abort.unknownCommand, Abort.blockSize, Abort.sequence, Abort.crc];
const LONGEST_VALUE_BYTES = 256;
/** Of the node's usual time to reply. */
const PROMPT_SHARE = 1.6;
/** In its place, while that is unknown. */
const FIRST_REPLY_MS = 20;
const LATEST_REPLY_MS = 1000;
/** Two rounds, after which the toggle bit is the same. */
const HIDDEN_BYTES = 2 * SEGMENT_BYTES;

function expeditedBytes({ data }: TimedFrame): Uint8Array {
  return data.slice(4, data[0]! & Bit.sized ? 8 - ((data[0]! >> 2) & 3) : 8);
}

interface Transfer<F> {
  /** The frame that states the size. */
  start: F;
  isWrite: boolean;
  toggle: number;
  length: number;
  bytes: number[];
  mayLackFrames?: boolean;
}

export class SdoTracker<F extends TimedFrame> {
  abortCount = 0;
  requestCount = 0;
  /** It has shown itself to be an SDO server. */
  hasServed = false;
  repeatedRequests = 0;
  firstRequest: F | undefined;
  private pending: F | undefined;
  private isExpected = false;
  private usualReplyMs: number | undefined;
  private readonly backlog: Backlog<F>;
  /** A reply has fitted, or the node has booted, since the trace began or was broken. Until then an earlier request may be open. */
  private isInStep = false;
  private mayStrayBeEarlier = false;
  private transfer: Transfer<F> | undefined;
  /** The pending request broke into another transfer, which an abort may then name. */
  private hasInterrupted = false;
  private block: BlockWatch<F> | undefined;
  private lastRequest: F | undefined;
  private lastReply: F | undefined;
  private answered: { request: F; reply: F } | undefined;
  /** A reply that fits nothing so far. Some adapters hand it over before its request. */
  private stray: F | undefined;
  private isStrayNoted = false;

  constructor(
    private readonly evidence: SdoEvidence<F>,
    private readonly timing: SdoTiming<F>,
    private readonly listener: SdoListener<F>,
  ) {
    this.backlog = new Backlog(evidence, listener);
  }

  get replyLoss(): Loss {
    return this.backlog.loss;
  }

  onRequest(frame: F): void {
    const { evidence, stray } = this;
    if (this.block?.takeRequest(frame)) return;
    if (this.countsOn(frame)) return this.joinBlock(frame);
    if (this.pending && this.timing.isRepeat(frame, this.pending)) this.repeatedRequests++;
    const isStraysOwn =
      stray &&
      frame.data.length === 8 &&
      fits(frame, stray) &&
      (isInitiate(frame) || !((frame.data[0]! ^ stray.data[0]!) & Bit.toggle)) &&
      frame.timeMs - stray.timeMs <= NEAR_MS;
    if (isStraysOwn) this.stray = undefined;
    if (isTimeout(frame)) this.checkTimeout(frame);
    this.closePending(frame);
    this.hasInterrupted = this.transfer !== undefined || !this.backlog.isEmpty || this.block?.isOver === false;
    [this.lastRequest, this.isStrayNoted, this.block] = [frame, false, undefined];
    this.firstRequest ??= frame;
    if (frame.data.length !== 8 || kindOf(frame) > Ask.readSegment) return this.onOtherRequest(frame);
    this.requestCount++;
    evidence.try('sdo-unasked');
    if (isInitiate(frame)) this.transfer = undefined;
    if (kindOf(frame) === Ask.write) this.listener.onDoubt?.(addressIn(frame.data), frame);
    [this.pending, this.isExpected] = [frame, this.listener.expectsReply(frame)];
    if (!isStraysOwn) return;
    this.listener.onReordered?.(stray);
    this.onAnswer(frame, stray);
  }

  onReply(frame: F): void {
    if (frame.data.length !== 8) return this.onShortReply(frame);
    if (isAbort(frame)) this.onAbort(frame);
    const { pending, lastReply, evidence } = this;
    this.lastReply = frame;
    if (isReceipt(frame) && (!this.block || !lastReply)) this.joinBlock(this.lastRequest ?? frame);
    if (this.block?.isOvertaken(frame)) this.listener.onReordered?.(frame);
    if (this.block?.takeReply(frame)) return;
    this.block = undefined;
    if (pending && fits(pending, frame)) {
      this.settleStray(undefined);
      return this.onAnswer(pending, frame);
    }
    const late = this.backlog.takeLate(frame);
    if (late) return this.onLateReply(late, frame);
    if (this.timing.isRepeat(frame, lastReply)) return evidence.note('sdo-doubled', [lastReply!, frame]);
    if (
      !pending &&
      lastReply &&
      kindOf(frame) === 2 &&
      kindOf(lastReply) === 2 &&
      this.lastRequest &&
      fits(this.lastRequest, frame) &&
      frame.timeMs - lastReply.timeMs <= NEAR_MS
    )
      return evidence.note('node-id-shared', [this.lastRequest, lastReply, frame]);
    if (kindOf(frame) === REPLY_KINDS[Ask.write]) this.listener.onDoubt?.(addressIn(frame.data), frame);
    this.settleStray(undefined);
    this.mayStrayBeEarlier = !this.isInStep && frame.timeMs - this.timing.startMs <= LATEST_REPLY_MS;
    if (pending || !isAbort(frame)) this.stray = frame;
    else if (this.lastRequest && isAbort(this.lastRequest) && frame.timeMs - this.lastRequest.timeMs <= LATEST_REPLY_MS)
      evidence.note('sdo-abort-answered', [this.lastRequest, frame]);
  }

  /** What was asked while it booted needs no reply. */
  onBootUp(): void {
    [this.isExpected, this.isInStep] = [false, true];
    this.transfer = this.block = undefined;
  }

  onBreak(): void {
    this.pending = this.stray = this.transfer = this.block = this.lastRequest = this.lastReply = undefined;
    this.isInStep = false;
    this.backlog.forget();
  }

  end(): void {
    this.settleStray(this.pending);
    this.backlog.end();
  }

  private checkTimeout(abort: F): void {
    const { lastRequest, answered } = this;
    if (this.block || !answered || answered.request !== lastRequest || isAbort(answered.reply)) return;
    // Some masters name no object in an abort.
    if (isInitiate(lastRequest) && ![0, addressIn(lastRequest.data)].includes(addressIn(abort.data))) return;
    const agoMs = Math.round(abort.timeMs - answered.reply.timeMs);
    const detail = `the reply had come ${agoMs > 0 ? `${agoMs} ms` : 'just'} before`;
    this.evidence.note('sdo-reply-overlooked', [lastRequest, answered.reply, abort], { detail });
  }

  private onLateReply(request: F, reply: F): void {
    this.hasServed ||= isInitiate(request);
    if (kindOf(reply) !== REPLY_KINDS[Ask.read] || !(reply.data[0]! & Bit.expedited)) return;
    // A write that is still open makes the value an old one.
    const isWrite = (other: F): boolean =>
      kindOf(other) === Ask.write && addressIn(other.data) === addressIn(reply.data);
    if (!(this.pending && isWrite(this.pending)) && !this.backlog.has(isWrite))
      this.listener.onValue?.(addressIn(reply.data), expeditedBytes(reply), 'read', reply);
  }

  private closePending(next: F): void {
    const { pending, stray } = this;
    this.settleStray(pending);
    this.pending = undefined;
    if (!pending || stray) return;
    this.transfer = undefined;
    this.backlog.leave(pending, next, this.isExpected);
  }

  /** Three unanswered frames whose first bytes count up are segments of a block. */
  private countsOn({ data: [number] }: F): boolean {
    return this.pending?.data[0] === number! - 1 && this.backlog.latest?.data[0] === number! - 2;
  }

  private joinBlock(segment: F): void {
    this.pending = this.stray = this.transfer = undefined;
    this.backlog.forget();
    this.block = BlockWatch.joining(segment, this.evidence);
  }

  private noteUnanswered(request: F, detail: string): void {
    if (this.isExpected) this.backlog.noteUnanswered(request, detail);
  }

  /** Where a run of frames is missing, a later reply seems to be this request's. But it cannot come as soon. */
  private isPrompt(request: F, reply: F): boolean {
    const { usualReplyMs } = this;
    if (usualReplyMs === undefined) return reply.timeMs - request.timeMs <= FIRST_REPLY_MS;
    return this.timing.resolves(usualReplyMs) && reply.timeMs - request.timeMs <= PROMPT_SHARE * usualReplyMs;
  }

  /** `request` is the one that has got no other reply. */
  private settleStray(request: F | undefined): void {
    const { stray, evidence } = this;
    if (!stray) return;
    this.stray = this.transfer = undefined;
    if (this.mayStrayBeEarlier) return;
    if (request && this.isPrompt(request, stray)) {
      if (!isAbort(stray)) evidence.note('sdo-wrong-reply', [request, stray]);
      else if (!this.hasInterrupted) evidence.note('sdo-abort-address', [request, stray]);
    } else if (request) this.noteUnanswered(request, 'the next reply was to another request');
    else if (this.firstRequest && !this.isStrayNoted && !isAbort(stray)) {
      // One lost request can bring a whole block of replies.
      this.isStrayNoted = true;
      evidence.note('sdo-unasked', [stray]);
    }
  }

  /** The node may answer any of these as it sees fit. */
  private onOtherRequest(frame: F): void {
    const { evidence } = this;
    if (frame.data.length !== 8) evidence.note('sdo-request-malformed', [frame]);
    else if (isAbort(frame)) {
      this.listener.onAbort?.(frame, 'master');
      evidence.try('sdo-abort-answered');
    } else if (isBlockRequest(frame)) {
      this.requestCount++;
      if (kindOf(frame) === 6 && !(frame.data[0]! & 1)) this.listener.onDoubt?.(addressIn(frame.data), frame);
    }
    this.transfer = undefined;
    if (frame.data.length !== 8 || !isAbort(frame)) this.block = new BlockWatch(frame, evidence);
  }

  private onShortReply(frame: F): void {
    if (this.pending && fits(this.pending, frame) && isInitiate(this.pending)) this.hasServed = true;
    if (isAbort(frame)) this.abortCount++;
    this.pending = this.transfer = undefined;
  }

  private onAbort(frame: F): void {
    const code = readUnsigned(frame.data, 4);
    this.abortCount++;
    this.hasServed ||= ABORT_CODES.includes(code);
    this.listener.onAbort?.(frame, 'node');
    // A node that lacks a kind of transfer says "unknown command" to a sound request.
    const { lastRequest } = this;
    const isSound =
      lastRequest && code === Abort.unknownCommand && (isInitiate(lastRequest) || isBlockRequest(lastRequest));
    if (lastRequest && CLIENT_MISTAKES.includes(code) && !isSound && !isAbort(lastRequest))
      this.evidence.note('sdo-request-refused', [lastRequest, frame]);
  }

  private onAnswer(request: F, reply: F): void {
    const { evidence } = this;
    [this.pending, this.isInStep, this.answered] = [undefined, true, { request, reply }];
    this.hasServed ||= isInitiate(request);
    const replyMs = Math.max(0, reply.timeMs - request.timeMs);
    // It falls at once and rises slowly, so that one slow reply does not count as usual.
    this.usualReplyMs = Math.min(replyMs, 1.2 * (this.usualReplyMs || replyMs));
    this.backlog.onAnswer(request, reply);
    evidence.try('sdo-doubled');
    evidence.try(isAbort(reply) ? 'sdo-abort-address' : 'sdo-wrong-reply');
    if (isAbort(reply)) this.transfer = undefined;
    else if (!isInitiate(request)) this.onSegment(request, reply);
    else {
      const isWrite = kindOf(request) === Ask.write;
      const start = isWrite ? request : reply;
      if (start.data[0]! & Bit.expedited)
        this.listener.onValue?.(addressIn(start.data), expeditedBytes(start), isWrite ? 'written' : 'read', reply);
      else this.transfer = { start, isWrite, toggle: 0, length: 0, bytes: [] };
    }
  }

  private onSegment(request: F, reply: F): void {
    const { evidence, transfer } = this;
    const isWrite = kindOf(request) === Ask.writeSegment;
    const toggle = request.data[0]! & Bit.toggle;
    this.transfer = undefined;
    if (!transfer || transfer.isWrite !== isWrite || transfer.toggle !== toggle) return;
    evidence.try('sdo-toggle');
    if ((reply.data[0]! & Bit.toggle) !== toggle)
      return this.isPrompt(request, reply)
        ? evidence.note('sdo-toggle', [request, reply])
        : this.noteUnanswered(request, 'the next reply was to another request');
    const { data } = isWrite ? request : reply;
    const bytes = data.slice(1, 8 - ((data[0]! >> 1) & 7));
    transfer.length += bytes.length;
    transfer.toggle ^= Bit.toggle;
    transfer.mayLackFrames ||= !this.isPrompt(request, reply);
    if (transfer.length <= LONGEST_VALUE_BYTES) transfer.bytes.push(...bytes);
    if (!(data[0]! & Bit.last)) return void (this.transfer = transfer);
    const { start, length } = transfer;
    const stated = start.data[0]! & Bit.sized ? readUnsigned(start.data, 4) : length;
    if (!isWrite) evidence.try('sdo-size');
    if (stated === length)
      this.listener.onValue?.(
        addressIn(start.data),
        Uint8Array.from(transfer.bytes),
        isWrite ? 'written' : 'read',
        reply,
      );
    else if (!isWrite && !transfer.mayLackFrames && (length > stated || (stated - length) % HIDDEN_BYTES !== 0))
      evidence.note('sdo-size', [start, reply], { detail: `${stated} bytes were stated, and ${length} came` });
  }
}
