import { wireTimeMs } from '../../canopen/frame.js';
import { type LssAddress, LssMaster } from '../../canopen/lss.js';
import { nmtFrame } from '../../canopen/nmt.js';
import { Obj } from '../../canopen/objects.js';
import { scanNodes } from '../../canopen/scan.js';
import { support } from '../../devices/profile.js';
import { InputError, RigError } from '../../files/errors.js';
import { awaitBoot, BRIEF_BOOT_MS } from '../../steps/support/node-control.js';
import { attempt, type Unit } from '../../steps/support/unit.js';
import { awaitSensor, explainSilence, hasCollision, matchProfile } from '../identify.js';
import type { Station } from '../station.js';
import type { Loans } from './loans.js';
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

const BABBLE_LISTEN_MS = 30;
const SEARCH_TIMEOUT_MS = 60;

/** Gives the units of a fixture, which all come with one node-ID, a way to be heard apart. */
export class Separator {
  constructor(
    private readonly station: Station,
    private readonly loans: Loans,
    private readonly nodeId: number,
  ) {}

  /** `slots` are the loaded ones, where each has a switch of its own. */
  async separate(slots: number[] | undefined, listedSerials: number[]): Promise<Separation> {
    return slots ? this.bySlots(slots) : this.withoutSlots(listedSerials);
  }

  /** Looks at whatever has the delivered node-ID now. It writes nothing. */
  async examine(slot: number | undefined, mark: number = this.station.link.mark()): Promise<Seat> {
    const { link } = this.station;
    const unit = this.loans.unitAt(this.nodeId);
    const seat: Seat = { slot, serial: undefined, lssAddress: undefined, nodeId: this.nodeId };
    if (slot !== undefined) await link.waitFor(({ sent }) => !sent, unit.profile.timing.bootMs ?? BRIEF_BOOT_MS, mark);
    if (await this.isFlooded()) return { ...seat, defect: { id: 'unit-quiet', message: 'the unit floods the bus' } };
    if ((await awaitSensor(unit)) === 'silent') {
      return {
        ...seat,
        defect: {
          id: 'unit-responds',
          message: `no answer as node ${this.nodeId} at ${link.bus.bitRate / 1000} kbit/s: the unit is dead or set otherwise, or the slot is empty`,
        },
      };
    }
    const collides = await hasCollision(unit);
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
    const { link } = this.station;
    const listenMs = Math.max(BABBLE_LISTEN_MS, 1e6 / link.bus.bitRate);
    const frames = await link.collect(({ sent }) => !sent, listenMs);
    return (
      frames.length > 5 &&
      frames.reduce((total, frame) => total + wireTimeMs(frame, link.bus.bitRate), 0) > listenMs / 2
    );
  }

  private async noteOtherNodes(): Promise<void> {
    const { fixture, link, options } = this.station;
    fixture.otherNodeIds = (await scanNodes(link, options.limits.replyMs)).filter((nodeId) => nodeId !== this.nodeId);
  }

  private mayUseLss(): boolean {
    const { fixture, rig, options } = this.station;
    return support(options.profile, 'lss-selective') !== 'no' && fixture.otherNodeIds.length === 0 && !rig.sharedBus;
  }

  private freeNodeIds(count: number): number[] {
    const taken = [this.nodeId, ...this.station.fixture.otherNodeIds];
    return Array.from({ length: 90 }, (_, offset) => offset + 1)
      .filter((nodeId) => !taken.includes(nodeId))
      .slice(0, count);
  }

  private async lendByLss(seats: Seat[]): Promise<void> {
    const nodeIds = this.freeNodeIds(seats.length);
    for (const [position, seat] of seats.entries()) {
      const nodeId = nodeIds[position]!;
      if (
        await this.loans.lendByLss({
          slot: seat.slot,
          nodeId,
          deliveredNodeId: this.nodeId,
          lssAddress: seat.lssAddress,
        })
      )
        seat.nodeId = nodeId;
    }
    await this.loans.activate(this.nodeId);
  }

