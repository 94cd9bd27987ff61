import type { Mark } from '../../canopen/link.js';
import { messageOf } from '../../files/errors.js';
import type { Fixture } from '../fixture/fixture.js';
import { Allowance, movedAngles, restAngles } from '../fixture/rest-angles.js';
import type { Whereabouts } from '../fixture/stage.js';
import { mayRestart, mustOnlyRead } from '../state/facts.js';
import { canBeMended, changed, lasting, unverified } from '../state/findings.js';
import { ONLY_READING } from '../state/refusal.js';
import { differing } from '../state/settings.js';
import type { Finding, RestAngles, SavedState } from '../state/state.js';
import { holdPreOperational } from '../unit/node-control.js';
import type { Unit } from '../unit/unit.js';
import { readFlash, readNmtState, readRam, refusePendingBusSettings } from './baseline.js';
import { restore } from './driver.js';
import type { Guard } from './guard.js';
import { isSameForJournal, type Journal, saveIfAble } from './journal.js';
import { establishKnownState, plannedSettings } from './known-state.js';
import { probeOffsets, probePowerOn } from './trials.js';

interface Rest {
  angles: RestAngles;
  whereabouts: () => Whereabouts;
}

/** The angles at rest as the unit was found, and in the known state before a check that writes flash. */
interface Rests {
  asFound?: Rest;
  beforeFlash?: Rest | undefined;
}

/** Takes each unit's baseline, restores it, and keeps the journal from which `recover` can finish the job. */
export class Restorer {
  private readonly units = new Map<Unit, Rests>();
  private readonly saved = new Map<Unit, SavedState>();

  constructor(
    private readonly fixture: Fixture,
    readonly guard: Guard,
    readonly journal: Journal | undefined,
  ) {
    guard.beforeSend = (unit) => this.keepJournal(unit);
  }

  /** Reads the settings before and after a reset, since only a reset shows what flash holds. Then sets the known state, which `plan` gives. */
  async admit(unit: Unit, wasStopped: boolean, foundAt: Mark, plan = plannedSettings): Promise<void> {
    const { fixture } = this;
    await this.readRam(unit);
    // A simulated sensor has nobody's settings to lose, and its planted faults must reach their checks.
    if (!fixture.rig.simulated) refusePendingBusSettings(unit, unit.stored);
    const isNmtStateKnown = await readNmtState(fixture, unit, wasStopped, foundAt);
    const rests = this.take(unit);
    rests.asFound = await this.restNow(unit);
    await this.prepare(unit, async () => {
      await readFlash(fixture, unit, isNmtStateKnown);
      const mayStore = fixture.options.allowed.has('flash') && !unit.state.restrictions.noFlash;
      await establishKnownState(unit, mayStore, plan(unit));
    });
  }

  /** For a unit of a fixture, which has just been reset or powered, so that its RAM shows its flash. */
  async admitFresh(unit: Unit): Promise<void> {
    const { fixture } = this;
    await this.readRam(unit);
    unit.note({ kind: 'baseline', baseline: { flash: unit.stored } });
    unit.note({ kind: 'restricted', restrictions: { mayHideZeroPoint: !fixture.options.asDelivered } });
    this.take(unit);
    await this.prepare(unit, async () => {
      await probeOffsets(fixture, unit);
      await establishKnownState(unit, false, plannedSettings(unit));
    });
  }

  holds(unit: Unit): boolean {
    return this.units.has(unit);
  }

  /** Before a scenario that is known to write flash or change the bus settings. */
  async prepareForRisks(unit: Unit, writesFlash: boolean): Promise<void> {
    const rests = this.units.get(unit);
    if (!rests || !mayRestart(unit.state)) return;
    if (await probePowerOn(this.fixture, unit)) await this.toKnownState(unit, false);
    if (!writesFlash || rests.beforeFlash?.whereabouts() === 'unmoved') return;
    // A setting that was just written back, such as a hysteresis, may have made a step that is still in the filter.
    this.fixture.stage.unsettle();
    rests.beforeFlash = await this.restNow(unit);
  }

  /** Before a scenario that may depend on how the sensor was guarded, or on the errors that it has had. */
  async dropErrorTraces(unit: Unit): Promise<void> {
    if (unit.state.errors !== 'none' && mayRestart(unit.state)) await this.toKnownState(unit, true);
  }

  /** After a scenario. A unit that has failed one may be in any state. */
  async toKnownState(unit: Unit, followsFailure: boolean): Promise<void> {
    const hadDefaults = unit.state.changes.has('defaults');
    await this.guard.asTiltbench(() => restore(this.fixture, unit, 'known state', { followsFailure }));
    if (unit.state.errors === 'none') unit.reportedErrors.clear();
    if (hadDefaults) await this.compareAfterDefaults(unit);
    this.keepJournal(unit);
  }

