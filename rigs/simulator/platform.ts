import type { Axis } from '../../canopen/objects.js';
import type { Cancel, Clock } from '../../canopen/ports.js';
import { RigError } from '../errors.js';
import type { MoveOptions, Position, Reference, Table, Travel, Turn } from '../rig.js';
import { Motion } from './motion.js';
import { Random } from './random.js';

export type Vector = [x: number, y: number, z: number];

export const RADIANS_PER_DEGREE = Math.PI / 180;

export interface TableBuild {
  axes: Axis[];
  speedDegPerS: number;
  accelerationDegPerS2: number;
}

interface AxisErrors {
  offsetDeg: number;
  eccentricityDeg: number;
  rippleDeg: number;
  ripplePhase: number;
  backlashDeg: number;
}

interface Yaw {
  cos: number;
  sin: number;
}

const yawOf = (angleDeg: number): Yaw => ({
  cos: Math.cos(angleDeg * RADIANS_PER_DEGREE),
  sin: Math.sin(angleDeg * RADIANS_PER_DEGREE),
});

const TRAVEL: Travel = { minDeg: -200, maxDeg: 200 };

/**
 * The simulated tilt table: an outer gimbal (x) that carries an inner one (y).
 * Its true angles differ from the reported ones by errors drawn from within the stated bounds.
 */
export class Platform implements Table {
  readonly travel: Partial<Record<Axis, Travel>>;
  readonly speedDegPerS: number;
  readonly motors: Record<Axis, Motion>;
  temperatureC: number;
  /** How far each slot's seat is from level, for those that are. */
  readonly slotTiltsDeg = new Map<number, Record<Axis, number>>();
  /** Each gives an acceleration of the floor in g, which adds to gravity. */
  readonly shakes: ((timeMs: number) => Vector)[] = [];
  private yaw: Yaw;
  private turnedAtMs = -Infinity;
  private earlierYaw: Yaw;
  private readonly errors: Record<Axis, AxisErrors>;
  private readonly yawDeg: number;
  private readonly reportDelayMs: number;
  private readonly moves = new Set<Cancel>();
  /** The last answer for each tilted slot, and under 0 for all the others. */
  private readonly resting = new Map<number, { sinceMs: number; gravity: Vector }>();

  constructor(
    private readonly clock: Clock,
    build: TableBuild,
    reference: Reference,
    seed: number,
  ) {
    const random = new Random('table', seed);
    const accuracyDeg = reference.accuracyDeg ?? 0;
    const draw = (): AxisErrors => ({
      offsetDeg: random.within(0.25 * accuracyDeg) + random.within(reference.levelDeg),
      eccentricityDeg: random.within(0.6 * accuracyDeg),
      rippleDeg: random.within(0.15 * accuracyDeg),
      ripplePhase: random.within(Math.PI),
      backlashDeg: random.fraction() * reference.backlashDeg,
    });
    this.errors = { x: draw(), y: draw() };
    this.yawDeg = random.within(reference.yawDeg);
    this.earlierYaw = this.yaw = yawOf(this.yawDeg);
    this.reportDelayMs = random.fraction() * reference.reportDelayMs;
    this.temperatureC = reference.ambientC;
    if (typeof reference.slotZeros === 'object')
      for (const [slot, tiltDeg] of reference.slotZeros) this.slotTiltsDeg.set(slot, tiltDeg);
    this.travel = Object.fromEntries(build.axes.map((axis) => [axis, TRAVEL]));
    this.speedDegPerS = build.speedDegPerS;
    this.motors = { x: new Motion(build.accelerationDegPerS2), y: new Motion(build.accelerationDegPerS2) };
  }

  moveTo(axis: Axis, angleDeg: number, options: MoveOptions = {}): Promise<void> {
    const motor = this.motors[axis];
    motor.moveTo(this.clock.nowMs(), angleDeg, options.speedDegPerS ?? this.speedDegPerS);
    return this.clock.wait((resolve, reject) => {
      const cancelTimer = this.clock.after(motor.restMs - this.clock.nowMs(), () => {
        this.moves.delete(abandon);
        resolve();
      });
      const abandon = (): void => {
        cancelTimer();
        reject(new RigError('the table was stopped before it arrived'));
      };
      this.moves.add(abandon);
    });
  }

  async position(axis: Axis): Promise<Position> {
    const timeMs = this.clock.nowMs();
    return { timeMs, angleDeg: this.motors[axis].angleAt(timeMs - this.reportDelayMs) };
  }

  async stop(): Promise<void> {
    for (const motor of Object.values(this.motors)) motor.halt(this.clock.nowMs());
    for (const abandon of this.moves) abandon();
    this.moves.clear();
  }

  async close(): Promise<void> {}

  reaches(axis: Axis, angleDeg: number): boolean {
    const travel = this.travel[axis];
    return travel !== undefined && angleDeg >= travel.minDeg && angleDeg <= travel.maxDeg;
  }

  turnTo(turn: Turn): void {
    [this.earlierYaw, this.yaw, this.turnedAtMs] = [this.yaw, yawOf(turn + this.yawDeg), this.clock.nowMs()];
  }

  /** From this time on, nothing moves. */
  get restMs(): number {
    return Math.max(this.motors.x.restMs, this.motors.y.restMs, this.turnedAtMs);
  }

  /** The direction of "up" as a sensor on the table feels it. At rest it is the same array each time. */
  gravityAt(timeMs: number, slot: number): Vector {
    const sinceMs = this.restMs;
    const tiltDeg = this.slotTiltsDeg.size > 0 ? this.slotTiltsDeg.get(slot) : undefined;
    if (timeMs < sinceMs) return this.computeGravity(timeMs, tiltDeg);
    const seat = tiltDeg ? slot : 0;
    let last = this.resting.get(seat);
    if (last?.sinceMs !== sinceMs)
      this.resting.set(seat, (last = { sinceMs, gravity: this.computeGravity(timeMs, tiltDeg) }));
    return last.gravity;
  }

  vibrationAt(timeMs: number): Vector {
    const total: Vector = [0, 0, 0];
    for (const shake of this.shakes) shake(timeMs).forEach((part, axis) => (total[axis]! += part));
    return total;
  }

  /** In radians. */
  trueAngle(axis: Axis, timeMs: number): number {
    const { offsetDeg, eccentricityDeg, rippleDeg, ripplePhase, backlashDeg } = this.errors[axis];
    const motor = this.motors[axis];
    const angle = motor.angleAt(timeMs) * RADIANS_PER_DEGREE;
    const slackDeg = backlashDeg && (motor.directionAt(timeMs) * backlashDeg) / 2;
    return (
      angle +
      (offsetDeg + eccentricityDeg * Math.sin(angle) + rippleDeg * Math.sin(7 * angle + ripplePhase) - slackDeg) *
        RADIANS_PER_DEGREE
    );
  }

  private computeGravity(timeMs: number, tiltDeg: Record<Axis, number> | undefined): Vector {
    const outer = this.trueAngle('x', timeMs) + (tiltDeg?.x ?? 0) * RADIANS_PER_DEGREE;
    const inner = this.trueAngle('y', timeMs) + (tiltDeg?.y ?? 0) * RADIANS_PER_DEGREE;
    const upright = Math.cos(outer);
    const x = Math.sin(outer);
    const y = upright * Math.sin(inner);
    const { cos, sin } = timeMs < this.turnedAtMs ? this.earlierYaw : this.yaw;
    return [x * cos - y * sin, x * sin + y * cos, upright * Math.cos(inner)];
  }
}
