// What the judge is told, and what it answers.
import type { Check } from '../schema.js';
import type { Attempt, Setup } from './attempt.js';

/** All that is known of one scenario. */
export interface Evidence {
  attempts: readonly Attempt[];
  /** The more basic checks that its failure relied on. One that has not run yet has no verdict. */
  prerequisites: readonly (Pick<Check, 'id'> & Partial<Pick<Check, 'verdict' | 'blockedBy' | 'decidedBy'>>)[];
  /** How this bench can restart the sensor. A unit in a fixture cannot be restarted at all. */
  restarts: readonly Setup['since'][];
  /** It judges a sweep or another long acquisition, which is taken once for all checks and units. */
  isMeasuredOnce: boolean;
  /** No further attempt can be made, as after an interruption. */
  isClosed: boolean;
  /** The user has asked for so many attempts, whatever they show. */
  wantedAttempts: number;
  writesFlash: boolean;
  /** What it failed is only good practice. */
  isPractice: boolean;
  strict: boolean;
}

export type Verdict = Pick<Check, 'verdict' | 'message' | 'blockedBy'> & {
  /** The attempt that shows it. */ shown: Attempt;
};
export type Ruling = Verdict & { decidedBy: string };
/** What the loop must do before there can be a verdict. */
export type Request = { attempt: Setup } | { prerequisite: string } | { repeat: true };

/** Something that was seen of a unit outside any one check. */
export interface Finding {
  subject:
    | 'other-sender'
    | 'malformed'
    | 'out-of-turn'
    | 'emcy'
    | 'hang'
    | 'crash'
    | 'losses'
    | 'store'
    | 'unexplained'
    | 'unit'
    | 'table'
    | 'recipe'
    | 'rerun'
    | 'limit'
    | 'requirement'
    | 'update'
    | 'soak';
  count?: number;
  /** A measurement shows that the bench did not cause it. The rule's text says which. */
  isBenchRuledOut?: boolean;
}
