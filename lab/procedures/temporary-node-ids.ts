import { Lss, type LssAddress, type LssMaster } from '../../canopen/lss.js';
import { isBootUp, nmtFrame } from '../../canopen/nmt.js';
import { Obj, Signature } from '../../canopen/objects.js';
import { support } from '../../devices/profile.js';
import { RigError } from '../../rigs/errors.js';
import { powerOnly } from '../fixture/restart.js';
import { restore } from '../restore/driver.js';
import type { TemporaryNodeId } from '../restore/journal-format.js';
import { changed, unverified } from '../state/findings.js';
import { whyNotWritten } from '../state/refusal.js';
import { type Change, type Finding, unknownSensor } from '../state/state.js';
import { SensorLost } from '../unit/contact.js';
import { readDictionary, unreadSettings } from '../unit/dictionary.js';
import { MOST_ASKS } from '../unit/frame-counters.js';
import { awaitSensor } from '../unit/identify.js';
import { awaitBoot, bootLimitMs } from '../unit/node-control.js';
import { Unit } from '../unit/unit.js';
import type { Lab } from './lab.js';

/** Gives the units of a fixture node-IDs of their own, and takes them back. Each is in the journal before it is given. */
export class TemporaryNodeIds {
  readonly open: TemporaryNodeId[];
  /** By temporary node-ID. */
  readonly flashWrites = new Map<number, number>();
  private readonly lss: LssMaster;

  constructor(
    private readonly lab: Lab,
    open: TemporaryNodeId[] = lab.restorer.journal?.data.temporaryNodeIds ?? [],
  ) {
    this.open = open;
    this.lss = lab.fixture.lss;
  }

  unitAt(nodeId: number): Unit {
    return new Unit(this.lab.options.profile, this.lab.link, nodeId, this.lab.options.limits);
  }

  /** In RAM alone. The node-IDs act after `activate`. */
  async giveByLss(given: TemporaryNodeId): Promise<boolean> {
    this.note(given);
    return this.setNodeId(given.lssAddress!, given.nodeId);
  }

  /** Sensors differ in which reset applies a node-ID, so the gentler one is tried first. */
  async activate(deliveredNodeId: number): Promise<void> {
    const { link } = this.lab;
    const last = this.unitAt(this.open.at(-1)!.nodeId);
    for (const reset of ['reset communication', 'reset node'] as const) {
      const mark = await link.send(nmtFrame(reset, deliveredNodeId));
      await link.waitFor(
        (frame) => isBootUp(last.nodeId)(frame) || isBootUp(deliveredNodeId)(frame),
        bootLimitMs(last),
        mark,
      );
      await link.pause(100);
      if (await last.answers()) return;
    }
  }

  /** For a sensor that is alone on the bus, and takes a node-ID only through flash. */
  async giveByFlash(unit: Unit, slot: number, nodeId: number): Promise<void> {
    const { nodeIdObject, saveObject = Obj.storeAll, lssStoreNeedsSave } = unit.profile.bus;
    const stored = await readDictionary(unit);
    const [unread] = unreadSettings(unit, stored);
    if (unread !== undefined)
      throw new RigError(
        `Slot ${slot} gets no temporary node-ID: ${whyNotWritten(unread)}. Run without --allow to test the units one at a time.`,
      );
    unit.note({ kind: 'baseline', baseline: { ram: stored, flash: stored } });
    this.note({ slot, nodeId, deliveredNodeId: unit.nodeId, stored });
    this.flashWrites.set(nodeId, 1);
    if (nodeIdObject) {
      await unit.write(nodeIdObject.object, nodeId - nodeIdObject.plus);
      return unit.write(saveObject, Signature.save);
    }
    await this.lss.switchGlobal('configuration');
    await this.lss.configure(Lss.configureNodeId, nodeId);
    await this.lss.configure(Lss.store);
    if (lssStoreNeedsSave) await unit.write(Obj.storeAll, Signature.save);
  }

