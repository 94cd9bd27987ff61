import { CobId, type Frame, readUnsigned } from '../../canopen/frame.js';
import { Lss, LSS_AUTOMATIC_BIT_RATE, LSS_BIT_RATES } from '../../canopen/lss.js';
import { ALL_NODES, NmtCommand } from '../../canopen/nmt.js';
import { type Address, formatAddress, indexOf } from '../../canopen/objects.js';
import { type Cancel, canRunAt } from '../../canopen/ports.js';
import { addressIn, SdoTimeout } from '../../canopen/sdo.js';
import type { SkipCause } from '../../record/schema.js';
import type { Fixture, Permission } from '../fixture/fixture.js';
import { Skip, skipUnless } from '../outcomes.js';
import { confirmContact } from '../unit/contact.js';
import type { Unit } from '../unit/unit.js';
import type { Changes, Risk } from './changes.js';
import { clearForRestore } from './probes.js';
import { BIT_RATE_MODE_UNKNOWN, HOLDS_ZERO_POINT, isBitRateModeKnown, permissionHint } from './safety.js';
import { Watch } from './watch.js';
import { inspectWrite } from './write-rules.js';

const CONFIGURING: number[] = [Lss.configureNodeId, Lss.configureBitTiming, Lss.activateBitTiming, Lss.store];

/**
 * Sees every frame before it is sent, whichever step made it. It stops what is not allowed or could not be undone,
 * and notes what will have to be put back.
 */
export class Guard {
  /** Set where units hold temporary node-IDs, which a restart could lose. */
  forbidsRestarts = false;
  /** Called before a frame that takes a risk is sent. */
  beforeRisk: (unit: Unit) => void = () => {};
  /** What the user must do about frames that the adapter could not be made to drop. */
  queueAdvice: string | undefined;
  readonly close: Cancel;
  private readonly watches = new Map<Unit, Watch>();
  private lifted = 0;
  /** A write has been sent and nothing heard since, so the adapter may still hold it for whoever is connected next. */
  private unheardWrite: 'sent' | 'read again' | undefined;

  constructor(readonly fixture: Fixture) {
    fixture.link.guard = (frame) => this.inspect(frame);
    fixture.onPowerCycle = () => this.inspectPowerCycle();
    fixture.onStimulus = () => fixture.units.forEach((unit) => (this.touch(unit).wasStimulated = true));
    this.close = fixture.rig.bus.listen((frame) => {
      if (frame.sent || frame.error) return;
      this.unheardWrite = undefined;
      const sender = fixture.units.find(({ nodeId }) => nodeId === (frame.id & 0x7f));
      if (sender) this.watch(sender).noteSign({ isHeard: true });
      const hearers = fixture.units.length === 1 || frame.id > CobId.errorControl ? fixture.units : [];
      for (const unit of hearers) this.watch(unit).hear(frame);
    });
  }

  watch(unit: Unit): Watch {
    let watch = this.watches.get(unit);
    if (!watch) {
      this.watches.set(unit, (watch = new Watch(unit)));
      unit.sdo.onSilence = () => this.noteSilence(unit);
    }
    return watch;
  }

  /** A sensor that stores by itself may wear its flash at any write or reset. */
  isReadOnly(unit: Unit): boolean {
    return unit.cautions.storesByItself && !this.fixture.options.allowed.has('flash');
  }

  mayRestart(unit: Unit): boolean {
    return !this.forbidsRestarts && !this.isReadOnly(unit);
  }

  /** For the runner's own work of putting things back. Changes are still noted, and no permission is asked for. */
  async lift<T>(work: () => Promise<T>): Promise<T> {
    this.lifted++;
    try {
      return await work();
    } finally {
      this.lifted--;
    }
  }

  demand(condition: unknown, reason: string, lacking: SkipCause = 'protection'): void {
    if (this.lifted === 0) skipUnless(condition, reason, lacking);
  }

  /** Refuses where there is a reason to. */
  refuse(reason: string | undefined): void {
    this.demand(!reason, reason ?? '');
  }

  demandPermission(permission: Permission): void {
    this.demand(this.fixture.options.allowed.has(permission), permissionHint(permission), 'option');
  }

