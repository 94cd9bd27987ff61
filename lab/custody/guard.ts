import { CobId, type Frame, readUnsigned } from '../../canopen/frame.js';
import { Lss, LSS_AUTOMATIC_BIT_RATE, LSS_BIT_RATES } from '../../canopen/lss.js';
import { ALL_NODES, NmtCommand } from '../../canopen/nmt.js';
import { type Address, areaOf, formatAddress, indexOf, Obj, Signature } from '../../canopen/objects.js';
import { addressIn } from '../../canopen/sdo.js';
import { addressOfRole, axesOf, isBusSetting, isPreset } from '../../devices/profile.js';
import type { Fixture, Permission } from '../fixture/fixture.js';
import { Skip, skipUnless } from '../outcomes.js';
import { hasWritableOffset } from '../unit/settings.js';
import type { Unit } from '../unit/unit.js';
import { holdsUnwritableZeroPoint, whyNoRestore } from './safety.js';

/** The kinds of change that a plain reset does not undo. They go into the journal before they are made. */
export const RISKS = [
  'flash',
  'store-object',
  'restore',
  'bus-object',
  'lss-node-id',
  'lss-bit-rate',
  'lss-store',
] as const;
export type Risk = (typeof RISKS)[number];

/** What has been done to a unit since it was last in its known state. */
export interface Changes {
  touched: boolean;
  written: Set<Address>;
  risks: Set<Risk>;
  lssUsed: boolean;
  powerCycled: boolean;
}

export const noChanges = (): Changes => ({
  touched: false,
  written: new Set(),
  risks: new Set(),
  lssUsed: false,
  powerCycled: false,
});

interface Watch {
  changes: Changes;
  flashWrites: number;
  /** RAM holds a zero point that no write could take back, so it must not reach flash. */
  zeroPointMoved: boolean;
}

export function permissionHint(permission: Permission): string {
  return `this check ${permission === 'flash' ? 'writes flash' : 'changes the node-ID or bit rate'}; run with --allow ${permission}`;
}

/**
 * Sees every frame before it is sent, whichever step made it. It stops what is not allowed or could not be undone,
 * and notes what will have to be put back.
 */
export class Guard {
  /** Set where units hold temporary node-IDs, which a restart could lose. */
  forbidsRestarts = false;
  /** Called before a frame that takes a risk is sent. */
  beforeRisk: (unit: Unit) => void = () => {};
  private readonly watches = new Map<Unit, Watch>();
  private lifted = 0;

  constructor(private readonly fixture: Fixture) {
    fixture.link.guard = (frame) => this.inspect(frame);
    fixture.onPowerCycle = () => this.inspectPowerCycle();
  }

  watch(unit: Unit): Watch {
    const watch = this.watches.get(unit) ?? { changes: noChanges(), flashWrites: 0, zeroPointMoved: false };
    this.watches.set(unit, watch);
    return watch;
  }

  /** For the runner's own work of putting things back. Changes are still noted, and nothing is refused. */
  async lift<T>(work: () => Promise<T>): Promise<T> {
    this.lifted++;
    try {
      return await work();
    } finally {
      this.lifted--;
    }
  }

  private demand(condition: unknown, reason: string): void {
    if (this.lifted === 0) skipUnless(condition, reason);
  }

  private demandPermission(permission: Permission): void {
    this.demand(this.fixture.options.allowed.has(permission), permissionHint(permission));
  }

  private demandBusToItself(what: string): void {
    const { otherNodeIds } = this.fixture;
    const others = otherNodeIds.length > 0 ? `node ${otherNodeIds.join(', ')}` : 'the other nodes on the bus';
    this.demand(this.fixture.hasBusToItself, `${what} would reach ${others}`);
  }

  private touch(unit: Unit): Changes {
    unit.cache.clear();
    const { changes } = this.watch(unit);
    changes.touched = true;
    return changes;
  }

  private risk(unit: Unit, ...risks: Risk[]): void {
    for (const risk of risks) this.touch(unit).risks.add(risk);
    if (risks.includes('flash')) {
      this.watch(unit).flashWrites++;
      unit.comingBitRate.store();
    }
    this.beforeRisk(unit);
  }

