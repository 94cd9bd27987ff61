// Many restarts of one unit, each followed by a look at what a machine would find.
import { nmtFrame } from '../../canopen/nmt.js';
import { type Axis, AXIS_NAMES, Obj } from '../../canopen/objects.js';
import { ProtocolError } from '../../canopen/sdo.js';
import { roundTo } from '../../metrology/statistics.js';
import type { SoakCheckId } from '../../record/soak.js';
import type { Fixture } from '../fixture/fixture.js';
import { restart } from '../fixture/restart.js';
import { firstPdos } from '../machine/first-pdos.js';
import { describeDifferences, type Settings } from '../state/settings.js';
import { angleBetween, settlingTimeMs, slopeAddress, stepDeg, toDegrees } from '../unit/angles.js';
import { SensorLost } from '../unit/contact.js';
import { readSettings } from '../unit/settings.js';
import type { Unit } from '../unit/unit.js';
import type { Failure, UnitLog } from './unit-log.js';

export type Way = 'power cycle' | 'reset node';
type Flaw = Pick<Failure, 'kind' | 'message' | 'isBenchRuledOut'>;

const CHECK_OF: Record<Way, SoakCheckId> = { 'power cycle': 'soak-power-on', 'reset node': 'soak-reset' };
const MOST_RESCUES = 8;
const ANGLE_PATIENCE_MS = 4000;
const ANGLE_POLL_MS = 50;

export class Boots {
  readonly ways: Way[];
  /** By way, since a manual may let Reset Node load other values than power-on does. */
  private readonly firstSettings = new Map<Way, Settings>();
  private readonly firstAnglesDeg = new Map<Way, number>();

  constructor(
    private readonly fixture: Fixture,
    private readonly unit: Unit,
    private readonly log: UnitLog,
    /** The axis that the table holds away from level, so that a reading of zero is wrong. */
    private readonly axis: Axis | undefined,
  ) {
    const { power } = fixture.rig;
    this.ways = power && !power.isManual ? ['power cycle', 'reset node'] : ['reset node'];
  }

  /** Restarts the unit, and counts that. It is up afterwards, if need be after further restarts. `look` finds a flaw in a unit that has booted. */
  async restart(way: Way, look: () => Promise<Flaw | undefined> = async () => undefined): Promise<void> {
    const { fixture, unit, log } = this;
    const [sinceMs, mark] = [fixture.nowMs(), fixture.link.mark()];
    fixture.events.expectCalm();
    let flaw = await this.boot(way);
    try {
      flaw ??= await look();
    } catch (error) {
      if (!(error instanceof ProtocolError)) throw error;
      flaw = await this.flawOf(way, error);
    }
    await fixture.drops.look();
    log.tally(CHECK_OF[way]).tries++;
    if (flaw) log.fail(unit, { ...flaw, check: CHECK_OF[way], sinceMs, frames: fixture.link.since(mark).slice(0, 4) });
  }

  /** For a unit that has stopped answering some time after its last restart. */
  async noteSilence(way: Way, error: ProtocolError): Promise<void> {
    const sinceMs = this.fixture.nowMs();
    this.log.fail(this.unit, { ...(await this.flawOf(way, error)), check: CHECK_OF[way], sinceMs });
    await this.restart(way);
  }

  restartAndLook(way: Way): Promise<void> {
    return this.restart(way, async () => (await this.lookAtPdos(way)) ?? (await this.lookAtAngle(way)));
  }

  private async flawOf(way: Way, { message }: ProtocolError): Promise<Flaw> {
    const hang = await this.rescue(`after a ${way}, the sensor booted and then hung`);
    return hang ?? { kind: 'missing-frame', message, isBenchRuledOut: false };
  }

  private async boot(way: Way): Promise<Flaw | undefined> {
    const { fixture, unit } = this;
    if ((await restart(fixture, unit, way)).bootUp) return undefined;
    const hang = await this.rescue(`the sensor did not boot after a ${way}`);
    if (hang || unit.state.trials.bootUp === 'missing') return hang;
    const message = `no boot-up message came after a ${way}, though the sensor answers`;
    return { kind: 'missing-frame', message, isBenchRuledOut: fixture.rig.bus.losesNothing === true };
  }

