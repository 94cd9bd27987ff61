import type { Cancel, Clock } from '../../../canopen/ports.js';
import type { ThermometerConfig } from '../../instruments/config.js';
import { fromCelsius, toCelsius } from '../../instruments/temperature-units.js';
import type { SimulatedRig } from '../rig.js';

const STEP_MS = 50;
/** Far quicker than a real one, so that a run can be watched. */
const KELVIN_PER_S = 40;

export function repeat(clock: Clock, periodMs: number, action: () => void): Cancel {
  const tick = (): void => {
    action();
    cancel = clock.after(periodMs, tick);
  };
  let cancel = clock.after(periodMs, tick);
  return () => cancel();
}

/** In the instrument's own counts. */
export const shownTemperature = ({ table }: SimulatedRig, { unit, scale }: ThermometerConfig): number =>
  fromCelsius(table.temperatureC, unit) / scale;

/** The air in an emulated chamber. It moves to the set point while the chamber runs, and otherwise to the room's. */
export class ChamberAir {
  /** In the chamber's own counts. */
  setPoint: number;
  readonly close: Cancel;

  constructor(
    rig: SimulatedRig,
    config: ThermometerConfig,
    public isRunning: boolean,
  ) {
    this.setPoint = shownTemperature(rig, config);
    this.close = repeat(rig.clock, STEP_MS, () => {
      const goalC = this.isRunning ? toCelsius(this.setPoint * config.scale, config.unit) : rig.reference.ambientC;
      const gapK = goalC - rig.table.temperatureC;
      const stepK = Math.sign(gapK) * Math.min(Math.abs(gapK), (KELVIN_PER_S * STEP_MS) / 1000);
      if (stepK !== 0) rig.stimulus.setTemperature(rig.table.temperatureC + stepK);
    });
  }
}
