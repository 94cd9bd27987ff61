import { existsSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../files/errors.js';
import { parseRecipe } from '../../lab/configure/recipe-file.js';
import { ConfigurationFolder } from '../../record/configuration.js';
import { isConfigured, labelOf, mergeLoads, serialKey } from '../../record/lot.js';
import type { RunRecord, UnitRecord } from '../../record/schema.js';
import { writeRecord } from '../../record/store.js';
import type { Rig, Turn } from '../../rigs/rig.js';
import { parseMishap } from '../../rigs/simulator/mishaps/catalogue.js';
import { type SimulatedRig, simulatedRig, type SimulatedRigOptions } from '../../rigs/simulator/rig.js';
import { parseVariants } from '../../rigs/simulator/variants/catalogue.js';
import { VirtualClock } from '../../rigs/virtual-clock.js';
import { type JobOptions, Recorder } from '../run/recorder.js';
import { pathsOf, type Scenario, type Suite } from '../suite/suite.js';
import { type Insist, Load, type LoadOptions } from './load.js';
import { CONFIGURED_FOLDER, type LotSetup } from './lot-folder.js';
import { cleanSerial } from './note/serials.js';
import { beginLoad, closeSequence, readLoads } from './sequence.js';
import { simulatedSerials, simulatedUnits } from './simulated-units.js';

export const MOST_SLOTS = 32;

export interface LotOptions {
  folder: string;
  setup: Pick<LotSetup, 'lot' | 'checks' | 'slots' | 'simulation' | 'recipe'>;
  suite: Suite;
  job: JobOptions;
  deliveredNodeId: number;
  /** Test again the units that already have a result. */
  retest: boolean;
  /** How many slots are loaded, if not all. */
  slotCount: number | undefined;
  onUnit: (unit: UnitRecord) => void;
  insist?: Insist;
}

export interface OperatorHabits {
  /** Have each slot's serial number scanned. */
  scan: boolean;
  /** Ask for further loads. */
  prompt: boolean;
}

const countingTo = (count: number): number[] => Array.from({ length: count }, (_, offset) => offset + 1);

/** How a simulated lot's bench is made. */
export interface SimulatedBench {
  build?: Partial<SimulatedRigOptions> | undefined;
  /** In times real time. Without it, as fast as can be. */
  speed?: number | undefined;
  /** May take from the bench, or add to it. */
  adapt?: ((rig: SimulatedRig) => Rig) | undefined;
}

/** It is in the lot's folder while the sensors may stand turned, so that a stopped load cannot leave them so unnoticed. */
const TURNED_FILE = 'sensors-are-turned';
const SCANNED = 'the order of scanning';

const switchedSlotsOf = ({ power }: Rig): number | undefined =>
  power && power.slotCount > 1 ? power.slotCount : undefined;

/** A lot's loads, one after another, and their merged record. */
export class LotRun {
  /** The key of each unit that was tested before, once for each test. */
  private readonly earlier: string[];
  private readonly finished: Set<string>;
  private readonly listed: Map<string, string>;
  private scenarios: Scenario[] | undefined;
  private complete = true;

  constructor(private readonly options: LotOptions) {
    const tested = readLoads(options.folder).flatMap(
      ({ record }) => record?.units.filter(({ testedAt }) => testedAt) ?? [],
    );
    const keyOf = (unit: UnitRecord): string => serialKey(labelOf(unit));
    this.earlier = tested.map(keyOf);
    // A unit that has been configured is no longer as delivered, and would fail a retest for that.
    this.finished = new Set(options.retest ? tested.filter(isConfigured).map(keyOf) : this.earlier);
    this.listed = new Map(options.setup.lot.listed?.map((serial) => [serialKey(serial), serial]));
  }

  async simulate(bench: SimulatedBench): Promise<void> {
    const { setup, slotCount = MOST_SLOTS } = this.options;
    const all = simulatedSerials(setup.simulation!);
    const drawn = new Set(setup.lot.drawn?.map(serialKey));
    // With a sampling plan, only the sample goes on the bench.
    const sample = all.some((label) => drawn.has(label))
      ? all.filter((label) => drawn.has(label))
      : all.slice(0, setup.lot.sampleSize);
    const waiting = sample.filter((label) => !this.finished.has(label));
    while (waiting.length > 0 && this.complete)
      await this.simulateLoad(new Map(waiting.splice(0, slotCount).map((label, offset) => [offset + 1, label])), bench);
  }

  /** Tests the simulated units that have these serial numbers, by slot. */
  simulateLoad(slotLabels: Map<number, string>, { build, speed, adapt }: SimulatedBench): Promise<RunRecord> {
    const { setup, job, deliveredNodeId: nodeId } = this.options;
    const { profile } = job;
    const { seed, mishaps = [], variants = [] } = setup.simulation!;
    const all = simulatedUnits(setup.simulation!, profile);
    const units = [...slotLabels].map(([slot, serial]) => ({
      ...all.find(({ label }) => label === serialKey(serial))!,
      slot,
    }));
    const rig = simulatedRig({
      profile,
      clock: new VirtualClock(speed),
      // No two loads of one unit have the same noise and seat.
      seed: seed + Math.max(...units.map(({ label }) => this.earlier.filter((key) => key === label).length)),
      nodeId,
      units,
      mishaps: mishaps.map(parseMishap),
      variants: parseVariants(variants, profile),
      ...build,
    });
    const bench = adapt?.(rig) ?? rig;
    // The simulator's own fixture has a switch for each slot, even where it has only one.
    const isSwitched = bench.power === rig.power || switchedSlotsOf(bench) !== undefined;
    const slots = isSwitched ? [...slotLabels.keys()] : undefined;
    return this.runLoad(bench, { slots, slotLabels, slotLabelSource: 'the simulator' });
  }

  /** Tests the units that have been scanned into these slots. */
  testLoad(rig: Rig, slotLabels: Map<number, string>): Promise<RunRecord> {
    const slots = switchedSlotsOf(rig) === undefined ? undefined : [...slotLabels.keys()];
    return this.runLoad(rig, { slots, slotLabels, slotLabelSource: SCANNED, areAllLoaded: true });
  }

  /** Has these units tested although they have a result. */
  retest(serials: Iterable<string>): void {
    for (const serial of serials) this.finished.delete(serialKey(serial));
  }

  async testOn(rig: Rig, { scan, prompt }: OperatorHabits): Promise<void> {
    const { setup } = this.options;
    const operator = rig.operator!;
    const switchedSlots = switchedSlotsOf(rig);
    if (prompt && !scan && setup.lot.drawn) await operator.ask('Load units that were drawn, and press Enter.');
    do {
      const slotLabels = scan
        ? await this.scanSlots(rig, this.options.slotCount ?? switchedSlots ?? MOST_SLOTS)
        : this.slotsFromList();
      const wanted = setup.lot.drawn?.map(serialKey) ?? (setup.lot.listed && [...this.listed.keys()]);
      const waiting = wanted?.filter((key) => !this.finished.has(key)).length ?? Infinity;
      const count = this.options.slotCount ?? (scan ? slotLabels.size : waiting || Infinity);
      const slots = switchedSlots === undefined ? undefined : countingTo(Math.min(switchedSlots, count));
      await this.runLoad(rig, {
        slots,
        slotLabels,
        slotLabelSource: scan ? SCANNED : "the list's slot column",
        areAllLoaded: scan,
      });
    } while (
      prompt &&
      this.complete &&
      (await operator.ask('Load the next units and press Enter, or type "done".', { mayEnd: true })).toLowerCase() !==
        'done'
    );
  }

  /** Writes the lot's record from all of its loads. */
  merge(): RunRecord {
    const { folder, setup } = this.options;
    closeSequence(folder);
    const loads = readLoads(folder);
    if (!loads.some(({ record }) => record)) throw InputError.at(folder, undefined, 'this lot has no loads yet');
    const record = mergeLoads(setup.lot, loads, this.complete);
    writeRecord(folder, record, { durable: !record.simulated });
    return record;
  }

  /** The first unit that is still waiting for each slot. */
  private slotsFromList(): Map<number, string> {
    const { lot, slots = [] } = this.options.setup;
    const drawn = lot.drawn && new Set(lot.drawn);
    const waiting = (lot.listed ?? []).flatMap((serial, row) =>
      slots[row] && (drawn?.has(serial) ?? true) && !this.finished.has(serialKey(serial))
        ? [[slots[row], serial] as const]
        : [],
    );
    return new Map(waiting.toReversed());
  }

  private async scanSlots({ operator }: Rig, most: number): Promise<Map<number, string>> {
    const labels = new Map<number, string>();
    for (let advice = ''; labels.size < most;) {
      const answer = await operator!.ask(
        `${advice}Scan the serial number of the unit in slot ${labels.size + 1}${labels.size > 0 ? ', or press Enter if it is empty' : ''}.`,
      );
      if (answer === '' && labels.size > 0) break;
      try {
        const serial = cleanSerial(answer, (cause) => {
          throw new InputError(cause);
        });
        const earlier = [...labels].find(([, label]) => serialKey(label) === serialKey(serial));
        advice = earlier ? `That unit is already in slot ${earlier[0]}. ` : '';
        if (!earlier && serial !== '') labels.set(labels.size + 1, serial);
      } catch (error) {
        advice = `${(error as Error).message} `;
      }
    }
    return labels;
  }

  /** Has sensors that an earlier load left turned put back, and gives a rig that notes each turn. */
  private async inFirstPosition(rig: Rig): Promise<Rig> {
    const path = join(this.options.folder, TURNED_FILE);
    const { mount } = rig;
    const turnTo = async (turn: Turn): Promise<void> => {
      writeFileSync(path, '');
      await mount!.turnTo(turn);
      if (turn === 0) rmSync(path, { force: true });
    };
    if (existsSync(path) && !mount)
      throw new InputError(
        'The last load ended with the sensors turned. Add --prompt, so that you are asked to turn them to their first position.',
      );
    if (existsSync(path)) await turnTo(0);
    return mount ? { ...rig, mount: { turnTo } } : rig;
  }

  private async runLoad(
    rig: Rig,
    fixture: Pick<LoadOptions, 'slots' | 'slotLabels' | 'slotLabelSource' | 'areAllLoaded'>,
  ): Promise<RunRecord> {
    const { folder, setup, suite, job, deliveredNodeId, onUnit, insist } = this.options;
    // The scenarios run once for each unit, so only the files that hold them are read each time.
    const scenarios = (this.scenarios ??= await suite.list({ tags: setup.checks, family: job.profile.family }));
    const selection = { tags: setup.checks, paths: pathsOf(scenarios) };
    const earlierLoads = setup.recipe ? readLoads(folder) : [];
    const recorder = new Recorder(await this.inFirstPosition(rig), job);
    try {
      recorder.lab.refuseUnrecovered(undefined);
      const { listed, finished } = this;
      const record = await new Load(recorder, {
        lot: setup.lot,
        folder: beginLoad(folder),
        suite,
        selection,
        hasColdStart: scenarios.some(({ tags }) => tags.includes('@cold-start')),
        deliveredNodeId,
        listed,
        finished,
        onUnit,
        insist,
        recipe: setup.recipe && {
          recipe: parseRecipe(setup.recipe, job.profile),
          records: new ConfigurationFolder(join(folder, CONFIGURED_FOLDER)),
          earlierLoads,
        },
        ...fixture,
      }).run();
      for (const unit of record.units) if (unit.testedAt) finished.add(serialKey(labelOf(unit)));
      this.complete = record.complete;
      if (record.complete) rmSync(join(folder, TURNED_FILE), { force: true });
      return record;
    } finally {
      recorder.close();
    }
  }
}