  demandBusToItself(what: string): void {
    const { otherNodeIds } = this.fixture;
    const others = otherNodeIds.length > 0 ? `node ${otherNodeIds.join(', ')}` : 'the other nodes on the bus';
    this.demand(this.fixture.hasBusToItself, `${what} would reach ${others}`);
  }

  demandFlash(unit: Unit): void {
    this.demandPermission('flash');
    const { unstorable, unresettable } = this.watch(unit);
    const isCleared = unit.cautions.mayStoreZeroPoint && unstorable === HOLDS_ZERO_POINT;
    this.refuse(unit.cautions.noFlash ?? (isCleared ? undefined : unstorable) ?? unresettable);
  }

  /** Not even the runner's own work may wear the flash of a sensor that stores by itself without permission. */
  noteWear(unit: Unit): void {
    if (!unit.cautions.storesByItself) return;
    if (this.isReadOnly(unit))
      throw new Skip(permissionHint('flash', 'this sensor stores by itself, so a write or reset'), 'option');
    this.watch(unit).flashWrites++;
  }

  touch(unit: Unit, { isOnlyState = false } = {}): Changes {
    unit.cache.clear();
    const watch = this.watch(unit);
    watch.isFresh &&= isOnlyState;
    watch.changes.touched = true;
    return watch.changes;
  }

  risk(unit: Unit, ...risks: Risk[]): void {
    for (const risk of risks) this.touch(unit).risks.add(risk);
    if (risks.includes('flash')) {
      this.watch(unit).flashWrites++;
      if (!risks.includes('restore')) unit.comingBitRate.store();
    }
    this.beforeRisk(unit);
  }

  /** What no sensor has acknowledged would go to the next one that is connected. */
  async dropQueued(): Promise<void> {
    this.unheardWrite = undefined;
    const advice = (await this.fixture.rig.bus.dropQueued?.()) ?? undefined;
    if (advice && !this.queueAdvice) this.fixture.say(advice);
    this.queueAdvice = advice;
  }

  private async noteSilence(unit: Unit): Promise<void> {
    unit.isContactInDoubt = true;
    unit.counters.silences++;
    if (!this.watch(unit).isStopped) unit.hangs.noteSilence();
    if (this.unheardWrite === 'read again' && !this.watch(unit).isStopped) await this.dropQueued();
  }

  private inspect(frame: Frame): Promise<void> | void {
    const { id, data } = frame;
    if (id === CobId.nmt) return this.inspectNmt(data);
    if (id === CobId.lssRequest) return this.inspectLss(data);
    const isSdo = id > CobId.sdoRequest && id < CobId.sdoRequest + 0x80 && !frame.rtr;
    // A plain read changes nothing, and is by far the commonest frame.
    if (isSdo && data[0] === 0x40 && data.length === 8) return void (this.unheardWrite &&= 'read again');
    const nodeId = id & 0x7f;
    const owner = this.fixture.units.find((unit) => unit.nodeId === nodeId);
    if (owner && id === CobId.errorControl + nodeId) this.watch(owner).changes.hasErrorTraces = true;
    if (!isSdo)
      return (owner ? [owner] : this.fixture.units.length === 1 ? this.fixture.units : []).forEach((unit) =>
        this.touch(unit),
      );
    if (!owner) return this.demand(false, `node ${nodeId} is not under test`);
    const command = data[0] ?? 0;
    if (command >> 5 === 1 || (command & 0xe1) === 0xc0)
      return this.admitWrite(owner, addressIn(data), (command & 0xe2) === 0x22 ? readUnsigned(data, 4, 4) : undefined);
    if (command >> 5 !== 3) this.touch(owner);
  }

  /** Nothing is written to a sensor that has been silent until it has said who it is. */
  private async admitWrite(unit: Unit, address: Address, value: number | undefined): Promise<void> {
    if (indexOf(address) === 0x1011 && this.lifted === 0) {
      this.demandFlash(unit);
      await clearForRestore(this.fixture, unit);
    }
    this.watch(unit).noteSign({ isHeard: false });
    if (unit.isContactInDoubt && !this.watch(unit).isStopped && !(await confirmContact(unit)))
      throw new SdoTimeout(`the read that comes before the write of ${formatAddress(address)}`, unit.limits.replyMs);
    inspectWrite(this, unit, address, value);
    this.unheardWrite = 'sent';
  }

