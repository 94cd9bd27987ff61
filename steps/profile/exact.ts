import { type Address, type Axis, AXIS_NAMES, formatAddress } from '../../canopen/objects.js';
import type { Bench } from '../../lab/protocol/bench.js';
import { anglesAfterPreset, verifyCombinations } from '../../lab/measure/exact/combinations.js';
import { type Formula, noteTilt, verifyIdentity } from '../../lab/measure/exact/identities.js';
import { verifyLanding } from '../../lab/measure/exact/landing.js';
import { skipUnless } from '../../lab/outcomes.js';
import { axisSpec, objectsOf, offsetReadings, stepDeg, toDegrees } from '../../lab/unit/angles.js';
import { Given, Then } from '../define.js';

/** Nearer to level, a lost sign or a wrong resolution would be within a count or two of the right reading. */
const LEAST_TELLING_TILT_DEG = 0.25;

async function rest(bench: Bench, axis: Axis, angleDeg: number): Promise<number> {
  const { wraps, rangeDeg } = axisSpec(bench.unit, axis);
  const { stage } = bench.fixture;
  if (stage.tiltsDirectly(axis) && (wraps || Math.abs(angleDeg) <= rangeDeg[1])) await stage.tilt(axis, angleDeg);
  return noteTilt(bench, axis);
}

Given('the {axis} axis is at rest', noteTilt);

Given('the {axis} axis is at rest, at {angle} if there is a table', rest);

Given('the {axis} axis is off level, at {angle} if there is a table', async (bench, axis: Axis, angleDeg: number) => {
  const leastDeg = Math.max(LEAST_TELLING_TILT_DEG, 4 * (await stepDeg(bench.unit)));
  skipUnless(
    Math.abs(await rest(bench, axis, angleDeg)) >= leastDeg,
    `the ${AXIS_NAMES[axis]} axis lies too near level to show this; prop it up by a few degrees`,
    'rig',
  );
});

const verifyFormula = (bench: Bench, axis: Axis, formula: Formula): Promise<number> =>
  verifyIdentity(bench, axis, { formula });

Then('the {axis} axis reads exactly {angle}', (bench, axis: Axis, angleDeg: number) =>
  verifyFormula(bench, axis, () => [angleDeg]),
);

Then('the {axis} axis reads exactly its tilt', (bench, axis: Axis) =>
  verifyFormula(bench, axis, (tiltDeg) => [tiltDeg]),
);

Then('the {axis} axis reads exactly its tilt plus {angle}', (bench, axis: Axis, shiftDeg: number) =>
  verifyFormula(bench, axis, (tiltDeg) => [tiltDeg + shiftDeg]),
);

Then('the {axis} axis reads exactly minus its tilt', (bench, axis: Axis) =>
  verifyFormula(bench, axis, (tiltDeg) => [-tiltDeg]),
);

Then(
  'the {axis} axis reads exactly {angle} minus its tilt, or minus their sum where the manual leaves the order open',
  async (bench, axis: Axis, shiftDeg: number) => {
    const isOpen = bench.unit.profile.eitherWay.includes('inversion-order');
    const position = await verifyFormula(bench, axis, (tiltDeg) => [
      shiftDeg - tiltDeg,
      ...(isOpen ? [-shiftDeg - tiltDeg] : []),
    ]);
    if (isOpen) bench.observe('inversion acts on', position === 0 ? 'the tilt' : 'the sum');
  },
);

Then(
  'the {axis} axis reads exactly {angle}, plus {angle} unless the manual subtracts the differential offset',
  async (bench, axis: Axis, presetDeg: number, differentialDeg: number) => {
    const wantedDeg = anglesAfterPreset(bench.unit, presetDeg, differentialDeg);
    const position = await verifyFormula(bench, axis, () => wantedDeg);
    bench.observe('a preset subtracts the differential offset', wantedDeg[position] === presetDeg ? 'yes' : 'no');
  },
);

function verifyObject(bench: Bench, axis: Axis, address: Address, formula: Formula): Promise<number> {
  const { unit } = bench;
  unit.entry(address);
  const read = async (): Promise<number> => toDegrees(await unit.number(address), await stepDeg(unit));
  return verifyIdentity(bench, axis, { formula, subject: { name: formatAddress(address), read } });
}

Then('the {axis} offset is exactly {angle} minus its tilt', async (bench, axis: Axis, presetDeg: number) => {
  const { unit } = bench;
  const { address } = unit.entry(objectsOf(unit, axis).offset);
  const [steps, countDeg] = [await unit.number(address), await stepDeg(unit)];
  const cutsDeg = offsetReadings(unit, axis, steps).map(
    (other) => toDegrees(other, countDeg) - toDegrees(steps, countDeg),
  );
  await verifyObject(bench, axis, address, (tiltDeg) => cutsDeg.map((cutDeg) => presetDeg - tiltDeg - cutDeg));
});

Then('the {axis} preset is exactly {angle}', (bench, axis: Axis, presetDeg: number) =>
  verifyObject(bench, axis, objectsOf(bench.unit, axis).preset, () => [presetDeg]),
);

Then('presets of the {axis} axis to about {angle} land within one count, on average', verifyLanding);

Then(
  'the {axis} axis follows the formula in {int} drawn combinations of resolution, inversion, preset and offsets',
  verifyCombinations,
);
