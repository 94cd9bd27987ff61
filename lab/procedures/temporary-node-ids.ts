import { Lss, type LssAddress, type LssMaster } from '../../canopen/lss.js';
import { isBootUp, nmtFrame } from '../../canopen/nmt.js';
import { Obj, Signature } from '../../canopen/objects.js';
import { support } from '../../devices/profile.js';
import { RigError } from '../../rigs/errors.js';
import type { Lab } from './lab.js';
import { whyNotWritten } from '../unit/writable.js';
import { SensorLost } from '../unit/contact.js';
import { awaitSensor } from '../unit/identify.js';
import { MOST_ASKS } from '../unit/frame-counters.js';
import { awaitBoot, bootLimitMs } from '../unit/node-control.js';
import { Unit } from '../unit/unit.js';
import { noChanges } from '../custody/changes.js';
import { changed, type Finding, unverified } from '../custody/hand-back.js';
import { type Loan, settingsFromJson, settingsToJson } from '../custody/journal.js';
import { persistently, PutBack } from '../custody/put-back.js';
import { readDictionary, unreadSettings } from '../unit/dictionary.js';

const POWER_OFF_MS = 200;

/** Lends the units of a fixture node-IDs of their own, and takes them back. Each loan is in the journal before it is made. */
export class Loans {
  readonly open: Loan[];
  /** By lent node-ID. */
  readonly flashWrites = new Map<number, number>();
  private readonly lss: LssMaster;
  private poweredSlot: number | undefined;

  constructor(
    private readonly lab: Lab,
    open: Loan[] = lab.custody.journal?.data.loans ?? [],
  ) {
    this.open = open;
    this.lss = lab.fixture.lss;
  }

  unitAt(nodeId: number): Unit {
    return new Unit(this.lab.options.profile, this.lab.link, nodeId, this.lab.options.limits);
  }

  /** Powers one slot alone, and gives the mark at which it came on. */
  async powerOnly(slot: number): Promise<number> {
    const { rig, link, fixture } = this.lab;
    await rig.power!.set(false, this.poweredSlot);
    if (this.poweredSlot === undefined || this.poweredSlot === slot) await link.pause(POWER_OFF_MS);
    const mark = link.mark();
    await rig.power!.set(true, (this.poweredSlot = slot));
    fixture.poweredAtMs = fixture.nowMs();
    return mark;
  }

  async powerTogether(slots: readonly number[]): Promise<void> {
    const { rig, link, fixture } = this.lab;
    await rig.power!.set(false, this.poweredSlot);
    await link.pause(POWER_OFF_MS);
    this.poweredSlot = undefined;
    for (const slot of slots) await rig.power!.set(true, slot);
    fixture.poweredAtMs = fixture.nowMs();
  }

  /** In RAM alone. The node-IDs act after `activate`. */
  async lendByLss(loan: Loan): Promise<boolean> {
    this.note(loan);
    return this.setNodeId(loan.lssAddress!, loan.nodeId);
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
  async lendByFlash(unit: Unit, slot: number, nodeId: number): Promise<void> {
    const { nodeIdObject, saveObject = Obj.storeAll, lssStoreNeedsSave } = unit.profile.bus;
    const stored = await readDictionary(unit);
    const [unread] = unreadSettings(unit, stored);
    if (unread !== undefined)
      throw new RigError(
        `Slot ${slot} gets no temporary node-ID: ${whyNotWritten(unread)}. Run without --allow to test the units one at a time.`,
      );
    this.note({ slot, nodeId, deliveredNodeId: unit.nodeId, stored: settingsToJson(stored) });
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

  /** Takes every node-ID back, and gives what went wrong, by lent node-ID. */
  async takeBack(): Promise<Map<number, Finding[]>> {
    const { lab } = this;
    const problems = new Map<number, Finding[]>();
    const byLss = this.open.filter(({ lssAddress }) => lssAddress);
    await lab.guard.lift(async () => {
      if (byLss.length > 0) await this.takeBackByLss(byLss, problems);
      for (const loan of this.open.filter(({ stored }) => stored)) {
        const left = await this.takeBackFromFlash(loan).catch((error: unknown) => {
          if (error instanceof SensorLost) return [unverified(error.message)];
          throw error;
        });
        this.settle(loan, left, problems);
      }
    });
    lab.fixture.units = [];
    if (this.poweredSlot !== undefined) await lab.rig.power?.set(true);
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

  private note(loan: Loan): void {
    this.open.push(loan);
    this.lab.custody.save();
  }

  private settle(loan: Loan, left: Finding[], problems: Map<number, Finding[]>): void {
    if (left.length > 0) problems.set(loan.nodeId, left);
    // A node-ID that is only in RAM ends with the power, so it need not hold up the next load.
    if (left.length === 0 || loan.lssAddress) this.open.splice(this.open.indexOf(loan), 1);
    this.lab.custody.saveReturn();
  }

  private async takeBackByLss(loans: Loan[], problems: Map<number, Finding[]>): Promise<void> {
    const { lss } = this;
    const { link } = this.lab;
    const delivered = this.unitAt(loans[0]!.deliveredNodeId);
    for (const { lssAddress, deliveredNodeId } of loans) await this.setNodeId(lssAddress!, deliveredNodeId);
    // The reset also drops whatever the checks left in RAM.
    const mark = link.mark();
    for (const nodeId of [delivered.nodeId, ...loans.map((loan) => loan.nodeId)])
      await link.send(nmtFrame('reset node', nodeId));
    await awaitBoot(delivered, mark);
    await link.pause(200);
    for (const loan of loans) {
      // The first boot-up message was one unit's, and another may take longer.
      let nodeId: number | undefined;
      for (let tries = 0; tries < MOST_ASKS && nodeId === undefined; tries++) {
        if (await lss.switchSelective(loan.lssAddress!)) nodeId = await lss.inquire(Lss.inquireNodeId);
        await lss.switchGlobal('waiting');
      }
      this.settle(
        loan,
        nodeId === loan.deliveredNodeId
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

  private async takeBackFromFlash(loan: Loan): Promise<Finding[]> {
    const { fixture, guard, rig } = this.lab;
    if ((rig.power?.slotCount ?? 0) < loan.slot!)
      throw new RigError(
        `Slot ${loan.slot} must be powered alone to get its node-ID back. Give the rig file that the batch used.`,
      );
    const unit = this.unitAt(loan.nodeId);
    fixture.units = [unit];
    const mark = await this.powerOnly(loan.slot!);
    await fixture.link.waitFor(({ sent }) => !sent, bootLimitMs(unit), mark);
    unit.home = { ...unit.home, nodeId: loan.deliveredNodeId };
    unit.possibleNodeIds.add(loan.nodeId);
    unit.stored = settingsFromJson(loan.stored!);
    if (support(unit.profile, 'bit-rate-detection') !== 'no') await awaitSensor(unit);
    const changes = noChanges();
    for (const risk of unit.profile.bus.nodeIdObject
      ? (['flash', 'bus-object'] as const)
      : (['flash', 'lss-node-id', 'lss-store'] as const))
      changes.risks.add(risk);
    const left = await persistently(unit, () =>
      new PutBack(guard, unit, changes).toAsFound({ settings: unit.stored, state: 'pre-operational' }),
    );
    this.flashWrites.set(loan.nodeId, (this.flashWrites.get(loan.nodeId) ?? 0) + guard.watch(unit).flashWrites);
    return left;
  }
}
