import { CobId, wireTimeMs } from '../../canopen/frame.js';
import type { Axis } from '../../canopen/objects.js';
import { intervalsOf } from '../../metrology/dynamics.js';
import { errorOfMeanFactor, type LinearFilter } from '../../metrology/filter-theory.js';
import { mean, standardDeviation } from '../../metrology/statistics.js';
import type { Fixture } from '../fixture/fixture.js';
import { Group } from '../fixture/group.js';
import { Inconclusive } from '../outcomes.js';
import { angleBetween, settlingTimeMs, slopeAddress, slowestFilter, stepDeg, toDegrees } from '../unit/angles.js';
import { MOST_ASKS_IN_A_SERIES } from '../unit/frame-counters.js';
import type { Unit } from '../unit/unit.js';

export interface Sample {
  /** When the reply started out. */
  timeMs: number;
  angleDeg: number;
}

export type Samples = Map<Unit, Sample[]>;

export interface PollPlan {
  /** The time between rounds, if the bus allows it. */
  periodMs: number;
  /** Polling goes on while this holds. */
  more: (rounds: number, elapsedMs: number, samples: Samples) => boolean;
  referenceDeg?: number;
  /** Keeps the period exact, for figures that need even spacing. */
  even?: boolean;
}

/** Polling a whole fixture stays below this share of the bus, so that it does not disturb timing. */
const HIGHEST_BUS_LOAD = 0.4;
const GOLDEN_RATIO = 0.618034;

/** From 0 to 1, and never repeating. An uneven beat keeps requests from locking to the sensor's own cycle. */
export const beatOffset = (round: number): number => (round * GOLDEN_RATIO) % 1;

export function sdoWireMs(fixture: Fixture): number {
  return wireTimeMs({ id: CobId.sdoReply, data: new Uint8Array(8) }, fixture.rig.bus.bitRate);
}

async function sampleOnce(fixture: Fixture, unit: Unit, axis: Axis): Promise<Sample> {
  const { upload, value, error } = await unit.probe(await slopeAddress(unit, axis), MOST_ASKS_IN_A_SERIES);
  if (error) throw error;
  const timeMs = Number.isFinite(fixture.timestampStepMs) ? upload.reply.timeMs : fixture.nowMs();
  return { timeMs: timeMs - sdoWireMs(fixture), angleDeg: toDegrees(Number(value), await stepDeg(unit)) };
}

/** Reads one axis of every unit in rounds. Angles are unwrapped, so that a 360° axis has no jump. */
export async function poll(group: Group, axis: Axis, plan: PollPlan): Promise<Samples> {
  const { fixture, name } = group;
  const samples: Samples = group.map(() => []);
  const unitCount = group.units.length;
  const gapMs = unitCount > 1 ? 2 * sdoWireMs(fixture) * (1 / HIGHEST_BUS_LOAD - 1) : 0;
  const startMs = fixture.nowMs();
  for (let round = 0; plan.more(round, fixture.nowMs() - startMs, samples); round++) {
    const waitMs = startMs + (round + (plan.even ? 0 : beatOffset(round) / 2)) * plan.periodMs - fixture.nowMs();
    if (waitMs > 0) await fixture.link.pause(waitMs);
    await group.each(async (unit) => {
      const own = samples.get(unit)!;
      const { timeMs, angleDeg: readingDeg } = await sampleOnce(fixture, unit, axis);
      const nearDeg = own.at(-1)?.angleDeg ?? plan.referenceDeg ?? 0;
      own.push({ timeMs, angleDeg: nearDeg + angleBetween(unit, axis, readingDeg, nearDeg) });
      if (name)
        fixture.onSample({ unit, acquisition: name, axis, timeMs, referenceDeg: plan.referenceDeg, readingDeg });
      if (gapMs > 0) await fixture.link.pause(gapMs);
    });
  }
  return group.map((unit) => samples.get(unit)!);
}

export interface SteadyReading {
  angleDeg: number;
  scatterDeg: number;
  steady: boolean;
}

export interface SteadyPlan {
  /** How much of the last move may be left in the reading. */
  toleranceDeg: number;
  windowMs: number;
  referenceDeg?: number;
  /** Adds up the planned waiting and sampling. */
  spent?: { settlingMs: number; samplingMs: number };
}

const FEWEST_ROUNDS = 6;
const MOST_ROUNDS = 24;
/** A sensor that is still moving after this many further windows is reported as unsteady. */
const MOST_WINDOWS = 40;

