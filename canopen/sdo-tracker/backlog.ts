// The SDO requests that the master has left behind without a reply, and the replies that come late.
import type { TimedFrame } from '../frame.js';
import { type Loss, NEAR_MS, type SdoEvidence, type SdoListener } from './listener.js';
import { fits, isAbort, isInitiate, isTimeout, subjectOf } from './matching.js';

const MOST_SUBJECTS = 256;
const MOST_REQUESTS_OF_A_SUBJECT = 256;
const REMEMBERED_MS = 10_000;
/** A longer silence is the node's, and says nothing of the recorder. */
const LONGEST_LOST_RUN = 3;

/** The requests that were lost between two answers. */
interface Run {
  lost: number;
}

interface Asked<F> {
  request: F;
  /** What the master sent next. */
  next?: F;
  isExpected: boolean;
  run: Run;
}

/** Requests that the same reply would fit. Which of them got none shows only when no more replies come. */
interface Subject<F> {
  asked: Asked<F>[];
  /** Each with the number of requests before it. */
  replies: [reply: F, askedCount: number][];
  lastLeftMs: number;
}

/** A node answers in order. Of the pairings that allow for that, this one has the shortest delays. */
function repliesInOrder<F>({ asked, replies }: Subject<F>): (F | undefined)[] {
  const paired = Array<F | undefined>(asked.length).fill(undefined);
  let position = asked.length;
  for (const [reply, askedCount] of replies.toReversed())
    paired[(position = Math.min(position, askedCount) - 1)] = reply;
  return paired;
}

export class Backlog<F extends TimedFrame> {
  /** The request that was left last, until any is answered. */
  latest: F | undefined;
  private readonly subjects = new Map<number, Subject<F>>();
  private answers = 0;
  private lost = 0;
  private run: Run = { lost: 0 };

  constructor(
    private readonly evidence: SdoEvidence<F>,
    private readonly listener: Pick<SdoListener<F>, 'onAnswer' | 'onLate'>,
  ) {}

  /** What the missing replies show of the recorder. A silence to the end counts once. */
  get loss(): Loss {
    const lost = this.lost - Math.max(0, Math.min(this.run.lost, LONGEST_LOST_RUN) - 1);
    return { lost, of: this.answers + lost };
  }

  get isEmpty(): boolean {
    return this.subjects.size === 0;
  }

  has(isWanted: (request: F) => boolean): boolean {
    return [...this.subjects.values()].some(({ asked }) => isWanted(asked[0]!.request));
  }

  noteUnanswered(request: F, detail: string, run = this.run): void {
    if (++run.lost <= LONGEST_LOST_RUN) this.lost++;
    this.evidence.note('sdo-unanswered', [request], { detail });
  }

  leave(request: F, next: F, isExpected: boolean): void {
    const key = subjectOf(request);
    const subject = this.subjects.get(key) ?? { asked: [], replies: [], lastLeftMs: 0 };
    subject.asked.push({ request, next, isExpected, run: this.run });
    subject.lastLeftMs = next.timeMs;
    this.subjects.set(key, subject);
    this.latest = request;
    this.tidy(key, subject);
    if (this.subjects.size > MOST_SUBJECTS) this.settle(this.subjects.keys().next().value!);
  }

  /** The master's current request has got a reply, which may yet turn out to be an earlier request's. */
  onAnswer(request: F, reply: F): void {
    if (!this.isEmpty) this.settleOld(reply);
    const key = subjectOf(request);
    const subject = this.subjects.get(key);
    if (subject) {
      subject.asked.push({ request, isExpected: true, run: this.run });
      this.addReply(key, subject, reply);
    } else this.listener.onAnswer?.(Math.max(0, reply.timeMs - request.timeMs));
    this.countAnswer();
  }

  /** Gives a request that was left behind and that this reply fits, if there is one. */
  takeLate(reply: F): F | undefined {
    for (const [key, subject] of this.subjects) {
      const { request } = subject.asked[0]!;
      if (!fits(request, reply) || (isAbort(reply) && !isInitiate(request))) continue;
      this.addReply(key, subject, reply);
      this.countAnswer();
      return request;
    }
    return undefined;
  }

  /** Requests that followed each other at once were no requests, or the trace cannot hold their replies. */
  forget(): void {
    for (const { asked } of this.subjects.values()) for (const one of asked) one.isExpected &&= hasWaited(one);
    this.end();
  }

  end(): void {
    for (const key of this.subjects.keys()) this.settle(key);
    this.latest = undefined;
  }

  private countAnswer(): void {
    this.answers++;
    if (this.latest || this.run.lost > 0) [this.run, this.latest] = [{ lost: 0 }, undefined];
  }

  private addReply(key: number, subject: Subject<F>, reply: F): void {
    if (subject.replies.push([reply, subject.asked.length]) === subject.asked.length) this.settle(key);
    else this.tidy(key, subject);
  }

  /** Settles the older half of a long subject, so that the newer requests can still get their replies. */
  private tidy(key: number, subject: Subject<F>): void {
    if (subject.asked.length <= MOST_REQUESTS_OF_A_SUBJECT) return;
    const count = MOST_REQUESTS_OF_A_SUBJECT / 2;
    const older = repliesInOrder(subject).slice(0, count);
    subject.asked.splice(0, count).forEach((asked, position) => this.report(asked, older[position]));
    subject.replies = subject.replies
      .slice(older.filter(Boolean).length)
      .map(([reply, askedCount]) => [reply, askedCount - count]);
    if (subject.replies.length === subject.asked.length) this.settle(key);
  }

  private settleOld({ timeMs }: F): void {
    for (const [key, { lastLeftMs }] of this.subjects) if (timeMs - lastLeftMs >= REMEMBERED_MS) this.settle(key);
  }

  private settle(key: number): void {
    const subject = this.subjects.get(key)!;
    this.subjects.delete(key);
    repliesInOrder(subject).forEach((reply, position) => this.report(subject.asked[position]!, reply));
  }

  private report(asked: Asked<F>, reply: F | undefined): void {
    const { request, next, isExpected, run } = asked;
    const waitedMs = (next ?? request).timeMs - request.timeMs;
    if (reply) {
      this.listener.onAnswer?.(Math.max(0, reply.timeMs - request.timeMs));
      if (next && hasWaited(asked) && reply.timeMs >= next.timeMs) this.listener.onLate?.(request, next, reply);
    } else if (isExpected)
      this.noteUnanswered(
        request,
        hasWaited(asked) ? `the master went on after ${Math.round(waitedMs)} ms` : 'the next request followed at once',
        run,
      );
  }
}

/** A request that comes at once is a second client's, or one of a batch, and shows no time limit. */
function hasWaited({ request, next }: Asked<TimedFrame>): boolean {
  const waitedMs = (next ?? request).timeMs - request.timeMs;
  return waitedMs >= NEAR_MS || (waitedMs > 0 && isTimeout(next!));
}
