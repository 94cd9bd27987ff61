import type { Address } from '../../canopen/objects.js';
import type { FilterParameter, FilterSpec } from '../../devices/schema.js';
import { type LinearFilter } from '../../metrology/filter-theory.js';
import { roundTo } from '../../metrology/statistics.js';
import { asLinear, axisSpec, filtersInUse } from '../support/angles.js';
import { skipUnless, verify } from '../support/outcomes.js';
import { defineChoice } from '../support/parameters.js';
import type { Settings } from '../support/unit.js';
import { type Bench, Note, step } from '../support/world.js';
import { writeInOrder } from './conditions.js';
import { type StepResponse, takeStep } from './moving.js';
import { alone } from './resting.js';

export type PoleFilter = Extract<LinearFilter, { order: number }>;

/** The filter that the scenario chose, and the settings that select it. */
export const theFilter = new Note<{ name: string; model: LinearFilter; settings: Settings }>(
  'Given a Butterworth filter at 0.5 Hz',
);

defineChoice('filterKind', { Butterworth: 'butterworth', 'critically damped': 'critically-damped' });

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

async function choose(bench: Bench, name: string, settings: Settings): Promise<void> {
  await writeInOrder(bench.unit, settings);
  const [filter] = await filtersInUse(bench.unit);
  verify(filter, 'the filter settings to read back', 'a filter that is off');
  theFilter.set(bench, { name, model: asLinear(filter), settings });
}

step(
  'a {filterKind} filter at {float} Hz, of order {int} where that can be chosen',
  (bench, kind: PoleFilter['kind'], cutOffHz: number, order: number) => {
    const spec = specOf(bench, kind);
    return choose(
      bench,
      kind,
      onlyFilter(bench, spec, [...setting(spec.order, order), ...setting(spec.cutOffHz, cutOffHz)]),
    );
  },
);

step('a moving average of {int} ms', (bench, windowMs: number) => {
  const fits = ({ windowMs: parameter }: FilterSpec & { kind: 'moving-average' }): boolean =>
    setting(parameter, windowMs).some(([address, value]) => value <= (bench.unit.entry(address).max ?? Infinity));
  const spec = specOf(bench, 'moving-average', fits);
  return choose(bench, `moving-average-${windowMs}`, onlyFilter(bench, spec, setting(spec.windowMs, windowMs)));
});

export async function stepWith(bench: Bench, settings: Settings): Promise<StepResponse> {
  axisSpec(bench.unit, 'x');
  await writeInOrder(bench.unit, settings);
  return takeStep(alone(bench, 'step'));
}
