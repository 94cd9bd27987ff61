// Some recorders leave out the remote flag. A request then looks like the node's own frame, until the replies show otherwise.
import { CobId } from '../../canopen/frame.js';
import { GUARD_TOGGLE, stateIn } from '../../canopen/nmt.js';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import { LATEST_REPLY_MS, PROMPT_REPLY_MS } from './life-watch.js';

/** At least half of these follow a frame before it is decided. */
const MOST_HELD_FRAMES = 16_384;

/** How a request looks without its flag: it has no data, or the length of its reply and a zero. */
type Form = 'empty' | 'zero';

const isGuarding = (id: number): boolean => id > CobId.errorControl && id < CobId.errorControl + 0x80;
const isTpdo = (id: number): boolean => id > CobId.tpdo1 && id < CobId.sdoReply && (id & 0x80) !== 0;
const isPlain = ({ error, extended, isForeign }: TraceFrame): boolean => !(error || extended || isForeign);

function formOf(frame: TraceFrame | undefined): Form | undefined {
  if (!frame || frame.data.length > 1 || frame.rtr || !isPlain(frame)) return undefined;
  if (frame.data.length === 0) return isGuarding(frame.id) || isTpdo(frame.id) ? 'empty' : undefined;
  return frame.data[0] === 0 && isGuarding(frame.id) ? 'zero' : undefined;
}

/** A frame that may be a request, and the next frame on its identifier if that may be the reply. */
interface Round {
  request: TraceFrame;
  reply?: TraceFrame;
  /** One more frame followed unasked, as heartbeats and timed PDOs do. */
  wentOn?: boolean;
  before: Pick<Round, 'request' | 'reply'> | undefined;
}

const toggleOf = ({ data }: TraceFrame): number => data[0]! & GUARD_TOGGLE;

/** Holds frames back while one of them is undecided, and hands all of them on in their order. */
export class RemoteFlags {
  restoredCount = 0;
  private hasSeenFlag = false;
  private held: TraceFrame[] = [];
  private readonly shown = new Set<Form>();
  private readonly rounds = new Map<TraceFrame, Round>();
  private readonly lastRounds = new Map<number, Round>();

  constructor(private readonly onFrame: (frame: TraceFrame) => void) {}

  see(frame: TraceFrame): void {
    if (frame.rtr && !this.hasSeenFlag) {
      this.flush();
      this.hasSeenFlag = true;
    }
    if (this.hasSeenFlag || (this.held.length === 0 && !formOf(frame))) return this.onFrame(frame);
    if (isPlain(frame)) this.follow(frame);
    if (this.held.push(frame) < MOST_HELD_FRAMES) return;
    const undecided = this.held.findIndex((one, position) => position >= MOST_HELD_FRAMES / 2 && formOf(one));
    this.release(undecided < 0 ? this.held.length : undecided);
  }

  flush(): void {
    this.release(this.held.length);
  }

  private follow(frame: TraceFrame): void {
    const last = this.lastRounds.get(frame.id);
    if (formOf(frame)) {
      const before = last?.reply && { request: last.request, reply: last.reply };
      const round = { request: frame, before };
      this.rounds.set(frame, round);
      this.lastRounds.set(frame.id, round);
    } else if (last && !last.reply && this.mayAnswer(last.request, frame)) {
      last.reply = frame;
      const { request, before } = last;
      const hasToggled = before && isGuarding(frame.id) && toggleOf(before.reply!) !== toggleOf(frame);
      if (hasToggled && formOf(before.request) === formOf(request)) this.shown.add(formOf(request)!);
    } else if (last) {
      last.wentOn = true;
      this.lastRounds.delete(frame.id);
    }
  }

  private mayAnswer(request: TraceFrame, reply: TraceFrame): boolean {
    return reply.timeMs - request.timeMs <= LATEST_REPLY_MS && (isTpdo(reply.id) || stateIn(reply) !== undefined);
  }

  private isRequest({ request, reply, wentOn }: Round): boolean {
    // A zero that gets no reply is a boot-up message.
    if (formOf(request) === 'zero') return this.shown.has('zero') && reply !== undefined;
    return this.shown.has('empty') || (!!reply && !wentOn && reply.timeMs - request.timeMs <= PROMPT_REPLY_MS);
  }

  private release(count: number): void {
    for (const frame of this.held.splice(0, count)) {
      const round = frame.data.length <= 1 ? this.rounds.get(frame) : undefined;
      if (round) this.rounds.delete(frame);
      const isRequest = round !== undefined && this.isRequest(round);
      if (isRequest) this.restoredCount++;
      this.onFrame(isRequest ? { ...frame, rtr: true } : frame);
    }
  }
}
