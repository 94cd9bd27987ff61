import type { Axis } from '../../canopen/objects.js';
import { effectiveCount, standardDeviation } from '../../metrology/statistics.js';
import { measuringConditions, settlingTimeMs, stepDeg } from '../support/angles.js';
import { Group } from '../support/fixture.js';
import type { Figure } from '../support/measuring.js';
import { poll, type Sample, steadyReadings } from '../support/sampling.js';
import type { Unit } from '../support/unit.js';
import type { Bench } from '../support/world.js';
import { profileOf } from './conditions.js';

export interface Rest {
  samples: Sample[];
  stepDeg: number;
  conditions: Record<string, string>;
}

const NOISE_MS = 8000;
const FEWEST_NOISE_ROUNDS = 60;
const SHORTEST_PERIOD_MS = 20;

/** A group of this scenario's unit alone. */
export function alone({ fixture, unit }: Bench, acquisition: string): Group {
  return new Group(fixture, [unit], acquisition);
}

/** Evenly spaced samples, no faster than the sensor makes new ones. With a table, the sensor is level. */
export async function takeRest(group: Group, axis: Axis, durationMs = NOISE_MS): Promise<Map<Unit, Rest>> {
  const { fixture } = group;
  await fixture.stage.park();
  await fixture.link.pause(Math.max(...(await group.each((unit) => settlingTimeMs(unit, 0.1))).values()));
  await steadyReadings(group, axis, { toleranceDeg: 0.002, windowMs: 120 });
  const periodMs = Math.max(SHORTEST_PERIOD_MS, profileOf(group).timing.samplePeriodMs ?? 0);
  const samples = await poll(group, axis, {
    periodMs,
    even: true,
    more: (rounds, elapsedMs) => rounds < FEWEST_NOISE_ROUNDS || elapsedMs < durationMs,
  });
  return group.each(async (unit) => ({
    samples: samples.get(unit)!,
    stepDeg: await stepDeg(unit),
    conditions: await measuringConditions(unit),
  }));
}

export function anglesOf({ samples }: Rest): number[] {
  return samples.map(({ angleDeg }) => angleDeg);
}

export function noiseFigure(id: string, title: string, rest: Rest): Figure & { budget: Record<string, number> } {
  const angles = anglesOf(rest);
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
    budget: { scatter: noiseDeg / Math.sqrt(2 * effectiveCount(angles)), quantisation },
  };
}
