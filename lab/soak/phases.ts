// The parts of a soak, for units whose baseline has been taken.
import { ProtocolError } from '../../canopen/sdo.js';
import type { PhaseKind } from '../../record/soak.js';
import { restart } from '../fixture/restart.js';
import { COLD_TILT_DEG, coldAxisOf } from '../machine/cold-start.js';
import { Skip } from '../outcomes.js';
import type { Lab } from '../procedures/lab.js';
import { permissionHint } from '../state/defaults.js';
import type { Unit } from '../unit/unit.js';
import { Boots } from './boots.js';
import { loadBus } from './bus-load.js';
import { storeAndCompare } from './stores.js';
import { Stretch } from './stretch.js';
import type { UnitLog } from './unit-log.js';
import { Watch } from './watch.js';

/** None failing of so many puts the rate under 0.1 %. More would mostly wear the relay. */
const MOST_BOOTS_EACH_WAY = 3000;
/** The restore needs one store, and more where a store is lost. */
export const STORES_FOR_THE_RESTORE = 4;
const SHORTEST_STRETCH_MS = 60_000;

export class Phases {
  constructor(
    private readonly lab: Lab,
    private readonly flashBudget: number,
    private readonly onProgress: () => void,
  ) {}

  /** The stretch without a reset, and then the bus load. A lone unit is switched on afresh for it, as in a machine. */
  async watch(logs: ReadonlyMap<Unit, UnitLog>, stretchMs: number, loadMs: number): Promise<void> {
    const { fixture, benchCheck, restorer, rig } = this.lab;
    const [first] = logs.keys();
    if (fixture.stage.isMotorised && benchCheck.table.isDue) await benchCheck.try('table', first!);
    if (rig.power && !rig.power.isManual && !fixture.hasTemporaryNodeIds) {
      await this.lab.prepareForRisks(first!);
      await restart(fixture, first!, 'power cycle');
    }
    for (const unit of logs.keys()) await restorer.toKnownState(unit, false);
    const watch = new Watch(this.lab, logs, this.onProgress);
    await watch.during('stretch', () => new Stretch(watch).run(stretchMs));
    if (loadMs > 0) await watch.during('bus-load', () => loadBus(watch, loadMs));
  }

  /** The stores, and then the boots, of a unit that is alone on its node-ID. Time that is left goes to another stretch. */
  async restarts(unit: Unit, log: UnitLog, durationMs: number): Promise<void> {
    const { fixture, benchCheck, rig } = this.lab;
    const endMs = fixture.nowMs() + durationMs;
    if (unit.state.restrictions.storesByItself) {
      const skip = new Skip('this sensor stores by itself, so each restart could wear its flash', 'protection');
      for (const check of ['soak-store', 'soak-power-on', 'soak-reset'] as const) log.obstacles.set(check, skip);
    } else {
      if (rig.power && !rig.power.isManual) await this.lab.prepareForRisks(unit);
      else log.obstacles.set('soak-power-on', new Skip('the rig has no power switch that tiltbench can work', 'rig'));
      await benchCheck.table.confirmZeros();
      const axis = coldAxisOf(fixture, unit);
      if (axis) await fixture.stage.tilt(axis, COLD_TILT_DEG);
      const boots = new Boots(fixture, unit, log, axis);
      await this.stores(unit, log, boots, fixture.nowMs() + durationMs / 2);
      const isEnough = (count: number): boolean => count >= MOST_BOOTS_EACH_WAY * boots.ways.length;
      await this.repeat(
        'boots',
        log,
        (count) => !isEnough(count) && fixture.nowMs() < endMs,
        (count) => boots.restartAndLook(boots.ways[count % boots.ways.length]!),
      );
      await fixture.stage.park();
    }
    const leftMs = endMs - fixture.nowMs();
    if (leftMs > SHORTEST_STRETCH_MS) await this.watch(new Map([[unit, log]]), leftMs, 0);
  }

  private async stores(unit: Unit, log: UnitLog, boots: Boots, endMs: number): Promise<void> {
    const { fixture } = this.lab;
    const skip = (reason: Skip): void => void log.obstacles.set('soak-store', reason);
    if (!fixture.options.allowed.has('flash')) return skip(new Skip(permissionHint('flash', 'a store'), 'option'));
    const hasBudget = (): boolean => unit.state.flashWrites + STORES_FOR_THE_RESTORE < this.flashBudget;
    if (!hasBudget()) return skip(new Skip('--flash-budget leaves no flash write for this check', 'option'));
    try {
      await boots.restart(boots.ways[0]!);
      await this.repeat(
        'stores',
        log,
        () => hasBudget() && fixture.nowMs() < endMs,
        () =>
          storeAndCompare(unit, log, boots).catch((error: unknown) => {
            if (!(error instanceof ProtocolError)) throw error;
            return boots.noteSilence(boots.ways[0]!, error);
          }),
      );
    } catch (error) {
      if (!(error instanceof Skip)) throw error;
      skip(error);
    }
  }

  private async repeat(
    kind: PhaseKind,
    log: UnitLog,
    goesOn: (count: number) => boolean,
    once: (count: number) => Promise<void>,
  ): Promise<void> {
    const { fixture } = this.lab;
    for (let [count, sinceMs] = [0, fixture.nowMs()]; goesOn(count); count++) {
      await once(count);
      log.during(kind, sinceMs, fixture.nowMs());
      this.onProgress();
    }
  }
}
