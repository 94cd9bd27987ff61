import type { Address } from '../../canopen/objects.js';
import { describeFilters } from '../../devices/filters.js';
import { type Budget, decide, expandedUncertainty } from '../../metrology/decision.js';
import { roundTo } from '../../metrology/statistics.js';
import { axisSpec, filtersInUse, settlingTimeMs, stepDeg } from '../support/angles.js';
import { type Figure, measure } from '../support/measuring.js';
import { Inconclusive, skipUnless, verify, verifyClose } from '../support/outcomes.js';
import { readAngle } from '../support/sampling.js';
import type { Settings } from '../support/unit.js';
import { type Bench, step } from '../support/world.js';
import { writeInOrder } from './conditions.js';
import { namedSettings, stepWith } from './filter-choice.js';
import { takeMotionFigures } from './latency.js';
import { alone, noiseFigure, takeRest } from './resting.js';

async function lagWith(bench: Bench, settings: Settings): Promise<number> {
  const { lagMs, moveMs } = await stepWith(bench, settings);
  return lagMs - moveMs / 2;
}

step(
  'the {string} filter setting has at most {float} of the lag of the {string} one',
  async (bench, fast: string, share: number, slow: string) => {
    const [fastMs, slowMs] = [
      await lagWith(bench, namedSettings(bench, fast)),
      await lagWith(bench, namedSettings(bench, slow)),
    ];
    verify(fastMs <= share * slowMs, `a lag of at most ${Math.round(share * slowMs)} ms`, `${Math.round(fastMs)} ms`);
  },
);

step(
  'the lags with {int} and {int} in {object} differ by at least a fifth',
  async (bench, first: number, second: number, address: Address) => {
    const [firstMs, secondMs] = [
      await lagWith(bench, new Map([[address, first]])),
      await lagWith(bench, new Map([[address, second]])),
    ];
    verify(
      Math.abs(firstMs - secondMs) >= Math.max(firstMs, secondMs) / 5,
      'lags that differ by a fifth',
      `${Math.round(firstMs)} ms and ${Math.round(secondMs)} ms`,
    );
  },
);

async function noiseWith(bench: Bench, settings: Settings, id = '', title = ''): Promise<Figure & { budget: Budget }> {
  await writeInOrder(bench.unit, settings);
  return noiseFigure(id, title, (await takeRest(alone(bench, 'noise'), 'x')).get(bench.unit)!);
}

async function verifyQuieter(bench: Bench, quiet: Settings, share: number, loud: Settings): Promise<void> {
  const loudDeg = (await noiseWith(bench, loud)).value;
  skipUnless(loudDeg > 0.9 * (await stepDeg(bench.unit)), 'even without the filter, the noise is below the resolution');
  const { value, budget } = await noiseWith(bench, quiet);
  const decision = decide(
    value,
    share * loudDeg,
    expandedUncertainty({ scatter: budget.scatter ?? 0 }),
    bench.limits.decision,
  );
  verify(decision !== 'fail', `noise of at most ${roundTo(share * loudDeg, 4)}°`, `${roundTo(value, 4)}°`);
  if (decision === 'inconclusive')
    throw new Inconclusive(
      `the noise of ${roundTo(value, 4)}° is too near the limit of ${roundTo(share * loudDeg, 4)}° to tell`,
    );
}

step(
  'the {string} filter setting leaves at most {float} of the unfiltered noise',
  (bench, name: string, share: number) =>
    verifyQuieter(bench, namedSettings(bench, name), share, namedSettings(bench, 'off')),
);

step(
  'the noise with {int} in {object} is at most {float} of that with {int}',
  (bench, quiet: number, address: Address, share: number, loud: number) =>
    verifyQuieter(bench, new Map([[address, quiet]]), share, new Map([[address, loud]])),
);

step(
  'the {string} and {string} filter settings read the same, within {angle}',
  async (bench, first: string, second: string, toleranceDeg: number) => {
    const { fixture, unit } = bench;
    const readings: number[] = [];
    for (const name of [first, second]) {
      await writeInOrder(unit, namedSettings(bench, name));
      await bench.bus.pause(await settlingTimeMs(unit, 1e-4));
      readings.push(await readAngle(fixture, unit, 'x'));
    }
    const [firstDeg = 0, secondDeg = 0] = readings;
    verifyClose(
      firstDeg,
      secondDeg,
      toleranceDeg + (await stepDeg(unit)),
      `${roundTo(secondDeg, 2)}° with either setting`,
      `${roundTo(firstDeg, 2)}°`,
    );
  },
);

step("noise and motion latency are measured for each of the profile's filter settings", async (bench) => {
  const { unit } = bench;
  axisSpec(unit, 'x');
  bench.fixture.stage.speedDegPerS('x');
  const named = Object.entries(unit.profile.filterSettings);
  const figures: Figure[] = [];
  const series = {
    id: 'trade-off',
    columns: ['latencyMs', 'noiseDeg'],
    rows: [] as number[][],
    labels: [] as string[],
  };
  for (const [name, settings] of named.length > 0 ? named : [['delivered', new Map()] as [string, Settings]]) {
    const noise = await noiseWith(bench, settings, `noise.x.filter.${name}`, `the noise with the filter "${name}"`);
    const lag = (
      await takeMotionFigures(
        alone(bench, 'ramps'),
        `latency.filter.${name}`,
        `the motion latency with the filter "${name}"`,
      )
    ).get(unit)!;
    figures.push(noise, lag);
    series.rows.push([roundTo(lag.value, 1), roundTo(noise.value, 5)]);
    series.labels.push(describeFilters(unit.profile, await filtersInUse(unit)));
  }
  bench.series.push(series);
  measure(bench, ...figures);
});
