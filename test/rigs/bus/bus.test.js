import { rejects } from 'node:assert';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { fromCandump, toCandump } from '../../../dist/canopen/frame.js';
import { Link } from '../../../dist/canopen/link.js';
import { explainSilence } from '../../../dist/lab/unit/identify.js';
import { usableBitRate } from '../../../dist/rigs/bus/open.js';
import { SlcanBus } from '../../../dist/rigs/bus/slcan.js';
import { decodeSlcan, encodeSlcan } from '../../../dist/rigs/bus/slcan-codec.js';
import { parseInterfaceState, SocketCanBus } from '../../../dist/rigs/bus/socketcan.js';
import { VirtualBus } from '../../../dist/rigs/bus/virtual.js';
import { VirtualWire } from '../../../dist/rigs/bus/wire.js';
import { RigError } from '../../../dist/rigs/errors.js';
import { RealClock } from '../../../dist/rigs/real-clock.js';
import { openLine } from '../../../dist/rigs/serial/line.js';
import { serveSlcanAdapter } from '../../../dist/rigs/simulator/emulators/slcan-adapter.js';
import { VirtualClock } from '../../../dist/rigs/virtual-clock.js';
import { busContract } from '../../support/bus-contract.js';
import { cable, scriptedInstrument } from '../../support/pty.js';
import { needs, SEEDED, until } from '../../support/tools.js';

const SOCAT = needs('socat');

async function slcanOn(t, path, options) {
  const clock = new RealClock();
  const bus = await SlcanBus.open(await openLine(path, 115200), clock, {
    bitRate: 125000,
    openDelayMs: 600,
    ...options,
  });
  t.after(() => bus.close().then(() => clock.close()));
  return { bus, clock, link: new Link(bus, clock) };
}

busContract('virtual', {}, async () => {
  const clock = new VirtualClock();
  const wire = new VirtualWire(clock);
  return { clock, bus: new VirtualBus(wire, 125000), peer: new VirtualBus(wire, 125000) };
});

busContract('SLCAN', SOCAT, async (t) => {
  const { near, far } = await cable(t);
  const wireClock = new RealClock();
  const wire = new VirtualWire(wireClock);
  const adapter = await openLine(far, 115200);
  t.after(() => adapter.close().then(() => wireClock.close()));
  serveSlcanAdapter(adapter, new VirtualBus(wire, 10000), () => {});
  return { ...(await slcanOn(t, near)), peer: new VirtualBus(wire, 125000) };
});

test('on the virtual wire the lowest identifier wins, and frames take their time', async () => {
  const clock = new VirtualClock();
  const wire = new VirtualWire(clock);
  const [high, low, listener] = [125000, 125000, 125000].map((rate) => new Link(new VirtualBus(wire, rate), clock));
  await high.send(fromCandump('700#0000000000000000'));
  await low.send(fromCandump('100#0000000000000000'));
  const frames = await listener.collect(() => true, 10);
  expect(frames.map(({ id }) => id)).to.eql([0x100, 0x700]);
  // Eight bytes are 111 bits without stuffing and 135 with the most.
  expect(frames[0].timeMs).to.be.within(111 / 125, 135 / 125);
});

test('SLCAN: a CANable acknowledges nothing, and pads remote frames', SOCAT, async (t) => {
  const adapter = await scriptedInstrument(t, /\r/, (request) =>
    request.startsWith('t601') ? 'r7011AB\rt58184F01300001000000\r' : '',
  );
  const { link } = await slcanOn(t, adapter.path, { bitRate: 250000 });
  await link.send(fromCandump('601#4001300000000000'));
  await link.waitFor(({ id }) => id === 0x581, 10_000, 0);
  expect(link.since(0, ({ sent }) => !sent).map(toCandump)).to.eql(['701#R1', '581#4F01300001000000']);
  // At an empty line, a CANable would repeat its last command.
  expect(adapter.heard).to.eql(['C', 'C', 'S5', 'O', 'F', 't60184001300000000000']);
  expect(adapter.raw).to.not.include('\n');
});

