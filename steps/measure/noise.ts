import { measureUnderVibration } from '../../lab/measure/angle/shaking.js';
import { Note } from '../../lab/protocol/bench.js';
import { type Figure, measure } from '../../lab/measure/figures.js';
import { measureAllan, type Rest, takeLongRest, takeNoise } from '../../lab/measure/noise.js';
import { type FastRamp, measureUpdateRate, takeUpdates } from '../../lab/measure/update-rate.js';
import { step } from '../world.js';

const noise = new Note<Figure[]>('When I sample the sensor at rest');
const longRest = new Note<Rest>('When I sample the sensor at rest for 40 s');
const fastRamp = new Note<FastRamp>('When I poll as fast as I can while the table turns');

step('I sample the sensor at rest', async (bench) => noise.set(bench, await takeNoise(bench)));

step('its noise is judged', (bench) => measure(bench, ...noise.get(bench)));

step('I sample the sensor at rest for {int} s', async (bench, durationS: number) =>
  longRest.set(bench, await takeLongRest(bench, durationS)),
);

step('its Allan deviation is judged', (bench) => measureAllan(bench, longRest.get(bench)));

step(
  'the shift and the scatter of the angle are measured on the shaker, for each filter setting',
  measureUnderVibration,
);

step('I poll as fast as I can while the table turns', async (bench) => fastRamp.set(bench, await takeUpdates(bench)));

step('the rate of new values is judged', (bench) => measureUpdateRate(bench, fastRamp.get(bench)));
