import { differ } from '../../metrology/decision.js';
import { hasRisen } from '../../metrology/rates.js';
import { binomialTail } from '../../record/judge/chance.js';
import { describeRate, type Rate } from '../../record/rate.js';
import type { Check, CheckVerdict, DictionaryItem, Measurement, RunRecord, UnitRecord } from '../../record/schema.js';
import { UPDATE_CHECKS } from '../../record/update.js';
import { hasFailed } from '../../record/verdicts.js';
import { isWatchCheck } from '../../record/watch-checks.js';
import { formatQuantity, formatResult, titleOf } from '../format.js';
import { isUnresolvedNoise } from '../plots/series.js';
import { type Explainer, explainerFor } from './conditions.js';
import { toleranceFor } from './tolerances.js';

export const CHANGE_KINDS = {
  'newly-failing': 'Newly failing',
  'less-steady': 'Fails in more attempts',
  unsteady: 'Intermittent, and not traced to a build',
  'no-longer-run': 'No longer run',
  'no-verdict': 'No verdict this time',
  measurement: 'Measurements that moved',
  behaviour: 'Changed behaviour that still passes',
  dictionary: 'Dictionary',
  'newly-passing': 'Newly passing',
  'still-failing': 'Failing in both',
} as const;

export interface Change {
  /** A check's id, a measurement's id or an object's address. Waivers name it. */
  id: string;
  kind: keyof typeof CHANGE_KINDS;
  title: string;
  before: string;
  after: string;
  /** `worse` and `changed` are regressions. `open` leaves the comparison without a verdict. */
  effect: 'worse' | 'changed' | 'better' | 'open' | 'neutral';
  /** For a measurement: the size of the move, in its unit. */
  shift?: number;
  /** With more than two builds: the label of the first that has it. */
  firstIn?: string;
  /** The reason given for accepting it. */
  waiver?: string | undefined;
}

const ABSENT = 'not run';
const RISEN_CHANCE = 0.05;
/** Where so many failures are to be expected, none comes in one run of twenty. */
const FEWEST_EXPECTED_FAILURES = 3;
const SAME_LENGTH = 0.9;
const JUDGED: CheckVerdict[] = ['pass', 'fail', 'deviation', 'measured'];
const isJudged = (check: Check | undefined): check is Check => check !== undefined && JUDGED.includes(check.verdict);

/** `failed` is undefined where the run cannot tell. */
export function resultOf({ checks }: UnitRecord, id: string): { failed: boolean | undefined; isIntermittent: boolean } {
  const check = checks.find((one) => one.id === id);
  if (!check) return { failed: isWatchCheck(id) ? false : undefined, isIntermittent: false };
  const failed = hasFailed(check) || (isJudged(check) ? false : undefined);
  return {
    failed,
    isIntermittent: failed === true && (check.verdict !== 'fail' || check.decidedBy === 'intermittent'),
  };
}

function describeCheck(check: Check | undefined): string {
  if (!check) return ABSENT;
  return check.verdict === 'pass' || check.verdict === 'measured'
    ? check.verdict
    : `${check.verdict}: ${check.message}`;
}

/** The attempts that say something about the sensor: those that failed, and all. */
function failureRate({ verdict, attempts }: Check): [failed: number, of: number] {
  const counted = attempts?.filter(({ setAside }) => !setAside);
  return counted ? [counted.filter(({ failure }) => failure).length, counted.length] : [Number(verdict === 'fail'), 1];
}

/** Seconds stand in for the tries of a rate in time. */
const asCount = ({ failed, of, per }: Rate): Omit<Rate, 'per'> => ({ failed, of: per === 'hours' ? 3600 * of : of });

/** A check that has stopped failing is no better if it was tried too seldom to fail. */
function rateChange(before: Check, after: Check, was: Rate, is: Rate): Change | undefined {
  if (before.verdict !== 'fail') return undefined;
  const change = { id: after.id, title: after.title, before: describeRate(was), after: describeRate(is) };
  if (after.verdict === 'fail')
    return hasRisen(asCount(was), asCount(is)) ? { ...change, kind: 'less-steady', effect: 'worse' } : undefined;
  const isTooFew =
    after.verdict === 'pass' &&
    (is.of * was.failed) / was.of < FEWEST_EXPECTED_FAILURES &&
    is.of < was.of * SAME_LENGTH;
  return isTooFew ? { ...change, kind: 'no-verdict', effect: 'open' } : undefined;
}

