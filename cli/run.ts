import { resolve } from 'node:path';
import {
  deviceOf,
  permissionsOf,
  refuseMixture,
  requireBus,
  rigFileOf,
  simulatedRigOptions,
  withFirmware,
  withHardware,
} from '../bench/setup.js';
import { isFileReference } from '../devices/load.js';
import { InputError } from '../files/errors.js';
import { plural } from '../files/text.js';
import { duesOf, loadLimits } from '../lab/limits-file.js';
import { DEFAULT_LIMITS } from '../lab/limits.js';
import { ExitCode } from '../record/exit-code.js';
import { unsettledIn, withEarlier } from '../record/rerun.js';
import type { RunRecord } from '../record/schema.js';
import { UPDATE_CHECKS } from '../record/update.js';
import { withDuesJudged } from '../record/requirements/user-limits.js';
import { LIMITS_CHECK, REQUIREMENTS_CHECK } from '../record/watch-checks.js';
import { formatDuration } from '../reports/format.js';
import { withoutTable } from '../rigs/hardware.js';
import type { Rig } from '../rigs/rig.js';
import type { SimulatedBench } from '../runner/batch/lot.js';
import { dryRun } from '../runner/dry-run/dry-run.js';
import type { Equipment } from '../runner/dry-run/twin.js';
import { runChecks, type RunOptions } from '../runner/run/run.js';
import { simulatedSetup, simulateRun } from '../runner/run/simulate.js';
import { afterUpdate } from '../runner/run/update.js';
import { type Selection, Suite } from '../runner/suite/suite.js';
import { filesUnder, isBuiltIn, type PickedFile, picksIn } from '../runner/suite/user-files.js';
import { sayDryRun } from './dry-run.js';
import { type BuildFlags, buildOf } from './firmware/build.js';
import { updateJobOf } from './firmware/image.js';
import { readEarlierRun, selectionToRerun, withModelOf } from './firmware/rerun.js';
import { equipmentOnFile, simulatedEquipment, twinOf } from './support/equipment.js';
import { type CheckFlags, setupArguments } from './support/options.js';
import { makeOutFolder, refuseOverwrite } from './support/out-folder.js';
import { sayOutcome } from './support/outcome.js';
import { TerminalProgress } from './support/progress.js';
import { interruption } from './support/interruption.js';
import { say } from './support/terminal.js';

interface RunFlags extends CheckFlags, BuildFlags {
  image?: string;
  rerun?: string;
  name?: string[];
  order?: string;
  repeat?: number;
  asDelivered?: boolean;
  dryRun?: boolean;
  serial?: string;
  preset?: 'like-settings';
}

/** Within the range of every built-in model but the narrowest. */
const LIKE_SPAN_DEG = 14;

/** Takes the run's time and its flash writes from a simulated twin, before anything is written to the real sensor. */
async function announceCost(
  suite: Suite,
  selection: Selection,
  options: RunOptions,
  bench: SimulatedBench,
): Promise<void> {
  const { profile, allowed, limits, likeSettings, asDelivered, repeat, signal } = options;
  const mayStore = allowed.has('flash');
  if (!mayStore) say('This run writes no flash. Checks that would are skipped; --allow flash permits them.');
  // A user's own steps may act on the real world, so they are rehearsed only where flash is at stake.
  if (suite.hasUserSteps && !mayStore) return;
  const twin = await simulateRun(profile, suite, selection, {
    allowed,
    limits,
    likeSettings,
    asDelivered,
    repeat,
    signal,
    ...bench,
  });
  if (twin.complete) say(`It will take about ${formatDuration(twin.benchSeconds)}, if the sensor is sound.`);
  const rated = profile.storage.enduranceWrites;
  if (mayStore)
    say(
      `This run takes about ${plural(twin.units[0]!.flashWrites, 'flash write')}${rated ? `, of the ${rated} that the sensor is rated for` : ''}.`,
      'open',
    );
}

/** A rerun selects and judges as the earlier run did. */
function asEarlier(flags: RunFlags, { tags, strict, preset }: RunRecord): RunFlags {
  return {
    ...flags,
    tags,
    strict: flags.strict ?? (strict || undefined),
    preset: flags.preset ?? (preset ? 'like-settings' : undefined),
  };
}

/** A picked file of the user's needs no --features, unless it has steps of its own. */
function withPicked(flags: RunFlags, picks: PickedFile[]): RunFlags {
  const known = flags.features?.flatMap(filesUnder) ?? [];
  const more = picks.map(({ file }) => file).filter((file) => !isBuiltIn(file) && !known.includes(file));
  return more.length > 0 ? { ...flags, features: [...(flags.features ?? []), ...new Set(more)] } : flags;
}

