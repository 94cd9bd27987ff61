import { type Axis, AXIS_NAMES } from '../../canopen/objects.js';
import { axesOf } from '../../devices/profile.js';
import { decide, expandedUncertainty, fromStep } from '../../metrology/decision.js';
import { intervalsOf } from '../../metrology/dynamics.js';
import { allanDeviation, effectiveCount, median, roundTo, standardDeviation } from '../../metrology/statistics.js';
import { acquire, Group } from '../fixture/group.js';
import { anglesOf, poll, type Sample, type Samples, steadyReadings } from '../fixture/sampling.js';
import { userLimit } from '../limits.js';
import type { Bench } from '../protocol/bench.js';
import { axisSpec, measuringConditions, settlingTimeMs, stepDeg } from '../unit/angles.js';
import type { Unit } from '../unit/unit.js';
import { profileOf, useSettings } from './conditions.js';
import { type Figure, measure } from './figures.js';
import { type GrossLimit, grossScatter } from './gross-limits.js';

export interface Rest {
  samples: Sample[];
  stepDeg: number;
  conditions: Record<string, string>;
  limit: GrossLimit;
}

const NOISE_MS = 8000;
/** Noise that is close to its limit is sampled for twice as long, again and again, up to this. */
const LONGEST_NOISE_MS = 512_000;
const FEWEST_NOISE_ROUNDS = 60;
const SHORTEST_PERIOD_MS = 20;

/** A group of this scenario's unit alone. */
export function alone({ fixture, unit }: Bench, acquisition: string): Group {
  return new Group(fixture, [unit], acquisition);
}

/** No faster than the sensor makes new samples. */
function pollEvenly(group: Group, axis: Axis, durationMs: number): Promise<Samples> {
  return poll(group, axis, {
    periodMs: Math.max(SHORTEST_PERIOD_MS, profileOf(group).timing.samplePeriodMs ?? 0),
    even: true,
    more: (rounds, elapsedMs) => rounds < FEWEST_NOISE_ROUNDS || elapsedMs < durationMs,
  });
}

/** Evenly spaced samples. With a table, the sensor is level. */
export async function takeRest(group: Group, axis: Axis, durationMs = NOISE_MS): Promise<Map<Unit, Rest>> {
  const { fixture } = group;
  await fixture.stage.park();
  await fixture.link.pause(await group.longestMs((unit) => settlingTimeMs(unit, 0.1)));
  await steadyReadings(group, axis, { toleranceDeg: 0.002, windowMs: 120 });
  const samples = await pollEvenly(group, axis, durationMs);
  return group.each(async (unit) => ({
    samples: samples.get(unit)!,
    stepDeg: await stepDeg(unit),
    conditions: await measuringConditions(unit),
    limit: grossScatter(unit.limits),
  }));
}

type NoiseFigure = Figure & { budget: Record<string, number> };

export function noiseFigure(id: string, title: string, rest: Rest): NoiseFigure {
  const angles = anglesOf(rest.samples);
  const noiseDeg = standardDeviation(angles);
  // Noise of less than half a step is mostly hidden by the rounding, or made by it.
  const quantisation =
    noiseDeg < rest.stepDeg / 2 ? rest.stepDeg / 4 : Math.hypot(noiseDeg, rest.stepDeg / Math.sqrt(12)) - noiseDeg;
  return {
    id,
    title,
    value: noiseDeg,
    unit: 'deg',
    conditions: rest.conditions,
    ...rest.limit,
    budget: { scatter: noiseDeg / Math.sqrt(2 * effectiveCount(angles)), quantisation },
  };
}

/** Whether the figure is undecided, and more samples could change that. */
function needsMoreSamples({ limits }: Unit, { id, value, ownLimit, budget }: NoiseFigure): boolean {
  const limit = userLimit(limits, id) ?? ownLimit!;
  const isOpen = decide(value, limit, expandedUncertainty(budget), limits.decision) === 'inconclusive';
  return isOpen && budget.scatter! > budget.quantisation!;
}

async function takeNoiseFigures(group: Group, axis: Axis, id: string, title: string): Promise<Map<Unit, Figure>> {
  const rests = await takeRest(group, axis);
  const figureOf = (unit: Unit): NoiseFigure => noiseFigure(id, title, rests.get(unit)!);
  for (let takenMs = NOISE_MS; takenMs < LONGEST_NOISE_MS; takenMs *= 2) {
    if (!group.units.some((unit) => needsMoreSamples(unit, figureOf(unit)))) break;
    for (const [unit, samples] of await pollEvenly(group, axis, takenMs)) rests.get(unit)!.samples.push(...samples);
  }
  return group.map(figureOf);
}

export function takeNoise(bench: Bench): Promise<Figure[]> {
  const { fixture, unit } = bench;
  const { profile } = unit;
  axisSpec(unit, 'x');
  return acquire(fixture, 'noise', unit, async (group) => {
    const taken: Map<Unit, Figure>[] = [];
    const filtered =
      profile.filterSettings.off &&
      (await takeNoiseFigures(group, 'x', 'noise.x.filtered', 'the longitudinal noise with the delivered filter'));
    await useSettings(group, profile.filterSettings.off);
    for (const axis of axesOf(profile)) {
      const title = `the ${AXIS_NAMES[axis]} noise (standard deviation)`;
      taken.push(await takeNoiseFigures(group, axis, `noise.${axis}.stddev`, title));
    }
    return group.map((member) => [...taken, ...(filtered ? [filtered] : [])].map((figures) => figures.get(member)!));
  });
}

export function takeLongRest(bench: Bench, durationS: number): Promise<Rest> {
  const { fixture, unit } = bench;
  axisSpec(unit, 'x');
  return acquire(fixture, `allan.${durationS}`, unit, async (group) => {
    await useSettings(group, unit.profile.filterSettings.off);
    return takeRest(group, 'x', 1000 * durationS);
  });
}

/** Fewer averages than this give no useful figure. */
const FEWEST_AVERAGES = 8;

export function measureAllan(bench: Bench, rest: Rest): void {
  const angles = anglesOf(rest.samples);
  const periodS = median(intervalsOf(rest.samples.map(({ timeMs }) => timeMs))) / 1000;
  const counts = Array.from(
    { length: Math.floor(Math.log2(angles.length / FEWEST_AVERAGES)) + 1 },
    (_, power) => 2 ** power,
  );
  bench.series.push({
    id: 'allan.x',
    columns: ['averagingS', 'deviationDeg'],
    rows: counts.map((count) => [roundTo(count * periodS, 4), roundTo(allanDeviation(angles, count), 6)]),
  });
  const figure = (name: string, count: number): Figure => {
    const value = allanDeviation(angles, count);
    const budget = {
      scatter: value / Math.sqrt(angles.length / count - 1),
      quantisation: value * Math.sqrt(count) < rest.stepDeg / 2 ? fromStep(rest.stepDeg) / Math.sqrt(count) : 0,
    };
    return {
      id: `noise.x.allan.${name}`,
      title: `the Allan deviation at ${roundTo(count * periodS, 2)} s`,
      value,
      unit: 'deg',
      conditions: rest.conditions,
      ...rest.limit,
      budget,
    };
  };
  measure(
    bench,
    figure('shortest', 1),
    figure('one-second', Math.min(counts.at(-1)!, Math.max(1, Math.round(1 / periodS)))),
  );
}