  /** At the end of a run. Gives all that keeps the unit from being restored. */
  async toBaseline(unit: Unit): Promise<Finding[]> {
    if (!this.units.has(unit)) return [];
    const lastLook = (): Promise<Finding[]> => this.compareRest(unit);
    const findings = await this.guard
      .asTiltbench(() => restore(this.fixture, unit, 'baseline', { lastLook }))
      .catch(async (error: unknown) => {
        await this.guard.dropQueued().catch(() => {});
        return [...unit.state.findings, ...[messageOf(error), this.guard.queueAdvice ?? []].flat().map(unverified)];
      });
    if (canBeMended(findings)) this.saveIfAble();
    else this.forget(unit);
    return findings;
  }

  /** Also for a unit of a fixture that has died, and so has nothing left in RAM to restore. */
  forget(unit: Unit): void {
    this.units.delete(unit);
    this.saveIfAble();
  }

  saveIfAble(): void {
    saveIfAble(() => this.save());
  }

  save(): void {
    const { journal } = this;
    if (!journal) return;
    // An adapter at another rate can drive a sensor off the bus, so `recover` starts at the last one.
    journal.data.bitRate = this.fixture.rig.bus.bitRate;
    const [slot, another] = this.fixture.poweredSlots ?? [];
    journal.data.slot = another === undefined ? slot : undefined;
    journal.data.units = [...this.units.keys()].map(({ state }) => state);
    if (journal.data.units.length + journal.data.temporaryNodeIds.length > 0) journal.store.save(journal);
    else journal.store.remove(journal);
    for (const unit of this.units.keys()) this.saved.set(unit, unit.state);
  }

  private keepJournal(unit: Unit): void {
    const { journal, fixture } = this;
    if (!journal || !this.units.has(unit)) return;
    if (isSameForJournal(unit.state, this.saved.get(unit)) && journal.data.bitRate === fixture.rig.bus.bitRate) return;
    if (unit.state.restore) this.saveIfAble();
    else this.save();
  }

  private take(unit: Unit): Rests {
    this.units.set(unit, {});
    this.save();
    return this.units.get(unit)!;
  }

  /** All that can be learned without a write or a reset. */
  async readRam(unit: Unit): Promise<void> {
    this.guard.follow(unit);
    await readRam(unit);
    const state = this.fixture.stateOf(unit);
    if (state.restrictions.storesByItself && !mustOnlyRead(state))
      this.fixture.say('This sensor stores by itself, so each write and reset counts as a flash write.');
  }

  private async prepare(unit: Unit, work: () => Promise<void>): Promise<void> {
    if (!mustOnlyRead(unit.state)) return this.guard.asTiltbench(work);
    this.fixture.say(`Only reading, since ${ONLY_READING}.`);
    if (differing(unit.stored, plannedSettings(unit)).length > 0)
      unit.note({ kind: 'restricted', restrictions: { noKnownState: ONLY_READING } });
    await holdPreOperational(unit);
    unit.note({ kind: 'known state', settings: unit.stored });
  }

  private async restNow(unit: Unit): Promise<Rest> {
    return { whereabouts: this.fixture.stage.markPose(), angles: await restAngles(this.fixture, unit) };
  }

  private async compareAfterDefaults(unit: Unit): Promise<void> {
    const rests = this.units.get(unit);
    if (rests?.beforeFlash?.whereabouts() !== 'unmoved') return;
    const moved = await movedAngles(this.fixture, unit, rests.beforeFlash.angles, Allowance.unmovedDeg);
    for (const text of moved) {
      const noDefaults = `restoring the defaults has changed something that no object shows: ${text}`;
      unit.note({ kind: 'finding', finding: lasting(changed(`since the defaults were restored, ${text}`)) });
      unit.note({ kind: 'restricted', restrictions: { noDefaults } });
      rests.beforeFlash = undefined;
    }
  }

  private async compareRest(unit: Unit): Promise<Finding[]> {
    const { asFound } = this.units.get(unit)!;
    const whereabouts = asFound?.whereabouts() ?? 'elsewhere';
    if (whereabouts === 'elsewhere') return [];
    const moved = await movedAngles(this.fixture, unit, asFound!.angles, Allowance[`${whereabouts}Deg`]);
    return moved.map((text) => lasting(unverified(`${text}, so the sensor has been moved or has another zero point`)));
  }
}