export async function run(scenarios: string[], given: RunFlags): Promise<number> {
  const picks = picksIn(scenarios);
  if (picks.length > 0 && given.rerun !== undefined)
    throw new InputError('--rerun picks the scenarios itself. Leave out the file names, or leave out --rerun.');
  const earlier = given.rerun === undefined ? undefined : readEarlierRun(given.rerun);
  const flags = earlier ? asEarlier(given, earlier) : withPicked(given, picks);
  const file = earlier ? withModelOf(earlier, rigFileOf(flags), flags.device) : rigFileOf(flags);
  refuseMixture(file, flags);
  if (flags.dryRun && file.firmware)
    throw new InputError('--dry-run protects a real sensor. A firmware behind exec: needs none.');
  if (!flags.dryRun) refuseOverwrite(flags.out);
  const { profile, deviceReference } = deviceOf(file);
  const baseLimits = flags.preset ? { ...DEFAULT_LIMITS, spanDeg: LIKE_SPAN_DEG } : DEFAULT_LIMITS;
  const limits = file.limits === undefined ? baseLimits : loadLimits(file.limits, baseLimits);
  const suite = new Suite(flags.features);
  // The seed also fixes a random order, so that a run can be repeated.
  const order = flags.order === 'random' ? `random:${flags.seed ?? 1}` : flags.order;
  const allowed = permissionsOf(flags, file.bus !== undefined);
  const update = updateJobOf(flags, file, profile, allowed);
  const build = buildOf(flags, 'run');
  const paths = picks.length > 0 ? await suite.pathsFor(picks) : undefined;
  const whole = { tags: flags.tags, names: flags.name, paths, order, family: profile.family };
  const selection = earlier
    ? await selectionToRerun(earlier, suite, whole, { id: profile.id, hasImage: update !== undefined })
    : whole;
  if (!selection) {
    say('Nothing failed or was left without a verdict in that record, so there is nothing to run again.');
    return ExitCode.pass;
  }
  const setup = {
    arguments: setupArguments(earlier ? { ...flags, device: file.device, node: file.node } : flags),
    tags: flags.tags,
  };
  const total = (await suite.count(selection)) + (update ? Object.keys(UPDATE_CHECKS).length : 0);
  const progress = new TerminalProgress(total, setup);
  // A rig file's limits stand for every run on that bench, so a part of the checks need not judge them all.
  const isPart = earlier
    ? !unsettledIn(earlier).some(({ id }) => id === LIMITS_CHECK || id === REQUIREMENTS_CHECK)
    : (flags.tags ?? flags.name ?? paths) !== undefined && flags.limits === undefined;
  const dues = isPart ? {} : duesOf(limits);
  const signal = interruption();
  let folder = '';
  const options: RunOptions = {
    profile,
    deviceReference,
    nodeId: file.node ?? profile.bus.nodeId,
    seed: flags.seed ?? 1,
    limits,
    allowed,
    asDelivered: flags.asDelivered ?? !file.bus,
    likeSettings: flags.preset !== undefined,
    strict: flags.strict ?? false,
    repeat: flags.repeat,
    expectedFirmware: flags.firmware,
    serial: flags.serial,
    arguments: setup.arguments,
    amend: (record) => {
      const deviceFile = isFileReference(deviceReference) ? deviceReference : undefined;
      const named = build.amend({ ...record, tags: flags.tags, label: flags.label, deviceFile });
      const judged = withDuesJudged(named, dues);
      return earlier ? build.amend(withEarlier(judged, earlier)) : judged;
    },
    progress,
    signal,
    makeFolder: () => {
      folder = makeOutFolder(flags.out, profile.id);
      say(
        `Checking ${file.bus ? '' : file.firmware ? 'your firmware for the ' : 'a simulated '}${`${profile.maker} ${profile.name}`.trim()} (${profile.id}) as node ${options.nodeId}.`,
      );
      return folder;
    },
  };
  const simulation = {
    ...options,
    unit: flags.unit,
    faults: flags.fault,
    variants: flags.variant,
    build: file.bus ? {} : simulatedRigOptions(file, flags),
  };
  if (flags.dryRun) {
    const rehearse = async (rig: Rig, equipment: Equipment): Promise<number> =>
      sayDryRun(await dryRun(rig, equipment, suite, selection, options), options);
    // Opening a supply switches it on.
    const busAlone = { ...withoutTable(file), power: undefined };
    if (file.bus)
      return withHardware(requireBus(busAlone), profile, { say }, signal, (rig) =>
        rehearse(rig, equipmentOnFile(file, flags.prompt ?? false)),
      );
    const { rig } = simulatedSetup(profile, simulation);
    return rehearse(rig, simulatedEquipment(rig));
  }
  if (file.bus)
    options.onIdentified = () => announceCost(suite, selection, options, twinOf(file, flags.prompt ?? false));
  const check = (rig: Rig, own = options): Promise<RunRecord> =>
    update
      ? afterUpdate(rig, own, update, (updated) => runChecks(rig, suite, selection, updated))
      : runChecks(rig, suite, selection, own);
  const simulate = (): Promise<RunRecord> => {
    const simulated = simulatedSetup(profile, simulation);
    return check(simulated.rig, simulated.options);
  };
  const record = await (file.bus
    ? withHardware(requireBus(file), profile, { ...flags, say }, signal, check)
    : file.firmware
      ? withFirmware(file, { profile, seed: options.seed, slotCount: 1, signal }, check)
      : simulate());
  sayOutcome(record);
  const { writeReports } = await import('../reports/write.js');
  if (folder) say(`Report: ${resolve(writeReports(folder, record))}`);
  return build.conclude(record, folder);
}
