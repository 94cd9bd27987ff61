// Who caused what went wrong in a soak. The verdict then comes from the rules for findings.
import type { Cause } from '../soak.js';
import type { BenchTrouble, FailureKind } from './attempt.js';
import type { Finding } from './evidence.js';
import { SEVERAL_CHECKS } from './findings.js';
import { TROUBLES } from './judge.js';

/** No stall or burst of a bench that is of any use lasts so long. */
const LONGEST_EXCUSED_MS = 30_000;

/** Scattered losses make no outage, and a sensor that leaves the bus causes errors on the wire itself. */
const NO_EXCUSE: BenchTrouble['kind'][] = ['lost-frames', 'wire-errors'];

export interface SoakFailure {
  kind: FailureKind;
  trouble: readonly BenchTrouble[];
  /** A measurement shows that the bench worked meanwhile, as when other frames arrived. */
  isBenchRuledOut: boolean;
  durationMs: number;
}

export function causeOf({ kind, trouble, isBenchRuledOut, durationMs }: SoakFailure): {
  cause: Cause;
  trouble?: string;
} {
  const possible = trouble.filter((one) => TROUBLES[one.kind].causes.includes(kind) && !TROUBLES[one.kind].isSlight);
  const excuse = possible.find((one) => !NO_EXCUSE.includes(one.kind));
  if (excuse) return { cause: durationMs > LONGEST_EXCUSED_MS ? 'unknown' : 'bench', trouble: excuse.message };
  return isBenchRuledOut ? { cause: 'sensor' } : { cause: 'unknown', trouble: possible[0]?.message };
}

/** Gives nothing where no failure is left to judge. `isLossless` says that the bench has lost no frame in the whole soak. */
export function soakFinding({ sensor, unknown }: Record<Cause, number>, isLossless: boolean): Finding | undefined {
  const count = sensor + unknown;
  const isBenchRuledOut = sensor > 0 || (isLossless && unknown >= SEVERAL_CHECKS);
  return count > 0 ? { subject: 'soak', count, isBenchRuledOut } : undefined;
}
