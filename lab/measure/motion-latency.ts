import { fromBound, fromStep } from '../../metrology/decision.js';
import { roundTo } from '../../metrology/statistics.js';
import type { Bench } from '../bench.js';
import type { Group } from '../fixture/fixture.js';
import { axisSpec, measuringConditions } from '../unit/angles.js';
import type { Unit } from '../unit/unit.js';
import { useSettings } from './conditions.js';
import type { Figure } from './figures.js';
import { takeMotionLatency } from './moving.js';

export async function takeMotionFigures(group: Group, id: string, title: string): Promise<Map<Unit, Figure>> {
  const { fixture } = group;
  const { reportDelayMs } = fixture.rig.reference;
  const sinceMs = fixture.nowMs();
  const lags = await takeMotionLatency(group);
  return group.each(async (unit) => {
    const { value, scatter, speedDegPerS } = lags.get(unit)!;
    return {
      id,
      title,
      // A late position report makes the sensor look early, by anything up to the stated delay.
      value: value + reportDelayMs / 2,
      unit: 'ms',
      conditions: { ...(await measuringConditions(unit)), speed: `${roundTo(speedDegPerS, 1)}°/s` },
      budget: {
        'position reports': fromStep(reportDelayMs),
        timestamps: fromBound(fixture.timestampStepMs),
        'host jitter': fromBound(Math.min(5, fixture.rig.clock.latenessMs(sinceMs))),
        scatter,
      },
    };
  });
}

export function takeDeliveredLatency(bench: Bench): Promise<Figure> {
  const { fixture, unit } = bench;
  axisSpec(unit, 'x');
  return fixture.acquire('ramps', unit, async (group) => {
    if (fixture.options.likeSettings) await useSettings(group, unit.profile.filterSettings.off);
    return takeMotionFigures(group, 'latency.motion', 'the motion latency');
  });
}
