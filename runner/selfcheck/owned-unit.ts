import type { Profile } from '../../devices/profile.js';
import type { Suite } from '../suite/suite.js';
import { type Trial, tryRestore, untrueStatements } from './restore-trial.js';

/** All that stores, restores or changes the bus settings, and a sample of what writes to RAM. */
const RISKY_CHECKS = '@flash or @bus-settings or @termination or @id:od-settings-independent or @id:profile-preset';

/** Runs the risky checks on a sensor that has its owner's settings. Gives all that is left changed, or said untruly. */
export async function tryOnOwnedUnit(
  profile: Profile,
  suite: Suite,
  trouble: Pick<Trial, 'variants' | 'mishaps'>,
  seed: number,
): Promise<string[]> {
  const result = await tryRestore(
    profile,
    suite,
    { tags: RISKY_CHECKS, family: profile.family },
    { ...trouble, owner: { seed } },
  );
  return [...result.changes, ...untrueStatements(result)];
}
