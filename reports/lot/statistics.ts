import {
  type Capability,
  mean,
  median,
  outlierTest,
  processCapability,
  standardDeviation,
} from '../../metrology/statistics.js';
import type { Check, Measurement, UnitRecord } from '../../record/schema.js';

/** Below this many units, a spread says too little to name outliers or a Cpk. */
export const FEWEST_FOR_STATISTICS = 5;

/** Why a unit did not pass. */
export function causesOf({ verdict, checks }: UnitRecord): Check[] {
  return checks.filter((check) =>
    verdict === 'fail' ? check.verdict === 'fail' : check.verdict === 'inconclusive' || check.verdict === 'error',
  );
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
  outliers: { unit: UnitRecord; measurement: Measurement }[];
}

/** These can be of either sign, so their limit applies on both sides. The rest are magnitudes. */
export const isSigned = (id: string): boolean =>
  /offset|gain-error|zero-error|drift|period-error|level-error|^filter\.|^user\./.test(id);

export function spreadsOf(units: readonly UnitRecord[]): Spread[] {
  const byId = new Map<string, Spread['outliers']>();
  for (const unit of units) {
    for (const measurement of unit.measurements) {
      if (!byId.has(measurement.id)) byId.set(measurement.id, []);
      byId.get(measurement.id)!.push({ unit, measurement });
    }
  }
  return [...byId.values()].map((members) => {
    const sample = members[0]!.measurement;
    const values = members.map(({ measurement }) => measurement.value);
    const isEnough = values.length >= FEWEST_FOR_STATISTICS;
    // A unit that differs from the rest by no more than the rig can resolve is no outlier.
    const isOutlier = outlierTest(values, 2 * median(members.map(({ measurement }) => measurement.uncertainty ?? 0)));
    return {
      sample,
      values,
      mean: mean(values),
      deviation: standardDeviation(values),
      capability:
        isEnough && sample.limit
          ? processCapability(values, isSigned(sample.id) ? -sample.limit : -Infinity, sample.limit)
          : undefined,
      outliers: isEnough ? members.filter(({ measurement }) => isOutlier(measurement.value)) : [],
    };
  });
}
