import { Lss, LSS_AUTOMATIC_BIT_RATE, LSS_BIT_RATES } from '../../canopen/lss.js';
import { COMMAND_FOR_STATE, isBootUp, nmtFrame, type NmtStateName } from '../../canopen/nmt.js';
import { type Address, axisObjects, Obj, Signature } from '../../canopen/objects.js';
import { SdoTimeout } from '../../canopen/sdo.js';
import { axesOf, isBusSetting, isOffset, isPreset, support, tiedTo } from '../../devices/profile.js';
import { wrapDeg } from '../../metrology/statistics.js';
import { RigError } from '../../rigs/errors.js';
import type { Fixture } from '../fixture/fixture.js';
import { stepDeg } from '../unit/angles.js';
import { followRestart, locate } from '../unit/locate.js';
import { activateBitRate, answersLss, configureByLss, leaveLssConfiguration } from '../unit/lss-service.js';
import { beginRestart, cyclePower, holdPreOperational, type Restart, restart } from '../unit/node-control.js';
import {
  applySettings,
  describeDifferences,
  differing,
  hasWritableOffset,
  readSettings,
  writeSettings,
} from '../unit/settings.js';
import { attempt, type Settings, type Unit } from '../unit/unit.js';
import type { Changes } from './guard.js';

/** The sensor answers nowhere, which may as well be the cable's fault as its own. */
export class SensorLost extends RigError {}

export interface AsFound {
  settings: Settings;
  state: NmtStateName;
}

const ACTIVATION_DELAY_MS = 100;
const ZERO_POINT_TRIES = 40;

/** Puts one unit back: to what its flash held, to the known state, or to how it was found. */
export class PutBack {
  constructor(
    private readonly fixture: Fixture,
    private readonly unit: Unit,
    private readonly changes: Changes,
  ) {}

  /** After a scenario. Without `mayRestart`, settings are written back in place of a reset. */
  async toKnownState(mayRestart: boolean): Promise<void> {
    const { unit, changes } = this;
    const written = this.touchedSettings();
    if (!mayRestart) {
      if (!(await unit.ledger.ask('SDO reply', async () => (await locate(this.fixture, unit)) || undefined)))
        throw this.lost();
      await applySettings(unit, new Map(written.map((address) => [address, unit.working.get(address)!])));
      return;
    }
    // A node without a boot-up message may still be stuck in an earlier reset, so it is found before it gets another.
    const isPlain = changes.risks.size === 0 && !changes.powerCycled && !changes.lssUsed && !unit.bootsSilently;
    // A node that hangs while it starts may send a heartbeat of 00h, which looks like a boot-up message.
    const rebooted =
      isPlain &&
      (await restart(this.fixture, unit, 'reset node')).bootUp !== undefined &&
      (await holdPreOperational(unit));
    if (!rebooted) await this.toStored(isPlain);
    // A reset that does not reload a setting must not spoil the next check, so what was written is read again.
    const known = rebooted ? new Map([...unit.stored, ...(await readSettings(unit, written))]) : undefined;
    if ((await applySettings(unit, unit.working, known)).length > 0 && this.fixture.rig.power && !unit.bootsSilently) {
      await this.restart('power cycle');
      await applySettings(unit, unit.working);
    }
  }

  /** At the end of a run. Gives what could not be put back. */
  async toAsFound({ settings, state }: AsFound): Promise<string[]> {
    const { unit } = this;
    const problems = await this.toStored(false);
    await applySettings(unit, settings);
    await attempt(this.restoreUnwritableZeroPoints(settings));
    problems.push(...(await applySettings(unit, settings)).map((difference) => `in RAM, ${difference}`));
    await unit.link.send(nmtFrame(COMMAND_FOR_STATE[state], unit.nodeId));
    await unit.link.pause(20);
    return problems;
  }

