import { median, roundTo } from '../../metrology/statistics.js';
import type { Bench } from '../protocol/bench.js';
import { Inconclusive, Skip, verify } from '../outcomes.js';
import { axisSpec, stepDeg } from '../unit/angles.js';
import { useSettings } from './conditions.js';
import type { Figure } from './figures.js';
import { GROSS_UPDATE_PERIOD } from './gross-limits.js';
import { takeFastRamp } from './moving.js';
import { alone } from './noise.js';
import type { Sample } from '../fixture/poll.js';

export interface FastRamp {
  samples: Sample[];
  speedDegPerS: number;
}

export async function takeUpdates(bench: Bench): Promise<FastRamp> {
  axisSpec(bench.unit, 'x');
  const group = alone(bench, 'update-rate');
  await useSettings(group, bench.unit.profile.filterSettings.off);
  return takeFastRamp(group);
}

/** With new values in more of the polls than this, some were surely missed. */
const HIGHEST_CHANGE_SHARE = 0.7;

export async function updateFigures(bench: Bench, { samples, speedDegPerS }: FastRamp): Promise<Figure[]> {
  const { unit, limits } = bench;
  const statedMs = unit.profile.timing.samplePeriodMs;
  verify(samples.length > 10, 'the reading to follow the table', 'a reading that does not', 'wrong-timing');
  const gaps = samples.slice(1).map((sample, position) => ({
    durationMs: sample.timeMs - samples[position]!.timeMs,
    changed: sample.angleDeg !== samples[position]!.angleDeg,
  }));
  const pollMs = median(gaps.map(({ durationMs }) => durationMs));
  // A poll that the host held up may hide several updates, so it is left out.
  const prompt = gaps.filter(({ durationMs }) => durationMs < 1.5 * pollMs + 1);
  const changes = prompt.filter(({ changed }) => changed).length;
  const periodMs = prompt.reduce((sum, { durationMs }) => sum + durationMs, 0) / changes;
  const tooSlow =
    changes > HIGHEST_CHANGE_SHARE * prompt.length
      ? `polls come only every ${roundTo(pollMs, 1)} ms, and the sensor updates about as fast or faster`
      : undefined;
  const tooCoarse =
    (speedDegPerS * (statedMs ?? periodMs)) / 1000 < 1.9 * (await stepDeg(unit))
      ? 'the table is too slow to change the reading at every update'
      : undefined;
  // No manual promises replies that are quick enough to show every update.
  if (tooSlow) throw new Skip(tooSlow, 'rig');
  if (tooCoarse) throw statedMs === undefined ? new Skip(tooCoarse) : new Inconclusive(tooCoarse);

  const scatterMs = (periodMs * Math.sqrt(gaps.length - prompt.length + 1)) / changes;
  const figures: Figure[] = [
    {
      id: 'update.x.period',
      title: 'the time between new values',
      value: periodMs,
      unit: 'ms',
      typical: statedMs,
      ...GROSS_UPDATE_PERIOD,
      budget: { scatter: scatterMs },
    },
  ];
  if (statedMs !== undefined) {
    const budget = { scatter: (100 * scatterMs) / statedMs };
    figures.push({
      id: 'update.x.period-error',
      title: `the error of the update period of ${statedMs} ms`,
      value: 100 * (periodMs / statedMs - 1),
      unit: '%',
      ownLimit: limits.timerPercent,
      budget,
    });
  }
  return figures;
}
