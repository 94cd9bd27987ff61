// The ways in which a TPDO can be made to come.
import type { TimedFrame } from '../../../canopen/frame.js';
import { syncFrame } from '../../../canopen/nmt.js';
import type { Axis } from '../../../canopen/objects.js';
import { PDO_NO_RTR } from '../../../canopen/pdo.js';
import { axesOf, supportsType } from '../../../devices/profile.js';
import type { TpdoSpec } from '../../../devices/schema.js';
import type { Bench } from '../bench.js';
import { skipUnless } from '../../outcomes.js';
import { objectsOf } from '../../unit/angles.js';
import { awaitNextSample, requirePresetRange, switchZeroPoint, writeAngle } from '../../fixture/zero-point.js';
import { syncCanId, type TpdoUnderTest } from './tpdo.js';

export interface Trigger {
  /** Completes "sent by". */
  name: string;
  fits(spec: TpdoSpec): boolean;
  /** Sets the TPDO up for it. */
  prepare(bench: Bench, tpdo: TpdoUnderTest): Promise<void>;
  /** Brings a fresh frame, or undefined after silence. `round` counts the calls. */
  fetch(bench: Bench, tpdo: TpdoUnderTest, round: number): Promise<TimedFrame | undefined>;
  /** It works by changing the angle. */
  changesAngle?: boolean;
}

const Type = { acyclic: 0, lastCyclic: 240, latched: 252, polled: 253 } as const;
const TIMER_MS = 50;
const SYNC_GAP_MS = 10;
/** Further apart than any threshold that a sensor is delivered with, and within the narrowest range. */
const PRESETS_DEG = [0.5, 2.5, 4.5];

async function useType(tpdo: TpdoUnderTest, type: number): Promise<void> {
  await tpdo.set(tpdo.objects.type, type);
  await tpdo.stopTimer();
}

async function requireRemoteRequests({ unit, objects }: TpdoUnderTest): Promise<void> {
  skipUnless(((await unit.number(objects.cobId)) & PDO_NO_RTR) === 0, "the TPDO's COB-ID forbids remote requests");
}

async function afterSyncs(
  { bus, unit, limits }: Bench,
  tpdo: TpdoUnderTest,
  count: number,
): Promise<TimedFrame | undefined> {
  const mark = bus.mark();
  for (let sent = 0; sent < count && bus.since(mark, tpdo.matches).length === 0; sent++) {
    await bus.send(syncFrame(syncCanId(unit)));
    await bus.waitFor(tpdo.matches, SYNC_GAP_MS, mark);
  }
  return bus.waitFor(tpdo.matches, limits.replyMs, mark);
}

async function afterRequest({ bus, limits }: Bench, tpdo: TpdoUnderTest): Promise<TimedFrame | undefined> {
  return bus.waitFor(tpdo.matches, limits.replyMs, await bus.send(tpdo.remoteRequest()));
}

function carriedAxes({ unit, content = [] }: TpdoUnderTest): Axis[] {
  return axesOf(unit.profile).filter((axis) => content.some(({ address }) => address === objectsOf(unit, axis).slope));
}

async function readyPresets({ fixture, unit }: Bench, tpdo: TpdoUnderTest): Promise<void> {
  skipUnless(carriedAxes(tpdo).length > 0, 'the TPDO carries no angle');
  for (const axis of carriedAxes(tpdo)) {
    requirePresetRange(unit, axis, PRESETS_DEG.at(-1)!);
    await switchZeroPoint(fixture, unit, axis, true);
    await writeAngle(unit, objectsOf(unit, axis).preset, PRESETS_DEG.at(-1)!);
  }
}

/** A preset changes the angle where there is no table. The axes take turns, so that each alone has to bring a frame. */
async function changeAngle({ fixture, unit }: Bench, tpdo: TpdoUnderTest, round: number): Promise<void> {
  const axes = carriedAxes(tpdo);
  const angleDeg = PRESETS_DEG[Math.floor(round / axes.length) % PRESETS_DEG.length]!;
  await writeAngle(unit, objectsOf(unit, axes[round % axes.length]!).preset, angleDeg);
  await awaitNextSample(fixture, unit);
}

export const BY_SYNC: Trigger = {
  name: 'SYNC',
  fits: (spec) => supportsType(spec, 1),
  prepare: (_, tpdo) => useType(tpdo, 1),
  fetch: (bench, tpdo) => afterSyncs(bench, tpdo, 1),
};

