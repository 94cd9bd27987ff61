import type { Axis } from '../../canopen/objects.js';
import { sleep } from '../../canopen/ports.js';
import { Interrupted } from '../errors.js';
import type { Position } from '../rig.js';
import type { Dialog } from '../serial/dialog.js';

/** A motion controller, in its own degrees. Limits, gearing and approach are added by `GuardedTable`. */
export interface Drive {
  /** Resolves once the axis is at rest on the target. */
  moveTo(axis: Axis, angleDeg: number, speedDegPerS: number): Promise<void>;
  position(axis: Axis): Promise<Position>;
  stop(): Promise<void>;
  close(): Promise<void>;
  /** Settings of the controller that are worth mending. */
  readonly advice: readonly string[];
  /** The speed to which the controller caps every move, where it says so. */
  topSpeedDegPerS?(axis: Axis): number;
  /** It moves at a speed of its own, whatever is asked for. */
  readonly hasFixedSpeed?: boolean;
  /** It has no home, and may count from wherever it stood when it was switched on. */
  readonly mayHaveLostZero?: boolean;
}

export const HOMING_CHOICES = ['if-needed', 'always', 'never'] as const;

export interface DriveOptions {
  /** The controller's name for each axis: a letter for GRBL, device.axis for Zaber, an address for Newport. */
  channels: Partial<Record<Axis, string>>;
  home: (typeof HOMING_CHOICES)[number];
  /** Ends the homing, which comes before a run has a table to stop. */
  signal?: AbortSignal | undefined;
  onHoming?: () => void;
}

export const REPLY_MS = 2000;
export const HOMING_MS = 120_000;
const POLL_MS = 40;

/** Half as long again as the move should take, and some time to get going. */
export function moveLimitMs(distanceDeg: number, speedDegPerS: number, accelerationDegPerS2 = Infinity): number {
  const rampsS = Math.min(
    speedDegPerS / accelerationDegPerS2,
    2 * Math.sqrt(Math.abs(distanceDeg) / accelerationDegPerS2),
  );
  return 1500 * (Math.abs(distanceDeg) / speedDegPerS + rampsS) + 4000;
}

/** Runs the opening of a drive. At an interruption, whatever waits for the controller fails, and nothing more is asked of it. */
export async function interruptibly(
  dialog: Dialog,
  { signal }: DriveOptions,
  open: () => Promise<void>,
): Promise<void> {
  const interrupt = (): void => dialog.fail(new Interrupted('The run was interrupted, and the table is stopped.'));
  if (signal?.aborted) interrupt();
  signal?.addEventListener('abort', interrupt);
  try {
    await open();
  } finally {
    signal?.removeEventListener('abort', interrupt);
  }
}

/** However the homing ends early, the controller gets the text that halts it. */
export async function homing(
  dialog: Dialog,
  { onHoming }: DriveOptions,
  haltText: string,
  home: () => Promise<unknown>,
): Promise<void> {
  dialog.throwIfFailed();
  onHoming?.();
  try {
    await home();
  } catch (error) {
    dialog.line.write(haltText);
    throw error;
  }
}

/** Asks until `isDone` holds. */
export async function pollUntil(
  dialog: Dialog,
  limitMs: number,
  what: string,
  isDone: () => Promise<boolean>,
): Promise<void> {
  const endMs = dialog.clock.nowMs() + limitMs;
  while (!(await isDone())) {
    if (dialog.clock.nowMs() > endMs)
      throw dialog.error(`${what} did not end within ${Math.round(limitMs / 1000)} s. Is the table blocked?`);
    await sleep(dialog.clock, POLL_MS);
  }
}

export function checkArrival(dialog: Dialog, actualDeg: number, targetDeg: number, toleranceDeg: number): void {
  if (Math.abs(actualDeg - targetDeg) <= toleranceDeg) return;
  throw dialog.error(`the table stopped at ${actualDeg.toFixed(3)}°, not at ${targetDeg.toFixed(3)}°. Is it blocked?`);
}

/** A position is taken to be from halfway between the request and its reply. */
export async function timedPosition(dialog: Dialog, read: () => Promise<number>): Promise<Position> {
  const startMs = dialog.clock.nowMs();
  const angleDeg = await read();
  return { angleDeg, timeMs: (startMs + dialog.clock.nowMs()) / 2 };
}
