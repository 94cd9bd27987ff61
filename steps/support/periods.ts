import type { FrameFilter } from '../../canopen/link.js';
import { plural } from '../../files/text.js';
import { jitterFigure, measure, periodFigure } from './measuring.js';
import { verify } from './outcomes.js';
import type { Bench } from './world.js';

export interface Timer {
  /** The start of its measurements' ids. */
  id: string;
  name: string;
  matches: FrameFilter;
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
  const durationMs = 2 * (periods + 1) * periodMs + limits.replyMs;
  const endMs = fixture.nowMs() + durationMs;
  const timesMs: number[] = [];
  for (let seen = mark; timesMs.length <= periods && fixture.nowMs() < endMs;) {
    await (between ? between() : bus.waitFor(timer.matches, endMs - fixture.nowMs(), seen));
    timesMs.push(...bus.since(seen, timer.matches).map(({ timeMs }) => timeMs));
    seen = bus.mark();
  }
  verify(
    timesMs.length >= FEWEST_FRAMES,
    `a ${timer.name} every ${periodMs} ms`,
    `${plural(timesMs.length, 'frame')} in ${durationMs} ms`,
  );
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
  measure(bench, jitterFigure(bench, timer.id, timer.name, await frameTimes(bench, timer, periodMs, periods), sinceMs));
}
