import { type Address, type Axis, AXIS_NAMES, formatAddress, Obj } from '../canopen/objects.js';
import { support, tiedTo } from '../devices/profile.js';
import { readAngle } from '../lab/fixture/sampling.js';
import { OperatingBit, preset, setOperatingBit, switchZeroPoint, writeAngle } from '../lab/fixture/zero-point.js';
import { skipUnless, verifyClose, verifyContent } from '../lab/outcomes.js';
import type { Bench } from '../lab/protocol/bench.js';
import { refusalCode, tryExchange } from '../lab/protocol/requests.js';
import { moveAndSettle, toleranceDeg, useZeroPoint, verifyAngle, wrappingAxis } from '../lab/protocol/tilting.js';
import { axisSpec, objectsOf, slopeAddress, stepDeg, toDegrees } from '../lab/unit/angles.js';
import { requireWritable, writeIfSupported } from '../lab/unit/writable.js';
import { roundTo, wrapDeg } from '../metrology/statistics.js';
import { requireInversion } from './applicability.js';
import { defineChoice, Given, Then, When } from './define.js';

type Shift = 'preset' | 'offset' | 'differential';
defineChoice<Shift>('shift', { preset: 'preset', offset: 'offset', 'differential offset': 'differential' });

async function placeAt(bench: Bench, angleDeg: number): Promise<void> {
  const { wraps, rangeDeg } = axisSpec(bench.unit, 'x');
  skipUnless(wraps || Math.abs(angleDeg) <= rangeDeg[1], `${angleDeg}° is beyond this model's range`);
  await moveAndSettle(bench, 'x', angleDeg);
}

Given('the table is at {angle}', placeAt);

Given('the table, if there is one, is at {angle}', async (bench, angleDeg: number) => {
  if (bench.fixture.rig.table) await placeAt(bench, angleDeg);
});

When('the table moves to {angle}', (bench, angleDeg: number) => moveAndSettle(bench, 'x', angleDeg));

When('the table moves to {angle} at {float}°\\/s', (bench, angleDeg: number, speedDegPerS: number) =>
  moveAndSettle(bench, 'x', angleDeg, {
    speedDegPerS: Math.min(speedDegPerS, bench.fixture.stage.speedDegPerS('x')),
    direct: true,
  }),
);

When('the table tilts the {axis} axis to {angle}', (bench, axis: Axis, angleDeg: number) =>
  moveAndSettle(bench, axis, angleDeg),
);

async function verifyReading(bench: Bench, axis: Axis, wantedDeg: number[]): Promise<number> {
  return verifyAngle(bench, axis, await readAngle(bench.fixture, bench.unit, axis), wantedDeg);
}

Then('the {axis} axis reads {angle}', (bench, axis: Axis, angleDeg: number) => verifyReading(bench, axis, [angleDeg]));

async function verifyEitherOrder(bench: Bench, axis: Axis, usualDeg: number, othersDeg: number[]): Promise<void> {
  const isOpen = bench.unit.profile.eitherWay.includes('inversion-order');
  const seenDeg = await verifyReading(bench, axis, isOpen ? [usualDeg, ...othersDeg] : [usualDeg]);
  if (isOpen) bench.observe('inversion and offsets', `reads ${seenDeg}°`);
}

Then(
  'the {axis} axis reads {angle}, or {angle} where the manual leaves the order open',
  (bench, axis: Axis, usualDeg: number, otherDeg: number) => verifyEitherOrder(bench, axis, usualDeg, [otherDeg]),
);

Then(
  'the {axis} axis reads {angle}, or {angle} or {angle} where the manual leaves the order open',
  (bench, axis: Axis, usualDeg: number, secondDeg: number, thirdDeg: number) =>
    verifyEitherOrder(bench, axis, usualDeg, [secondDeg, thirdDeg]),
);

Then(
  'the {axis} axis reads {angle} if the manual subtracts the differential offset, or else {angle}',
  async (bench, axis: Axis, ifDeg: number, elseDeg: number) => {
    const { eitherWay, presetSubtractsDifferential } = bench.unit.profile;
    const isOpen = eitherWay.includes('preset-subtracts-differential');
    const seenDeg = await verifyReading(
      bench,
      axis,
      isOpen ? [ifDeg, elseDeg] : [presetSubtractsDifferential ? ifDeg : elseDeg],
    );
    bench.observe('a preset subtracts the differential offset', seenDeg === ifDeg ? 'yes' : 'no');
  },
);

