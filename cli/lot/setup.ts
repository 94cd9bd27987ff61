// From a plan and flags to a lot's setup.
import { basename, resolve } from 'node:path';
import { deviceOf, permissionsOf, rigFileOf, type RigSetup } from '../../bench/setup.js';
import { loadProfile } from '../../devices/load.js';
import { axesOf, type Profile } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { YamlFile } from '../../files/yaml.js';
import { parseRecipe, readRecipeText, type RecipeText } from '../../lab/configure/recipe-file.js';
import { refuseImpossible, refuseUnpermitted } from '../../lab/configure/target.js';
import { duesOf, readLimits, withLimits } from '../../lab/limits-file.js';
import { DEFAULT_LIMITS } from '../../lab/limits.js';
import { claimsCoveredBy } from '../../record/claims.js';
import { describeDamage, requireIntact } from '../../record/integrity/verify.js';
import { parseFault, withAbsolutePath } from '../../rigs/simulator/faults/plant.js';
import { parseMishap } from '../../rigs/simulator/mishaps/catalogue.js';
import { parseVariants } from '../../rigs/simulator/variants/catalogue.js';
import { type Delivery, LOT_FORMAT, type LotSetup, readSetup } from '../../runner/batch/lot-folder.js';
import type { LotOptions } from '../../runner/batch/lot.js';
import { claimsAskedBy, loadPlan } from '../../runner/batch/plan.js';
import { sampleOf } from '../../runner/batch/sample.js';
import { readSerialList } from '../../runner/batch/note/serial-list.js';
import { parsePlanting, simulatedSerials } from '../../runner/batch/simulated-units.js';
import type { Progress } from '../../runner/run/recorder.js';
import { refuseUnfitModel } from '../../runner/batch/model-fit.js';
import { Suite } from '../../runner/suite/suite.js';
import type { CheckFlags } from '../support/options.js';
import { say } from '../support/terminal.js';

