import { hex, hexBytes, type TimedFrame } from '../canopen/frame.js';
import {
  describeState,
  GUARD_TOGGLE,
  heartbeatFrame,
  isStateReport,
  type NmtStateName,
  stateIn,
} from '../canopen/nmt.js';
import { type Address, Obj } from '../canopen/objects.js';
import { plural } from '../files/text.js';
import type { Bench } from '../lab/protocol/bench.js';
import { verifyDelay } from '../lab/measure/figures.js';
import { type Timer, verifyPeriod } from '../lab/measure/periods.js';
import { verify, verifyContent, verifyOneOf } from '../lab/outcomes.js';
import { writeIfSupported } from '../lab/unit/writable.js';
import { theError, WATCHED_NODE_ID } from '../lab/protocol/emergencies.js';
import { inPlaceOfState } from '../lab/protocol/state-frames.js';
import { defineChoice, Given, Then, When } from './define.js';

const THIRD_NODE_ID = 110;
const LISTEN_MS = 400;
const FIRST_BEAT_ALLOWANCE_MS = 50;

export function heartbeat(bench: Bench): Timer {
  bench.judges('state frame');
  return { id: 'timer.heartbeat', name: 'heartbeat', kind: 'heartbeat', matches: isStateReport(bench.unit.nodeId) };
}

export function verifyHeartbeatPeriod(
  bench: Bench,
  periodMs: number,
  periods: number,
  between?: () => Promise<unknown>,
): Promise<void> {
  bench.judges('heartbeat period');
  return verifyPeriod(bench, heartbeat(bench), periodMs, periods, between);
}

Then('the heartbeat comes every {int} ms while I keep reading {object}', (bench, periodMs: number, address: Address) =>
  verifyHeartbeatPeriod(bench, periodMs, 10, () => bench.unit.probe(address)),
);

Then('the first heartbeat comes within {int} ms', async (bench, periodMs: number) => {
  const confirmedMs = bench.sdoResult?.reply?.timeMs ?? bench.fixture.nowMs();
  const first = await bench.bus.waitFor(heartbeat(bench).matches, 2 * periodMs + bench.limits.replyMs, bench.mark);
  verify(first, 'a heartbeat', inPlaceOfState(bench, 'none'));
  const latestMs = periodMs * (1 + bench.limits.timerPercent / 100) + FIRST_BEAT_ALLOWANCE_MS;
  verifyDelay(bench, 'a wait for the first heartbeat', first.timeMs - confirmedMs, [-Infinity, latestMs], confirmedMs);
});

export function verifyNoHeartbeat(bench: Bench): void {
  const { length } = bench.bus.since(bench.mark, heartbeat(bench).matches);
  verify(length === 0, 'no heartbeat', plural(length, 'heartbeat'));
}

export async function someHeartbeats(bench: Bench): Promise<TimedFrame[]> {
  const { matches } = heartbeat(bench);
  const mark = bench.bus.mark();
  await bench.bus.waitFor(matches, LISTEN_MS + bench.limits.replyMs);
  const frames = await bench.bus.collect(matches, LISTEN_MS, mark);
  verify(frames.length > 0, 'heartbeats', inPlaceOfState(bench, 'none'));
  return frames;
}

Then('no heartbeat has bit 7 set', async (bench) => {
  const bytes = Uint8Array.from((await someHeartbeats(bench)).map(({ data }) => data[0]!));
  if (bytes.every((byte) => byte < GUARD_TOGGLE)) return;
  const alternates = bytes.every(
    (byte, position) => position === 0 || ((byte ^ bytes[position - 1]!) & GUARD_TOGGLE) !== 0,
  );
  verifyContent(
    alternates && bench.unit.profile.deviations.includes('heartbeat-toggle'),
    'heartbeats with bit 7 clear',
    hexBytes(bytes),
  );
  bench.deviate('the heartbeat has a toggle bit, as the manual shows; CiA 301 has none');
});

Then("the heartbeat's state is {value}", async (bench, code: number) => {
  const last = (await someHeartbeats(bench)).at(-1)!;
  verifyOneOf(last.data[0]! & ~GUARD_TOGGLE, [code], (state) => `state ${hex(state, 2)}h`);
});

Given("the sensor watches another node's heartbeat with a limit of {int} ms", async (bench, limitMs: number) => {
  await writeIfSupported(
    bench.unit,
    Obj.consumerHeartbeat,
    bench.fixture.freeNodeId(WATCHED_NODE_ID) * 0x10000 + limitMs,
  );
  theError.set(bench, 'heartbeat-loss');
});

async function sendHeartbeats(bench: Bench, wantedNodeId: number, count: number, gapMs: number): Promise<void> {
  bench.act();
  for (let sent = 0; sent < count; sent++) {
    if (sent > 0) await bench.bus.pause(gapMs);
    await bench.bus.send(heartbeatFrame(bench.fixture.freeNodeId(wantedNodeId), 'operational'));
  }
}

defineChoice('heartbeatSender', { 'the watched node': WATCHED_NODE_ID, 'a third node': THIRD_NODE_ID });

When('{heartbeatSender} sends {int} heartbeats, {int} ms apart', sendHeartbeats);

Then("the sensor's last heartbeat so far shows {state}", (bench, state: NmtStateName) => {
  const last = bench.bus.since(bench.mark, heartbeat(bench).matches).at(-1);
  verify(
    last && stateIn(last) === state,
    `the state ${state}`,
    last ? describeState(last) : inPlaceOfState(bench, 'no heartbeat'),
  );
});
