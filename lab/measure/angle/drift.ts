import { fromBound, fromStep } from '../../../metrology/decision.js';
import { errorOfMean, mean, roundTo } from '../../../metrology/statistics.js';
import type { Bench } from '../../bench.js';
import { axisSpec, stepDeg } from '../../unit/angles.js';
import { stimulusOf } from '../../unit/emergencies.js';
import { restart } from '../../unit/node-control.js';
import { profileOf } from '../conditions.js';
import type { Figure } from '../figures.js';
import { grossAngle, grossAtTemperature, grossDriftPerK } from '../gross-limits.js';
import { poll, steadyReadings } from '../sampling.js';
import { bandsAt } from './angle-limits.js';
import { anglesIn, onTable, PRECISE, randomBudget, readAfterEach } from './readings.js';
import { slotZeroOf } from './slot-zero.js';

export async function takeTemperatureDrift(bench: Bench, coldC: number, hotC: number): Promise<Figure[]> {
  const { unit, fixture } = bench;
  const stimulus = stimulusOf(bench);
  axisSpec(unit, 'x');
  const zero = await slotZeroOf(fixture, unit, 'x');
  const result = await readAfterEach(bench, `temperature.${coldC}.${hotC}`, 'x', () =>
    [coldC, hotC].map((temperatureC) => async () => {
      await fixture.stage.tilt('x', 0);
      stimulus.setTemperature(temperatureC);
      fixture.stage.lastMove = { endMs: fixture.nowMs(), stepDeg: 1, settled: false };
      return 0;
    }),
  );
  const angles = anglesIn(result).map((angleDeg) => angleDeg - zero.zeroDeg);
  const errors = [coldC, hotC].map((temperatureC, position): Figure => ({
    id: `accuracy.x.level-error.${position === 0 ? 'cold' : 'hot'}`,
    title: `the error of the level sensor at ${temperatureC} °C`,
    value: angles[position]!,
    unit: 'deg',
    manualLimit: bandsAt(unit, temperatureC)[0]?.limitDeg,
    ...grossAtTemperature(bench.limits, temperatureC),
    budget: onTable(bench, (accuracyDeg) => ({
      reference: fromBound(accuracyDeg),
      mounting: zero.uncertaintyDeg,
      ...randomBudget(result, 1),
    })),
  }));
  const drift: Figure = {
    id: 'accuracy.x.temperature-drift',
    title: "the zero point's drift with temperature",
    value: (angles[1]! - angles[0]!) / (hotC - coldC),
    unit: 'deg/K',
    typical: unit.profile.accuracy.typicalDriftDegPerK,
    ...grossDriftPerK(bench.limits),
    budget: randomBudget(result, Math.SQRT2 / (hotC - coldC)),
  };
  return [drift, ...errors];
}

const SHORTEST_WARM_UP_MS = 120_000;
const STILL_COLD_MS = 30_000;
const WARM_UP_SAMPLES = 240;

export async function takeWarmUpDrift(bench: Bench): Promise<Figure[]> {
  const { fixture, unit } = bench;
  axisSpec(unit, 'x');
  const samples = await fixture.acquire('warm-up', unit, async (group) => {
    if (fixture.nowMs() - fixture.poweredAtMs > STILL_COLD_MS) await restart(fixture, unit, 'power cycle');
    await steadyReadings(group, 'x', PRECISE);
    const startMs = fixture.nowMs();
    const durationMs = Math.max(SHORTEST_WARM_UP_MS, 1000 * profileOf(group).accuracy.warmUpS);
    fixture.onWarmUp(durationMs);
    const all = await poll(group, 'x', {
      periodMs: durationMs / WARM_UP_SAMPLES,
      even: true,
      more: (_, elapsedMs) => elapsedMs < durationMs,
    });
    fixture.warmUpMs += fixture.nowMs() - startMs;
    return all;
  });
  const angles = samples.map(({ angleDeg }) => angleDeg);
  const [first, last] = [angles.slice(0, Math.ceil(angles.length / 20)), angles.slice(-Math.ceil(angles.length / 20))];
  const rows = samples.map(({ timeMs, angleDeg }) => [
    roundTo((timeMs - samples[0]!.timeMs) / 1000, 1),
    roundTo(angleDeg - mean(last), 4),
  ]);
  bench.series.push({ id: 'warm-up.x', columns: ['timeS', 'driftDeg'], rows });
  const budget = {
    quantisation: Math.SQRT2 * fromStep(await stepDeg(unit)),
    scatter: Math.hypot(errorOfMean(first), errorOfMean(last)),
  };
  const conditions = { duration: `${Math.round(rows.at(-1)![0]!)} s` };
  return [
    {
      id: 'accuracy.x.warm-up-drift',
      title: 'the drift while warming up',
      value: mean(last) - mean(first),
      unit: 'deg',
      ...grossAngle(bench.limits.angleDeg, 0),
      conditions,
      budget,
    },
  ];
}
