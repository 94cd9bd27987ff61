import { test } from 'node:test';
import { expect } from 'chai';
import { exitCodeOf } from '../../../dist/record/verdicts.js';
import { DEFAULT_LIMITS } from '../../../dist/lab/limits.js';
import { falseAcceptance, recoveredErrors, uncertaintyHonesty } from '../../support/calibration.js';
import { checkIn, figureIn, simulate } from '../../support/sim.js';

test('planted errors are recovered from outside', async () => {
  for (const seed of [1, 2, 3])
    for (const { fault, planted, tolerance, found } of await recoveredErrors(seed))
      expect(found, `${fault}, seed ${seed}`).to.be.closeTo(planted, tolerance);
});

test('over 200 seeds and units the truth lies within U in 90 %, and U is at most four times the RMS error', async () => {
  for (const { id, coverage, ratio } of await uncertaintyHonesty(200)) {
    expect(coverage, id).to.be.at.least(0.9);
    expect(ratio, id).to.be.at.most(4);
  }
});

test('a sensor just outside its limit passes in at most 5 % of 200 seeds', async () => {
  expect(await falseAcceptance(200)).to.be.at.most(0.05);
});

const largestError = async (reference, simulation) =>
  simulate('sick-tmm88a', ['accuracy-x-max-error'], { build: { reference }, ...simulation });

test('a good sensor is inconclusive on a table that is too coarse, or of unstated accuracy', async () => {
  for (const reference of [{ accuracyDeg: 0.1 }, { accuracyDeg: undefined }]) {
    const record = await largestError(reference);
    expect([checkIn(record, 'accuracy-x-max-error').verdict, exitCodeOf(record)]).to.eql(['inconclusive', 3]);
  }
});

test("a user's limit overrides the manual's, and without either a figure is only measured", async () => {
  const limits = { ...DEFAULT_LIMITS, measurements: { 'accuracy.*.max-error': 0.5 } };
  expect(figureIn(await largestError({}, { limits, faults: ['gain-error=0.3'] }), 'accuracy.x.max-error')).to.include({
    limit: 0.5,
    limitSource: 'user',
    verdict: 'pass',
  });
  expect(checkIn(await simulate('siko-ik360-2', ['accuracy-x-max-error']), 'accuracy-x-max-error').verdict).to.equal(
    'measured',
  );
});

test("the table's backlash is not blamed on the sensor as hysteresis", async () => {
  const limits = { ...DEFAULT_LIMITS, measurements: { 'accuracy.x.hysteresis': 0.03 } };
  for (const seed of [1, 2, 3, 4]) {
    const record = await simulate('sick-tmm88a', ['accuracy-x-hysteresis'], {
      seed,
      limits,
      build: { reference: { backlashDeg: 0.2 } },
    });
    expect(checkIn(record, 'accuracy-x-hysteresis').verdict).to.equal('inconclusive');
  }
});

test('on a one-axis table the lateral axis is measured after a re-mount', async () => {
  const record = await simulate('sick-tmm88a', ['accuracy-y-max-error'], {
    faults: ['lateral-gain-error=0.3'],
    build: { table: { axes: ['x'] } },
  });
  expect(figureIn(record, 'accuracy.y.max-error').value).to.be.closeTo(0.003 * 60, 0.02);
});
