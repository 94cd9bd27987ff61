import { plural } from '../files/text.js';
import { CLAIM_TITLES, claimsOf, claimsTouchedBy, openClaims } from './claims.js';
import { holdsRecipe } from './configuration.js';
import { judgeFinding } from './judge/findings.js';
import { inOrderOfWeight, type SequencedLoad } from './lot-sequence.js';
import { findOutliers, outlierCheck } from './outliers.js';
import type { Check, Lot, RunRecord, UnitRecord } from './schema.js';
import { describeSharedCurve, findSharing, withoutBlame, withoutLoneBlame } from './shared-curve.js';
import { dueChecks } from './requirements/user-limits.js';
import { unitVerdict } from './verdicts.js';
import { LIMITS_CHECK } from './watch-checks.js';

/** What makes two spellings one serial number: 001001, 1001 and 0x3E9 are the same. */
export function serialKey(serial: string | number): string {
  const text = String(serial).trim();
  return /^(\d+|0x[0-9a-f]+)$/i.test(text) ? BigInt(text).toString() : text.toUpperCase();
}

export function labelOf(unit: UnitRecord): string {
  return unit.label ?? String(unit.identity.serial ?? 'unknown');
}

export interface UnitHistory {
  first: UnitRecord;
  latest: UnitRecord;
  /** The tests before the latest. */
  earlier: UnitRecord[];
}

/** Each unit once, with its first and its latest test. */
export function historiesOf(units: readonly UnitRecord[]): UnitHistory[] {
  const histories = new Map<string, UnitHistory>();
  for (const unit of units) {
    // Two units of one load that claim one serial number are two units.
    const twin = histories.get(serialKey(labelOf(unit)))?.latest.load === unit.load ? `#${histories.size}` : '';
    const key = serialKey(labelOf(unit)) + twin;
    const before = histories.get(key);
    histories.set(key, {
      first: before?.first ?? unit,
      latest: unit,
      earlier: before ? [...before.earlier, before.latest] : [],
    });
  }
  return [...histories.values()];
}

function repeated(serials: readonly string[]): string[] {
  const seen = new Set<string>();
  return serials.filter((serial) => seen.size === seen.add(serialKey(serial)).size);
}

/** A unit's claims and verdict, from its checks. In a lot it passes only if all that the plan asks for is shown. */
export function judgedInLot(tested: UnitRecord, lot: Lot, complete = true): UnitRecord {
  const unit = complete ? { ...tested, checks: [...tested.checks, ...dueChecks(tested, lot, true)] } : tested;
  const claims =
    unit.claims &&
    claimsOf(
      unit,
      unit.claims.map(({ id }) => id),
      complete,
    );
  const isWaived = (check: Check): boolean => {
    const touched = claimsTouchedBy(check).filter((id) => claims?.some((claim) => claim.id === id));
    return (
      check.verdict === 'inconclusive' &&
      !check.withdrawn &&
      touched.length > 0 &&
      touched.every((id) => lot.claimsLeftOut?.includes(id))
    );
  };
  const verdict = unitVerdict(
    unit.checks.filter((check) => !isWaived(check)),
    complete,
  );
  return {
    ...unit,
    ...(claims && { claims }),
    verdict: verdict === 'pass' && openClaims({ claims }, lot.claims).length > 0 ? 'inconclusive' : verdict,
  };
}

/** A lot is its own witness: what its units share may be the table's, and what sets one apart is its own. */
function witnessed(lot: Lot, units: readonly UnitRecord[]): { units: UnitRecord[]; sharedCurves: Lot['sharedCurves'] } {
  let all = [...units];
  const latest = (): UnitRecord[] => historiesOf(all).map((history) => history.latest);
  const revise = (revised: Map<UnitRecord, UnitRecord>): void => {
    all = all.map((unit) => (revised.has(unit) ? judgedInLot(revised.get(unit)!, lot) : unit));
  };
  const sharedCurves: Lot['sharedCurves'] = [];
  for (const axis of ['x', 'y'] as const) {
    const sharing = findSharing(latest(), axis);
    if (!sharing) continue;
    sharedCurves.push(sharing.curve);
    revise(withoutBlame({ ...sharing, followers: sharing.followers.filter(({ rig }) => !rig?.confirmed) }));
  }
  const [lone, another] = latest().filter(({ series }) => series?.some(({ id }) => id.startsWith('sweep.')));
  if (lone && !another && lone.rig?.confirmed === false)
    revise(new Map([[lone, withoutLoneBlame(lone, lone.rig.measuredAxes)]]));
  const flagged = [...findOutliers(latest(), lot.outliers === 'fail')].map(
    ([unit, outliers]) => [unit, { ...unit, outliers }] as const,
  );
  revise(
    new Map(
      flagged.map(([unit, outlying]) => [
        unit,
        lot.outliers === 'fail' ? { ...outlying, checks: [...unit.checks, outlierCheck(outlying)] } : outlying,
      ]),
    ),
  );
  return { units: all, sharedCurves: sharedCurves.length > 0 ? sharedCurves : undefined };
}

