import { fromStep } from '../../../metrology/decision.js';
import { errorOfMean, mean, roundTo } from '../../../metrology/statistics.js';
import { acquire } from '../../fixture/group.js';
import { restart } from '../../fixture/restart.js';
import { poll } from '../../fixture/poll.js';
import { steadyReadings } from '../../fixture/sampling.js';
import type { Bench } from '../../protocol/bench.js';
import { axisSpec, stepDeg } from '../../unit/angles.js';
import { profileOf } from '../conditions.js';
import type { Figure } from '../figures.js';
import { grossAngle } from '../gross-limits.js';
import { PRECISE } from './readings.js';

const SHORTEST_WARM_UP_MS = 120_000;
const STILL_COLD_MS = 30_000;
const WARM_UP_SAMPLES = 240;

export async function takeWarmUpDrift(bench: Bench): Promise<Figure[]> {
  const { fixture, unit } = bench;
  axisSpec(unit, 'x');
  const samples = await acquire(fixture, 'warm-up', unit, async (group) => {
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
