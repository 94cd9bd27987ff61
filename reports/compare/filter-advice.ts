// Noise and latency trade against each other, so a requirement on both is a question of the filter's setting.
import { stringify } from 'yaml';
import { mostExactMatch } from '../../files/text.js';
import { highest } from '../../metrology/statistics.js';
import { decideFigure, type Demands, overall, type Status } from '../../record/requirements/assess.js';
import { limitsIn } from '../../record/requirements/requirement.js';
import type { Measurement, UnitRecord } from '../../record/schema.js';
import { measurementOf } from '../plots/series.js';
import type { Contender } from './contenders.js';

export interface FilterAdvice {
  /** `fails` where every setting was measured, and none meets both. */
  status: Status;
  /** The one with the most room to both limits. */
  setting?: { name: string; filter: string; noise: Measurement; latency: Measurement; recipe: string | undefined };
}

const NOISE_PREFIX = 'noise.x.filter.';

/** The limits on noise and on latency, if the requirements have both. */
export function tradeOffLimits({ require }: Demands): { noiseDeg: number; latencyMs: number } | undefined {
  const limitOn = (...ids: string[]): number | undefined =>
    ids.map((id) => mostExactMatch(limitsIn(require), id)).find((limit) => limit !== undefined);
  const noiseDeg = limitOn('noise.x.filtered', 'noise.x.stddev');
  const latencyMs = limitOn('latency.motion', 'latency.delivered');
  return noiseDeg === undefined || latencyMs === undefined ? undefined : { noiseDeg, latencyMs };
}

function recipeFor({ device, filterSettings = {} }: UnitRecord, name: string): string | undefined {
  if (!Object.hasOwn(filterSettings, name)) return undefined;
  const heading =
    '# The filter setting that meets your limits on noise and latency. Give it to "tiltbench configure".\n';
  return heading + stringify({ format: 1, device, objects: filterSettings[name] });
}

export function adviseFilter({ record, units, unit }: Contender, demands: Demands): FilterAdvice | undefined {
  const limits = tradeOffLimits(demands);
  if (!limits) return undefined;
  const names = unit.measurements
    .filter(({ id }) => id.startsWith(NOISE_PREFIX))
    .map(({ id }) => id.slice(NOISE_PREFIX.length));
  const figuresIn = (one: UnitRecord, name: string): [Measurement | undefined, number][] => [
    [measurementOf(one, NOISE_PREFIX + name), limits.noiseDeg],
    [measurementOf(one, `latency.filter.${name}`), limits.latencyMs],
  ];
  const statusOf = (name: string): Status =>
    overall(
      units.flatMap((one) =>
        figuresIn(one, name).map(([figure, limit]) =>
          figure ? decideFigure(figure, limit, demands.decision, { unit: one, record }).status : 'not-measured',
        ),
      ),
    );
  const name = highest(
    names.filter((one) => statusOf(one) === 'meets'),
    (one) => -Math.max(...figuresIn(unit, one).map(([figure, limit]) => Math.abs(figure!.value) / limit)),
  );
  if (name === undefined)
    return { status: names.length > 0 && names.every((one) => statusOf(one) === 'fails') ? 'fails' : 'not-measured' };
  const [noise, latency] = figuresIn(unit, name).map(([figure]) => figure!) as [Measurement, Measurement];
  return {
    status: 'meets',
    setting: { name, filter: noise.conditions?.filter ?? name, noise, latency, recipe: recipeFor(unit, name) },
  };
}