/** A unit that has passed, and lacks the plan's recipe, must not go into the bin of the good ones. The recipe may be at fault, so it does not fail. */
function withConfiguration(lot: Lot, unit: UnitRecord): UnitRecord {
  if (lot.recipe === undefined || unit.verdict !== 'pass' || isConfigured(unit)) return unit;
  const check: Check = {
    id: 'unit-configured',
    title: "The unit is configured by the plan's recipe",
    tags: ['@acceptance'],
    source: "tiltbench's own method",
    ...judgeFinding({ subject: 'recipe' }),
    message: `the unit has passed its checks, but is not configured: ${unit.configuration?.error ?? 'its load ended before that'}`,
  };
  return { ...unit, checks: [check, ...unit.checks], verdict: 'inconclusive' };
}

export const isConfigured = ({ configuration }: UnitRecord): boolean =>
  configuration !== undefined && holdsRecipe(configuration);

/** Why the lot cannot be accepted although too few units failed, if a claim is what stands in the way. */
function whyNotShown(lot: Lot, units: readonly UnitRecord[]): string | undefined {
  const open = units.filter(({ verdict }) => verdict !== 'fail').flatMap((unit) => openClaims(unit, lot.claims));
  const [curve] = lot.sharedCurves ?? [];
  const isWithdrawn = units.some(({ checks }) => checks.some(({ withdrawn }) => withdrawn));
  if (
    curve &&
    (isWithdrawn || open.some(({ id }) => id.endsWith(`.${curve.axis}`))) &&
    units.some(({ rig }) => !rig?.confirmed)
  )
    return `${describeSharedCurve(curve)}, so the table or the mounting may be at fault. Check them, and test again with reference.confirmed: true in the rig file`;
  if (open.length === 0) return undefined;
  const ids = [...new Set(open.map(({ id }) => id))];
  const most = Math.max(...ids.map((id) => open.filter((claim) => claim.id === id).length));
  return `not shown for ${plural(most, 'unit')}: ${ids.map((id) => CLAIM_TITLES[id]).join('; ')} (${open[0]!.reason})`;
}

/** How many units the lot needs to have tested, where that is known. */
export function unitsNeeded({ sampleSize, listed, size, aql }: Lot): number | undefined {
  const lotSize = listed && aql === undefined ? new Set(listed.map(serialKey)).size : size;
  return sampleSize === undefined ? lotSize : Math.min(sampleSize, lotSize ?? Infinity);
}

/** The units that decide the lot. One that was picked in place of a drawn one would spoil the draw. */
export function inSample({ listed, drawn }: Lot, units: readonly UnitRecord[]): UnitRecord[] {
  const undrawn = new Set(drawn && listed?.map(serialKey));
  for (const serial of drawn ?? []) undrawn.delete(serialKey(serial));
  return units.filter((unit) => !undrawn.has(serialKey(labelOf(unit))));
}

