import { at, type Axis, Obj } from '../../../canopen/objects.js';
import type { Inclinometer } from '../sensor/inclinometer.js';
import type { Sensor } from '../sensor/sensor.js';
import {
  angle,
  differential,
  documented,
  inversion,
  settled,
  signedSlope,
  twoAxes,
  variableResolution,
  wideSlope,
  wraps,
} from './conditions.js';
import { builtIn, type Fault, fault, gross, onValue, patch } from './fault.js';

const other = (axis: Axis): Axis => (axis === 'x' ? 'y' : 'x');
const changesAngle =
  (change: (angleDeg: number, axis: Axis, model: Inclinometer) => number) =>
  ({ inclinometer }: Sensor): void =>
    patch(inclinometer, 'physicalDeg', (healthy, axis) => change(healthy(axis), axis, inclinometer));

export const changesSlope =
  (change: (steps: number, axis: Axis, model: Inclinometer, sensor: Sensor) => number) =>
  (sensor: Sensor): void =>
    patch(sensor.inclinometer, 'slope', (healthy, axis) => change(healthy(axis), axis, sensor.inclinometer, sensor));

export const SLOPE_FAULTS: Fault[] = [
  gross(
    fault(
      'slope-sign-reversed',
      'The longitudinal axis counts the wrong way',
      changesAngle((angleDeg, axis) => (axis === 'x' ? -angleDeg : angleDeg)),
      angle,
    ),
  ),
  gross(
    fault(
      'slope-frozen',
      'The slopes stay at 0',
      changesAngle(() => 0),
      angle,
    ),
  ),
  gross(fault('slope-absolute', 'The slopes lose their sign', changesAngle(Math.abs), angle)),
  gross(
    fault(
      'axes-swapped',
      'The two axes are swapped',
      ({ inclinometer }) => patch(inclinometer, 'physicalDeg', (healthy, axis) => healthy(other(axis))),
      twoAxes,
    ),
  ),
  gross(
    fault(
      'range-cut-short',
      'The slopes stop at a third of the range',
      (sensor) =>
        changesAngle((angleDeg, axis) => {
          const endDeg = Math.min(180, sensor.vendor.axisSpec(axis).rangeDeg[1]) / 3;
          return Math.max(-endDeg, Math.min(endDeg, angleDeg));
        })(sensor),
      angle,
    ),
  ),
  gross(
    builtIn(
      'wrap-at-wrong-place',
      'A 360° axis wraps half a turn from where it should',
      ({ axes }) => {
        for (const axis of Object.values(axes))
          if (axis.wraps) axis.rangeDeg = axis.rangeDeg[0] === 0 ? [-180, 180] : [0, 360];
      },
      wraps,
      documented,
    ),
  ),
  fault(
    'resolution-ignored',
    'The resolution reads back and has no effect',
    ({ inclinometer, dictionary }) =>
      patch(inclinometer, 'stepsPerDegree', () => 1000 / Number(dictionary.factoryValue(Obj.resolution))),
    variableResolution,
  ),
  fault(
    'resolution-longitudinal-only',
    'The lateral axis always counts 0.01°',
    changesSlope((steps, axis, model) => (axis === 'y' ? Math.round((100 * steps) / model.stepsPerDegree()) : steps)),
    variableResolution,
    twoAxes,
  ),
  fault(
    'wide-slope-not-extended',
    'The 32-bit slope is the 16-bit one without its sign extended',
    (sensor) => onValue(sensor, at(0x6110), (steps) => (steps < 0 ? steps & 0xffff : steps)),
    wideSlope,
    signedSlope,
  ),
  fault(
    'wide-slope-overflows',
    'The 32-bit slope is computed in 16 bits',
    (sensor) => onValue(sensor, at(0x6110), (steps) => (steps > 0xffff ? steps & 0xffff : steps)),
    wideSlope,
    documented,
  ),
  fault(
    'inversion-ignored',
    'The inversion bit has no effect',
    ({ inclinometer }) => patch(inclinometer, 'isInverted', () => false),
    inversion,
  ),
  fault(
    'inversion-longitudinal-only',
    'The lateral axis cannot be inverted',
    ({ inclinometer }) => patch(inclinometer, 'isInverted', (healthy, axis) => axis === 'x' && healthy(axis)),
    inversion,
    twoAxes,
  ),
  fault(
    'inversion-shared',
    'Inverting the longitudinal axis inverts both',
    ({ inclinometer }) => patch(inclinometer, 'isInverted', (healthy, axis) => healthy('x') || healthy(axis)),
    inversion,
    twoAxes,
  ),
  fault(
    'inversion-after-offsets',
    'Inversion turns the offsets round too',
    changesSlope((steps, axis, model) =>
      model.isInverted(axis) && model.addsOffsets(axis)
        ? model.wrap(axis, steps - 2 * (model.offsetSteps(axis) + model.differentialSteps(axis)))
        : steps,
    ),
    inversion,
    differential,
    settled('inversion-order'),
  ),
];
