import type { Axis } from '../../canopen/objects.js';
import { RigError } from '../errors.js';
import type { MoveOptions, Position, Table, Travel } from '../rig.js';
import type { Drive } from './drive.js';

export interface AxisSetup extends Travel {
  /** Degrees of the controller for each degree of the table. Negative if they turn opposite ways. */
  gearRatio: number;
  /** What the controller reads when the table is at 0°. */
  offsetDeg: number;
}

export interface TableSetup {
  axes: Partial<Record<Axis, AxisSetup>>;
  speedDegPerS: number;
  /** Ends every positioning move in one direction, to take up backlash. */
  approach?: { direction: 'rising' | 'falling'; overshootDeg: number } | undefined;
}

/** Puts a controller in the table's degrees, and never asks it to go past the rig's limits. */
export class GuardedTable implements Table {
  readonly travel: Partial<Record<Axis, Travel>>;
  readonly speedDegPerS: number | undefined;
  private readonly topSpeedDegPerS: number;
  readonly mayHaveLostZero: boolean;
  readonly advice: string[];
  private stops = 0;

  constructor(
    readonly drive: Drive,
    private readonly setup: TableSetup,
  ) {
    this.travel = setup.axes;
    this.mayHaveLostZero = drive.mayHaveLostZero ?? false;
    const capsDegPerS = (Object.entries(setup.axes) as [Axis, AxisSetup][]).map(
      ([axis, { gearRatio }]) => (drive.topSpeedDegPerS?.(axis) ?? Infinity) / Math.abs(gearRatio),
    );
    this.topSpeedDegPerS = Math.min(setup.speedDegPerS, ...capsDegPerS);
    this.speedDegPerS = drive.hasFixedSpeed ? undefined : this.topSpeedDegPerS;
    this.advice = [...drive.advice];
    if (this.topSpeedDegPerS < setup.speedDegPerS)
      this.advice.push(
        `the controller caps its speed at ${Number(this.topSpeedDegPerS.toFixed(2))}°/s, so that is used. Raise its maximum rate ($110), or lower table.speedDegPerS.`,
      );
  }

  async moveTo(axis: Axis, angleDeg: number, options: MoveOptions = {}): Promise<void> {
    const { minDeg, maxDeg, gearRatio, offsetDeg } = this.axis(axis);
    if (!(angleDeg >= minDeg && angleDeg <= maxDeg))
      throw new RigError(`${angleDeg}° is beyond the table's limits of ${minDeg}° to ${maxDeg}°.`);
    const stopsBefore = this.stops;
    const speedDegPerS = Math.min(options.speedDegPerS ?? Infinity, this.topSpeedDegPerS) * Math.abs(gearRatio);
    const go = async (targetDeg: number): Promise<void> => {
      if (this.stops === stopsBefore) await this.drive.moveTo(axis, offsetDeg + gearRatio * targetDeg, speedDegPerS);
      if (this.stops !== stopsBefore) throw new RigError('the table was stopped before it arrived');
    };
    const { approach } = this.setup;
    if (approach && !options.direct) {
      const sign = approach.direction === 'rising' ? 1 : -1;
      const isWrongSide = sign * (angleDeg - (await this.position(axis)).angleDeg) <= 0;
      if (isWrongSide) await go(Math.max(minDeg, Math.min(maxDeg, angleDeg - sign * approach.overshootDeg)));
    }
    await go(angleDeg);
  }

  async position(axis: Axis): Promise<Position> {
    const { gearRatio, offsetDeg } = this.axis(axis);
    const { angleDeg, timeMs } = await this.drive.position(axis);
    return { angleDeg: (angleDeg - offsetDeg) / gearRatio, timeMs };
  }

  stop(): Promise<void> {
    this.stops++;
    return this.drive.stop();
  }

  close(): Promise<void> {
    return this.drive.close();
  }

  private axis(axis: Axis): AxisSetup {
    const setup = this.setup.axes[axis];
    if (!setup) throw new RigError(`The table has no ${axis} axis.`);
    return setup;
  }
}
