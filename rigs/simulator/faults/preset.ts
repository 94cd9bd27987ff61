import { at, type Axis } from '../../../canopen/objects.js';
import type { Inclinometer } from '../sensor/inclinometer.js';
import type { Sensor } from '../sensor/sensor.js';
import {
  angle,
  type Condition,
  differential,
  documented,
  has,
  inversion,
  not,
  presetReaches,
  promises,
  settled,
  twoAxes,
  variableResolution,
  wraps,
  writableOffset,
} from './conditions.js';
import { builtIn, disable, type Fault, fault, onApply, onValue, patch, scale } from './fault.js';
import { changesSlope } from './slope.js';

const subtracts: Condition = ({ presetSubtractsDifferential }) => presetSubtractsDifferential;
const clearOnDifferential = [differential, settled('preset-subtracts-differential')];

export const changesOffset =
  (change: (offset: number, axis: Axis, preset: number, model: Inclinometer) => number) =>
  ({ inclinometer }: Sensor): void =>
    patch(inclinometer, 'offsetFor', (healthy, axis, preset) =>
      change(healthy(axis, preset), axis, preset, inclinometer),
    );

export const PRESET_FAULTS: Fault[] = [
  fault(
    'preset-ignored',
    'A preset does not change the offset',
    changesOffset((_, axis, _preset, model) => model.offsetSteps(axis)),
    angle,
  ),
  fault(
    'preset-ignores-tilt',
    'A preset is taken as the offset',
    changesOffset((offset, axis, _, model) => offset + model.signedSteps(axis)),
    angle,
  ),
  fault(
    'preset-freezes-reading',
    'After a preset, the axis reads that value at any tilt',
    changesSlope(
      (steps, axis, model, { dictionary }) =>
        (model.addsOffsets(axis) && dictionary.number(model.objects[axis].preset)) || steps,
    ),
    angle,
  ),
  fault(
    'preset-eight-bits',
    'A preset loses its high bits beyond 25°',
    changesOffset((offset, _, preset, model) =>
      preset > 25 * model.stepsPerDegree() ? offset - (preset & ~0xff) : offset,
    ),
    presetReaches(45),
  ),
  fault(
    'preset-zero-clears-offset',
    'A preset of 0 clears the offset',
    changesOffset((offset, _, preset) => (preset === 0 ? 0 : offset)),
    angle,
  ),
  fault(
    'preset-unsigned',
    'A preset loses its sign',
    changesOffset((offset, _, preset) => offset - preset + Math.abs(preset)),
    presetReaches(-24),
  ),
  fault(
    'preset-accumulates',
    'Each preset adds to the offset before it',
    changesOffset((offset, axis, _, model) => offset + model.offsetSteps(axis)),
    angle,
  ),
  fault(
    'preset-skipped-if-unchanged',
    'Writing the same preset again has no effect',
    ({ inclinometer, dictionary }) =>
      patch(inclinometer, 'setPreset', (healthy, axis, steps) =>
        steps !== 0 && steps === dictionary.number(inclinometer.objects[axis].preset)
          ? undefined
          : healthy(axis, steps),
      ),
    angle,
  ),
  fault('preset-not-kept', 'The preset object always reads 0', (sensor) => onValue(sensor, at(0x6012), () => 0), angle),
  fault(
    'lateral-preset-uses-longitudinal',
    'The lateral preset subtracts the longitudinal tilt',
    changesOffset((offset, axis, _, model) => offset + model.signedSteps(axis) - model.signedSteps('x')),
    twoAxes,
  ),
  fault(
    'preset-shared',
    'A longitudinal preset sets both axes',
    ({ inclinometer }) =>
      patch(inclinometer, 'setPreset', (healthy, axis, steps) => {
        healthy(axis, steps);
        if (axis === 'x') healthy('y', steps);
      }),
    twoAxes,
  ),
  fault(
    'offset-always-added',
    'The offset is added with zero-point setting off',
    changesSlope((steps, axis, model) =>
      model.addsOffsets(axis) ? steps : model.wrap(axis, steps + model.offsetSteps(axis)),
    ),
    angle,
  ),
  fault(
    'offset-lost-when-off',
    'Switching zero-point setting off clears the offset',
    ({ inclinometer, dictionary }) =>
      patch(dictionary, 'apply', (healthy, address, value) => {
        const { operating, offset } = inclinometer.objects.x;
        const wasOn = inclinometer.addsOffsets('x');
        healthy(address, value);
        if (address === operating && wasOn && !inclinometer.addsOffsets('x')) dictionary.set(offset, 0);
      }),
    angle,
  ),
  fault(
    'preset-in-hundredths',
    'A preset counts 0.01° at any resolution',
    changesOffset((offset, _, preset, model) => offset - preset + Math.round((preset * model.stepsPerDegree()) / 100)),
    variableResolution,
  ),
  builtIn(
    'preset-range-unchecked',
    'A preset beyond the range is accepted',
    ({ features }) => void (features['preset-range-check'] = 'no'),
    promises('preset-range-check'),
  ),
  fault(
    'offset-object-sign-reversed',
    'The offset object reads with the wrong sign',
    (sensor) => onValue(sensor, at(0x6013), (steps) => -steps),
    angle,
    ({ objects }) => objects.has(at(0x6013)),
  ),
  fault(
    'offset-write-ignored',
    'A write of the offset has no effect',
    (sensor) => onApply(sensor, at(0x6013), (steps) => (steps === 0 ? 0 : undefined)),
    writableOffset,
  ),
  fault(
    'differential-ignored',
    'The differential offset is not added',
    ({ inclinometer }) => scale(inclinometer, 'differentialSteps', 0),
    differential,
  ),
  fault(
    'differential-subtracted',
    'The differential offset is subtracted',
    ({ inclinometer }) => scale(inclinometer, 'differentialSteps', -1),
    differential,
  ),
  fault(
    'differential-longitudinal-only',
    'The lateral differential offset is not added',
    ({ inclinometer }) =>
      patch(inclinometer, 'differentialSteps', (healthy, axis) => (axis === 'x' ? healthy(axis) : 0)),
    differential,
    twoAxes,
  ),
  fault(
    'differential-always-added',
    'The differential offset is added with zero-point setting off',
    changesSlope((steps, axis, model) => (model.addsOffsets(axis) ? steps : steps + model.differentialSteps(axis))),
    differential,
  ),
  fault(
    'differential-recomputes-offset',
    'A differential offset is taken out of the offset again',
    (sensor) =>
      onApply(sensor, at(0x6014), (steps) => {
        const { inclinometer: model, dictionary } = sensor;
        if (dictionary.number(at(0x6012)) !== 0)
          dictionary.set(at(0x6013), model.offsetSteps('x') + model.differentialSteps('x') - steps);
        return steps;
      }),
    differential,
  ),
  builtIn(
    'preset-forgets-differential',
    'A preset forgets to subtract the differential offset',
    (profile) => void (profile.presetSubtractsDifferential = false),
    ...clearOnDifferential,
    subtracts,
  ),
  builtIn(
    'preset-subtracts-differential',
    'A preset subtracts the differential offset, against the manual',
    (profile) => void (profile.presetSubtractsDifferential = true),
    ...clearOnDifferential,
    not(subtracts),
  ),
  fault(
    'preset-ignores-inversion',
    'A preset subtracts the tilt without its inversion',
    changesOffset((offset, axis, _, model) => (model.isInverted(axis) ? offset + 2 * model.signedSteps(axis) : offset)),
    inversion,
    settled('inversion-order'),
  ),
  fault(
    'preset-does-not-wrap',
    'The offset is added after the wrap',
    changesSlope((steps, axis, model, { dictionary }) => {
      const preset = dictionary.number(model.objects[axis].preset);
      return model.addsOffsets(axis) && preset - steps > 180 * model.stepsPerDegree()
        ? steps + 360 * model.stepsPerDegree()
        : steps;
    }),
    wraps,
    documented,
  ),
  fault(
    'wide-preset-ignored',
    'The 32-bit preset has no effect',
    (sensor) => onApply(sensor, at(0x6112), () => undefined),
    angle,
    ({ objects }) => objects.has(at(0x6112)),
  ),
  fault(
    'wide-differential-ignored',
    'The 32-bit differential offset has no effect',
    (sensor) => onApply(sensor, at(0x6114), () => undefined),
    angle,
    has(at(0x6114)),
  ),
  fault(
    'resolution-does-not-rescale',
    'A new resolution leaves the offsets in the old steps',
    ({ inclinometer }) => disable(inclinometer, 'rescale'),
    promises('resolution-rescaling'),
  ),
  fault(
    'wide-lateral-preset-ignored',
    'The lateral 32-bit preset has no effect',
    (sensor) => onApply(sensor, at(0x6122), () => undefined),
    twoAxes,
    has(at(0x6122)),
  ),
  fault(
    'offset-replaces-differential',
    'The differential offset is left out while there is an offset',
    ({ inclinometer }) =>
      patch(inclinometer, 'differentialSteps', (healthy, axis) =>
        inclinometer.offsetSteps(axis) === 0 ? healthy(axis) : 0,
      ),
    differential,
  ),
];
