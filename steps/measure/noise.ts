import { measureUnderVibration } from '../../lab/measure/angle/shaking.js';
import { allanFigures, takeLongRest, takeNoise } from '../../lab/measure/noise.js';
import { takeUpdates, updateFigures } from '../../lab/measure/update-rate.js';
import { Then, When } from '../define.js';
import { offer, offerGroups } from './figures.js';

When('I sample the sensor at rest', async (bench) =>
  offerGroups(bench, await takeNoise(bench), 'noise.*.stddev', 'noise.x.filtered'),
);

When('I sample the sensor at rest for {int} s', async (bench, durationS: number) => {
  const rest = await takeLongRest(bench, durationS);
  offer(bench, { 'noise.x.allan': () => allanFigures(bench, rest) });
});

Then(
  'the shift and the scatter of the angle are measured on the shaker, for each filter setting',
  measureUnderVibration,
);

When('I poll as fast as I can while the table turns', async (bench) => {
  const ramp = await takeUpdates(bench);
  offer(bench, { 'update.x': () => updateFigures(bench, ramp) });
});
