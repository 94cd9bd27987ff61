import TinyQueue from 'tinyqueue';
import type { Cancel, Clock } from '../canopen/ports.js';

interface TimedEvent {
  dueMs: number;
  order: number;
  action: (() => void) | undefined;
}

/** Events between two turns of Node's loop, so that Ctrl-C is heard during a long simulated wait. */
const EVENTS_PER_TURN = 5000;

const PACE_STEP_MS = 20;
/** Time that passes while nobody waits on the clock, as at a prompt, is not made up for. */
const LONGEST_PACE_STEP_MS = 200;

const SETTLED = Promise.resolve();
/** Runs once every promise that can has settled, without the cost of a turn of Node's loop. */
const afterPromises = (action: () => void): void => void SETTLED.then(() => process.nextTick(action));

/** A discrete-event clock: it jumps from event to event, and only while someone waits. */
export class VirtualClock implements Clock {
  /** For a program that runs in lock step. Time does not pass while this gives a promise, which may schedule earlier events. */
  waitFor: ((timeMs: number) => Promise<void> | undefined) | undefined;
  private timeMs = 0;
  private nextOrder = 0;
  private readonly events = new TinyQueue<TimedEvent>([], (a, b) => a.dueMs - b.dueMs || a.order - b.order);
  private readonly waiters = new Set<(error: Error) => void>();
  private someoneWoke = false;
  private running = false;
  private eventsInTurn = 0;

  /** How far a paced clock may run for now. */
  private horizonMs: number;
  private pacedAtMs = performance.now();

  /** With a `speed`, it runs at most so many times as fast as real time, so that it can be watched. */
  constructor(private readonly speed = Infinity) {
    this.horizonMs = speed === Infinity ? Infinity : 0;
  }

  nowMs(): number {
    return this.timeMs;
  }

  latenessMs(): number {
    return 0;
  }

  after(delayMs: number, action: () => void): Cancel {
    const event: TimedEvent = { dueMs: this.timeMs + Math.max(0, delayMs), order: this.nextOrder++, action };
    this.events.push(event);
    return () => {
      event.action = undefined;
    };
  }

  wait<T>(start: (resolve: (value: T) => void, reject: (error: Error) => void) => void): Promise<T> {
    return new Promise<T>((resolve, reject) => {
      const wake = (): void => {
        if (this.waiters.delete(fail)) this.someoneWoke = true;
      };
      const fail = (error: Error): void => {
        wake();
        reject(error);
      };
      this.waiters.add(fail);
      try {
        start((value) => {
          wake();
          resolve(value);
        }, fail);
      } catch (error) {
        fail(error as Error);
      }
      this.runSoon();
    });
  }

  /** Time stands still until every woken caller has run on to its next wait. */
  private runSoon(): void {
    if (this.running || this.waiters.size === 0) return;
    this.running = true;
    const needsTurn = this.eventsInTurn >= EVENTS_PER_TURN;
    if (needsTurn) this.eventsInTurn = 0;
    const isAhead = (this.events.peek()?.dueMs ?? 0) > this.horizonMs;
    (isAhead ? this.afterPace : needsTurn ? setImmediate : afterPromises)(this.run);
  }

  private readonly run = (): void => {
    try {
      const lagging = this.runEvents();
      if (lagging) return void lagging.then(this.run);
    } catch (error) {
      for (const fail of this.waiters) fail(error as Error);
    }
    this.running = false;
    this.runSoon();
  };

  private readonly afterPace = (action: () => void): void =>
    void setTimeout(() => {
      const nowMs = performance.now();
      this.horizonMs += this.speed * Math.min(LONGEST_PACE_STEP_MS, nowMs - this.pacedAtMs);
      this.pacedAtMs = nowMs;
      action();
    }, PACE_STEP_MS);

  private runEvents(): Promise<void> | void {
    this.someoneWoke = false;
    while (this.eventsInTurn++ < EVENTS_PER_TURN && this.waiters.size > 0 && !this.someoneWoke) {
      const event = this.events.peek();
      if (!event) throw new Error('a wait on the simulated clock can never end, because nothing is scheduled');
      if (event.action && event.dueMs > this.horizonMs) return;
      const lagging = event.action && event.dueMs > this.timeMs && this.waitFor?.(event.dueMs);
      if (lagging) return lagging;
      this.events.pop();
      if (!event.action) continue;
      this.timeMs = event.dueMs;
      event.action();
    }
  }
}
