// A run on a simulated sensor, with `recover` where a journal is left, judged by what the sensor holds inside.
import type { Frame } from '../../canopen/frame.js';
import type { Profile } from '../../devices/profile.js';
import { InputError, messageOf } from '../../files/errors.js';
import { recoverOn } from '../../lab/procedures/recovery.js';
import { type Journal, type JournalStore, journalText, parseJournal } from '../../lab/restore/journal.js';
import { restorationOf, unverified } from '../../lab/state/findings.js';
import type { Finding } from '../../lab/state/state.js';
import type { Restoration, RunRecord, UnitRecord } from '../../record/schema.js';
import { RigError } from '../../rigs/errors.js';
import type { Rig } from '../../rigs/rig.js';
import { patch } from '../../rigs/simulator/faults/fault.js';
import { changesInside, CONTROLLER, lookInside } from '../../rigs/simulator/oracle.js';
import { ownersBusSettings, type Ownership, putToUse } from '../../rigs/simulator/owner.js';
import type { SimulatedRig } from '../../rigs/simulator/rig.js';
import { runChecks, type RunOptions } from '../run/run.js';
import { simulatedSetup, type Simulation } from '../run/simulate.js';
import type { Selection, Suite } from '../suite/suite.js';

export interface Trial extends Simulation {
  owner?: Ownership | undefined;
  /** Leaves the run without a power switch. `recover` gets one only on the mended bench. */
  lacksPower?: boolean | undefined;
  /** The process dies once it has sent a frame for which this holds. */
  diesAt?: ((frame: Frame) => boolean) | undefined;
}

export interface Statement {
  by: 'the run' | 'recover';
  restoration: Restoration;
  problems: string[];
  /** What truly differed when it was made. */
  changes: string[];
}

export interface TrialResult<Result = RunRecord> {
  /** Undefined for a job that was killed, or never began. */
  record: Result | undefined;
  wasKilled: boolean;
  statements: Statement[];
  /** What differs in the end, in the sensor or in any other on the wire. */
  changes: string[];
}

/** Keeps one journal as the disk would, where nothing that is changed after a save counts. */
class KeptJournal implements JournalStore {
  kept: Journal | undefined;
  isFrozen = false;

  save(journal: Journal): void {
    if (!this.isFrozen) this.kept = { ...journal, data: parseJournal(journalText(journal.data)) };
  }

  remove(): void {
    if (!this.isFrozen) this.kept = undefined;
  }
}

/** Code in one process cannot be killed, so from the fatal frame on nothing that it does reaches the bench or the journal. */
function makeMortal(rig: SimulatedRig, journals: KeptJournal, diesAt: Trial['diesAt']): void {
  const refuseIfDead = (): void => {
    if (journals.isFrozen) throw new RigError('the process was killed');
  };
  patch(rig.bus, 'send', async (healthy, frame) => {
    refuseIfDead();
    await healthy(frame);
    journals.isFrozen = diesAt?.(frame) ?? false;
  });
  patch(rig.bus, 'setBitRate', (healthy, bitRate) => (refuseIfDead(), healthy(bitRate)));
  patch(rig.bus, 'dropQueued', (healthy) => (refuseIfDead(), healthy()));
  patch(rig.power, 'set', (healthy, ...how) => (refuseIfDead(), healthy(...how)));
}

async function recover(rig: Rig, journal: Journal, options: RunOptions): Promise<Finding[]> {
  await rig.bus.setBitRate?.(journal.data.bitRate);
  return recoverOn({ ...rig, table: undefined }, journal, { ...options, say: () => {} }).catch((error: unknown) => {
    if (error instanceof RigError) return [unverified(messageOf(error))];
    throw error;
  });
}

export function tryRestore(profile: Profile, suite: Suite, selection: Selection, trial: Trial): Promise<TrialResult> {
  const job = (rig: Rig, options: RunOptions): Promise<RunRecord> => runChecks(rig, suite, selection, options);
  return tryJob(profile, job, trial, ({ units: [unit] }) => unit ?? {});
}

/** `statementOf` gives what the job's own record says of the restore. */
export async function tryJob<Result>(
  profile: Profile,
  job: (rig: Rig, options: RunOptions) => Promise<Result>,
  { owner, lacksPower, diesAt, prepare, ...simulation }: Trial,
  statementOf: (record: Result) => Pick<UnitRecord, 'restoration' | 'problems'> = () => ({}),
): Promise<TrialResult<Result>> {
  const journals = new KeptJournal();
  const bus = owner && ownersBusSettings(profile, owner);
  const { rig, options } = simulatedSetup(profile, {
    ...(bus && { nodeId: bus.nodeId, asDelivered: false }),
    ...simulation,
    build: { bitRate: bus?.bitRate, ...simulation.build },
    journals,
  });
  if (owner) putToUse(rig.sensors[0]!, owner);
  prepare?.(rig);
  const all = [...rig.sensors, ...rig.strangers];
  const before = all.map(lookInside);
  const changes = (sensors = rig.sensors): string[] =>
    sensors.flatMap((sensor, position) =>
      changesInside(before[position]!, lookInside(sensor)).map((text) =>
        position === 0 ? text : `in another sensor, ${text}`,
      ),
    );

  let [isDoomed, hasAnswered] = [true, false];
  patch(rig.sensors[0]!, 'onSdoRequest', (healthy, request) => ((hasAnswered = true), healthy(request)));
  makeMortal(rig, journals, (frame) => isDoomed && Boolean(diesAt?.(frame)));
  const bench: Rig = { ...rig, power: lacksPower ? undefined : rig.power };
  const ended = await job(bench, options).catch((error: unknown) => {
    if (!(error instanceof RigError || error instanceof InputError)) throw error;
    return undefined;
  });
  const wasKilled = journals.isFrozen;
  isDoomed = journals.isFrozen = false;
  const record = wasKilled ? undefined : ended;
  const { restoration, problems = [] } = record ? statementOf(record) : {};
  const statements: Statement[] = restoration ? [{ by: 'the run', restoration, problems, changes: changes() }] : [];

  // First on the bench as it is, as a user would try it.
  for (const isMended of [false, true]) {
    if (!journals.kept) break;
    const findings = await recover(isMended ? rig.mended() : bench, journals.kept, options);
    statements.push({
      by: 'recover',
      restoration: restorationOf(findings),
      problems: findings.map(({ text }) => text),
      changes: changes(),
    });
  }
  // A wire that never carried a request may have sent the sensor bus-off as it booted.
  const left = changes(all).filter((change) => hasAnswered || !change.includes(CONTROLLER));
  return { record, wasKilled, statements, changes: left };
}

/** "Restored" and "changed" can each be untrue. "Could not be verified" cannot. */
export function untrueStatements({ statements }: TrialResult<unknown>): string[] {
  return statements.flatMap(({ by, restoration, problems, changes }) => {
    if (restoration === 'as-it-came')
      return changes.slice(0, 1).map((change) => `${by} says that it is restored, but ${change}`);
    return restoration === 'changed' && changes.length === 0 ? [`${by} says wrongly: ${problems.join('; ')}`] : [];
  });
}
