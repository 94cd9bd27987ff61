// Which test of a unit is its latest. No clock has a say in that.
import type { RunRecord, UnitRecord, UnitVerdict } from './schema.js';

export interface SequencedLoad {
  name: string;
  /** The newest loads that its station knew when it began. */
  follows: readonly string[];
  checksum?: string | undefined;
  /** Undefined for a load that ended before any unit was found. */
  record: RunRecord | undefined;
}

const GRAVITY: Record<UnitVerdict, number> = { pass: 0, inconclusive: 1, fail: 2 };

/** For each load, all those that its station knew. */
function knownBy(loads: readonly SequencedLoad[]): Map<string, Set<string>> {
  const known = new Map<string, Set<string>>();
  for (const { name, follows } of loads)
    known.set(name, new Set(follows.flatMap((earlier) => [earlier, ...(known.get(earlier) ?? [])])));
  return known;
}

/**
 * A test replaces only those that its station knew. Where two stations have tested a unit without knowing of each other,
 * the graver result goes last, and so counts, whichever way the lots were merged.
 */
export function inOrderOfWeight(
  tests: readonly UnitRecord[],
  loads: readonly SequencedLoad[],
  keyOf: (unit: UnitRecord) => string,
): { tests: UnitRecord[]; disputed: UnitRecord[] } {
  const known = knownBy(loads);
  const byUnit = new Map<string, UnitRecord[]>();
  for (const test of tests) byUnit.set(keyOf(test), [...(byUnit.get(keyOf(test)) ?? []), test]);
  const disputed = [...byUnit.values()].flatMap((own) => {
    const standing = own.filter(({ load = '' }) => !own.some((other) => known.get(other.load ?? '')?.has(load)));
    const gravest = standing.reduce((worst, test) => (GRAVITY[test.verdict] >= GRAVITY[worst.verdict] ? test : worst));
    return standing.some(({ load, verdict }) => load !== gravest.load && verdict !== gravest.verdict) ? gravest : [];
  });
  return { tests: [...tests.filter((test) => !disputed.includes(test)), ...disputed], disputed };
}
