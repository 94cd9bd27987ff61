// A firmware that counts milliseconds in 16 bits starts again from zero every 65.536 s, and its timers may not survive that.
import { isStateReport } from '../../canopen/nmt.js';
import { intervalsOf } from '../../metrology/dynamics.js';
import { roundTo } from '../../metrology/statistics.js';
import type { Fixture } from '../fixture/fixture.js';
import { pdoTimer, type Timer } from '../measure/periods.js';
import { Inconclusive, skipUnless, verify } from '../outcomes.js';
import type { Bench } from '../protocol/bench.js';
import { bootLimitMs } from '../unit/node-control.js';
import type { Unit } from '../unit/unit.js';
import { startTimers } from './timers.js';

export const WRAP_MS = 65_536;
/** CAN needs a clock that is at least this good. */
const CLOCK_TOLERANCE = 0.005;
const MARGIN_MS = 750;
const SETUP_MS = 1000;
const SHORT_WAIT_MS = 8000;
/** One frame may be late by half a period. */
const LONGEST_GAP_PERIODS = 1.5;
const HIGHEST_RATE = 1.25;

type Span = [fromMs: number, toMs: number];

/** The next span that begins after `nowMs`, and holds a wrap of a clock that was started at some time within `started`. */
export function nextWrap([earliestMs, latestMs]: Span, nowMs: number): Span {
  const wraps = Math.max(1, Math.ceil((nowMs + MARGIN_MS - earliestMs) / (WRAP_MS * (1 - CLOCK_TOLERANCE))));
  const marginMs = MARGIN_MS + CLOCK_TOLERANCE * wraps * WRAP_MS;
  return [earliestMs + wraps * WRAP_MS - marginMs, latestMs + wraps * WRAP_MS + marginMs];
}

function startOf({ poweredAtMs }: Fixture, unit: Unit): Span {
  const fromMs = Math.max(poweredAtMs, unit.started?.fromMs ?? -Infinity);
  return [fromMs, Math.max(fromMs, unit.started?.toMs ?? fromMs + bootLimitMs(unit))];
}

export function isWrapNear(fixture: Fixture, unit: Unit): boolean {
  const readyMs = fixture.nowMs() + 2 * SETUP_MS;
  return nextWrap(startOf(fixture, unit), readyMs)[0] - readyMs < SHORT_WAIT_MS;
}

export interface WatchedTimer {
  name: string;
  periodMs: number;
  /** A change of the data may bring a frame too. */
  sendsChanges: boolean;
  /** By the frames' own times. */
  timesMs: number[];
}

export interface Wrap {
  timers: WatchedTimer[];
  span: Span;
  uptimeS: number;
}

export async function watchWrap(bench: Bench, heartbeatMs: number, wantedPdoMs: number): Promise<Wrap> {
  const { fixture, unit, bus } = bench;
  const pdoMs = Math.max(wantedPdoMs, unit.profile.timing.shortestCycleMs);
  const { hasHeartbeat, timed } = await startTimers(unit, heartbeatMs, pdoMs);
  const watched: (Pick<Timer, 'name' | 'matches' | 'sendsChanges'> & { periodMs: number })[] = [];
  if (hasHeartbeat) watched.push({ name: 'heartbeat', periodMs: heartbeatMs, matches: isStateReport(unit.nodeId) });
  if (timed) watched.push({ ...pdoTimer(timed.tpdo), periodMs: pdoMs });
  skipUnless(watched.length > 0, 'this sensor has neither a heartbeat nor a PDO timer');
  const started = startOf(fixture, unit);
  const span = nextWrap(started, fixture.nowMs());
  await bus.pause(span[0] - fixture.nowMs());
  const frames = await bus.collect(() => true, span[1] - span[0], bench.act());
  return {
    span,
    uptimeS: (Math.round((span[0] - started[0]) / WRAP_MS) * WRAP_MS) / 1000,
    timers: watched.map(({ name, periodMs, matches, sendsChanges = false }) => ({
      name,
      periodMs,
      sendsChanges,
      timesMs: frames.filter(matches).map(({ timeMs }) => timeMs),
    })),
  };
}

export function verifyTimers({ fixture }: Bench, { timers, span: [fromMs, toMs], uptimeS }: Wrap): void {
  const errorMs = fixture.timingErrorMs(fromMs);
  for (const { name, periodMs, sendsChanges, timesMs } of timers) {
    const expected = `the ${name} every ${periodMs} ms, while the uptime passes ${roundTo(uptimeS, 3)} s`;
    const [count, dueCount] = [timesMs.length, (toMs - fromMs) / periodMs];
    const got = `${count} frames in ${Math.round(toMs - fromMs)} ms`;
    verify(count > 1, expected, got, 'missing-frame');
    if (!Number.isFinite(errorMs)) throw new Inconclusive("the adapter's timestamps are unusable");
    // What is left of the span lies before the first frame and after the last.
    const edgesMs = toMs - fromMs - (timesMs.at(-1)! - timesMs[0]!);
    const gapMs = Math.max(edgesMs - periodMs, ...intervalsOf(timesMs));
    const longestMs = LONGEST_GAP_PERIODS * periodMs + 2 * errorMs;
    verify(gapMs <= longestMs, expected, `a gap of ${Math.round(gapMs)} ms`, 'missing-frame');
    verify(sendsChanges || count <= HIGHEST_RATE * dueCount + 2, expected, got, 'wrong-timing');
  }
}