/** A failure where there was none is a regression even without a verdict, and so is a rate that has clearly risen. */
function attemptsChange(before: Check | undefined, after: Check | undefined): Change | undefined {
  if (!isJudged(before) || !after) return undefined;
  if (before.rate && after.rate) return rateChange(before, after, before.rate, after.rate);
  const [[wasFailed, wasOf], [failed, of]] = [failureRate(before), failureRate(after)];
  const isWorse =
    before.verdict === 'fail'
      ? after.verdict === 'fail' &&
        before.decidedBy === 'intermittent' &&
        binomialTail(failed, of, wasFailed / wasOf) < RISEN_CHANCE
      : after.decidedBy === 'unexplained' && after.attempts?.every(({ lossShare }) => lossShare === 0);
  if (!isWorse) return undefined;
  const [was, is] = [`failed in ${wasFailed} of ${wasOf}`, `failed in ${failed} of ${of} attempts: ${after.message}`];
  return { id: after.id, kind: 'less-steady', effect: 'worse', title: after.title, before: was, after: is };
}

function verdictChange(
  before: Check | undefined,
  after: Check | undefined,
): Pick<Change, 'kind' | 'effect'> | undefined {
  const [was, is] = [before?.verdict, after?.verdict ?? 'skipped'];
  if (is === 'fail')
    return was === 'fail' ? { kind: 'still-failing', effect: 'neutral' } : { kind: 'newly-failing', effect: 'worse' };
  if (is === 'skipped')
    return was === undefined || was === 'skipped' ? undefined : { kind: 'no-longer-run', effect: 'worse' };
  if (is === 'inconclusive' || is === 'error')
    return isJudged(before) || is === 'error' ? { kind: 'no-verdict', effect: 'open' } : undefined;
  if (was === 'fail')
    return is === 'measured' ? { kind: 'no-longer-run', effect: 'worse' } : { kind: 'newly-passing', effect: 'better' };
  if (was === 'pass' && is === 'deviation') return { kind: 'behaviour', effect: 'worse' };
  if (was === 'deviation' && is === 'pass') return { kind: 'newly-passing', effect: 'better' };
  return !isJudged(before) && is === 'pass' ? { kind: 'newly-passing', effect: 'neutral' } : undefined;
}

function behaviourChanges(before: Check, after: Check): Change[] {
  const [was, is] = [before.observations ?? {}, after.observations ?? {}];
  return [...new Set([...Object.keys(was), ...Object.keys(is)])]
    .filter((topic) => was[topic] !== is[topic])
    .map((topic) => ({
      id: after.id,
      kind: 'behaviour',
      effect: 'changed',
      title: `${after.title}: ${topic}`,
      before: was[topic] ?? 'not seen',
      after: is[topic] ?? 'not seen',
    }));
}

function paired<T extends { id: string }>(
  before: readonly T[],
  after: readonly T[],
): [id: string, T | undefined, T | undefined][] {
  const [was, is] = [before, after].map((items) => new Map(items.map((item) => [item.id, item])));
  return [...new Set([...was!.keys(), ...is!.keys()])].map((id) => [id, was!.get(id), is!.get(id)]);
}

function checkChanges(baseline: UnitRecord, candidate: UnitRecord): Change[] {
  return paired(baseline.checks, candidate.checks).flatMap(([id, was, is]) => {
    // It is about the step from one build to the next, and a run without an image has no such step.
    if (Object.hasOwn(UPDATE_CHECKS, id) && (!is || is.verdict === 'skipped')) return [];
    // A check that watches the whole run is left out of a record in which it has nothing to say.
    const quiet: Check | undefined = isWatchCheck(id) ? { ...(was ?? is)!, verdict: 'pass' } : undefined;
    const [before, after] = [was ?? quiet, is ?? quiet];
    const lessSteady = attemptsChange(before, after);
    if (lessSteady) return lessSteady;
    const change = verdictChange(before, after);
    if (change)
      return {
        id,
        title: (after ?? before)!.title,
        before: describeCheck(before),
        after: describeCheck(after),
        ...change,
      };
    return isJudged(before) && isJudged(after) ? behaviourChanges(before, after) : [];
  });
}

function measurementChange(before: Measurement, after: Measurement, tolerance: number, explain: Explainer): Change[] {
  const shift = Math.abs(after.value - before.value);
  if (shift <= tolerance || !differ(before.value, before.uncertainty ?? 0, after.value, after.uncertainty ?? 0))
    return [];
  const gain = (after.higherIsBetter ? 1 : -1) * (Math.abs(after.value) - Math.abs(before.value));
  // An error that only changed its sign is no better, and a program that allowed for it is now wrong.
  const vanished = isUnresolvedNoise(after) && !isUnresolvedNoise(before);
  const effect = gain < 0 ? 'worse' : gain > shift / 2 && !vanished ? 'better' : 'changed';
  const isOtherMethod = before.method !== after.method;
  const roomChange = explain(after.id, shift - Math.hypot(before.uncertainty ?? 0, after.uncertainty ?? 0));
  const note = roomChange
    ? `. The room can explain that: ${roomChange}`
    : vanished
      ? '. Noise that vanishes may be a dead band or a frozen output'
      : isOtherMethod
        ? '. The two were worked out by different methods'
        : '';
  return [
    {
      id: after.id,
      kind: 'measurement',
      title: titleOf(after),
      before: formatResult(before),
      after: `${formatResult(after)}, a shift of ${formatQuantity(shift, after.unit)} against a tolerance of ${formatQuantity(tolerance, after.unit)}${note}`,
      // Without an uncertainty, across methods or in another room, nothing says that the shift is the sensor's.
      effect:
        before.uncertainty === null || after.uncertainty === null || isOtherMethod || roomChange ? 'open' : effect,
      shift,
    },
  ];
}

