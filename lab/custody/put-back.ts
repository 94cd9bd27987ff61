import { COMMAND_FOR_STATE, nmtFrame, type NmtStateName } from '../../canopen/nmt.js';
import { type Address, areaOf, axisObjects, formatAddress, Obj, Signature } from '../../canopen/objects.js';
import { ProtocolError } from '../../canopen/sdo.js';
import { axesOf, isBusSetting, isOffset, isPreset, tiedTo } from '../../devices/profile.js';
import { wrapDeg } from '../../metrology/statistics.js';
import type { Fixture } from '../fixture/fixture.js';
import { locate } from '../fixture/locate.js';
import { isAlike, movedShifts, type RestAngles, zeroShift } from '../fixture/rest-angles.js';
import { restart } from '../fixture/restart.js';
import { offsetReadings, stepDeg } from '../unit/angles.js';
import { SensorLost } from '../unit/contact.js';
import { MOST_ASKS } from '../unit/frame-counters.js';
import { holdPreOperational } from '../unit/node-control.js';
import {
  applySettings,
  describeDifferences,
  differing,
  hasWritableOffset,
  offsetOf,
  readSettings,
} from '../unit/settings.js';
import { attempt, refusalOf, type Settings, type Unit } from '../unit/unit.js';
import { type Changes, mayHaveStored } from './changes.js';
import type { Guard } from './guard.js';
import { canBeMended, changed, type Finding, lasting, unverified } from './hand-back.js';
import { waitsForFrame } from './probes.js';
import { movesZeroPoint } from './safety.js';
import { WayHome } from './way-home.js';
import { undoByWrites } from './write-back.js';

export interface AsFound {
  settings: Settings;
  state: NmtStateName;
  /** The zero points that no object shows. */
  shifts?: RestAngles | undefined;
}

const ZERO_POINT_TRIES = 40;
const READ_BACKS = 3;

/** A lost frame must raise no alarm, so the work is done again while it breaks off, and once more if it leaves something that could be mended. */
export async function persistently(unit: Unit, work: () => Promise<Finding[]>): Promise<Finding[]> {
  for (let [breaks, hasMended] = [0, false]; ;) {
    try {
      const findings = await work();
      if (hasMended || !canBeMended(findings)) return findings;
      hasMended = true;
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      if (++breaks === MOST_ASKS) throw new SensorLost(`Node ${unit.nodeId} could not be put back: ${error.message}.`);
    }
  }
}

/** Puts one unit back: to what its flash held, to the known state, or to how it was found. */
export class PutBack {
  readonly way: WayHome;
  private readonly fixture: Fixture;

  constructor(
    private readonly guard: Guard,
    private readonly unit: Unit,
    private readonly changes: Changes,
  ) {
    this.fixture = guard.fixture;
    this.way = new WayHome(guard, unit, changes);
  }

  /** After a scenario. It is reset only if it is `suspect`, or writes cannot undo what was done. Gives what is wrong with its flash. */
  async toKnownState(suspect: boolean): Promise<Finding[]> {
    const { unit, changes } = this;
    const written = this.touchedSettings();
    if (!this.guard.mayRestart(unit)) {
      await this.locateInPlace();
      await applySettings(unit, new Map(written.map((address) => [address, unit.working.get(address)!])));
      return [];
    }
    // A node without a boot-up message may still be stuck in an earlier reset, so it is found before it gets another.
    const isPlain = changes.risks.size === 0 && !changes.powerCycled && !changes.lssUsed && !unit.bootsSilently;
    const watch = this.guard.watch(unit);
    const isUndone = isPlain && !suspect && (await undoByWrites(unit, watch, written));
    watch.keepsErrorTraces = isUndone && (watch.keepsErrorTraces || changes.hasErrorTraces);
    if (isUndone) return [];
    // The reset would hide a silence that no check has failed for.
    if (isPlain && !suspect) await this.way.lookForHang();
    // A node that hangs while it starts may send a heartbeat of 00h, which looks like a boot-up message.
    const rebooted =
      isPlain &&
      (await restart(this.fixture, unit, 'reset node')).bootUp !== undefined &&
      (await holdPreOperational(unit));
    const findings = rebooted ? [] : await this.toStored({ mayBeFresh: !isPlain && !suspect });
    // A reset that does not reload a setting must not spoil the next check, so what was written is read again.
    const known = rebooted ? new Map([...unit.stored, ...(await readSettings(unit, written))]) : undefined;
    let left = await applySettings(unit, unit.working, known);
    if (left.length > 0 && this.fixture.rig.power && !unit.bootsSilently) {
      await this.way.restart('power cycle');
      left = await applySettings(unit, unit.working);
    }
    const moved = left.length > 0 && written.find((address) => movesZeroPoint(unit, address));
    if (moved) unit.cautions.noFlash ??= `a reset has not undone the write of ${formatAddress(moved)}`;
    return findings;
  }

