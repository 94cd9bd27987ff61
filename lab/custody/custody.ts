import type { Mark } from '../../canopen/link.js';
import { formatAddress } from '../../canopen/objects.js';
import { SdoAbort } from '../../canopen/sdo.js';
import { messageOf } from '../../files/errors.js';
import { RigError } from '../../rigs/errors.js';
import type { Fixture } from '../fixture/fixture.js';
import type { Whereabouts } from '../fixture/stage.js';
import { Inconclusive } from '../outcomes.js';
import { confirmContact } from '../unit/contact.js';
import { holdPreOperational } from '../unit/node-control.js';
import { differing } from '../unit/settings.js';
import type { Unit } from '../unit/unit.js';
import {
  firstReset,
  hasRestartedSince,
  refusePendingBusSettings,
  reportedState,
  stateByHeartbeat,
} from './admission.js';
import { mayHaveStored, noChanges, type Risk } from './changes.js';
import type { Guard } from './guard.js';
import { canBeMended, changed, type Finding, lasting, unverified } from './hand-back.js';
import { type Journal, type JournalEntry, settingsToJson } from './journal.js';
import { establishKnownState, learnZeroPointSwitch, plannedSettings } from './known-state.js';
import { probeOffsets, probePowerOn, rehearseRepair } from './probes.js';
import { type AsFound, persistently, PutBack } from './put-back.js';
import { Allowance, hiddenShifts, isAlike, movedAngles, type RestAngles, restAngles } from '../fixture/rest-angles.js';
import { permissionHint } from './safety.js';
import { flashRiskOf, noteUnknown, readDictionary, saysItStoresByItself, unreadSettings } from '../unit/dictionary.js';

interface Rest {
  angles: RestAngles;
  whereabouts: () => Whereabouts;
}

interface Held {
  asFound: AsFound;
  hasStored: boolean;
  /** The risks that have not been seen undone, since a kill may come at any point of undoing one. */
  risks: Set<Risk>;
  hasWrittenFlash: boolean;
  possibleNodeIds: Set<number>;
  possibleBitRates: Set<number>;
  /** What is known already to spoil the hand-back. */
  findings: Finding[];
  restAsFound?: Rest;
  /** In the known state, before a check that writes flash. */
  restBeforeFlash?: Rest | undefined;
}

/** Holds the units from snapshot to hand-back, and keeps the journal from which `recover` can finish the job. */
export class Custody {
  private readonly held = new Map<Unit, Held>();

  constructor(
    private readonly fixture: Fixture,
    readonly guard: Guard,
    readonly journal: Journal | undefined,
  ) {
    guard.beforeRisk = () => this.save();
  }

  asFound(unit: Unit): AsFound | undefined {
    return this.held.get(unit)?.asFound;
  }

  /** Reads the settings before and after a reset, since only a reset shows what flash holds. Then sets the known state. */
  async admit(unit: Unit, wasStopped: boolean, foundAt: Mark): Promise<void> {
    const { fixture, guard } = this;
    const held = await this.takeSnapshot(unit);
    const { asFound } = held;
    // A simulated sensor has nobody's settings to lose, and its planted faults must reach their checks.
    if (!fixture.rig.simulated) refusePendingBusSettings(unit, asFound.settings);
    const state = wasStopped ? 'stopped' : await reportedState(unit, asFound.settings);
    asFound.state = state ?? 'pre-operational';
    if (hasRestartedSince(fixture, unit, foundAt))
      held.findings.push(
        lasting(unverified('it restarted before all was read, so settings that were not stored may be lost')),
      );
    this.held.set(unit, held);
    this.save();
    held.restAsFound = await this.restNow(unit);
    if (guard.isReadOnly(unit)) return this.admitReadOnly(unit);
    await guard.lift(async () => {
      if (!state) asFound.state = (await stateByHeartbeat(unit, asFound.settings)) ?? asFound.state;
      asFound.shifts = await hiddenShifts(fixture, unit);
      const isZero = Object.values(asFound.shifts).every((shift) => isAlike({ angleDeg: 0, doubtDeg: 0 }, shift));
      unit.cautions.mayHideZeroPoint = !(fixture.options.asDelivered && isZero);
      this.save();
      await firstReset(fixture, unit);
      await this.readFlash(unit, held);
      const leftOffset = await probeOffsets(fixture, unit);
      this.save();
      const leftPreset = await learnZeroPointSwitch(fixture, unit).catch((error: unknown) => {
        if (error instanceof Inconclusive) return true;
        throw error;
      });
      if (leftOffset || leftPreset) await firstReset(fixture, unit);
      await establishKnownState(unit);
      if (fixture.options.allowed.has('flash') && !unit.cautions.noFlash) await rehearseRepair(unit);
    });
    guard.watch(unit).changes = noChanges();
  }

