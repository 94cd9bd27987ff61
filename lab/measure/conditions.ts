import type { Axis } from '../../canopen/objects.js';
import type { Profile } from '../../devices/profile.js';
import { axisSpec } from '../unit/angles.js';
import type { Group } from '../fixture/fixture.js';
import type { Settings, Unit } from '../unit/unit.js';

/** Without a stated accuracy, sweeps stop here: nearer to 90° a tilt barely changes the gravity vector. */
const USUAL_SPAN_DEG = 80;
const FULL_TURN_SPAN_DEG = 175;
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

/** Waits out the warm-up that the manual asks for, counted from power-on. */
export async function warmUp(group: Group): Promise<void> {
  const { fixture } = group;
  const remainingMs = fixture.poweredAtMs + 1000 * profileOf(group).accuracy.warmUpS - fixture.nowMs();
  if (remainingMs <= 0) return;
  fixture.onWarmUp(remainingMs);
  await fixture.link.pause(remainingMs);
  fixture.warmUpMs += remainingMs;
}

/** The manual's conditions for its accuracy figures. */
export async function useAccuracyConditions(group: Group): Promise<void> {
  await warmUp(group);
  await useSettings(group, profileOf(group).accuracy.settings);
}

/** How far an axis is to be swept to each side, whatever the table can do. */
export function wantedSpanDeg(unit: Unit, axis: Axis): number {
  const { wraps, rangeDeg } = axisSpec(unit, axis);
  const statedDeg = Math.max(0, ...unit.profile.accuracy.bands.map(({ withinDeg }) => withinDeg));
  const turnDeg = unit.profile.generic ? GUESSED_SPAN_DEG : FULL_TURN_SPAN_DEG;
  const modelDeg = wraps ? turnDeg : Math.min(rangeDeg[1], statedDeg || USUAL_SPAN_DEG);
  return Math.min(modelDeg, unit.limits.spanDeg ?? Infinity);
}

export function spanDeg(group: Group, axis: Axis): number {
  return Math.min(wantedSpanDeg(group.units[0]!, axis), group.fixture.stage.reachDeg(axis));
}