  /** Leaves the sensor at home, just restarted, with flash as it was found. */
  private async toStored(justReset: boolean): Promise<string[]> {
    const { fixture, unit, changes } = this;
    const { risks } = changes;
    if (changes.lssUsed) await this.leaveLss();
    await this.find();
    if (risks.has('restore') && unit.profile.storage.restoreActs === 'at-power-cycle') {
      if (!fixture.rig.power)
        return ['a restore of the defaults is pending; recover with a power switch or with --prompt'];
      await this.restart('power cycle');
    }
    let rebooted = !justReset && (await this.restart('reset node'));
    if (risks.size > 0 || !this.isHome()) rebooted = (await this.bringHome()) || rebooted;
    if (!this.isHome())
      return [
        `it answers as node ${unit.nodeId} at ${fixture.rig.bus.bitRate} bit/s, not as node ${unit.home.nodeId} at ${unit.home.bitRate}`,
      ];
    unit.possibleNodeIds.clear();
    unit.possibleBitRates.clear();
    unit.comingBitRate.clear();

    // Only a true restart shows flash, and flash is written only if something may have changed it.
    if (!rebooted || (risks.size === 0 && !(changes.powerCycled && fixture.options.allowed.has('flash')))) return [];
    let actual = await readSettings(unit);
    if (differing(actual, unit.stored).length === 0 && !this.mayHaveStoredTimer()) return [];
    await applySettings(unit, unit.stored, actual);
    await this.store(Obj.storeAll);
    await this.restart('reset node');
    actual = await readSettings(unit);
    return describeDifferences(actual, unit.stored).map((difference) => `in flash, ${difference}`);
  }

  /** A sensor may start its cycle at a reset whatever was stored, so reading cannot show that flash is as it was. */
  private mayHaveStoredTimer(): boolean {
    const { unit, changes } = this;
    return (
      changes.risks.has('flash') &&
      unit.profile.tpdos.some(
        ({ timer }) =>
          timer !== undefined && (changes.written.has(timer) || unit.working.get(timer) !== unit.stored.get(timer)),
      )
    );
  }

  private touchedSettings(): Address[] {
    const { unit, changes } = this;
    const { profile } = unit;
    const written = [...unit.working.keys()]
      .filter((address) => changes.written.has(unit.aliasOf(address) ?? address))
      .flatMap((address) => tiedTo(profile, address));
    const offsets = written.some((address) => isPreset(profile, address))
      ? [...unit.working.keys()].filter((address) => isOffset(profile, address))
      : [];
    return [...new Set([...written, ...offsets])].filter((address) => unit.working.has(address));
  }

  private isHome(): boolean {
    const { nodeId, home } = this.unit;
    return nodeId === home.nodeId && this.fixture.rig.bus.bitRate === home.bitRate;
  }

  private lost(): SensorLost {
    return new SensorLost(`Node ${this.unit.home.nodeId} has stopped answering. Check its cable and power.`);
  }

  /** Looks for the sensor, then waits in case it is booting, then tries a reset, and then the power switch. */
  async find(): Promise<void> {
    const { fixture, unit } = this;
    if (await locate(fixture, unit)) return;
    if (await followRestart(fixture, unit, fixture.link.mark())) return;
    const remedies: Restart[] = fixture.rig.power ? ['reset node', 'power cycle'] : ['reset node'];
    for (const how of remedies) if (await followRestart(fixture, unit, await beginRestart(fixture, unit, how))) return;
    // A sensor that has booted at another rate than the adapter's may have gone bus-off for good.
    for (const bitRate of fixture.rig.power && unit.possibleBitRates.size > 0
      ? new Set([unit.home.bitRate, ...unit.possibleBitRates])
      : [])
      if (await followRestart(fixture, unit, await cyclePower(fixture, bitRate))) return;
    throw this.lost();
  }

  /** A bit rate that is still pending is taken back first, since leaving the configuration state may apply it. */
  private async leaveLss(): Promise<void> {
    const { fixture, unit } = this;
    const { risks } = this.changes;
    if (risks.has('lss-bit-rate') && !risks.has('lss-store') && fixture.rig.bus.bitRate === unit.home.bitRate) {
      await fixture.lss.switchGlobal('configuration');
      await this.configureHomeBitRate();
    }
    await leaveLssConfiguration(fixture, unit);
  }

  private async configureHomeBitRate(): Promise<void> {
    const { fixture, unit } = this;
    const index = unit.detectsBitRate
      ? LSS_AUTOMATIC_BIT_RATE
      : LSS_BIT_RATES.findIndex((rate) => rate === unit.home.bitRate);
    if (index >= 0) await configureByLss(fixture, unit, Lss.configureBitTiming, 0, index);
  }

