import type { Job } from './jobs.js';
import type { UnitTrial } from './lot.js';
import { onAllCores } from './pool.js';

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

/** Tries one lot of each model, given by id or profile file, on as many cores as there are. */
export async function selfcheckLots(
  devices: readonly string[],
  onLot: (device: string) => void = () => {},
): Promise<LotsResult> {
  const jobs = devices.map((device): Job<'lot'> => ({ kind: 'lot', device, ids: [] }));
  const trials = (await onAllCores(jobs, ({ device }) => onLot(device))).flat();
  const [bad, good] = [trials.filter(({ fault }) => fault), trials.filter(({ fault }) => !fault)];
  const isRight = ({ fault, verdict }: UnitTrial): boolean => verdict === (fault ? 'fail' : 'pass');
  return {
    badUnits: bad.length,
    badUnitsFailed: bad.filter(isRight).length,
    goodUnits: good.length,
    goodUnitsPassed: good.filter(isRight).length,
    misjudged: trials
      .filter((trial) => !isRight(trial))
      .map(({ device, fault, verdict }) => `${device}: the unit with ${fault ?? 'no fault'} is ${verdict}`),
  };
}
