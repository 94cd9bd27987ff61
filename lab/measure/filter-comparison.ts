import { describeFilters } from '../../devices/filters.js';
import { type Budget, decide, expandedUncertainty } from '../../metrology/decision.js';
import { roundTo } from '../../metrology/statistics.js';
import { Inconclusive, skipUnless, verify } from '../outcomes.js';
import type { Bench } from '../protocol/bench.js';
import type { Settings } from '../state/settings.js';
import { axisSpec, filtersInUse, stepDeg } from '../unit/angles.js';
import { writeInOrder } from './conditions.js';
import { type Figure, measure } from './figures.js';
import { stepWith } from './filter-choice.js';
import { requireLag, takeMotionFigures } from './motion-latency.js';
import { alone, noiseFigure, takeRest } from './noise.js';

/** The lag from the middle of the move. */
export async function lagWith(bench: Bench, settings: Settings): Promise<number> {
  const { lagMs, moveMs } = await stepWith(bench, settings);
  return lagMs - moveMs / 2;
}

async function noiseWith(bench: Bench, settings: Settings, id = '', title = ''): Promise<Figure & { budget: Budget }> {
  await writeInOrder(bench.unit, settings);
  return noiseFigure(id, title, (await takeRest(alone(bench, 'noise'), 'x')).get(bench.unit)!);
}

export async function verifyQuieter(bench: Bench, quiet: Settings, share: number, loud: Settings): Promise<void> {
  const loudDeg = (await noiseWith(bench, loud)).value;
  skipUnless(loudDeg > 0.9 * (await stepDeg(bench.unit)), 'even without the filter, the noise is below the resolution');
  const { value, budget } = await noiseWith(bench, quiet);
  const decision = decide(
    value,
    share * loudDeg,
    expandedUncertainty({ scatter: budget.scatter ?? 0 }),
    bench.limits.decision,
  );
  verify(
    decision !== 'fail',
    `noise of at most ${roundTo(share * loudDeg, 4)}°`,
    `${roundTo(value, 4)}°`,
    'wrong-timing',
  );
  if (decision === 'inconclusive')
    throw new Inconclusive(
      `the noise of ${roundTo(value, 4)}° is too near the limit of ${roundTo(share * loudDeg, 4)}° to tell`,
    );
}

export async function measureTradeOff(bench: Bench): Promise<void> {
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
    const lags = await takeMotionFigures(
      alone(bench, 'ramps'),
      `latency.filter.${name}`,
      `the motion latency with the filter "${name}"`,
    );
    const lag = requireLag(lags.get(unit));
    figures.push(noise, lag);
    series.rows.push([roundTo(lag.value, 1), roundTo(noise.value, 5)]);
    series.labels.push(describeFilters(unit.profile, await filtersInUse(unit)));
  }
  bench.series.push(series);
  measure(bench, ...figures);
}
