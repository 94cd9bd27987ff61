import { CobId, hex, hexBytes, type TimedFrame } from '../canopen/frame.js';
import { GUARD_TOGGLE, isStateReport, pollNode } from '../canopen/nmt.js';
import { Obj } from '../canopen/objects.js';
import { type Bench, Note } from '../lab/protocol/bench.js';
import { verify, verifyContent, verifyOneOf } from '../lab/outcomes.js';
import { requireWritable } from '../lab/unit/writable.js';
import { theError } from '../lab/protocol/emergencies.js';
import { inPlaceOfState } from '../lab/protocol/state-frames.js';
import { Given, Then, When } from './define.js';

const POLL_GAP_MS = 50;
const OTHER_NODE_ID = 99;
export const guardingReplies = new Note<TimedFrame[]>('When I poll the sensor 3 times');

Given(
  'the sensor is guarded with a time of {int} ms and a factor of {int}',
  async (bench, timeMs: number, factor: number) => {
    const { unit } = bench;
    requireWritable(unit, Obj.guardTime);
    await unit.write(Obj.guardTime, timeMs);
    await unit.write(Obj.lifeTimeFactor, factor);
    bench.stateWatch = 'guarding';
    theError.set(bench, 'life-guarding');
  },
);

async function pollOnce(bench: Bench): Promise<TimedFrame> {
  const { bus, unit, limits } = bench;
  bench.judges('state frame');
  const reply = await pollNode(bus, unit.nodeId, limits.replyMs);
  verify(reply, 'a guarding reply', inPlaceOfState(bench, `silence for ${limits.replyMs} ms`));
  unit.counters.note('guarding reply', 'prompt');
  return reply;
}

When('I poll the sensor {int} time(s)', async (bench, count: number) => {
  bench.act();
  const frames = guardingReplies.set(bench, []);
  while (frames.length < count) {
    if (frames.length > 0) await bench.bus.pause(POLL_GAP_MS);
    frames.push(await pollOnce(bench));
  }
});

Given('I poll the sensor {int} times, answered or not', async (bench, count: number) => {
  bench.act();
  for (let polls = 0; polls < count; polls++) await pollNode(bench.bus, bench.unit.nodeId, POLL_GAP_MS);
});

Given('I poll the sensor until its next toggle bit is set', async (bench) => {
  if ((await pollOnce(bench)).data[0]! & GUARD_TOGGLE) await pollOnce(bench);
});

When('I poll another node', async (bench) => {
  bench.act();
  await bench.bus.send({
    id: CobId.errorControl + bench.fixture.freeNodeId(OTHER_NODE_ID),
    rtr: true,
    data: new Uint8Array(1),
  });
});

export async function verifyNoGuardingReply(bench: Bench): Promise<void> {
  const reply = await bench.bus.waitFor(isStateReport(bench.unit.nodeId), bench.limits.replyMs, bench.mark);
  verify(!reply, 'no guarding reply', 'a reply');
}

function firstBytes(bench: Bench): Uint8Array {
  bench.judges('state frame', 'guarding toggle');
  return Uint8Array.from(guardingReplies.get(bench).map(({ data }) => data[0]!));
}

Then('the toggle bit alternates', (bench) => {
  const bytes = firstBytes(bench);
  verifyContent(
    bytes.every((byte, position) => position === 0 || ((byte ^ bytes[position - 1]!) & GUARD_TOGGLE) !== 0),
    'bit 7 to alternate',
    hexBytes(bytes),
  );
});

Then('the guarding replies are {string}', (bench, bytes: string) =>
  verifyOneOf(hexBytes(firstBytes(bench)), [bytes], String),
);

Then('every guarding reply has the state {value}', (bench, code: number) => {
  for (const byte of firstBytes(bench)) verifyOneOf(byte & ~GUARD_TOGGLE, [code], (state) => `state ${hex(state, 2)}h`);
});
