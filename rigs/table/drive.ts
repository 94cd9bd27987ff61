import type { Axis } from '../../canopen/objects.js';
import { sleep } from '../../canopen/ports.js';
import type { Position } from '../rig.js';
import type { Dialog } from '../serial/line.js';

/** A motion controller, in its own degrees. Limits, gearing and approach are added by `GuardedTable`. */
export interface Drive {
  /** Resolves once the axis is at rest on the target. */
  moveTo(axis: Axis, angleDeg: number, speedDegPerS: number): Promise<void>;
  position(axis: Axis): Promise<Position>;
  stop(): Promise<void>;
  close(): Promise<void>;
  /** Settings of the controller that are worth mending. */
  readonly advice: readonly string[];
}

export const HOMING_CHOICES = ['if-needed', 'always', 'never'] as const;

export interface DriveOptions {
  /** The controller's name for each axis: a letter for GRBL, device.axis for Zaber, an address for Newport. */
  channels: Partial<Record<Axis, string>>;
  home: (typeof HOMING_CHOICES)[number];
}

export const REPLY_MS = 2000;
export const HOMING_MS = 120_000;
const POLL_MS = 40;

/** Half as long again as the move should take, and some time to get going. */
export function moveLimitMs(distanceDeg: number, speedDegPerS: number): number {
  return (1500 * Math.abs(distanceDeg)) / speedDegPerS + 4000;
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
