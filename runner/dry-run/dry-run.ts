// What a run would do, found by reading the sensor and then running the checks on a simulated twin of it.
import { CobId, type Frame, toCandump } from '../../canopen/frame.js';
import type { Value } from '../../canopen/objects.js';
import { findForeignSetting } from '../../lab/restore/trials.js';
import { readDictionary } from '../../lab/unit/dictionary.js';
import type { RunRecord } from '../../record/schema.js';
import { RigError } from '../../rigs/errors.js';
import type { Rig } from '../../rigs/rig.js';
import { NO_PROGRESS } from '../run/recorder.js';
import { Run, runChecks, type RunOptions } from '../run/run.js';
import { simulatedSetup } from '../run/simulate.js';
import type { Selection, Suite } from '../suite/suite.js';
import { PlannedActions } from './planned-actions.js';
import { type Equipment, type Likeness, likenessVariant, twinBench } from './twin.js';

export interface DryRun {
  /** Why the sensor could not be read. The twin then has the factory's settings. */
  unread: string | undefined;
  serial: Value | undefined;
  home: { nodeId: number; bitRate: number };
  planned: PlannedActions;
  /** The twin's. */
  record: RunRecord;
}

/** The start of a read, its next segment, and the abort that ends one. */
const READING = [2, 3, 4];

function refuseAllButReads(frame: Frame): void {
  if ((frame.id & 0x780) !== CobId.sdoRequest || !READING.includes((frame.data[0] ?? 0) >> 5))
    throw new Error(`a dry run must not send ${toCandump(frame)}`);
}

async function readSensor(rig: Rig, options: RunOptions): Promise<Likeness & { isBusShared: boolean }> {
  const run = new Run(rig, { ...options, makeFolder: undefined });
  const { lab, unit } = run;
  lab.link.guard = refuseAllButReads;
  try {
    await run.identify({ mayWake: false });
    const settings = await readDictionary(unit);
    const mayRestore = options.allowed.has('flash') && !options.profile.generic;
    const foreignSetting = mayRestore ? await findForeignSetting(unit, true).catch(() => undefined) : undefined;
    return { unit, settings, foreignSetting, isBusShared: !lab.fixture.hasBusToItself };
  } finally {
    run.recorder.close();
  }
}

export async function dryRun(
  rig: Rig,
  equipment: Equipment,
  suite: Suite,
  selection: Selection,
  options: RunOptions,
): Promise<DryRun> {
  const found = await readSensor(rig, options).catch((error: unknown) => {
    if (error instanceof RigError && !options.signal?.aborted) return error;
    throw error;
  });
  const likeness = found instanceof RigError ? undefined : found;
  const home = { nodeId: options.nodeId, bitRate: rig.bus.bitRate };
  const twin = simulatedSetup(options.profile, {
    ...options,
    progress: NO_PROGRESS,
    makeFolder: undefined,
    build: { bitRate: home.bitRate, variants: likeness ? [likenessVariant(likeness)] : [] },
  });
  const planned = new PlannedActions(twin.rig);
  const bench = twinBench(
    twin.rig,
    rig.bus,
    { ...equipment, sharedBus: likeness?.isBusShared ?? equipment.sharedBus },
    planned.noteMove,
  );
  const record = await runChecks(bench, suite, selection, twin.options);
  return {
    unread: found instanceof RigError ? found.message : undefined,
    serial: likeness?.unit.serial,
    home,
    planned,
    record,
  };
}
