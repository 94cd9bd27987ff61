import type { Axis } from '../../canopen/objects.js';
import { sleep } from '../../canopen/ports.js';
import { amplitudeAt, analyseStep, type StepFigures } from '../../metrology/dynamics.js';
import { type Cruise, findCruise } from '../../metrology/ramps.js';
import { mean, type Point } from '../../metrology/statistics.js';
import type { Fixture } from '../fixture/fixture.js';
import { Group } from '../fixture/group.js';
import { Inconclusive, verify } from '../outcomes.js';
import { settlingTimeMs, stepDeg } from '../unit/angles.js';
import { spanDeg } from './conditions.js';
import { pointsOf, poll, type PollPlan, type Sample, type Samples } from '../fixture/poll.js';
import { steadyReadings } from '../fixture/sampling.js';

export const RAMP_SPEED_DEG_PER_S = 10;
export const RUN_UP_MS = 300;
const TABLE_POLL_MS = 50;
const STEP_DEG = 5;
const SWING_DEG = 2;
const SWING_PERIODS = 3;

/** Reads while the table moves. If either side fails, the other is still waited for, so that nothing runs on into the next step. */
async function during<T>(
  motion: Promise<unknown>,
  read: (isMoving: () => boolean) => Promise<T>,
  ...alongside: ((isMoving: () => boolean) => Promise<void>)[]
): Promise<T> {
  let moving = true;
  const isMoving = (): boolean => moving;
  const outcomes = await Promise.allSettled([
    motion.finally(() => (moving = false)),
    read(isMoving),
    ...alongside.map((work) => work(isMoving)),
  ]);
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  return (outcomes[1] as PromiseFulfilledResult<T>).value;
}

function whileMoving(
  group: Group,
  motion: Promise<unknown>,
  plan: (isMoving: () => boolean) => PollPlan,
): Promise<Samples> {
  group.fixture.stage.followedAtMs = group.fixture.nowMs();
  return during(motion, (isMoving) => poll(group, 'x', plan(isMoving)));
}

export interface SteadyMove {
  axis: Axis;
  toDeg: number;
  speedDegPerS: number;
}

/** Reads during one move at a constant speed, and follows the table by its own position reports. */
export async function followMove<T>(
  { stage, rig }: Fixture,
  { axis, toDeg, speedDegPerS }: SteadyMove,
  read: (isMoving: () => boolean) => Promise<T>,
  ...alongside: ((isMoving: () => boolean) => Promise<void>)[]
): Promise<{ cruise: Cruise; readings: T }> {
  const reports: Point[] = [];
  const followTable = async (isMoving: () => boolean): Promise<void> => {
    while (isMoving()) {
      const { timeMs, angleDeg } = await stage.position(axis);
      reports.push([timeMs, angleDeg]);
      await sleep(rig.clock, TABLE_POLL_MS);
    }
  };
  stage.followedAtMs = rig.clock.nowMs();
  const motion = stage.tilt(axis, toDeg, { speedDegPerS, direct: true });
  const readings = await during(motion, read, followTable, ...alongside);
  const cruise = findCruise(reports);
  if (!cruise) throw new Inconclusive('the table reports its position too seldom to follow a ramp');
  return { cruise, readings };
}

/** [table angle, reading] in the order of the angles, from when the filter has caught up until the table brakes. */
export function passOf(cruise: Cruise, samples: readonly Sample[], settlingMs: number): Point[] {
  return samples
    .filter(({ timeMs }) => timeMs >= cruise.startMs + settlingMs && timeMs <= cruise.endMs)
    .map(({ timeMs, angleDeg }): Point => [cruise.angleAt(timeMs), angleDeg])
    .sort((a, b) => a[0] - b[0]);
}

export interface StepResponse extends StepFigures {
  /** [ms from the start of the move, share of the step] */
  response: Point[];
  moveMs: number;
  /** One step of the resolution, as a share of the move. */
  resolutionShare: number;
  sinceMs: number;
}

function hasFlattened(samples: Sample[], toleranceDeg: number): boolean {
  const tenth = Math.max(3, Math.floor(samples.length / 10));
  const level = (part: Sample[]): number => mean(part.map(({ angleDeg }) => angleDeg));
  return (
    samples.length >= 3 * tenth &&
    Math.abs(level(samples.slice(-tenth)) - level(samples.slice(-3 * tenth, -2 * tenth))) <= toleranceDeg
  );
}

