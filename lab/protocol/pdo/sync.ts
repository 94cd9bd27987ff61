import { CobId, type TimedFrame, wireTimeMs } from '../../../canopen/frame.js';
import { syncFrame } from '../../../canopen/nmt.js';
import { plural } from '../../../files/text.js';
import { intervalsOf } from '../../../metrology/dynamics.js';
import { type Bench, Note } from '../bench.js';
import { verify } from '../../outcomes.js';
import { syncCanId, theTpdo } from './tpdo.js';

const SYNC_PERIOD_MS = 25;
const sentSyncs = new Note<{ count: number; canId: number; sinceMs: number }>('When I send 3 SYNCs');

export async function sendSyncs(
  bench: Bench,
  count: number,
  canId = syncCanId(bench.unit),
  counts = false,
): Promise<void> {
  const { bus } = bench;
  sentSyncs.set(bench, { count, canId, sinceMs: bench.fixture.nowMs() });
  bench.act();
  const periodMs = Math.max(
    SYNC_PERIOD_MS,
    5 * wireTimeMs({ id: CobId.tpdo1, data: new Uint8Array(8) }, bus.bus.bitRate),
  );
  // An answer shows that the sensor has seen a SYNC, so that a stalled adapter cannot bunch them up.
  let answers = bench.stateWatch === undefined;
  for (let sent = 0; sent < count; sent++) {
    await bus.send(counts ? { id: canId, data: Uint8Array.of(sent + 1) } : syncFrame(canId));
    answers &&= await bench.unit.answers();
    await bus.pause(periodMs);
  }
}

/** Waits for stragglers only while frames are still missing. */
export async function framesSinceAction(
  bench: Bench,
  matches: (frame: TimedFrame) => boolean,
  wanted: number,
): Promise<TimedFrame[]> {
  const frames = bench.bus.since(bench.mark, matches);
  return frames.length === wanted && wanted > 0 ? frames : bench.bus.collect(matches, bench.limits.replyMs, bench.mark);
}

export async function verifySyncCycle(bench: Bench, cycle: number): Promise<void> {
  const { matches } = theTpdo.get(bench);
  const { count, canId, sinceMs } = sentSyncs.get(bench);
  const { length } = await framesSinceAction(bench, matches, count / cycle);
  verify(length === count / cycle, `${plural(count / cycle, 'TPDO')} for ${plural(count, 'SYNC')}`, String(length));
  // A host that stalls can put a TPDO behind the next SYNC.
  const slack =
    bench.fixture.rig.clock.latenessMs(sinceMs) > 0
      ? Math.ceil(bench.fixture.timingErrorMs(sinceMs) / SYNC_PERIOD_MS)
      : 0;
  const order = bench.bus.since(bench.mark, (frame) => matches(frame) || (frame.sent && frame.id === canId));
  const syncsBefore = order.flatMap((frame, position) =>
    frame.sent ? [] : [order.slice(0, position).filter(({ sent }) => sent).length],
  );
  const gaps = intervalsOf(syncsBefore);
  verify(
    gaps.every((gap) => Math.abs(gap - cycle) <= slack),
    `${plural(cycle, 'SYNC')} between TPDOs`,
    gaps.join(', '),
    'wrong-timing',
  );
}
