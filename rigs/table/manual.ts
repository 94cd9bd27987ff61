import type { Axis } from '../../canopen/objects.js';
import type { Clock } from '../../canopen/ports.js';
import { RigError } from '../errors.js';
import type { Operator, Position, Table, Travel } from '../rig.js';

/** A table, sine bar or dividing head that an operator sets. */
export class ManualTable implements Table {
  readonly speedDegPerS = undefined;
  private readonly angles = new Map<Axis, number>();

  constructor(
    readonly travel: Partial<Record<Axis, Travel>>,
    private readonly operator: Operator,
    private readonly clock: Clock,
  ) {}

  async moveTo(axis: Axis, angleDeg: number): Promise<void> {
    const travel = this.travel[axis];
    if (!travel || angleDeg < travel.minDeg || angleDeg > travel.maxDeg)
      throw new RigError(`${angleDeg}° is beyond the table's limits.`);
    await this.operator.ask(
      `Set the table's ${axis} axis to ${Number(angleDeg.toFixed(3))}° without overshooting, then press Enter.`,
    );
    this.angles.set(axis, angleDeg);
  }

  async position(axis: Axis): Promise<Position> {
    return { angleDeg: this.angles.get(axis) ?? 0, timeMs: this.clock.nowMs() };
  }

  async stop(): Promise<void> {}

  async close(): Promise<void> {}
}
