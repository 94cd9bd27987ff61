import { fromBound, fromStep } from '../../metrology/decision.js';
import { type Cruise, motionLatency, type Trail, trailOf } from '../../metrology/ramps.js';
import { mean, roundTo } from '../../metrology/statistics.js';
import { acquire, type Group } from '../fixture/group.js';
import { poll, type Samples } from '../fixture/poll.js';
import { Inconclusive } from '../outcomes.js';
import type { Bench } from '../protocol/bench.js';
import { axisSpec, measuringConditions, settlingTimeMs } from '../unit/angles.js';
import type { Unit } from '../unit/unit.js';
import { spanDeg, useSettings } from './conditions.js';
import type { Figure } from './figures.js';
import { grossLag } from './gross-limits.js';
import { followMove, passOf, RAMP_SPEED_DEG_PER_S, RUN_UP_MS } from './moving.js';

const RAMP_WINDOW_MS = 2500;
const SLOW_SHARE = 0.25;
const POLL_MS = 15;
const FEWEST_SAMPLES = 6;
/** With speeds nearer together than this, the lag cannot be told from hysteresis. */
const LEAST_SPEED_RATIO = 1.5;

/** A ramp up and one down. A unit whose reading does not follow gets no trail. */
async function rampBothWays(
  group: Group,
  speedDegPerS: number,
  halfMoveS: number,
): Promise<Map<Unit, Trail | undefined>> {
  const { fixture } = group;
  const settlingMs = await group.longestMs((unit) => settlingTimeMs(unit, 1e-3));
  const endDeg = speedDegPerS * halfMoveS;
  await fixture.stage.tilt('x', -endDeg, { direct: true });
  await fixture.link.pause(settlingMs);
  const ramp = (toDeg: number): Promise<{ cruise: Cruise; readings: Samples }> =>
    followMove(fixture, { axis: 'x', toDeg, speedDegPerS }, (more) => poll(group, 'x', { periodMs: POLL_MS, more }));
  const ramps = [await ramp(endDeg), await ramp(-endDeg)];
  return group.map((unit) => {
    const [rising = [], falling = []] = ramps.map(({ cruise, readings }) =>
      passOf(cruise, readings.get(unit)!, settlingMs),
    );
    if (Math.min(rising.length, falling.length) < FEWEST_SAMPLES)
      throw new Inconclusive('the bus is too slow to follow a ramp with this many units');
    const trail = trailOf(rising, falling);
    const tableDeg = Math.hypot(...ramps.map(({ cruise }) => cruise.scatterDeg)) / 2;
    return (
      trail && {
        value: trail.value,
        scatter: Math.hypot(trail.scatter, tableDeg),
        speedDegPerS: mean(ramps.map(({ cruise }) => cruise.speedDegPerS)),
      }
    );
  });
}

/** Gives undefined for a unit whose reading does not follow the table. */
export async function takeMotionFigures(
  group: Group,
  id: string,
  title: string,
): Promise<Map<Unit, Figure | undefined>> {
  const { fixture } = group;
  const { reportDelayMs } = fixture.rig.reference;
  const sinceMs = fixture.nowMs();
  const topSpeed = fixture.stage.speedDegPerS('x');
  const halfMoveS =
    ((await group.longestMs((unit) => settlingTimeMs(unit, 3e-4))) + RUN_UP_MS + RAMP_WINDOW_MS / 2) / 1000;
  const fastSpeed = Math.min(RAMP_SPEED_DEG_PER_S, topSpeed, (0.95 * Math.min(60, spanDeg(group, 'x'))) / halfMoveS);
  const fastTrails = await rampBothWays(group, fastSpeed, halfMoveS);
  // The slow speed is a share of what the table really did, which may be less than it was told.
  const realSpeed = [...fastTrails.values()].find((trail) => trail)?.speedDegPerS ?? fastSpeed;
  const slowTrails = await rampBothWays(group, SLOW_SHARE * realSpeed, halfMoveS);
  return group.each(async (unit) => {
    const [fast, slow] = [fastTrails.get(unit), slowTrails.get(unit)];
    if (!fast || !slow) return undefined;
    if (fast.speedDegPerS < LEAST_SPEED_RATIO * slow.speedDegPerS)
      throw new Inconclusive('the table does not keep to the speed that it is given');
    const { value, scatter } = motionLatency(fast, slow);
    return {
      id,
      title,
      // A late position report makes the sensor look early, by anything up to the stated delay.
      value: value + reportDelayMs / 2,
      unit: 'ms',
      conditions: { ...(await measuringConditions(unit)), speed: `${roundTo(fast.speedDegPerS, 1)}°/s` },
      ...(await grossLag(unit)),
      budget: {
        'position reports': fromStep(reportDelayMs),
        timestamps: fromBound(fixture.timestampStepMs),
        'host jitter': fromBound(Math.min(5, fixture.rig.clock.latenessMs(sinceMs))),
        scatter,
      },
    };
  });
}

export function requireLag(figure: Figure | undefined): Figure {
  if (!figure)
    throw new Inconclusive('the reading does not follow the table through a ramp near level, so no lag can be taken');
  return figure;
}

/** With like settings, `latency.motion` has the filter off, and the delivered filter gets a figure of its own. */
export async function takeDeliveredLatency({ fixture, unit }: Bench): Promise<Figure[]> {
  axisSpec(unit, 'x');
  const figures = await acquire(fixture, 'ramps', unit, async (group) => {
    const taken: Map<Unit, Figure | undefined>[] = [];
    if (fixture.options.likeSettings) {
      taken.push(await takeMotionFigures(group, 'latency.delivered', 'the motion latency with the delivered filter'));
      await useSettings(group, unit.profile.filterSettings.off);
    }
    taken.unshift(await takeMotionFigures(group, 'latency.motion', 'the motion latency'));
    return group.map((member) => taken.map((byUnit) => byUnit.get(member)));
  });
  const inheritedLimit = fixture.limits.requiredLatencyMs;
  return figures.map(requireLag).map((figure) => ({ ...figure, inheritedLimit }));
}
