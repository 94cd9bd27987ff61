import type { Profile } from '../../devices/profile.js';
import { DEFAULT_LIMITS } from '../../lab/limits.js';
import { PERMISSIONS } from '../../lab/state/state.js';
import type { RunRecord } from '../../record/schema.js';
import type { Rig } from '../../rigs/rig.js';
import { parseFault } from '../../rigs/simulator/faults/plant.js';
import { parseMishap } from '../../rigs/simulator/mishaps/catalogue.js';
import { type SimulatedRig, simulatedRig, type SimulatedRigOptions } from '../../rigs/simulator/rig.js';
import { parseVariants } from '../../rigs/simulator/variants/catalogue.js';
import { VirtualClock } from '../../rigs/virtual-clock.js';
import type { Selection, Suite } from '../suite/suite.js';
import { NO_PROGRESS } from './recorder.js';
import { runChecks, type RunOptions } from './run.js';

export interface Simulation extends Partial<Omit<RunOptions, 'profile'>> {
  unit?: number;
  mishaps?: string[] | undefined;
  build?: Partial<SimulatedRigOptions>;
  /** Sees the rig before the run starts. */
  prepare?: (rig: SimulatedRig) => void;
  /** Gives the rig that the run gets in its place. */
  adapt?: ((rig: SimulatedRig) => Rig) | undefined;
}

/** What a job on the simulator is given, unless told otherwise. */
export function simulatedJob(profile: Profile, given: Partial<RunOptions>): RunOptions {
  return {
    profile,
    deviceReference: profile.id,
    nodeId: profile.bus.nodeId,
    seed: 1,
    limits: DEFAULT_LIMITS,
    allowed: new Set(PERMISSIONS),
    asDelivered: true,
    likeSettings: false,
    strict: false,
    expectedFirmware: undefined,
    progress: NO_PROGRESS,
    ...given,
  };
}

export function simulatedSetup(
  profile: Profile,
  { unit = 1, build, prepare, faults = [], variants = [], mishaps = [], ...given }: Simulation = {},
): { rig: SimulatedRig; options: RunOptions } {
  const planted = faults.map((text) => parseFault(text, profile));
  const chosen = parseVariants(variants, profile);
  const options = simulatedJob(profile, {
    ...given,
    faults: planted.length > 0 ? planted.map(({ text }) => text) : undefined,
    variants: chosen.length > 0 ? chosen.map(({ id }) => id) : undefined,
  });
  const rig = simulatedRig({
    profile,
    clock: new VirtualClock(),
    seed: options.seed,
    nodeId: options.nodeId,
    units: [{ unit, faults: planted }],
    variants: chosen,
    mishaps: mishaps.map(parseMishap),
    ...build,
  });
  prepare?.(rig);
  return { rig, options };
}

/** Checks one simulated sensor, in simulated time. */
export function simulateRun(
  profile: Profile,
  suite: Suite,
  selection: Selection,
  { adapt, ...simulation }: Simulation = {},
): Promise<RunRecord> {
  const { rig, options } = simulatedSetup(profile, simulation);
  return runChecks(adapt?.(rig) ?? rig, suite, selection, options);
}