/** The table's quickest small move, followed until the reading is flat. */
export async function takeStep(group: Group): Promise<StepResponse> {
  const { fixture } = group;
  const unit = group.units[0]!;
  fixture.stage.speedDegPerS('x');
  const sizeDeg = Math.min(STEP_DEG, 0.8 * spanDeg(group, 'x'));
  await fixture.stage.tilt('x', 0);
  const startDeg = (await steadyReadings(group, 'x', { toleranceDeg: 0.005, windowMs: 400 })).get(unit)!.angleDeg;
  const [plannedMs, resolutionDeg] = [RUN_UP_MS + 1.2 * (await settlingTimeMs(unit, 1e-3)), await stepDeg(unit)];

  const sinceMs = fixture.nowMs();
  let moveMs = Infinity;
  const motion = fixture.stage.tilt('x', sizeDeg, { direct: true }).finally(() => (moveMs = fixture.nowMs() - sinceMs));
  const more: PollPlan['more'] = (_, elapsedMs, all) =>
    elapsedMs < moveMs + plannedMs ||
    (elapsedMs < moveMs + 10 * plannedMs && !hasFlattened(all.get(unit)!, Math.max(resolutionDeg, 0.004 * sizeDeg)));
  const samples = (await whileMoving(group, motion, () => ({ periodMs: Math.max(4, plannedMs / 300), more }))).get(
    unit,
  )!;

  const movedDeg = mean(samples.slice(-Math.ceil(samples.length / 8)).map(({ angleDeg }) => angleDeg)) - startDeg;
  verify(
    Math.abs(movedDeg) > sizeDeg / 2,
    `the reading to follow a step of ${sizeDeg}°`,
    `a change of ${movedDeg.toFixed(2)}°`,
    'wrong-timing',
  );
  const response = samples.map(({ timeMs, angleDeg }): Point => [timeMs - sinceMs, (angleDeg - startDeg) / movedDeg]);
  return { ...analyseStep(response), response, moveMs, resolutionShare: resolutionDeg / sizeDeg, sinceMs };
}

/** The amplitude of the reading while the table swings to and fro at a frequency. */
export async function takeSwing(group: Group, frequencyHz: number): Promise<number> {
  const { fixture } = group;
  const unit = group.units[0]!;
  const halfPeriodMs = 500 / frequencyHz;
  const speedDegPerS = (2 * SWING_DEG) / (0.6 * (halfPeriodMs / 1000));
  if (speedDegPerS > fixture.stage.speedDegPerS('x'))
    throw new Inconclusive(`the table is too slow to swing at ${frequencyHz} Hz`);
  await fixture.stage.tilt('x', -SWING_DEG, { direct: true });
  const settlingHalves = 2 * Math.ceil((await settlingTimeMs(unit, 0.01)) / halfPeriodMs / 2);
  const startMs = fixture.nowMs();
  const swing = async (): Promise<void> => {
    for (let half = 0; half < settlingHalves + 2 * SWING_PERIODS; half++) {
      await fixture.stage.tilt('x', half % 2 ? -SWING_DEG : SWING_DEG, { speedDegPerS, direct: true });
      const restMs = startMs + (half + 1) * halfPeriodMs - fixture.nowMs();
      if (restMs < 0) throw new Inconclusive(`the table cannot keep a steady swing at ${frequencyHz} Hz`);
      await fixture.link.pause(restMs);
    }
  };
  const samples = await whileMoving(group, swing(), (isMoving) => ({
    periodMs: halfPeriodMs / 40,
    more: isMoving,
    even: true,
  }));
  return amplitudeAt(
    pointsOf(samples.get(unit)!.filter(({ timeMs }) => timeMs >= startMs + settlingHalves * halfPeriodMs)),
    frequencyHz,
  );
}

/** Polls without a pause through a steady ramp. */
export async function takeFastRamp(group: Group): Promise<{ samples: Sample[]; speedDegPerS: number }> {
  const { stage } = group.fixture;
  const endDeg = Math.min(20, 0.9 * spanDeg(group, 'x'));
  const speedDegPerS = Math.min(RAMP_SPEED_DEG_PER_S, stage.speedDegPerS('x'));
  await stage.tilt('x', -endDeg, { direct: true });
  const all = await whileMoving(group, stage.tilt('x', endDeg, { speedDegPerS, direct: true }), (isMoving) => ({
    periodMs: 0,
    more: isMoving,
  }));
  return {
    samples: all.get(group.units[0]!)!.filter(({ angleDeg }) => Math.abs(angleDeg) < 0.75 * endDeg),
    speedDegPerS,
  };
}