export const BY_TIMER: Trigger = {
  name: 'its timer',
  fits: ({ timerType, timer }) => (timerType ?? timer) !== undefined,
  prepare: (_, tpdo) => useTimer(tpdo, Math.max(TIMER_MS, tpdo.unit.profile.timing.shortestCycleMs)),
  fetch: async ({ bus, unit, limits }, tpdo) =>
    bus.waitFor(tpdo.matches, 2 * (await unit.setting(tpdo.objects.timer)) + limits.replyMs),
};

export const BY_REQUEST: Trigger = {
  name: 'a remote request',
  fits: (spec) => spec.rtr === 'always' || (spec.rtr === 'by-type' && supportsType(spec, Type.polled)),
  prepare: async (_, tpdo) => {
    await requireRemoteRequests(tpdo);
    await (tpdo.spec.rtr === 'by-type' ? useType(tpdo, Type.polled) : tpdo.stopTimer());
  },
  fetch: afterRequest,
};

export const BY_CHANGE: Trigger = {
  name: 'a change of angle',
  changesAngle: true,
  fits: ({ changeType }) => changeType !== undefined,
  prepare: async (bench, tpdo) => {
    await sendOnChange(tpdo);
    await readyPresets(bench, tpdo);
  },
  fetch: async (bench, tpdo, round) => {
    const { bus, limits } = bench;
    const mark = bus.mark();
    await changeAngle(bench, tpdo, round);
    const frame = await bus.waitFor(tpdo.matches, limits.replyMs, mark);
    skipUnless(
      frame ?? !tpdo.spec.changeControl,
      'a preset triggers no TPDO, so the threshold may react only to a real tilt',
    );
    return bus.since(mark, tpdo.matches).at(-1);
  },
};

const BY_REQUEST_AFTER_SYNC: Trigger = {
  name: 'a remote request after SYNC',
  fits: (spec) => spec.rtr !== 'never' && supportsType(spec, Type.latched),
  prepare: async (_, tpdo) => {
    await requireRemoteRequests(tpdo);
    await useType(tpdo, Type.latched);
  },
  fetch: async (bench, tpdo) => {
    await bench.bus.send(syncFrame(syncCanId(bench.unit)));
    await bench.bus.pause(SYNC_GAP_MS);
    return afterRequest(bench, tpdo);
  },
};

const BY_SYNC_AFTER_CHANGE: Trigger = {
  name: 'SYNC after a change of angle',
  changesAngle: true,
  // What counts as an event is the maker's choice, so only a manual can say that a change is one.
  fits: (spec) => supportsType(spec, Type.acyclic) && spec.changeType !== undefined,
  prepare: async (bench, tpdo) => {
    await useType(tpdo, Type.acyclic);
    await readyPresets(bench, tpdo);
  },
  fetch: async (bench, tpdo, round) => {
    await changeAngle(bench, tpdo, round);
    return afterSyncs(bench, tpdo, 1);
  },
};

export const TRIGGERS = [BY_SYNC, BY_TIMER, BY_REQUEST, BY_CHANGE, BY_REQUEST_AFTER_SYNC, BY_SYNC_AFTER_CHANGE];

export async function useTimer(tpdo: TpdoUnderTest, periodMs: number): Promise<void> {
  if (tpdo.spec.timerType !== undefined) await tpdo.set(tpdo.objects.type, tpdo.spec.timerType);
  await tpdo.set(tpdo.objects.timer, periodMs);
}

export async function sendOnChange(tpdo: TpdoUnderTest): Promise<void> {
  await useType(tpdo, tpdo.spec.changeType!);
  if (tpdo.spec.changeControl) await tpdo.unit.write(tpdo.spec.changeControl.enable, 1);
}

/** What brings a TPDO with the transmission type that it has. One that waits for an event gets a timer, as a machine would give it. */
export async function triggerAsSet(tpdo: TpdoUnderTest): Promise<Trigger | undefined> {
  const { unit, objects, spec } = tpdo;
  const type = await unit.number(objects.type);
  if (spec.sync && type >= 1 && type <= Type.lastCyclic)
    return { ...BY_SYNC, prepare: async () => {}, fetch: (bench) => afterSyncs(bench, tpdo, type) };
  const byType: Record<number, Trigger> = {
    [Type.acyclic]: BY_SYNC_AFTER_CHANGE,
    [Type.latched]: BY_REQUEST_AFTER_SYNC,
    [Type.polled]: BY_REQUEST,
  };
  const isTimed = spec.timer !== undefined || type === spec.timerType;
  const trigger = isTimed ? BY_TIMER : type === spec.changeType ? BY_CHANGE : byType[type];
  const runs = isTimed && (await unit.setting(objects.timer)) > 0;
  return runs ? { ...BY_TIMER, prepare: async () => {} } : trigger?.fits(spec) ? trigger : undefined;
}