function measurementChanges(
  baseline: UnitRecord,
  candidate: UnitRecord,
  tolerances: Record<string, number>,
  explain: Explainer,
): Change[] {
  return paired(baseline.measurements, candidate.measurements).flatMap(([id, before, after]): Change[] => {
    if (before && after) return measurementChange(before, after, toleranceFor(id, tolerances), explain);
    // Where its check ended otherwise, that is reported already.
    const verdict = candidate.checks.find((check) => check.id === before?.check)?.verdict;
    // A percentile is left out where the samples do not bear it, and the second figure appears only beside a fail.
    if (/\.p99$|\.gross-error$/.test(id)) return [];
    if (!before || (before.check !== undefined && verdict !== 'pass' && verdict !== 'measured')) return [];
    return [
      {
        id,
        kind: 'no-longer-run',
        effect: 'worse',
        title: titleOf(before),
        before: formatResult(before),
        after: 'not measured',
      },
    ];
  });
}

/** A new build is meant to change these: the hardware and software versions, and the revision. */
const VERSION_OBJECTS = ['1009h:00', '100Ah:00', '1018h:03'];

function describeItem(item: DictionaryItem | undefined): string {
  if (!item) return 'absent';
  if (item.abort) return `unreadable (${item.abort})`;
  const value = typeof item.value === 'string' ? JSON.stringify(item.value) : item.value;
  return (
    [value, item.bytes !== undefined && `${item.bytes} bytes`, item.access]
      .filter((part) => part || part === 0)
      .join(', ') || 'present'
  );
}

function itemsDiffer(before: DictionaryItem, after: DictionaryItem): boolean {
  const accessDiffers = before.access !== undefined && after.access !== undefined && before.access !== after.access;
  return accessDiffers || before.abort !== after.abort || before.bytes !== after.bytes || before.value !== after.value;
}

function dictionaryChanges({ dictionary: was }: UnitRecord, { dictionary: is }: UnitRecord): Change[] {
  if (!was || !is) return [];
  return [...new Set([...Object.keys(was), ...Object.keys(is)])].sort().flatMap((id): Change[] => {
    const [before, after] = [was[id], is[id]];
    if (before && after && !itemsDiffer(before, after)) return [];
    const [wasThere, isThere] = [before, after].map((item) => item !== undefined && !item.abort);
    const isNewVersion = VERSION_OBJECTS.includes(id) && wasThere && isThere && before?.value !== after?.value;
    const effect = isNewVersion || (isThere && !wasThere) ? 'neutral' : wasThere && !isThere ? 'worse' : 'changed';
    const what = isNewVersion
      ? 'shows another version'
      : wasThere === isThere
        ? 'changed'
        : isThere
          ? 'is new'
          : 'is gone';
    return [
      {
        id,
        kind: 'dictionary',
        effect,
        title: `Object ${id} ${what}`,
        before: describeItem(before),
        after: describeItem(after),
      },
    ];
  });
}

/** A check may fail newly only because the room has moved a figure across its limit. */
function inOtherRoom(change: Change, baseline: UnitRecord, candidate: UnitRecord, explain: Explainer): Change {
  if (change.kind !== 'newly-failing') return change;
  const reasons = candidate.measurements
    .filter(({ check, verdict }) => check === change.id && verdict === 'fail')
    .map(({ id, value }) => {
      const before = baseline.measurements.find((figure) => figure.id === id);
      return before && explain(id, Math.abs(value - before.value));
    });
  return reasons.length > 0 && reasons.every(Boolean)
    ? {
        ...change,
        kind: 'no-verdict',
        effect: 'open',
        after: `${change.after}. The room can explain that: ${reasons[0]}`,
      }
    : change;
}

export interface Tested {
  unit: UnitRecord;
  record: Pick<RunRecord, 'rig'>;
}

export function changesBetween(before: Tested, after: Tested, tolerances: Record<string, number>): Change[] {
  const [baseline, candidate] = [before.unit, after.unit];
  const explain = explainerFor(before.record.rig, after.record.rig, baseline);
  return [
    ...checkChanges(baseline, candidate).map((change) => inOtherRoom(change, baseline, candidate, explain)),
    ...measurementChanges(baseline, candidate, tolerances, explain),
    ...dictionaryChanges(baseline, candidate),
  ];
}
