// Sets what a run measured against the simulator's hidden truth. The tests and the benchmark share it.
import { Random } from '../../dist/rigs/simulator/random.js';
import { figureIn, idsWith, simulate } from './sim.js';

const FILTER_DELAY_MS = (8 * Math.sqrt(2 ** (1 / 8) - 1) * 1000) / (2 * Math.PI * 2);
const SAMPLE_PERIOD_MS = 12.5;

/** A workshop's table, whose own errors the simulator draws from within these bounds. */
const WORKSHOP = { accuracyDeg: 0.02, levelDeg: 0.02, backlashDeg: 0.005, yawDeg: 0.2, reportDelayMs: 4 };

/** An error of known shape in place of the specimen's own: an offset, a gain error and a bow. */
function plantKnownError({ specimen }, seed, size) {
  const random = new Random('known error', seed);
  const [offsetDeg, gain, bowDeg] = [0.02, 0.0002, 0.01].map((bound) => random.within(size * bound));
  const curveDeg = (angle) => offsetDeg + gain * angle + bowDeg * Math.sin((Math.PI * angle) / 60);
  Object.assign(specimen.errors.x, { curveDeg, hysteresisDeg: 0, warmUpDeg: 0 });
  return curveDeg;
}

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;

function slopePercent(errorAt, angles) {
  const centre = mean(angles);
  return (
    (100 * mean(angles.map((angle) => (angle - centre) * errorAt(angle)))) /
    mean(angles.map((angle) => (angle - centre) ** 2))
  );
}

/** Within ±60° and less the error at level, as SICK defines it. */
const largestError = (errorAt) =>
  Math.max(...Array.from({ length: 241 }, (_, step) => Math.abs(errorAt(step / 2 - 60) - errorAt(0))));

/** For each figure: how often the truth lies within U, and how many times the RMS error U is. */
async function honesty(count, { checks, size, truthsOf, ...simulation }) {
  const trials = {};
  for (let seed = 1; seed <= count; seed++) {
    let errorAt;
    const prepare = ({ sensors }) => (errorAt = plantKnownError(sensors[0], seed, size));
    const record = await simulate('sick-tmm88a', checks, { seed, unit: seed, prepare, ...simulation });
    const angles = [...new Set(record.units[0].series.find(({ id }) => id === 'sweep.x').rows.map(([angle]) => angle))];
    for (const [id, truth] of Object.entries(truthsOf(errorAt, angles)))
      (trials[id] ??= []).push({ error: figureIn(record, id).value - truth, u: figureIn(record, id).uncertainty });
  }
  return Object.entries(trials).map(([id, list]) => ({
    id,
    coverage: mean(list.map(({ error, u }) => Number(Math.abs(error) <= u))),
    ratio: mean(list.map(({ u }) => u)) / Math.sqrt(mean(list.map(({ error }) => error ** 2))),
  }));
}

export const uncertaintyHonesty = (count) =>
  honesty(count, {
    checks: ['accuracy-x-max-error', 'accuracy-x-offset', 'accuracy-x-gain', 'latency-motion'],
    size: 1,
    build: { reference: WORKSHOP },
    truthsOf: (errorAt, angles) => ({
      'accuracy.x.max-error': largestError(errorAt),
      'accuracy.x.offset': errorAt(0),
      'accuracy.x.gain-error': slopePercent(errorAt, angles),
      // At delivery the filter is critically damped, of order 8, at 2 Hz. A reading is half a sample old on average.
      'latency.motion': FILTER_DELAY_MS + SAMPLE_PERIOD_MS / 2,
    }),
  });

/** Units with 0.1° of noise on a fine table. With `size` 0.1 they are near perfect, and with 5 their error is near the noise. */
export const honestyInNoise = (count, size) =>
  honesty(count, {
    checks: ['accuracy-x-max-error', 'accuracy-x-hysteresis'],
    size,
    faults: ['noise=0.1'],
    truthsOf: (errorAt) => ({ 'accuracy.x.max-error': largestError(errorAt), 'accuracy.x.hysteresis': 0 }),
  });

/** The share of sensors that pass, when each one's true largest error is 2 % over the manual's 0.05° within ±60°. */
export async function falseAcceptance(count) {
  const prepare = ({ sensors }) =>
    Object.assign(sensors[0].specimen.errors.x, {
      curveDeg: (angle) => (0.051 * angle) / 60,
      hysteresisDeg: 0,
      warmUpDeg: 0,
    });
  let passed = 0;
  for (let seed = 1; seed <= count; seed++)
    passed += idsWith(
      await simulate('sick-tmm88a', ['accuracy-x-max-error'], { seed, unit: seed, prepare }),
      'pass',
    ).length;
  return passed / count;
}

const PLANTED = [
  ['gain-error=0.3', 'accuracy-x-gain', 'accuracy.x.gain-error', 0.3, 0.02],
  ['hysteresis=0.2', 'accuracy-x-hysteresis', 'accuracy.x.hysteresis', 0.2, 0.02],
  ['output-delay=40', 'latency-motion', 'latency.motion', 40, 3],
  ['sdo-delay=5', 'latency-sdo', 'latency.sdo.p50', 5, 0.3],
  ['noise=0.05', 'accuracy-noise', 'noise.x.stddev', 0.05, 0.0075],
];

/** Each planted error as it is recovered: the change from the same seed's healthy value, and for noise the value. */
export async function recoveredErrors(seed) {
  const results = [];
  for (const [fault, check, id, planted, tolerance] of PLANTED) {
    const valueWith = async (faults) => figureIn(await simulate('sick-tmm88a', [check], { seed, faults }), id).value;
    results.push({
      fault,
      planted,
      tolerance,
      found: (await valueWith([fault])) - (id.startsWith('noise') ? 0 : await valueWith([])),
    });
  }
  return results;
}
