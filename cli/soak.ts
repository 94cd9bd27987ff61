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
import type { Profile } from '../devices/profile.js';
import { InputError } from '../files/errors.js';
import { plural } from '../files/text.js';
import { loadLimits } from '../lab/limits-file.js';
import { DEFAULT_LIMITS } from '../lab/limits.js';
import { describeRate } from '../record/rate.js';
import type { RunRecord } from '../record/schema.js';
import { PHASE_NAMES } from '../record/soak.js';
import { describeTrouble, formatDuration, simulatedNotice } from '../reports/format.js';
import { MARKS } from '../reports/look/marks.js';
import { pooledUnitOf } from '../reports/runs.js';
import { clockTime, soakLabelOf } from '../reports/soak/words.js';
import type { Rig } from '../rigs/rig.js';
import { simulatedUnits } from '../runner/batch/simulated-units.js';
import { simulatedSetup } from '../runner/run/simulate.js';
import { runSoak, type SoakOptions } from '../runner/soak/soak.js';
import { type BuildFlags, buildOf } from './firmware/build.js';
import { interruption } from './support/interruption.js';
import { type CheckFlags, setupArguments } from './support/options.js';
import { makeOutFolder, refuseOverwrite } from './support/out-folder.js';
import { sayBuild, sayRestoration, verdictLine } from './support/outcome.js';
import { sayFinding } from './support/progress.js';
import { complain, say, showStatus } from './support/terminal.js';

interface SoakFlags extends CheckFlags, BuildFlags {
  duration: number;
  flashBudget?: number;
  busLoad?: boolean;
  slots?: number;
  simulate?: number;
  plant?: string[];
  asDelivered?: boolean;
  serial?: string;
}

const USUAL_FLASH_BUDGET = 200;
const ENDURANCE_SHARE = 0.05;

/** A simulated flash does not wear. */
function usualBudget({ storage: { enduranceWrites = Infinity } }: Profile, isHardware: boolean): number {
  return Math.min(USUAL_FLASH_BUDGET, isHardware ? Math.floor(ENDURANCE_SHARE * enduranceWrites) : Infinity);
}

function sayPlan({ profile, durationMs, unitCount, allowed, flashBudget }: SoakOptions): void {
  const rated = profile.storage.enduranceWrites;
  say(
    `Soaking ${plural(unitCount ?? 1, 'unit')} of ${profile.id} for ${formatDuration(durationMs / 1000)}. Ctrl-C ends it with a report.`,
  );
  if (!allowed.has('flash')) return say('This soak writes no flash. To test storing too, add --allow flash.');
  const endurance = rated ? `, of the ${rated} that it is rated for` : '';
  say(
    `Each unit takes at most ${plural(flashBudget, 'flash write')}${endurance}. --flash-budget changes that.`,
    'open',
  );
}

function sayResults(record: RunRecord): void {
  const isFixture = record.units.length > 1;
  say();
  for (const unit of record.units) {
    if (isFixture) say(`${MARKS[unit.verdict][0]} ${soakLabelOf(unit)}: ${unit.verdict}`, MARKS[unit.verdict][1]);
    for (const check of unit.checks)
      if (check.verdict !== 'pass' && check.verdict !== 'skipped') sayFinding(check, record);
    if (!isFixture || !unit.restored) sayRestoration(record, unit);
  }
  const { checks, troubles = [], soak } = pooledUnitOf(record);
  for (const { id, rate } of checks) if (rate) say(`  ${id.padEnd(16)}${describeRate(rate)}`);
  for (const trouble of troubles) say(`  On the bench, ${describeTrouble(trouble)}`, 'open');
  say('  This soak cannot show:');
  for (const text of soak!.notShown) say(`    ${text}`, 'plain');
  sayBuild(record);
  if (record.rig?.program) say(`  ${simulatedNotice([record])}`);
  if (record.error) complain(`The soak ended early: ${record.error}`);
  say(...verdictLine(record));
}

function showProgress({ units, benchSeconds, soak }: RunRecord): void {
  const latest = units.flatMap((unit) => unit.soak!.phases).sort((a, b) => b.seconds - a.seconds)[0];
  showStatus(
    `${clockTime(benchSeconds)} of ${clockTime(soak!.plannedSeconds)}  ${latest ? PHASE_NAMES[latest.kind] : ''}`,
  );
}

export async function soak(flags: SoakFlags): Promise<number> {
  const file = rigFileOf(flags);
  const isHardware = file.bus !== undefined;
  refuseMixture(file, flags);
  if (isHardware ? (flags.simulate ?? flags.plant) : file.firmware && flags.plant)
    throw new InputError('--simulate and --plant are for the built-in sensor. Give the number of units with --slots.');
  refuseOverwrite(flags.out);
  const { profile, deviceReference } = deviceOf(file);
  const count = flags.simulate ?? flags.slots ?? 1;
  const { amend, conclude } = buildOf(flags, 'soak');
  const signal = interruption();
  let folder = '';
  const options: SoakOptions = {
    profile,
    deviceReference,
    nodeId: file.node ?? profile.bus.nodeId,
    seed: flags.seed ?? 1,
    limits: file.limits === undefined ? DEFAULT_LIMITS : loadLimits(file.limits),
    allowed: permissionsOf(flags, isHardware),
    asDelivered: flags.asDelivered ?? !isHardware,
    likeSettings: false,
    strict: flags.strict ?? false,
    expectedFirmware: undefined,
    serial: flags.serial,
    arguments: [...setupArguments(flags), '--duration', `${flags.duration / 1000}s`],
    progress: { say, scenario: () => {} },
    amend,
    signal,
    durationMs: flags.duration,
    flashBudget: flags.flashBudget ?? usualBudget(profile, isHardware),
    loadsBus: flags.busLoad ?? !isHardware,
    unitCount: count > 1 ? count : undefined,
    makeFolder: () => (folder = makeOutFolder(flags.out, `soak-${profile.id}`)),
    onSave: showProgress,
    onEvent: ({ seconds, message, cause }, { slot }) =>
      cause === 'bench' ||
      say(`${clockTime(seconds)}  ${slot === undefined ? '' : `slot ${slot}: `}${message}`, 'open'),
  };
  const simulate = (): Promise<RunRecord> => {
    const { fault: faults = [], plant: planted = [], unit: firstUnit = 1 } = flags;
    const units = simulatedUnits({ count, firstUnit, faults, planted, seed: options.seed }, profile);
    const build = { ...simulatedRigOptions(file, flags), units };
    const setup = simulatedSetup(profile, { ...options, faults, variants: flags.variant, build });
    return start(setup.rig, { ...options, ...setup.options });
  };
  const start = (rig: Rig, given = options): Promise<RunRecord> => (sayPlan(given), runSoak(rig, given));
  const record = await (isHardware
    ? withHardware(requireBus(file), profile, { ...flags, say }, signal, start)
    : file.firmware
      ? withFirmware(file, { profile, seed: options.seed, slotCount: count, signal }, start)
      : simulate());
  sayResults(record);
  const { writeReports } = await import('../reports/write.js');
  say(`Report: ${resolve(writeReports(folder, record))}`);
  return conclude(record, folder);
}
