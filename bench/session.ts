// The life of one open bench: finding the sensor, taking its baseline, and restoring it.
import { Lab, type LabOptions } from '../lab/procedures/lab.js';
import { SensorSearch } from '../lab/procedures/find-sensor.js';
import { InputError, messageOf } from '../files/errors.js';
import { plural } from '../files/text.js';
import { awaitBoot } from '../lab/unit/node-control.js';
import { pendingJournals } from '../lab/restore/journal.js';
import { saysItStoresByItself } from '../lab/unit/dictionary.js';
import { Unit } from '../lab/unit/unit.js';
import { Interrupted } from '../rigs/errors.js';
import type { Rig } from '../rigs/rig.js';

export interface SessionOptions extends LabOptions {
  nodeId: number;
  restores: boolean;
  hasSensor: boolean;
}

export class Session {
  readonly lab: Lab;
  /** A sensor that had to be woken is stopped again, unless its state has been set on purpose since. */
  isStateSet = false;
  readonly unit: Unit;
  private readonly search: SensorSearch;
  /** The slots that a script has switched off. Undefined stands for all. */
  private readonly switchedOff = new Set<number | undefined>();
  private hasTilted = false;
  private finding: Promise<void> | undefined;

  constructor(
    rig: Rig,
    readonly options: SessionOptions,
  ) {
    this.lab = new Lab(rig, { ...options, sender: options.restores ? 'check' : 'engineer' });
    this.unit = new Unit(options.profile, this.lab.link, options.nodeId, options.limits);
    this.search = new SensorSearch(this.lab, this.unit);
    if (options.hasSensor) this.lab.fixture.units = [this.unit];
  }

  /** It is looked for once, when it is first needed. */
  async sensor(): Promise<Unit> {
    if (!this.options.hasSensor) throw new InputError('This bench was opened without the part "sensor".');
    await (this.finding ??= this.options.restores ? this.takeBaseline() : this.find());
    return this.unit;
  }

  async setPower(isOn: boolean, slot: number | undefined): Promise<void> {
    const { fixture, rig, link } = this.lab;
    if (!rig.power) throw new InputError('The bench has no power switch. Name one with --power, or in the rig file.');
    if (slot !== undefined && !(Number.isInteger(slot) && slot >= 1 && slot <= rig.power.slotCount))
      throw new InputError(`The power switch has ${plural(rig.power.slotCount, 'slot')}, and no slot ${slot}.`);
    // A sensor that is to be restored must give its baseline before it loses its RAM.
    if (this.options.restores && this.options.hasSensor) await this.sensor();
    this.isStateSet = true;
    if (!isOn) fixture.onPowerCycle();
    const [mark, wasOff] = [link.mark(), this.switchedOff.size > 0];
    if (!isOn) this.switchedOff.add(slot);
    await rig.power.set(isOn, slot);
    if (!isOn) return;
    if (slot === undefined) this.switchedOff.clear();
    else this.switchedOff.delete(slot);
    if (wasOff && this.finding) await awaitBoot(this.unit, mark);
  }

  /** Restores the sensor, and gives what keeps it from being restored. The table stays where it is. */
  async release(): Promise<string[]> {
    const { lab, unit } = this;
    return lab.withoutInterruption(async () => {
      if (!lab.restorer.holds(unit)) {
        if (!this.isStateSet) await this.search.stopAgain().catch(() => {});
        return [];
      }
      if (this.switchedOff.size > 0) await this.setPower(true, undefined);
      return (await lab.restorer.toBaseline(unit)).map(({ text }) => text);
    });
  }

  /** For the same bench, after this sensor has been released and may have moved to another node-ID. */
  next(nodeId: number): Session {
    const session = new Session(this.lab.rig, { ...this.options, nodeId });
    session.hasTilted = this.hasTilted || this.lab.fixture.stage.moveCount > 0;
    this.lab.close();
    return session;
  }

  interrupt(): void {
    this.lab.abort(new Interrupted('the bench was closed while this call was still running'));
  }

  /** After an interruption, the table stays where it has stopped. */
  async end(): Promise<string[]> {
    const { lab, options } = this;
    const { stage } = lab.fixture;
    try {
      if (options.restores && !lab.link.stopReason && (this.hasTilted || stage.moveCount > 0))
        await stage
          .level()
          .catch((error: unknown) => options.say(`The table could not be levelled: ${messageOf(error)}`));
      return await this.release();
    } finally {
      lab.close();
    }
  }

  private async takeBaseline(): Promise<void> {
    const { lab, unit, search } = this;
    await search.findUnchanged();
    await lab.restorer.admit(unit, search.wasStopped, search.foundAt, ({ state }) => state.baseline.ram);
    if (lab.options.allowed.size > 0) await lab.prepareForRisks(unit);
  }

  private async find(): Promise<void> {
    const { lab, unit, search, options } = this;
    await search.find();
    unit.note({ kind: 'restricted', restrictions: { storesByItself: await saysItStoresByItself(unit) } });
    if (search.wasStopped)
      options.say('The sensor was stopped. It has been made pre-operational for now, so that it answers.');
    if (!lab.rig.simulated && pendingJournals().some(({ data }) => data.bus === lab.rig.description.bus))
      options.say(
        'A run on this bus was cut off, and its sensor may still be changed. "tiltbench recover" restores it.',
      );
  }
}
