// A limit that the user gives must be judged. One on a figure that nobody measured would pass every sensor.
import { matchesPattern } from '../files/text.js';
import { withChecks } from './claims.js';
import { judgeFinding } from './judge/findings.js';
import type { Check, Measurement, RunRecord, UnitRecord } from './schema.js';
import { LIMITS_CHECK } from './watch-checks.js';

/** A limit also covers each band of its figure. Where the samples are too few for a percentile, the largest stands in. */
function isCoveredBy(pattern: string, { id }: Measurement): boolean {
  return [id, id.replace(/\.to-[\d.]+$/, ''), id.replace(/\.max$/, '.p99')].some((form) =>
    matchesPattern(pattern, form),
  );
}

/** Undefined where every limit was judged, or the unit fails anyway. */
export function unjudgedLimitsCheck(
  { measurements, checks }: UnitRecord,
  patterns: readonly string[],
): Check | undefined {
  if (checks.some(({ id, verdict, waiver }) => id === LIMITS_CHECK || (verdict === 'fail' && !waiver)))
    return undefined;
  const unjudged = patterns.filter((pattern) => {
    const figures = measurements.filter((figure) => figure.limitSource === 'user' && isCoveredBy(pattern, figure));
    return figures.length === 0 || figures.some(({ verdict }) => verdict === 'inconclusive');
  });
  if (unjudged.length === 0) return undefined;
  return {
    id: LIMITS_CHECK,
    title: 'Every limit that you gave is judged',
    tags: ['@limits'],
    source: 'your limits',
    ...judgeFinding({ subject: 'limit' }),
    message: `your limit on ${unjudged.slice(0, 10).join(', ')} was not judged. Select a check that measures it, on a bench that can, or remove the limit`,
  };
}

export function withLimitsJudged(record: RunRecord, patterns: readonly string[]): RunRecord {
  const units = record.units.map((unit) => {
    const check = record.complete ? unjudgedLimitsCheck(unit, patterns) : undefined;
    return check ? withChecks(unit, [...unit.checks, check], true) : unit;
  });
  return { ...record, units };
}
