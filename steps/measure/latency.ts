import { CobId, type Frame, wireTimeMs } from '../../canopen/frame.js';
import type { FrameFilter } from '../../canopen/link.js';
import { syncFrame } from '../../canopen/nmt.js';
import { Obj } from '../../canopen/objects.js';
import { sdoFrame } from '../../canopen/sdo.js';
import { fromBound, fromStep } from '../../metrology/decision.js';
import { median, roundTo, standardDeviation } from '../../metrology/statistics.js';
import { axisSpec, measuringConditions } from '../support/angles.js';
import type { Group } from '../support/fixture.js';
import { type Figure, measure, measureDelays } from '../support/measuring.js';
import { bootLimitMs, restart } from '../support/node-control.js';
import { verify } from '../support/outcomes.js';
import { syncCanId, theTpdo } from '../support/tpdo.js';
import type { Unit } from '../support/unit.js';
import { type Bench, Note, step } from '../support/world.js';
import { useSettings } from './conditions.js';
import { takeMotionLatency } from './moving.js';

const motion = new Note<Figure>('When the table ramps up and down at two speeds');

/** From the end of the request to the end of the reply, by the adapter's timestamps. */
async function measureReplies(
  bench: Bench,
  id: string,
  title: string,
  request: Frame,
  isReply: FrameFilter,
  count: number,
  gapMs: number,
): Promise<void> {
  const { bus, limits, fixture } = bench;
  const sinceMs = fixture.nowMs();
  const isEcho: FrameFilter = (frame) => frame.sent && frame.id === request.id;
  const delaysMs: number[] = [];
  let wireMs = 0;
  while (delaysMs.length < count) {
    const mark = await bus.send(request);
    const reply = await bus.waitFor(isReply, limits.replyMs, mark);
    const echo = await bus.waitFor(isEcho, limits.replyMs, mark);
    verify(reply && echo, `a reply to request ${delaysMs.length + 1}`, `silence for ${limits.replyMs} ms`);
    delaysMs.push(reply.timeMs - echo.timeMs);
    wireMs = wireTimeMs(reply, bus.bus.bitRate);
    // An uneven gap keeps the requests from locking to the sensor's own cycle.
    await bus.pause(gapMs * (1 + (delaysMs.length % 7) / 7));
  }
  measureDelays(bench, id, title, delaysMs, sinceMs, wireMs);
}

step('the time from an SDO request to its reply is measured {int} times', (bench, count: number) => {
  const request = { id: CobId.sdoRequest + bench.unit.nodeId, data: sdoFrame(0x40, Obj.deviceType) };
  return measureReplies(bench, 'latency.sdo', 'the SDO round trip', request, bench.unit.sdo.isReply, count, 0.3);
});

step('the time from SYNC to the TPDO is measured {int} times', (bench, count: number) =>
  measureReplies(
    bench,
    'latency.sync',
    'the time from SYNC to PDO',
    syncFrame(syncCanId(bench.unit)),
    theTpdo.get(bench).matches,
    count,
    bench.unit.profile.timing.shortestCycleMs,
  ),
);

step('the time from a remote request to the TPDO is measured {int} times', (bench, count: number) => {
  const tpdo = theTpdo.get(bench);
  return measureReplies(
    bench,
    'latency.rtr',
    'the time from RTR to PDO',
    tpdo.remoteRequest(),
    tpdo.matches,
    count,
    bench.unit.profile.timing.shortestCycleMs,
  );
});

step('the time from Reset Node to the boot-up message is measured {int} times', async (bench, count: number) => {
  const { fixture, unit } = bench;
  const sinceMs = fixture.nowMs();
  const timesMs: number[] = [];
  while (timesMs.length < count) {
    const { mark, bootUp } = await restart(fixture, unit, 'reset node');
    verify(bootUp, `a boot-up message within ${bootLimitMs(unit)} ms`, 'none');
    timesMs.push(bootUp.timeMs - bench.bus.since(mark, ({ sent, id }) => sent && id === CobId.nmt)[0]!.timeMs);
  }
  bench.series.push({ id: 'latency.boot', columns: ['delayMs'], rows: timesMs.map((timeMs) => [roundTo(timeMs, 1)]) });
  const budget = {
    'timestamps and host jitter': fromBound(fixture.timingErrorMs(sinceMs)),
    scatter: standardDeviation(timesMs) / Math.sqrt(count),
  };
  const common = { unit: 'ms', budget, typical: unit.profile.timing.bootMs, conditions: { samples: String(count) } };
  measure(
    bench,
    { ...common, id: 'latency.boot.p50', title: 'the boot time, median', value: median(timesMs) },
    // With so few restarts, the 99th percentile is the longest.
    { ...common, id: 'latency.boot.p99', title: 'the boot time, 99th percentile', value: Math.max(...timesMs) },
    {
      ...common,
      id: 'latency.boot.max',
      title: 'the boot time, longest',
      value: Math.max(...timesMs),
      ownLimit: bootLimitMs(unit),
    },
  );
});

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

step('the table ramps up and down at two speeds', async (bench) => {
  const { fixture, unit } = bench;
  axisSpec(unit, 'x');
  const figure = await fixture.acquire('ramps', unit, async (group) => {
    if (fixture.options.likeSettings) await useSettings(group, unit.profile.filterSettings.off);
    return takeMotionFigures(group, 'latency.motion', 'the motion latency');
  });
  motion.set(bench, figure);
});

step('the motion latency is judged', (bench) => measure(bench, motion.get(bench)));
