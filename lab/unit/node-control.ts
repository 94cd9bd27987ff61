import type { TimedFrame } from '../../canopen/frame.js';
import type { Mark } from '../../canopen/link.js';
import { isBootUp, isStateReport, type NmtCommandName, nmtFrame, pollNode } from '../../canopen/nmt.js';
import { Obj } from '../../canopen/objects.js';
import { support } from '../../devices/profile.js';
import { attempt, type Unit } from './unit.js';

/** How long a sensor is given to act on a command that it does not confirm. */
export const REACTION_MS = 60;
const WATCH_HEARTBEAT_MS = 100;
export const BRIEF_BOOT_MS = 1000;

/** Up to half as long again as the manual states, or tiltbench's own limit. */
export function bootLimitMs({ profile, limits }: Unit): number {
  return profile.timing.bootMs ? 1.5 * profile.timing.bootMs : limits.bootMs;
}

export async function command(unit: Unit, name: NmtCommandName, nodeId: number = unit.nodeId): Promise<Mark> {
  const mark = await unit.link.send(nmtFrame(name, nodeId));
  await unit.link.pause(REACTION_MS);
  // A sensor takes its frames in order, so an answer shows that even a slow one has seen the command.
  if (nodeId === unit.nodeId && (name === 'start' || name === 'enter pre-operational')) await unit.answers();
  return mark;
}

/** Waits for a boot-up message. It does not fail without one, since one check alone is about that. */
export async function awaitBoot(unit: Unit, mark: Mark): Promise<TimedFrame | undefined> {
  const { link, profile, nodeId } = unit;
  const briefMs = profile.timing.bootMs ?? BRIEF_BOOT_MS;
  const wait = (timeoutMs: number): Promise<TimedFrame | undefined> => link.waitFor(isBootUp(nodeId), timeoutMs, mark);
  if (unit.state.trials.bootUp === 'missing') return wait(briefMs);
  if (unit.state.trials.waitsForFrame && !(await wait(briefMs))) await unit.answers();
  const bootUp = await wait(2 * bootLimitMs(unit));
  if (bootUp || support(profile, 'bit-rate-detection') === 'no') return bootUp;
  // A sensor that is detecting the bit rate boots only once it has heard a frame.
  await unit.answers();
  const late = await wait(briefMs);
  if (late) unit.note({ kind: 'tried', trials: { waitsForFrame: true } });
  return late;
}

/** Has the sensor send heartbeats, since in the stopped state it can no longer be asked to. */
export async function watchState(unit: Unit, periodMs = WATCH_HEARTBEAT_MS): Promise<boolean> {
  return unit.mayWrite(Obj.producerHeartbeat) && !(await attempt(unit.write(Obj.producerHeartbeat, periodMs)));
}

/** The sensor's next report of its state: a heartbeat if one is expected, or else a guarding reply. */
export async function nextStateReport(unit: Unit, expectsHeartbeat: boolean): Promise<TimedFrame | undefined> {
  const { link, nodeId, limits } = unit;
  const heartbeat = expectsHeartbeat
    ? await link.waitFor(isStateReport(nodeId), WATCH_HEARTBEAT_MS + limits.replyMs)
    : undefined;
  return heartbeat ?? (unit.has(Obj.guardTime) ? pollNode(link, nodeId, limits.replyMs) : undefined);
}

/** A node may start by itself, so the state that follows a restart is not taken for granted. Gives whether it answers. */
export async function holdPreOperational(unit: Unit): Promise<boolean> {
  await unit.link.send(nmtFrame('enter pre-operational', unit.nodeId));
  return unit.answers();
}
