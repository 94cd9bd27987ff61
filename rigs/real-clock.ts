import type { Cancel, Clock } from '../canopen/ports.js';

const WATCH_PERIOD_MS = 5;
const TIMER_STEP_MS = 1;
const REMEMBERED_STALLS = 4096;

/** Wall time from its creation. It watches its own timers, to tell how far this host can be trusted. */
export class RealClock implements Clock {
  private readonly originMs = performance.now();
  private readonly originUnixMs = performance.timeOrigin + this.originMs;
  private readonly stalls: { timeMs: number; latenessMs: number }[] = [];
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
      if (remainingMs > TIMER_STEP_MS / 2) timer = setTimeout(approach, remainingMs);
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
    const pendingMs = this.nowMs() - Math.max(this.lastWatchMs, sinceMs) - WATCH_PERIOD_MS;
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

  private noteLateness(): void {
    const timeMs = this.nowMs();
    const latenessMs = timeMs - this.lastWatchMs - WATCH_PERIOD_MS;
    this.lastWatchMs = timeMs;
    if (latenessMs > TIMER_STEP_MS) this.noteStall(latenessMs);
  }
}
