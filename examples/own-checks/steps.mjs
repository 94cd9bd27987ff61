import { measure, Note, readAngle, step } from 'tiltbench';

const noted = new Note('I note the longitudinal reading');

step('I note the {axis} reading', async (bench, axis) => {
  noted.set(bench, await readAngle(bench.fixture, bench.unit, axis));
});

step('the {axis} reading is back within {angle}', async (bench, axis, limitDeg) => {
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
