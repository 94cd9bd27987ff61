// Whether a unit meets a buyer's requirements. Figures are decided as a run decides them, with the same guard band.
import { mostExactMatch } from '../../files/text.js';
import { decide, type DecisionRule } from '../../metrology/decision.js';
import { highest } from '../../metrology/statistics.js';
import { fromMg, leastOwnDeg } from '../../metrology/vibration.js';
import { NEEDED_CHECKS } from '../claims.js';
import type { ClaimId, Measurement, UnitRecord } from '../schema.js';
import { CAPABILITIES, supportOf } from './capabilities.js';
import { withoutBand } from './figure-kinds.js';
import { findFigures, hasLateralAxis, type Tested } from './figures.js';
import { kindOf, limitsIn, type Requirements, subjectOf } from './requirement.js';

export type Status = 'meets' | 'fails' | 'not-measured';

export interface Assessment {
  id: string;
  status: Status;
  /** For a figure's limit: the one that decides, or else the largest. */
  figure?: Measurement | undefined;
  /** Present unless a figure says it all. */
  reason?: string | undefined;
  /** A run with other checks or options could decide it. A figure that is merely too uncertain needs a better bench. */
  needsRun?: boolean;
  /** Tags that select what a run needs in order to decide it. */
  tags: string[];
}

export interface Demands {
  require: Requirements;
  decision: DecisionRule;
  /** The largest error must include the zero offset. */
  rawError?: boolean | undefined;
}

/** One failure outweighs anything that was not measured. */
export function overall(statuses: readonly Status[]): Status {
  return statuses.includes('fails') ? 'fails' : statuses.includes('not-measured') ? 'not-measured' : 'meets';
}

/** No sweep of a tilt axis goes much further. */
const STEEPEST_SWEEP_DEG = 80;

const tagsOf = (checks: readonly string[]): string[] => checks.map((id) => `@id:${id}`);

/** One figure against another limit than its run had. What kept the run from a verdict still holds. */
export function decideFigure(
  figure: Measurement,
  limit: number,
  decision: DecisionRule,
  { record }: Tested,
): Pick<Assessment, 'status' | 'reason'> {
  const { id, value, uncertainty, verdict, caveat } = figure;
  const open = (reason: string): ReturnType<typeof decideFigure> => ({ status: 'not-measured', reason });
  if (uncertainty === null)
    return open('its uncertainty is not known; state the accuracy of the reference in the rig file');
  const own = typeof figure.limit === 'number' ? decide(value, figure.limit, uncertainty, decision) : 'pass';
  if (verdict === 'inconclusive' && own === 'fail') return open('trouble on the bench may have caused this figure');
  const result = decide(value, limit, uncertainty, decision);
  if (result === 'inconclusive') return open('it is too near the limit for this bench to tell');
  if (result === 'pass')
    return caveat !== undefined || (verdict === 'inconclusive' && own === 'pass')
      ? open(caveat ?? 'its run could not confirm this figure')
      : { status: 'meets' };
  const roomDeg = id.startsWith('noise.') ? fromMg(record.rig?.vibration?.levelMg ?? 0) : 0;
  const leastDeg = leastOwnDeg({ totalDeg: Math.abs(value), ownDeg: Math.abs(value) }, roomDeg);
  return decide(leastDeg, limit, uncertainty, decision) === 'fail'
    ? { status: 'fails' }
    : open("the bench's vibration can explain what is over the limit");
}

/** A largest error says nothing of angles that the sweep did not reach, nor of an offset that was taken out. */
function whyTooNarrow(
  { id, conditions }: Measurement,
  { unit }: Tested,
  { require, rawError }: Demands,
): string | undefined {
  const [, axis] = /^accuracy\.([xy])\.max-error/.exec(id) ?? [];
  if (!axis) return undefined;
  if (rawError && conditions?.['zero offset'] === 'removed') return 'the zero offset was taken out of this figure';
  const wantedDeg = Number(mostExactMatch(require, `range.${axis}`) ?? 0);
  const sweptDeg = Math.max(
    0,
    ...(unit.series?.find((one) => one.id === `sweep.${axis}`)?.rows.map(([angleDeg = 0]) => angleDeg) ?? []),
  );
  const isShort = sweptDeg < Math.min(wantedDeg, STEEPEST_SWEEP_DEG, reachDeg(unit, axis) ?? Infinity);
  return isShort ? `it was measured only within ±${sweptDeg}°, and you require a range of ±${wantedDeg}°` : undefined;
}

