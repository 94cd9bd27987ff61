import type { Axis } from '../../canopen/objects.js';
import type { Profile } from '../../devices/profile.js';
import type { Group } from '../fixture/group.js';
import type { Settings } from '../state/settings.js';
import { axisSpec } from '../unit/angles.js';
import type { Unit } from '../unit/unit.js';

/** Nearer to 90° a tilt barely changes the gravity vector, and no manual limits the error. */
const STEEPEST_DEG = 85;
/** What a table must reach for a limit to count as tested, where the manual's bands do not say. */
const ENOUGH_DEG = { tilt: 80, fullTurn: 175 };
/** An EDS does not say whether a single axis goes all the way round. */
const GUESSED_SPAN_DEG = 30;

export function profileOf(group: Group): Profile {
  return group.units[0]!.profile;
}

/** Writes in the given order, since a filter's kind may limit its cut-off. */
export async function writeInOrder(unit: Unit, settings: Settings): Promise<void> {
  for (const [address, value] of settings) await unit.write(address, value);
}

export async function useSettings(group: Group, settings: Settings | undefined): Promise<void> {
  if (settings) await group.each((unit) => writeInOrder(unit, settings));
}

export function warmUpLeftMs(group: Group): number {
  return Math.max(0, group.fixture.poweredAtMs + 1000 * profileOf(group).accuracy.warmUpS - group.fixture.nowMs());
}

/** Waits out the warm-up that the manual asks for, counted from power-on. */
export async function warmUp(group: Group): Promise<void> {
  const remainingMs = warmUpLeftMs(group);
  if (remainingMs === 0) return;
  group.fixture.onWarmUp(remainingMs);
  await duringWarmUp(group, () => group.fixture.link.pause(remainingMs));
}

/** For work at rest that needs no warm sensor. As far as the warm-up runs on meanwhile, it costs no time. */
export async function duringWarmUp<T>(group: Group, work: () => Promise<T>): Promise<T> {
  const { fixture } = group;
  const [startMs, remainingMs] = [fixture.nowMs(), warmUpLeftMs(group)];
  const result = await work();
  fixture.warmUpMs += Math.min(remainingMs, fixture.nowMs() - startMs);
  return result;
}

/** The manual's conditions for its accuracy figures. */
export async function useAccuracyConditions(group: Group): Promise<void> {
  await warmUp(group);
  await useSettings(group, profileOf(group).accuracy.settings);
}

/** How far an axis is to be swept to each side, whatever the table can do. */
export function wantedSpanDeg(unit: Unit, axis: Axis): number {
  const { wraps, rangeDeg } = axisSpec(unit, axis);
  const turnDeg = unit.profile.generic ? GUESSED_SPAN_DEG : 180;
  const modelDeg = wraps ? turnDeg : Math.min(rangeDeg[1], Math.max(STEEPEST_DEG, statedSpanDeg(unit)));
  return Math.min(modelDeg, unit.limits.spanDeg ?? Infinity);
}

/** A sweep that falls short of this cannot show that a limit is kept. */
export function neededSpanDeg(unit: Unit, axis: Axis): number {
  const statedDeg = statedSpanDeg(unit) || Infinity;
  const enoughDeg = axisSpec(unit, axis).wraps ? ENOUGH_DEG.fullTurn : statedSpanDeg(unit) || ENOUGH_DEG.tilt;
  return Math.min(wantedSpanDeg(unit, axis), statedDeg, enoughDeg);
}

function statedSpanDeg({ profile }: Unit): number {
  return Math.max(0, ...profile.accuracy.bands.map(({ withinDeg }) => withinDeg));
}

export function spanDeg(group: Group, axis: Axis): number {
  return Math.min(wantedSpanDeg(group.units[0]!, axis), group.fixture.stage.reachDeg(axis));
}