test('SLCAN: a Lawicel adapter rings at C, acknowledges with z, and appends timestamps', SOCAT, async (t) => {
  const replies = { C: '\x07', F: 'F00\r', t0800: 'z\rt1812BEF6EA5F\rt1812BFF60000\r' };
  const adapter = await scriptedInstrument(t, /\r/, (request) => replies[request] ?? '\r');
  const { link } = await slcanOn(t, adapter.path, { dialect: 'lawicel', bitRate: 800000, openDelayMs: 1500 });
  await link.send(fromCandump('080#'));
  await link.waitFor(({ data }) => data[0] === 0xbf, 10_000, 0);
  expect(link.since(0, ({ sent, error }) => !sent && !error).map(toCandump)).to.eql(['181#BEF6', '181#BFF6']);
  expect(adapter.heard).to.include('S7');
});

test(
  'SLCAN: a line that stands still for longer than the reply limit is no silence, and counts as a stall',
  SOCAT,
  async (t) => {
    let held;
    const adapter = await scriptedInstrument(t, /\r/, (request) => {
      const isRead = request.startsWith('t601');
      const answer = isRead ? 't58184F01300001000000\r' : request === 'F' ? 'F00\r' : '';
      if (isRead) {
        held = '';
        setTimeout(() => (adapter.say(held), (held = undefined)), 700);
      }
      if (held === undefined) return answer;
      held += answer;
    });
    const { link } = await slcanOn(t, adapter.path, { bitRate: 250000, openDelayMs: 1000 });
    const mark = await link.send(fromCandump('601#4001300000000000'));
    expect(await link.waitFor(({ sent }) => !sent, 100, mark)).to.include({ id: 0x581 });
    expect(link.clock.latenessMs(0)).to.be.above(50);
  },
);

test('SLCAN: the wait for a status answer ends at an interruption, and with the next answer', SOCAT, async (t) => {
  let isMute = false;
  const adapter = await scriptedInstrument(t, /\r/, (request) => (request === 'F' && !isMute ? 'F00\r' : ''));
  const { bus, link } = await slcanOn(t, adapter.path, { openDelayMs: 1000 });
  isMute = true;
  const asks = () => adapter.heard.filter((request) => request === 'F').length;
  const [before, silence] = [asks(), link.waitFor(() => true, 1)];
  await until(() => asks() > before, 'a status request');
  link.interrupt(new Error('stop'));
  await rejects(silence, /stop/);
  let caughtUp = 0;
  for (let waits = 0; waits < 3; waits++) void bus.catchUp().then(() => caughtUp++);
  adapter.say('F00\r');
  await until(() => caughtUp > 0, 'the answer');
  expect(caughtUp).to.equal(3);
});

test('SLCAN: an adapter whose first status answer comes late is still asked again', SOCAT, async (t) => {
  const adapter = await scriptedInstrument(t, /\r/, () => '');
  await slcanOn(t, adapter.path, { openDelayMs: 1 });
  adapter.say('F00\r');
  await until(() => adapter.heard.filter((request) => request === 'F').length > 1, 'a second status request');
});

test('SLCAN: S7 is refused where it may not mean 800 kbit/s', SOCAT, async (t) => {
  const { bus } = await slcanOn(t, (await scriptedInstrument(t, /\r/, () => '')).path);
  await rejects(bus.setBitRate(800000), /S7 means other rates/);
});

for (const [trouble, cause, message] of [
  ['an overrun', (adapter) => adapter.say('F08\r'), /lost frames/],
  ['line noise', (adapter) => adapter.say('t18\xF3\x11\r'), /is no frame/],
  ['an unplugged adapter', (adapter) => adapter.unplug(), /was lost/],
]) {
  test(`SLCAN: ${trouble} is the rig's error`, SOCAT, async (t) => {
    const adapter = await scriptedInstrument(t, /\r/, () => '');
    const { link } = await slcanOn(t, adapter.path);
    await until(() => adapter.heard.includes('F'), 'the adapter to open');
    cause(adapter);
    await rejects(link.pause(20_000), (error) => error instanceof RigError && message.test(error.message));
  });
}

