import { CobId, wireTimeMs } from '../../canopen/frame.js';
import { type LssAddress, LssMaster } from '../../canopen/lss.js';
import { nmtFrame } from '../../canopen/nmt.js';
import { Obj } from '../../canopen/objects.js';
import { scanNodes } from '../../canopen/scan.js';
import { support } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { RigError } from '../../rigs/errors.js';
import { powerOnly } from '../fixture/restart.js';
import type { TemporaryNodeIds } from './temporary-node-ids.js';
import { saysItStoresByItself } from '../unit/dictionary.js';
import type { Lab } from './lab.js';
import { awaitSensor, explainSilence, hasCollision, matchProfile } from '../unit/identify.js';
import { awaitBoot, BRIEF_BOOT_MS } from '../unit/node-control.js';
import { attempt, type Unit } from '../unit/unit.js';
import { awaitSilence } from './bench-check/switch-check.js';
import { canSelect, findLssAddresses } from './lss-search.js';

/** A unit of the fixture, before any check has run. */
export interface Seat {
  slot: number | undefined;
  serial: number | undefined;
  lssAddress: LssAddress | undefined;
  nodeId: number;
  /** Set for a unit that cannot be checked at all. */
  defect?: { id: 'unit-responds' | 'unit-quiet' | 'unit-model' | 'unit-alone'; message: string };
}

export interface Separation {
  seats: Seat[];
  /** Whether the units can be on the bus at one time. */
  together: boolean;
  method: string;
}

export const BY_HAND = 'one at a time, connected by the operator';

const BABBLE_LISTEN_MS = 30;
const SEARCH_TIMEOUT_MS = 60;

const isSilent = ({ defect }: Seat): boolean => defect?.id === 'unit-responds';

/** Gives the units of a fixture, which all come with one node-ID, a way to be heard apart. */
export class Separator {
  /** A unit stores by itself, so a node-ID or a reset would wear its flash without permission. */
  private mustOnlyRead = false;
  /** Called for each sound unit while its slot alone is powered, and before it has had a reset. */
  onAlone: (seat: Seat) => Promise<void> = async () => {};

  constructor(
    private readonly lab: Lab,
    private readonly temporary: TemporaryNodeIds,
    private readonly nodeId: number,
  ) {}

  /** `slots` are the loaded ones, where each has a switch of its own. */
  async separate(slots: number[] | undefined, listedSerials: number[]): Promise<Separation> {
    return slots ? this.bySlots(slots) : this.withoutSlots(listedSerials);
  }

  /** Looks at whatever has the delivered node-ID now. It writes nothing. */
  async examine(slot: number | undefined, mark: number = this.lab.link.mark()): Promise<Seat> {
    const { link } = this.lab;
    const unit = this.temporary.unitAt(this.nodeId);
    const seat: Seat = { slot, serial: undefined, lssAddress: undefined, nodeId: this.nodeId };
    if (slot !== undefined) await link.waitFor(({ sent }) => !sent, unit.profile.timing.bootMs ?? BRIEF_BOOT_MS, mark);
    if (await this.isFlooded()) return { ...seat, defect: { id: 'unit-quiet', message: 'the unit floods the bus' } };
    if ((await awaitSensor(unit)) === 'silent') {
      return {
        ...seat,
        defect: {
          id: 'unit-responds',
          message: `no answer as node ${this.nodeId} at ${link.bus.bitRate / 1000} kbit/s: the unit is dead or set otherwise, or the slot is empty or without power`,
        },
      };
    }
    const collides = await hasCollision(unit);
    this.mustOnlyRead ||= !this.lab.options.allowed.has('flash') && (await saysItStoresByItself(unit));
    const address = await this.readLssAddress(unit);
    if (collides) {
      const message = `several devices answer as node ${this.nodeId}`;
      return { ...seat, lssAddress: address, defect: { id: 'unit-alone', message } };
    }
    const { mismatch } = await matchProfile(unit.profile, (probed) => unit.probe(probed));
    const found = { ...seat, serial: address?.[3], lssAddress: address };
    return mismatch
      ? { ...found, defect: { id: 'unit-model', message: `this is not a ${unit.profile.id}: ${mismatch}` } }
      : found;
  }

