import { sleep } from '../../canopen/ports.js';
import {
  amplitudeAt,
  analyseStep,
  type Estimate,
  motionLatency,
  rampGap,
  type RampPair,
  type StepFigures,
} from '../../metrology/dynamics.js';
import { mean, type Point } from '../../metrology/statistics.js';
import { settlingTimeMs, stepDeg } from '../unit/angles.js';
import { Group } from '../fixture/fixture.js';
import { Inconclusive, verify } from '../outcomes.js';
import { poll, type PollPlan, type Sample, type Samples, steadyReadings } from './sampling.js';
import type { Unit } from '../unit/unit.js';
import { spanDeg } from './conditions.js';

const RAMP_SPEED_DEG_PER_S = 10;
const RAMP_WINDOW_MS = 2500;
const RUN_UP_MS = 300;
const SLOW_SHARE = 0.25;
const TABLE_POLL_MS = 50;
const STEP_DEG = 5;
const SWING_DEG = 2;
const SWING_PERIODS = 3;

const asPoints = (samples: Sample[]): Point[] => samples.map(({ timeMs, angleDeg }) => [timeMs, angleDeg]);

/** Polls while the table moves. If either side fails, the other is still waited for, so that nothing runs on into the next step. */
async function whileMoving(
  group: Group,
  motion: Promise<unknown>,
  plan: (isMoving: () => boolean) => PollPlan,
  alongside?: (isMoving: () => boolean) => Promise<void>,
): Promise<Samples> {
  let moving = true;
  const isMoving = (): boolean => moving;
  const outcomes = await Promise.allSettled([
    motion.finally(() => (moving = false)),
    poll(group, 'x', plan(isMoving)),
    alongside?.(isMoving),
  ]);
  for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
  return (outcomes[1] as PromiseFulfilledResult<Samples>).value;
}

async function longestSettlingMs(group: Group, remainder: number): Promise<number> {
  return Math.max(...(await group.each((unit) => settlingTimeMs(unit, remainder))).values());
}

/** One constant-speed move, judged on its middle, where the filter has caught up. */
async function ramp(group: Group, endDeg: number, speedDegPerS: number): Promise<Map<Unit, Estimate>> {
  const { stage, rig } = group.fixture;
  const reports: Point[] = [];
  const motion = stage.tilt('x', endDeg, { speedDegPerS, direct: true });
  const samples = await whileMoving(
    group,
    motion,
    (isMoving) => ({ periodMs: 15, more: isMoving }),
    async (isMoving) => {
      while (isMoving()) {
        const { timeMs, angleDeg } = await stage.position('x');
        if (Math.abs(angleDeg) <= (speedDegPerS * RAMP_WINDOW_MS) / 2000) reports.push([timeMs, angleDeg]);
        await sleep(rig.clock, TABLE_POLL_MS);
      }
    },
  );
  if (reports.length < 4) throw new Inconclusive('the table reports its position too seldom to follow a ramp');
  return group.map((unit) => {
    const readings = samples
      .get(unit)!
      .filter(({ timeMs }) => timeMs >= reports[0]![0] && timeMs <= reports.at(-1)![0]);
    if (readings.length < 3) throw new Inconclusive('the bus is too slow to follow a ramp with this many units');
    return rampGap(reports, asPoints(readings));
  });
}

export async function takeMotionLatency(group: Group): Promise<Map<Unit, Estimate & { speedDegPerS: number }>> {
  const { stage } = group.fixture;
  const topSpeed = stage.speedDegPerS('x');
  const halfMoveS = ((await longestSettlingMs(group, 3e-4)) + RUN_UP_MS + RAMP_WINDOW_MS / 2) / 1000;
  const fastSpeed = Math.min(RAMP_SPEED_DEG_PER_S, topSpeed, (0.95 * Math.min(60, spanDeg(group, 'x'))) / halfMoveS);
  const pairs: Map<Unit, RampPair>[] = [];
  for (const speedDegPerS of [fastSpeed, SLOW_SHARE * fastSpeed]) {
    const endDeg = speedDegPerS * halfMoveS;
    await stage.tilt('x', -endDeg, { direct: true });
    await group.fixture.link.pause(await longestSettlingMs(group, 0.01));
    const rising = await ramp(group, endDeg, speedDegPerS);
    const falling = await ramp(group, -endDeg, speedDegPerS);
    pairs.push(group.map((unit) => ({ speedDegPerS, rising: rising.get(unit)!, falling: falling.get(unit)! })));
  }
  return group.map((unit) => ({
    ...motionLatency(pairs[0]!.get(unit)!, pairs[1]!.get(unit)!),
    speedDegPerS: fastSpeed,
  }));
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
      if (restMs < 0) throw new Inconclusive(`the table cannot keep the beat at ${frequencyHz} Hz`);
      await fixture.link.pause(restMs);
    }
  };
  const samples = await whileMoving(group, swing(), (isMoving) => ({
    periodMs: halfPeriodMs / 40,
    more: isMoving,
    even: true,
  }));
  return amplitudeAt(
    asPoints(samples.get(unit)!.filter(({ timeMs }) => timeMs >= startMs + settlingHalves * halfPeriodMs)),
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
