import { appliesTo } from '../../rigs/simulator/faults/plant.js';
import { MISHAPS } from '../../rigs/simulator/mishaps/catalogue.js';
import { VARIANTS } from '../../rigs/simulator/variants/catalogue.js';
import type { Variant } from '../../rigs/simulator/variants/variant.js';
import type { Job } from './jobs.js';
import type { Model } from './models.js';
import { onAllCores } from './pool.js';

export interface VariantsResult {
  variants: number;
  variantsPassed: number;
  /** Each names a variant, a model, and what kept it from passing. */
  variantsFailed: string[];
}

export interface MishapsResult {
  mishaps: number;
  mishapsHandled: number;
  mishandled: string[];
}

export interface RestoreResult {
  ownedUnits: number;
  changedUnits: string[];
}

function describe(jobs: readonly Job[], problems: readonly string[][]): string[] {
  return jobs.flatMap(({ ids, device }, position) =>
    problems[position]!.slice(0, 1).map((problem) => `${ids.join(' with ')} on ${device}: ${problem}`),
  );
}

const MOST_IN_A_SENSOR = 4;

/** Puts each variant into a sensor of the model that has the fewest so far. One run then tries a few, which settle different questions. */
function sensorsFor(models: readonly Model[]): Job<'variants'>[] {
  const sensors: { device: string; variants: Variant[] }[] = [];
  const load = (device: string): number => sensors.filter((sensor) => sensor.device === device).length;
  for (const variant of VARIANTS) {
    const devices = models.filter(({ profile }) => appliesTo(variant, profile)).map(({ device }) => device);
    // Neighbours in the catalogue patch the same service, and one might hide the other.
    const isApart = (other: Variant): boolean => Math.abs(VARIANTS.indexOf(other) - VARIANTS.indexOf(variant)) > 10;
    const host = sensors.find(
      ({ device, variants }) =>
        devices.includes(device) && variants.length < MOST_IN_A_SENSOR && variants.every(isApart),
    );
    const [device] = devices.sort((a, b) => load(a) - load(b));
    if (host) host.variants.push(variant);
    else if (device !== undefined) sensors.push({ device, variants: [variant] });
  }
  return sensors.map(({ device, variants }) => ({ kind: 'variants', device, ids: variants.map(({ id }) => id) }));
}

/** A sensor with any variant must pass. */
export async function selfcheckVariants(models: readonly Model[], onJob?: (job: Job) => void): Promise<VariantsResult> {
  const sensors = sensorsFor(models);
  const problems = await onAllCores(sensors, onJob);
  const count = (jobs: Job[]): number => jobs.flatMap(({ ids }) => ids).length;
  return {
    variants: count(sensors),
    variantsPassed: count(sensors.filter((_, position) => problems[position]!.length === 0)),
    variantsFailed: describe(sensors, problems),
  };
}

/** The models take turns. */
function mishapJobs(models: readonly Model[]): Job<'mishap'>[] {
  return MISHAPS.flatMap((mishap, position): Job<'mishap'>[] => {
    const troubled = models.filter(({ profile }) => appliesTo(mishap, profile));
    // The first model has the tightest limits, and so is the one that a table can wrong.
    const model = troubled[mishap.part === 'table' ? 0 : position % troubled.length];
    return model ? [{ kind: 'mishap', device: model.device, ids: [mishap.id] }] : [];
  });
}

/** Under any mishap, a sound sensor must not fail, and the trouble must be named. */
export async function selfcheckMishaps(models: readonly Model[], onJob?: (job: Job) => void): Promise<MishapsResult> {
  const jobs = mishapJobs(models);
  const mishandled = describe(jobs, await onAllCores(jobs, onJob));
  return { mishaps: jobs.length, mishapsHandled: jobs.length - mishandled.length, mishandled };
}

export function restoreJobs(models: readonly Model[]): Job<'owned with variants' | 'owned with mishap'>[] {
  return [
    ...sensorsFor(models).map((job) => ({ ...job, kind: 'owned with variants' as const })),
    ...mishapJobs(models).map((job) => ({ ...job, kind: 'owned with mishap' as const })),
  ].map((job, position) => ({ ...job, seed: position + 1 }));
}

/** Under every variant and mishap, a sensor that has been in use must be restored, by what it holds inside. */
export async function selfcheckRestore(models: readonly Model[], onJob?: (job: Job) => void): Promise<RestoreResult> {
  const jobs = restoreJobs(models);
  const changedUnits = describe(jobs, await onAllCores(jobs, onJob));
  return { ownedUnits: jobs.length, changedUnits };
}