  private async readLssAddress(unit: Unit): Promise<LssAddress | undefined> {
    if (!unit.has(Obj.serial)) return undefined;
    const words: unknown[] = [];
    for (const address of [Obj.vendorId, Obj.productCode, Obj.revision, Obj.serial]) {
      words.push((await unit.probe(address)).value);
    }
    return words.every((word) => typeof word === 'number') ? (words as LssAddress) : undefined;
  }

  private async isFlooded(): Promise<boolean> {
    const { link } = this.lab;
    const listenMs = Math.max(BABBLE_LISTEN_MS, 1e6 / link.bus.bitRate);
    // Requests that an empty slot left in the adapter's queue are all answered now.
    const frames = await link.collect(({ sent, id }) => !sent && (id & 0x780) !== CobId.sdoReply, listenMs);
    return (
      frames.length > 5 &&
      frames.reduce((total, frame) => total + wireTimeMs(frame, link.bus.bitRate), 0) > listenMs / 2
    );
  }

  private async noteOtherNodes(isSwitchedOff = false): Promise<void> {
    const { fixture, link, options, rig } = this.lab;
    const nodeIds = await scanNodes(link, options.limits.replyMs);
    fixture.otherNodeIds = nodeIds.filter((nodeId) => nodeId !== this.nodeId);
    if (!isSwitchedOff || !nodeIds.includes(this.nodeId)) return;
    await awaitSilence(fixture, this.temporary.unitAt(this.nodeId)).catch(async (error: unknown) => {
      await rig.power!.set(true);
      throw error;
    });
  }

  private mayUseLss(): boolean {
    const { fixture, rig, options } = this.lab;
    return (
      !this.mustOnlyRead &&
      support(options.profile, 'lss-selective') !== 'no' &&
      fixture.otherNodeIds.length === 0 &&
      !rig.sharedBus
    );
  }

  private freeNodeIds(count: number): number[] {
    const taken = [this.nodeId, ...this.lab.fixture.otherNodeIds];
    return Array.from({ length: 90 }, (_, offset) => offset + 1)
      .filter((nodeId) => !taken.includes(nodeId))
      .slice(0, count);
  }

  private async giveByLss(seats: Seat[]): Promise<void> {
    const nodeIds = this.freeNodeIds(seats.length);
    for (const [position, seat] of seats.entries()) {
      const nodeId = nodeIds[position]!;
      if (
        await this.temporary.giveByLss({
          slot: seat.slot,
          nodeId,
          deliveredNodeId: this.nodeId,
          lssAddress: seat.lssAddress,
        })
      )
        seat.nodeId = nodeId;
    }
    await this.temporary.activate(this.nodeId);
  }