  private inspect(frame: Frame): void {
    const { id, data } = frame;
    if (id === CobId.nmt) return this.inspectNmt(data);
    if (id === CobId.lssRequest) return this.inspectLss(data);
    const isSdo = id > CobId.sdoRequest && id < CobId.sdoRequest + 0x80 && !frame.rtr;
    // A plain read changes nothing, and is by far the commonest frame.
    if (isSdo && data[0] === 0x40 && data.length === 8) return;
    const nodeId = id & 0x7f;
    const owner = this.fixture.units.find((unit) => unit.nodeId === nodeId);
    if (!isSdo)
      return (owner ? [owner] : this.fixture.units.length === 1 ? this.fixture.units : []).forEach((unit) =>
        this.touch(unit),
      );
    if (!owner) return this.demand(false, `node ${nodeId} is not under test`);
    const command = data[0] ?? 0;
    if (command >> 5 === 1 || (command & 0xe1) === 0xc0)
      this.inspectWrite(owner, addressIn(data), (command & 0xe2) === 0x22 ? readUnsigned(data, 4, 4) : undefined);
    else if (command >> 5 !== 3) this.touch(owner);
  }

  private inspectNmt([command, nodeId = ALL_NODES]: Uint8Array): void {
    const { units, otherNodeIds } = this.fixture;
    if (nodeId === ALL_NODES) this.demandBusToItself('a command for all nodes');
    this.demand(!otherNodeIds.includes(nodeId), `node ${nodeId} is not under test`);
    const isReset = command === NmtCommand['reset node'] || command === NmtCommand['reset communication'];
    if (isReset) this.demand(!this.forbidsRestarts, 'a reset could lose the temporary node-ID of a unit in a fixture');
    const addressed = units.filter((unit) => nodeId === ALL_NODES || nodeId === unit.nodeId);
    // A faulty sensor may obey a command for another node.
    for (const unit of units.length === 1 ? units : addressed) this.touch(unit);
    if (command === NmtCommand['reset node']) for (const unit of addressed) this.watch(unit).zeroPointMoved = false;
  }

  private inspectPowerCycle(): void {
    this.demand(!this.forbidsRestarts, 'a power cycle could lose the temporary node-IDs of the units in a fixture');
    for (const unit of this.fixture.units) {
      this.touch(unit).powerCycled = true;
      this.watch(unit).zeroPointMoved = false;
    }
  }

  private inspectLss([service, first = 0, second = 0]: Uint8Array): void {
    this.demandBusToItself('LSS');
    const [unit, another] = this.fixture.units;
    if (!unit || another) return;
    const changesBus =
      service === Lss.configureNodeId ||
      service === Lss.configureBitTiming ||
      service === Lss.activateBitTiming ||
      service === Lss.store;
    if (changesBus) this.demandPermission('bus-settings');
    const writesFlash = service === Lss.store && !unit.profile.bus.lssStoreNeedsSave;
    if (writesFlash) this.demandFlash(unit);
    const isFirstUse = !this.watch(unit).changes.lssUsed;
    this.touch(unit).lssUsed = true;
    if (isFirstUse) this.beforeRisk(unit);
    if (service === Lss.configureNodeId) {
      if (first >= 1 && first <= 127) unit.possibleNodeIds.add(first);
      this.risk(unit, 'lss-node-id');
    } else if (service === Lss.configureBitTiming) {
      this.demand(this.fixture.rig.bus.setBitRate, 'the adapter cannot change its bit rate');
      unit.possibleBitRates.add((second !== LSS_AUTOMATIC_BIT_RATE && LSS_BIT_RATES[second]) || unit.home.bitRate);
      const bitRate = LSS_BIT_RATES[second];
      if (bitRate && first === 0 && unit.profile.bus.lssBitRateIndices.includes(second))
        unit.comingBitRate.configure(bitRate, false);
      this.risk(unit, 'lss-bit-rate');
    } else if (service === Lss.store) {
      this.risk(unit, 'lss-store', ...(writesFlash ? (['flash'] as const) : []));
    }
  }

