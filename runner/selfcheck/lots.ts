import type { Profile } from '../../devices/profile.js';
import { FAULTS } from '../../rigs/simulator/faults/catalogue.js';
import { appliesTo } from '../../rigs/simulator/faults/plant.js';
import { simulateLot } from '../batch/simulate.js';
import type { Suite } from '../suite/suite.js';

export interface LotsResult {
  /** Units with a fault that spoils the delivered angle grossly, over all models. */
  badUnits: number;
  badUnitsFailed: number;
  /** The sound units that were tested beside them. */
  goodUnits: number;
  goodUnitsPassed: number;
  /** Each names a model, a unit and its verdict. */
  misjudged: string[];
}

/** The faults that spoil this model's delivered angle grossly, as `--plant` takes them. */
export function grossFaultsOf(profile: Profile): string[] {
  return FAULTS.filter((fault) => fault.gross && appliesTo(fault, profile)).map(({ id, gross }) =>
    gross === true ? id : `${id}=${gross}`,
  );
}

/** The bus carries every sample of this many units, so that no spike can pass between two PDOs. */
const MOST_IN_A_LOT = 11;

/** Proves the job and not its checks: a batch with the default plan fails each grossly wrong unit, and passes a good one beside them. */
export async function selfcheckLots(
  profiles: readonly Profile[],
  suite: Suite,
  onLot: (device: string) => void = () => {},
): Promise<LotsResult> {
  const result: LotsResult = { badUnits: 0, badUnitsFailed: 0, goodUnits: 0, goodUnitsPassed: 0, misjudged: [] };
  for (const profile of profiles) {
    const faults = grossFaultsOf(profile);
    const lotCount = Math.ceil(faults.length / (MOST_IN_A_LOT - 1));
    for (let lot = 0; lot < lotCount; lot++) {
      onLot(profile.id);
      const bad = faults.filter((_, position) => position % lotCount === lot).map((fault) => [fault]);
      const units = bad.toSpliced(bad.length >> 1, 0, []);
      const record = await simulateLot(profile, suite, { units, firstUnit: 1 + lot * MOST_IN_A_LOT });
      units.forEach(([fault], position) => {
        const verdict = record.units.find(({ slot }) => slot === position + 1)?.verdict ?? 'not tested';
        const isRight = verdict === (fault ? 'fail' : 'pass');
        result[fault ? 'badUnits' : 'goodUnits']++;
        if (isRight) result[fault ? 'badUnitsFailed' : 'goodUnitsPassed']++;
        else result.misjudged.push(`${profile.id}: the unit with ${fault ?? 'no fault'} is ${verdict}`);
      });
    }
  }
  return result;
}
