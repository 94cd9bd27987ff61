/** Standard uncertainties by source, in the unit of the figure. */
export type Budget = Record<string, number>;

export type DecisionRule = 'guard-band' | 'simple';
export type Decision = 'pass' | 'fail' | 'inconclusive';

export const COVERAGE_FACTOR = 2;
export const LOWEST_GOOD_UNCERTAINTY_RATIO = 4;

/** For an error known only to lie within a half-width. */
export function fromBound(halfWidth: number): number {
  return halfWidth / Math.sqrt(3);
}

export function fromStep(step: number): number {
  return step / Math.sqrt(12);
}

export function expandedUncertainty(budget: Budget): number {
  return COVERAGE_FACTOR * Math.hypot(...Object.values(budget));
}

/** Judges a magnitude against its limit as ILAC-G8 does. With no known uncertainty nothing can be decided. */
export function decide(value: number, limit: number, uncertainty: number | null, rule: DecisionRule): Decision {
  if (uncertainty === null || !Number.isFinite(value) || !Number.isFinite(uncertainty)) return 'inconclusive';
  const guardBand = rule === 'guard-band' ? uncertainty : 0;
  if (Math.abs(value) <= limit - guardBand) return 'pass';
  return Math.abs(value) > limit + guardBand ? 'fail' : 'inconclusive';
}

/** Whether two figures differ by more than their uncertainties explain. */
export function differ(a: number, uncertaintyA: number, b: number, uncertaintyB: number): boolean {
  return Math.abs(a - b) > Math.hypot(uncertaintyA, uncertaintyB);
}
