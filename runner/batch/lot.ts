import type { Profile } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { labelOf, mergeLoads, serialKey } from '../../record/lot.js';
import type { RunRecord, UnitRecord } from '../../record/schema.js';
import { writeRecord } from '../../record/store.js';
import type { Rig } from '../../rigs/rig.js';
import { parseFault, type PlantedFault } from '../../rigs/simulator/faults/plant.js';
import { parseMishap } from '../../rigs/simulator/mishaps/catalogue.js';
import { simulatedRig, type SimulatedRigOptions } from '../../rigs/simulator/rig.js';
import { makeSpecimen } from '../../rigs/simulator/sensor/specimen.js';
import { parseVariants } from '../../rigs/simulator/variants/catalogue.js';
import { VirtualClock } from '../../rigs/virtual-clock.js';
import { type JobOptions, Recorder } from '../run/recorder.js';
import { pathsOf, type Selection, type Suite } from '../suite/suite.js';
import { Load, type LoadOptions } from './load.js';
import { type LotSetup, newLoadFolder, readLoads } from './lot-folder.js';
import { cleanSerial } from './serial-list.js';

export const MOST_SLOTS = 32;

export interface LotOptions {
  folder: string;
  setup: Pick<LotSetup, 'lot' | 'checks' | 'slots' | 'simulation'>;
  suite: Suite;
  job: JobOptions;
  deliveredNodeId: number;
  /** Test again the units that already have a result. */
  retest: boolean;
  /** How many slots are loaded, if not all. */
  slotCount: number | undefined;
  onUnit: (unit: UnitRecord) => void;
}

export interface OperatorHabits {
  /** Have each slot's serial number scanned. */
  scan: boolean;
  /** Ask for further loads. */
  prompt: boolean;
}

const countingTo = (count: number): number[] => Array.from({ length: count }, (_, offset) => offset + 1);

/** Reads `UNIT:FAULT[=VALUE]`, in which units count from 1. */
export function parsePlanting(
  text: string,
  count: number,
  profile: Profile,
): { position: number; fault: PlantedFault } {
  const [, position = '', fault = ''] = /^(\d+):(.+)$/.exec(text) ?? [];
  if (!(Number(position) >= 1 && Number(position) <= count))
    throw new InputError(
      `--plant takes UNIT:FAULT with a unit from 1 to ${count}, as in 3:gain-error=0.5, not "${text}".`,
    );
  return { position: Number(position), fault: parseFault(fault, profile) };
}

/** A lot's loads, one after another, and their merged record. */
export class LotRun {
  private readonly finished: Set<string>;
  private readonly listed: Map<string, string>;
  private selection: Selection | undefined;
  private complete = true;

  constructor(private readonly options: LotOptions) {
    const earlier = readLoads(options.folder).flatMap(({ units }) => units.filter(({ testedAt }) => testedAt));
    this.finished = new Set(options.retest ? [] : earlier.map((unit) => serialKey(labelOf(unit))));
    this.listed = new Map(options.setup.lot.listed?.map((serial) => [serialKey(serial), serial]));
  }

  async simulate(build: Partial<SimulatedRigOptions>): Promise<void> {
    const { setup, job, deliveredNodeId: nodeId, slotCount = MOST_SLOTS } = this.options;
    const { profile } = job;
    const { count, seed, firstUnit, faults, planted, mishaps = [], variants = [] } = setup.simulation!;
    const plantings = planted.map((text) => parsePlanting(text, count, profile));
    const everywhere = faults.map((text) => parseFault(text, profile));
    const all = countingTo(count).map((position) => ({
      unit: firstUnit + position - 1,
      label: String(makeSpecimen(profile, firstUnit + position - 1).serial),
      faults: [
        ...everywhere,
        ...plantings.filter((planting) => planting.position === position).map(({ fault }) => fault),
      ],
    }));
    // With a sampling plan, only the sample goes on the bench.
    const waiting = all.slice(0, setup.lot.sampleSize).filter(({ label }) => !this.finished.has(serialKey(label)));
    while (waiting.length > 0 && this.complete) {
      const units = waiting.splice(0, slotCount);
      const rig = simulatedRig({
        profile,
        clock: new VirtualClock(),
        seed,
        nodeId,
        units,
        mishaps: mishaps.map(parseMishap),
        variants: parseVariants(variants, profile),
        ...build,
      });
      const slotLabels = new Map(units.map(({ label }, offset) => [offset + 1, label]));
      await this.runLoad(rig, { slots: countingTo(units.length), slotLabels, slotLabelSource: 'the simulator' });
    }
  }

  async testOn(rig: Rig, { scan, prompt }: OperatorHabits): Promise<void> {
    const { setup } = this.options;
    const operator = rig.operator!;
    const switchedSlots = rig.power && rig.power.slotCount > 1 ? rig.power.slotCount : undefined;
    do {
      const slotLabels = scan
        ? await this.scanSlots(rig, this.options.slotCount ?? switchedSlots ?? MOST_SLOTS)
        : this.slotsFromList();
      const waiting = setup.lot.listed
        ? [...this.listed.keys()].filter((key) => !this.finished.has(key)).length
        : Infinity;
      const count = this.options.slotCount ?? (scan ? slotLabels.size : waiting || Infinity);
      const slots = switchedSlots === undefined ? undefined : countingTo(Math.min(switchedSlots, count));
      await this.runLoad(rig, {
        slots,
        slotLabels,
        slotLabelSource: scan ? 'the order of scanning' : "the list's slot column",
      });
    } while (
      prompt &&
      this.complete &&
      (await operator.ask('Load the next units and press Enter, or type "done".')).toLowerCase() !== 'done'
    );
  }

  /** Writes the lot's record from all of its loads. */
  merge(): RunRecord {
    const { folder, setup } = this.options;
    const loads = readLoads(folder);
    if (loads.length === 0) throw InputError.at(folder, undefined, 'this lot has no loads yet');
    const record = mergeLoads(setup.lot, loads, this.complete);
    writeRecord(folder, record, { durable: !record.simulated });
    return record;
  }

  /** The first unit that is still waiting for each slot. */
  private slotsFromList(): Map<number, string> {
    const { lot, slots = [] } = this.options.setup;
    const waiting = (lot.listed ?? []).flatMap((serial, row) =>
      slots[row] && !this.finished.has(serialKey(serial)) ? [[slots[row], serial] as const] : [],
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
        advice = earlier ? `That one is in slot ${earlier[0]}. ` : '';
        if (!earlier && serial !== '') labels.set(labels.size + 1, serial);
      } catch (error) {
        advice = `${(error as Error).message} `;
      }
    }
    return labels;
  }

  private async runLoad(
    rig: Rig,
    fixture: Pick<LoadOptions, 'slots' | 'slotLabels' | 'slotLabelSource'>,
  ): Promise<void> {
    const { folder, setup, suite, job, deliveredNodeId, onUnit } = this.options;
    // The scenarios run once for each unit, so only the files that hold them are read each time.
    this.selection ??= {
      tags: setup.checks,
      paths: pathsOf(await suite.list({ tags: setup.checks, family: job.profile.family })),
    };
    const recorder = new Recorder(rig, job);
    try {
      const { listed, finished, selection } = this;
      const record = await new Load(recorder, {
        lot: setup.lot,
        folder: newLoadFolder(folder),
        suite,
        selection,
        deliveredNodeId,
        listed,
        finished,
        onUnit,
        ...fixture,
      }).run();
      for (const unit of record.units) if (unit.testedAt) finished.add(serialKey(labelOf(unit)));
      this.complete = record.complete;
    } finally {
      recorder.close();
    }
  }
}
