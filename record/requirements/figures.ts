// Finds the figures that a requirement or a comparison asks for in one unit's record.
import { matchesPattern } from '../../files/text.js';
import type { Measurement, RunRecord, UnitRecord } from '../schema.js';
import { isLacking } from './capabilities.js';
import { kindsNamedBy, withoutBand } from './figure-kinds.js';

/** A unit, and how its run was set up. */
export interface Tested {
  unit: UnitRecord;
  record: Pick<RunRecord, 'preset' | 'rig'>;
}

/** A record without claims does not say, and then counts as having both axes. */
export const hasLateralAxis = ({ claims }: UnitRecord): boolean =>
  claims?.some(({ id }) => id === 'accuracy.y') ?? true;

/** The figures under the ids that they have in an ordinary run. With like settings, `latency.motion` has the filter off. */
export function figuresOf({ unit: { measurements }, record }: Tested): Measurement[] {
  const find = (id: string): Measurement | undefined => measurements.find((figure) => figure.id === id);
  const [motion, unfiltered] = [find('latency.motion'), find('noise.x.stddev')];
  const standIns: Record<string, Measurement | undefined> = {
    'latency.motion': record.preset ? find('latency.delivered') : motion,
    'latency.delivered': record.preset ? find('latency.delivered') : motion,
    'latency.filter.off': find('latency.filter.off') ?? (record.preset ? motion : undefined),
    // A sensor whose filter cannot be switched off has only the one figure.
    'noise.x.filtered': find('noise.x.filtered') ?? (unfiltered?.conditions?.filter === 'off' ? undefined : unfiltered),
  };
  return [
    ...measurements.filter(({ id }) => !Object.hasOwn(standIns, id)),
    ...Object.entries(standIns).flatMap(([id, figure]) => (figure ? { ...figure, id } : [])),
  ];
}

/** Where the samples are too few for a percentile, the largest stands in. */
function figuresNamed(all: readonly Measurement[], pattern: string): Measurement[] {
  const named = all.filter(({ id }) => matchesPattern(pattern, id) || matchesPattern(pattern, withoutBand(id)));
  return named.length > 0 ? named : all.filter(({ id }) => matchesPattern(pattern, id.replace(/\.max$/, '.p99')));
}

export interface Found {
  figures: Measurement[];
  /** The checks that take these figures on this model. */
  checks: string[];
  /** Those of them that have given none, each with the reason. */
  missing: { check: string; reason: string }[];
}

export function findFigures(tested: Tested, pattern: string): Found {
  const { unit } = tested;
  const figures = figuresNamed(figuresOf(tested), pattern);
  const kinds = kindsNamedBy(pattern).filter(({ form }) => hasLateralAxis(unit) || !form.includes('.y.'));
  const missing = kinds.flatMap(({ form, check: id }) => {
    const check = unit.checks.find((one) => one.id === id);
    if (id === undefined || figuresNamed(figures, form).length > 0 || (check && isLacking(check))) return [];
    // A check that has run to its end has given every figure that there is for this model.
    const hasEnded = check !== undefined && ['pass', 'measured', 'deviation'].includes(check.verdict);
    const hasOthers =
      check?.verdict !== 'skipped' && figures.some((figure) => (figure.check ?? id) === id) && !form.includes('.y.');
    if (hasOthers || (hasEnded && figures.length > 0)) return [];
    const reason = !check
      ? `the check ${id} was not run`
      : hasEnded
        ? 'this record does not contain the figure'
        : check.message;
    return { check: id, reason };
  });
  return { figures, checks: [...new Set(kinds.flatMap(({ check }) => check ?? []))], missing };
}
