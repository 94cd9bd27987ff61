// One sensor and one recipe, from finding the sensor to its record. It ends with the recipe, or with what it had.
import { COMMAND_FOR_STATE } from '../../canopen/nmt.js';
import { formatAddress, Obj } from '../../canopen/objects.js';
import { canRunAt } from '../../canopen/ports.js';
import { scanNodes } from '../../canopen/scan.js';
import { ProtocolError, SdoTimeout } from '../../canopen/sdo.js';
import { InputError, messageOf } from '../../files/errors.js';
import { toolVersion } from '../../files/package.js';
import type { Configuration, ConfigurationFolder } from '../../record/configuration.js';
import { serialKey } from '../../record/lot.js';
import type { Rig } from '../../rigs/rig.js';
import { type Angles, applyRecipe, lookAtZeroPoint, NotTaken } from '../configure/apply.js';
import { refuseUnsafeMove } from '../configure/move.js';
import type { Recipe } from '../configure/recipe.js';
import {
  describeGaps,
  describeLocation,
  isSameLocation,
  refuseImpossible,
  refuseUnpermitted,
  type Target,
  targetOf,
} from '../configure/target.js';
import { useBitRate } from '../fixture/restart.js';
import { Mismatch, Skip, skipUnless } from '../outcomes.js';
import { hasUnknownEffect } from '../state/permissions.js';
import type { Settings } from '../state/settings.js';
import type { BusLocation } from '../state/state.js';
import { command } from '../unit/node-control.js';
import { readSettings } from '../unit/settings.js';
import { Unit } from '../unit/unit.js';
import { NoSensor, SensorSearch } from './find-sensor.js';
import { Lab, type LabOptions } from './lab.js';

export interface ConfigureOptions extends LabOptions {
  recipe: Recipe;
  /** A check restarts the sensor to see what it has stored. A dry run only reads. */
  mode: Configuration['mode'];
  /** Where the sensor is now. */
  nodeId: number;
  /** The serial number that it must have, or the name of a sensor that has none. */
  serial?: string | undefined;
  /** The slot of a fixture that is powered alone. */
  slot?: number | undefined;
  records?: ConfigurationFolder | undefined;
}

/** All units of a firmware that sets no serial number have one of these, and must not share a record or a node-ID. */
const BLANK_SERIALS = [0, 0xffffffff];

function outcomeOf(error: unknown): Configuration['outcome'] {
  if (error instanceof Skip) return 'refused';
  return error instanceof NotTaken ||
    error instanceof Mismatch ||
    (error instanceof ProtocolError && !(error instanceof SdoTimeout))
    ? 'failed'
    : 'error';
}

function valuesOf(location: BusLocation, settings: Settings, anglesDeg: Angles): Configuration['before'] {
  // JSON has no infinity, and a float object could hold one.
  const entries = [...settings].map(([address, value]) => [
    formatAddress(address),
    typeof value === 'number' && Number.isFinite(value) ? value : String(value),
  ]);
  return { ...location, settings: Object.fromEntries(entries), anglesDeg };
}

class Commissioning {
  private readonly lab: Lab;
  private readonly unit: Unit;
  private readonly search: SensorSearch;

  /** With `keepsNodeId`, it has been found at one of the recipe's node-IDs. */
  constructor(
    rig: Rig,
    private readonly options: ConfigureOptions,
    private readonly keepsNodeId = false,
  ) {
    this.lab = new Lab(rig, options);
    this.unit = new Unit(options.profile, this.lab.link, options.nodeId, options.limits);
    this.search = new SensorSearch(this.lab, this.unit);
    this.lab.fixture.units = [this.unit];
    if (options.slot !== undefined) this.lab.fixture.poweredSlots = [options.slot];
  }

  async run(): Promise<Configuration> {
    try {
      await this.search.findUnchanged();
      return await this.withRecord(await this.firstEntry());
    } catch (error) {
      if (!this.lab.restorer.holds(this.unit)) await this.search.stopAgain().catch(() => {});
      const nodeId = error instanceof NoSensor && !this.keepsNodeId ? await this.findConfigured() : undefined;
      if (nodeId === undefined) throw error;
      this.lab.close();
      return await new Commissioning(this.lab.rig, { ...this.options, nodeId }, true).run();
    } finally {
      this.lab.close();
    }
  }

  /** A sensor that has had this recipe before is no longer where a new one is. */
  private async findConfigured(): Promise<number | undefined> {
    const { fixture, link, rig } = this.lab;
    const { nodeIds, bitRate = rig.bus.bitRate } = this.options.recipe;
    const first = rig.bus.bitRate;
    if (rig.sharedBus || !canRunAt(rig.bus, bitRate) || (bitRate === first && nodeIds.length === 0)) return undefined;
    await useBitRate(fixture, bitRate);
    const [nodeId, another] = await scanNodes(link, fixture.limits.replyMs);
    if (another === undefined && (nodeIds.length > 0 ? nodeIds : [this.options.nodeId]).includes(nodeId ?? 0))
      return nodeId;
    await useBitRate(fixture, first);
    return undefined;
  }

  private chooseNodeId(serial: string | null): number {
    const { recipe, records, mode } = this.options;
    const { nodeIds } = recipe;
    const own = this.unit.nodeId;
    if (nodeIds.length <= 1) return nodeIds[0] ?? own;
    if (nodeIds.includes(own) && (this.keepsNodeId || mode === 'check')) return own;
    const given = records?.givenNodeIds ?? [];
    const isFree = (nodeId: number): boolean =>
      !given.some((one) => one.nodeId === nodeId) && !this.lab.fixture.otherNodeIds.includes(nodeId);
    const earlier = given.find((one) => serial !== null && one.serial === serial && nodeIds.includes(one.nodeId));
    const nodeId = earlier?.nodeId ?? nodeIds.find(isFree);
    if (nodeId === undefined)
      throw new InputError(
        `All ${nodeIds.length} node-IDs of the list have been given out. Nothing was written to this sensor.`,
      );
    return nodeId;
  }

