import { Note } from '../../lab/protocol/bench.js';
import {
  judgeTracking,
  type OwnTemperature,
  takeOwnTemperature,
  verifyNearAir,
} from '../../lab/measure/own-temperature.js';
import { Then, When } from '../define.js';

const theReadings = new Note<OwnTemperature[]>("When I read the sensor's temperature, and the air's");

When("I read the sensor's temperature, and the air's", async (bench) =>
  theReadings.set(bench, [await takeOwnTemperature(bench)]),
);

When(
  "I read the sensor's temperature in air of {int} °C and of {int} °C",
  async (bench, firstC: number, lastC: number) =>
    theReadings.set(bench, [await takeOwnTemperature(bench, firstC), await takeOwnTemperature(bench, lastC)]),
);

Then("it is the air's within {float} K, plus what the electronics add", (bench, accuracyC: number) =>
  verifyNearAir(bench, theReadings.get(bench), accuracyC),
);

Then("it changes as the air's does, within {float} K at each", (bench, accuracyC: number) =>
  judgeTracking(bench, theReadings.get(bench), accuracyC),
);
