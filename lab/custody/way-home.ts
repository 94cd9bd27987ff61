import { Lss, LSS_AUTOMATIC_BIT_RATE, LSS_BIT_RATES } from '../../canopen/lss.js';
import { isBootUp } from '../../canopen/nmt.js';
import { type Address, Obj, Signature } from '../../canopen/objects.js';
import { canRunAt } from '../../canopen/ports.js';
import { SdoAbort } from '../../canopen/sdo.js';
import { bitRateCode, isBusSetting, support } from '../../devices/profile.js';
import type { Fixture } from '../fixture/fixture.js';
import { followRestart, locate } from '../fixture/locate.js';
import { activateBitRate, answersLss, configureByLss, leaveLssConfiguration } from '../fixture/lss-service.js';
import { beginRestart, cyclePower, restart, useBitRate } from '../fixture/restart.js';
import { SensorLost, SensorSwapped } from '../unit/contact.js';
import { MOST_ASKS } from '../unit/frame-counters.js';
import type { Restart } from '../unit/node-control.js';
import { applySettings, differing, readSettings, writeSettings } from '../unit/settings.js';
import { attempt, type Settings, type Unit } from '../unit/unit.js';
import type { Changes } from './changes.js';
import type { Guard } from './guard.js';
import { restoreMayMove } from './safety.js';

const ACTIVATION_DELAY_MS = 100;
/** A sensor that sometimes fails to boot may fail again. */
const SPARE_POWER_CYCLES = 2;

/** Finds a unit wherever the checks have left it, and brings its node-ID, bit rate and termination back. */
export class WayHome {
  private readonly fixture: Fixture;
  /** A node-ID or bit rate may be waiting for a reset. */
  private isPending: boolean;

  constructor(
    private readonly guard: Guard,
    private readonly unit: Unit,
    private readonly changes: Changes,
  ) {
    this.fixture = guard.fixture;
    this.isPending = changes.risks.has('bus-object') || changes.risks.has('lss-bit-rate');
  }

  get isHome(): boolean {
    const { nodeId, home } = this.unit;
    return nodeId === home.nodeId && this.fixture.rig.bus.bitRate === home.bitRate;
  }

  lost(): SensorLost {
    const advice = this.changes.risks.has('termination')
      ? 'Its termination may be off: put 120 Ω at both ends of the bus, and cycle its power.'
      : this.unit.possibleBitRates.size > 0 && !this.fixture.rig.power
        ? 'It may be off the bus at another bit rate: recover with a power switch or with --prompt.'
        : 'Check its cable and power.';
    return new SensorLost(`Node ${this.unit.home.nodeId} has stopped answering. ${advice}`);
  }

  /** Finds the sensor, which may serve no SDO until it leaves the LSS configuration state. Gives whether LSS holds nothing pending. */
  async search(): Promise<boolean> {
    const isLssSettled = !this.changes.lssUsed || (await this.takeBackLss());
    await this.find();
    return isLssSettled;
  }

  /** Finds the sensor, and takes back what a reset would apply. Until that is done, only the power switch restarts it. */
  async reach(): Promise<void> {
    const { risks } = this.changes;
    const isLssSettled = await this.search();
    if (isLssSettled && (!risks.has('bus-object') || (await this.takeBackObjects()))) this.isPending = false;
    else if (this.fixture.rig.power) await this.restart('power cycle');
    else if (this.isPending)
      throw new SensorLost(`Node ${this.unit.nodeId} does not take its bit rate or node-ID back. Cycle its power.`);
    this.guard.watch(this.unit).unresettable = undefined;
  }

  /** A sensor is silent for a reason in the LSS configuration state, without its termination, or when the rig took it off the bus. */
  async lookForHang(): Promise<void> {
    const { lssUsed, wasStimulated, risks } = this.changes;
    if (!lssUsed && !wasStimulated && !risks.has('termination')) await this.unit.lookForHang();
  }