test('a serial port cannot be opened twice', SOCAT, async (t) => {
  const { near } = await cable(t);
  const line = await openLine(near, 115200);
  t.after(() => line.close());
  await rejects(openLine(near, 115200), /Two runs cannot share one rig/);
});

test('SLCAN lines: frames survive the round trip, and no text crashes the decoder', () => {
  expect(encodeSlcan(fromCandump('1ABCDE01#0102'))).to.equal('T1ABCDE0120102\r');
  fc.assert(
    fc.property(
      fc.nat(0x7ff),
      fc.uint8Array({ maxLength: 8 }),
      fc.string({ unit: fc.constantFrom(...'tTrR0189AFz\x07 ') }),
      (id, data, text) => {
        expect(decodeSlcan(encodeSlcan({ id, data }).trim())).to.eql({ id, data });
        expect(decodeSlcan(text)?.data.length ?? 0).to.be.at.most(8);
      },
    ),
    SEEDED,
  );
});

/** A virtual interface never fills its queue or goes bus-off, so these use a channel that does. */
function socketCanWith(send, restart) {
  const clock = Object.assign(new VirtualClock(), { fromUnixMs: (timeMs) => timeMs });
  const listeners = {};
  const channel = {
    send,
    addListener: (event, listener) => (listeners[event] = listener),
    setRxFilters() {},
    start() {},
    stop() {},
  };
  return { listeners, link: new Link(new SocketCanBus('can0', 20000, clock, () => channel, restart), clock) };
}

test('SocketCAN: a full queue is retried, but not for ever', async () => {
  let attempts = 0;
  await socketCanWith(() => (++attempts < 15 ? -1 : 16)).link.send(fromCandump('080#'));
  expect(attempts).to.equal(15);
  await rejects(socketCanWith(() => -1).link.send(fromCandump('080#')), /No node acknowledges/);
});

test("SocketCAN: frames that waited a minute for an acknowledgement are still its own, and not another master's", async () => {
  const { link, listeners } = socketCanWith(() => 16);
  for (const text of ['000#8105', '000#8005']) await link.send(fromCandump(text));
  const laterMs = link.clock.nowMs() + 60_000;
  link.clock.nowMs = () => laterMs;
  for (const text of ['705#00', '000#8105', '000#8005', '000#8005']) listeners.onMessage(fromCandump(text));
  expect(link.since(0).map(({ sent }) => sent)).to.eql([false, true, true, false]);
});

test('SocketCAN: an error frame is no data, and bus-off ends the run', async () => {
  const { link, listeners } = socketCanWith(() => 16);
  listeners.onMessage({ id: 0x80, err: true, data: Buffer.alloc(8) });
  expect(link.since(0).map(toCandump)).to.eql(['20000080#0000000000000000']);
  listeners.onMessage({ id: 0x40, err: true, data: Buffer.alloc(8) });
  await rejects(link.pause(1), /bus-off/);
});

test('SocketCAN: where the queue cannot be emptied, the user is told how', async () => {
  const { link, listeners } = socketCanWith(
    () => 16,
    () => false,
  );
  await link.send(fromCandump('601#2310100173617665'));
  expect(await link.bus.dropQueued()).to.match(/can0 still holds 1 frame.*ip link set can0 down/);
  listeners.onMessage(fromCandump('601#2310100173617665'));
  expect(await link.bus.dropQueued()).to.equal(undefined);
});

test('SocketCAN: lost arbitration is no error', () => {
  const { link, listeners } = socketCanWith(() => 16);
  for (const id of [0x02, 0x202, 0x82]) listeners.onMessage({ id, err: true, data: Buffer.alloc(8) });
  expect(link.since(0).map(({ id }) => id)).to.eql([0x82]);
});

