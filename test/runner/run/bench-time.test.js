// What a run costs on the bench, and the frames that it cannot vouch for.
import { test } from 'node:test';
import { expect } from 'chai';
import { twinOf } from '../../../dist/cli/support/equipment.js';
import { DEFAULT_LIMITS } from '../../../dist/lab/limits.js';
import { rigSchema } from '../../../dist/rigs/rig-file.js';
import { DropCounter } from '../../../dist/rigs/bus/dropped.js';
import { patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { VirtualClock } from '../../../dist/rigs/virtual-clock.js';
import { Forecast, forecastLoad } from '../../../dist/runner/batch/forecast.js';
import { simulateLot } from '../../../dist/runner/batch/simulate.js';
import { checkIn, idsWith, profileOf, simulate, simulateBatch, suite } from '../../support/sim.js';
import { scratch } from '../../support/tools.js';

const isReset = ({ id, sent, data }) => sent && id === 0 && data[0] === 0x81;

async function resetsIn(checks, simulation) {
  let count = 0;
  const prepare = ({ bus }) => bus.listen((frame) => (count += Number(isReset(frame))));
  const record = await simulate('posital-ags015', checks, { ...simulation, prepare });
  expect(record.units[0].restored).to.equal(true);
  return count;
}

test('a check that writes can undo costs no reset, and one that they cannot undo does', async () => {
  const least = await resetsIn(['sdo-expedited-read']);
  expect(
    await resetsIn(['heartbeat-period', 'pdo-sync-every', 'nmt-stop-from-operational', 'sdo-write-read-only']),
  ).to.equal(least);
  expect(await resetsIn(['profile-preset-per-axis'])).to.be.above(least);
});

test('errors and guarding cost one reset, and only before a check that could feel their traces', async () => {
  const least = await resetsIn(['sdo-expedited-read']);
  const errors = ['emcy-frame', 'emcy-history-cleared', 'guarding-toggle', 'heartbeat-consumer-time'];
  expect(await resetsIn(errors)).to.equal(least);
  for (const id of ['heartbeat-consumer-waits-for-first', 'sdo-expedited-read'])
    expect(await resetsIn([...errors, id]), id).to.equal(least + 1);
});

test('a sensor that reports only its first error is failed for that alone, though its manual promises no EMCY', async () => {
  const record = await simulate('posital-ags015', '@emcy', { faults: ['emcy-only-first-time'] });
  expect(idsWith(record, 'fail')).to.eql(['emcy-second-event']);
  expect(idsWith(record, 'pass')).to.include.members(['emcy-frame', 'emcy-reset', 'emcy-register-set']);
  expect(checkIn(record, 'emcy-once-per-event').blockedBy).to.equal('emcy-second-event');
});

test('a sensor that records all but its first error is failed', async () => {
  const prepare = ({ sensors: [{ emergency }] }) => {
    let count = 0;
    patch(emergency, 'reset', (healthy) => ((count = 0), healthy()));
    patch(emergency, 'record', (healthy, entry) => count++ > 0 && healthy(entry));
  };
  const record = await simulate('posital-ags015', '@emcy', { prepare, strict: true });
  expect(idsWith(record, 'fail')).to.include('emcy-history-records');
});

test('an error history that outlasts a reset is not emptied to save one', async () => {
  const OWN_ENTRY = 0x5000;
  let emergency;
  const prepare = ({ sensors: [sensor] }) => {
    ({ emergency } = sensor);
    emergency.reset = () => emergency.pending.clear();
    emergency.history = [OWN_ENTRY];
    emergency.capacity = 8;
  };
  await simulate('posital-ags015', ['heartbeat-consumer-emcy'], { prepare });
  expect(emergency.history).to.eql([0x8130, OWN_ENTRY]);
});

test("a check's last restart shows the flash, unless something was written after it", async () => {
  const least = await resetsIn(['sdo-expedited-read']);
  expect(await resetsIn(['nmt-boot-up-at-power-on'])).to.equal(least);
  // The check's own, and the one that shows the repair.
  expect(await resetsIn(['storage-store-is-a-snapshot'])).to.equal(least + 2);
  expect(await resetsIn(['ags-cyclic-returns-at-reset'])).to.equal(least + 3);
});

test('a check for which the model lacks something is skipped before the table moves or a preset is written', async () => {
  const lacking = ['profile-inversion', 'profile-offset-computed', 'pdo-remap-full', 'pdo-each-change'];
  const [idle, record] = [await simulate('posital-ags015', ['lss-store']), await simulate('posital-ags015', lacking)];
  expect(idsWith(record, 'skipped')).to.have.members(lacking);
  expect(record.benchSeconds - idle.benchSeconds).to.be.below(1);
});

test('a sensor that remembers an earlier check until it is reset fails, with that check named', async () => {
  const prepare = ({ sensors: [sensor], bus }) => {
    let isDeaf = false;
    bus.listen((frame) => (isDeaf = !isReset(frame) && (isDeaf || (frame.id === 0 && frame.data[0] === 2))));
    const onSync = sensor.onSync.bind(sensor);
    sensor.onSync = (...args) => isDeaf || onSync(...args);
  };
  const record = await simulate('sick-tmm88a', ['nmt-stop-from-operational', 'pdo-sync-every'], { prepare });
  expect(checkIn(record, 'pdo-sync-every')).to.include({ verdict: 'fail', decidedBy: 'needs-sequence' });
  expect(checkIn(record, 'pdo-sync-every').message).to.include('a reset and then nmt-stop-from-operational:');
});

test("a check is tried again after a reset, even where the bench's own trial has come between", async () => {
  const record = await simulate('posital-ags015', '@guarding', { faults: ['guard-dead-after-heartbeat'] });
  expect(checkIn(record, 'guarding-returns-after-heartbeat')).to.include({ verdict: 'fail', decidedBy: 'comes-again' });
  expect(idsWith(record, 'fail')).to.have.length.at.most(2);
});

test('a dropped frame makes the check that it touched inconclusive, and no other', async () => {
  const prepare = ({ bus }) => {
    let dropped = 0;
    bus.listen(({ id }) => id === 0x80 && (dropped = 3));
    bus.countDropped = async () => dropped;
  };
  const record = await simulate('sick-tmm88a', ['heartbeat-period', 'pdo-sync-every', 'sdo-expedited-read'], {
    prepare,
  });
  expect([idsWith(record, 'inconclusive'), idsWith(record, 'pass').length]).to.eql([['pdo-sync-every'], 2]);
  expect(checkIn(record, 'pdo-sync-every').message).to.include('dropped 3 frames');
  expect(record.units[0].troubles.map(({ kind, count }) => [kind, count])).to.eql([['loss', 3]]);
});

test('a figure that was measured while frames were dropped is no pass', async () => {
  const prepare = ({ bus }) => {
    let dropped = 0;
    bus.listen(({ id }) => id === 0x70a && dropped++);
    bus.countDropped = async () => dropped;
  };
  const verdictsWith = async (simulation) => [
    ...new Set(
      (await simulate('sick-tmm88a', ['heartbeat-period'], simulation)).units[0].measurements.map(
        ({ verdict }) => verdict,
      ),
    ),
  ];
  expect(await verdictsWith({})).to.include('pass');
  expect(await verdictsWith({ prepare }))
    .to.include('inconclusive')
    .and.not.include('pass');
});

test("drops are read from the kernel's counters, among other programs' sockets", async () => {
  const files = { rcvlist_all: '', rx_over_errors: '5', rx_dropped: '100' };
  const counter = new DropCounter('can0', new VirtualClock(), (path) => files[path.split('/').at(-1)] ?? '');
  const withRows = (...rows) => {
    files.rcvlist_all = rows.map(([name, count]) => `   ${name}  000  00000000  0  0  ${count}  raw`).join('\n');
    return counter.count();
  };
  for (let count = 0; count < 10; count++) counter.noteFrame();
  expect(await withRows(['can0', 900], ['can0', 10], ['can0', 4], ['can1', 11])).to.equal(0);
  expect(await withRows(['can0', 907], ['can0', 17])).to.equal(7);
  files.rx_over_errors = '7';
  expect(await counter.count()).to.equal(9);
});

test('frames that were only held up for long do not hide the drops that follow', async () => {
  let handedOver = 100;
  const counter = new DropCounter('can0', new VirtualClock(), (path) =>
    path.endsWith('rcvlist_all') ? `can0 000 00000000 0 0 ${handedOver} raw` : '',
  );
  const first = await counter.count();
  for (let count = 0; count < 100; count++) counter.noteFrame();
  expect(await counter.count()).to.equal(first);
  handedOver += 5;
  expect(await counter.count()).to.equal(first + 5);
});

test("a fixture's protocol checks run during the warm-up, and a load's time is known beforehand", async () => {
  const [two, five] = [
    await simulateBatch('sick-tmm88a', [[], []]),
    await simulateBatch('sick-tmm88a', Array(5).fill([])),
  ];
  const startOf = (unit, wanted) => unit.checks.find(({ id }) => id === wanted).startSeconds;
  // SICK, TMS/TMM §4.2: ten minutes.
  expect(startOf(five.units.at(-1), 'sdo-expedited-read')).to.be.below(600);
  expect(five.warmUpSeconds).to.be.at.most(600);
  expect(five.lot.decision).to.equal('accept');
  const forecast = new Forecast(two, 5);
  expect(forecast.totalS).to.be.closeTo(five.benchSeconds, 0.05 * five.benchSeconds);
  for (const [place, id] of [
    [3, 'sdo-expedited-read'],
    [0, 'accuracy-no-spikes'],
    [0, 'accuracy-y-max-error'],
    [4, 'latency-sdo'],
  ])
    expect(forecast.at(place, id).nowS, id).to.be.closeTo(five.benchSeconds - startOf(five.units[place], id), 30);
});

const benchWith = (power) => rigSchema.parse({ bus: { driver: 'slcan', path: 'unopened' }, power });

test('a load is forecast on a bench without a power switch, also where only an operator can tell its units apart', async () => {
  const secondsFor = async (device, count) => {
    const job = { profile: profileOf(device), limits: DEFAULT_LIMITS, allowed: new Set() };
    const setup = { features: [], checks: '@id:od-delivery-settings' };
    return (await forecastLoad({ folder: scratch(), setup, suite, job }, count, twinOf(benchWith(), false)))?.totalS;
  };
  for (const device of ['sick-tmm88a', 'siko-ik360-2'])
    expect(await secondsFor(device, 3), device).to.be.above(await secondsFor(device, 1));
});

test('a rehearsal powers each slot alone only where the real bench can', async () => {
  const twoChannels = { path: 'unopened', channels: [1, 2] };
  for (const [power, prompt, isSwitched] of [
    [{ ...twoChannels, driver: 'lcus' }, false, true],
    [{ ...twoChannels, driver: 'scpi', dialect: 'rigol' }, false, true],
    [{ ...twoChannels, driver: 'scpi', dialect: 'korad' }, false, false],
    [{ driver: 'lcus', path: 'unopened' }, false, false],
    [undefined, true, false],
  ]) {
    const { units } = await simulateLot(profileOf('sick-tmm88a'), suite, {
      units: [[], []],
      checks: '@id:od-delivery-settings',
      ...twinOf(benchWith(power), prompt),
    });
    const wereSwitched = units.map(({ slotBy }) => slotBy === 'powering the slot alone');
    expect(wereSwitched, JSON.stringify(power)).to.eql([isSwitched, isSwitched]);
  }
});