  /** Looks for the sensor, then waits in case it is booting, then tries a reset, and then the power switch. */
  private async find(): Promise<void> {
    const { fixture, unit } = this;
    if (await locate(fixture, unit)) return;
    if (await followRestart(fixture, unit, fixture.link.mark())) return;
    await this.lookForHang();
    if (!this.isPending && (await followRestart(fixture, unit, await beginRestart(fixture, unit, 'reset node'))))
      return;
    if (!fixture.rig.power) throw this.lost();
    // A sensor that has booted at another rate than the adapter's may have gone bus-off for good.
    const likely = unit.comingBitRate.after('power cycle', unit.home.bitRate) ?? unit.home.bitRate;
    const bitRates = [...new Set([likely, unit.home.bitRate, ...unit.possibleBitRates])];
    for (const bitRate of [...bitRates, ...Array<number>(SPARE_POWER_CYCLES).fill(likely)]) {
      if (!canRunAt(fixture.rig.bus, bitRate)) continue;
      const mark = await cyclePower(fixture, bitRate);
      this.isPending = false;
      if (await followRestart(fixture, unit, mark)) return;
    }
    throw this.lost();
  }

  /** Gives whether the sensor was seen to start afresh. A lost command or boot-up message gets another try. */
  async restart(how: Restart): Promise<boolean> {
    const { fixture, unit } = this;
    for (let tries = 0; tries < (unit.bootsSilently ? 1 : MOST_ASKS); tries++) {
      const place = [fixture.rig.bus.bitRate, unit.nodeId].join();
      const mayMove = unit.possibleNodeIds.size + unit.possibleBitRates.size > 0;
      const mark = mayMove ? await beginRestart(fixture, unit, how) : (await restart(fixture, unit, how)).mark;
      if (how === 'power cycle') this.isPending = false;
      if (!(mayMove && (await followRestart(fixture, unit, mark)))) await this.find();
      const hasMoved = place !== [fixture.rig.bus.bitRate, unit.nodeId].join();
      if (how === 'power cycle' || hasMoved || fixture.link.since(mark, isBootUp(unit.nodeId)).length > 0) {
        this.guard.watch(unit).unstorable = undefined;
        return true;
      }
    }
    return false;
  }

  /** A second store costs one write of the flash, and a missing one leaves the sensor changed. */
  async store(address: Address): Promise<void> {
    const { unit } = this;
    if (!unit.has(address) || this.guard.watch(unit).unstorable) return;
    let error = await attempt(unit.write(address, Signature.save));
    if (error && !(error instanceof SdoAbort)) error = await attempt(unit.write(address, Signature.save));
    const { saveAndReset } = unit.profile.storage;
    if (!(error instanceof SdoAbort) || !saveAndReset) return;
    const mark = unit.link.mark();
    await attempt(unit.write(saveAndReset.object, saveAndReset.value));
    await followRestart(this.fixture, unit, mark);
  }

  /** Undoes changes of the bus settings, by the means that made them. Gives undefined if that took no restart, or else whether it was seen. */
  async bringHome(): Promise<boolean | undefined> {
    const { fixture, unit } = this;
    const { risks } = this.changes;
    const { profile } = unit;
    const wanted = this.storedBusObjects();
    const usedLss = risks.has('lss-node-id') || risks.has('lss-bit-rate');
    // No object shows what a restore has made of settings that only LSS reaches.
    const hasOnlyLss = !profile.bus.nodeIdObject && support(profile, 'lss') !== 'no';
    const wasRestored = hasOnlyLss && ((risks.has('restore') && restoreMayMove(unit)) || (!this.isHome && !usedLss));
    const storesByLss = wasRestored || risks.has('lss-store');
    if (usedLss || wasRestored) await this.undoLss(storesByLss, wasRestored);
    // An object may show what LSS has set since power-on, whatever flash holds.
    const mayHaveSaved = (usedLss && risks.has('flash')) || (risks.has('restore') && restoreMayMove(unit));
    const isHidden = mayHaveSaved && profile.bus.saveObject !== undefined;
    const astray = isHidden ? [...wanted.keys()] : differing(await readSettings(unit, wanted.keys()), wanted);
    if (astray.length > 0) {
      await writeSettings(unit, new Map(astray.map((address) => [address, wanted.get(address)!])));
      await this.store(profile.bus.saveObject ?? Obj.storeAll);
    }
    if (!usedLss && !wasRestored && astray.length === 0) return undefined;
    // What LSS has set outlasts a reset, and would hide what is stored.
    if ((storesByLss || isHidden) && fixture.rig.power) return this.restart('power cycle');
    const rebooted = await this.restart('reset node');
    return this.isHome || !fixture.rig.power ? rebooted : this.restart('power cycle');
  }