test('SocketCAN: an interface that is bus-off is refused, with the command that keeps it from staying so', () => {
  const state = (name, restartMs) =>
    parseInterfaceState(
      JSON.stringify([
        {
          operstate: 'UP',
          linkinfo: { info_data: { state: name, restart_ms: restartMs, bittiming: { bitrate: 250000 } } },
        },
      ]),
    );
  expect(() => usableBitRate('can0', state('BUS-OFF', 0), undefined, 125000)).to.throw(
    RigError,
    /bus-off.*250000 restart-ms 100/,
  );
  expect(usableBitRate('can0', state('ERROR-ACTIVE', 0), undefined, 125000)).to.equal(250000);
  expect([0, 100].map((restartMs) => state('ERROR-ACTIVE', restartMs).restartsByItself)).to.eql([false, true]);
});

test('missing acknowledgements, however the driver reports them, point to the power', () => {
  for (const id of [0x20, 0xa8, 0x04, 0x80])
    expect(explainSilence(1, 125000, [{ id, error: true, data: new Uint8Array(8) }], [])).to.include(
      "the sensor's power",
    );
});

test('SLCAN: an adapter that cannot report trouble says so', SOCAT, async (t) => {
  const adviceWith = async (status) =>
    (
      await slcanOn(t, (await scriptedInstrument(t, /\r/, (request) => (request === 'F' ? status : ''))).path)
    ).bus.advice.join();
  expect(await adviceWith('')).to.include('cannot report errors on the wire');
  expect(await adviceWith('F00\r')).to.not.include('cannot report errors on the wire');
});

test("SLCAN: a USBtin's error-passive and bus-off are noticed, and its warning is not", SOCAT, async (t) => {
  const adapter = await scriptedInstrument(t, /\r/, () => '');
  const { link } = await slcanOn(t, adapter.path);
  adapter.say('F04\rF24\rF80\r');
  await link.waitFor(({ id }) => id === 0x80, 10_000, 0);
  expect(link.since(0).map(({ id, error }) => [id, error])).to.eql([
    [0x04, true],
    [0x80, true],
  ]);
});

for (const [kind, clearedBy, advice] of [
  ['is cleared on a USBtin', 'W2D00', ''],
  ['that cannot be cleared is named', undefined, 'old overrun flag'],
]) {
  test(`SLCAN: an overrun flag from an earlier run ${kind}, and stops nothing`, SOCAT, async (t) => {
    const adapter = await scriptedInstrument(t, /\r/, (request, { heard }) =>
      request === 'F' ? (heard.includes(clearedBy) ? 'F00\r' : 'F08\r') : '\r',
    );
    const { bus, link } = await slcanOn(t, adapter.path, { openDelayMs: 1000 });
    await bus.catchUp();
    link.throwIfStopped();
    expect(bus.advice.some((line) => line.includes('overrun'))).to.equal(advice !== '');
  });
}

test('SLCAN: an adapter that restarts when its port opens gets its commands afterwards', SOCAT, async (t) => {
  let isUp = false;
  const obeyed = [];
  const adapter = await scriptedInstrument(t, /\r/, (request) => {
    if (isUp) return (obeyed.push(request), '\r');
    isUp = request === 'F';
  });
  await slcanOn(t, adapter.path, { openDelayMs: undefined });
  await until(() => obeyed.includes('O'), 'the commands');
  expect(obeyed.slice(0, 4)).to.eql(['C', 'C', 'S4', 'O']);
});

test('SLCAN: a line that holds its data for 16 ms does not claim stamps of 1 ms', SOCAT, async (t) => {
  const adapter = await scriptedInstrument(
    t,
    /\r/,
    (request, { say }) => void (request === 'F' && setTimeout(() => say('F00\r'), 16)),
  );
  const { bus } = await slcanOn(t, adapter.path, { openDelayMs: 1000 });
  expect(Math.min(bus.timestampResolutionMs, bus.heldMs)).to.be.at.least(15);
  expect(bus.advice.join()).to.include('latency timer');
});
