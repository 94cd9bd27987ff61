import { assert, AssertionError } from 'chai';
import type { FailureKind } from '../record/judge/attempt.js';
import type { SkipCause } from '../record/schema.js';

/** The room's vibration, as far as it has been measured. */
export interface Shaking {
  /** The highest RMS level, as a sensor without a filter reads it. */
  readonly levelDeg: number;
  /** How far it can move a reading that is the mean over this time. */
  reachDeg(averagedMs: number): number;
}

/** The check does not apply here. The message is the reason. */
export class Skip extends Error {
  constructor(
    reason: string,
    readonly lacking: SkipCause = 'model',
  ) {
    super(reason);
  }
}

/** The rig cannot resolve the question. */
export class Inconclusive extends Error {}

/** A failed assertion, in words for someone at the bench. */
export class Mismatch extends AssertionError<unknown> {
  /** For a failure that rests on an angle: whether this much vibration can have caused it. */
  isExplainedBy: ((room: Shaking) => boolean) | undefined;

  constructor(
    readonly expectedText: string,
    readonly gotText: string,
    /** Without it, the kind is taken from the frames that the check has used. */
    readonly kind?: FailureKind,
  ) {
    super(`expected ${expectedText}, got ${gotText}`);
  }

  /** Says that a reading, the mean over `averagedMs`, was so far beyond what is allowed. */
  missedBy(excessDeg: number, averagedMs = 0): this {
    this.isExplainedBy = (room) => excessDeg <= room.reachDeg(averagedMs);
    return this;
  }
}

function inWords(assertion: () => void, expected: string, got: string, kind: FailureKind | undefined): void {
  try {
    assertion();
  } catch (error) {
    throw error instanceof AssertionError ? new Mismatch(expected, got, kind) : error;
  }
}

/** A condition that is undefined stands for a frame that has not come. */
export function verify(condition: unknown, expected: string, got: string, kind?: FailureKind): asserts condition {
  inWords(() => assert.isOk(condition), expected, got, condition === undefined ? 'missing-frame' : kind);
}

/** For what a frame holds, which no lost or late frame can change. */
export function verifyContent(condition: unknown, expected: string, got: string): asserts condition {
  verify(condition, expected, got, 'wrong-content');
}

export function verifyOneOf<T>(actual: T, permitted: readonly T[], describe: (value: T) => string, subject = ''): void {
  inWords(
    () => assert.oneOf(actual, [...permitted]),
    subject + permitted.map(describe).join(' or '),
    describe(actual),
    'wrong-content',
  );
}

export function verifyClose(actual: number, wanted: number, tolerance: number, expected: string, got: string): void {
  inWords(() => assert.closeTo(actual, wanted, tolerance), expected, got, 'wrong-content');
}

const FINDINGS_SHOWN = 8;

export function listFindings(findings: readonly string[]): string {
  const more = findings.length - FINDINGS_SHOWN;
  return findings.slice(0, FINDINGS_SHOWN).join('; ') + (more > 0 ? `; and ${more} more` : '');
}

/** For checks over many objects, which report all that is wrong at once. */
export function verifyNone(findings: readonly string[], expected: string): void {
  inWords(() => assert.isEmpty(findings), expected, listFindings(findings), 'wrong-content');
}

export function skipUnless(condition: unknown, reason: string, lacking?: SkipCause): asserts condition {
  if (!condition) throw new Skip(reason, lacking);
}
