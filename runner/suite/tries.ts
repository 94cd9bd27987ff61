import type { Circumstances, Doubt } from './doubts.js';
import type { Outcome } from './verdict.js';

/** One run of a scenario that failed. */
export interface FailedTry extends Circumstances {
  outcome: Outcome;
  /** What the bench had lost before it, and after it. */
  losses: [before: number, after: number];
  framesOwed: number;
}

export const MOST_TRIES = 6;
const MOST_DOUBTFUL_TRIES = 4;
/** A failure stands once the bench's losses would repeat it this seldom. */
const FALSE_FAIL_CHANCE = 1e-4;

function notHeldAgainst({ outcome }: FailedTry, { verdict, reason }: Omit<Doubt, 'isLasting'>): Outcome {
  return { ...outcome, verdict, message: `${reason}, so this is not held against the sensor: ${outcome.message}` };
}

/** The verdict after these failures, or undefined while the scenario is to be tried again. */
export function verdictOnFailures(tries: readonly FailedTry[], mayTryAgain: boolean): Outcome | undefined {
  const last = tries.at(-1)!;
  const isLast = !mayTryAgain || last.isFinal || tries.length >= MOST_TRIES;
  const clean = tries.filter(({ doubt }) => !doubt);
  if (last.doubt) {
    const givesUp = isLast || last.doubt.isLasting || tries.length - clean.length >= MOST_DOUBTFUL_TRIES;
    return givesUp ? notHeldAgainst(last, last.doubt) : undefined;
  }
  if (last.isFinal || (!mayTryAgain && tries.length === 1)) return last.outcome;
  // Chance does not strike the same frame twice, so the losses in tries that end alike are no evidence against the bench.
  const areAlike = clean.at(-2)?.outcome.message === last.outcome.message;
  const share = Math.min(1, (areAlike ? tries[0]!.losses[0] : last.losses[1]) / last.framesOwed);
  const chance = (1 - (1 - share) ** Math.max(...clean.map(({ exposedFrames }) => exposedFrames))) ** clean.length;
  const fewestTries = last.hasSeenDisorder && last.dependsOnTime ? MOST_TRIES : 2;
  if (clean.length >= fewestTries && chance <= FALSE_FAIL_CHANCE) return last.outcome;
  if (!isLast) return undefined;
  return notHeldAgainst(
    last,
    tries.find(({ doubt }) => doubt)?.doubt ?? { verdict: 'inconclusive', reason: 'the bench loses frames' },
  );
}

/** The verdict on a try that went well after failures. A failure that nothing explains is not forgotten. */
export function verdictAfterRecovery(tries: readonly FailedTry[], outcome: Outcome): Outcome {
  const unexplained = tries.find(
    ({ doubt, isExplicable, followedWrites }) => !doubt && !isExplicable && !followedWrites,
  );
  if (!unexplained || outcome.verdict === 'error') return outcome;
  return {
    ...unexplained.outcome,
    verdict: 'inconclusive',
    message: `it failed once and not again, and no lost frame explains that: ${unexplained.outcome.message}`,
  };
}
