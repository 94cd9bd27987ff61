import { type Frame, wireTimeMs } from '../../canopen/frame.js';
import { plural } from '../../files/text.js';
import { intervalsOf } from '../../metrology/dynamics.js';
import { percentile, roundTo } from '../../metrology/statistics.js';
import type { Bench } from '../protocol/bench.js';
import type { Fixture } from '../fixture/fixture.js';
import { skipUnless, verify } from '../outcomes.js';
import { command } from '../unit/node-control.js';
import type { TpdoUnderTest } from '../protocol/pdo/tpdo.js';
import { useTimer } from '../protocol/pdo/triggers.js';

const PERIODS = 200;
const SHORTEST_WATCH_MS = 400;
const HIGHEST_LOAD = { alone: 0.8, shared: 0.25 } as const;

function shortestCarriedMs({ rig: { bus }, hasBusToItself, units }: Fixture, frame: Frame): number {
  const load = hasBusToItself && units.length === 1 ? HIGHEST_LOAD.alone : HIGHEST_LOAD.shared;
  return Math.ceil(Math.max(wireTimeMs(frame, bus.bitRate), bus.relayTimeMs?.(frame) ?? 0) / load);
}

/**
 * At such a rate an adapter may drop frames unseen. So the mean period has to be right for a pass, and even the shorter
 * gaps have to be too long for a fail.
 */
export async function verifyFastestTimer(bench: Bench, tpdo: TpdoUnderTest): Promise<void> {
  const { bus, fixture, unit, limits } = bench;
  const { fastestTimerMs } = unit.profile.timing;
  skipUnless(fastestTimerMs !== undefined, 'no manual gives the shortest timer of this sensor');
  const frame = { id: tpdo.canId, data: new Uint8Array(tpdo.byteCount ?? 8) };
  const periodMs = Math.max(fastestTimerMs, shortestCarriedMs(fixture, frame));
  await useTimer(tpdo, periodMs);
  const sinceMs = fixture.nowMs();
  const watchMs = Math.max(SHORTEST_WATCH_MS, PERIODS * Math.min(periodMs, 5));
  const mark = await command(unit, 'start');
  await bus.waitFor(tpdo.matches, limits.replyMs, mark);
  const timesMs = (await bus.collect(tpdo.matches, watchMs)).map(({ timeMs }) => timeMs);
  await command(unit, 'enter pre-operational');
  const name = `TPDO${tpdo.spec.number}`;
  const expected = `${name} every ${periodMs} ms`;
  verify(timesMs.length > 2, expected, `${plural(timesMs.length, 'frame')} in ${watchMs} ms`);
  const longestMs = periodMs * (1 + limits.timerPercent / 100);
  const meanMs = Math.max(timesMs.at(-1)! - timesMs[0]!, watchMs - 2 * periodMs) / (timesMs.length - 1);
  const shortGapMs = percentile(intervalsOf(timesMs), 25);
  const isKept = meanMs <= longestMs;
  verify(
    isKept || shortGapMs <= longestMs + fixture.timingErrorMs(sinceMs),
    expected,
    `one every ${roundTo(meanMs, 2)} ms`,
    'wrong-timing',
  );
  skipUnless(isKept, `at a timer of ${periodMs} ms, frames are missing that the adapter may have dropped`, 'rig');
  bench.observe(`the shortest timer of ${name} that was tried`, `${periodMs} ms`);
}
