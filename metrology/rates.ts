// Confidence bounds on a rate of failures, by the exact method of Clopper and Pearson.
import { chanceOfAtLeast } from './sampling-risk.js';

export const CONFIDENCE_PERCENT = 95;
const RISK = 1 - CONFIDENCE_PERCENT / 100;
const HALVINGS = 60;

/** The share at which `count` or more of the tries have this chance. */
function shareWith(chance: number, count: number, tries: number): number {
  let [low, high] = [0, count / tries];
  for (let halving = 0; halving < HALVINGS; halving++) {
    const middle = (low + high) / 2;
    if (chanceOfAtLeast(count, tries, middle) < chance) low = middle;
    else high = middle;
  }
  return high;
}

/** Where none has failed, or all have, the one bound takes the whole risk. */
export function boundsOfShare(failed: number, tries: number): [low: number, high: number] {
  const risk = failed === 0 || failed === tries ? RISK : RISK / 2;
  return [shareWith(risk, failed, tries), 1 - shareWith(risk, tries - failed, tries)];
}

/** An hour counts as so many tries, which is enough to stand for continuous time. */
const TRIES_PER_HOUR = 3_600_000;

export function boundsPerHour(events: number, hours: number): [low: number, high: number] {
  const tries = Math.max(events, Math.round(hours * TRIES_PER_HOUR), 1);
  const [low, high] = boundsOfShare(events, tries);
  return [low * TRIES_PER_HOUR, high * TRIES_PER_HOUR];
}

type Count = { failed: number; of: number };

/** Whether so many of all the failures would seldom fall to the later count, if the rate were the same in both. */
export function hasRisen(before: Count, after: Count): boolean {
  return chanceOfAtLeast(after.failed, before.failed + after.failed, after.of / (before.of + after.of)) < RISK;
}