/** The standard uncertainty of the samples' mean, allowing for how much of the noise the filter hides from so short a look. */
export function scatterOf(samples: readonly Sample[], filter: LinearFilter): number {
  const spacingMs = (samples.at(-1)!.timeMs - samples[0]!.timeMs) / Math.max(1, samples.length - 1);
  return standardDeviation(anglesOf(samples)) * errorOfMeanFactor(filter, samples.length, spacingMs);
}

export function anglesOf(samples: readonly Sample[]): number[] {
  return samples.map(({ angleDeg }) => angleDeg);
}

function judgeSteady(samples: Sample[], toleranceDeg: number, filter: LinearFilter): SteadyReading {
  const angles = anglesOf(samples);
  const half = Math.floor(angles.length / 2);
  // Differences between neighbours show the noise without the trend.
  const noiseDeg = standardDeviation(intervalsOf(angles)) / Math.SQRT2;
  const trendDeg = Math.abs(mean(angles.slice(0, half)) - mean(angles.slice(half)));
  return {
    angleDeg: mean(angles),
    scatterDeg: scatterOf(samples, filter),
    steady: trendDeg <= toleranceDeg + (4 * noiseDeg) / Math.sqrt(half / 2),
  };
}

/** Waits as long as the filters in use need after the last move, and then samples until the readings confirm it. */
export async function steadyReadings(group: Group, axis: Axis, plan: SteadyPlan): Promise<Map<Unit, SteadyReading>> {
  const { fixture } = group;
  const { lastMove } = fixture.stage;
  const times = await group.each((unit) => settlingTimeMs(unit, plan.toleranceDeg / Math.max(lastMove.stepDeg, 1e-9)));
  const [steps, filters] = [await group.each(stepDeg), await group.each(slowestFilter)];
  const waitMs = Math.max(0, lastMove.endMs + Math.max(...times.values()) - fixture.nowMs());
  await fixture.link.pause(waitMs);

  const readings = new Map<Unit, SteadyReading>();
  const unsteady = (): Unit[] => group.units.filter((unit) => !readings.get(unit)?.steady);
  for (let window = 0; window < MOST_WINDOWS && unsteady().length > 0; window++) {
    const rest = new Group(fixture, unsteady(), group.name);
    const startMs = fixture.nowMs();
    const more = (rounds: number, elapsedMs: number): boolean => rounds < FEWEST_ROUNDS || elapsedMs < plan.windowMs;
    const samples = await poll(rest, axis, {
      periodMs: Math.max(20, plan.windowMs / MOST_ROUNDS),
      more,
      referenceDeg: plan.referenceDeg,
    }).catch((error: unknown) => {
      if (rest.units.length > 0 || rest.failures.size === group.units.length) throw error;
      return new Map() as Samples;
    });
    for (const [unit, error] of rest.failures) group.failures.set(unit, error);
    for (const [unit, own] of samples)
      readings.set(unit, judgeSteady(own, Math.max(plan.toleranceDeg, 1.01 * steps.get(unit)!), filters.get(unit)!));
    if (plan.spent && window === 0) {
      plan.spent.settlingMs += waitMs;
      plan.spent.samplingMs += fixture.nowMs() - startMs;
    }
  }
  lastMove.settled = true;
  return group.map((unit) => readings.get(unit)!);
}

const FUNCTIONAL_PLAN: SteadyPlan = { toleranceDeg: 0.03, windowMs: 120 };

/** Waits until the last move has died away in the filters, so that the next scenario starts from rest. */
export async function awaitRest(fixture: Fixture, unit: Unit): Promise<void> {
  const { lastMove } = fixture.stage;
  if (lastMove.settled) return;
  const settlingMs = await settlingTimeMs(unit, FUNCTIONAL_PLAN.toleranceDeg / Math.max(lastMove.stepDeg, 1e-9));
  await fixture.link.pause(lastMove.endMs + settlingMs - fixture.nowMs());
  lastMove.settled = true;
}

/** One unit's reading, good enough for the checks of function. It is given from -180° to 180° on an axis that wraps. */
export async function readAngle(fixture: Fixture, unit: Unit, axis: Axis): Promise<number> {
  // A setting that was just written shows only in the sensor's next sample.
  await fixture.link.pause(await settlingTimeMs(unit, 1));
  const reading = (await steadyReadings(new Group(fixture, [unit], ''), axis, FUNCTIONAL_PLAN)).get(unit)!;
  if (!reading.steady) throw new Inconclusive('the reading does not come to rest. Is the sensor held still?');
  return reading.angleDeg;
}
