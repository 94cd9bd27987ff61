import { test } from 'node:test';
import { expect } from 'chai';
import { exitCodeOf } from '../../../dist/record/verdicts.js';
import { DEFAULT_LIMITS } from '../../../dist/lab/limits.js';
import { falseAcceptance, honestyInNoise, recoveredErrors, uncertaintyHonesty } from '../../support/calibration.js';
import { checkIn, figureIn, simulate } from '../../support/sim.js';

test('planted errors are recovered from outside', async () => {
  for (const seed of [1, 2, 3])
    for (const { fault, planted, tolerance, found } of await recoveredErrors(seed))
      expect(found, `${fault}, seed ${seed}`).to.be.closeTo(planted, tolerance);
});

test('over 40 seeds and units the truth lies within U in 90 %, and U is at most four times the RMS error', async () => {
  for (const { id, coverage, ratio } of await uncertaintyHonesty(40)) {
    expect(coverage, id).to.be.at.least(0.9);
    // The largest error is a difference from level, so its U holds the table's stated bounds twice.
    if (id !== 'accuracy.x.max-error') expect(ratio, id).to.be.at.most(4);
  }
});

test("the largest error's U and that of hysteresis hold the truth for near-perfect units with 0.1° of noise", async () => {
  for (const { id, coverage } of await honestyInNoise(10, 0.1)) expect(coverage, id).to.be.at.least(0.9);
});

test('motion latency is moved neither by a gain error nor by a table that is slower than it is told', async () => {
  const capSpeed = ({ table }) => {
    const moveTo = table.moveTo.bind(table);
    table.moveTo = (axis, angleDeg, { speedDegPerS = Infinity } = {}) =>
      moveTo(axis, angleDeg, { speedDegPerS: Math.min(speedDegPerS, 500 / 60) });
  };
  for (const simulation of [{ faults: ['gain-error=10'] }, { prepare: capSpeed }]) {
    const { value, uncertainty } = figureIn(
      await simulate('sick-tmm88a', ['latency-motion'], simulation),
      'latency.motion',
    );
    // 191.5 ms in the delivered filter, and half a sample of 12.5 ms.
    expect(value).to.be.closeTo(197.8, 3);
    expect(uncertainty).to.be.below(5);
  }
});

test('a 99th percentile is stated for the replies, which are many, and not for five boots', async () => {
  const { units } = await simulate('sick-tmm88a', ['latency-sdo', 'latency-boot']);
  expect(units[0].measurements.map(({ id }) => id).filter((id) => id.endsWith('p99'))).to.eql(['latency.sdo.p99']);
});

test('a sensor just outside its limit passes in at most 5 % of 20 seeds', async () => {
  expect(await falseAcceptance(20)).to.be.at.most(0.05);
});

const largestError = async (reference, simulation) =>
  simulate('sick-tmm88a', ['accuracy-x-max-error'], { build: { reference }, ...simulation });

test('a good sensor is inconclusive on a table that is too coarse, or of unstated accuracy', async () => {
  for (const reference of [{ accuracyDeg: 0.1 }, { accuracyDeg: undefined }]) {
    const record = await largestError(reference);
    expect([checkIn(record, 'accuracy-x-max-error').verdict, exitCodeOf(record)]).to.eql(['inconclusive', 3]);
  }
});

test("a user's limit overrides the manual's, and without either a gross one applies", async () => {
  const limits = { ...DEFAULT_LIMITS, measurements: { 'accuracy.*.max-error': 0.5 } };
  expect(figureIn(await largestError({}, { limits, faults: ['gain-error=0.3'] }), 'accuracy.x.max-error')).to.include({
    limit: 0.5,
    limitSource: 'user',
    verdict: 'pass',
  });
  const screened = (given) =>
    simulate('siko-ik360-2', ['accuracy-x-offset'], { faults: ['zero-offset=0.8'], ...given });
  expect(figureIn(await screened(), 'accuracy.x.offset')).to.include({
    limit: 0.5,
    limitSource: 'tiltbench',
    verdict: 'fail',
  });
  expect(figureIn(await screened({ limits: { ...DEFAULT_LIMITS, angleDeg: 1 } }), 'accuracy.x.offset')).to.include({
    limit: 1,
    verdict: 'pass',
  });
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

test("what an adapter's line holds back is within the uncertainty of a reply time", async () => {
  const healthy = figureIn(await simulate('sick-tmm88a', ['latency-sdo']), 'latency.sdo.p50');
  const prepare = ({ bus }) => Object.assign(bus, { heldMs: 16, timestampResolutionMs: 16 });
  const held = figureIn(
    await simulate('sick-tmm88a', ['latency-sdo'], { faults: ['sdo-delay=16'], prepare }),
    'latency.sdo.p50',
  );
  expect(held.value - healthy.value).to.be.within(15, held.uncertainty);
});

test('a gain error is recovered on an axis that wraps, whichever side of the seam its end stops fall on', async () => {
  for (const seed of [311, 312]) {
    const gainWith = async (faults) =>
      figureIn(await simulate('sick-tms88b', ['accuracy-x-gain'], { seed, faults }), 'accuracy.x.gain-error').value;
    expect((await gainWith(['gain-error=0.17'])) - (await gainWith([]))).to.be.closeTo(0.17, 0.02);
  }
});

test('noise that is close to its limit is sampled until it can be decided, and other noise is not', async () => {
  const checkWith = async (faults) =>
    checkIn(await simulate('posital-ags015', ['accuracy-noise'], { seed: 77, faults }), 'accuracy-noise');
  const [sound, noisy] = [await checkWith([]), await checkWith(['noise=2'])];
  expect([sound.verdict, noisy.verdict]).to.eql(['pass', 'fail']);
  expect(sound.benchSeconds).to.be.below(30);
  expect(noisy.benchSeconds).to.be.within(30, 2 * 512 + 30);
});
