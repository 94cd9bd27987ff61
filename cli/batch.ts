import { resolve } from 'node:path';
import { loadProfile } from '../devices/load.js';
import { axesOf } from '../devices/profile.js';
import { InputError } from '../files/errors.js';
import { readLimits, withLimits } from '../lab/limits-file.js';
import { DEFAULT_LIMITS } from '../lab/limits.js';
import { claimsCoveredBy } from '../record/claims.js';
import { historiesOf, labelOf } from '../record/lot.js';
import type { Lot, RunRecord, UnitRecord } from '../record/schema.js';
import { exitCodeOf } from '../record/verdicts.js';
import { describeClaim, tallyClaims } from '../reports/claims.js';
import { CLAIM_MARKS, MARKS } from '../reports/look/marks.js';
import { lotWarnings } from '../reports/lot/page.js';
import { describeSample, reasonsOf } from '../reports/lot/statistics.js';
import { writeReports } from '../reports/write.js';
import { parseFault, withAbsolutePath } from '../rigs/simulator/faults/plant.js';
import { parseMishap } from '../rigs/simulator/mishaps/catalogue.js';
import { parseVariants } from '../rigs/simulator/variants/catalogue.js';
import { importLoads, LOT_FORMAT, type LotSetup, readSetup, writeSetup } from '../runner/batch/lot-folder.js';
import { LotRun, parsePlanting } from '../runner/batch/lot.js';
import { claimsAskedBy, loadPlan } from '../runner/batch/plan.js';
import { readSerialList } from '../runner/batch/serial-list.js';
import { Suite } from '../runner/suite/suite.js';
import type { CheckFlags } from './support/options.js';
import { makeOutFolder, refuseOverwrite } from './support/out-folder.js';
import {
  deviceOf,
  interruption,
  permissionsOf,
  refuseMixture,
  requireBus,
  rigFileOf,
  simulatedRigOptions,
  withHardware,
} from './support/rig.js';
import { say, showStatus } from './support/terminal.js';

interface BatchFlags extends CheckFlags {
  plan?: string;
  serials?: string;
  scan?: boolean;
  slots?: number;
  resume?: string;
  retest?: boolean;
  merge?: string[];
  simulate?: number;
  plant?: string[];
}

function plantedBy({ fault = [], plant = [], mishap, variant }: BatchFlags): {
  faults: string[];
  planted: string[];
  mishaps?: string[];
  variants?: string[];
} {
  return {
    faults: fault.map(withAbsolutePath),
    planted: plant.map(withAbsolutePath),
    mishaps: mishap,
    variants: variant,
  };
}

async function newSetup(flags: BatchFlags): Promise<LotSetup> {
  if (flags.retest ?? flags.merge)
    throw new InputError('--retest and --merge add to a lot, so they need --resume DIR.');
  refuseOverwrite(flags.out);
  const plan = loadPlan(flags.plan);
  const rig = flags.rig ?? plan.rig;
  const file = rigFileOf({ ...flags, rig, device: flags.device ?? plan.device });
  const count = flags.simulate;
  if (count === undefined && !file.bus)
    throw new InputError('Name the bench with --rig or --bus, or make up a lot with --simulate N.');
  if (count === undefined ? flags.plant : flags.bus)
    throw new InputError('--plant and --simulate make up a lot, and cannot be used with a real bus.');
  const { profile, deviceReference } = deviceOf(count === undefined ? file : { ...file, bus: undefined });
  for (const fault of flags.fault ?? []) parseFault(fault, profile);
  for (const planting of flags.plant ?? []) parsePlanting(planting, count ?? 0, profile);
  flags.mishap?.forEach(parseMishap);
  parseVariants(flags.variant ?? [], profile);
  const [checks, features] = [flags.tags ?? plan.checks, (flags.features ?? []).map((path) => resolve(path))];
  const suite = new Suite(features);
  await suite.count({ tags: checks, family: profile.family });
  const covered = claimsCoveredBy(await suite.list({ tags: checks, family: profile.family }), axesOf(profile));
  const serials = flags.serials ?? plan.serials;
  const listed = serials === undefined ? undefined : await readSerialList(serials, plan.serialColumn);
  const limits = flags.limits ?? plan.limits ?? file.limits ?? {};
  const { supplier, operator, laboratory, station, rule } = plan;
  return {
    format: LOT_FORMAT,
    lot: {
      id: plan.lot ?? (count ? 'simulated' : new Date().toISOString().slice(0, 10)),
      device: profile.id,
      supplier,
      operator,
      laboratory,
      station,
      ...rule,
      ...claimsAskedBy(plan, flags.plan, covered),
      listed: listed?.map(({ serial }) => serial),
      size: listed?.length ?? count,
    },
    device: deviceReference,
    checks,
    firmware: flags.firmware ?? plan.firmware,
    strict: flags.strict ?? false,
    limits: typeof limits === 'string' ? readLimits(limits) : limits,
    slots: listed?.some(({ slot }) => slot) ? listed.map(({ slot }) => slot ?? null) : undefined,
    features,
    rig: rig && resolve(rig),
    simulation:
      count === undefined
        ? undefined
        : {
            count,
            seed: flags.seed ?? 1,
            firstUnit: flags.unit ?? 1,
            ...plantedBy(flags),
          },
  };
}