  private async firstEntry(): Promise<Configuration> {
    const { unit, options } = this;
    const { recipe, mode, profile } = options;
    const read = async (address: number): Promise<string | undefined> =>
      unit.has(address) ? (await unit.probe(address)).value?.toString() : undefined;
    const own = [await read(Obj.serial)].find((text) => !BLANK_SERIALS.includes(Number(text)));
    if (own !== undefined && options.serial !== undefined && serialKey(own) !== serialKey(options.serial))
      throw new InputError(
        `This sensor has the serial number ${own}, not ${options.serial}. Nothing was written to it.`,
      );
    const serial = own ?? options.serial ?? null;
    return {
      serial,
      outcome: 'unfinished',
      mode,
      startedAt: new Date().toISOString(),
      toolVersion: toolVersion(),
      simulated: this.lab.rig.simulated,
      device: profile.id,
      firmware: await read(Obj.softwareVersion),
      recipe: { name: recipe.name, sha256: recipe.sha256 },
      wanted: { nodeId: this.chooseNodeId(serial), bitRate: recipe.bitRate ?? unit.home.bitRate },
      differences: [],
      flashWrites: 0,
    };
  }

  /** The record says "unfinished", with the values before, for as long as the sensor may be half-changed. */
  private async withRecord(entry: Configuration): Promise<Configuration> {
    const { lab, unit } = this;
    const save = (entry.mode === 'dry run' ? undefined : this.options.records?.begin(entry)) ?? ((): void => {});
    try {
      const target = await this.compare(entry);
      save(entry);
      const differs = entry.differences.length > 0;
      if (entry.mode === 'configure' && differs) await this.apply(entry, target);
      else Object.assign(entry, differs ? { outcome: 'differs' } : { outcome: 'unchanged', after: entry.before });
      if (entry.mode === 'configure') await this.keep();
    } catch (error) {
      Object.assign(entry, {
        outcome: outcomeOf(error),
        error: messageOf(error),
        after: undefined,
        verifiedBy: undefined,
      });
    }
    await lab.beginTeardown();
    if (lab.restorer.holds(unit)) {
      const problems = (await lab.restorer.toBaseline(unit)).map(({ text }) => text);
      Object.assign(entry, { restored: problems.length === 0, ...(problems.length > 0 && { problems }) });
    } else if (entry.mode === 'dry run') await this.search.stopAgain();
    entry.flashWrites = unit.state.flashWrites;
    save(entry);
    return entry;
  }

  /** Reads what the sensor has, and notes how that differs from the recipe. */
  private async compare(entry: Configuration): Promise<Target> {
    const { lab, unit, search } = this;
    const { recipe, profile, mode } = this.options;
    unit.note({
      kind: 'restricted',
      restrictions: {
        named: new Set(
          [...recipe.objects.keys()].filter((address) => mode === 'configure' && hasUnknownEffect(profile, address)),
        ),
      },
    });
    // The reset drops whatever is stray in RAM, so that no store takes it along.
    if (mode === 'dry run') await lab.restorer.readRam(unit);
    else {
      await lab.restorer.admit(unit, search.wasStopped, search.foundAt, ({ stored }) => stored);
      await lab.prepareForRisks(unit);
    }
    const target = targetOf(unit.state, recipe, entry.wanted);
    const { anglesDeg, gaps } = await lookAtZeroPoint(lab.fixture, unit, recipe);
    entry.before = valuesOf(unit.home, unit.stored, anglesDeg);
    entry.differences = [
      ...(isSameLocation(unit.home, target.location)
        ? []
        : [`it is ${describeLocation(unit.home)}, and should be ${describeLocation(target.location)}`]),
      ...(target.setsBitRate && unit.state.baseline.detectsBitRate
        ? ['it detects the bit rate, and should have a fixed one']
        : []),
      ...describeGaps(profile, await readSettings(unit, target.beforeMove.keys()), target.beforeMove),
      ...gaps.values(),
    ];
    if (mode !== 'check') refuseUnsafeMove(lab.fixture, unit, target);
    return target;
  }

  private async apply(entry: Configuration, target: Target): Promise<void> {
    const { lab, unit } = this;
    const { noFlash } = unit.state.restrictions;
    skipUnless(!noFlash, `a store could not be undone, since ${noFlash}`, 'protection');
    const anglesDeg = await applyRecipe(lab.fixture, unit, this.options.recipe, target);
    entry.after = valuesOf(target.location, await readSettings(unit), anglesDeg);
    Object.assign(entry, { outcome: 'configured', verifiedBy: lab.rig.power ? 'power cycle' : 'reset node' });
  }

  /** From here on, what the sensor holds is what its owner wants, and `recover` would harm it. */
  private async keep(): Promise<void> {
    const { lab, unit } = this;
    await command(unit, COMMAND_FOR_STATE[unit.state.baseline.nmtState]);
    lab.restorer.forget(unit);
  }
}

/** Throws if the recipe or the sensor is the wrong one, and then nothing has been written. Every other ending gives a record. */
export async function configureSensor(rig: Rig, options: ConfigureOptions): Promise<Configuration> {
  const { profile, recipe, nodeId, allowed, mode } = options;
  const from = { nodeId, bitRate: rig.bus.bitRate };
  if (mode !== 'check') refuseImpossible(profile, recipe, from);
  if (mode === 'configure') refuseUnpermitted(profile, recipe, from, allowed);
  return new Commissioning(rig, options).run();
}
