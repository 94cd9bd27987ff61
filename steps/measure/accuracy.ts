import type { Axis } from '../../canopen/objects.js';
import { Note } from '../../lab/protocol/bench.js';
import { AngleLimits } from '../../lab/measure/angle/angle-limits.js';
import { compoundFigures, compoundOf } from '../../lab/measure/angle/compound.js';
import { deliveredOf, judgeDelivered } from '../../lab/measure/angle/delivered.js';
import { scanOf } from '../../lab/measure/angle/scan.js';
import { ScanJudge } from '../../lab/measure/angle/scan-figures.js';
import { takeRepeatability, takeReversal, takeSeam } from '../../lab/measure/angle/spot-figures.js';
import { sweepOf } from '../../lab/measure/angle/sweep.js';
import { SweepJudge } from '../../lab/measure/angle/sweep-figures.js';
import { takeTemperatureDrift, takeTemperatureErrors } from '../../lab/measure/angle/temperature.js';
import { takeWarmUpDrift } from '../../lab/measure/angle/warm-up.js';
import { judgeWatch, type Watched, watchOf } from '../../lab/measure/angle/watch.js';
import { type Figure, measure } from '../../lab/measure/figures.js';
import { defineChoice } from '../parameters.js';
import { step } from '../world.js';

const theSweep = new Note<SweepJudge>('When I sweep the longitudinal axis up and down');
/** Figures that a "When" step took, for the "Then" step that judges them. */
const taken = new Note<Figure[]>('When I approach one angle 8 times from below');

step('I sweep the {axis} axis up and down', async (bench, axis: Axis) => {
  const { fixture, unit } = bench;
  const sweep = await sweepOf(fixture, unit, axis);
  bench.series.push(theSweep.set(bench, new SweepJudge(sweep, unit, sweep.reference)).series());
});

defineChoice<(judge: SweepJudge) => Figure[]>('sweepFigure', {
  'its largest error is': (judge) => [...judge.largestErrors(), ...judge.settlingTime()],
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
  'the error of each axis is',
  'its largest error at each is',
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

step("I tilt the sensor at each end of the manual's ranges of temperature", async (bench) =>
  taken.set(bench, await takeTemperatureErrors(bench)),
);

step('I watch the level sensor warm up', async (bench) => taken.set(bench, await takeWarmUpDrift(bench)));

const theScan = new Note<ScanJudge>('When I scan the longitudinal axis by PDO, up and down');

step('I scan the {axis} axis by PDO, up and down', async (bench, axis: Axis) => {
  const { fixture, unit } = bench;
  const reference = fixture.referenceFor(axis, 'moving');
  const scan = await scanOf(fixture, unit, axis);
  if ('outcome' in scan) throw scan.outcome;
  bench.series.push(
    theScan.set(bench, new ScanJudge(scan, new AngleLimits(unit, axis, reference), reference)).series(),
  );
});

defineChoice<(judge: ScanJudge) => Figure[]>('scanFigure', {
  'its error all along the way is': (judge) => [judge.error()],
  'its dead bands and coarse steps are': (judge) => [judge.step(), judge.deadBand()],
  'its spikes, lag and frozen output are': (judge) => [judge.frozen(), judge.spike(), judge.lag()],
});

step('{scanFigure} judged', (bench, figuresOf: (judge: ScanJudge) => Figure[]) =>
  measure(bench, ...figuresOf(theScan.get(bench))),
);

step(
  'the {axis} angle follows the table, by SDO and in every TPDO, at four angles away from level',
  async (bench, axis: Axis) => judgeDelivered(bench, axis, await deliveredOf(bench.fixture, bench.unit, axis)),
);

step('I tilt both axes at once, into each quadrant', async (bench) =>
  taken.set(bench, compoundFigures(bench, await compoundOf(bench.fixture, bench.unit))),
);

const theWatch = new Note<Watched>('When I watch the PDO at rest for 80 s');

step('I watch the PDO at rest for {int} s', async (bench, durationS: number) =>
  theWatch.set(bench, await watchOf(bench.fixture, bench.unit, durationS)),
);

step('its largest spike is judged', (bench) => judgeWatch(bench, theWatch.get(bench)));
