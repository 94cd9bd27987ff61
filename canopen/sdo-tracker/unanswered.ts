import type { TimedFrame } from '../frame.js';
import { type Loss, NEAR_MS, type SdoEvidence } from './listener.js';
// The SDO requests that the master has left behind without a reply, which may yet come.

const REMEMBERED_REQUESTS = 8;
const REMEMBERED_MS = 10_000;
/** A longer silence is the node's, and says nothing of the recorder. */
const LONGEST_LOST_RUN = 3;

interface Waiting<F> {
  request: F;
  /** The next request came at once, as from a second client. It is noted only if no reply follows. */
  isDue: boolean;
}

export class Unanswered<F extends TimedFrame> {
  private waiting: Waiting<F>[] = [];
  private answers = 0;
  private lost = 0;
  private run = 0;

  constructor(private readonly evidence: SdoEvidence<F>) {}

  /** What the missing replies show of the recorder. */
  get loss(): Loss {
    const lost = this.lost + Math.min(this.run, 1);
    return { lost, of: this.answers + lost };
  }

  get latest(): F | undefined {
    return this.waiting.at(-1)?.request;
  }

  note(request: F, detail: string): void {
    this.run++;
    this.evidence.note('sdo-unanswered', [request], { detail });
  }

  add(request: F, next: F, isExpected: boolean): void {
    const waitedMs = next.timeMs - request.timeMs;
    const isOvertaken = waitedMs < NEAR_MS;
    if (isExpected && !isOvertaken) this.note(request, `the master went on after ${Math.round(waitedMs)} ms`);
    this.waiting.push({ request, isDue: isExpected && isOvertaken });
    if (this.waiting.length > REMEMBERED_REQUESTS) this.giveUp(1);
  }

  /** Takes out the request that a late reply is for. */
  take(fits: (request: F) => boolean): Waiting<F> | undefined {
    const position = this.waiting.findIndex(({ request }) => fits(request));
    return position < 0 ? undefined : this.waiting.splice(position, 1)[0];
  }

  onAnswer({ timeMs }: F): void {
    if (this.waiting.length > 0)
      this.giveUp(this.waiting.filter(({ request }) => timeMs - request.timeMs >= REMEMBERED_MS).length);
    this.answers++;
    this.lost += Math.min(this.run, LONGEST_LOST_RUN);
    this.run = 0;
  }

  /** They were no requests, or the trace cannot hold their replies. */
  forget(): void {
    this.waiting = [];
  }

  end(): void {
    const due = this.waiting.filter(({ isDue }) => isDue).length;
    this.giveUp(this.waiting.length);
    [this.lost, this.run] = [this.lost + due, this.run - due];
  }

  private giveUp(count: number): void {
    for (const { request, isDue } of this.waiting.splice(0, count))
      if (isDue) this.note(request, 'the next request followed at once');
  }
}
