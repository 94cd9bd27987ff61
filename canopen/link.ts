import type { Frame, TimedFrame } from './frame.js';
import type { Bus, Cancel, Clock } from './ports.js';

export type FrameFilter = (frame: TimedFrame) => boolean;

/** A position in the stream of frames. Taken before sending, it keeps a quick reply from being missed. */
export type Mark = number;

interface Waiter {
  accepts: FrameFilter;
  settle(frame: TimedFrame | undefined): void;
  fail(error: Error): void;
}

const REMEMBERED_FRAMES = 16384;
const NOTABLE_STALL_MS = 20;
const LONGEST_GRACE_MS = 3000;

/** The master's view of a bus: sends any frame, remembers recent traffic, and waits for frames or for silence. */
export class Link {
  /** Sees each frame before it is sent. It may throw to stop it, or first make enquiries of its own. */
  guard: ((frame: Frame) => Promise<void> | void) | undefined;
  private readonly ring: TimedFrame[] = [];
  private count = 0;
  private readonly waiters = new Set<Waiter>();
  private fault: Error | undefined;
  private interruption: Error | undefined;
  readonly close: Cancel;

  constructor(
    readonly bus: Bus,
    readonly clock: Clock,
  ) {
    this.close = bus.listen(
      (frame) => this.receive(frame),
      (error) => {
        this.fault ??= error;
        this.failWaiters(error);
      },
    );
  }

  mark(): Mark {
    return this.count;
  }

  /** The remembered frames from the mark on. */
  since(mark: Mark, accepts: FrameFilter = () => true): TimedFrame[] {
    const frames: TimedFrame[] = [];
    for (let position = Math.max(mark, this.count - REMEMBERED_FRAMES); position < this.count; position++) {
      const frame = this.ring[position % REMEMBERED_FRAMES]!;
      if (accepts(frame)) frames.push(frame);
    }
    return frames;
  }

  /** Sends a frame, and gives the mark just before it. */
  async send(frame: Frame): Promise<Mark> {
    this.throwIfStopped();
    const enquiries = this.guard?.(frame);
    if (enquiries) await enquiries;
    const mark = this.count;
    await this.bus.send(frame);
    return mark;
  }

  /** The first matching frame from the mark on, or undefined after silence. */
  async waitFor(accepts: FrameFilter, timeoutMs: number, from: Mark = this.count): Promise<TimedFrame | undefined> {
    const startMs = this.clock.nowMs();
    const frame = await this.waitOnce(accepts, timeoutMs, from);
    if (frame) return frame;
    // A host that has stalled may still hold the request or the reply, so its silence is not yet the sensor's.
    const { isBehind = false } = this.bus;
    if (timeoutMs > 0 || isBehind) await this.catchUp();
    const stallMs = this.clock.latenessMs(startMs);
    return stallMs < NOTABLE_STALL_MS && !isBehind
      ? undefined
      : this.waitOnce(accepts, Math.min(LONGEST_GRACE_MS, 5 * stallMs), from);
  }

  private catchUp(): Promise<void> | void {
    const work = this.bus.catchUp?.();
    if (!work) return;
    return new Promise((resolve, reject) => {
      this.throwIfStopped();
      const waiter: Waiter = { accepts: () => false, settle: () => {}, fail: reject };
      this.waiters.add(waiter);
      void work.then(resolve, reject).finally(() => this.waiters.delete(waiter));
    });
  }

  private waitOnce(accepts: FrameFilter, timeoutMs: number, from: Mark): Promise<TimedFrame | undefined> {
    return this.clock.wait((resolve, reject) => {
      this.throwIfStopped();
      const earlier = from < this.count ? this.since(from, accepts)[0] : undefined;
      if (earlier) return resolve(earlier);
      const leave = (): void => {
        cancelTimer();
        this.waiters.delete(waiter);
      };
      const waiter: Waiter = {
        accepts,
        settle: (frame) => {
          leave();
          resolve(frame);
        },
        fail: (error) => {
          leave();
          reject(error);
        },
      };
      const cancelTimer = this.clock.after(Math.max(0, timeoutMs), () => waiter.settle(undefined));
      this.waiters.add(waiter);
    });
  }

  /** Every matching frame from the mark until `durationMs` from now. */
  async collect(accepts: FrameFilter, durationMs: number, from: Mark = this.count): Promise<TimedFrame[]> {
    await this.pause(durationMs);
    return this.since(from, accepts);
  }

  /** A sleep that ends early when the bus breaks or the run is interrupted. */
  async pause(durationMs: number): Promise<void> {
    await this.waitOnce(() => false, durationMs, this.count);
    // What did not come meanwhile may be the subject of a check.
    if (this.bus.isBehind) await this.catchUp();
  }

  /** Makes every wait and send throw until `resume`. */
  interrupt(reason: Error): void {
    this.interruption = reason;
    this.failWaiters(reason);
  }

  resume(): void {
    this.interruption = undefined;
  }

  get stopReason(): Error | undefined {
    return this.fault ?? this.interruption;
  }

  throwIfStopped(): void {
    if (this.stopReason) throw this.stopReason;
  }

  private receive(frame: TimedFrame): void {
    this.ring[this.count++ % REMEMBERED_FRAMES] = frame;
    for (const waiter of this.waiters) if (waiter.accepts(frame)) waiter.settle(frame);
  }

  private failWaiters(error: Error): void {
    for (const waiter of this.waiters) waiter.fail(error);
  }
}
