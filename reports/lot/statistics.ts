import { type Capability, mean, processCapability, standardDeviation } from '../../metrology/statistics.js';
import { openClaims } from '../../record/claims.js';
import { FEWEST_FOR_STATISTICS, figuresById, type UnitFigure } from '../../record/outliers.js';
import type { Check, Lot, Measurement, UnitRecord } from '../../record/schema.js';

/** Why a unit did not pass. */
export function causesOf({ verdict, checks }: UnitRecord): Check[] {
  return checks.filter((check) =>
    verdict === 'fail' ? check.verdict === 'fail' : check.verdict === 'inconclusive' || check.verdict === 'error',
  );
}

/** In words: the checks that kept a unit from passing, or else the claims that the plan asks for in vain. */
export function reasonsOf(unit: UnitRecord, lot: Lot): string[] {
  const causes = causesOf(unit).map(({ id, message }) => `${id}: ${message}`);
  if (unit.verdict === 'pass') return [];
  return causes.length > 0
    ? causes
    : openClaims(unit, lot.claims).map(({ id, reason }) => `${id} is not shown: ${reason}`);
}

export function failuresByCause(units: readonly UnitRecord[]): { check: Check; units: UnitRecord[] }[] {
  const causes = new Map<string, { check: Check; units: UnitRecord[] }>();
  for (const unit of units) {
    for (const check of causesOf(unit)) {
      const key = `${check.id} ${check.verdict}`;
      if (!causes.has(key)) causes.set(key, { check, units: [] });
      causes.get(key)!.units.push(unit);
    }
  }
  return [...causes.values()].sort((a, b) => b.units.length - a.units.length);
}

export interface Spread {
  /** The first unit's, for the title, unit and limit. */
  sample: Measurement;
  values: number[];
  mean: number;
  deviation: number;
  capability: Capability | undefined;
  outliers: UnitFigure[];
  /** Where all units have the same. A gross limit depends on the angle. */
  limit: number | undefined;
}

/** These can be of either sign, so their limit applies on both sides. The rest are magnitudes. */
export const isSigned = (id: string): boolean =>
  /offset|gain-error|zero-error|drift|period-error|level-error|^filter\.|^user\./.test(id);

/** A title that names the place of one unit's error does not fit several. */
export function withCommonTitle(measurement: Measurement): Measurement {
  const place = /(,? (by SDO|in TPDO\d+|with the table|from [-\d.]+° to)|,? at [-\d.]+°$).*/;
  return { ...measurement, title: measurement.title?.replace(place, '') };
}

export function spreadsOf(units: readonly UnitRecord[]): Spread[] {
  return [...figuresById(units).values()].map((members) => {
    const sample = withCommonTitle(members[0]!.measurement);
    const values = members.map(({ measurement }) => measurement.value);
    const limit = members.every(({ measurement }) => measurement.limit === sample.limit)
      ? (sample.limit ?? undefined)
      : undefined;
    const hasCpk =
      values.length >= FEWEST_FOR_STATISTICS && isSigned(sample.id) && limit && sample.limitSource !== 'tiltbench';
    return {
      sample,
      values,
      mean: mean(values),
      deviation: standardDeviation(values),
      limit,
      capability: hasCpk ? processCapability(values, -limit, limit) : undefined,
      outliers: members.filter(({ unit }) => unit.outliers?.some(({ id }) => id === sample.id)),
    };
  });
}
