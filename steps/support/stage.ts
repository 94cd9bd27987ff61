import { AXIS_NAMES, type Axis } from '../../canopen/objects.js';
import type { MoveOptions, Position, Rig, Table, Turn } from '../../rigs/rig.js';
import { skipUnless } from './outcomes.js';

interface Route {
  table: Table;
  tableAxis: Axis;
  sign: number;
  zeroDeg: number;
  turn: Turn;
}

const REMOUNT_STEP_DEG = 10;

/** The table as the sensors feel it: angles are the sensor's own, whatever the mounting. */
export class Stage {
  /** When the last move ended, how far it went, and whether the readings have been seen steady since. */
  lastMove = { endMs: -Infinity, stepDeg: 0, settled: true };
  private readonly angles = new Map<Axis, number>();
  private turn: Turn = 0;
  /** False until every axis has been driven to level once. */
  private levelled = false;

  constructor(
    private readonly rig: Rig,
    private readonly throwIfStopped: () => void,
  ) {}

  /** How far the table can tilt this axis to both sides. */
  reachDeg(axis: Axis): number {
    const { table, tableAxis, zeroDeg } = this.route(axis);
    const { minDeg, maxDeg } = table.travel[tableAxis]!;
    return Math.min(zeroDeg - minDeg, maxDeg - zeroDeg);
  }

  /** The table's top speed. Skips the check on a table that is set by hand. */
  speedDegPerS(axis: Axis): number {
    const { speedDegPerS } = this.route(axis).table;
    skipUnless(speedDegPerS, 'a table that is set by hand cannot make a timed move');
    return speedDegPerS;
  }

  async tilt(axis: Axis, angleDeg: number, options: MoveOptions = {}): Promise<void> {
    const route = this.route(axis);
    const { minDeg, maxDeg } = route.table.travel[route.tableAxis]!;
    const targetDeg = route.zeroDeg + route.sign * angleDeg;
    skipUnless(targetDeg >= minDeg && targetDeg <= maxDeg, `the table cannot reach ${angleDeg}°`);
    if (!this.levelled) await this.level();
    await this.turnTo(route.turn);
    await this.move(route.table, route.tableAxis, targetDeg, options);
  }

  async position(axis: Axis): Promise<Position> {
    const { table, tableAxis, sign, zeroDeg } = this.route(axis);
    const { angleDeg, timeMs } = await table.position(tableAxis);
    return { angleDeg: sign * (angleDeg - zeroDeg), timeMs };
  }

  async turnTo(turn: Turn): Promise<void> {
    if (turn === this.turn) return;
    const { mount, clock } = this.rig;
    skipUnless(mount, 'the sensor must be turned on the table; run with --prompt to be asked');
    await this.level();
    await mount.turnTo(turn);
    this.turn = turn;
    this.lastMove = { endMs: clock.nowMs(), stepDeg: REMOUNT_STEP_DEG, settled: false };
  }

  async level(): Promise<void> {
    const { table, mounting } = this.rig;
    if (!table) return;
    for (const axis of Object.keys(table.travel) as Axis[]) {
      await this.move(
        table,
        axis,
        Object.values(mounting).find(({ tableAxis }) => tableAxis === axis)?.zeroDeg ?? 0,
        {},
      );
    }
    this.levelled = true;
  }

  /** Levels the table only if a check has used it. */
  async park(): Promise<void> {
    if (this.levelled) await this.level();
  }

  private async move(table: Table, axis: Axis, targetDeg: number, options: MoveOptions): Promise<void> {
    const fromDeg = this.angles.get(axis);
    if (fromDeg === targetDeg) return;
    this.throwIfStopped();
    this.angles.delete(axis);
    await table.moveTo(axis, targetDeg, options);
    this.angles.set(axis, targetDeg);
    const nowMs = this.rig.clock.nowMs();
    const stepDeg = Math.abs(targetDeg - (fromDeg ?? targetDeg + REMOUNT_STEP_DEG));
    // A move that follows hard on another inherits its unsettled remainder.
    this.lastMove = {
      endMs: nowMs,
      stepDeg: Math.max(stepDeg, this.lastMove.settled ? 0 : this.lastMove.stepDeg),
      settled: false,
    };
  }

  private route(axis: Axis): Route {
    const { table, mounting, mount } = this.rig;
    skipUnless(table, 'the rig has no tilt table');
    if (table.travel[mounting[axis].tableAxis]) return { table, ...mounting[axis], turn: 0 };
    const reason = `the table cannot tilt the ${AXIS_NAMES[axis]} axis`;
    skipUnless(axis === 'y' && table.travel[mounting.x.tableAxis], reason);
    skipUnless(mount, `${reason}; run with --prompt to be asked to turn the sensor`);
    return { table, ...mounting.x, turn: 90 };
  }
}
