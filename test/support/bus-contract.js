import { rejects } from 'node:assert';
import { test } from 'node:test';
import { expect } from 'chai';
import { fromCandump, toCandump } from '../../dist/canopen/frame.js';
import { Link } from '../../dist/canopen/link.js';

const FRAMES = ['601#4000100000000000', '080#', '000#0100', '701#R1', '1ABCDE01#0102', '7FF#FF'];

/** What every bus driver must do. `open` gives the bus, its clock, and a peer on the same wire. */
export function busContract(name, options, open) {
  const contract = (title, body) =>
    test(`${name}: ${title}`, options, async (t) => {
      const { bus, peer, clock } = await open(t);
      await body(new Link(bus, clock), new Link(peer, clock));
    });
  const pass = async (from, to, frames) => {
    for (const frame of frames) await from.send(fromCandump(frame));
    await to.waitFor((frame) => toCandump(frame) === frames.at(-1), 20_000, 0);
    await from.waitFor((frame) => toCandump(frame) === frames.at(-1), 20_000, 0);
  };

  contract('sends every kind of frame, and sees each as its own', async (link, peer) => {
    await pass(link, peer, FRAMES);
    expect(peer.since(0, ({ sent }) => !sent).map(toCandump)).to.eql(FRAMES);
    expect(link.since(0).map((frame) => [toCandump(frame), frame.sent])).to.eql(FRAMES.map((frame) => [frame, true]));
  });

  contract('receives every kind of frame, with times that never run backwards', async (link, peer) => {
    await pass(peer, link, FRAMES);
    const frames = link.since(0);
    expect(frames.map((frame) => [toCandump(frame), frame.sent])).to.eql(FRAMES.map((frame) => [frame, false]));
    expect(frames.map(({ timeMs }) => timeMs)).to.eql(frames.map(({ timeMs }) => timeMs).sort((a, b) => a - b));
  });

  contract('keeps a burst whole and in order', async (link, peer) => {
    const burst = Array.from({ length: 127 }, (_, count) => `601#${count.toString(16).padStart(2, '0').toUpperCase()}`);
    await pass(link, peer, burst);
    expect(peer.since(0).map(toCandump)).to.eql(burst);
  });

  contract('refuses nine bytes', (link) => rejects(link.send({ id: 1, data: new Uint8Array(9) })));
}