/** A lot keeps the rules that it was started with. Only who tests it, and on which bench, may change. */
function resumedSetup(folder: string, flags: BatchFlags): LotSetup {
  const setup = readSetup(folder);
  const fixed = (['serials', 'tags', 'limits', 'firmware', 'strict', 'features'] as const).find(
    (name) => flags[name] !== undefined,
  );
  if (fixed)
    throw new InputError(`A lot keeps the rules that it was started with, so --${fixed} cannot be used with --resume.`);
  if (flags.out !== undefined && resolve(flags.out) !== resolve(folder))
    throw new InputError('--resume adds to the folder that it names, so leave out --out.');
  if (flags.device !== undefined && loadProfile(flags.device).id !== setup.lot.device)
    throw InputError.at(folder, undefined, `this is a lot of ${setup.lot.device}, not ${flags.device}`);
  if (setup.simulation ? flags.bus : flags.simulate)
    throw InputError.at(folder, undefined, 'a lot cannot mix simulated and real units');
  if (flags.simulate !== undefined && flags.simulate !== setup.simulation?.count)
    throw InputError.at(folder, undefined, `this lot has ${setup.simulation?.count} units, not ${flags.simulate}`);
  const { lot: id = setup.lot.id, operator = setup.lot.operator, station = setup.lot.station } = loadPlan(flags.plan);
  if (id !== setup.lot.id)
    throw InputError.at(flags.plan!, undefined, `this plan is for lot ${id}, and ${folder} holds lot ${setup.lot.id}`);
  const simulation =
    setup.simulation && (flags.retest ? { ...setup.simulation, ...plantedBy(flags) } : setup.simulation);
  return { ...setup, lot: { ...setup.lot, operator, station }, simulation };
}

function sayUnit(unit: UnitRecord, lot: Lot): void {
  const [symbol, tone] = MARKS[unit.verdict];
  const [cause] = reasonsOf(unit, lot);
  say(
    `${symbol} ${labelOf(unit)}${unit.slot ? `, slot ${unit.slot}` : ''}: ${unit.verdict}${cause ? ` (${cause})` : ''}`,
    tone,
  );
}

function sayDecision(record: RunRecord): void {
  const lot = record.lot!;
  const decision = record.complete ? (lot.decision ?? 'undecided') : 'undecided';
  const units = historiesOf(record.units).map(({ latest }) => latest);
  say();
  for (const { count, ...claim } of tallyClaims(units))
    say(
      `  ${describeClaim(claim, count < units.length ? ` for ${count} of ${units.length}` : '')}`,
      CLAIM_MARKS[claim.status][1],
    );
  for (const note of describeSample(lot, units)) say(`  ${note}`);
  for (const warning of lotWarnings(record, lot, units)) say(`⚠ ${warning}`, 'open');
  say(
    `${MARKS[decision][0]} ${decision.toUpperCase()}${record.simulated ? ' (simulated)' : ''}: ${lot.reason}`,
    MARKS[decision][1],
  );
}

export async function batch(flags: BatchFlags): Promise<number> {
  const setup = flags.resume === undefined ? await newSetup(flags) : resumedSetup(flags.resume, flags);
  const file = rigFileOf({ ...flags, rig: flags.merge ? undefined : (flags.rig ?? setup.rig) });
  const isHardware = !setup.simulation && !flags.merge;
  if (isHardware) refuseMixture(requireBus(file), flags);
  const profile = loadProfile(setup.device);
  const suite = new Suite(setup.features);
  await suite.count({ tags: setup.checks, family: profile.family });
  const allowed = permissionsOf(flags, true);
  const folder = flags.resume ?? makeOutFolder(flags.out, `lot-${setup.lot.id}`);
  if (flags.resume === undefined) writeSetup(folder, setup);
  for (const other of flags.merge ?? []) importLoads(folder, other);

  const signal = interruption();
  const lot = new LotRun({
    folder,
    setup,
    suite,
    deliveredNodeId: file.node ?? profile.bus.nodeId,
    retest: flags.retest ?? false,
    slotCount: flags.slots,
    onUnit: (unit) => sayUnit(unit, setup.lot),
    job: {
      profile,
      deviceReference: setup.device,
      seed: setup.simulation?.seed ?? 1,
      limits: withLimits(DEFAULT_LIMITS, setup.limits),
      allowed,
      asDelivered: true,
      likeSettings: false,
      strict: setup.strict,
      expectedFirmware: setup.firmware,
      progress: { say, scenario: ({ title }) => isHardware && showStatus(title) },
      signal,
    },
  });
  say(
    `Lot ${setup.lot.id}: ${setup.simulation ? `${setup.simulation.count} simulated ` : ''}${profile.id}, into ${folder}`,
  );
  if (!flags.merge) {
    if (setup.simulation) await lot.simulate(simulatedRigOptions(file, flags));
    else
      await withHardware(requireBus(file), profile, flags, signal, (rig) =>
        lot.testOn(rig, { scan: flags.scan ?? false, prompt: flags.prompt ?? false }),
      );
  }
  const record = lot.merge();
  sayDecision(record);
  say(`Report: ${resolve(writeReports(folder, record))}`);
  const isOpen = historiesOf(record.units).some(({ latest }) => latest.verdict === 'inconclusive');
  if (!record.complete || record.lot?.decision === 'undecided')
    say(`Go on with: tiltbench batch --resume ${folder}${record.complete && isOpen ? ' --retest' : ''}`);
  return exitCodeOf(record);
}
