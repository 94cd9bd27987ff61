import { InputError } from '../../files/errors.js';
import type { Recipe } from '../../lab/configure/recipe.js';
import { describeLocation } from '../../lab/configure/target.js';
import { powerOnly, useBitRate } from '../../lab/fixture/restart.js';
import { configureSensor } from '../../lab/procedures/configure.js';
import { NoSensor } from '../../lab/procedures/find-sensor.js';
import type { Lab } from '../../lab/procedures/lab.js';
import type { Seat } from '../../lab/procedures/separate.js';
import { unverified } from '../../lab/state/findings.js';
import { PERMISSIONS } from '../../lab/state/state.js';
import { type ConfigurationFolder, holdsRecipe } from '../../record/configuration.js';
import { labelOf, mergeLoads } from '../../record/lot.js';
import type { SequencedLoad } from '../../record/lot-sequence.js';
import type { UnitRecord } from '../../record/schema.js';
import { Interrupted, RigError } from '../../rigs/errors.js';
import type { LoadRecords, RecordOptions } from './load-records.js';

/** A plan's recipe, with what the lot knows so far. */
export interface LotRecipe {
  recipe: Recipe;
  records: ConfigurationFolder;
  earlierLoads: readonly SequencedLoad[];
}

/** Gives the plan's recipe to the units of a load that have passed and are restored, each alone on the bus. */
export class UnitConfigurer {
  private readonly done = new Set<Seat>();
  private readonly bitRate: number;

  constructor(
    private readonly lab: Lab,
    private readonly records: LoadRecords,
    private readonly options: RecordOptions & LotRecipe,
  ) {
    this.bitRate = lab.rig.bus.bitRate;
  }

  /** For a unit that is still the only one connected. */
  async configureIfPassed(seat: Seat): Promise<void> {
    if (this.passed([seat]).length > 0) await this.configure(seat);
  }

  async configureAll(): Promise<void> {
    const { fixture, rig } = this.lab;
    const { seats } = this.records;
    const passed = this.passed(seats).sort((a, b) => (a.slot ?? a.serial ?? 0) - (b.slot ?? b.serial ?? 0));
    for (const seat of passed) {
      if (this.options.slots) await powerOnly(fixture, [seat.slot!]);
      else if (seats.length > 1) {
        const question = `Unit ${this.records.labelOf(seat)} has passed. Connect it alone, so that it can be configured, and press Enter; or type "done".`;
        if (((await rig.operator?.ask(question, { mayEnd: true })) ?? 'done').toLowerCase() === 'done') return;
      }
      await this.configure(seat);
    }
    // The units may now have different bit rates, and would disturb each other.
    if (this.options.slots && passed.length > 0) await rig.power!.set(false);
  }

  /** By the lot's verdict, which may differ from the unit's own: it can fail an outlier, or doubt the table. */
  private passed(seats: readonly Seat[]): Seat[] {
    const { lot, earlierLoads, folder } = this.options;
    const { units } = mergeLoads(
      { ...lot, recipe: undefined },
      [...earlierLoads, { ...folder, record: this.records.save(false) }],
      true,
    );
    const isReady = (unit: UnitRecord): boolean =>
      unit.load === folder.name && unit.verdict === 'pass' && unit.restored === true;
    const labels = new Set(units.filter(isReady).map(labelOf));
    return seats.filter(
      (seat) => !this.done.has(seat) && this.records.hasPassed(seat) && labels.has(this.records.labelOf(seat)),
    );
  }

  private async configure(seat: Seat): Promise<void> {
    const { lab, records } = this;
    const { recipe, slots, deliveredNodeId: nodeId } = this.options;
    const label = records.labelOf(seat);
    this.done.add(seat);
    try {
      const result = await configureSensor(lab.rig, {
        ...lab.options,
        allowed: lab.rig.simulated ? new Set(PERMISSIONS) : lab.options.allowed,
        recipe,
        mode: 'configure',
        nodeId,
        serial: String(seat.serial ?? label),
        slot: slots && seat.slot,
        records: this.options.records,
      });
      const { outcome, after, error, problems = [], flashWrites } = result;
      records.noteReturn(seat, problems.map(unverified), flashWrites);
      records.noteConfiguration(seat, {
        outcome,
        recipe: recipe.name,
        nodeId: after?.nodeId,
        bitRate: after?.bitRate,
        error,
      });
      lab.options.say(
        holdsRecipe(result)
          ? `Unit ${label} is configured as ${describeLocation(after!)}.`
          : `Unit ${label} is not configured: ${error}`,
      );
      if (problems.length > 0)
        throw new RigError(`Unit ${label} could be neither configured nor restored. Run "tiltbench recover".`);
    } catch (error) {
      if (!(error instanceof NoSensor || error instanceof InputError)) throw error;
      records.noteConfiguration(seat, {
        outcome: error instanceof NoSensor ? 'error' : 'refused',
        recipe: recipe.name,
        error: error.message,
      });
      lab.options.say(`Unit ${label} is not configured: ${error.message}`);
    } finally {
      await useBitRate(lab.fixture, this.bitRate);
    }
    if (lab.options.signal?.aborted) throw new Interrupted('the run was interrupted');
  }
}
