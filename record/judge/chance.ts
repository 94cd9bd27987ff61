// How likely it is that the frames which a bench loses unseen have caused some failures.
import type { Attempt } from './attempt.js';

/** A loss is counted only where asking again has brought an answer, so a bench loses more than is measured. */
const UNSEEN_FACTOR = 3;
/** No bench that is of any use loses more, so beyond this the sensor is the cause. */
const HIGHEST_LOSS_SHARE = 0.1;

/** The chance of `count` or more hits in `trials`. */
export function binomialTail(count: number, trials: number, chance: number): number {
  if (chance <= 0 || chance >= 1) return Number(count <= chance * trials);
  // In logarithms, since the number of ways overflows from about a thousand trials.
  let [tail, logWays] = [0, 0];
  for (let hits = 0; hits <= trials; hits++) {
    if (hits >= count) tail += Math.exp(logWays + hits * Math.log(chance) + (trials - hits) * Math.log1p(-chance));
    logWays += Math.log((trials - hits) / (hits + 1));
  }
  return Math.min(1, tail);
}

/** The chance that one attempt of this check fails through the bench alone. */
export function chancePerAttempt(attempts: readonly Attempt[]): number {
  const failures = attempts.filter(({ outcome }) => outcome === 'fail');
  // Chance does not strike the same frame each time, so what was lost in such attempts says nothing about the bench.
  const areAlike = failures.length === attempts.length && failures.at(-2)?.message === failures.at(-1)?.message;
  const measured = Math.max(...attempts.slice(0, areAlike ? 1 : undefined).map(({ lossShare }) => lossShare));
  return (
    1 -
    (1 - Math.min(HIGHEST_LOSS_SHARE, UNSEEN_FACTOR * measured)) **
      Math.max(0, ...failures.map(({ exposedFrames }) => exposedFrames))
  );
}

/** The chance that the bench alone fails this many of the attempts, or more. */
export function chanceOfFailures(attempts: readonly Attempt[]): number {
  const failures = attempts.filter(({ outcome }) => outcome === 'fail').length;
  return binomialTail(failures, attempts.length, chancePerAttempt(attempts));
}
