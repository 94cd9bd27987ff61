// The timing of frames, in memory that does not grow with the trace.
import { NEAR_MS } from '../../canopen/sdo-tracker/listener.js';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import type { Stream } from '../../record/audit.js';
import { secondsOf } from './evidence.js';

const BUCKETS_PER_E_FOLD = 100;
const STEADY_INTERVALS = 3;
const STEADY_SHARE = 0.15;
const MOST_GAPS = 5;
/** A few beats may be missing from the trace. More are missing from the wire. */
const MOST_LOST_BEATS = 8;
/** Windows counts in 15.6 ms. */
const COARSEST_USUAL_TICK_MS = 16;

export const isRepeat = (frame: TraceFrame, earlier: TraceFrame | undefined): boolean =>
  earlier !== undefined &&
  // Without times, only neighbours are near.
  (frame.timeMs === 0 ? frame.place - earlier.place === 1 : Math.abs(frame.timeMs - earlier.timeMs) <= NEAR_MS) &&
  frame.data.every((byte, at) => byte === earlier.data[at]);

/** How finely a bus's frames are stamped. */
export class Ticks {
  /** Of the first frame, or the first after a break. */
  startMs = 0;
  readonly isRepeat = isRepeat;
  private lastMs = NaN;
  private finestMs = Infinity;
  private hasTies = false;

  /** By how much an interval may be wrong. Where stamps never tie, a sparse trace says little about its clock. */
  get slackMs(): number {
    return this.hasTies ? this.finestMs : Math.min(this.finestMs, COARSEST_USUAL_TICK_MS);
  }

  get isUntimed(): boolean {
    return this.hasTies && this.lastMs === 0;
  }

  resolves(durationMs: number): boolean {
    return !this.hasTies || this.finestMs < durationMs / 2;
  }

  see(timeMs: number): void {
    const stepMs = timeMs - this.lastMs;
    this.lastMs = timeMs;
    if (stepMs === 0) this.hasTies = true;
    else if (stepMs > 0 && stepMs < this.finestMs) this.finestMs = stepMs;
  }
}

/** Durations, kept to 1 %. */
export class Spread {
  private readonly buckets = new Map<number, { count: number; sumMs: number }>();
  private count = 0;
  private shortest = Infinity;
  private longest = 0;

  add(durationMs: number): void {
    if (!(durationMs >= 0)) return;
    const key = Math.round(BUCKETS_PER_E_FOLD * Math.log(durationMs + 0.001)) | 0;
    let bucket = this.buckets.get(key);
    if (!bucket) this.buckets.set(key, (bucket = { count: 0, sumMs: 0 }));
    bucket.count++;
    bucket.sumMs += durationMs;
    this.count++;
    if (durationMs < this.shortest) this.shortest = durationMs;
    if (durationMs > this.longest) this.longest = durationMs;
  }

  summary(): Stream['periodMs'] {
    let below = 0;
    const middle = [...this.buckets]
      .sort(([a], [b]) => a - b)
      .find(([, { count }]) => (below += count) >= this.count / 2)?.[1];
    if (!middle || this.longest === 0) return undefined;
    const rounded = (valueMs: number): number => Math.round(100 * valueMs) / 100;
    return {
      median: rounded(middle.sumMs / middle.count),
      shortest: rounded(this.shortest),
      longest: rounded(this.longest),
    };
  }
}

export interface Absence {
  before: TraceFrame;
  /** Undefined where it lasts to the trace's end. */
  after: TraceFrame | undefined;
  lengthMs: number;
  usualMs: number;
}

/** The frames on one identifier: their period, and the gaps in a steady beat. */
export class Rhythm {
  count = 0;
  steadyBeats = 0;
  /** Gaps of a few whole beats, as a trace leaves when it drops frames. */
  shortGaps = 0;
  gapCount = 0;
  /** The longest first. */
  gaps: Absence[] = [];
  private readonly intervals = new Spread();
  private last: TraceFrame | undefined;
  private usualMs = NaN;
  private steadyCount = 0;
  /** It may yet turn out to be the first interval of a longer period. */
  private suspect: Absence | undefined;
  private wasOverdue = false;

  constructor(private readonly ticks: Ticks) {}

  see(frame: TraceFrame): void {
    const before = this.last;
    this.last = frame;
    this.count++;
    if (!before) return;
    const intervalMs = frame.timeMs - before.timeMs;
    const { usualMs, suspect } = this;
    this.suspect = undefined;
    if (this.wasOverdue) {
      this.keep({ before, after: frame, lengthMs: intervalMs, usualMs });
      [this.wasOverdue, this.steadyCount, this.usualMs] = [false, 0, NaN];
      return;
    }
    this.intervals.add(intervalMs);
    if (this.isAbout(intervalMs, usualMs)) {
      if (suspect) this.keep(suspect);
      if (++this.steadyCount > STEADY_INTERVALS) this.steadyBeats++;
      this.usualMs += (intervalMs - usualMs) / Math.min(8, this.steadyCount);
    } else if (this.isLate(intervalMs) && !(suspect && this.isAbout(intervalMs, suspect.lengthMs))) {
      if (suspect) this.keep(suspect);
      this.suspect = { before, after: frame, lengthMs: intervalMs, usualMs };
    } else [this.usualMs, this.steadyCount] = [intervalMs, 1];
  }

  /** The sender has been given cause to change its beat. What was already overdue stays a gap. */
  interrupt(timeMs: number): void {
    if (!this.last || this.wasOverdue) return;
    this.wasOverdue = this.isLongOverdue(timeMs);
    if (!this.wasOverdue) [this.last, this.suspect, this.steadyCount, this.usualMs] = [undefined, undefined, 0, NaN];
  }

  end(timeMs: number): void {
    const { last, usualMs } = this;
    if (last && this.isLongOverdue(timeMs))
      this.keep({ before: last, after: undefined, lengthMs: timeMs - last.timeMs, usualMs });
  }

  summary(name: string, canId: number): Stream {
    const gaps = this.gaps.map(({ before, lengthMs }) => ({
      fromS: secondsOf(before.timeMs),
      lengthS: secondsOf(lengthMs),
    }));
    return { name, canId, count: this.count, periodMs: this.intervals.summary(), gapCount: this.gapCount, gaps };
  }

  private isAbout(oneMs: number, otherMs: number): boolean {
    return Math.abs(oneMs - otherMs) <= STEADY_SHARE * otherMs + this.ticks.slackMs;
  }

  private isLate(intervalMs: number): boolean {
    return this.steadyCount >= STEADY_INTERVALS && intervalMs > 1.5 * this.usualMs + 2 * this.ticks.slackMs;
  }

  private isLongOverdue(timeMs: number): boolean {
    return this.isLate(timeMs - this.last!.timeMs - this.usualMs);
  }

  private keep(gap: Absence): void {
    const beats = Math.round(gap.lengthMs / gap.usualMs);
    const isWholeBeats =
      Math.abs(gap.lengthMs - beats * gap.usualMs) <= STEADY_SHARE * gap.usualMs + this.ticks.slackMs;
    if (gap.after && beats <= MOST_LOST_BEATS && isWholeBeats) this.shortGaps++;
    this.gapCount++;
    if (gap.lengthMs > (this.gaps[MOST_GAPS - 1]?.lengthMs ?? 0))
      this.gaps = [...this.gaps, gap].sort((a, b) => b.lengthMs - a.lengthMs).slice(0, MOST_GAPS);
  }
}
