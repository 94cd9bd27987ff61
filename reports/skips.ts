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

/** A model lacks many single things. The terminal names a reason, or else a topic, that has so many checks. */
const FEWEST_OF_A_MODEL = 5;

export function describeSkips(checks: readonly Check[]): string[] {
  return SKIP_CAUSES.flatMap((cause) => {
    const groups = skipGroups(checks).filter((group) => group.cause === cause);
    const named = groups.filter(
      ({ ids }, position) => cause !== 'model' || position === 0 || ids.length >= FEWEST_OF_A_MODEL,
    );
    const others = checks.filter(
      ({ skipCause, message }) => skipCause === cause && !named.some(({ reason }) => reason === message),
    );
    const topics = TOPICS.map((topic) => others.filter((check) => topicOf(check) === topic)).filter(
      ({ length }) => length >= FEWEST_OF_A_MODEL,
    );
    const rest = others.length - topics.flat().length;
    if (groups.length === 0) return [];
    return [
      `Skipped. ${SKIP_REMEDIES[cause]}:`,
      ...named.map(({ ids, reason }) => `  ${plural(ids.length, 'check')}: ${reason}`),
      ...topics.map(
        (some) =>
          `  ${plural(some.length, `${topicOf(some[0]!)} check`)}, most often because ${skipGroups(some)[0]!.reason}`,
      ),
      ...(rest > 0 ? [`  ${plural(rest, 'check')} for other reasons, which the report lists`] : []),
    ];
  });
}
