// The counts are ISO 11898-1's: 8 for each failed try, error passive from 128, and bus-off from 256.
import { test } from 'node:test';
import { expect } from 'chai';
import { fromCandump, toCandump } from '../../../dist/canopen/frame.js';
import { sleep } from '../../../dist/canopen/ports.js';
import { VirtualWire } from '../../../dist/rigs/bus/wire.js';
import { VirtualClock } from '../../../dist/rigs/virtual-clock.js';

function newWire() {
  const wire = new VirtualWire(new VirtualClock());
  const node = (bitRate = 125000) => {
    const port = wire.connect(bitRate);
    const seen = { port, heard: [], sent: [], errors: [], send: (text) => port.transmit(fromCandump(text)) };
    port.receive = (frame) => seen.heard.push(toCandump(frame));
    port.onSent = (frame) => seen.sent.push(toCandump(frame));
    port.onError = (error) => seen.errors.push(error);
    return seen;
  };
  return { wire, node, wait: (durationMs = 200) => sleep(wire.clock, durationMs) };
}

test('the lowest identifier wins, and a node sends its own frames in order', async () => {
  const { node, wait } = newWire();
  const [one, other, listener] = [node(), node(), node()];
  ['700#01', '100#02'].forEach(one.send);
  other.send('200#03');
  await wait();
  expect(listener.heard).to.eql(['200#03', '700#01', '100#02']);
});

test('a lone node goes error passive and never bus-off, and its queue reaches whoever joins', async () => {
  const { node, wait } = newWire();
  const lone = node();
  ['601#01', '601#02'].forEach(lone.send);
  await wait();
  expect([lone.sent, lone.errors]).to.eql([[], Array(16).fill('no acknowledgement')]);
  const late = node();
  await wait();
  expect(late.heard).to.eql(['601#01', '601#02']);
});

test('a node at another bit rate destroys the frames, until their sender is bus-off', async () => {
  const { node, wait } = newWire();
  const [sender, peer, stranger] = [node(), node(), node(250000)];
  sender.send('701#00');
  await wait();
  expect(sender.errors).to.eql([...Array(31).fill('bus error'), 'bus-off']);
  expect([sender.sent, peer.heard, stranger.heard]).to.eql([[], [], []]);
});

test("a wire without a resistor carries nothing, and one node's own is enough", async () => {
  const { wire, node, wait } = newWire();
  const [sender, peer] = [node(), node()];
  wire.terminators = 0;
  sender.send('701#00');
  await wait();
  peer.port.terminates = () => true;
  sender.send('701#7F');
  await wait();
  expect(peer.heard).to.eql(['701#7F']);
});

test('timers that fire late do not slow the wire, so a fast PDO leaves room for a request', async () => {
  const { wire, node, wait } = newWire();
  const { clock } = wire;
  const after = clock.after.bind(clock);
  clock.after = (delayMs, action) => after(Math.max(3, delayMs), action);
  const [sensor, master] = [node(), node()];
  const beat = () => (sensor.send('181#00000000'), after(2, beat));
  beat();
  await wait(50);
  master.send('601#4000100000000000');
  await wait(50);
  expect(sensor.heard).to.eql(['601#4000100000000000']);
});