  /** Gives whether the sensor truly started afresh. */
  private async restart(how: Restart): Promise<boolean> {
    const { fixture, unit } = this;
    const bitRate = fixture.rig.bus.bitRate;
    const mayMove = unit.possibleNodeIds.size + unit.possibleBitRates.size > 0;
    const mark = mayMove ? await beginRestart(fixture, unit, how) : (await restart(fixture, unit, how)).mark;
    if (!(mayMove && (await followRestart(fixture, unit, mark)))) await this.find();
    return (
      how === 'power cycle' ||
      bitRate !== fixture.rig.bus.bitRate ||
      fixture.link.since(mark, isBootUp(unit.nodeId)).length > 0
    );
  }

  private async store(address: Address): Promise<void> {
    if (!this.unit.has(address)) return;
    const save = (): Promise<unknown> => attempt(this.unit.write(address, Signature.save));
    // A second store costs one write of the flash, and a missing one leaves the sensor changed.
    if ((await save()) instanceof SdoTimeout) await save();
  }

  /** Undoes changes of node-ID and bit rate, by the means that made them. Gives whether it restarted the sensor. */
  private async bringHome(): Promise<boolean> {
    const { fixture, unit } = this;
    const { risks } = this.changes;
    const { profile } = unit;
    const wanted = new Map([...unit.stored].filter(([address]) => isBusSetting(profile, address)));
    const usedLss = risks.has('lss-node-id') || risks.has('lss-bit-rate');
    const byLss = usedLss || (!this.isHome() && wanted.size === 0 && support(profile, 'lss') !== 'no');
    if (byLss) await this.undoLss(!usedLss);
    const astray = differing(await readSettings(unit, wanted.keys()), wanted);
    if (astray.length > 0) {
      // One manual has the factory's node-ID read without its "plus one", and writing that back would move the sensor.
      const { object, plus = 0 } = profile.bus.nodeIdObject ?? {};
      await writeSettings(
        unit,
        new Map(
          astray.map((address) => [address, address === object ? unit.home.nodeId - plus : wanted.get(address)!]),
        ),
      );
      await this.store(profile.bus.saveObject ?? Obj.storeAll);
    }
    if (!byLss && astray.length === 0) return false;
    const rebooted = await this.restart('reset node');
    if (this.isHome() || !fixture.rig.power) return rebooted;
    return this.restart('power cycle');
  }

  private async undoLss(afterRestore: boolean): Promise<void> {
    const { fixture, unit } = this;
    const { lss, link } = fixture;
    const { risks } = this.changes;
    await lss.switchGlobal('configuration');
    if (!(await answersLss(fixture, unit))) await lss.switchGlobal('configuration');
    await configureByLss(fixture, unit, Lss.configureNodeId, unit.home.nodeId);
    const bitRate = link.bus.bitRate;
    if (risks.has('lss-bit-rate') || bitRate !== unit.home.bitRate) await this.configureHomeBitRate();
    if (risks.has('lss-store') || afterRestore) await configureByLss(fixture, unit, Lss.store);
    if (unit.profile.bus.lssStoreNeedsSave && risks.has('flash')) await this.store(Obj.storeAll);
    if (bitRate !== unit.home.bitRate) await activateBitRate(fixture, unit, unit.home.bitRate, ACTIVATION_DELAY_MS);
    await leaveLssConfiguration(fixture, unit);
    await this.find();
  }

  /**
   * An unsaved zero point whose offset is read-only cannot be written back. But a preset subtracts the differential
   * offset, so that is trimmed until the preset gives the old offset. It is never stored.
   */
  private async restoreUnwritableZeroPoints(found: Settings): Promise<void> {
    const { unit } = this;
    for (const axis of axesOf(unit.profile).filter((candidate) => !hasWritableOffset(unit, candidate))) {
      const objects = axisObjects(axis, unit.mayWrite(axisObjects(axis, 32).preset) ? 32 : 16);
      const [preset, offset] = [found.get(objects.preset), found.get(objects.offset)];
      if (preset === undefined || offset === undefined || !unit.mayWrite(objects.differential)) continue;
      const step = await stepDeg(unit);
      const excess = async (): Promise<number> =>
        Math.round(wrapDeg(((await unit.number(objects.offset)) - Number(offset)) * step) / step);
      if ((await unit.read(objects.preset)) === preset && (await excess()) === 0) continue;
      for (let tries = 0; tries < ZERO_POINT_TRIES; tries++) {
        await unit.write(objects.preset, preset);
        const steps = await excess();
        if (steps === 0) break;
        await unit.write(objects.differential, (await unit.number(objects.differential)) + steps);
      }
    }
  }
}
