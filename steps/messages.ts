// Steps that say the same of any kind of message: that none has come, how long each is, and how often it comes.
import type { TimedFrame } from '../canopen/frame.js';
import { isLssReply } from '../canopen/lss.js';
import { plural } from '../files/text.js';
import { measureJitter, pdoTimer, type Timer, verifyPeriod } from '../lab/measure/periods.js';
import { verify, verifyOneOf } from '../lab/outcomes.js';
import type { Bench } from '../lab/protocol/bench.js';
import { theTpdo } from '../lab/protocol/pdo/tpdo.js';
import { verifyStateLength } from '../lab/protocol/state-frames.js';
import { defineChoice, Then } from './define.js';
import { emcyReports, verifyNoEmcy } from './emcy.js';
import { guardingReplies, verifyNoGuardingReply } from './guarding.js';
import { heartbeat, someHeartbeats, verifyHeartbeatPeriod, verifyNoHeartbeat } from './heartbeat.js';
import { verifyNoLssReply } from './lss.js';
import { verifyBootUp, verifyNoBootUp } from './nmt.js';
import { verifyNoTpdo } from './pdo/traffic.js';
import { verifyNoSdoReply } from './sdo/requests.js';

interface Message {
  verifyNone(bench: Bench): unknown;
  /** Those that have come since the last action. */
  frames(bench: Bench): TimedFrame[] | Promise<TimedFrame[]>;
  /** It carries the NMT state, which one manual sends in eight bytes. */
  isStateReport?: true;
}

export const MESSAGES = {
  'boot-up message': {
    verifyNone: verifyNoBootUp,
    frames: async (bench) => [await verifyBootUp(bench)],
    isStateReport: true,
  },
  heartbeat: { verifyNone: verifyNoHeartbeat, frames: someHeartbeats, isStateReport: true },
  'guarding reply': {
    verifyNone: verifyNoGuardingReply,
    frames: (bench) => guardingReplies.get(bench),
    isStateReport: true,
  },
  EMCY: { verifyNone: verifyNoEmcy, frames: (bench) => emcyReports.get(bench) },
  TPDO: {
    verifyNone: verifyNoTpdo,
    frames: (bench) => bench.bus.collect(theTpdo.get(bench).matches, bench.limits.replyMs, bench.mark),
  },
  'SDO reply': { verifyNone: verifyNoSdoReply, frames: ({ bus, mark, unit }) => bus.since(mark, unit.sdo.isReply) },
  'LSS reply': { verifyNone: verifyNoLssReply, frames: ({ bus, mark }) => bus.since(mark, isLssReply) },
} satisfies Record<string, Message>;

defineChoice<Message>('messageKind', MESSAGES);

Then('no {messageKind} has come', (bench, message: Message) => message.verifyNone(bench));

export async function verifyLength(bench: Bench, message: Message, size: number): Promise<void> {
  const frames = await message.frames(bench);
  if (message.isStateReport) return verifyStateLength(bench, frames, size);
  verify(frames.length > 0, 'at least one such frame', 'none');
  for (const { data } of frames) verifyOneOf(data.length, [size], (length) => plural(length, 'byte'));
}

Then('every {messageKind} has {int} byte(s)', verifyLength);

interface Stream {
  timer(bench: Bench): Timer;
  verifyPeriod(bench: Bench, periodMs: number, periods: number): Promise<void>;
}

const eventTimer = (bench: Bench): Timer => pdoTimer(theTpdo.get(bench));

defineChoice<Stream>('timedMessage', {
  heartbeat: { timer: heartbeat, verifyPeriod: verifyHeartbeatPeriod },
  TPDO: { timer: eventTimer, verifyPeriod: (bench, ...rest) => verifyPeriod(bench, eventTimer(bench), ...rest) },
});

Then(
  'the {timedMessage} comes every {int} ms, over {int} periods',
  (bench, stream: Stream, periodMs: number, periods: number) => stream.verifyPeriod(bench, periodMs, periods),
);

Then(
  'the jitter of the {timedMessage} is measured over {int} periods of {int} ms',
  (bench, stream: Stream, periods: number, periodMs: number) =>
    measureJitter(bench, stream.timer(bench), periodMs, periods),
);
