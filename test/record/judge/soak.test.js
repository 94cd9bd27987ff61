import { test } from 'node:test';
import { expect } from 'chai';
import { causeOf, soakFinding } from '../../../dist/record/judge/soak.js';

const cause = (kind, troubles, isBenchRuledOut, durationMs = 1000) =>
  causeOf({ kind, trouble: troubles.map((one) => ({ kind: one, message: one })), isBenchRuledOut, durationMs }).cause;

test('only measured trouble of a fitting kind sets a failure aside, and only for a short time', () => {
  expect(cause('missing-frame', ['stall'], true)).to.equal('bench');
  expect(cause('missing-frame', ['stall'], true, 60_000)).to.equal('unknown');
  expect(cause('wrong-content', ['stall'], true)).to.equal('sensor');
  expect(cause('missing-frame', ['short-stall', 'lost-frames'], true)).to.equal('sensor');
  expect(cause('missing-frame', [], false)).to.equal('unknown');
});

test('errors on the wire never turn an outage into a pass', () => {
  expect(cause('missing-frame', ['wire-errors'], false)).to.equal('unknown');
});

test('failures of unknown cause stand only if there are several, on a bench that loses nothing', () => {
  const stands = (unknown, isLossless) => soakFinding({ bench: 9, unknown, sensor: 0 }, isLossless)?.isBenchRuledOut;
  expect([stands(0, true), stands(2, true), stands(3, false), stands(3, true)]).to.eql([undefined, false, false, true]);
});
