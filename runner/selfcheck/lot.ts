import type { Profile } from '../../devices/profile.js';
import { FAULTS } from '../../rigs/simulator/faults/catalogue.js';
import { appliesTo } from '../../rigs/simulator/faults/plant.js';
import { simulateLot } from '../batch/simulate.js';
import type { Suite } from '../suite/suite.js';

export interface UnitTrial {
  device: string;
  /** Undefined for a sound unit. */
  fault: string | undefined;
  verdict: string;
}

/** The faults that spoil this model's delivered angle grossly, as `--plant` takes them. */
export function grossFaultsOf(profile: Profile): string[] {
  return FAULTS.filter((fault) => fault.gross && appliesTo(fault, profile)).map(({ id, gross }) =>
    gross === true ? id : `${id}=${gross}`,
  );
}

/** Proves the job and not its checks: a default batch with one unit for each gross fault, and three sound ones among them. */
export async function tryLot(profile: Profile, suite: Suite): Promise<UnitTrial[]> {
  const bad = grossFaultsOf(profile).map((fault) => [fault]);
  const units = [[], ...bad.toSpliced(bad.length >> 1, 0, []), []];
  const record = await simulateLot(profile, suite, { units });
  return units.map(([fault], position) => ({
    device: profile.id,
    fault,
    verdict: record.units.find(({ slot }) => slot === position + 1)?.verdict ?? 'not tested',
  }));
}
