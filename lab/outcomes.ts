import { assert, AssertionError } from 'chai';

/** The check does not apply here. The message is the reason. */
export class Skip extends Error {}

/** The rig cannot resolve the question. */
export class Inconclusive extends Error {}

/** A failed assertion, in words for someone at the bench. */
export class Mismatch extends AssertionError<unknown> {
  constructor(
    readonly expectedText: string,
    readonly gotText: string,
  ) {
    super(`expected ${expectedText}, got ${gotText}`);
  }
}

/** A number that came, and is wrong. No lost or late frame explains that. */
export class WrongValue extends Mismatch {}

function inWords(assertion: () => void, expected: string, got: string, Failure = Mismatch): void {
  try {
    assertion();
  } catch (error) {
    throw error instanceof AssertionError ? new Failure(expected, got) : error;
  }
}

export function verify(condition: unknown, expected: string, got: string): asserts condition {
  inWords(() => assert.isOk(condition), expected, got);
}

export function verifyOneOf<T>(actual: T, permitted: readonly T[], describe: (value: T) => string, subject = ''): void {
  inWords(() => assert.oneOf(actual, [...permitted]), subject + permitted.map(describe).join(' or '), describe(actual));
}

export function verifyClose(actual: number, wanted: number, tolerance: number, expected: string, got: string): void {
  inWords(() => assert.closeTo(actual, wanted, tolerance), expected, got, WrongValue);
}

const FINDINGS_SHOWN = 8;

export function listFindings(findings: readonly string[]): string {
  const more = findings.length - FINDINGS_SHOWN;
  return findings.slice(0, FINDINGS_SHOWN).join('; ') + (more > 0 ? `; and ${more} more` : '');
}

/** For checks over many objects, which report all that is wrong at once. */
export function verifyNone(findings: readonly string[], expected: string): void {
  inWords(() => assert.isEmpty(findings), expected, listFindings(findings));
}

export function skipUnless(condition: unknown, reason: string): asserts condition {
  if (!condition) throw new Skip(reason);
}
