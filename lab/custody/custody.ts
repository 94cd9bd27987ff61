import { isStateReport, type NmtStateName, pollNode, stateIn } from '../../canopen/nmt.js';
import { formatAddress, Obj } from '../../canopen/objects.js';
import { ProtocolError } from '../../canopen/sdo.js';
import { bitRateCode } from '../../devices/profile.js';
import { RigError } from '../../rigs/errors.js';
import type { Fixture } from '../fixture/fixture.js';
import { Inconclusive } from '../outcomes.js';
import { followRestart, locate } from '../unit/locate.js';
import { holdPreOperational, nextStateReport, restart, watchState } from '../unit/node-control.js';
import { applySettings } from '../unit/settings.js';
import type { Unit } from '../unit/unit.js';
import { type Guard, noChanges, type Risk } from './guard.js';
import { type Journal, type JournalEntry, removeJournal, saveJournal, settingsToJson } from './journal.js';
import { establishKnownState, flashRiskOf, learnZeroPointSwitch, readDictionary } from './known-state.js';
import { type AsFound, PutBack, SensorLost } from './put-back.js';

interface Held {
  asFound: AsFound;
  hasStored: boolean;
  /** Every risk taken in this run, since a kill may come at any point of undoing one. */
  risks: Set<Risk>;
  possibleNodeIds: Set<number>;
  possibleBitRates: Set<number>;
}

/** Holds the units from snapshot to hand-back, and keeps the journal from which `recover` can finish the job. */
export class Custody {
  private readonly held = new Map<Unit, Held>();

  /** A simulated rig has no journal, since its sensors end with the process. */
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
  async admit(unit: Unit, wasStopped: boolean): Promise<void> {
    const { fixture, guard } = this;
    const asFound: AsFound = {
      settings: await readDictionary(unit),
      state: wasStopped ? 'stopped' : 'pre-operational',
    };
    this.refusePendingBusSettings(unit, asFound);
    const held: Held = {
      asFound,
      hasStored: false,
      risks: new Set(),
      possibleNodeIds: new Set(),
      possibleBitRates: new Set(),
    };
    unit.stored = asFound.settings;
    this.held.set(unit, held);
    await guard.lift(async () => {
      if (!wasStopped) asFound.state = await this.readState(unit, asFound);
      this.save();
      await this.firstReset(unit);
      unit.stored = await readDictionary(unit);
      unit.flashRisk = flashRiskOf(unit, asFound.settings);
      held.hasStored = true;
      this.save();
      const leftPreset = await learnZeroPointSwitch(fixture, unit).catch((error: unknown) => {
        if (error instanceof Inconclusive) return true;
        throw error;
      });
      if (leftPreset) await restart(fixture, unit, 'reset node').then(() => holdPreOperational(unit));
      await establishKnownState(unit);
    });
    guard.watch(unit).changes = noChanges();
  }

  /** For a unit of a fixture, which has just been reset or powered, so that its RAM shows its flash. */
  async admitFresh(unit: Unit): Promise<void> {
    unit.stored = await readDictionary(unit);
    const asFound: AsFound = { settings: unit.stored, state: 'pre-operational' };
    this.held.set(unit, {
      asFound,
      hasStored: true,
      risks: new Set(),
      possibleNodeIds: new Set(),
      possibleBitRates: new Set(),
    });
    this.save();
    await this.guard.lift(() => establishKnownState(unit));
    this.guard.watch(unit).changes = noChanges();
  }

  /** After a scenario. `suspect` is for a unit that has failed one, and may be in any state. */
  async tidy(unit: Unit, suspect: boolean): Promise<void> {
    const watch = this.guard.watch(unit);
    if (!watch.changes.touched && !suspect) return;
    const detectsBitRate = unit.detectsBitRate;
    await this.putBack(unit, (way) => way.toKnownState(!this.guard.forbidsRestarts));
    if (watch.changes.risks.has('lss-bit-rate')) unit.detectsBitRate = detectsBitRate;
    watch.changes = noChanges();
    if (this.held.get(unit)?.risks.delete('restore')) this.save();
  }

  /** Puts a unit back as it was found, and gives what could not be. */
  async release(unit: Unit): Promise<string[]> {
    const held = this.held.get(unit);
    if (!held) return [];
    const { changes } = this.guard.watch(unit);
    // Flash is compared once more if this run has ever written it.
    if (held.risks.size > 0) changes.risks.add('store-object');
    const problems = await this.putBack(unit, async (way) => {
      if (!this.guard.forbidsRestarts) return way.toAsFound(held.asFound);
      if (!(await locate(this.fixture, unit))) throw new SensorLost(`Node ${unit.nodeId} has stopped answering.`);
      return applySettings(unit, held.asFound.settings);
    });
    if (problems.length === 0) this.held.delete(unit);
    this.save();
    return problems;
  }

  /** For a unit of a fixture that has died, and so has nothing left in RAM to put back. */
  forget(unit: Unit): void {
    this.held.delete(unit);
    this.save();
  }

