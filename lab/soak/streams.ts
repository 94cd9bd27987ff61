// Follows one kind of frame that a sensor should send again and again.
import type { TimedFrame } from '../../canopen/frame.js';
import type { FrameFilter } from '../../canopen/link.js';
import { intervalsOf } from '../../metrology/dynamics.js';
import { median } from '../../metrology/statistics.js';
import type { Fixture } from '../fixture/fixture.js';
import type { FrameCounters, FrameKind } from '../unit/frame-counters.js';
import type { Failure } from './unit-log.js';

/** A frame, and when it came by the rig's clock. The frames' own times may be the trouble. */
export interface Arrival {
  atMs: number;
  frame: TimedFrame;
}

/** Shorter gaps are counted as lost frames, which the check bus-losses judges. */
const OUTAGE = { periods: 7.5, shortestMs: 500 };
/** Frames that a stalled adapter hands over at the end of a gap do not show that it worked. */
const EDGE_MS = 100;
const FEWEST_OTHER_FRAMES = 3;
const FEWEST_INTERVALS = 5;
const PERIOD_TOLERANCE = 0.2;

/** Whether frames came in the middle of this span, so that the bus and the adapter worked. */
export function othersArrived(all: readonly Arrival[], fromMs: number, toMs: number): boolean {
  return all.filter(({ atMs }) => atMs > fromMs + EDGE_MS && atMs < toMs - EDGE_MS).length >= FEWEST_OTHER_FRAMES;
}

export interface StreamSpec {
  check: 'soak-heartbeat' | 'soak-pdo';
  name: string;
  kind: FrameKind;
  matches: FrameFilter;
  periodMs: number;
  /** A change of the data may bring a frame too. */
  sendsChanges?: boolean | undefined;
}

export class Stream {
  private lastMs: number;
  private last: TimedFrame | undefined;

  constructor(
    private readonly fixture: Fixture,
    private readonly counters: FrameCounters,
    readonly spec: StreamSpec,
  ) {
    this.lastMs = fixture.nowMs();
  }

  /** Takes all that has arrived since the last look, and gives what is wrong with this stream. */
  review(all: readonly Arrival[]): Failure | undefined {
    const { fixture, spec, last: before, lastMs: sinceMs } = this;
    const own = all.filter(({ frame, atMs }) => atMs >= sinceMs && spec.matches(frame));
    [this.last, this.lastMs] = [own.at(-1)?.frame ?? before, own.at(-1)?.atMs ?? sinceMs];
    const about = { check: spec.check, lasting: spec.name };
    const edgesMs = [sinceMs, ...own.map(({ atMs }) => atMs), fixture.nowMs()];
    const limitMs = Math.max(OUTAGE.shortestMs, OUTAGE.periods * spec.periodMs);
    const gap = intervalsOf(edgesMs).findIndex((intervalMs) => intervalMs > limitMs);
    if (gap >= 0)
      return {
        ...about,
        kind: 'missing-frame',
        message: `the ${spec.name} stopped coming`,
        sinceMs: edgesMs[gap]!,
        isBenchRuledOut: fixture.rig.bus.losesNothing === true || othersArrived(all, edgesMs[gap]!, edgesMs[gap + 1]!),
        frames: [own[gap - 1]?.frame ?? before],
      };
    if (spec.kind === 'requested PDO' || spec.sendsChanges || !fixture.showsGaps(spec.periodMs, sinceMs))
      return undefined;
    const timesMs = [before ?? [], own.map(({ frame }) => frame)].flat().map(({ timeMs }) => timeMs);
    this.counters.noteSeries(spec.kind, timesMs, spec.periodMs);
    const usualMs = timesMs.length > FEWEST_INTERVALS ? median(intervalsOf(timesMs)) : spec.periodMs;
    if (Math.abs(usualMs / spec.periodMs - 1) <= PERIOD_TOLERANCE) return undefined;
    const message = `the ${spec.name} came every ${Math.round(usualMs)} ms, and is set to ${spec.periodMs} ms`;
    // Times that an adapter has rounded or bunched look like a wrong period, but leave the count right.
    const isCountWrong = Math.abs((own.length * spec.periodMs) / (fixture.nowMs() - sinceMs) - 1) > PERIOD_TOLERANCE;
    return isCountWrong ? { ...about, kind: 'wrong-timing', message, sinceMs, isBenchRuledOut: true } : undefined;
  }
}