  private storedBusObjects(): Settings {
    const { profile, stored } = this.unit;
    return new Map([...stored].filter(([address]) => isBusSetting(profile, address)));
  }

  /** Makes the objects say what is in use. Gives whether they do. */
  private async takeBackObjects(): Promise<boolean> {
    const { fixture, unit } = this;
    const { nodeIdObject, bitRateObject } = unit.profile.bus;
    const inUse = this.storedBusObjects();
    const code = bitRateCode(unit.profile, fixture.rig.bus.bitRate);
    if (nodeIdObject && unit.nodeId !== unit.home.nodeId)
      inUse.set(nodeIdObject.object, unit.nodeId - nodeIdObject.plus);
    if (bitRateObject && code !== undefined && fixture.rig.bus.bitRate !== unit.home.bitRate)
      inUse.set(bitRateObject.object, code);
    return (await applySettings(unit, inUse)).length === 0;
  }

  /** Gives whether it answers in the configuration state, as the sensor that it should be. */
  private async enterLss(): Promise<boolean> {
    const { fixture, unit } = this;
    for (let tries = 0; tries < 2; tries++) {
      await fixture.lss.switchGlobal('configuration');
      if (!(await answersLss(fixture, unit))) continue;
      const ownSerial = unit.serial;
      const serial = unit.isContactInDoubt ? await fixture.lss.inquire(Lss.inquireSerial) : undefined;
      // A firmware may answer this inquiry wrongly, so the object has the last word.
      if (serial === undefined || ownSerial === undefined || serial === ownSerial) return true;
      const { value = serial } = await unit.probe(Obj.serial);
      if (value === ownSerial) return true;
      await fixture.lss.switchGlobal('waiting');
      throw new SensorSwapped(unit.nodeId, value, ownSerial);
    }
    return false;
  }

  /** Leaving the configuration state may apply a pending bit rate, so that is made the one in use first. Gives whether it is. */
  private async takeBackLss(): Promise<boolean> {
    const { fixture, unit } = this;
    const { bus } = fixture.rig;
    const start = bus.bitRate;
    const rates = this.changes.risks.has('lss-bit-rate')
      ? new Set([start, unit.home.bitRate, ...unit.possibleBitRates])
      : [];
    let isSettled = !this.changes.risks.has('lss-bit-rate');
    for (const bitRate of [...rates].filter((rate) => canRunAt(bus, rate))) {
      await useBitRate(fixture, bitRate);
      if (!(await this.enterLss())) continue;
      // A sensor without this service has nothing pending.
      isSettled = !(await this.configureBitRate(bitRate)) && (await answersLss(fixture, unit));
      break;
    }
    if (!isSettled) await useBitRate(fixture, start);
    if (isSettled) await leaveLssConfiguration(fixture, unit);
    return isSettled;
  }

  /** Gives the sensor's error code. */
  private async configureBitRate(bitRate: number): Promise<number | undefined> {
    const { fixture, unit } = this;
    const index =
      unit.cautions.detectedBitRate && bitRate === unit.home.bitRate
        ? LSS_AUTOMATIC_BIT_RATE
        : LSS_BIT_RATES.findIndex((rate) => rate === bitRate);
    return index < 0 ? 1 : configureByLss(fixture, unit, Lss.configureBitTiming, 0, index);
  }

  private async undoLss(stores: boolean, wasRestored: boolean): Promise<void> {
    const { fixture, unit } = this;
    const { home, profile } = unit;
    const { risks } = this.changes;
    if (!(await this.enterLss())) return void (await leaveLssConfiguration(fixture, unit));
    const bitRate = fixture.rig.bus.bitRate;
    const errors = [await configureByLss(fixture, unit, Lss.configureNodeId, home.nodeId)];
    if (wasRestored || risks.has('lss-bit-rate') || bitRate !== home.bitRate)
      errors.push(await this.configureBitRate(home.bitRate));
    if (stores && errors.includes(0)) {
      await configureByLss(fixture, unit, Lss.store);
      if (profile.bus.lssStoreNeedsSave && risks.has('flash')) await this.store(Obj.storeAll);
    }
    if (bitRate !== home.bitRate) await activateBitRate(fixture, unit, home.bitRate, ACTIVATION_DELAY_MS);
    await leaveLssConfiguration(fixture, unit);
    await this.find();
  }
}