  /** For a unit of a fixture, which has just been reset or powered, so that its RAM shows its flash. */
  async admitFresh(unit: Unit): Promise<void> {
    const { fixture, guard } = this;
    this.held.set(unit, { ...(await this.takeSnapshot(unit)), hasStored: true });
    unit.cautions.mayHideZeroPoint = !fixture.options.asDelivered;
    this.save();
    if (guard.isReadOnly(unit)) return this.admitReadOnly(unit);
    await guard.lift(async () => {
      await probeOffsets(fixture, unit);
      await establishKnownState(unit);
    });
    guard.watch(unit).changes = noChanges();
  }

  /** Before a scenario that is known to write flash or change the bus settings. */
  async prepareForRisks(unit: Unit, writesFlash: boolean): Promise<void> {
    const held = this.held.get(unit);
    if (!held || !this.guard.mayRestart(unit)) return;
    if (await probePowerOn(this.fixture, unit)) await this.tidy(unit, false);
    if (writesFlash && held.restBeforeFlash?.whereabouts() !== 'unmoved')
      held.restBeforeFlash = await this.restNow(unit);
  }

  /** Before a scenario that may depend on how the sensor was guarded, or on the errors that it has had. */
  async dropErrorTraces(unit: Unit): Promise<void> {
    if (this.guard.watch(unit).keepsErrorTraces) await this.tidy(unit, true);
  }

  /** After a scenario. `suspect` is for a unit that has failed one, and may be in any state. */
  async tidy(unit: Unit, suspect: boolean): Promise<void> {
    const [watch, held] = [this.guard.watch(unit), this.held.get(unit)];
    unit.cautions.mayStoreZeroPoint = false;
    // What has been read since may be another sensor's.
    if (unit.isContactInDoubt && !watch.changes.touched && !suspect) suspect = !(await confirmContact(unit));
    if (!watch.changes.touched && !suspect) return;
    const wasRestored = watch.changes.risks.has('restore');
    const findings = await this.putBack(unit, (way) => way.toKnownState(suspect));
    watch.changes = noChanges();
    unit.hasReportedError &&= watch.keepsErrorTraces;
    if (!held) return;
    if (canBeMended(findings)) unit.cautions.noFlash ??= `an earlier check could not be undone: ${findings[0]!.text}`;
    else if (held.risks.size > 0 && !unit.cautions.storesByItself) this.forgetRisks(held);
    if (wasRestored) await this.compareAfterRestore(unit, held);
  }

  /** Puts a unit back as it was found, and gives all that keeps it from being so. */
  async release(unit: Unit): Promise<Finding[]> {
    const held = this.held.get(unit);
    if (!held) return [];
    const { changes } = this.guard.watch(unit);
    for (const risk of held.risks) changes.risks.add(risk);
    // Flash is compared once more if this run has ever written it.
    if (held.hasWrittenFlash) changes.risks.add('store-object');
    for (const nodeId of held.possibleNodeIds) unit.possibleNodeIds.add(nodeId);
    for (const bitRate of held.possibleBitRates) unit.possibleBitRates.add(bitRate);
    const findings = await this.putBack(unit, async (way) => {
      const left = await way.toAsFound(held.asFound, () => this.compareRest(unit, held));
      return [...held.findings, ...left];
    }).catch(async (error: unknown) => [
      ...held.findings,
      unverified(messageOf(error)),
      ...(await this.queueFindings()),
    ]);
    if (!canBeMended(findings)) this.held.delete(unit);
    this.saveReturn();
    return findings;
  }

  /** For a unit of a fixture that has died, and so has nothing left in RAM to put back. */
  forget(unit: Unit): void {
    this.held.delete(unit);
    this.saveReturn();
  }

  /** A journal that lists too much does no harm, so a full disk must not keep the other units from going back. */
  saveReturn(): void {
    try {
      this.save();
    } catch (error) {
      if (!(error instanceof RigError)) throw error;
    }
  }

  save(): void {
    const { journal } = this;
    for (const [unit, held] of this.held) {
      for (const risk of this.guard.watch(unit).changes.risks) held.risks.add(risk);
      for (const nodeId of unit.possibleNodeIds) held.possibleNodeIds.add(nodeId);
      for (const bitRate of unit.possibleBitRates) held.possibleBitRates.add(bitRate);
      held.hasWrittenFlash ||= mayHaveStored(held.risks);
    }
    if (!journal) return;
    journal.data.units = [...this.held].map(([unit, held]) => this.entryFor(unit, held));
    if (journal.data.units.length + journal.data.loans.length > 0) journal.store.save(journal);
    else journal.store.remove(journal);
  }

