import type { Frame, TimedFrame } from './frame.js';

export type Cancel = () => void;

/** All waiting goes through a clock, so that simulated time can run ahead of the wall's. */
export interface Clock {
  nowMs(): number;
  after(delayMs: number, action: () => void): Cancel;
  /** Like `new Promise`, for something that the passing of time will settle. A simulated clock runs only while someone waits. */
  wait<T>(start: (resolve: (value: T) => void, reject: (error: Error) => void) => void): Promise<T>;
  /** How late this host has run at worst since `sinceMs`. */
  latenessMs(sinceMs: number): number;
  /** For a driver that finds its frames held up on their way, while this process ran on. */
  noteStall?(durationMs: number): void;
}

export function sleep(clock: Clock, durationMs: number): Promise<void> {
  return clock.wait((resolve) => clock.after(Math.max(0, durationMs), resolve));
}

/** Whether the adapter can be put to this bit rate. */
export function canRunAt(bus: Bus, bitRate: number): boolean {
  return bitRate === bus.bitRate || (bus.setBitRate !== undefined && (bus.bitRates?.includes(bitRate) ?? true));
}

export interface Bus {
  readonly bitRate: number;
  /** The step in which frames' times are known. */
  readonly timestampResolutionMs: number;
  /** Queues a frame. Listeners see it, marked `sent`, once it has left. */
  send(frame: Frame): Promise<void>;
  /** `onFault` reports the adapter's own trouble, after which the bus is dead. */
  listen(onFrame: (frame: TimedFrame) => void, onFault?: (error: Error) => void): Cancel;
  /** Present where the adapter can change its bit rate. */
  setBitRate?(bitRate: number): Promise<void>;
  /** Ends once all that was sent has reached the adapter, and all that it had received is here. */
  catchUp?(): Promise<void>;
  /** Whether frames may be queued that a turn of Node's loop would not bring. `catchUp` does. */
  readonly isBehind?: boolean;
  /** How many frames the adapter or the kernel has dropped so far, where that can be known. */
  countDropped?(): Promise<number>;
  /** Drops the frames that no node has acknowledged yet. If it cannot, it gives what the user must do. */
  dropQueued?(): Promise<string | void>;
  /** For an adapter whose line to the computer may be slower than the bus: how long it needs to pass this frame on. */
  relayTimeMs?(frame: Frame): number;
  /** For how long the adapter may hold a frame back before it is stamped, where that is longer than a step. */
  readonly heldMs?: number;
  /** No frame can be lost, late or doubled on it, so each one that is missing is the sensor's. */
  readonly losesNothing?: boolean;
  /** What is worth knowing or mending about the adapter. */
  readonly advice?: readonly string[];
  /** The rates that `setBitRate` takes, if not all. */
  readonly bitRates?: readonly number[];
  close(): Promise<void>;
}