Then(
  'the {axis} axis reads {angle}, unless the manual also has the reset load the defaults',
  async (bench, axis: Axis, angleDeg: number) => {
    const { unit } = bench;
    const { operating, preset: presetObject } = objectsOf(unit, axis);
    const loadedDefaults =
      unit.profile.eitherWay.includes('reset-node-loads-defaults') &&
      (await unit.number(operating)) === 0 &&
      (await unit.number(presetObject)) === 0;
    skipUnless(!loadedDefaults, 'Reset Node loads the defaults on this sensor, as one passage of its manual says');
    await verifyReading(bench, axis, [angleDeg]);
  },
);

Then('the {axis} slope counts {int} steps', async (bench, axis: Axis, steps: number) => {
  bench.judges('angle');
  const { unit } = bench;
  await readAngle(bench.fixture, unit, axis);
  const actual = await unit.number(await slopeAddress(unit, axis));
  const tolerance = Math.floor((await toleranceDeg(bench)) / (await stepDeg(unit)));
  verifyClose(
    actual,
    steps,
    tolerance,
    `${steps} ± ${tolerance} steps on the ${AXIS_NAMES[axis]} axis`,
    String(actual),
  );
});

function resolutionValue({ unit }: Bench, resolutionDeg: number): number {
  axisSpec(unit, 'x');
  const value = Math.round(resolutionDeg * 1000);
  skipUnless(
    unit.entry(Obj.resolution).values?.includes(value) ?? true,
    `this model has no resolution of ${resolutionDeg}°`,
  );
  return value;
}

Given('the sensor can have a resolution of {angle}', async (bench, resolutionDeg: number) => {
  const value = resolutionValue(bench, resolutionDeg);
  if ((await bench.unit.number(Obj.resolution)) !== value) requireWritable(bench.unit, Obj.resolution);
});

When('I set the resolution to {angle}', async (bench, resolutionDeg: number) => {
  const value = resolutionValue(bench, resolutionDeg);
  if ((await bench.unit.number(Obj.resolution)) !== value) await writeIfSupported(bench.unit, Obj.resolution, value);
});

async function invert(bench: Bench, axis: Axis): Promise<void> {
  bench.reliesOn('inversion');
  requireInversion(bench);
  await setOperatingBit(bench.unit, axis, OperatingBit.inversion, true);
}

Given('inversion is on', (bench) => invert(bench, 'x'));

When('inversion is on for the {axis} axis', invert);

const setZeroPoint = (bench: Bench, isOn: boolean, axis: Axis): Promise<unknown> =>
  isOn ? useZeroPoint(bench, axis) : switchZeroPoint(bench.fixture, bench.unit, axis, false);

Given('zero-point setting is {onOrOff}', (bench, isOn: boolean) => setZeroPoint(bench, isOn, 'x'));

Given('zero-point setting is {onOrOff} for the {axis} axis', setZeroPoint);

Given('zero-point setting is on for the axis that wraps', (bench) => useZeroPoint(bench, wrappingAxis(bench.unit)));

When('zero-point setting is on again', ({ fixture, unit }) => switchZeroPoint(fixture, unit, 'x', true));

When('I preset the {axis} axis to {angle}', ({ fixture, unit }, axis: Axis, angleDeg: number) =>
  preset(fixture, unit, axis, angleDeg),
);

When('I try to preset the {axis} axis {angle} beyond its range', async (bench, axis: Axis, beyondDeg: number) => {
  const { unit } = bench;
  const { rangeDeg, presetRangeDeg = rangeDeg } = axisSpec(unit, axis);
  // Where the maker has a preset object of its own, the refusal is promised of that one.
  const address = Math.min(...tiedTo(unit.profile, objectsOf(unit, axis).preset));
  await tryExchange(bench, () => writeAngle(unit, address, presetRangeDeg[1] + beyondDeg));
  skipUnless(
    refusalCode(bench) !== undefined || support(unit.profile, 'preset-range-check') === 'yes',
    'the sensor takes such a preset, and its manual promises no refusal',
  );
});

Given('the sensor has a {axis} {shift}', ({ unit }, axis: Axis, shift: Shift) =>
  unit.entry(objectsOf(unit, axis)[shift]),
);