  /** Powers each slot alone first, which ties serial numbers to slots and keeps dead and babbling units out. */
  private async bySlots(slots: number[]): Promise<Separation> {
    const { temporary, lab } = this;
    const { options, rig, fixture } = lab;
    await rig.power!.set(false);
    await this.noteOtherNodes(true);
    const seats: Seat[] = [];
    let selectable = this.mayUseLss();
    for (const slot of slots) {
      let seat = await this.examineAlone(slot);
      if (isSilent(seat)) seat = await this.examineAlone(slot);
      if (seat.defect?.id === 'unit-alone')
        throw new RigError(
          `With only slot ${slot} powered, ${seat.defect.message}. Does each slot have a switch of its own that works? Check "channels" under power in the rig file.`,
        );
      if (!seat.defect) await this.onAlone(seat);
      selectable &&=
        seat.defect !== undefined || (seat.lssAddress !== undefined && (await canSelect(fixture.lss, seat.lssAddress)));
      seats.push(seat);
    }
    this.refuseWrongLot(seats);
    // A silent slot is held against its unit only if the bench still works afterwards.
    const witness = isSilent(seats.at(-1)!) && seats.find(({ defect }) => !defect);
    if (witness && isSilent(await this.examineAlone(witness.slot!)))
      throw new RigError(`Slot ${witness.slot} has stopped answering. Check the cable and the supply.`);
    const live = seats.filter(({ defect }) => !defect);
    if (live.length <= 1) return { seats, together: false, method: 'one at a time, by powering the slots in turn' };

    if (selectable && new Set(live.map(({ serial }) => serial)).size === live.length) {
      const mark = lab.link.mark();
      await powerOnly(
        fixture,
        live.map(({ slot }) => slot!),
      );
      await awaitBoot(temporary.unitAt(this.nodeId), mark);
      await lab.link.pause(BRIEF_BOOT_MS);
      await this.giveByLss(live);
      return { seats, together: true, method: 'by LSS, with each serial number read while its slot alone was powered' };
    }
    const canStore = options.profile.bus.nodeIdObject !== undefined || this.mayUseLss();
    if (!canStore || !options.allowed.has('flash') || !options.allowed.has('bus-settings')) {
      if (canStore)
        options.say(
          'These units take a node-ID only through flash, so they are tested one at a time. --allow flash,bus-settings tests them together.',
        );
      return { seats, together: false, method: 'one at a time, by powering the slots in turn' };
    }
    if (!rig.simulated)
      options.say('Each unit takes 2 flash writes: one for a temporary node-ID, and one to restore its own.');
    const nodeIds = this.freeNodeIds(live.length);
    for (const [position, seat] of live.entries()) {
      const unit = temporary.unitAt(this.nodeId);
      fixture.units = [unit];
      await awaitBoot(unit, await powerOnly(fixture, [seat.slot!]));
      await attempt(temporary.giveByFlash(unit, seat.slot!, (seat.nodeId = nodeIds[position]!)));
    }
    fixture.units = [];
    await powerOnly(
      fixture,
      live.map(({ slot }) => slot!),
    );
    return { seats, together: true, method: 'by powering the slots in turn and storing a temporary node-ID in each' };
  }

  private async withoutSlots(listedSerials: number[]): Promise<Separation> {
    const { link } = this.lab;
    const first = await this.examine(undefined);
    const byHand: Separation = { seats: [], together: false, method: BY_HAND };
    if (first.defect?.id === 'unit-quiet') return byHand;
    await this.noteOtherNodes();
    if (isSilent(first)) throw this.silence();
    this.refuseWrongLot([first]);
    if (!first.defect) return { seats: [first], together: false, method: 'one unit on the bus' };
    if (!first.lssAddress || !this.mayUseLss()) return byHand;

    // A reset first, so that RAM shows flash. Replies collide until the units are apart.
    await awaitBoot(this.temporary.unitAt(this.nodeId), await link.send(nmtFrame('reset node', this.nodeId)));
    await link.pause(BRIEF_BOOT_MS);
    const addresses = await findLssAddresses(
      new LssMaster(link, SEARCH_TIMEOUT_MS + 1e6 / link.bus.bitRate),
      first.lssAddress,
      listedSerials,
    );
    if (addresses.length === 0) return byHand;
    const seats = addresses.map((lssAddress): Seat => ({
      slot: undefined,
      serial: lssAddress[3],
      lssAddress,
      nodeId: this.nodeId,
    }));
    await this.giveByLss(seats);
    const rest = (await this.temporary.unitAt(this.nodeId).answers()) ? [await this.examine(undefined)] : [];
    return {
      seats: [...seats.filter(({ nodeId }) => nodeId !== this.nodeId), ...rest],
      together: true,
      method: 'by LSS',
    };
  }

  private async examineAlone(slot: number): Promise<Seat> {
    return this.examine(slot, await powerOnly(this.lab.fixture, [slot]));
  }

  private silence(): RigError {
    const { link, fixture } = this.lab;
    const heard = link.since(0, ({ sent }) => !sent);
    return new RigError(explainSilence(this.nodeId, link.bus.bitRate, heard, fixture.otherNodeIds));
  }

  /** One wrong unit is the supplier's mistake. If all are wrong, it is more likely the plan's. */
  private refuseWrongLot(seats: Seat[]): void {
    const answering = seats.filter((seat) => !isSilent(seat));
    if (answering.length === 0) throw this.silence();
    if (answering.every(({ defect }) => defect?.id === 'unit-model'))
      throw new InputError(`No unit is the named model: ${answering[0]!.defect!.message}. Nothing was written.`);
  }
}
