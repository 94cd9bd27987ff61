import { type Axis, AXIS_NAMES } from '../../canopen/objects.js';
import { axesOf } from '../../devices/profile.js';
import { decide, expandedUncertainty, fromStep } from '../../metrology/decision.js';
import { intervalsOf } from '../../metrology/dynamics.js';
import { allanDeviation, effectiveCount, median, roundTo } from '../../metrology/statistics.js';
import { leastOwnDeg, type NoiseSplit } from '../../metrology/vibration.js';
import { acquire, Group } from '../fixture/group.js';
import { anglesOf, type Sample } from '../fixture/poll.js';
import { steadyReadings } from '../fixture/sampling.js';
import { userLimit } from '../limits.js';
import type { Bench } from '../protocol/bench.js';
import { axisSpec, measuringConditions, settlingTimeMs, stepDeg } from '../unit/angles.js';
import type { Unit } from '../unit/unit.js';
import { useSettings } from './conditions.js';
import type { Figure } from './figures.js';
import { type GrossLimit, grossScatter } from './gross-limits.js';
import { LONG_LOOK_MS, RestSamples } from './vibration.js';

export interface Rest {
  samples: Sample[];
  split: NoiseSplit;
  stepDeg: number;
  conditions: Record<string, string>;
  limit: GrossLimit;
}

const NOISE_MS = 8000;
/** Noise that is close to its limit is sampled for twice as long, again and again, up to this. */
const LONGEST_NOISE_MS = 512_000;
/** A reading wanders if so many neighbours count as one. */
const WANDERING_SAMPLES = 5;

/** A group of this scenario's unit alone. */
export function alone({ fixture, unit }: Bench, acquisition: string): Group {
  return new Group(fixture, [unit], acquisition);
}

async function beginRest(group: Group, axis: Axis, durationMs: number): Promise<RestSamples> {
  const { fixture } = group;
  await fixture.stage.park();
  await fixture.link.pause(await group.longestMs((unit) => settlingTimeMs(unit, 0.1)));
  await steadyReadings(group, axis, { toleranceDeg: 0.002, windowMs: 120 });
  const taken = new RestSamples(group, axis);
  await taken.add(durationMs);
  return taken;
}

async function restOf(unit: Unit, taken: RestSamples): Promise<Rest> {
  return {
    ...taken.of(unit),
    stepDeg: await stepDeg(unit),
    conditions: await measuringConditions(unit),
    limit: grossScatter(unit.limits),
  };
}

/** Evenly spaced samples. With a table, the sensor is level. */
export async function takeRest(group: Group, axis: Axis, durationMs = NOISE_MS): Promise<Map<Unit, Rest>> {
  const taken = await beginRest(group, axis, durationMs);
  return group.each((unit) => restOf(unit, taken));
}

type NoiseFigure = Figure & { budget: Record<string, number> };

/** What the other units or the reference have felt too is left out. */
export function noiseFigure(id: string, title: string, rest: Rest): NoiseFigure {
  const noiseDeg = rest.split.ownDeg;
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
    budget: { scatter: noiseDeg / Math.sqrt(2 * effectiveCount(anglesOf(rest.samples))), quantisation },
    vibrationCanAdd: ({ levelDeg }) => noiseDeg - leastOwnDeg(rest.split, levelDeg),
  };
}

/** More samples narrow the scatter, and the first of them also tell vibration better from noise. */
function needsMoreSamples({ limits }: Unit, { id, value, ownLimit, budget }: NoiseFigure, takenMs: number): boolean {
  const decision = decide(value, userLimit(limits, id) ?? ownLimit!, expandedUncertainty(budget), limits.decision);
  if (decision === 'pass') return false;
  return takenMs < LONG_LOOK_MS || (decision === 'inconclusive' && budget.scatter! > budget.quantisation!);
}

/** A short look cannot find a slow sway in the spectrum of a reading that wanders by several steps. */
function maySway({ samples, split, stepDeg: resolutionDeg }: Rest): boolean {
  return split.ownDeg > 2 * resolutionDeg && effectiveCount(anglesOf(samples)) < samples.length / WANDERING_SAMPLES;
}

async function takeNoiseFigures(group: Group, axis: Axis, id: string, title: string): Promise<Map<Unit, Figure>> {
  const taken = await beginRest(group, axis, NOISE_MS);
  for (let takenMs = NOISE_MS; ; takenMs *= 2) {
    const rests = await group.each((unit) => restOf(unit, taken));
    const figures = group.map((unit) => noiseFigure(id, title, rests.get(unit)!));
    const isOpen = (unit: Unit): boolean =>
      needsMoreSamples(unit, figures.get(unit)!, takenMs) || (takenMs < LONG_LOOK_MS && maySway(rests.get(unit)!));
    if (takenMs >= LONGEST_NOISE_MS || !group.units.some(isOpen)) {
      await taken.noteRoom();
      return figures;
    }
    await taken.add(takenMs);
  }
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

export function allanFigures(bench: Bench, rest: Rest): Figure[] {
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
      vibrationCanAdd: (room) => room.reachDeg(1000 * count * periodS),
    };
  };
  return [figure('shortest', 1), figure('one-second', Math.min(counts.at(-1)!, Math.max(1, Math.round(1 / periodS))))];
}
