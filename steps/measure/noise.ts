import { AXIS_NAMES } from '../../canopen/objects.js';
import { axesOf } from '../../devices/profile.js';
import { fromStep } from '../../metrology/decision.js';
import { intervalsOf } from '../../metrology/dynamics.js';
import { allanDeviation, median, roundTo } from '../../metrology/statistics.js';
import { axisSpec, stepDeg } from '../support/angles.js';
import { type Figure, measure } from '../support/measuring.js';
import { Inconclusive, Skip, verify } from '../support/outcomes.js';
import type { Sample } from '../support/sampling.js';
import { Note, step } from '../support/world.js';
import { useSettings } from './conditions.js';
import { takeFastRamp } from './moving.js';
import { alone, anglesOf, noiseFigure, type Rest, takeRest } from './resting.js';

const noise = new Note<Figure[]>('When I sample the sensor at rest');
const longRest = new Note<Rest>('When I sample the sensor at rest for 40 s');
const fastRamp = new Note<{ samples: Sample[]; speedDegPerS: number }>(
  'When I poll as fast as I can while the table turns',
);

step('I sample the sensor at rest', async (bench) => {
  const { fixture, unit } = bench;
  const { profile } = unit;
  axisSpec(unit, 'x');
  const figures = await fixture.acquire('noise', unit, async (group) => {
    const filtered = profile.filterSettings.off && (await takeRest(group, 'x'));
    await useSettings(group, profile.filterSettings.off);
    const all = group.map((): Figure[] => []);
    for (const axis of axesOf(profile)) {
      for (const [member, rest] of await takeRest(group, axis))
        all
          .get(member)!
          .push(noiseFigure(`noise.${axis}.stddev`, `the ${AXIS_NAMES[axis]} noise (standard deviation)`, rest));
    }
    return group.map((member) => [
      ...all.get(member)!,
      ...(filtered
        ? [noiseFigure('noise.x.filtered', 'the longitudinal noise with the delivered filter', filtered.get(member)!)]
        : []),
    ]);
  });
  noise.set(bench, figures);
});

step('its noise is judged', (bench) => measure(bench, ...noise.get(bench)));

step('I sample the sensor at rest for {int} s', async (bench, durationS: number) => {
  const { fixture, unit } = bench;
  axisSpec(unit, 'x');
  const rest = await fixture.acquire(`allan.${durationS}`, unit, async (group) => {
    await useSettings(group, unit.profile.filterSettings.off);
    return takeRest(group, 'x', 1000 * durationS);
  });
  longRest.set(bench, rest);
});

/** Fewer averages than this give no useful figure. */
const FEWEST_AVERAGES = 8;

step('its Allan deviation is judged', (bench) => {
  const rest = longRest.get(bench);
  const angles = anglesOf(rest);
  const periodS = median(intervalsOf(rest.samples.map(({ timeMs }) => timeMs))) / 1000;
  const counts = Array.from(
    { length: Math.floor(Math.log2(angles.length / FEWEST_AVERAGES)) + 1 },
    (_, power) => 2 ** power,
  );
  bench.series.push({
    id: 'allan.x',
    columns: ['averagingS', 'deviationDeg'],
    rows: counts.map((count) => [roundTo(count * periodS, 4), roundTo(allanDeviation(angles, count), 6)]),
  });
  const figure = (name: string, count: number): Figure => {
    const value = allanDeviation(angles, count);
    const budget = {
      scatter: value / Math.sqrt(angles.length / count - 1),
      quantisation: value * Math.sqrt(count) < rest.stepDeg / 2 ? fromStep(rest.stepDeg) / Math.sqrt(count) : 0,
    };
    return {
      id: `noise.x.allan.${name}`,
      title: `the Allan deviation at ${roundTo(count * periodS, 2)} s`,
      value,
      unit: 'deg',
      conditions: rest.conditions,
      budget,
    };
  };
  measure(
    bench,
    figure('shortest', 1),
    figure('one-second', Math.min(counts.at(-1)!, Math.max(1, Math.round(1 / periodS)))),
  );
});

step('I poll as fast as I can while the table turns', async (bench) => {
  axisSpec(bench.unit, 'x');
  const group = alone(bench, 'update-rate');
  await useSettings(group, bench.unit.profile.filterSettings.off);
  fastRamp.set(bench, await takeFastRamp(group));
});

/** With new values in more of the polls than this, some were surely missed. */
const HIGHEST_CHANGE_SHARE = 0.7;

step('the rate of new values is judged', async (bench) => {
  const { unit, limits } = bench;
  const { samples, speedDegPerS } = fastRamp.get(bench);
  const statedMs = unit.profile.timing.samplePeriodMs;
  verify(samples.length > 10, 'the reading to follow the table', 'a reading that does not');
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
  const obstacle = tooSlow ?? tooCoarse;
  if (obstacle) throw statedMs === undefined ? new Skip(obstacle) : new Inconclusive(obstacle);

  const scatterMs = (periodMs * Math.sqrt(gaps.length - prompt.length + 1)) / changes;
  const figures: Figure[] = [
    {
      id: 'update.x.period',
      title: 'the time between new values',
      value: periodMs,
      unit: 'ms',
      typical: statedMs,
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
  measure(bench, ...figures);
});