function decideLot(lot: Lot, units: readonly UnitRecord[]): Lot {
  const all = historiesOf(units).map((history) => history.latest);
  const latest = inSample(lot, all);
  const sampled = new Set(latest);
  const undrawn = lot.drawn && all.filter((unit) => !sampled.has(unit)).map(labelOf);
  const listed = lot.listed && new Set(lot.listed.map(serialKey));
  const tested = new Set(latest.map((unit) => serialKey(labelOf(unit))));
  const isListed = (unit: UnitRecord): boolean => listed?.has(serialKey(labelOf(unit))) ?? true;
  const missing = [...new Set((lot.drawn ?? lot.listed)?.filter((serial) => !tested.has(serialKey(serial))))];
  const unexpected = latest.filter((unit) => !isListed(unit) && unit.identity.serial !== null).map(labelOf);
  const duplicates = [...new Set([...repeated(lot.listed ?? []), ...repeated(latest.map(labelOf))])];

  const rejected = latest.filter(({ verdict }) => verdict === 'fail').length;
  const open = latest.filter(
    ({ verdict, restored }) => verdict === 'inconclusive' || (verdict === 'pass' && restored === false),
  ).length;
  const needed = Math.max(1, unitsNeeded(lot) ?? 1);
  // A unit that could not say its serial number still stands for one on the list.
  const counted = latest.filter((unit) => isListed(unit) || unit.identity.serial === null).length;
  const allowance = `the plan allows ${lot.acceptanceNumber}`;
  const outcome = (decision: Lot['decision'], reason: string): Lot => ({
    ...lot,
    decision,
    reason,
    missing,
    ...(undrawn && { undrawn }),
    unexpected,
    duplicates,
  });
  if (rejected > lot.acceptanceNumber)
    return outcome('reject', `${rejected} of ${plural(latest.length, 'unit')} failed, and ${allowance}`);
  if (counted < needed)
    return outcome('undecided', `${counted} of the ${plural(needed, 'unit')} that the plan needs are tested`);
  if (rejected === latest.length) return outcome('reject', `all of the ${plural(rejected, 'unit')} failed`);
  const notShown = whyNotShown(lot, latest);
  if (notShown) return outcome('undecided', notShown);
  const unjudged = latest
    .flatMap(({ verdict, checks }) => (verdict === 'fail' ? [] : checks))
    .find(({ id }) => id === LIMITS_CHECK);
  if (unjudged) return outcome('undecided', unjudged.message);
  if (rejected + open > lot.acceptanceNumber)
    return outcome('undecided', `${plural(open, 'unit')} must be retested to get a verdict, or could not be restored`);
  return outcome('accept', `${rejected} of ${plural(latest.length, 'unit')} failed, and ${allowance}`);
}

/** The results of a load that was cut off give no decision. One that has brought no result leaves the decision as it was. */
export function decisionOf({ complete, lot, units }: RunRecord): NonNullable<Lot['decision']> {
  const lastWithResults = lot?.loads?.findLast(({ name }) => units.some(({ load }) => load === name));
  return ((complete || lastWithResults?.complete) && lot?.decision) || 'undecided';
}

/** Joins the loads of a lot. Only finished units count, and a retest is added beside the first result. */
export function mergeLoads(lot: Lot, sequence: readonly SequencedLoad[], complete: boolean): RunRecord {
  const loads = sequence.filter(({ record }) => record);
  const ordered = loads.map(({ record }) => record!);
  const keyOf = (unit: UnitRecord): string => serialKey(labelOf(unit));
  const finished = loads
    .flatMap(({ name, checksum, record }) =>
      record!.units.map((unit) => ({ ...unit, load: name, loadChecksum: checksum })),
    )
    .filter(({ testedAt }) => testedAt !== undefined)
    .map((unit) => (dueChecks(unit, lot, true).length > 0 ? judgedInLot(unit, lot) : unit));
  const { tests, disputed } = inOrderOfWeight(finished, sequence, keyOf);
  const attempts = new Map<string, { count: number; load: string | undefined }>();
  const tested = tests.map((unit) => {
    const before = attempts.get(keyOf(unit));
    const count = before && before.load === unit.load ? before.count : (before?.count ?? 0) + 1;
    attempts.set(keyOf(unit), { count, load: unit.load });
    return { ...unit, attempt: count };
  });
  const { units: judged, sharedCurves } = witnessed(lot, tested);
  const units = judged.map((unit) => withConfiguration(lot, unit));
  const total = (part: (load: RunRecord) => number): number =>
    Math.round(10 * ordered.reduce((sum, load) => sum + part(load), 0)) / 10;
  const separation = [...new Set(ordered.flatMap((load) => load.lot?.separation ?? []))];
  return {
    ...ordered[0]!,
    complete,
    error: complete ? undefined : ordered.at(-1)!.error,
    simulated: ordered.some(({ simulated }) => simulated),
    benchSeconds: total(({ benchSeconds }) => benchSeconds),
    warmUpSeconds: total(({ warmUpSeconds }) => warmUpSeconds),
    units,
    checksum: undefined,
    lot: {
      ...decideLot({ ...lot, separation, sharedCurves }, units),
      loads: loads.map(({ name, checksum, record }) => ({ name, checksum, complete: record!.complete })),
      ...(disputed.length > 0 && { disputed: disputed.map(labelOf) }),
    },
  };
}
