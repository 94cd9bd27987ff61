// A rerun repeats what an earlier record left failed or open, and keeps what that record said.
import { withChecks } from './claims.js';
import { judgeFinding } from './judge/findings.js';
import type { Check, RunRecord } from './schema.js';
import { isWatchCheck } from './watch-checks.js';

const isUnsettled = ({ verdict, blockedBy }: Check): boolean =>
  verdict === 'fail' || verdict === 'error' || verdict === 'inconclusive' || blockedBy !== undefined;

/** Of the ids in the earlier run's selection, those to run again. */
export function idsToRerun(earlier: RunRecord, selected: readonly string[]): Set<string> {
  const { checks } = earlier.units[0]!;
  const unsettled = checks.filter(isUnsettled);
  // No single check brings back what was seen over the whole run.
  if (unsettled.some(({ id }) => isWatchCheck(id))) return new Set(selected);
  const before = unsettled.flatMap(({ decidedBy, attempts = [] }) =>
    decidedBy === 'needs-sequence' ? (attempts.findLast(({ failure }) => failure)?.after ?? []) : [],
  );
  // The last check of a run that was cut off may have had more examples.
  const finished = earlier.complete ? checks : checks.filter(({ id }) => !isWatchCheck(id)).slice(0, -1);
  const reached = new Set(finished.map(({ id }) => id));
  const wanted = new Set([...unsettled, ...before].map(({ id }) => id));
  const isUnreached = (id: string): boolean => !earlier.complete && !reached.has(id);
  return new Set(selected.filter((id) => wanted.has(id) || isUnreached(id)));
}

export const unsettledIn = ({ units }: RunRecord): Check[] => units[0]!.checks.filter(isUnsettled);

/** All that can show that two runs met another firmware or another unit. */
function buildOf({ label, update, rig, units: [unit] }: RunRecord): string {
  const { softwareVersion, revision, serial } = unit!.identity;
  const program = rig?.programHash ?? rig?.program;
  return JSON.stringify([label, update?.sha256, program, softwareVersion, revision, serial, unit!.faults]);
}

/** A new label or image counts as another build only where it is given. */
function isSameBuild(earlier: RunRecord, record: RunRecord): boolean {
  const [label, update] = [record.label ?? earlier.label, record.update ?? earlier.update];
  return buildOf(earlier) === buildOf({ ...record, label, update });
}

function afterRerun(before: Check, now: Check | undefined, earlier: RunRecord, isSame: boolean): Check {
  const { startedAt, label } = earlier;
  const history = [...(before.earlier ?? []), { startedAt, label, verdict: before.verdict, message: before.message }];
  const { id, title, tags, source, basis } = before;
  const check = { id, title, tags, source, basis, message: '', ...now, earlier: history };
  if (!now || (now.verdict === 'skipped' && !now.blockedBy)) {
    const why = now?.message ?? 'this command does not include the check';
    return { ...check, verdict: 'inconclusive', skipCause: undefined, message: `it could not be run again: ${why}` };
  }
  const hadFailed = history.some(({ verdict }) => verdict === 'fail');
  if (!hadFailed || !isSame || isUnsettled(now)) return { ...check, verdict: now.verdict };
  const message =
    'it failed before and passes now, and nothing shows that the build has changed. If it has, name it with --label';
  return { ...check, ...judgeFinding({ subject: 'rerun' }), message };
}

export function withEarlier(record: RunRecord, earlier: RunRecord): RunRecord {
  const unit = record.units[0]!;
  const isSame = isSameBuild(earlier, record);
  const checks = new Map(unit.checks.map((check) => [check.id, check]));
  for (const before of unsettledIn(earlier)) {
    // A check that watches the whole run is left out of a record in which it has nothing to say.
    const { id, title, tags, source } = before;
    const quiet: Check | undefined =
      isWatchCheck(id) && record.complete ? { id, title, tags, source, verdict: 'pass', message: '' } : undefined;
    checks.set(id, afterRerun(before, checks.get(id) ?? quiet, earlier, isSame));
  }
  return {
    ...record,
    label: record.label ?? (isSame ? earlier.label : undefined),
    rerunOf: { startedAt: earlier.startedAt, label: earlier.label },
    units: [withChecks(unit, [...checks.values()], record.complete)],
  };
}
