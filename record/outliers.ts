import { differ } from '../metrology/decision.js';
import { median, outlierFence, roundTo } from '../metrology/statistics.js';
import { claimsTouchedBy } from './claims.js';
import { judgeFinding } from './judge/findings.js';
import type { Check, Measurement, UnitRecord } from './schema.js';

/** Below this many units, a spread says too little to name outliers or a Cpk. */
export const FEWEST_FOR_STATISTICS = 5;

export interface UnitFigure {
  unit: UnitRecord;
  measurement: Measurement;
}

export function figuresById(units: readonly UnitRecord[]): Map<string, UnitFigure[]> {
  const byId = new Map<string, UnitFigure[]>();
  for (const unit of units)
    for (const measurement of unit.measurements)
      byId
        .set(measurement.id, byId.get(measurement.id) ?? [])
        .get(measurement.id)!
        .push({ unit, measurement });
  return byId;
}

/** A short settling time is set by the last moment at which the noise happened to leave its band. */
const SET_BY_NOISE = 'step.settling';
const FEWEST_FOR_FIRM_FENCE = 20;

/** The quartiles of a few units often lie close by chance, which must not fail a sound one. */
const widening = (count: number): number => Math.max(1, FEWEST_FOR_FIRM_FENCE / count) ** 1.5;

/** For each unit, the figures that lie beyond the lot's fence, and further from its median than their uncertainty allows. */
export function findOutliers(
  units: readonly UnitRecord[],
  failsThem = false,
): Map<UnitRecord, NonNullable<UnitRecord['outliers']>> {
  const found = new Map<UnitRecord, NonNullable<UnitRecord['outliers']>>();
  for (const [id, members] of figuresById(units)) {
    if (members.length < FEWEST_FOR_STATISTICS || id === SET_BY_NOISE) continue;
    const { centre, reach } = outlierFence(members.map(({ measurement }) => measurement.value));
    const usualUncertainty = median(members.map(({ measurement }) => measurement.uncertainty ?? 0));
    for (const {
      unit,
      measurement: { value, uncertainty },
    } of members)
      if (
        Math.abs(value - centre) > reach * (failsThem ? widening(members.length) : 1) &&
        differ(value, uncertainty ?? 0, centre, usualUncertainty)
      )
        found.set(unit, [...(found.get(unit) ?? []), { id, median: roundTo(centre, 5) }]);
  }
  return found;
}

/** The check that an outlier fails where the plan says so. */
export function outlierCheck({ outliers = [], measurements, checks }: UnitRecord): Check {
  const figures = outliers.map((outlier) => ({ ...measurements.find(({ id }) => id === outlier.id)!, ...outlier }));
  const claims = checks.filter(({ id }) => figures.some(({ check }) => check === id)).flatMap(claimsTouchedBy);
  const show = (value: number, unit: string): string => `${Number(value.toPrecision(3))} ${unit}`;
  return {
    id: 'unit-outlier',
    title: 'The unit is like the rest of its lot',
    tags: ['@acceptance', ...new Set(claims.map((id) => `@claim:${id}`))],
    source: "the plan's rule on outliers",
    ...judgeFinding({ subject: 'unit' }),
    message: figures
      .map(
        ({ id, value, unit, median: centre }) =>
          `${id} is ${show(value, unit)}, where the lot's median is ${show(centre, unit)}`,
      )
      .join('; '),
  };
}
