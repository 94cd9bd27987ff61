import { availableParallelism } from 'node:os';
import { Worker } from 'node:worker_threads';
import type { UnitTrial } from './lot.js';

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

function tryInWorker(device: string): Promise<UnitTrial[]> {
  return new Promise((resolve, reject) => {
    new Worker(new URL('./lot-worker.js', import.meta.url), { workerData: device })
      .once('message', resolve)
      .once('error', reject)
      .once('exit', (code) => reject(new Error(`The lot of ${device} ended with code ${code}.`)));
  });
}

/** Tries one lot of each model, given by id or profile file, on as many cores as there are. */
export async function selfcheckLots(
  devices: readonly string[],
  onLot: (device: string) => void = () => {},
): Promise<LotsResult> {
  const [waiting, byDevice] = [[...devices], new Map<string, UnitTrial[]>()];
  const work = async (): Promise<void> => {
    for (let device = waiting.shift(); device !== undefined; device = waiting.shift()) {
      onLot(device);
      byDevice.set(device, await tryInWorker(device));
    }
  };
  await Promise.all(Array.from({ length: availableParallelism() }, work));
  const trials = devices.flatMap((device) => byDevice.get(device)!);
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
