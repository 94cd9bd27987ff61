// Errors of a few counts, and errors of the lateral axis alone.
import { at, type Axis } from '../../../canopen/objects.js';
import type { Size } from '../sizes.js';
import { angle, differential, has, inversion, settled, twoAxes, variableResolution } from './conditions.js';
import { type Fault, fault, onValue, patch, sized } from './fault.js';
import { changesOffset } from './preset.js';
import { changesSlope } from './slope.js';

const counts = (usual: number): Size => ({ unit: 'counts', usual, min: -1000, max: 1000 });

const landsOff =
  (faulty: Axis): NonNullable<Fault['plant']> =>
  (sensor, size) =>
    changesOffset((offset, axis) => (axis === faulty ? offset + Math.round(size) : offset))(sensor);

export const EXACT_MATHS_FAULTS: Fault[] = [
  sized('preset-lands-off', 'A longitudinal preset lands beside its value', counts(5), landsOff('x'), angle),
  sized('lateral-preset-lands-off', 'A lateral preset lands beside its value', counts(5), landsOff('y'), twoAxes),
  sized(
    'lateral-offset-reads-wrong',
    'The lateral offset reads beside the one that is added',
    counts(30),
    (sensor, size) => onValue(sensor, at(0x6023), (steps) => steps && steps + Math.round(size)),
    twoAxes,
    ({ objects }) => objects.has(at(0x6023)),
  ),
  sized(
    'inversion-lands-off',
    'An inverted axis reads beside minus its tilt',
    counts(10),
    (sensor, size) =>
      changesSlope((steps, axis, model) => (model.isInverted(axis) ? steps + Math.round(size) : steps))(sensor),
    inversion,
  ),
  sized(
    'resolution-lands-off',
    'At a resolution of 0.1°, the slopes read beside the angle',
    counts(3),
    (sensor, size) =>
      changesSlope((steps, _, model) => (model.stepsPerDegree() === 10 ? steps + Math.round(size) : steps))(sensor),
    variableResolution,
    ({ objects }) => objects.get(at(0x6000))?.defaults[0] !== 100,
  ),
  sized(
    'negative-differential-off',
    'A differential offset below zero is added with an error',
    counts(10),
    ({ inclinometer }, size) =>
      patch(
        inclinometer,
        'differentialSteps',
        (healthy, axis) => healthy(axis) + (healthy(axis) < 0 ? Math.round(size) : 0),
      ),
    differential,
  ),
  fault(
    'offsets-cancel-when-inverted',
    'An inverted axis leaves out the offset while it has a differential offset',
    ({ inclinometer }) =>
      patch(inclinometer, 'offsetSteps', (healthy, axis) =>
        inclinometer.isInverted(axis) && inclinometer.differentialSteps(axis) !== 0 ? 0 : healthy(axis),
      ),
    inversion,
    differential,
  ),
  fault(
    'lateral-preset-forgets-differential',
    'A lateral preset forgets to subtract 6024h',
    changesOffset((offset, axis, _, model) => (axis === 'y' ? offset + model.differentialSteps(axis) : offset)),
    twoAxes,
    has(at(0x6024)),
    settled('preset-subtracts-differential'),
    ({ presetSubtractsDifferential }) => presetSubtractsDifferential,
  ),
  fault(
    'lateral-preset-not-kept',
    'The lateral preset object always reads 0',
    (sensor) => onValue(sensor, at(0x6022), () => 0),
    twoAxes,
  ),
  fault(
    'lateral-offset-always-added',
    'The lateral offset is added with zero-point setting off',
    changesSlope((steps, axis, model) =>
      axis === 'x' || model.addsOffsets(axis) ? steps : model.wrap(axis, steps + model.offsetSteps(axis)),
    ),
    twoAxes,
  ),
];
