// What a run tells the person at the bench.
import { test } from 'node:test';
import { expect } from 'chai';
import { patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { checkIn, simulate, simulateChanged } from '../../support/sim.js';

test('a COB-ID is shown in hexadecimal, in the message and in the frames', async () => {
  const record = await simulateChanged('sick-tms88a', ['od-delivery-settings'], ({ dictionary }) =>
    dictionary.flash.set(0x100500, 0x81),
  );
  const { message, frames } = checkIn(record, 'od-delivery-settings');
  expect(message).to.include('1005h:00 is 081h, not 080h');
  expect(frames.join()).to.include('1005h:00 = 080h');
});

test('a delay is never negative, where the adapter stamps a request later than its reply', async () => {
  const prepare = ({ bus }) =>
    patch(bus, 'emit', (healthy, frame) => healthy({ ...frame, timeMs: frame.timeMs + (frame.sent ? 2 : 0) }));
  const [{ measurements, series }] = (await simulate('sick-tms88a', ['latency-sdo'], { prepare })).units;
  const delaysMs = [...measurements.map(({ value }) => value), ...series.flatMap(({ rows }) => rows.flat())];
  expect(delaysMs).to.have.length.above(100);
  expect(Math.min(...delaysMs)).to.equal(0);
});
