import type { Axis } from '../../../canopen/objects.js';
import type { Profile } from '../../../devices/profile.js';
import { RADIANS_PER_DEGREE } from '../platform.js';
import { Random } from '../random.js';

/** What sets one sensor's axis apart from the ideal. */
export interface AxisErrors {
  offsetDeg: number;
  /** Slope minus one. */
  gain: number;
  /** Amplitude of a ripple over the range. */
  bowDeg: number;
  /** The angle over which that ripple repeats. */
  bowPeriodDeg: number;
  /** The whole gap between the two directions. */
  hysteresisDeg: number;
  /** Degrees of this axis for each degree of the other. */
  crossGain: number;
  /** The extra offset at power-on, which fades. */
  warmUpDeg: number;
  driftDegPerK: number;
}

export interface Specimen {
  serial: number;
  noiseDeg: number;
  errors: Record<Axis, AxisErrors>;
}

const FIRST_SERIAL = 1000;

/** The same unit number always gives the same sensor, well inside its manual's limits. */
export function makeSpecimen(profile: Profile, unit: number): Specimen {
  const random = new Random('unit', profile.id, unit);
  const { errorDeg, noiseDeg } = profile.simulator;
  const draw = (axis: Axis): AxisErrors => {
    const { wraps = false, rangeDeg = [-90, 90] } = profile.axes[axis] ?? {};
    const spanDeg = Math.min(60, rangeDeg[1]);
    return {
      offsetDeg: random.within(Math.min(0.02, 0.6 * errorDeg)),
      gain: random.within(wraps ? 0 : (0.6 * errorDeg) / spanDeg),
      bowDeg: random.within((wraps ? 1 : 0.3) * errorDeg),
      bowPeriodDeg: wraps ? 180 : 2 * spanDeg,
      hysteresisDeg: random.fraction() * 0.05 * errorDeg,
      crossGain: random.within(errorDeg / spanDeg),
      warmUpDeg: random.within(0.15 * errorDeg),
      driftDegPerK: random.within(0.04 * errorDeg),
    };
  };
  return { serial: FIRST_SERIAL + unit, noiseDeg, errors: { x: draw('x'), y: draw('y') } };
}

/** The error that depends on the axis's own angle alone. */
export function staticErrorDeg(errors: AxisErrors, angleDeg: number): number {
  return (
    errors.offsetDeg +
    errors.gain * angleDeg +
    errors.bowDeg * Math.sin((360 / errors.bowPeriodDeg) * angleDeg * RADIANS_PER_DEGREE)
  );
}
