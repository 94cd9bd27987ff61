import { CobId, type Frame, replyDelayMs, wireTimeMs } from '../../canopen/frame.js';
import type { FrameFilter } from '../../canopen/link.js';
import { addressIn } from '../../canopen/sdo.js';
import { fromBound, fromStep } from '../../metrology/decision.js';
import { bornePercentile, median, robustDeviation, roundTo, standardDeviation } from '../../metrology/statistics.js';
import { restart } from '../fixture/restart.js';
import { userLimit } from '../limits.js';
import { verify } from '../outcomes.js';
import type { Bench } from '../protocol/bench.js';
import { MOST_ASKS_IN_A_SERIES } from '../unit/frame-counters.js';
import { bootLimitMs } from '../unit/node-control.js';
import { type Figure, measure, SECOND_METHOD } from './figures.js';
import { grossReply } from './gross-limits.js';

/** Where the samples bear no 99th percentile, a user's limit on it holds for the longest. */
function tailLimit({ limits }: Bench, id: string): Pick<Figure, 'inheritedLimit'> {
  return { inheritedLimit: userLimit(limits, `${id}.p99`) };
}

/** The median and the maximum of a delay, and its 99th percentile where the samples bear one. */
function measureDelays(
  bench: Bench,
  id: string,
  title: string,
  delaysMs: number[],
  sinceMs: number,
  wireMs: number,
): void {
  const { fixture } = bench;
  // What a line holds back makes every reply later, and no number of samples evens that out.
  const timestamps = Math.hypot(Math.SQRT2 * fromStep(fixture.timestampStepMs), fromBound(fixture.rig.bus.heldMs ?? 0));
  const latenessMs = fixture.rig.clock.latenessMs(sinceMs);
  const common = {
    unit: 'ms',
    wireMs,
    conditions: { samples: String(delaysMs.length), 'bit rate': `${fixture.rig.bus.bitRate / 1000} kbit/s` },
  };
  const scatter = (1.25 * robustDeviation(delaysMs)) / Math.sqrt(delaysMs.length);
  const tail = { timestamps, 'host jitter': fromBound(3 * latenessMs), scatter: standardDeviation(delaysMs) / 2 };
  bench.series.push({ id, columns: ['delayMs'], rows: delaysMs.map((delayMs) => [roundTo(delayMs, 3)]) });
  const p99 = bornePercentile(delaysMs, 99);
  const gross = grossReply(bench.limits, 'tail', wireMs);
  measure(
    bench,
    {
      ...common,
      id: `${id}.p50`,
      title: `${title}, median`,
      value: median(delaysMs),
      ...grossReply(bench.limits, 'median', wireMs),
      budget: { timestamps, 'host jitter': fromBound(Math.min(1, latenessMs)), scatter },
    },
    ...(p99
      ? [
          {
            ...common,
            ...gross,
            id: `${id}.p99`,
            title: `${title}, 99th percentile`,
            value: p99.value,
            method: SECOND_METHOD,
            budget: { ...tail, scatter: Math.max(p99.high - p99.value, p99.value - p99.low) / 2 },
          },
        ]
      : []),
    {
      ...common,
      ...gross,
      ...(!p99 && tailLimit(bench, id)),
      id: `${id}.max`,
      title: `${title}, longest`,
      value: Math.max(...delaysMs),
      budget: tail,
    },
  );
}

/** From the end of the request to the end of the reply, by the adapter's timestamps. */
export async function measureReplies(
  bench: Bench,
  id: string,
  title: string,
  request: Frame,
  isReply: FrameFilter,
  count: number,
  gapMs: number,
): Promise<void> {
  const { bus, limits, fixture, unit } = bench;
  const kind = request.id === CobId.sdoRequest + unit.nodeId ? 'SDO reply' : 'requested PDO';
  const missed: ('late' | 'lost')[] = [];
  const sinceMs = fixture.nowMs();
  const isEcho: FrameFilter = (frame) => frame.sent && frame.id === request.id;
  const delaysMs: number[] = [];
  let wireMs = 0;
  while (delaysMs.length < count) {
    const mark = await (kind === 'SDO reply' ? unit.sdo.send(request.data) : bus.send(request));
    const reply = await bus.waitFor(isReply, limits.replyMs, mark);
    const echo = await bus.waitFor(isEcho, limits.replyMs, mark);
    if (!reply || !echo) {
      const isLate = await bus.waitFor(isReply, limits.replyMs, mark);
      missed.push(isLate ? 'late' : 'lost');
      verify(
        missed.length < MOST_ASKS_IN_A_SERIES,
        `a reply within ${limits.replyMs} ms`,
        `${isLate ? 'a later one' : 'silence'}, ${MOST_ASKS_IN_A_SERIES} times in a row`,
        'missing-frame',
      );
      continue;
    }
    // Only a reply shows that the silences before it were losses.
    for (const fate of [...missed.splice(0), 'prompt'] as const) unit.counters.note(kind, fate);
    delaysMs.push(replyDelayMs(echo, reply));
    if (kind === 'SDO reply' && !(reply.data[0]! & 2)) await unit.sdo.abandon(addressIn(request.data));
    wireMs = wireTimeMs(reply, bus.bus.bitRate);
    // An uneven gap keeps the requests from locking to the sensor's own cycle.
    await bus.pause(gapMs * (1 + (delaysMs.length % 7) / 7));
  }
  measureDelays(bench, id, title, delaysMs, sinceMs, wireMs);
}

export async function measureBoots(bench: Bench, count: number): Promise<void> {
  const { fixture, unit } = bench;
  const sinceMs = fixture.nowMs();
  const timesMs: number[] = [];
  while (timesMs.length < count) {
    const { mark, bootUp } = await restart(fixture, unit, 'reset node');
    verify(bootUp, `a boot-up message within ${bootLimitMs(unit)} ms`, 'none');
    timesMs.push(replyDelayMs(bench.bus.since(mark, ({ sent, id }) => sent && id === CobId.nmt)[0]!, bootUp));
  }
  bench.series.push({ id: 'latency.boot', columns: ['delayMs'], rows: timesMs.map((timeMs) => [roundTo(timeMs, 1)]) });
  const budget = {
    'timestamps and host jitter': fromBound(fixture.timingErrorMs(sinceMs)),
    scatter: standardDeviation(timesMs) / Math.sqrt(count),
  };
  const common = {
    unit: 'ms',
    budget,
    ownLimit: bootLimitMs(unit),
    typical: unit.profile.timing.bootMs,
    conditions: { samples: String(count) },
  };
  measure(
    bench,
    { ...common, id: 'latency.boot.p50', title: 'the boot time, median', value: median(timesMs) },
    {
      ...common,
      id: 'latency.boot.max',
      title: 'the boot time, longest',
      value: Math.max(...timesMs),
      ...tailLimit(bench, 'latency.boot'),
    },
  );
}