  save(): void {
    const { journal } = this;
    for (const [unit, held] of this.held) {
      for (const risk of this.guard.watch(unit).changes.risks) held.risks.add(risk);
      for (const nodeId of unit.possibleNodeIds) held.possibleNodeIds.add(nodeId);
      for (const bitRate of unit.possibleBitRates) held.possibleBitRates.add(bitRate);
    }
    if (!journal) return;
    journal.data.units = [...this.held].map(([unit, held]) => this.entryFor(unit, held));
    if (journal.data.units.length + journal.data.loans.length > 0) saveJournal(journal);
    else removeJournal(journal);
  }

  private entryFor(unit: Unit, held: Held): JournalEntry {
    const serial = unit.dictionary.get(Obj.serial)?.value;
    return {
      serial: typeof serial === 'number' ? serial : null,
      home: unit.home,
      state: held.asFound.state,
      asFound: settingsToJson(held.asFound.settings),
      stored: held.hasStored ? settingsToJson(unit.stored) : undefined,
      possibleNodeIds: [...held.possibleNodeIds],
      possibleBitRates: [...held.possibleBitRates],
      detectsBitRate: unit.detectsBitRate,
      usedLss: this.guard.watch(unit).changes.lssUsed,
      risks: [...held.risks],
    };
  }

  /** A sensor that drops a request while being put back gets a second try. */
  private putBack<T>(unit: Unit, work: (way: PutBack) => Promise<T>): Promise<T> {
    const attemptOnce = (): Promise<T> => work(new PutBack(this.fixture, unit, this.guard.watch(unit).changes));
    const ifProtocol =
      (then: (error: ProtocolError) => Promise<T>) =>
      (error: unknown): Promise<T> => {
        if (error instanceof ProtocolError) return then(error);
        throw error;
      };
    return this.guard.lift(() =>
      attemptOnce()
        .catch(ifProtocol(attemptOnce))
        .catch(
          ifProtocol((error) =>
            Promise.reject(new SensorLost(`Node ${unit.nodeId} could not be put back: ${error.message}.`)),
          ),
        ),
    );
  }

  /** The first reset would apply a node-ID or bit rate that someone has stored, and the sensor would not come back as it was. */
  private refusePendingBusSettings(unit: Unit, { settings }: AsFound): void {
    const { bus } = unit.profile;
    const { nodeIdObject, bitRateObject } = bus;
    const atFactoryId = unit.nodeId === bus.nodeId && nodeIdObject ? unit.entry(nodeIdObject.object).defaults : [];
    const expected: [number | undefined, unknown[]][] = [
      [nodeIdObject?.object, [unit.nodeId - (nodeIdObject?.plus ?? 0), ...atFactoryId]],
      [unit.link.bus.setBitRate && bitRateObject?.object, [bitRateCode(unit.profile, unit.link.bus.bitRate)]],
    ];
    const pending = expected.find(
      ([address, values]) => address !== undefined && settings.has(address) && !values.includes(settings.get(address)),
    );
    // A simulated sensor has nobody's settings to lose, and its planted faults must reach their checks.
    if (!pending || !this.journal) return;
    throw new RigError(
      `${formatAddress(pending[0]!)} holds a node-ID or bit rate other than the one in use, which a reset may apply. Cycle the sensor's power, find it with "tiltbench scan", and run again.`,
    );
  }

  private async readState(unit: Unit, { settings }: AsFound): Promise<NmtStateName> {
    const { link, nodeId, limits } = unit;
    const heartbeatMs = Number(settings.get(Obj.producerHeartbeat) ?? 0);
    let [report] = link.since(0, isStateReport(nodeId)).slice(-1);
    // A guarding poll changes no setting, but it would start life guarding where that is set.
    if (!report && heartbeatMs === 0 && settings.get(Obj.guardTime) === 0)
      report = await pollNode(link, nodeId, limits.replyMs);
    if (!report) {
      this.save();
      report = (await watchState(unit)) ? await nextStateReport(unit, true) : undefined;
      if (settings.has(Obj.producerHeartbeat))
        await applySettings(unit, new Map([[Obj.producerHeartbeat, heartbeatMs]]));
    }
    return (report && stateIn(report)) ?? 'pre-operational';
  }

  private async firstReset(unit: Unit): Promise<void> {
    const { fixture } = this;
    const { mark, bootUp } = await restart(fixture, unit, 'reset node');
    if (bootUp && (await holdPreOperational(unit))) return;
    if (!(await followRestart(fixture, unit, mark)))
      throw new SensorLost(
        `Node ${unit.home.nodeId} did not come back after Reset Node. "tiltbench scan" searches for it.`,
      );
    if (unit.nodeId !== unit.home.nodeId) {
      const message = `After Reset Node, node ${unit.home.nodeId} came back as node ${unit.nodeId}, which is the node-ID in its flash. Run again with --node ${unit.nodeId}.`;
      unit.home = { ...unit.home, nodeId: unit.nodeId };
      throw new RigError(message);
    }
    // One missing boot-up message may be the bench's loss.
    unit.bootsSilently = !bootUp && !(await restart(fixture, unit, 'reset node')).bootUp;
    await holdPreOperational(unit);
  }
}