  private inspectNmt([command, nodeId = ALL_NODES]: Uint8Array): void {
    const { units, otherNodeIds } = this.fixture;
    if (nodeId === ALL_NODES) this.demandBusToItself('a command for all nodes');
    this.demand(!otherNodeIds.includes(nodeId), `node ${nodeId} is not under test`);
    const reset = (['reset node', 'reset communication'] as const).find((name) => NmtCommand[name] === command);
    if (reset) this.demand(!this.forbidsRestarts, 'a reset could lose the temporary node-ID of a unit in a fixture');
    const addressed = units.filter((unit) => nodeId === ALL_NODES || nodeId === unit.nodeId);
    for (const unit of addressed) {
      const watch = this.watch(unit);
      if (reset) {
        this.refuse(watch.unresettable);
        this.noteWear(unit);
        watch.expect(reset);
      } else if (Object.values<number>(NmtCommand).includes(command ?? 0))
        watch.isStopped = command === NmtCommand.stop;
    }
    // A faulty sensor may obey a command for another node.
    for (const unit of units.length === 1 ? units : addressed) this.touch(unit, { isOnlyState: !reset });
  }

  private inspectPowerCycle(): void {
    this.demand(!this.forbidsRestarts, 'a power cycle could lose the temporary node-IDs of the units in a fixture');
    for (const unit of this.fixture.units) {
      this.noteWear(unit);
      this.touch(unit).powerCycled = true;
      this.watch(unit).expect('power cycle');
    }
  }

  private inspectLss([service = 0, first = 0, second = 0]: Uint8Array): void {
    this.demandBusToItself('LSS');
    const [unit, another] = this.fixture.units;
    if (!unit || another) return;
    if (CONFIGURING.includes(service)) {
      this.demandPermission('bus-settings');
      this.noteWear(unit);
    }
    // Leaving the configuration state may restart a sensor.
    if (service === Lss.switchGlobal && this.isReadOnly(unit)) this.noteWear(unit);
    const writesFlash = service === Lss.store && !unit.profile.bus.lssStoreNeedsSave;
    if (writesFlash) this.demandFlash(unit);
    if (service === Lss.configureBitTiming) {
      this.demand(this.fixture.rig.bus.setBitRate, 'the adapter cannot change its bit rate', 'rig');
      this.demand(isBitRateModeKnown(unit), BIT_RATE_MODE_UNKNOWN);
    }
    const isFirstUse = !this.watch(unit).changes.lssUsed;
    this.touch(unit).lssUsed = true;
    if (isFirstUse) this.beforeRisk(unit);
    if (CONFIGURING.includes(service)) this.unheardWrite = 'sent';
    if (service === Lss.configureNodeId) {
      if (first >= 1 && first <= 127) unit.possibleNodeIds.add(first);
      this.risk(unit, 'lss-node-id');
    } else if (service === Lss.configureBitTiming) {
      this.noteLssBitRate(unit, first, second);
    } else if (service === Lss.store) {
      this.risk(unit, 'lss-store', ...(writesFlash ? (['flash'] as const) : []));
    }
  }

  private noteLssBitRate(unit: Unit, table: number, index: number): void {
    const bitRate = table === 0 ? LSS_BIT_RATES[index] : undefined;
    const isListed = table === 0 && unit.profile.bus.lssBitRateIndices.includes(index);
    unit.possibleBitRates.add(bitRate ?? unit.home.bitRate);
    if (isListed) {
      const isReachable = index === LSS_AUTOMATIC_BIT_RATE || canRunAt(this.fixture.rig.bus, bitRate ?? 0);
      this.watch(unit).unresettable = isReachable ? undefined : 'the adapter could not follow to that bit rate';
      unit.comingBitRate.configure(bitRate ?? unit.home.bitRate, false);
    }
    this.risk(unit, 'lss-bit-rate');
  }
}