  /** Powers each slot alone first, which ties serial numbers to slots and keeps dead and babbling units out. */
  private async bySlots(slots: number[]): Promise<Separation> {
    const { loans, station } = this;
    const { options, rig, fixture } = station;
    await rig.power!.set(false);
    await this.noteOtherNodes();
    const seats: Seat[] = [];
    let selectable = this.mayUseLss();
    for (const slot of slots) {
      const seat = await this.examine(slot, await loans.powerOnly(slot));
      if (seat.defect?.id === 'unit-alone')
        throw new RigError(
          `With only slot ${slot} powered, ${seat.defect.message}. Does each slot have a switch of its own?`,
        );
      selectable &&=
        seat.defect !== undefined || (seat.lssAddress !== undefined && (await canSelect(fixture.lss, seat.lssAddress)));
      seats.push(seat);
    }
    this.refuseWrongLot(seats);
    const live = seats.filter(({ defect }) => !defect);
    if (live.length <= 1) return { seats, together: false, method: 'one at a time, by powering the slots in turn' };

    if (selectable && new Set(live.map(({ serial }) => serial)).size === live.length) {
      const mark = station.link.mark();
      await loans.powerTogether(live.map(({ slot }) => slot!));
      await awaitBoot(loans.unitAt(this.nodeId), mark);
      await station.link.pause(BRIEF_BOOT_MS);
      await this.lendByLss(live);
      return { seats, together: true, method: 'by LSS, with each serial number read while its slot alone was powered' };
    }
    const canStore = options.profile.bus.nodeIdObject !== undefined || this.mayUseLss();
    if (!canStore || !options.allowed.has('flash') || !options.allowed.has('bus-settings')) {
      if (canStore)
        options.progress.say(
          'These units take a node-ID only through flash, so they are tested one at a time. --allow flash,bus-settings tests them together.',
        );
      return { seats, together: false, method: 'one at a time, by powering the slots in turn' };
    }
    if (!rig.simulated)
      options.progress.say('Each unit takes 2 flash writes: one for a temporary node-ID, and one to put it back.');
    const nodeIds = this.freeNodeIds(live.length);
    for (const [position, seat] of live.entries()) {
      const unit = loans.unitAt(this.nodeId);
      fixture.units = [unit];
      await awaitBoot(unit, await loans.powerOnly(seat.slot!));
      await attempt(loans.lendByFlash(unit, seat.slot!, (seat.nodeId = nodeIds[position]!)));
    }
    fixture.units = [];
    await loans.powerTogether(live.map(({ slot }) => slot!));
    return { seats, together: true, method: 'by powering the slots in turn and storing a temporary node-ID in each' };
  }

  private async withoutSlots(listedSerials: number[]): Promise<Separation> {
    const { link, rig } = this.station;
    const first = await this.examine(undefined);
    const byHand: Separation = { seats: [], together: false, method: 'one at a time, connected by the operator' };
    if (first.defect?.id === 'unit-quiet') return byHand;
    await this.noteOtherNodes();
    if (first.defect?.id === 'unit-responds')
      throw new RigError(
        explainSilence(
          this.nodeId,
          rig.bus.bitRate,
          link.since(0, ({ sent }) => !sent),
          this.station.fixture.otherNodeIds,
        ),
      );
    this.refuseWrongLot([first]);
    if (!first.defect) return { seats: [first], together: false, method: 'one unit on the bus' };
    if (!first.lssAddress || !this.mayUseLss()) return byHand;

    // A reset first, so that RAM shows flash. Replies collide until the units are apart.
    await awaitBoot(this.loans.unitAt(this.nodeId), await link.send(nmtFrame('reset node', this.nodeId)));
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
    await this.lendByLss(seats);
    const rest = (await this.loans.unitAt(this.nodeId).answers()) ? [await this.examine(undefined)] : [];
    return {
      seats: [...seats.filter(({ nodeId }) => nodeId !== this.nodeId), ...rest],
      together: true,
      method: 'by LSS',
    };
  }

  /** One wrong unit is the supplier's mistake. If all are wrong, it is more likely the plan's. */
  private refuseWrongLot(seats: Seat[]): void {
    const answering = seats.filter(({ defect }) => defect?.id !== 'unit-responds');
    if (answering.length === 0)
      throw new RigError(
        explainSilence(this.nodeId, this.station.rig.bus.bitRate, [], this.station.fixture.otherNodeIds),
      );
    if (answering.every(({ defect }) => defect?.id === 'unit-model'))
      throw new InputError(`No unit is the named model: ${answering[0]!.defect!.message}. Nothing was written.`);
  }
}
