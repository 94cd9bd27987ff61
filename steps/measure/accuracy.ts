import { AXIS_NAMES, type Axis } from '../../canopen/objects.js';
import { reversal } from '../../metrology/accuracy.js';
import { type Budget, fromBound, fromStep } from '../../metrology/decision.js';
import { intervalsOf } from '../../metrology/dynamics.js';
import { errorOfMean, largestMagnitude, mean, roundTo, standardDeviation } from '../../metrology/statistics.js';
import { axisSpec, measuringConditions, stepDeg } from '../support/angles.js';
import { stimulusOf } from '../support/errors.js';
import type { Group } from '../support/fixture.js';
import { type Figure, measure } from '../support/measuring.js';
import { restart } from '../support/node-control.js';
import { skipUnless } from '../support/outcomes.js';
import { defineChoice } from '../support/parameters.js';
import { poll, type SteadyReading, steadyReadings } from '../support/sampling.js';
import { wrappingAxis } from '../support/tilting.js';
import type { Unit } from '../support/unit.js';
import { type Bench, Note, step } from '../support/world.js';
import { profileOf, spanDeg, useAccuracyConditions } from './conditions.js';
import { PRECISE, takeSweep } from './sweep.js';
import { bandsAt, SweepJudge } from './sweep-figures.js';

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

interface Readings {
  readings: SteadyReading[];
  stepDeg: number;
  conditions: Record<string, string>;
}

/** One precise reading of every unit after each action. */
function readAfterEach(
  bench: Bench,
  name: string,
  axis: Axis,
  actionsFor: (group: Group) => (() => Promise<number>)[],
): Promise<Readings> {
  axisSpec(bench.unit, axis);
  bench.fixture.stage.reachDeg(axis);
  return bench.fixture.acquire(name, bench.unit, async (group) => {
    await useAccuracyConditions(group);
    const rounds: Map<Unit, SteadyReading>[] = [];
    for (const action of actionsFor(group))
      rounds.push(await steadyReadings(group, axis, { ...PRECISE, referenceDeg: await action() }));
    return group.each(async (unit) => ({
      readings: rounds.map((round) => round.get(unit)!),
      stepDeg: await stepDeg(unit),
      conditions: await measuringConditions(unit),
    }));
  });
}

const anglesIn = ({ readings }: Readings): number[] => readings.map(({ angleDeg }) => angleDeg);

function randomBudget({ readings, stepDeg }: Readings, factor: number): Budget {
  return {
    quantisation: factor * fromStep(stepDeg),
    scatter: factor * mean(readings.map(({ scatterDeg }) => scatterDeg)),
  };
}

/** A budget that rests on the table, and so needs its stated accuracy. */
function onTable({ fixture }: Bench, budgetFor: (accuracyDeg: number) => Budget): Budget | null {
  const { accuracyDeg } = fixture.rig.reference;
  return accuracyDeg === undefined ? null : budgetFor(accuracyDeg);
}

step('I approach one angle {int} times from below', async (bench, count: number) => {
  const { stage } = bench.fixture;
  const result = await readAfterEach(bench, `repeatability.${count}`, 'x', (group) => {
    const targetDeg = Math.round(Math.min(60, spanDeg(group, 'x')) / 2);
    return Array.from({ length: count }, () => async () => {
      await stage.tilt('x', targetDeg - Math.min(5, targetDeg), { direct: true });
      await stage.tilt('x', targetDeg, { direct: true });
      return targetDeg;
    });
  });
  const value = standardDeviation(anglesIn(result));
  const budget = onTable(bench, (accuracyDeg) => ({
    reference: fromBound(accuracyDeg),
    quantisation: fromStep(result.stepDeg),
    scatter: value / Math.sqrt(2 * (count - 1)),
  }));
  taken.set(bench, [
    {
      id: 'accuracy.x.repeatability',
      title: 'the repeatability (standard deviation)',
      value,
      unit: 'deg',
      conditions: result.conditions,
      budget,
    },
  ]);
});

step('I read the level sensor, and again turned by 180°', async (bench) => {
  const { stage, rig } = bench.fixture;
  skipUnless(rig.mount, 'the sensor must be turned on the table; run with --prompt to be asked');
  const result = await readAfterEach(bench, 'reversal', 'x', () => [
    async () => stage.tilt('x', 0).then(() => 0),
    async () => stage.turnTo(180).then(() => 0),
  ]);
  await stage.turnTo(0);
  const [firstDeg = 0, turnedDeg = 0] = anglesIn(result);
  const { sensorDeg, surfaceDeg } = reversal(firstDeg, turnedDeg);
  const conditions = { ...result.conditions, surface: `${roundTo(surfaceDeg, 4)}°` };
  taken.set(bench, [
    {
      id: 'accuracy.x.zero-error',
      title: 'the zero error by reversal',
      value: sensorDeg,
      unit: 'deg',
      conditions,
      budget: randomBudget(result, Math.SQRT1_2),
    },
  ]);
});

const SEAM_OFFSETS_DEG = [-1, -0.5, -0.25, 0, 0.25, 0.5, 1];

