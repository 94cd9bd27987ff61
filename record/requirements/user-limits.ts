// A limit that the user gives must be judged. One on a figure that nobody measured would pass every sensor.
import { matchesPattern } from '../../files/text.js';
import { withChecks } from '../claims.js';
import { judgeFinding } from '../judge/findings.js';
import type { Check, Measurement, RunRecord, UnitRecord } from '../schema.js';
import { LIMITS_CHECK, REQUIREMENTS_CHECK } from '../watch-checks.js';
import { assess, overall } from './assess.js';
import { withoutBand } from './figure-kinds.js';
import { kindOf, type Requirements } from './requirement.js';

/** A limit also covers each band of its figure. Where the samples are too few for a percentile, the largest stands in. */
function isCoveredBy(pattern: string, { id }: Measurement): boolean {
  return [id, withoutBand(id), id.replace(/\.max$/, '.p99')].some((form) => matchesPattern(pattern, form));
}

/** Undefined where every limit was judged, or the unit fails anyway. */
function unjudgedLimitsCheck({ measurements, checks }: UnitRecord, patterns: readonly string[]): Check | undefined {
  if (checks.some(({ id, verdict, waiver }) => id === LIMITS_CHECK || (verdict === 'fail' && !waiver)))
    return undefined;
  const unjudged = patterns.filter((pattern) => {
    const figures = measurements.filter((figure) => figure.limitSource === 'user' && isCoveredBy(pattern, figure));
    return figures.length === 0 || figures.some(({ verdict }) => verdict === 'inconclusive');
  });
  if (unjudged.length === 0) return undefined;
  return {
    id: LIMITS_CHECK,
    title: 'Each of your limits must be checked',
    tags: ['@limits'],
    source: 'your limits',
    ...judgeFinding({ subject: 'limit' }),
    message: `your limit on ${unjudged.slice(0, 10).join(', ')} was not judged, because no check measured that figure. Select such a check with --tags, or remove the limit`,
  };
}

/** What a run or a lot must show, beside the verdicts of its checks. */
export interface Dues {
  /** The measurements on which the user has set a limit. */
  limits?: readonly string[] | undefined;
  /** The capabilities, ranges and claims that the user requires. */
  require?: Requirements | undefined;
}

/** A lot's checks need not try a capability, since its plan is refused if the model lacks one. */
function requirementsCheck(unit: UnitRecord, require: Requirements, isInLot: boolean): Check | undefined {
  if (unit.checks.some(({ id }) => id === REQUIREMENTS_CHECK)) return undefined;
  const unmet = assess({ unit, record: {} }, { require, decision: 'guard-band' }).filter(
    ({ id, status }) => status === 'fails' || (status === 'not-measured' && !(isInLot && kindOf(id) === 'capability')),
  );
  if (unmet.length === 0) return undefined;
  const worst = overall(unmet.map(({ status }) => status));
  return {
    id: REQUIREMENTS_CHECK,
    title: 'The capabilities, ranges and claims that you require are met',
    tags: ['@limits'],
    source: 'your requirements',
    ...judgeFinding({ subject: worst === 'fails' ? 'requirement' : 'limit' }),
    message: unmet
      .filter(({ status }) => status === worst)
      .map(({ id, reason }) => `${id}: ${reason}`)
      .join('; '),
  };
}

/** The checks that say what is still due. There are none where all is shown. */
export function dueChecks(unit: UnitRecord, { limits = [], require = {} }: Dues, isInLot: boolean): Check[] {
  return [unjudgedLimitsCheck(unit, limits), requirementsCheck(unit, require, isInLot)].filter(
    (check) => check !== undefined,
  );
}

export function withDuesJudged(record: RunRecord, dues: Dues): RunRecord {
  const units = record.units.map((unit) => {
    const checks = record.complete ? dueChecks(unit, dues, false) : [];
    return checks.length > 0 ? withChecks(unit, [...unit.checks, ...checks], true) : unit;
  });
  return { ...record, units };
}