function assessFigure(id: string, tested: Tested, demands: Demands): Omit<Assessment, 'id'> {
  const { figures: all, checks, missing } = findFigures(tested, id);
  const tags = checks.length > 0 || id.startsWith('user.') ? tagsOf(checks) : ['@filter'];
  if (id.includes('.y.') && !hasLateralAxis(tested.unit))
    return { status: 'fails', reason: 'the model has no lateral axis', tags: [] };
  // As in a run, a more exact id has the say over a figure.
  const patterns = Object.fromEntries(Object.keys(limitsIn(demands.require)).map((pattern) => [pattern, pattern]));
  const own = all.filter(
    (one) => (mostExactMatch(patterns, one.id) ?? mostExactMatch(patterns, withoutBand(one.id)) ?? id) === id,
  );
  const results = own.map((figure) => {
    const result = decideFigure(figure, Number(demands.require[id]), demands.decision, tested);
    const narrow = result.status === 'meets' && whyTooNarrow(figure, tested, demands);
    return { figure, ...(narrow ? { status: 'not-measured' as const, reason: narrow, needsRun: true } : result) };
  });
  const status = overall(results.map((result) => result.status));
  const deciding = highest(
    results.filter((result) => result.status === status),
    ({ figure }) => Math.abs(figure.value),
  );
  if (status !== 'fails' && (missing[0] || all.length === 0))
    return {
      status: 'not-measured',
      reason: missing[0]?.reason ?? 'this record holds no such figure',
      needsRun: true,
      tags,
    };
  return { status, ...deciding, tags };
}

function assessCapability(name: string, { checks }: UnitRecord): Omit<Assessment, 'id'> {
  const [, ...ids] = CAPABILITIES[name]!;
  const own = checks.filter(({ id }) => ids.includes(id));
  const results = {
    works: { status: 'meets', reason: 'it works' },
    faulty: { status: 'fails', reason: `it is faulty: ${own.find(({ verdict }) => verdict === 'fail')?.message}` },
    absent: { status: 'fails', reason: 'the model does not offer it' },
    untested: { status: 'not-measured', reason: own[0]?.message ?? `the check ${ids[0]} was not run`, needsRun: true },
  } as const;
  return { ...results[supportOf(checks, ids)], tags: tagsOf(ids) };
}

/** How far an axis goes to each side, by the model's manual. Records of earlier releases have it only in words. */
function reachDeg({ rangesDeg, facts }: UnitRecord, axis: string): number | undefined {
  const inWords = new RegExp(`${axis}: (-?[\\d.]+)° to ([\\d.]+)°`).exec(facts?.['Range and sign'] ?? '');
  const [lowDeg, highDeg] = rangesDeg ? (rangesDeg[axis as 'x' | 'y'] ?? []) : (inWords?.slice(1).map(Number) ?? []);
  return lowDeg === undefined || highDeg === undefined ? undefined : Math.round((highDeg - lowDeg) / 2);
}

function assessRange(subject: string, wantedDeg: number, unit: UnitRecord): Omit<Assessment, 'id'> {
  if (subject === 'y' && !hasLateralAxis(unit))
    return { status: 'fails', reason: 'the model has no lateral axis', tags: [] };
  const axes = subject !== '*' ? [subject] : hasLateralAxis(unit) ? ['x', 'y'] : ['x'];
  const reaches = axes.map((axis) => reachDeg(unit, axis));
  if (reaches.includes(undefined))
    return { status: 'not-measured', reason: 'no profile of this model states its range; an EDS does not', tags: [] };
  const leastDeg = Math.min(...(reaches as number[]));
  return { status: leastDeg >= wantedDeg ? 'meets' : 'fails', reason: `±${leastDeg}° by its manual`, tags: [] };
}

function assessClaim(id: ClaimId, wanted: Requirements[string], unit: UnitRecord): Omit<Assessment, 'id'> {
  const claim = unit.claims?.find((one) => one.id === id);
  const tags = NEEDED_CHECKS[id].length > 0 ? tagsOf(NEEDED_CHECKS[id]) : ['@acceptance'];
  if (!claim)
    return unit.claims
      ? { status: 'fails', reason: 'the model has no such axis', tags: [] }
      : { status: 'not-measured', reason: 'this record holds no claims', needsRun: true, tags };
  const { status, reason = status } = claim;
  if (status === 'disproven') return { status: 'fails', reason, tags };
  const isEnough = status === 'proven' || (status === 'screened' && wanted === 'screened');
  return isEnough
    ? { status: 'meets', reason: status, tags }
    : { status: 'not-measured', reason, needsRun: true, tags };
}

export function assess(tested: Tested, demands: Demands): Assessment[] {
  const { unit } = tested;
  return Object.entries(demands.require).map(([id, wanted]) => {
    const ways = {
      figure: () => assessFigure(id, tested, demands),
      capability: () => assessCapability(subjectOf(id), unit),
      range: () => assessRange(subjectOf(id), Number(wanted), unit),
      claim: () => assessClaim(subjectOf(id) as ClaimId, wanted, unit),
    };
    return { id, ...ways[kindOf(id)]() };
  });
}