  private demandFlash(unit: Unit): void {
    this.demandPermission('flash');
    this.demand(!unit.flashRisk, unit.flashRisk ?? '');
    this.demand(!this.watch(unit).zeroPointMoved, 'this would store a zero point that cannot be undone on this model');
  }

  /** `value` is undefined for a transfer in several frames, which is treated as the worst that it could be. */
  private inspectWrite(unit: Unit, address: Address, value: number | undefined): void {
    const { profile } = unit;
    const entry = profile.objects.get(address);
    // Not even the runner's own work may write these.
    const isUnknownToEds = profile.generic && !entry && areaOf(address) === 'manufacturer';
    if (entry?.neverWrite || isUnknownToEds || indexOf(address) === 0x1f50 || indexOf(address) === 0x1f51)
      throw new Skip(`${formatAddress(address)} is never written`);

    const is = (signature: number): boolean => value === undefined || value === signature;
    const { saveAndReset } = profile.storage;
    if (indexOf(address) === 0x1010 || address === profile.bus.saveObject) this.inspectStore(unit, is(Signature.save));
    else if (address === saveAndReset?.object) {
      this.inspectStore(unit, is(saveAndReset.value));
      this.fixture.logbook.monitor.expectRestart();
    } else if (indexOf(address) === 0x1011) this.inspectRestore(unit, is(Signature.load));
    else if (isBusSetting(profile, address)) this.inspectBusObject(unit, address, (value ?? 0) & 0xff);
    else if (this.movesZeroPoint(unit, address)) {
      this.demand(!this.forbidsRestarts, 'only a reset undoes this, and a unit in a fixture cannot be reset');
      this.watch(unit).zeroPointMoved = true;
    }
    this.touch(unit).written.add(address);
  }

  private movesZeroPoint(unit: Unit, address: Address): boolean {
    const { profile } = unit;
    if (axesOf(profile).every((axis) => hasWritableOffset(unit, axis))) return false;
    const changesOffsets = address === Obj.resolution || address === addressOfRole(profile, 'angle-mode');
    return isPreset(profile, address) || (changesOffsets && holdsUnwritableZeroPoint(unit));
  }

  private inspectStore(unit: Unit, isValid: boolean): void {
    this.demand(!this.forbidsRestarts, 'flash cannot be checked or repaired on a unit in a fixture');
    // A faulty sensor stores at a wrong signature too, and undoing that takes another store.
    this.demandFlash(unit);
    this.risk(unit, 'store-object', ...(isValid ? (['flash'] as const) : []));
  }

  private inspectRestore(unit: Unit, isValid: boolean): void {
    this.demand(!this.forbidsRestarts, 'flash cannot be checked or repaired on a unit in a fixture');
    this.demandFlash(unit);
    if (!isValid) return this.risk(unit, 'store-object');
    const reason = whyNoRestore(this.fixture, unit);
    if (reason) throw new Skip(reason);
    const { bus, storage } = unit.profile;
    if (storage.restoreActs === 'at-once-in-ram') {
      this.watch(unit).zeroPointMoved = true;
      return this.risk(unit, 'store-object');
    }
    if (!storage.restoreSparesBus) {
      unit.possibleNodeIds.add(bus.nodeId);
      unit.possibleBitRates.add(bus.bitRate);
    }
    this.risk(unit, 'restore', 'flash');
  }

  private inspectBusObject(unit: Unit, address: Address, value: number): void {
    const { nodeIdObject, bitRateObject } = unit.profile.bus;
    this.demandPermission('bus-settings');
    this.demand(!this.forbidsRestarts, 'a unit in a fixture keeps its temporary node-ID');
    if (address === nodeIdObject?.object && value + nodeIdObject.plus <= 127)
      unit.possibleNodeIds.add(value + nodeIdObject.plus);
    if (address === bitRateObject?.object) {
      const bitRate = bitRateObject.rates[value];
      this.demand(!bitRate || this.fixture.rig.bus.setBitRate, 'the adapter cannot change its bit rate');
      if (bitRate) this.demandBusToItself('the errors of a change of the bit rate');
      unit.possibleBitRates.add(bitRate ?? unit.home.bitRate);
      if (bitRate) unit.comingBitRate.configure(bitRate, true);
    }
    this.risk(unit, 'bus-object');
  }
}