  /** Gives nothing if the unit answers after all. A unit that no restart brings back ends the soak. */
  private async rescue(message: string): Promise<Flaw | undefined> {
    const { fixture, unit } = this;
    const hangCount = unit.hangs.all.length;
    await unit.lookForHang();
    const hang = unit.hangs.all[hangCount];
    if (!hang) return undefined;
    for (let rescues = 0; rescues < MOST_RESCUES; rescues++)
      if ((await restart(fixture, unit, this.ways[0]!)).bootUp ?? (await unit.answers()))
        return { kind: 'missing-frame', message, isBenchRuledOut: hang.witness !== undefined };
    throw new SensorLost(
      `Node ${unit.nodeId} does not come back after ${MOST_RESCUES} restarts. Check its cable and supply.`,
    );
  }

  private async lookAtPdos(way: Way): Promise<Flaw | undefined> {
    const { unit } = this;
    const { silence } = await firstPdos(unit);
    if (silence) {
      // The bench may have lost the first Start.
      const isBenchRuledOut =
        this.fixture.rig.bus.losesNothing === true || (await firstPdos(unit)).silence !== undefined;
      return { kind: 'missing-frame', message: `after a ${way} there was ${silence}`, isBenchRuledOut };
    }
    await unit.link.send(nmtFrame('enter pre-operational', unit.nodeId));
    return this.lookAtSettings(way);
  }

  private async lookAtSettings(way: Way): Promise<Flaw | undefined> {
    const settings = await readSettings(this.unit, [...this.unit.stored.keys(), Obj.errorRegister]);
    const first = this.firstSettings.get(way) ?? settings;
    this.firstSettings.set(way, first);
    const differences = describeDifferences(settings, first);
    const message = `after a ${way}, compared with the first ${way}, ${differences.slice(0, 4).join('; ')}`;
    return differences.length > 0 ? { kind: 'wrong-content', message, isBenchRuledOut: true } : undefined;
  }

  private async lookAtAngle(way: Way): Promise<Flaw | undefined> {
    const { axis } = this;
    if (!axis) return undefined;
    const firstDeg = this.firstAnglesDeg.get(way);
    const astrayDeg = await this.angleUnlessNear(axis, firstDeg);
    if (astrayDeg === undefined) return undefined;
    if (firstDeg === undefined) return void this.firstAnglesDeg.set(way, astrayDeg);
    // If the next boot reads the same, the sensor may have been moved.
    await this.boot(way);
    const nextDeg = await this.angleUnlessNear(axis, firstDeg);
    if (nextDeg !== undefined) this.firstAnglesDeg.set(way, nextDeg);
    const message = `after a ${way}, the ${AXIS_NAMES[axis]} angle read ${roundTo(astrayDeg, 2)}°, and after the others ${roundTo(firstDeg, 2)}°`;
    return { kind: 'wrong-content', message, isBenchRuledOut: nextDeg === undefined };
  }

  /** Reads until the angle is near the wanted one, or its filter has had all the time that it needs. */
  private async angleUnlessNear(axis: Axis, wantedDeg: number | undefined): Promise<number | undefined> {
    const { fixture, unit } = this;
    const step = await stepDeg(unit);
    const endMs = fixture.nowMs() + ANGLE_PATIENCE_MS + (await settlingTimeMs(unit, 0.01));
    for (;;) {
      const angleDeg = toDegrees(await unit.number(await slopeAddress(unit, axis)), step);
      if (Math.abs(angleBetween(unit, axis, angleDeg, wantedDeg ?? NaN)) <= fixture.limits.angleDeg + step)
        return undefined;
      if (fixture.nowMs() > endMs) return angleDeg;
      await fixture.link.pause(ANGLE_POLL_MS);
    }
  }
}
