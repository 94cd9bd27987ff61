import type { Axis } from '../../canopen/objects.js';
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
import { spikeFigures, watchOf } from '../../lab/measure/angle/watch.js';
import { Then, When } from '../define.js';
import { offer, offerGroups } from './figures.js';

When('I sweep the {axis} axis up and down', async (bench, axis: Axis) => {
  const { fixture, unit } = bench;
  const sweep = await sweepOf(fixture, unit, axis);
  const judge = new SweepJudge(sweep, unit, sweep.reference);
  bench.series.push(judge.series());
  offer(bench, {
    [`accuracy.${axis}.max-error`]: () => [...judge.largestErrors(), ...judge.settlingTime()],
    [`accuracy.${axis}.offset`]: () => [judge.offset()],
    [`accuracy.${axis}.gain-error`]: () => [judge.gainError()],
    [`accuracy.${axis}.non-linearity`]: () => [judge.nonLinearity()],
    [`accuracy.${axis}.hysteresis`]: () => [judge.hysteresis()],
    [`accuracy.${axis}.cross-axis`]: () => [judge.crossAxis()],
  });
});

When('I approach one angle {int} times from below', async (bench, count: number) =>
  offerGroups(bench, await takeRepeatability(bench, count), 'accuracy.x.repeatability'),
);

When('I read the level sensor, and again turned by 180°', async (bench) =>
  offerGroups(bench, await takeReversal(bench), 'accuracy.x.zero-error'),
);

When('I step across the seam of the axis that wraps', async (bench) =>
  offerGroups(bench, await takeSeam(bench), 'accuracy.*.seam'),
);

When('I read the level sensor at {int} °C and at {int} °C', async (bench, coldC: number, hotC: number) =>
  offerGroups(
    bench,
    await takeTemperatureDrift(bench, coldC, hotC),
    'accuracy.*.temperature-drift',
    'accuracy.x.level-error',
  ),
);

When("I tilt the sensor at each end of the manual's ranges of temperature", async (bench) =>
  offerGroups(bench, await takeTemperatureErrors(bench), 'accuracy.*.temperature-error'),
);

When('I watch the level sensor warm up', async (bench) =>
  offerGroups(bench, await takeWarmUpDrift(bench), 'accuracy.x.warm-up-drift'),
);

When('I scan the {axis} axis by PDO, up and down', async (bench, axis: Axis) => {
  const { fixture, unit } = bench;
  const reference = fixture.referenceFor(axis, 'moving');
  const scan = await scanOf(fixture, unit, axis);
  if ('outcome' in scan) throw scan.outcome;
  const judge = new ScanJudge(scan, new AngleLimits(unit, axis, reference), reference);
  bench.series.push(judge.series());
  offer(bench, {
    [`scan.${axis}.error`]: () => [judge.error()],
    [`scan.${axis}.step`]: () => [judge.step()],
    [`scan.${axis}.dead-band`]: () => [judge.deadBand()],
    [`scan.${axis}.frozen`]: () => [judge.frozen()],
    [`scan.${axis}.spike`]: () => [judge.spike()],
    [`scan.${axis}.lag`]: () => [judge.lag()],
  });
});

Then(
  'the {axis} angle follows the table, by SDO and in every TPDO, at four angles away from level',
  async (bench, axis: Axis) => judgeDelivered(bench, axis, await deliveredOf(bench.fixture, bench.unit, axis)),
);

When('I tilt both axes at once, into each quadrant', async (bench) =>
  offerGroups(bench, compoundFigures(bench, await compoundOf(bench.fixture, bench.unit)), 'accuracy.*.compound-error'),
);

When('I watch the PDO at rest for {int} s', async (bench, durationS: number) => {
  const watched = await watchOf(bench.fixture, bench.unit, durationS);
  offer(bench, { 'output.*.spike': () => spikeFigures(bench, watched) });
});
