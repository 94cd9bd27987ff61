import type { Cancel, Clock } from '../canopen/ports.js';

const WATCH_PERIOD_MS = 5;
const TIMER_STEP_MS = 1;
/** Windows fires timers only on its tick, unless some program has asked for a finer one. Input still wakes a process at once. */
const COARSE_TICK = { ms: 15.625, slackMs: 1.5, gaps: 8 };
const REMEMBERED_STALLS = 4096;

/** Wall time from its creation. It watches its own timers, to tell how far this host can be trusted. */
export class RealClock implements Clock {
  private readonly originMs = performance.now();
  private readonly originUnixMs = performance.timeOrigin + this.originMs;
  private readonly stalls: { timeMs: number; latenessMs: number }[] = [];
  private readonly lastGapsMs: number[] = [];
  private hasCoarseTimers = false;
  private lastWatchMs = 0;
  private readonly watch = setInterval(() => this.noteLateness(), WATCH_PERIOD_MS).unref();

  nowMs(): number {
    return performance.now() - this.originMs;
  }

  /** Places a Unix time, such as a kernel timestamp, on this clock. */
  fromUnixMs(unixMs: number): number {
    return unixMs - this.originUnixMs;
  }

  after(delayMs: number, action: () => void): Cancel {
    const dueMs = this.nowMs() + delayMs;
    let timer: NodeJS.Timeout | undefined;
    let immediate: NodeJS.Immediate | undefined;
    // Node's timers may fire early. The last hop is an immediate, so that input that is already waiting is read before a timeout counts.
    const approach = (remainingMs = dueMs - this.nowMs()): void => {
      const earlyMs = this.hasCoarseTimers ? COARSE_TICK.ms + COARSE_TICK.slackMs : 0;
      if (remainingMs - earlyMs > TIMER_STEP_MS / 2) timer = setTimeout(approach, remainingMs - earlyMs);
      // A coarse timer would overshoot, so the last part is waited out in turns of the event loop.
      else if (remainingMs > TIMER_STEP_MS / 2) immediate = setImmediate(approach);
      else immediate = setImmediate(action);
    };
    approach(delayMs);
    return () => {
      clearTimeout(timer);
      clearImmediate(immediate);
    };
  }

  wait<T>(start: (resolve: (value: T) => void, reject: (error: Error) => void) => void): Promise<T> {
    return new Promise(start);
  }

  latenessMs(sinceMs: number): number {
    const pendingMs = this.nowMs() - Math.max(this.lastWatchMs, sinceMs) - this.watchPeriodMs;
    return this.stalls.reduce(
      (worst, stall) => (stall.timeMs > sinceMs ? Math.max(worst, stall.latenessMs) : worst),
      Math.max(TIMER_STEP_MS, pendingMs),
    );
  }

  noteStall(durationMs: number): void {
    if (this.stalls.push({ timeMs: this.nowMs(), latenessMs: durationMs }) > REMEMBERED_STALLS) this.stalls.shift();
  }

  close(): void {
    clearInterval(this.watch);
  }

  private get watchPeriodMs(): number {
    return this.hasCoarseTimers ? COARSE_TICK.ms + COARSE_TICK.slackMs : WATCH_PERIOD_MS;
  }

  private noteLateness(): void {
    const timeMs = this.nowMs();
    const gapMs = timeMs - this.lastWatchMs;
    this.lastWatchMs = timeMs;
    this.learnTick(gapMs);
    if (gapMs - this.watchPeriodMs > TIMER_STEP_MS) this.noteStall(gapMs - this.watchPeriodMs);
  }

  /** A busy computer is late by ever other times. Only a tick makes most gaps alike. */
  private learnTick(gapMs: number): void {
    const { lastGapsMs } = this;
    if (lastGapsMs.push(gapMs) > COARSE_TICK.gaps) lastGapsMs.shift();
    const isTick = (oneMs: number): boolean => Math.abs(oneMs - COARSE_TICK.ms) <= COARSE_TICK.slackMs;
    const countOf = (holds: (oneMs: number) => boolean): number => lastGapsMs.filter(holds).length;
    if (countOf((oneMs) => oneMs < WATCH_PERIOD_MS + 2 * TIMER_STEP_MS) > COARSE_TICK.gaps / 2)
      this.hasCoarseTimers = false;
    if (this.hasCoarseTimers || countOf(isTick) < COARSE_TICK.gaps - 1) return;
    this.hasCoarseTimers = true;
    // The ticks that have shown it were no stalls.
    const recent = this.stalls.splice(-COARSE_TICK.gaps);
    this.stalls.push(...recent.filter(({ latenessMs }) => !isTick(latenessMs + WATCH_PERIOD_MS)));
  }
}
