import type { Address } from '../../canopen/objects.js';
import type { FilterSpec } from '../../devices/schema.js';
import { readAngle } from '../../lab/fixture/sampling.js';
import { writeInOrder } from '../../lab/measure/conditions.js';
import {
  chooseFilter,
  type ChosenFilter,
  namedSettings,
  onlyFilter,
  type PoleFilter,
  setting,
  specOf,
} from '../../lab/measure/filter-choice.js';
import { lagWith, measureTradeOff, verifyQuieter } from '../../lab/measure/filter-comparison.js';
import {
  measureCutOff,
  measureFilterDelay,
  measureOvershoot,
  measureStep,
  takeGainAtCutOff,
  takePlottedStep,
  verifyDelayRatio,
} from '../../lab/measure/filter-dynamics.js';
import { verifyLateralTrails, verifyTpdoTrails } from '../../lab/measure/filter-reach.js';
import type { StepResponse } from '../../lab/measure/moving.js';
import { Mismatch, skipUnless, verify } from '../../lab/outcomes.js';
import { type Bench, Note } from '../../lab/protocol/bench.js';
import type { Settings } from '../../lab/state/settings.js';
import { settlingTimeMs, stepDeg } from '../../lab/unit/angles.js';
import { roundTo } from '../../metrology/statistics.js';
import { defineChoice, Given, Then, When } from '../define.js';

/** The filter that the scenario chose, and the settings that select it. */
const theFilter = new Note<ChosenFilter>('Given a Butterworth filter at 0.5 Hz');

defineChoice('filterKind', { Butterworth: 'butterworth', 'critically damped': 'critically-damped' });

async function choose(bench: Bench, name: string, settings: Settings): Promise<void> {
  theFilter.set(bench, await chooseFilter(bench, name, settings));
}

Given(
  'a {filterKind} filter at {float} Hz, of order {int} where that can be chosen',
  (bench, kind: PoleFilter['kind'], cutOffHz: number, order: number) => {
    const spec = specOf(bench, kind);
    return choose(
      bench,
      cutOffHz > 1 ? `${kind}-${cutOffHz}-hz` : kind,
      onlyFilter(bench, spec, [...setting(spec.order, order), ...setting(spec.cutOffHz, cutOffHz)]),
    );
  },
);

Given('a moving average of {int} ms', (bench, windowMs: number) => {
  const fits = ({ windowMs: parameter }: FilterSpec & { kind: 'moving-average' }): boolean =>
    setting(parameter, windowMs).some(([address, value]) => value <= (bench.unit.entry(address).max ?? Infinity));
  const spec = specOf(bench, 'moving-average', fits);
  return choose(bench, `moving-average-${windowMs}`, onlyFilter(bench, spec, setting(spec.windowMs, windowMs)));
});

const theStep = new Note<StepResponse>('When the table makes a step');
const theGain = new Note<number>('When the table swings at the cut-off frequency');

When('the table makes a step', async (bench) =>
  theStep.set(bench, await takePlottedStep(bench, theFilter.peek(bench)?.name ?? 'delivered')),
);

Then("the filter's delay is as its settings say", (bench) =>
  measureFilterDelay(bench, theFilter.get(bench), theStep.get(bench)),
);

Then("the overshoot is that of the filter's kind, within {int} points", (bench, points: number) =>
  measureOvershoot(bench, theFilter.get(bench), theStep.get(bench), points),
);

Then('the time to 90 % and the overshoot are measured', (bench) => measureStep(bench, theStep.get(bench)));

When('the table swings at the cut-off frequency', async (bench) =>
  theGain.set(bench, await takeGainAtCutOff(bench, theFilter.get(bench))),
);

Then('the measured cut-off is as set', (bench) => measureCutOff(bench, theFilter.get(bench), theGain.get(bench)));

Then(
  'a moving average of {int} delays {float} times as long as one of {int}',
  (bench, longer: number, ratio: number, shorter: number) => {
    const spec = specOf(bench, 'moving-average');
    const parameter = spec.samples ?? spec.windowMs;
    skipUnless(typeof parameter === 'object', 'the length of the moving average cannot be set');
    return verifyDelayRatio(
      bench,
      'moving-average',
      ratio,
      [longer, shorter].map((count) => onlyFilter(bench, spec, [[parameter.object, count]])),
    );
  },
);

Then(
  'a recursive weight of {float} delays {float} times as long as one of {float}',
  (bench, heavier: number, ratio: number, lighter: number) => {
    const spec = specOf(bench, 'recursive');
    return verifyDelayRatio(
      bench,
      'recursive',
      ratio,
      [heavier, lighter].map((weight) => onlyFilter(bench, spec, setting(spec.weight, weight))),
    );
  },
);

Then(
  'the {string} filter setting has at most {float} of the lag of the {string} one',
  async (bench, fast: string, share: number, slow: string) => {
    const [fastMs, slowMs] = [
      await lagWith(bench, namedSettings(bench, fast)),
      await lagWith(bench, namedSettings(bench, slow)),
    ];
    verify(
      fastMs <= share * slowMs,
      `a lag of at most ${Math.round(share * slowMs)} ms`,
      `${Math.round(fastMs)} ms`,
      'wrong-timing',
    );
  },
);

Then(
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
      'wrong-timing',
    );
  },
);

Then(
  'the {string} filter setting leaves at most {float} of the unfiltered noise',
  (bench, name: string, share: number) =>
    verifyQuieter(bench, namedSettings(bench, name), share, namedSettings(bench, 'off')),
);

Then(
  'the noise with {int} in {object} is at most {float} of that with {int}',
  (bench, quiet: number, address: Address, share: number, loud: number) =>
    verifyQuieter(bench, new Map([[address, quiet]]), share, new Map([[address, loud]])),
);

Then(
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
    const excessDeg = Math.abs(firstDeg - secondDeg) - toleranceDeg - (await stepDeg(unit));
    if (excessDeg > 0)
      throw new Mismatch(
        `${roundTo(secondDeg, 2)}° with either setting`,
        `${roundTo(firstDeg, 2)}°`,
        'wrong-content',
      ).missedBy(excessDeg);
  },
);

Then("noise and motion latency are measured for each of the profile's filter settings", measureTradeOff);

const theLag = new Note<number>('Given the "slow" filter setting is chosen, and its lag is noted');

Given('the {string} filter setting is chosen', (bench, name: string) =>
  writeInOrder(bench.unit, namedSettings(bench, name)),
);

Given('the {string} filter setting is chosen, and its lag is noted', async (bench, name: string) => {
  await writeInOrder(bench.unit, namedSettings(bench, name));
  theLag.set(bench, await lagWith(bench, new Map()));
});

Then('the lag is as it was, within {int} %', async (bench, percent: number) => {
  const [beforeMs, nowMs] = [theLag.get(bench), await lagWith(bench, new Map())];
  verify(
    Math.abs(nowMs - beforeMs) <= (beforeMs * percent) / 100,
    `a lag of about ${Math.round(beforeMs)} ms`,
    `${Math.round(nowMs)} ms`,
    'wrong-timing',
  );
});

Then('at the end of a move, the lateral axis trails as the longitudinal one does', verifyLateralTrails);

Then('at the end of a move, the TPDO trails as SDO does', verifyTpdoTrails);
