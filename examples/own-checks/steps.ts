import { type Axis, Given, measure, Note, readAngle, Then } from 'tiltbench';

const noted = new Note<number>('I note the longitudinal reading');

Given('I note the {axis} reading', async (bench, axis: Axis) => {
  noted.set(bench, await readAngle(bench.fixture, bench.unit, axis));
});

Then('the {axis} reading is back within {angle}', async (bench, axis: Axis, limitDeg: number) => {
  measure(bench, {
    id: 'user.return-error',
    title: 'the error after a lift',
    value: (await readAngle(bench.fixture, bench.unit, axis)) - noted.get(bench),
    unit: 'deg',
    ownLimit: limitDeg,
    // Standard uncertainties: two readings, each rounded to 0.01°.
    budget: { quantisation: (Math.SQRT2 * 0.01) / Math.sqrt(12) },
  });
});
