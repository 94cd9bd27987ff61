// Inputs that could leave a sensor changed or lost. Each is judged by what the simulated sensor holds inside.
import { test } from 'node:test';
import { expect } from 'chai';
import { at } from '../../../dist/canopen/objects.js';
import { exitCodeOf } from '../../../dist/record/verdicts.js';
import { patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { lookInside } from '../../../dist/rigs/simulator/oracle.js';
import { tryRestore, untrueStatements } from '../../../dist/runner/selfcheck/restore-trial.js';
import { judgeTrial } from '../../support/restore-study.js';
import { checkIn, idsWith, NO_MANUAL, profileOf, simulate, suite, troubleIn } from '../../support/sim.js';

const only = (...ids) => ids.map((id) => `@id:${id}`).join(' or ');
const RESTORE = only('storage-restore-all');
const isWrite = ({ id, data }) => id > 0x600 && id < 0x680 && data[0] >> 5 === 1;
const isAbout = ({ data }, index) => data[1] + 256 * data[2] === index;
const isSave = (frame) => isWrite(frame) && isAbout(frame, 0x1010);

/** A run on a sensor that is not new, with `recover` if that is needed. `change` gets the sensor before it boots. */
async function trial(device, tags, { change, ...options } = {}) {
  const profile = profileOf(device);
  const seen = { sent: [] };
  const prepare = (rig) => {
    Object.assign(seen, { rig, sensor: rig.sensors[0] });
    seen.sensor.powerOff();
    change?.(seen.sensor, rig);
    seen.sensor.powerOn();
    patch(rig.bus, 'send', (healthy, frame) => (seen.sent.push(frame), healthy(frame)));
  };
  const result = await tryRestore(
    profile,
    suite,
    { tags, family: profile.family },
    { asDelivered: false, prepare, ...options },
  );
  expect(untrueStatements(result)).to.eql([]);
  return { ...result, ...seen, unit: result.record?.units[0] };
}

async function harmless(...args) {
  const result = await trial(...args);
  expect(result.changes).to.eql([]);
  return result;
}

/** As after "preset 0, save" at a tilt of 3°. */
const zeroed = ({ dictionary }) => {
  dictionary.flash.set(at(0x6013), -300);
  if (dictionary.has(at(0x6014))) dictionary.flash.set(at(0x6011), 2);
};

/** Spoils the replies to the first reads of 1017h. */
const spoilHeartbeatReads = (count, spoil) => (sensor) =>
  patch(sensor, 'transmit', (healthy, frame) =>
    frame.id > 0x580 && frame.id < 0x600 && frame.data[0] >> 5 === 2 && isAbout(frame, 0x1017) && count-- > 0
      ? spoil(frame, healthy, sensor)
      : healthy(frame),
  );
const late = (frame, send, sensor) => sensor.later(700, () => send(frame));
const short = (frame, send) => send({ ...frame, data: frame.data.slice(0, 4) });

for (const [how, spoil] of Object.entries({ late, short })) {
  test(`a first value that comes ${how} is asked for again`, async () => {
    const { record, unit } = await harmless('siko-ik360-2', only('storage-stored-heartbeat-runs'), {
      change: spoilHeartbeatReads(2, spoil),
    });
    expect([checkIn(record, 'storage-stored-heartbeat-runs').verdict, unit.restoration]).to.eql(['pass', 'as-it-came']);
  });
}

test('a setting whose first value never comes is not written, and nothing is stored', async () => {
  const { sent, sensor, unit } = await harmless('siko-ik360-2', '@storage or @heartbeat', {
    change: spoilHeartbeatReads(Infinity, () => {}),
  });
  expect(sent.filter((frame) => isWrite(frame) && isAbout(frame, 0x1017))).to.eql([]);
  expect([sensor.storage.writeCount, unit.restored, unit.restoration]).to.eql([0, false, 'unverified']);
});

for (const [device, variant] of [
  ['siko-ik360-1', 'optional-objects-absent'],
  ['posital-ags015', 'restore-as-cia'],
]) {
  test(`${device}: the defaults are not restored over a zero point that no object shows`, async () => {
    const { record } = await harmless(device, RESTORE, { variants: [variant], change: zeroed });
    expect(checkIn(record, 'storage-restore-all').message).to.match(/would erase any zero point/);
  });

  test(`${device}: --as-delivered does not outweigh a zero point that can be measured`, async () => {
    const { record } = await harmless(device, RESTORE, { variants: [variant], change: zeroed, asDelivered: true });
    expect(idsWith(record, 'skipped')).to.eql(['storage-restore-all']);
  });
}

test('a two-axis IN88 is not taken for the one-axis model', async () => {
  const change = ({ dictionary }) => dictionary.flash.set(at(0x6024), 50);
  const { record, sent } = await harmless('kuebler-in88-1d', RESTORE, {
    build: { profile: profileOf('kuebler-in88-2d') },
    change,
  });
  expect([record, sent.filter(isWrite)]).to.eql([undefined, []]);
});

test('the defaults are not restored on a sensor with a setting outside its profile', async () => {
  const { record } = await harmless('kuebler-in88-2d', RESTORE, { variants: ['undocumented-setting'] });
  expect(checkIn(record, 'storage-restore-all').message).to.match(/may erase 4321h:00/);
});

test('a restore that erases what no object shows is found by the angle at rest, and not done again', async () => {
  const change = ({ signal, storage }) => {
    let trimDeg = 2;
    patch(signal, 'angleDeg', (healthy, ...args) => healthy(...args) + trimDeg);
    patch(storage, 'restore', (healthy, area) => ((trimDeg = 0), healthy(area)));
  };
  const profile = profileOf('kuebler-in88-2d');
  const tags = only('storage-restore-all', 'storage-restore-lasts');
  const { record } = await tryRestore(profile, suite, { tags }, { prepare: ({ sensors }) => change(sensors[0]) });
  expect(record.units[0]).to.include({ restored: false, restoration: 'changed' });
  expect(record.units[0].problems[0]).to.match(/angle at rest/);
  expect([idsWith(record, 'skipped').length, exitCodeOf(record)]).to.eql([1, 3]);
});

test('a fixed bit rate comes back where the factory setting is to detect it, and the other way round', async () => {
  const detects = ({ storage }) => (storage.bus = { ...storage.bus, bitRate: undefined });
  for (const options of [
    { variants: ['factory-detects-bit-rate'] },
    { variants: ['restore-resets-bus-settings'], change: detects },
  ]) {
    const { record } = await harmless('sick-tmm88a', RESTORE, options);
    expect(idsWith(record, 'pass')).to.include('storage-restore-all');
  }
});

test('without a power switch to show whether it detects the bit rate, a SICK is not restored', async () => {
  const { record } = await harmless('sick-tmm88a', RESTORE, {
    variants: ['factory-detects-bit-rate'],
    lacksPower: true,
  });
  expect(checkIn(record, 'storage-restore-all').message).to.match(/only a power cycle/);
});

test('an offset that turns out to be read-only is found before a zero point is stored', async () => {
  const { record, unit } = await harmless('siko-ik360-2', '@storage or @profile', {
    variants: ['offset-read-only'],
    change: zeroed,
  });
  expect(idsWith(record, 'skipped')).to.include.members(['storage-preset-stored', 'storage-restore-all']);
  expect([troubleIn(record), unit.restored]).to.eql([[], true]);
});

test('the adapter is at a stored bit rate before a SICK boots at it', async () => {
  let wentOff = false;
  const change = ({ port }) =>
    patch(port, 'onError', (healthy, error) => ((wentOff ||= error === 'bus-off'), healthy(error)));
  const { record } = await harmless('sick-tmm88a', only('lss-bit-rate-stored'), { change });
  expect([checkIn(record, 'lss-bit-rate-stored').verdict, wentOff]).to.eql(['pass', false]);
});

test('recover cycles the power at the stored rate, for a SICK that has gone bus-off at it', async () => {
  let sensor;
  const change = (given) => (sensor = given);
  const diesAt = (frame) => {
    // The supply dips just after the kill, while the adapter is still at the old rate.
    if (isSave(frame)) sensor.later(20, () => (sensor.powerOff(), sensor.powerOn()));
    return isSave(frame);
  };
  const { statements, wasKilled } = await harmless('sick-tmm88a', only('lss-bit-rate-stored'), { change, diesAt });
  expect([wasKilled, statements.map(({ restoration }) => restoration)]).to.eql([true, ['as-it-came']]);
});

for (const [device, id, object] of [
  ['kuebler-in88-2d', 'kuebler-termination-stored', 0x2102],
  ['siko-ik360-2', 'siko-termination-stored', 0x3002],
]) {
  const tags = only(id, 'storage-restore-all');
  const terminates = ({ dictionary }) => dictionary.flash.set(at(object), 1);
  const isTouched = ({ sent }) =>
    sent.some((frame) => isWrite(frame) && (isAbout(frame, object) || isAbout(frame, 0x1011)));

  test(`${device}: a termination that the bus needs is never stored as off`, async () => {
    const { record, sensor, unit } = await harmless(device, tags, { mishaps: ['unterminated'], change: terminates });
    expect(idsWith(record, 'skipped')).to.have.members([id, 'storage-restore-all']);
    expect([sensor.storage.writeCount, unit.restored]).to.eql([0, true]);
  });

  test(`${device}: the termination needs its own permission, and a bus without other nodes`, async () => {
    const unpermitted = await harmless(device, tags, {
      change: terminates,
      allowed: new Set(['flash', 'bus-settings']),
    });
    expect(checkIn(unpermitted.record, id).message).to.match(/--allow termination/);
    const shared = await harmless(device, tags, { change: terminates, mishaps: ['other-node'] });
    const permitted = await harmless(device, tags, { change: terminates });
    expect([unpermitted, shared, permitted].map(isTouched)).to.eql([false, false, true]);
  });
}

test('without a power switch, a bus that has lost its termination is named as such', async () => {
  const { statements } = await harmless('kuebler-in88-2d', only('kuebler-termination-stored'), {
    mishaps: ['sensor-terminates'],
    lacksPower: true,
  });
  expect(statements[0].problems.join()).to.match(/put 120 Ω at both ends/);
});

for (const [id, faults] of [
  ['lss-bit-rates-accepted', []],
  ['bus-bit-rate-object-range', ['bus-object-range-unchecked']],
]) {
  test(`${id}: a pending bit rate is taken back before any reset`, async () => {
    const rates = new Set();
    const change = (sensor) => patch(sensor, 'boot', (healthy) => (rates.add(sensor.port.bitRate), healthy()));
    const { record } = await harmless('kuebler-in88-2d', only(id), {
      faults,
      variants: ['unsaved-bus-settings-act-at-reset'],
      change,
      lacksPower: true,
    });
    expect([...rates]).to.eql([250_000]);
    expect(idsWith(record, 'skipped')).to.not.include(id);
  });
}

test('an AGS whose 3000h reads 20h at node 32 ends at node 32, after a run and after recover', async () => {
  for (const diesAt of [undefined, isSave]) {
    const { sensor, wasKilled } = await harmless('posital-ags015', only('bus-node-id-object'), {
      variants: ['node-id-shown-until-written'],
      diesAt,
    });
    expect([sensor.nodeId, wasKilled]).to.eql([32, diesAt !== undefined]);
  }
});

test('a sensor that stores by itself is only read without --allow flash, and its wear is counted with it', async () => {
  const options = { variants: ['stores-by-itself'] };
  const guarded = await harmless(NO_MANUAL, '@nmt or @sdo or @heartbeat', { ...options, allowed: new Set() });
  expect(guarded.sent.filter((frame) => isWrite(frame) || (frame.id === 0 && frame.data[0] > 0x80))).to.eql([]);
  expect(idsWith(guarded.record, 'pass')).to.include('sdo-expedited-read');
  const { unit, sensor } = await harmless(NO_MANUAL, '@heartbeat', options);
  expect(unit.flashWrites).to.be.at.least(sensor.storage.writeCount).and.above(10);
});

test('writing stops with the sensor, and nothing reaches the one that is plugged in next', async () => {
  for (const afterS of [5, 9.3, 14.1, 21.7, 33]) {
    const late = [];
    let taken = 0;
    const change = (_, { bus, clock, strangers }) => {
      patch(
        bus,
        'send',
        (healthy, frame) => (
          isWrite(frame) && clock.nowMs() > 1000 * afterS && clock.nowMs() < 1000 * afterS + 5000 && late.push(frame),
          healthy(frame)
        ),
      );
      patch(strangers[0].dictionary, 'write', (healthy, ...args) => (taken++, healthy(...args)));
    };
    const { statements } = await harmless('siko-ik360-2', '@storage or @heartbeat', {
      mishaps: [`sensor-swapped=${afterS}`],
      change,
      asDelivered: true,
    });
    expect([taken, late.length <= 1], `after ${afterS} s`).to.eql([0, true]);
    expect(statements.map(({ restoration }) => restoration)).to.eql(['unverified', 'unverified', 'as-it-came']);
  }
});

test('with one frame in 40 lost, the last read-back raises no alarm and leaves no journal', async () => {
  for (const seed of [1, 2, 3, 4, 5]) {
    const { statements } = await harmless('siko-ik360-2', only('storage-store-all'), {
      mishaps: ['frames-lost=40'],
      seed,
    });
    expect(statements.map(({ by, restoration }) => `${by}: ${restoration}`)).to.eql(['the run: as-it-came']);
  }
});

test('a stopped sensor that is not the named model is left stopped', async () => {
  const change = (sensor) => patch(sensor, 'boot', (healthy) => (healthy(), sensor.enter('stopped')));
  const { record, sensor } = await harmless('kuebler-in88-1d', RESTORE, {
    build: { profile: profileOf('kuebler-in88-2d') },
    change,
  });
  expect([record, sensor.state]).to.eql([undefined, 'stopped']);
});

test('the oracle sees a change that the run cannot', async () => {
  const change = (sensor) =>
    patch(sensor.storage, 'onStore', (healthy, ...args) => (healthy(...args), (sensor.lss.confirmed = { nodeId: 9 })));
  const profile = profileOf('siko-ik360-2');
  const result = await tryRestore(
    profile,
    suite,
    { tags: only('storage-store-all') },
    { prepare: ({ sensors }) => change(sensors[0]) },
  );
  expect(untrueStatements(result).join()).to.match(/says that it is restored, but bus settings after a store/);
});

test('the first runs of the restore study leave nothing changed', async () => {
  for (let seed = 1; seed <= 9; seed++) {
    const { name, left, untrue } = await judgeTrial(seed);
    expect([...left, ...untrue], name).to.eql([]);
  }
});

test("a COB-ID's no-RTR bit that one check sets is not stored by the next", async () => {
  let sensor, before;
  const prepare = (rig) => (before = lookInside((sensor = rig.sensors[0])));
  await simulate('siko-ik360-1', ['pdo-rtr-forbidden-by-cob-id', 'storage-store-all'], { prepare });
  expect(lookInside(sensor)).to.eql(before);
});

test("an owner's no-RTR bit outlasts the checks that write the COB-ID, and a restore of the defaults", async () => {
  const change = ({ dictionary }) => dictionary.flash.set(at(0x1800, 1), 0x400001be);
  const { unit } = await harmless('kuebler-in88-2d', `@pdo or ${RESTORE}`, { change, asDelivered: true });
  expect(checkIn({ units: [unit] }, 'storage-restore-all').verdict).to.equal('pass');
});
