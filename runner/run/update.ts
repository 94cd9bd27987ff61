import { mkdirSync } from 'node:fs';
import { basename, join } from 'node:path';
import { InputError, messageOf } from '../../files/errors.js';
import { listFindings, Skip } from '../../lab/outcomes.js';
import type { Image, UpdateMethod } from '../../lab/procedures/update/install.js';
import { SensorUpdate } from '../../lab/procedures/update/update.js';
import { Unit } from '../../lab/unit/unit.js';
import { withChecks } from '../../record/claims.js';
import { sha256 } from '../../record/integrity/checksum.js';
import { judgeFinding } from '../../record/judge/findings.js';
import type { Check, Identity, RunRecord } from '../../record/schema.js';
import { writeRecord } from '../../record/store.js';
import { type FirmwareVersion, UPDATE_CHECKS } from '../../record/update.js';
import type { Rig } from '../../rigs/rig.js';
import { basisOf } from '../suite/basis.js';
import { Recorder } from './recorder.js';
import type { RunOptions } from './run.js';
import { restorationRecord, unitRecord } from './unit-record.js';

export interface UpdateJob {
  image: Image;
  method: UpdateMethod;
}

/** Holds the raw logs of the update, apart from those of the checks. */
const UPDATE_FOLDER = 'update';

function resultOf(losses: string[] | Error): Pick<Check, 'verdict' | 'message' | 'decidedBy' | 'skipCause'> {
  if (losses instanceof Skip) return { verdict: 'skipped', message: losses.message, skipCause: losses.lacking };
  if (losses instanceof Error) return { verdict: 'inconclusive', message: losses.message };
  if (losses.length === 0) return { verdict: 'pass', message: '' };
  return { ...judgeFinding({ subject: 'update' }), message: `after the update, ${listFindings(losses)}` };
}

const versionOf = (identity: Identity | undefined): FirmwareVersion | undefined =>
  identity && { softwareVersion: identity.softwareVersion, revision: identity.revision };

/** Gives a record of the update alone. It is complete if the checks may follow. */
async function updateSensor(rig: Rig, options: RunOptions, { image, method }: UpdateJob): Promise<RunRecord> {
  const { profile, progress } = options;
  // The permission for the firmware covers the stores that show whether settings survive it.
  const recorder = new Recorder(rig, { ...options, allowed: new Set([...options.allowed, 'flash']), amend: undefined });
  const { lab } = recorder;
  const unit = new Unit(profile, lab.link, options.nodeId, options.limits);
  lab.fixture.units = [unit];
  const update = new SensorUpdate(lab, unit, method);
  try {
    await update.identify();
    const folder = options.makeFolder?.();
    if (folder)
      recorder.startLogs(mkdirSync(join(folder, UPDATE_FOLDER), { recursive: true }) ?? join(folder, UPDATE_FOLDER));
    progress.say(`Putting ${basename(image.path)} on node ${unit.nodeId}.`);
    const failure = await update.perform(image).catch((error: unknown) => error);
    const findings = await update.finish();
    if (failure instanceof InputError) throw failure;
    const error = failure ? messageOf(failure) : findings.length > 0 && 'the sensor is not restored after the update';
    const checks = [...update.losses].map(([id, losses]): Check => {
      const about = { id, title: UPDATE_CHECKS[id], tags: ['@update'], source: "tiltbench's own method" };
      return { ...about, basis: basisOf(id, profile), ...resultOf(losses) };
    });
    const own = { ...unitRecord(unit, undefined, !error), ...restorationRecord(findings) };
    own.identity = update.after ?? update.before ?? own.identity;
    if (!update.before && !update.after) own.restored = own.restoration = undefined;
    return {
      ...recorder.record([withChecks(own, checks, !error)], !error, error ? { error } : undefined),
      update: {
        image: basename(image.path),
        sha256: sha256(image.bytes),
        bytes: image.bytes.length,
        method: method.kind,
        isDone: update.isInstalled,
        before: versionOf(update.before),
        after: versionOf(update.after),
      },
    };
  } finally {
    recorder.close();
  }
}

function withUpdate(record: RunRecord, { update, units: [updated] }: RunRecord): RunRecord {
  const unit = record.units[0]!;
  const flashWrites = unit.flashWrites + updated!.flashWrites;
  const checks = [...updated!.checks, ...unit.checks];
  return { ...record, update, units: [withChecks({ ...unit, flashWrites }, checks, record.complete)] };
}

/** Updates the firmware, and then runs `check`, whose record gets the update's results. */
export async function afterUpdate(
  rig: Rig,
  options: RunOptions,
  job: UpdateJob,
  check: (options: RunOptions) => Promise<RunRecord>,
): Promise<RunRecord> {
  const { amend = (record: RunRecord): RunRecord => record } = options;
  let folder: string | undefined;
  const makeFolder = options.makeFolder && ((): string => (folder ??= options.makeFolder!()));
  const updated = await updateSensor(rig, { ...options, makeFolder }, job);
  // If the checks never begin, this still says what is on the sensor.
  const units = updated.units.map((unit) => withChecks(unit, unit.checks, false));
  const sofar = amend({ ...updated, complete: false, units });
  if (folder) writeRecord(folder, sofar);
  for (const done of updated.units[0]!.checks) options.progress.scenario(done);
  if (!updated.complete) return sofar;
  return check({ ...options, makeFolder, amend: (record) => amend(withUpdate(record, updated)) });
}