  /** Takes every node-ID back, and gives what went wrong, by temporary node-ID. */
  async takeBack(): Promise<Map<number, Finding[]>> {
    const { lab } = this;
    const problems = new Map<number, Finding[]>();
    const byLss = this.open.filter(({ lssAddress }) => lssAddress);
    await lab.guard.asTiltbench(async () => {
      if (byLss.length > 0) await this.takeBackByLss(byLss, problems);
      for (const given of this.open.filter(({ stored }) => stored)) {
        const left = await this.takeBackFromFlash(given).catch((error: unknown) => {
          if (error instanceof SensorLost) return [unverified(error.message)];
          throw error;
        });
        this.settle(given, left, problems);
      }
    });
    lab.fixture.units = [];
    if (lab.fixture.poweredSlots?.length === 1) await lab.rig.power?.set(true);
    lab.fixture.poweredSlots = undefined;
    return problems;
  }

  private async setNodeId(address: LssAddress, nodeId: number): Promise<boolean> {
    const { lss } = this;
    let error: number | undefined;
    for (let asks = 0; asks < MOST_ASKS && error === undefined; asks++) {
      // A unit that has missed the last switch would take this node-ID too.
      await lss.switchGlobal('waiting');
      if (await lss.switchSelective(address)) error = await lss.configure(Lss.configureNodeId, nodeId);
    }
    await lss.switchGlobal('waiting');
    return error === 0;
  }

  private note(given: TemporaryNodeId): void {
    this.open.push(given);
    this.lab.restorer.save();
  }

  private settle(given: TemporaryNodeId, left: Finding[], problems: Map<number, Finding[]>): void {
    if (left.length > 0) problems.set(given.nodeId, left);
    // A node-ID that is only in RAM ends with the power, so it need not hold up the next load.
    if (left.length === 0 || given.lssAddress) this.open.splice(this.open.indexOf(given), 1);
    this.lab.restorer.saveIfAble();
  }

  private async takeBackByLss(all: TemporaryNodeId[], problems: Map<number, Finding[]>): Promise<void> {
    const { lss } = this;
    const { link } = this.lab;
    const delivered = this.unitAt(all[0]!.deliveredNodeId);
    for (const { lssAddress, deliveredNodeId } of all) await this.setNodeId(lssAddress!, deliveredNodeId);
    // The reset also drops whatever the checks left in RAM.
    const mark = link.mark();
    for (const nodeId of [delivered.nodeId, ...all.map((given) => given.nodeId)])
      await link.send(nmtFrame('reset node', nodeId));
    await awaitBoot(delivered, mark);
    await link.pause(200);
    for (const given of all) {
      // The first boot-up message was one unit's, and another may take longer.
      let nodeId: number | undefined;
      for (let tries = 0; tries < MOST_ASKS && nodeId === undefined; tries++) {
        if (await lss.switchSelective(given.lssAddress!)) nodeId = await lss.inquire(Lss.inquireNodeId);
        await lss.switchGlobal('waiting');
      }
      this.settle(
        given,
        nodeId === given.deliveredNodeId
          ? []
          : [
              (nodeId === undefined ? unverified : changed)(
                `its node-ID is ${nodeId ?? 'unknown'} until its power is cycled`,
              ),
            ],
        problems,
      );
    }
  }

  private async takeBackFromFlash(given: TemporaryNodeId): Promise<Finding[]> {
    const { fixture, guard, rig } = this.lab;
    if ((rig.power?.slotCount ?? 0) < given.slot!)
      throw new RigError(
        `Slot ${given.slot} must be powered alone to get its node-ID back. Give the rig file that the batch used.`,
      );
    const unit = this.unitAt(given.nodeId);
    fixture.units = [unit];
    const mark = await powerOnly(fixture, [given.slot!]);
    await fixture.link.waitFor(({ sent }) => !sent, bootLimitMs(unit), mark);
    const found = unknownSensor({ ...unit.home, nodeId: given.deliveredNodeId });
    const changes: Change[] = unit.profile.bus.nodeIdObject ? ['bus object'] : ['lss node-id', 'lss store'];
    unit.note({
      kind: 'resumed',
      saved: {
        ...found,
        baseline: { ...found.baseline, ram: given.stored!, flash: given.stored },
        flash: { is: 'written' },
        bus: { ...found.bus, location: unit.home, nodeIds: new Set([given.nodeId]) },
        changes: new Set(['store', ...changes]),
      },
    });
    guard.follow(unit);
    if (support(unit.profile, 'bit-rate-detection') !== 'no') await awaitSensor(unit);
    const left = await restore(fixture, unit, 'baseline');
    this.flashWrites.set(given.nodeId, (this.flashWrites.get(given.nodeId) ?? 0) + unit.state.flashWrites);
    return left;
  }
}
