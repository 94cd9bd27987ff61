// The search for the shortest sequence of checks after which a check fails. It is a function of the attempts so far.
import type { Attempt, ScenarioRef, Setup } from './attempt.js';

/** A failure that merely comes and goes would seldom hit one sequence this often in a row. */
const CONFIRMING_FAILURES = 3;

const keyOf = ({ since, after }: Setup): string => [since, ...after.map(({ id, line }) => `${id}:${line}`)].join();

/** A sequence is either the next to try, or the shortest that is known to bring the failure. */
export type Search = { next: Setup } | { found: Setup };

/** Leaves out ever smaller parts, as delta debugging does, and stops at the first sequence that has not been tried. */
function shorten(
  { since, after }: Setup,
  fails: (setup: Setup) => boolean | undefined,
): { shortest: Setup; untried?: Setup } {
  let kept: ScenarioRef[] = after;
  for (let size = Math.ceil(kept.length / 2); size > 0; size = size === 1 ? 0 : Math.ceil(size / 2))
    for (let start = 0; start < kept.length;) {
      const shorter = { since, after: kept.toSpliced(start, size) };
      const isFailing = fails(shorter);
      if (isFailing === undefined) return { shortest: { since, after: kept }, untried: shorter };
      if (isFailing) kept = shorter.after;
      else start += size;
    }
  return { shortest: { since, after: kept } };
}

/** Gives undefined where no sequence explains the failure, as when one has both failed and passed. */
export function searchSequence(
  attempts: readonly Attempt[],
  canCyclePower: boolean,
  mayRepeat: boolean,
): Search | undefined {
  const countOf = (setup: Setup, failed: boolean): number =>
    attempts.filter((one) => keyOf(one) === keyOf(setup) && (one.outcome === 'fail') === failed).length;
  if (attempts.some((one) => countOf(one, true) > 0 && countOf(one, false) > 0)) return undefined;
  const fails = (setup: Setup): boolean | undefined =>
    countOf(setup, true) > 0 || (countOf(setup, false) > 0 ? false : undefined);

  const { since, after } = attempts.find(({ outcome }) => outcome === 'fail')!;
  // Power-on alone is the cheaper trial, and its effect may outlast the resets that have come since.
  const coldStart: Setup = { since: 'power-on', after: [] };
  if (canCyclePower && mayRepeat && fails(coldStart) === undefined) return { next: coldStart };
  const start = fails(coldStart) ? coldStart : { since, after };
  if (countOf(start, true) < 2) return mayRepeat ? { next: start } : undefined;

  const { shortest, untried } = shorten(start, fails);
  const next = untried ?? (countOf(shortest, true) < CONFIRMING_FAILURES ? shortest : undefined);
  return next && mayRepeat ? { next } : { found: shortest };
}
