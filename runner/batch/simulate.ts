import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { axesOf, type Profile } from '../../devices/profile.js';
import { claimsCoveredBy } from '../../record/claims.js';
import type { Lot, RunRecord } from '../../record/schema.js';
import { simulatedJob, type Simulation } from '../run/simulate.js';
import type { Suite } from '../suite/suite.js';
import { LotRun, type SimulatedBench } from './lot.js';
import { ACCEPTANCE_CHECKS } from './plan.js';

export interface SimulatedLot extends Pick<
  Simulation,
  'seed' | 'limits' | 'allowed' | 'build' | 'variants' | 'mishaps' | 'signal'
> {
  /** The faults of each unit. */
  units: string[][];
  firstUnit?: number;
  checks?: string;
  rule?: Partial<Lot>;
  adapt?: SimulatedBench['adapt'];
}

/** Accepts or rejects a simulated lot as `tiltbench batch` does, and keeps nothing but its record. */
export async function simulateLot(
  profile: Profile,
  suite: Suite,
  { units, firstUnit = 1, checks = ACCEPTANCE_CHECKS, rule, build, adapt, variants, mishaps, ...given }: SimulatedLot,
): Promise<RunRecord> {
  const job = simulatedJob(profile, given);
  const claims = claimsCoveredBy(await suite.list({ tags: checks, family: profile.family }), axesOf(profile));
  const planted = units.flatMap((faults, position) => faults.map((fault) => `${position + 1}:${fault}`));
  const folder = mkdtempSync(join(tmpdir(), 'tiltbench-'));
  try {
    const lot = new LotRun({
      folder,
      setup: {
        lot: { id: 'simulated', device: profile.id, acceptanceNumber: 0, size: units.length, claims, ...rule },
        checks,
        simulation: { count: units.length, seed: job.seed, firstUnit, faults: [], planted, variants, mishaps },
      },
      suite,
      job,
      deliveredNodeId: job.nodeId,
      retest: false,
      slotCount: undefined,
      onUnit: () => {},
    });
    await lot.simulate({ build, adapt });
    return lot.merge();
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}
