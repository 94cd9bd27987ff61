import { hexBytes, type TimedFrame } from '../../canopen/frame.js';
import type { FrameFilter } from '../../canopen/link.js';
import { plural } from '../../files/text.js';
import { fromBound, fromStep } from '../../metrology/decision.js';
import { intervalsOf, periodOf } from '../../metrology/dynamics.js';
import { robustDeviation, standardDeviation } from '../../metrology/statistics.js';
import type { TpdoUnderTest } from '../protocol/pdo/tpdo.js';
import type { Bench } from '../protocol/bench.js';
import { skipUnless, verify } from '../outcomes.js';
import type { FrameKind } from '../unit/frame-counters.js';
import { inPlaceOfState } from '../protocol/state-frames.js';
import { type Figure, measure } from './figures.js';
import { grossJitter } from './gross-limits.js';

export interface Timer {
  /** The start of its measurements' ids. */
  id: string;
  name: string;
  matches: FrameFilter;
  kind: FrameKind;
  /** A change of the data may bring a frame too. */
  sendsChanges?: boolean;
}

export function pdoTimer({ matches, unit }: TpdoUnderTest): Timer {
  const sendsChanges = unit.profile.eitherWay.includes('change-beside-timer');
  return { id: 'timer.pdo', name: 'TPDO', kind: 'timed PDO', matches, sendsChanges };
}

const FEWEST_FRAMES = 3;

/** The times of the next `periods` + 1 frames. `between` runs in place of idle waiting. */
async function frameTimes(
  bench: Bench,
  timer: Timer,
  periodMs: number,
  periods: number,
  between?: () => Promise<unknown>,
): Promise<number[]> {
  const { bus, fixture, limits } = bench;
  const mark = bus.mark();
  // Where the angle flickers, only about one interval in four is the timer's own.
  const durationMs = (timer.sendsChanges ? 6 : 2) * (periods + 1) * periodMs + limits.replyMs;
  const endMs = fixture.nowMs() + durationMs;
  const sinceMs = fixture.nowMs();
  const frames: TimedFrame[] = [];
  let timesMs: number[] = [];
  for (let seen = mark; timesMs.length <= periods && fixture.nowMs() < endMs;) {
    await (between ? between() : bus.waitFor(timer.matches, endMs - fixture.nowMs(), seen));
    frames.push(...bus.since(seen, timer.matches));
    timesMs = timer.sendsChanges ? timesWithoutChanges(frames) : frames.map(({ timeMs }) => timeMs);
    seen = bus.mark();
  }
  const count = `${plural(frames.length, 'frame')} in ${durationMs} ms`;
  verify(
    frames.length >= FEWEST_FRAMES,
    `a ${timer.name} every ${periodMs} ms`,
    timer.kind === 'heartbeat' ? inPlaceOfState(bench, count) : count,
  );
  skipUnless(
    timesMs.length > periods / 2 || timesMs.length === frames.length,
    'the angle flickers, and its changes hide the timer',
  );
  // Heartbeats are counted all through the run.
  if (timer.kind !== 'heartbeat' && fixture.showsGaps(periodMs, sinceMs))
    bench.unit.counters.noteSeries(timer.kind, timesMs, periodMs);
  return timesMs;
}

/** The timer's own intervals, laid end to end: those between two frames that both repeat the data before them. */
function timesWithoutChanges(frames: readonly TimedFrame[]): number[] {
  const isRepeat = (position: number): boolean =>
    position === 0 || hexBytes(frames[position]!.data) === hexBytes(frames[position - 1]!.data);
  const timesMs = frames.slice(0, 1).map(({ timeMs }) => timeMs);
  for (let position = 1; position < frames.length; position++)
    if (isRepeat(position) && isRepeat(position - 1))
      timesMs.push(timesMs.at(-1)! + frames[position]!.timeMs - frames[position - 1]!.timeMs);
  return timesMs;
}

export async function verifyPeriod(
  bench: Bench,
  timer: Timer,
  periodMs: number,
  periods: number,
  between?: () => Promise<unknown>,
): Promise<void> {
  const sinceMs = bench.fixture.nowMs();
  const timesMs = await frameTimes(bench, timer, periodMs, periods, between);
  measure(bench, periodFigure(bench, timer.id, timer.name, timesMs, periodMs, sinceMs));
}

export async function measureJitter(bench: Bench, timer: Timer, periodMs: number, periods: number): Promise<void> {
  const sinceMs = bench.fixture.nowMs();
  measure(bench, jitterFigure(bench, timer, periodMs, await frameTimes(bench, timer, periodMs, periods), sinceMs));
}

/** How far a timer's period is from its setting. Missing frames count as a slow timer. */
function periodFigure(
  bench: Bench,
  id: string,
  name: string,
  timesMs: number[],
  nominalMs: number,
  sinceMs: number,
): Figure {
  const { fixture, limits } = bench;
  const percent = (durationMs: number): number => (100 * durationMs) / nominalMs;
  const { value: typicalMs, scatter, stride } = periodOf(timesMs);
  const count = timesMs.length - 1;
  const meanMs = (timesMs.at(-1)! - timesMs[0]!) / count;
  const hostMs = fromBound(fixture.timingErrorMs(sinceMs));
  const dropsFrames = meanMs - typicalMs > (4 * hostMs) / count + 0.02 * nominalMs;
  const latenessMs = Math.min(fixture.rig.clock.latenessMs(sinceMs), 2 * robustDeviation(intervalsOf(timesMs)) + 1);
  return {
    id: `${id}.period-error.at-${nominalMs}-ms`,
    title: `the error of the ${name} period at ${nominalMs} ms`,
    value: percent((dropsFrames ? meanMs : typicalMs) - nominalMs),
    unit: '%',
    ownLimit: limits.timerPercent,
    budget: {
      timestamps: percent(
        (Math.SQRT2 * fromStep(fixture.timestampStepMs + fixture.events.bunchingMs(sinceMs))) / stride,
      ),
      'host jitter': percent(dropsFrames ? hostMs / Math.sqrt(count) : fromBound(latenessMs) / stride),
      scatter: percent(scatter),
    },
  };
}

function jitterFigure(bench: Bench, { id, name }: Timer, periodMs: number, timesMs: number[], sinceMs: number): Figure {
  const intervals = intervalsOf(timesMs);
  const jitterMs = standardDeviation(intervals);
  const budget = {
    'timestamps and host jitter': fromBound(bench.fixture.timingErrorMs(sinceMs)),
    scatter: jitterMs / Math.sqrt(2 * intervals.length),
  };
  return {
    id: `${id}.jitter`,
    title: `the ${name} jitter (standard deviation)`,
    value: jitterMs,
    unit: 'ms',
    budget,
    ...grossJitter(periodMs),
  };
}