  private async takeSnapshot(unit: Unit): Promise<Held> {
    this.guard.watch(unit);
    const settings = await readDictionary(unit);
    // A later reading of the dictionary may be another sensor's.
    if (typeof unit.serial === 'number') unit.expectedSerial = unit.serial;
    const unread = unreadSettings(unit, settings);
    unit.cautions.storesByItself = await saysItStoresByItself(unit);
    const wearsFlash = unit.cautions.storesByItself && !this.guard.isReadOnly(unit);
    unit.stored = settings;
    noteUnknown(unit, unread);
    if (wearsFlash) this.fixture.say('This sensor stores by itself, so each write and reset counts as a flash write.');
    return {
      asFound: { settings, state: 'pre-operational' },
      hasStored: false,
      risks: new Set(wearsFlash ? ['flash'] : []),
      hasWrittenFlash: false,
      possibleNodeIds: new Set(),
      possibleBitRates: new Set(),
      findings: unread
        .filter((address) => !(unit.dictionary.get(address)?.error instanceof SdoAbort))
        .map((address) => lasting(unverified(`the first value of ${formatAddress(address)} could not be read`))),
    };
  }

  private async readFlash(unit: Unit, held: Held): Promise<void> {
    const stored = await readDictionary(unit);
    if (unit.isContactInDoubt) await confirmContact(unit);
    noteUnknown(unit, unreadSettings(unit, stored));
    unit.stored = stored;
    unit.cautions.noFlash ??= flashRiskOf(unit, held.asFound.settings);
    held.hasStored = true;
    this.save();
  }

  private async admitReadOnly(unit: Unit): Promise<void> {
    const { fixture, guard } = this;
    const reason = permissionHint('flash', 'this sensor stores by itself, so a write or reset');
    fixture.say(`Only reading, since ${reason}.`);
    unit.working = unit.stored;
    if (differing(unit.stored, plannedSettings(unit)).length > 0) unit.cautions.noKnownState = reason;
    await holdPreOperational(unit);
    guard.watch(unit).changes = noChanges();
  }

  private async restNow(unit: Unit): Promise<Rest> {
    return { whereabouts: this.fixture.stage.markPose(), angles: await restAngles(this.fixture, unit) };
  }

  private async compareAfterRestore(unit: Unit, held: Held): Promise<void> {
    const before = held.restBeforeFlash;
    if (before?.whereabouts() !== 'unmoved') return;
    const moved = await movedAngles(this.fixture, unit, before.angles, Allowance.unmovedDeg);
    if (moved.length === 0) return;
    held.findings.push(...moved.map((text) => lasting(changed(`since the defaults were restored, ${text}`))));
    held.restBeforeFlash = undefined;
    unit.cautions.noRestore = `an earlier restore has changed what no object shows: ${moved[0]}`;
    this.save();
  }

  private async compareRest(unit: Unit, { restAsFound, findings }: Held): Promise<Finding[]> {
    const whereabouts = restAsFound?.whereabouts() ?? 'elsewhere';
    if (whereabouts === 'elsewhere' || findings.some(({ isSeen }) => isSeen)) return [];
    const moved = await movedAngles(this.fixture, unit, restAsFound!.angles, Allowance[`${whereabouts}Deg`]);
    return moved.map((text) => lasting(unverified(`${text}, so it has been moved or has another zero point`)));
  }

  private async queueFindings(): Promise<Finding[]> {
    await this.guard.dropQueued().catch(() => {});
    return this.guard.queueAdvice ? [unverified(this.guard.queueAdvice)] : [];
  }

  /** They have been seen undone. */
  private forgetRisks(held: Held): void {
    for (const set of [held.risks, held.possibleNodeIds, held.possibleBitRates]) set.clear();
    this.save();
  }

  private entryFor(unit: Unit, held: Held): JournalEntry {
    const { serial, cautions } = unit;
    return {
      serial: typeof serial === 'number' ? serial : null,
      home: unit.home,
      state: held.asFound.state,
      asFound: settingsToJson(held.asFound.settings),
      stored: held.hasStored ? settingsToJson(unit.stored) : undefined,
      possibleNodeIds: [...held.possibleNodeIds],
      possibleBitRates: [...held.possibleBitRates],
      detectsBitRate: cautions.detectedBitRate ?? unit.detectsBitRate,
      usedLss: this.guard.watch(unit).changes.lssUsed,
      risks: [...held.risks],
      storedBitRate: unit.comingBitRate.stored,
      lockedOffsets: [...cautions.lockedOffsets.keys()].map(formatAddress),
      shifts: held.asFound.shifts,
      findings: held.findings,
    };
  }

  private putBack(unit: Unit, work: (way: PutBack) => Promise<Finding[]>): Promise<Finding[]> {
    const { guard } = this;
    return guard.lift(() => persistently(unit, () => work(new PutBack(guard, unit, guard.watch(unit).changes))));
  }
}
