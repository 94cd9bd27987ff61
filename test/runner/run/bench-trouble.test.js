// A sound sensor on a bench that misbehaves never fails, and the trouble is named. A bad one still fails.
import { test } from 'node:test';
import { expect } from 'chai';
import { DEFAULT_LIMITS } from '../../../dist/lab/limits.js';
import { exitCodeOf } from '../../../dist/record/verdicts.js';
import { onSend } from '../../../dist/rigs/simulator/faults/fault.js';
import { verdictsIn } from '../../support/lots.js';
import { checkIn, idsWith, simulate, simulateBatch, simulateChanged, troubleIn } from '../../support/sim.js';

const DEVICE = 'siko-ik360-2';
const withMishap = (mishap, checks, simulation) => simulate(DEVICE, checks, { mishaps: [mishap], ...simulation });
const countOf = (record, kind) =>
  (record.units[0].troubles ?? [])
    .filter((trouble) => trouble.kind === kind)
    .reduce((sum, { count }) => sum + count, 0);

for (const [mishap, kind] of [
  ['frames-lost=100', 'loss'],
  ['replies-late=60', 'lateness'],
]) {
  test(`${mishap} changes no setting and no capability, and leaves the run without a verdict`, async () => {
    const record = await withMishap(mishap, '@od or @sdo');
    expect(troubleIn(record)).to.eql([]);
    expect(idsWith(record, 'pass')).to.include.members(['od-settings-independent', 'sdo-segmented-write']);
    expect(record.units[0]).to.include({ restored: true, verdict: 'inconclusive' });
    expect(countOf(record, kind)).to.be.above(10);
    expect(checkIn(record, 'bus-losses').message).to.match(
      /^\d+ of \d+ frames were lost or late, which is over the 0.1 %/,
    );
  });
}

test('loss below the stated rate is shown, and the sensor passes', async () => {
  const record = await withMishap('frames-lost=300', '@od', { limits: { ...DEFAULT_LIMITS, lossPercent: 1 } });
  expect(exitCodeOf(record)).to.equal(0);
  expect(countOf(record, 'loss')).to.be.above(2);
});

test('a fault is still found on a bench that loses frames', async () => {
  const record = await withMishap('frames-lost=100', '@sdo', { faults: ['read-only-write-confirmed'] });
  expect(idsWith(record, 'fail')).to.include('sdo-write-read-only');
});

test("loss that recurs on one kind of frame is the sensor's", async () => {
  let count = 0;
  const record = await simulateChanged(DEVICE, '@od or @id:pdo-event-timer or @id:pdo-event-timer-short', (sensor) =>
    onSend(sensor, 0x180, (data) => (++count % 9 === 0 ? undefined : data)),
  );
  expect(checkIn(record, 'bus-losses')).to.include({ verdict: 'fail' });
  expect(checkIn(record, 'bus-losses').message).to.include('the timed PDO was missing');
});

const TIMERS = ['heartbeat-period', 'pdo-event-timer', 'pdo-event-timer-short'];

for (const [mishap, kind] of [
  ['frames-bunched=300', 'timestamps'],
  ['computer-busy', 'computer'],
]) {
  test(`${mishap} leaves the timers inconclusive`, async () => {
    const record = await withMishap(mishap, TIMERS);
    expect(troubleIn(record)).to.eql([]);
    expect(idsWith(record, 'inconclusive')).to.include('pdo-event-timer-short');
    expect(countOf(record, kind)).to.be.above(0);
  });
}

for (const [mishap, named] of [
  ['plc-on-bus', /sends SYNC on 080h.*sends NMT commands|sends NMT commands.*sends SYNC on 080h/],
  ['other-sdo-client', /is an SDO client on 601h/],
]) {
  test(`${mishap} is an error that names the other master`, async () => {
    const record = await withMishap(mishap, '@nmt or @sdo');
    expect(idsWith(record, 'fail')).to.eql([]);
    expect(checkIn(record, 'bus-other-master').verdict).to.equal('error');
    expect(checkIn(record, 'bus-other-master').message).to.match(named);
    expect(exitCodeOf(record)).to.equal(3);
  });
}

test('two block segments that change places once are tried again, and that is shown', async () => {
  const record = await withMishap('block-segments-swapped', ['sdo-block-read']);
  expect(checkIn(record, 'sdo-block-read')).to.include({ verdict: 'pass', tries: 2 });
  expect(countOf(record, 'retry')).to.equal(1);
});

for (const [mishap, device] of [
  ['frames-reordered', 'sick-tmm88a'],
  ['frames-doubled', 'posital-ags015'],
]) {
  test(`${mishap} fails nothing, though it may strike one check twice`, async () => {
    const record = await simulate(device, 'not @accuracy and not @filter and not @latency', { mishaps: [mishap] });
    expect(idsWith(record, 'fail')).to.eql([]);
  });
}

test('in a batch on a lossy bench, the bad unit fails and the good ones do not', async () => {
  const record = await simulateBatch(DEVICE, [[], ['slope-sign-reversed'], []], { mishaps: ['frames-lost=500'] });
  expect(verdictsIn(record).map((verdict) => verdict === 'fail')).to.eql([false, true, false]);
});
