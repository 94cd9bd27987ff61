// Gauge repeatability and reproducibility, by the analysis of variance.
import { mean } from './statistics.js';

/** One figure of one unit, from one load. */
export interface Trial {
  unit: string;
  /** Who loaded it, and on which station. */
  appraiser: string;
  value: number;
}

/** Standard deviations. */
export interface GaugeSpread {
  repeatability: number;
  /** Undefined without two appraisers who each repeated the same units. */
  reproducibility: number | undefined;
  gauge: number;
  units: number;
  unitCount: number;
  trialCount: number;
  /** Of the repeatability. */
  degreesOfFreedom: number;
}

const sum = (values: number[]): number => values.reduce((total, value) => total + value, 0);
const squaresAbout = (values: number[]): number => {
  const centre = mean(values);
  return sum(values.map((value) => (value - centre) ** 2));
};
/** A variance that is estimated as a difference may come out below zero. */
const deviationOf = (variance: number): number => Math.sqrt(Math.max(0, variance));

function oneWay(groups: number[][]): GaugeSpread {
  const all = groups.flat();
  const degreesOfFreedom = all.length - groups.length;
  const within = sum(groups.map(squaresAbout));
  const between = (squaresAbout(all) - within) / (groups.length - 1);
  const effectiveSize = (all.length - sum(groups.map(({ length }) => length ** 2)) / all.length) / (groups.length - 1);
  const repeatability = Math.sqrt(within / degreesOfFreedom);
  const units = groups.length > 1 ? deviationOf((between - repeatability ** 2) / effectiveSize) : 0;
  return {
    repeatability,
    reproducibility: undefined,
    gauge: repeatability,
    units,
    unitCount: groups.length,
    trialCount: all.length,
    degreesOfFreedom,
  };
}

/** `cells[unit][appraiser]` hold equally many values. The interaction counts as reproducibility. */
function crossed(cells: number[][][]): GaugeSpread {
  const [unitCount, appraisers, repeats] = [cells.length, cells[0]!.length, cells[0]![0]!.length];
  const means = cells.map((row) => row.map((values) => mean(values)));
  const ofUnits = appraisers * repeats * squaresAbout(means.map((row) => mean(row)));
  const ofAppraisers =
    unitCount * repeats * squaresAbout(means[0]!.map((_, column) => mean(means.map((row) => row[column]!))));
  const interaction =
    (repeats * squaresAbout(means.flat()) - ofUnits - ofAppraisers) / ((unitCount - 1) * (appraisers - 1));
  const degreesOfFreedom = unitCount * appraisers * (repeats - 1);
  const error = sum(cells.flat().map(squaresAbout)) / degreesOfFreedom;
  const reproducibility = Math.hypot(
    deviationOf((ofAppraisers / (appraisers - 1) - interaction) / (unitCount * repeats)),
    deviationOf((interaction - error) / repeats),
  );
  return {
    repeatability: Math.sqrt(error),
    reproducibility,
    gauge: Math.hypot(Math.sqrt(error), reproducibility),
    units: deviationOf((ofUnits / (unitCount - 1) - interaction) / (appraisers * repeats)),
    unitCount,
    trialCount: unitCount * appraisers * repeats,
    degreesOfFreedom,
  };
}

/** Undefined where no unit was tested twice. Where the trials do not cross evenly, all appraisers count as one. */
export function gaugeSpread(trials: readonly Trial[]): GaugeSpread | undefined {
  const byUnit = new Map<string, Trial[]>();
  for (const trial of trials) byUnit.set(trial.unit, [...(byUnit.get(trial.unit) ?? []), trial]);
  const repeated = [...byUnit.values()].filter(({ length }) => length > 1);
  if (repeated.length === 0) return undefined;
  const appraisers = [...new Set(repeated.flat().map(({ appraiser }) => appraiser))];
  const cells = repeated.map((own) =>
    appraisers.map((name) => own.filter(({ appraiser }) => appraiser === name).map(({ value }) => value)),
  );
  const repeats = cells[0]![0]!.length;
  const isCrossed =
    Math.min(cells.length, appraisers.length, repeats) > 1 && cells.flat().every(({ length }) => length === repeats);
  return isCrossed ? crossed(cells) : oneWay(cells.map((row) => row.flat()));
}

/** Six standard deviations over the tolerance. That runs from minus the limit for a signed figure, and from 0 for a magnitude. */
export const shareOfTolerance = (deviation: number, limit: number, isSigned: boolean): number =>
  (6 * deviation) / (isSigned ? 2 * limit : limit);
