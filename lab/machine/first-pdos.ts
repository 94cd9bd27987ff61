// What a sensor sends with its stored settings, when it has just booted and is told only to start.
import { CobId, type TimedFrame } from '../../canopen/frame.js';
import { nmtFrame, syncFrame } from '../../canopen/nmt.js';
import { Obj } from '../../canopen/objects.js';
import { CAN_ID_MASK } from '../../canopen/pdo.js';
import { type PdoSource, pdoSourcesOf } from '../measure/pdo-source.js';
import { command } from '../unit/node-control.js';
import type { Unit } from '../unit/unit.js';
import { timedSourceOf } from './timers.js';

const SYNC_GAP_MS = 30;
const LAST_CYCLIC_TYPE = 240;
/** A TPDO that is set to come less often is not waited for. */
const LONGEST_PERIOD_MS = 3000;
const GIVEN_TIMER_MS = 50;

/** The TPDOs that should come, each with the longest time between two frames. */
export type DuePdos = Map<PdoSource, number>;

export interface FirstPdos {
  due: DuePdos;
  /** What should have come, and has not. */
  silence: string | undefined;
}

const isPdo = ({ id, sent, rtr, error, extended }: TimedFrame): boolean =>
  !sent && !rtr && !error && !extended && id > CobId.tpdo1 && id < CobId.sdoReply;

/** Sends SYNC as a machine does, until `isDone` holds or the time is over. */
async function synchronise(unit: Unit, durationMs: number, isDone: () => boolean): Promise<void> {
  const { link } = unit;
  const canId = Number(unit.stored.get(Obj.syncCobId) ?? CobId.sync) & CAN_ID_MASK;
  for (const endMs = link.clock.nowMs() + durationMs; !isDone() && link.clock.nowMs() < endMs;) {
    await link.send(syncFrame(canId));
    await link.pause(SYNC_GAP_MS);
  }
}

async function periodOf({ tpdo: { unit, spec, objects } }: PdoSource): Promise<number> {
  const type = await unit.number(objects.type);
  // The time that a SYNC takes to send adds to the gap.
  if (spec.sync && type >= 1 && type <= LAST_CYCLIC_TYPE) return 1.5 * type * SYNC_GAP_MS;
  const timerMs = spec.timer !== undefined || type === spec.timerType ? await unit.setting(objects.timer) : 0;
  return timerMs > 0 ? Math.max(timerMs, (await unit.setting(objects.inhibitTime)) / 10) : Infinity;
}

/** A new frame of each TPDO that sends one in time. */
export async function nextPdos(unit: Unit, due: DuePdos): Promise<Map<PdoSource, TimedFrame>> {
  const { link, limits } = unit;
  const mark = link.mark();
  const heard = (): [PdoSource, TimedFrame][] =>
    [...due.keys()].flatMap((source) => {
      const frame = link.since(mark, (one) => source.tpdo.matches(one) && source.fits(one)).at(-1);
      return frame ? [[source, frame]] : [];
    });
  await synchronise(unit, 2 * Math.max(0, ...due.values()) + limits.replyMs, () => heard().length === due.size);
  return new Map(heard());
}

/** It listens before it reads any object, since a request could wake what the power-on has left asleep. */
export async function firstPdos(unit: Unit): Promise<FirstPdos> {
  const { link, limits } = unit;
  const mark = await link.send(nmtFrame('start', unit.nodeId));
  const hasHeard = (): boolean => link.since(mark, isPdo).length > 0;
  await synchronise(unit, 2 * limits.replyMs, hasHeard);
  const wasSilent = !hasHeard();
  const due: DuePdos = new Map();
  for (const source of await pdoSourcesOf(unit)) {
    const periodMs = await periodOf(source);
    if (periodMs <= LONGEST_PERIOD_MS) due.set(source, periodMs);
  }
  if (wasSilent && Math.min(...due.values()) < limits.replyMs)
    return { due, silence: `no PDO in the ${2 * limits.replyMs} ms after NMT Start` };
  if (due.size === 0 && !unit.state.restrictions.storesByItself) await giveTimer(unit, due);
  const heard = await nextPdos(unit, due);
  const missing = [...due.keys()].filter((source) => !heard.has(source)).map(({ name }) => name);
  return { due, silence: missing.length > 0 ? `no ${missing.join(' or ')}` : undefined };
}

/** For a sensor whose stored settings ask for no PDO. A machine would set a timer too, and send no reset. */
async function giveTimer(unit: Unit, due: DuePdos): Promise<void> {
  const periodMs = Math.max(GIVEN_TIMER_MS, unit.profile.timing.shortestCycleMs);
  await unit.link.send(nmtFrame('enter pre-operational', unit.nodeId));
  const source = await timedSourceOf(unit, periodMs);
  if (source) due.set(source, periodMs);
  await command(unit, 'start');
}
