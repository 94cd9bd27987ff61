import { plural } from '../files/text.js';
import { type Check, SKIP_CAUSES, type SkipCause } from '../record/schema.js';
import { topicOf, TOPICS } from '../record/verdicts.js';

/** What would let the checks run. A reason may say more. */
export const SKIP_REMEDIES: Record<SkipCause, string> = {
  option: 'An option would let these run',
  rig: 'More equipment on the bench would let these run',
  stimulus: 'These need an error that this bench cannot cause',
  protection: 'These are left out to protect the sensor or the bus',
  model: 'These do not apply to this sensor',
};

export interface SkipGroup {
  cause: SkipCause;
  reason: string;
  ids: string[];
}

/** The checks that did not run, by their reason. The causes that a user can remove come first. */
export function skipGroups(checks: readonly Check[]): SkipGroup[] {
  const groups = new Map<string, SkipGroup>();
  for (const { id, skipCause: cause, message: reason } of checks)
    if (cause) groups.set(reason, { cause, reason, ids: [...(groups.get(reason)?.ids ?? []), id] });
  const rank = ({ cause }: SkipGroup): number => SKIP_CAUSES.indexOf(cause);
  return [...groups.values()].sort((one, other) => rank(one) - rank(other) || other.ids.length - one.ids.length);
}

const MOST_REMEDIES = 3;

/** A few lines for a terminal: the largest groups that a user can do something about, and the largest of the rest. */
export function describeSkips(checks: readonly Check[]): string[] {
  const groups = skipGroups(checks);
  if (groups.length === 0) return [];
  const ofModel = checks.filter(({ skipCause }) => skipCause === 'model');
  const byReason = ({ ids, reason }: SkipGroup): [number, string] => [
    ids.length,
    `${plural(ids.length, 'check')}: ${reason}`,
  ];
  const byTopic = TOPICS.map((topic) => ofModel.filter((check) => topicOf(check) === topic))
    .filter((some) => skipGroups(some).length > 1)
    .map((some): [number, string] => [
      some.length,
      `${plural(some.length, `${topicOf(some[0]!)} check`)}, most often because ${skipGroups(some)[0]!.reason}`,
    ]);
  const largest = (lines: [number, string][], count: number): [number, string][] =>
    lines.sort(([a], [b]) => b - a).slice(0, count);
  const named = [
    ...largest(groups.filter(({ cause }) => cause !== 'model').map(byReason), MOST_REMEDIES),
    ...largest([...skipGroups(ofModel).map(byReason), ...byTopic], 1),
  ];
  const total = groups.reduce((sum, { ids }) => sum + ids.length, 0);
  const isAll = named.reduce((sum, [count]) => sum + count, 0) === total;
  return [
    `${plural(total, 'check')} ${total === 1 ? 'was' : 'were'} skipped${isAll ? ':' : '. The report gives every reason. Among them are:'}`,
    ...named.map(([, line]) => `  ${line}`),
  ];
}