  /** At the end of a run. Gives all that keeps the unit from being back as it came. */
  async toAsFound({ settings, state, shifts = {} }: AsFound, lastLook?: () => Promise<Finding[]>): Promise<Finding[]> {
    const { fixture, unit, guard } = this;
    const findings = guard.mayRestart(unit) ? await this.toStored() : await this.locateInPlace().then(() => []);
    const wanted = new Map(
      [...settings].filter(([address]) => this.way.isHome || !isBusSetting(unit.profile, address)),
    );
    if (!guard.isReadOnly(unit) && (await applySettings(unit, wanted)).length > 0 && !unit.cautions.storesByItself) {
      await attempt(this.restoreUnwritableZeroPoints(wanted));
      await applySettings(unit, wanted);
    }
    findings.push(...(await this.readBack(wanted, 'RAM')));
    if (!guard.isReadOnly(unit)) findings.push(...(await this.restoreCutOffsets(wanted, shifts)));
    findings.push(...(await movedShifts(fixture, unit, shifts)).map((text) => lasting(changed(text))));
    if (findings.length === 0 && lastLook) findings.push(...(await lastLook()));
    await unit.link.send(nmtFrame(COMMAND_FOR_STATE[state], unit.nodeId));
    await unit.link.pause(20);
    return findings;
  }

  private async locateInPlace(): Promise<void> {
    const { fixture, unit } = this;
    if (!(await unit.counters.ask('SDO reply', async () => (await locate(fixture, unit)) || undefined)))
      throw this.way.lost();
  }

  /** A difference counts only once it has been read several times, and a value that cannot be read is none. */
  private async readBack(wanted: Settings, memory: 'RAM' | 'flash'): Promise<Finding[]> {
    const { unit } = this;
    let actual = await readSettings(unit, wanted.keys());
    for (let reads = 1; reads < READ_BACKS; reads++)
      actual = new Map([...actual, ...(await readSettings(unit, differing(actual, wanted)))]);
    return differing(actual, wanted).map((address) => {
      const [difference] = describeDifferences(actual, new Map([[address, wanted.get(address)!]]));
      if (memory === 'flash' && actual.has(address)) unit.lostStores.add(difference!);
      const finding = (actual.has(address) ? changed : unverified)(`in ${memory}, ${difference}`);
      const isZeroPoint = isPreset(unit.profile, address) || isOffset(unit.profile, address);
      const canBeWritten = axesOf(unit.profile).every((axis) => hasWritableOffset(unit, axis));
      return isZeroPoint && !canBeWritten ? lasting(finding) : finding;
    });
  }

  /** Leaves the sensor at home, just restarted, with flash as it was found. */
  private async toStored({ mayBeFresh = false } = {}): Promise<Finding[]> {
    const { fixture, unit, changes, way } = this;
    const { risks } = changes;
    await way.reach();
    if (risks.has('zero-point') && !(await this.eraseZeroPoint()))
      return [changed('it does not restore its defaults, so the zero point that was stored stays')];
    if (risks.has('restore') && unit.profile.storage.restoreActs === 'at-power-cycle') {
      if (!fixture.rig.power)
        return [unverified('a restore of the defaults may be pending; recover with a power switch or with --prompt')];
      await way.restart('power cycle');
    }
    const showsFlash = (): Promise<boolean> =>
      way.restart(unit.bootsSilently && risks.size > 0 && fixture.rig.power ? 'power cycle' : 'reset node');
    const isFresh = mayBeFresh && (await this.showsFlashAlready());
    let rebooted = isFresh || (await showsFlash());
    if (risks.size > 0 || !way.isHome) rebooted = (await way.bringHome()) ?? rebooted;
    if (!way.isHome) {
      const { bitRate } = fixture.rig.bus;
      return [
        changed(
          `it answers as node ${unit.nodeId} at ${bitRate} bit/s, not as node ${unit.home.nodeId} at ${unit.home.bitRate}`,
        ),
      ];
    }
    const findings = await this.verifyBitRateMode();
    unit.possibleNodeIds.clear();
    unit.possibleBitRates.clear();
    unit.comingBitRate.clear();

    // Only a true restart shows flash, and flash is written only if something may have changed it.
    const isAtRisk = mayHaveStored(risks);
    const mayStore = fixture.options.allowed.has('flash') && !unit.cautions.noFlash;
    if (!isAtRisk && !(mayStore && (changes.powerCycled || risks.size > 0))) return findings;
    const unseen = unverified('no restart was seen, so what flash holds is not known');
    if (!rebooted) return isAtRisk ? [...findings, unseen] : findings;
    const actual = await readSettings(unit);
    if (differing(actual, unit.stored).length === 0 && !this.mayHaveStoredTimer() && !this.mayHideStored())
      return findings;
    await applySettings(unit, unit.stored, actual);
    await way.store(Obj.storeAll);
    return [...findings, ...((await showsFlash()) ? await this.readBack(unit.stored, 'flash') : [unseen])];
  }