Given('the {axis} {shift} can be set', ({ unit }, axis: Axis, shift: Shift) =>
  requireWritable(unit, objectsOf(unit, axis)[shift]),
);

When('I set the {axis} {shift} to {angle}', ({ unit }, axis: Axis, shift: Shift, angleDeg: number) =>
  writeAngle(unit, objectsOf(unit, axis)[shift], angleDeg),
);

When('I write the angle {angle} to {object}', ({ unit }, angleDeg: number, address: Address) =>
  writeAngle(unit, address, angleDeg),
);

Then('the {axis} {shift} is {angle}', async (bench, axis: Axis, shift: Shift, angleDeg: number) => {
  const { unit } = bench;
  const address = objectsOf(unit, axis)[shift];
  unit.entry(address);
  await verifyAngle(
    bench,
    axis,
    toDegrees(await unit.number(address), await stepDeg(unit)),
    [angleDeg],
    formatAddress(address),
  );
});

Then('{object} and {object} show the same angle', async (bench, wide: Address, narrow: Address) => {
  const { unit } = bench;
  for (const address of [wide, narrow]) unit.entry(address);
  const step = await stepDeg(unit);
  await verifyAngle(
    bench,
    'x',
    (await unit.number(wide)) * step,
    [toDegrees(await unit.number(narrow), step)],
    formatAddress(wide),
  );
});

Then(
  'the {axis} axis follows the table to within {angle} of both ends of its range',
  async (bench, axis: Axis, marginDeg: number) => {
    bench.judges('angle');
    const { wraps, rangeDeg } = axisSpec(bench.unit, axis);
    skipUnless(!(wraps && bench.unit.profile.generic), 'an EDS does not give the range of the axis');
    const endDeg = (wraps ? 180 : rangeDeg[1]) - marginDeg;
    // Close to 90° a tilt barely changes the gravity vector, so errors grow. The 0.3° that SICK TMS/TMM §4.3 allows
    // a TMM88B at 80° is 0.0009 g, and with that error a tilt of 88° reads 90°.
    const extraDeg = wraps || endDeg <= 80 ? 0 : endDeg > 85 ? Math.max(1, 90 - endDeg) : 1;
    for (const angleDeg of [endDeg, -endDeg])
      await verifyAngle(bench, axis, await moveAndSettle(bench, axis, angleDeg), [angleDeg], undefined, extraDeg);
  },
);

/** The slope as the object's type gives it, with no wrapping of ours. */
async function verifyRawAngle(bench: Bench, axis: Axis, wantedDeg: number): Promise<void> {
  const { unit } = bench;
  const actualDeg = (await unit.number(objectsOf(unit, axis).slope)) * (await stepDeg(unit));
  verifyContent(
    Math.abs(actualDeg - wantedDeg) <= (await toleranceDeg(bench)),
    `the ${AXIS_NAMES[axis]} slope at ${wantedDeg}°`,
    `${roundTo(actualDeg, 2)}°`,
  );
}

Then(
  'the axis that wraps stays within its range {angle} to either side of the seam',
  async (bench, marginDeg: number) => {
    const axis = wrappingAxis(bench.unit);
    skipUnless(!bench.unit.profile.generic, 'an EDS does not say where the axis wraps');
    const [lowestDeg, highestDeg] = axisSpec(bench.unit, axis).rangeDeg;
    for (const angleDeg of [lowestDeg + marginDeg, highestDeg - marginDeg]) {
      await moveAndSettle(bench, axis, wrapDeg(angleDeg));
      await verifyRawAngle(bench, axis, angleDeg);
    }
  },
);

When(
  'I preset that axis to {angle} below its seam, and tilt it by {angle}',
  async (bench, marginDeg: number, tiltDeg: number) => {
    const axis = wrappingAxis(bench.unit);
    skipUnless(!bench.unit.profile.generic, 'an EDS does not say where the axis wraps');
    await moveAndSettle(bench, axis, 0);
    await preset(bench.fixture, bench.unit, axis, axisSpec(bench.unit, axis).rangeDeg[1] - marginDeg);
    await moveAndSettle(bench, axis, tiltDeg);
  },
);

Then('it reads {angle} above the low end of its range', (bench, marginDeg: number) => {
  const axis = wrappingAxis(bench.unit);
  return verifyRawAngle(bench, axis, axisSpec(bench.unit, axis).rangeDeg[0] + marginDeg);
});
