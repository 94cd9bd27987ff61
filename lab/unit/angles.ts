import {
  type Address,
  type Axis,
  AXIS_NAMES,
  type AxisObjects,
  axisObjects,
  Obj,
  USUAL_RESOLUTION,
} from '../../canopen/objects.js';
import { type ActiveFilter, activeFilters, describeFilters } from '../../devices/filters.js';
import type { AxisSpec } from '../../devices/schema.js';
import { delayMs, type LinearFilter, settlingMs, smearMs } from '../../metrology/filter-theory.js';
import { highest, wrapDeg } from '../../metrology/statistics.js';
import { skipUnless } from '../outcomes.js';
import type { Unit } from './unit.js';

/** Used to plan waits where the manual gives no figure. The readings then show whether the wait was enough. */
const PLANNING_SAMPLE_PERIOD_MS = 5;
const PLANNING_UNKNOWN_FILTER_MS = 150;
const PLANNING_KALMAN_MS = 500;
const REACTION_MS = 50;

export function axisSpec(unit: Unit, axis: Axis): AxisSpec {
  const spec = unit.profile.axes[axis];
  skipUnless(spec, `this model has no ${AXIS_NAMES[axis]} axis`);
  return spec;
}

export function objectsOf(unit: Unit, axis: Axis): AxisObjects {
  axisSpec(unit, axis);
  return servedObjects(unit, axis);
}

/** The 16-bit objects, unless the sensor has only the 32-bit ones. */
export const servedObjects = (unit: Unit, axis: Axis): AxisObjects =>
  axisObjects(axis, unit.has(axisObjects(axis, 32).slope) && !unit.has(axisObjects(axis).slope) ? 32 : 16);

export async function stepDeg(unit: Unit): Promise<number> {
  const documented = unit.profile.objects.get(Obj.resolution)?.defaults.find(Boolean) ?? USUAL_RESOLUTION;
  return ((await unit.setting(Obj.resolution)) || Number(documented)) / 1000;
}

/** At 0.001° a 16-bit object overflows, so the 32-bit one is read where there is one. */
export async function slopeAddress(unit: Unit, axis: Axis): Promise<Address> {
  const wide = axisObjects(axis, 32).slope;
  return (await stepDeg(unit)) < 0.01 && unit.has(wide) ? wide : objectsOf(unit, axis).slope;
}

/** An unsigned object of a 360° axis may hold a negative value as its two's complement. */
export function toDegrees(steps: number, step: number): number {
  return (steps * step > 360.5 && steps >= 0x8000 && steps <= 0xffff ? steps - 0x10000 : steps) * step;
}

/** Sixteen signed bits cannot hold every offset of a full turn, so one below zero may also stand for a large one. */
export function offsetReadings(unit: Unit, axis: Axis, steps: number): number[] {
  const mayBeCut = axisSpec(unit, axis).wraps && steps < 0 && unit.typeOf(objectsOf(unit, axis).offset) === 'i16';
  return mayBeCut ? [steps, steps + 0x10000] : [steps];
}

/** `a` minus `b`, the short way round on an axis that wraps. */
export function angleBetween(unit: Unit, axis: Axis, a: number, b: number): number {
  return axisSpec(unit, axis).wraps ? wrapDeg(a - b) : a - b;
}

export async function filtersInUse(unit: Unit): Promise<ActiveFilter[]> {
  const settings = new Map<Address, number>();
  const load = async (address: Address): Promise<unknown> => settings.set(address, await unit.setting(address));
  for (const filter of unit.profile.filters) {
    for (const address of filter.when.keys()) await load(address);
    if (![...filter.when].every(([address, value]) => settings.get(address) === value)) continue;
    for (const parameter of Object.values(filter))
      if (typeof parameter === 'object' && 'object' in parameter) await load(parameter.object);
  }
  return activeFilters(unit.profile, (address) => settings.get(address) ?? 0);
}

export function asLinear(filter: ActiveFilter, samplePeriodMs = PLANNING_SAMPLE_PERIOD_MS): LinearFilter {
  switch (filter.kind) {
    case 'moving-average':
      return { kind: filter.kind, windowMs: filter.windowMs ?? filter.samples! * samplePeriodMs };
    case 'recursive':
      return { kind: 'lag', timeConstantMs: -samplePeriodMs / Math.log(Math.min(0.999, filter.weight)) };
    case 'damping':
      return { kind: 'lag', timeConstantMs: filter.t90Ms / Math.LN10 };
    case 'kalman':
      return { kind: 'lag', timeConstantMs: PLANNING_KALMAN_MS };
    default:
      return filter;
  }
}

/** The filters in use, as far as theory or a guess describes them. */
export async function linearFilters(unit: Unit): Promise<LinearFilter[]> {
  const { filters, timing } = unit.profile;
  return filters.length === 0
    ? [{ kind: 'lag', timeConstantMs: PLANNING_UNKNOWN_FILTER_MS }]
    : (await filtersInUse(unit)).map((filter) => asLinear(filter, timing.samplePeriodMs));
}

/** How far the reading should trail a steady move: the filters' delay, and half a sample. */
export async function expectedLagMs(unit: Unit): Promise<number> {
  const halfSampleMs = (unit.profile.timing.samplePeriodMs ?? PLANNING_SAMPLE_PERIOD_MS) / 2;
  return (await linearFilters(unit)).reduce((total, filter) => total + delayMs(filter), halfSampleMs);
}

/** The filter that smears the most. A sample that is held until the next one counts as a filter too. */
export async function slowestFilter(unit: Unit): Promise<LinearFilter> {
  const windowMs = unit.profile.timing.samplePeriodMs ?? PLANNING_SAMPLE_PERIOD_MS;
  return highest<LinearFilter>([{ kind: 'moving-average', windowMs }, ...(await linearFilters(unit))], smearMs)!;
}

/** How long after a step the filters in use leave no more than `remainder` of it. */
export async function settlingTimeMs(unit: Unit, remainder: number): Promise<number> {
  const { timing } = unit.profile;
  return (await linearFilters(unit)).reduce(
    (total, filter) => total + settlingMs(filter, remainder),
    REACTION_MS + (timing.samplePeriodMs ?? 0),
  );
}

/** The settings that change noise and latency, to be recorded with each figure. */
export async function measuringConditions(unit: Unit): Promise<Record<string, string>> {
  return { filter: describeFilters(unit.profile, await filtersInUse(unit)), resolution: `${await stepDeg(unit)}°` };
}