step('I step across the seam of the axis that wraps', async (bench) => {
  const axis = wrappingAxis(bench.unit);
  const seamDeg = Math.abs(axisSpec(bench.unit, axis).rangeDeg[0]);
  const result = await readAfterEach(bench, 'seam', axis, () =>
    [-3, ...SEAM_OFFSETS_DEG].map(
      (offsetDeg) => async () =>
        bench.fixture.stage.tilt(axis, seamDeg + offsetDeg, { direct: true }).then(() => seamDeg + offsetDeg),
    ),
  );
  // The first reading only takes up the slack.
  const errors = anglesIn(result)
    .slice(1)
    .map((angleDeg, position) => angleDeg - seamDeg - SEAM_OFFSETS_DEG[position]!);
  const budget = onTable(bench, (accuracyDeg) => ({
    reference: fromBound(accuracyDeg),
    ...randomBudget(result, Math.SQRT2),
  }));
  const title = `the largest jump of the ${AXIS_NAMES[axis]} error at the seam`;
  taken.set(bench, [
    {
      id: `accuracy.${axis}.seam`,
      title,
      value: largestMagnitude(intervalsOf(errors)),
      unit: 'deg',
      conditions: result.conditions,
      budget,
    },
  ]);
});

step('I read the level sensor at {int} °C and at {int} °C', async (bench, coldC: number, hotC: number) => {
  const { unit, fixture } = bench;
  const stimulus = stimulusOf(bench);
  const result = await readAfterEach(bench, `temperature.${coldC}.${hotC}`, 'x', () =>
    [coldC, hotC].map((temperatureC) => async () => {
      await fixture.stage.tilt('x', 0);
      stimulus.setTemperature(temperatureC);
      fixture.stage.lastMove = { endMs: fixture.nowMs(), stepDeg: 1, settled: false };
      return 0;
    }),
  );
  const angles = anglesIn(result);
  const errors = [coldC, hotC].map((temperatureC, position): Figure => ({
    id: `accuracy.x.level-error.${position === 0 ? 'cold' : 'hot'}`,
    title: `the error of the level sensor at ${temperatureC} °C`,
    value: angles[position]!,
    unit: 'deg',
    manualLimit: bandsAt(unit, temperatureC)[0]?.limitDeg,
    budget: onTable(bench, (accuracyDeg) => ({
      reference: fromBound(accuracyDeg),
      mounting: fromBound(fixture.rig.reference.levelDeg),
      ...randomBudget(result, 1),
    })),
  }));
  const drift: Figure = {
    id: 'accuracy.x.temperature-drift',
    title: "the zero point's drift with temperature",
    value: (angles[1]! - angles[0]!) / (hotC - coldC),
    unit: 'deg/K',
    typical: unit.profile.accuracy.typicalDriftDegPerK,
    budget: randomBudget(result, Math.SQRT2 / (hotC - coldC)),
  };
  taken.set(bench, [drift, ...errors]);
});

const SHORTEST_WARM_UP_MS = 120_000;
const STILL_COLD_MS = 30_000;
const WARM_UP_SAMPLES = 240;

step('I watch the level sensor warm up', async (bench) => {
  const { fixture, unit } = bench;
  axisSpec(unit, 'x');
  const samples = await fixture.acquire('warm-up', unit, async (group) => {
    if (fixture.nowMs() - fixture.poweredAtMs > STILL_COLD_MS) await restart(fixture, unit, 'power cycle');
    await steadyReadings(group, 'x', PRECISE);
    const startMs = fixture.nowMs();
    const durationMs = Math.max(SHORTEST_WARM_UP_MS, 1000 * profileOf(group).accuracy.warmUpS);
    fixture.onWarmUp(durationMs);
    const all = await poll(group, 'x', {
      periodMs: durationMs / WARM_UP_SAMPLES,
      even: true,
      more: (_, elapsedMs) => elapsedMs < durationMs,
    });
    fixture.warmUpMs += fixture.nowMs() - startMs;
    return all;
  });
  const angles = samples.map(({ angleDeg }) => angleDeg);
  const [first, last] = [angles.slice(0, Math.ceil(angles.length / 20)), angles.slice(-Math.ceil(angles.length / 20))];
  const rows = samples.map(({ timeMs, angleDeg }) => [
    roundTo((timeMs - samples[0]!.timeMs) / 1000, 1),
    roundTo(angleDeg - mean(last), 4),
  ]);
  bench.series.push({ id: 'warm-up.x', columns: ['timeS', 'driftDeg'], rows });
  const budget = {
    quantisation: Math.SQRT2 * fromStep(await stepDeg(unit)),
    scatter: Math.hypot(errorOfMean(first), errorOfMean(last)),
  };
  const conditions = { duration: `${Math.round(rows.at(-1)![0]!)} s` };
  taken.set(bench, [
    {
      id: 'accuracy.x.warm-up-drift',
      title: 'the drift while warming up',
      value: mean(last) - mean(first),
      unit: 'deg',
      conditions,
      budget,
    },
  ]);
});