export interface BatchFlags extends CheckFlags {
  plan?: string;
  serials?: string;
  draw?: boolean;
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

/** Before the first load, since a unit is configured only after minutes of tests. */
function checkRecipe(text: RecipeText, profile: Profile, file: RigSetup, flags: BatchFlags): void {
  const recipe = parseRecipe(text, profile);
  const from = { nodeId: file.node ?? profile.bus.nodeId, bitRate: file.bus?.bitRate ?? profile.bus.bitRate };
  refuseImpossible(profile, recipe, from);
  if (file.bus && !flags.draw && !flags.merge) refuseUnpermitted(profile, recipe, from, permissionsOf(flags, true));
}

/** A plan that has been checked, with the flags applied. */
export interface PreparedPlan {
  device: string;
  rig: string | undefined;
  file: RigSetup;
  serialColumn: string | undefined;
  /** As the plan describes it. */
  delivery: Partial<Delivery>;
  setupFor(delivery: Delivery): LotSetup;
}

export async function preparePlan(flags: BatchFlags): Promise<PreparedPlan> {
  const plan = loadPlan(flags.plan);
  const rig = flags.rig ?? plan.rig;
  const file = rigFileOf({ ...flags, rig, device: flags.device ?? plan.device });
  const count = file.firmware ? undefined : flags.simulate;
  if (count === undefined && !file.bus && !file.firmware)
    throw new InputError('Name the bench with --rig or --bus, or simulate a lot with --simulate N.');
  if (count === undefined ? flags.plant : flags.bus)
    throw new InputError('--plant and --simulate are for a simulated lot, and cannot be used with a real bus.');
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
  const listed = serials === undefined ? undefined : readSerialList(serials, plan.serialColumn);
  const givenLimits = flags.limits ?? plan.limits ?? file.limits ?? {};
  const limits = typeof givenLimits === 'string' ? readLimits(givenLimits) : givenLimits;
  const dues = duesOf(withLimits(DEFAULT_LIMITS, limits));
  await refuseUnfitModel(profile, suite, dues.require ?? {});
  const claims = claimsAskedBy(plan, flags.plan, covered);
  const { supplier, operator, laboratory, station, customer, received, authoriser, rule } = plan;
  const recipe = plan.recipe === undefined ? undefined : readRecipeText(plan.recipe);
  if (recipe) checkRecipe(recipe, profile, count === undefined ? file : { ...file, bus: undefined }, flags);
  const seed = flags.seed ?? 1;
  const simulation = count === undefined ? undefined : { count, seed, firstUnit: flags.unit ?? 1, ...plantedBy(flags) };

  function setupFor({ id, note, size, ...people }: Delivery): LotSetup {
    const onNote = note?.serials.map(({ serial }) => serial);
    const population = {
      lotId: id,
      serials: onNote ?? (simulation && simulatedSerials(simulation)),
      isWhole: !!note,
      seed,
    };
    const sample = sampleOf({ ...rule, lotSize: size }, population, (key, cause) => {
      throw size === rule.lotSize ? new YamlFile(flags.plan!).error(['rule', key], cause) : new InputError(cause);
    });
    return {
      format: LOT_FORMAT,
      lot: {
        id,
        device: profile.id,
        ...people,
        laboratory,
        station,
        customer,
        authoriser,
        ...sample,
        ...claims,
        recipe: recipe && basename(recipe.path),
        ...dues,
        note: note?.reading,
        listed: onNote,
      },
      device: deviceReference,
      checks,
      firmware: flags.firmware ?? plan.firmware,
      strict: flags.strict ?? false,
      limits,
      slots: note?.serials.some(({ slot }) => slot) ? note.serials.map(({ slot }) => slot ?? null) : undefined,
      features,
      rig: rig && resolve(rig),
      recipe,
      simulation,
    };
  }
  const fields =
    plan.fields && Object.fromEntries(Object.entries(plan.fields).map(([name, value]) => [name, value ?? '']));
  const delivery = { id: plan.lot, supplier, operator, received, fields, note: listed, size: rule.lotSize };
  return { device: profile.id, rig, file, serialColumn: plan.serialColumn, delivery, setupFor };
}

export const usualLotId = ({ simulate }: BatchFlags): string =>
  simulate ? 'simulated' : new Date().toISOString().slice(0, 10);

export function refuseAdditions(flags: BatchFlags): void {
  if (flags.retest ?? flags.merge)
    throw new InputError('--retest and --merge add to a lot, so they need --resume DIR.');
}

/** A lot keeps the rules that it was started with. Only who tests it, and on which bench, may change. */
export function resumedSetup(folder: string, flags: BatchFlags): LotSetup {
  const setup = readSetup(folder);
  for (const damage of requireIntact(folder)) say(`⚠ ${describeDamage(damage)} after it was written.`, 'open');
  const fixed = (['serials', 'tags', 'limits', 'firmware', 'strict', 'features'] as const).find(
    (name) => flags[name] !== undefined,
  );
  if (fixed)
    throw new InputError(`A lot keeps the rules that it was started with, so --${fixed} cannot be used with --resume.`);
  if (flags.out !== undefined && resolve(flags.out) !== resolve(folder))
    throw new InputError('--resume adds to the folder that it names, so leave out --out.');
  if (flags.device !== undefined && loadProfile(flags.device).id !== setup.lot.device)
    throw InputError.at(folder, undefined, `this is a lot of ${setup.lot.device}, not ${flags.device}`);
  if (setup.simulation ? flags.bus : flags.simulate && !rigFileOf(flags).firmware)
    throw InputError.at(folder, undefined, 'a lot cannot mix simulated and real units');
  if (setup.simulation && flags.simulate !== undefined && flags.simulate !== setup.simulation.count)
    throw InputError.at(folder, undefined, `this lot has ${setup.simulation.count} units, not ${flags.simulate}`);
  const { lot: id = setup.lot.id, operator = setup.lot.operator, station = setup.lot.station } = loadPlan(flags.plan);
  if (id !== setup.lot.id)
    throw InputError.at(flags.plan!, undefined, `this plan is for lot ${id}, and ${folder} holds lot ${setup.lot.id}`);
  const simulation =
    setup.simulation && (flags.retest ? { ...setup.simulation, ...plantedBy(flags) } : setup.simulation);
  return { ...setup, lot: { ...setup.lot, operator, station }, simulation };
}

/** What `batch` and the station have in common when they test a lot's units. It touches no folder and no rig. */
export async function lotOptionsOf(
  setup: LotSetup,
  file: RigSetup,
  flags: BatchFlags,
  { progress, signal }: { progress: Progress; signal: AbortSignal },
): Promise<Omit<LotOptions, 'folder' | 'onUnit'> & { setup: LotSetup }> {
  const profile = loadProfile(setup.device);
  if (setup.recipe) checkRecipe(setup.recipe, profile, setup.simulation ? { ...file, bus: undefined } : file, flags);
  const suite = new Suite(setup.features);
  await suite.count({ tags: setup.checks, family: profile.family });
  return {
    setup,
    suite,
    deliveredNodeId: file.node ?? profile.bus.nodeId,
    retest: flags.retest ?? false,
    slotCount: flags.slots,
    job: {
      profile,
      deviceReference: setup.device,
      seed: setup.simulation?.seed ?? (file.firmware && flags.seed) ?? 1,
      limits: withLimits(DEFAULT_LIMITS, setup.limits),
      allowed: permissionsOf(flags, !file.firmware),
      asDelivered: true,
      likeSettings: false,
      strict: setup.strict,
      expectedFirmware: setup.firmware,
      progress,
      signal,
    },
  };
}
