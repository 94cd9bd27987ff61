// Sets what a run measured against the simulator's hidden truth. The tests and the benchmark share it.
import { figureIn, idsWith, simulate } from './sim.js';

const FILTER_DELAY_MS = (8 * Math.sqrt(2 ** (1 / 8) - 1) * 1000) / (2 * Math.PI * 2);
const SAMPLE_PERIOD_MS = 12.5;

/** A workshop's table, whose own errors the simulator draws from within these bounds. */
const WORKSHOP = { accuracyDeg: 0.02, levelDeg: 0.02, backlashDeg: 0.005, yawDeg: 0.2, reportDelayMs: 4 };

/** The least-squares line through the sensor's true error at the swept angles, which are symmetric about 0. */
function trueLine({ offsetDeg, gain, bowDeg, bowPeriodDeg }, angles) {
  const errors = angles.map((angle) => gain * angle + bowDeg * Math.sin((2 * Math.PI * angle) / bowPeriodDeg));
  const slope =
    angles.reduce((sum, angle, i) => sum + angle * errors[i], 0) / angles.reduce((sum, angle) => sum + angle ** 2, 0);
  return { offsetDeg, gainPercent: 100 * slope };
}

/** For each figure: how often the truth lies within U, and how many times the RMS error U is. */
export async function uncertaintyHonesty(count) {
  const trials = { 'accuracy.x.offset': [], 'accuracy.x.gain-error': [], 'latency.motion': [] };
  for (let seed = 1; seed <= count; seed++) {
    let sensor;
    const simulation = { seed, unit: seed, build: { reference: WORKSHOP }, prepare: (rig) => ([sensor] = rig.sensors) };
    const record = await simulate(
      'sick-tmm88a',
      ['accuracy-x-offset', 'accuracy-x-gain', 'latency-motion'],
      simulation,
    );
    const angles = record.units[0].series.find(({ id }) => id === 'sweep.x').rows.map(([angle]) => angle);
    const { offsetDeg, gainPercent } = trueLine(sensor.specimen.errors.x, angles);
    // At delivery the filter is critically damped, of order 8, at 2 Hz. A reading is half a sample old on average.
    const truths = [offsetDeg, gainPercent, FILTER_DELAY_MS + SAMPLE_PERIOD_MS / 2];
    Object.entries(trials).forEach(([id, list], i) =>
      list.push({ error: figureIn(record, id).value - truths[i], u: figureIn(record, id).uncertainty }),
    );
  }
  const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
  return Object.entries(trials).map(([id, list]) => ({
    id,
    coverage: mean(list.map(({ error, u }) => Number(Math.abs(error) <= u))),
    ratio: mean(list.map(({ u }) => u)) / Math.sqrt(mean(list.map(({ error }) => error ** 2))),
  }));
}

/** The share of sensors that pass, when each one's true largest error is 2 % over the manual's 0.05° within ±60°. */
export async function falseAcceptance(count) {
  const prepare = ({ sensors }) =>
    Object.assign(sensors[0].specimen.errors.x, { gain: 0.051 / 60, bowDeg: 0, hysteresisDeg: 0, warmUpDeg: 0 });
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