  /** Whether the restart with which a check has ended serves for one of our own. */
  private async showsFlashAlready(): Promise<boolean> {
    const { unit, changes } = this;
    // Restored defaults may come only with a further restart.
    if (!this.guard.watch(unit).isFresh || changes.wasStimulated || changes.risks.has('restore')) return false;
    if (unit.bootsSilently) return false;
    // Power-on may load other values than the reset from which the stored ones were read. That is no reason to store.
    return changes.risks.has('flash') || differing(await readSettings(unit), unit.stored).length === 0;
  }

  /** Has the sensor restore its defaults, and gives whether it took the command. The repair of the flash follows. */
  private async eraseZeroPoint(): Promise<boolean> {
    const { unit, guard } = this;
    if (await refusalOf(unit.write(Obj.restoreAll, Signature.load))) return false;
    if (unit.profile.storage.restoreActs !== 'at-once-in-ram') return true;
    // The defaults include a node-ID and bit rate, which must not reach flash.
    const left = await applySettings(unit, unit.stored);
    if (left.length > 0) return false;
    guard.watch(unit).unstorable = undefined;
    await this.way.store(Obj.storeAll);
    return true;
  }

  /** A sensor answers at its old rate whether it has stored that or detects it. */
  private async verifyBitRateMode(): Promise<Finding[]> {
    const { fixture, unit } = this;
    const { risks } = this.changes;
    const { detectedBitRate } = unit.cautions;
    const mayHaveChanged = risks.has('restore') || (risks.has('lss-store') && risks.has('lss-bit-rate'));
    if (detectedBitRate === undefined || !mayHaveChanged || !fixture.rig.power) return [];
    const detects = await waitsForFrame(fixture, unit);
    unit.detectsBitRate = detects ?? detectedBitRate;
    if (detects === undefined) return [unverified('whether it detects the bit rate could not be seen')];
    return detects === detectedBitRate ? [] : [changed(`it ${detects ? 'now' : 'no longer'} detects the bit rate`)];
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

  /** Where Reset Node may load the defaults of the profile objects, it does not show what was stored in them. A journal does not say what was written. */
  private mayHideStored(): boolean {
    const { risks, written } = this.changes;
    const mayBeWritten = written.size === 0 || [...written].some((address) => areaOf(address) === 'application');
    return risks.has('flash') && mayBeWritten && this.unit.profile.eitherWay.includes('reset-node-loads-defaults');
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

  /** An offset that was cut to 16 bits acts otherwise once it is written back. The same angle less a turn acts as it did. */
  private async restoreCutOffsets(found: Settings, shifts: RestAngles): Promise<Finding[]> {
    const { fixture, unit } = this;
    const findings: Finding[] = [];
    for (const axis of axesOf(unit.profile)) {
      const [address, shift] = [offsetOf(unit, axis), shifts[axis]];
      const [steps, uncut] = offsetReadings(unit, axis, Number(found.get(address)));
      if (!shift || uncut === undefined || !unit.mayWrite(address) || unit.cautions.storesByItself) continue;
      const otherSteps = uncut - Math.round(360 / (await stepDeg(unit)));
      if (otherSteps > 0 || isAlike(shift, await zeroShift(fixture, unit, axis))) continue;
      if (await refusalOf(unit.write(address, otherSteps))) continue;
      findings.push(
        lasting(changed(`in RAM, ${formatAddress(address)} is ${otherSteps}, not ${steps}, for the same zero point`)),
      );
    }
    return findings;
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
