import type { Address } from '../../canopen/objects.js';
import type { FilterParameter, FilterSpec } from '../../devices/schema.js';
import type { LinearFilter } from '../../metrology/filter-theory.js';
import { roundTo } from '../../metrology/statistics.js';
import { skipUnless, verifyContent } from '../outcomes.js';
import type { Bench } from '../protocol/bench.js';
import type { Settings } from '../state/settings.js';
import { asLinear, axisSpec, filtersInUse } from '../unit/angles.js';
import { writeInOrder } from './conditions.js';
import { type StepResponse, takeStep } from './moving.js';
import { alone } from './noise.js';

export type PoleFilter = Extract<LinearFilter, { order: number }>;

export interface ChosenFilter {
  name: string;
  model: LinearFilter;
  settings: Settings;
}

export function namedSettings({ unit }: Bench, name: string): Settings {
  const settings = unit.profile.filterSettings[name];
  skipUnless(settings, `the profile has no "${name}" filter setting`);
  return settings;
}

export function specOf<Kind extends FilterSpec['kind']>(
  { unit }: Bench,
  kind: Kind,
  fits: (spec: FilterSpec & { kind: Kind }) => boolean = () => true,
): FilterSpec & { kind: Kind } {
  const spec = unit.profile.filters
    .filter((candidate): candidate is FilterSpec & { kind: Kind } => candidate.kind === kind)
    .find(fits);
  skipUnless(spec, `this model has no such ${kind.replace('-', ' ')} filter`);
  return spec;
}

/** The write that gives a parameter this value, if it is a setting at all. */
export function setting(parameter: FilterParameter | undefined, value: number): [Address, number][] {
  return typeof parameter === 'object' ? [[parameter.object, roundTo(value / parameter.scale, 6)]] : [];
}

export function onlyFilter(bench: Bench, spec: FilterSpec, parameters: [Address, number][]): Settings {
  return new Map([...namedSettings(bench, 'off'), ...spec.when, ...parameters]);
}

export async function chooseFilter(bench: Bench, name: string, settings: Settings): Promise<ChosenFilter> {
  await writeInOrder(bench.unit, settings);
  const [filter] = await filtersInUse(bench.unit);
  verifyContent(filter, 'the filter settings to read back', 'a filter that is off');
  return { name, model: asLinear(filter), settings };
}

export async function stepWith(bench: Bench, settings: Settings): Promise<StepResponse> {
  axisSpec(bench.unit, 'x');
  await writeInOrder(bench.unit, settings);
  return takeStep(alone(bench, 'step'));
}
