import type { Axis } from '../../../canopen/objects.js';
import type { Profile } from '../../../devices/profile.js';
import { RADIANS_PER_DEGREE, type Vector } from '../platform.js';
import { Random } from '../random.js';

/** What is left of an accelerometer's errors after its calibration, for its x, y and z. */
export interface Accelerometer {
  biasG: Vector;
  /** The scale factor minus one. */
  scale: Vector;
  /** How much of y shows in x, of x in y, and of x in z, in radians. */
  skew: Vector;
}

/** Errors in the angle itself. A healthy sensor has only the last three; faults add the others. */
export interface AxisErrors {
  /** Takes the place of what the accelerometer does to this angle. */
  curveDeg?: (angleDeg: number) => number;
  offsetDeg: number;
  /** Slope minus one. */
  gain: number;
  /** Amplitude of a ripple over the range. */
  bowDeg: number;
  /** The angle over which that ripple repeats. */
  bowPeriodDeg: number;
  /** Degrees of this axis for each degree of the other. */
  crossGain: number;
  /** The whole gap between the two directions. */
  hysteresisDeg: number;
  /** The extra offset at power-on, which fades. */
  warmUpDeg: number;
  driftDegPerK: number;
  /** Only a fault makes the gain change with temperature. */
  gainPerK: number;
}

export interface Specimen {
  serial: number;
  noiseDeg: number;
  /** The accelerometer is not quite linear, so vibration of 1 g RMS shifts the angle by this much. */
  rectificationDeg: number;
  accelerometer: Accelerometer;
  errors: Record<Axis, AxisErrors>;
}

const FIRST_SERIAL = 1000;

export const serialOfUnit = (unit: number): number => FIRST_SERIAL + unit;

/** The same unit number always gives the same sensor, well inside its manual's limits. */
export function makeSpecimen(profile: Profile, unit: number): Specimen {
  const random = new Random('unit', profile.id, unit);
  const { errorDeg, noiseDeg } = profile.simulator;
  const draw = (axis: Axis): AxisErrors => {
    const { wraps = false, rangeDeg = [-90, 90] } = profile.axes[axis] ?? {};
    return {
      offsetDeg: 0,
      gain: 0,
      bowDeg: 0,
      bowPeriodDeg: wraps ? 180 : 2 * Math.min(60, rangeDeg[1]),
      crossGain: 0,
      hysteresisDeg: random.fraction() * 0.05 * errorDeg,
      warmUpDeg: random.within(0.15 * errorDeg),
      driftDegPerK: random.within(0.04 * errorDeg),
      gainPerK: 0,
    };
  };
  const drawVector = (boundDeg: number): Vector =>
    [0, 1, 2].map(() => random.within(boundDeg * RADIANS_PER_DEGREE)) as Vector;
  // A sensor of a narrow range reaches the same error with a larger scale error.
  const sineOfRange = Math.sin(
    Math.min(90, ...Object.values(profile.axes).map((axis) => (axis.wraps ? 90 : axis.rangeDeg[1]))) *
      RADIANS_PER_DEGREE,
  );
  const accelerometer = {
    biasG: drawVector(Math.min(0.02, 0.6 * errorDeg)),
    scale: drawVector((0.3 * errorDeg) / sineOfRange),
    skew: drawVector((0.3 * errorDeg) / sineOfRange),
  };
  const errors = { x: draw('x'), y: draw('y') };
  return {
    serial: serialOfUnit(unit),
    noiseDeg,
    rectificationDeg: random.within(10 * errorDeg),
    accelerometer,
    errors,
  };
}

/** What the accelerometer makes of the direction of gravity. */
export function measuredGravity({ biasG, scale, skew }: Accelerometer, [x, y, z]: Vector): Vector {
  return [
    x * (1 + scale[0]) + biasG[0] + skew[0] * y,
    y * (1 + scale[1]) + biasG[1] + skew[1] * x,
    z * (1 + scale[2]) + biasG[2] + skew[2] * x,
  ];
}

/** The error that faults add, given this axis's angle and the other's. */
export function addedErrorDeg(
  { offsetDeg, gain, bowDeg, bowPeriodDeg, crossGain }: AxisErrors,
  angleDeg: number,
  otherDeg: number,
): number {
  return (
    offsetDeg +
    gain * angleDeg +
    (bowDeg && bowDeg * Math.sin((360 / bowPeriodDeg) * angleDeg * RADIANS_PER_DEGREE)) +
    (crossGain && (crossGain * Math.sin(otherDeg * RADIANS_PER_DEGREE)) / RADIANS_PER_DEGREE)
  );
}
