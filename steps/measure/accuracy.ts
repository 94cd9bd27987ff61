import type { Axis } from '../../canopen/objects.js';
import { Note } from '../../lab/bench.js';
import { takeTemperatureDrift, takeWarmUpDrift } from '../../lab/measure/drift.js';
import { type Figure, measure } from '../../lab/measure/figures.js';
import { takeRepeatability, takeReversal, takeSeam } from '../../lab/measure/spot-figures.js';
import { takeSweep } from '../../lab/measure/sweep.js';
import { SweepJudge } from '../../lab/measure/sweep-figures.js';
import { axisSpec } from '../../lab/unit/angles.js';
import { defineChoice } from '../parameters.js';
import { step } from '../world.js';

const theSweep = new Note<SweepJudge>('When I sweep the longitudinal axis up and down');
/** Figures that a "When" step took, for the "Then" step that judges them. */
const taken = new Note<Figure[]>('When I approach one angle 8 times from below');

step('I sweep the {axis} axis up and down', async (bench, axis: Axis) => {
  const { fixture, unit } = bench;
  axisSpec(unit, axis);
  const sweep = await fixture.acquire(`sweep.${axis}`, unit, (group) => takeSweep(group, axis));
  bench.series.push(theSweep.set(bench, new SweepJudge(sweep, unit, fixture.rig.reference)).series());
});

defineChoice<(judge: SweepJudge) => Figure[]>('sweepFigure', {
  'its largest error is': (judge) => judge.largestErrors(),
  'its offset is': (judge) => [judge.offset()],
  'its gain error is': (judge) => [judge.gainError()],
  'its non-linearity is': (judge) => [judge.nonLinearity()],
  'its hysteresis is': (judge) => [judge.hysteresis()],
  'its gain error, non-linearity and hysteresis are': (judge) => [
    judge.gainError(),
    judge.nonLinearity(),
    judge.hysteresis(),
  ],
  'the change of the other axis is': (judge) => [judge.crossAxis()],
});

step('{sweepFigure} judged', (bench, figuresOf: (judge: SweepJudge) => Figure[]) =>
  measure(bench, ...figuresOf(theSweep.get(bench))),
);

for (const subject of [
  'its drift is',
  'the repeatability is',
  'its zero error is',
  'the largest jump is',
  'its drift per kelvin, and its error at those temperatures, are',
]) {
  step(`${subject} judged`, (bench) => measure(bench, ...taken.get(bench)));
}

step('I approach one angle {int} times from below', async (bench, count: number) =>
  taken.set(bench, await takeRepeatability(bench, count)),
);

step('I read the level sensor, and again turned by 180°', async (bench) => taken.set(bench, await takeReversal(bench)));

step('I step across the seam of the axis that wraps', async (bench) => taken.set(bench, await takeSeam(bench)));

step('I read the level sensor at {int} °C and at {int} °C', async (bench, coldC: number, hotC: number) =>
  taken.set(bench, await takeTemperatureDrift(bench, coldC, hotC)),
);

step('I watch the level sensor warm up', async (bench) => taken.set(bench, await takeWarmUpDrift(bench)));
