// What real devices and adapters do. Legal behaviour passes, and illegal behaviour fails the one check about it.
import { rejects } from 'node:assert';
import { test } from 'node:test';
import { expect } from 'chai';
import { at } from '../../../dist/canopen/objects.js';
import { exitCodeOf } from '../../../dist/record/verdicts.js';
import { refuse } from '../../../dist/rigs/simulator/sensor/dictionary.js';
import { onSend, onValue, patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { checkIn, idsWith, simulate, simulateChanged, troubleIn } from '../../support/sim.js';

const PROTOCOL = 'not @accuracy and not @filter and not @latency and not @vendor';

function isLegal(title, device, quirk, checks = PROTOCOL) {
  test(`legal: ${title}`, async () => {
    const record = await simulateChanged(device, checks, quirk);
    expect(troubleIn(record)).to.eql([]);
    expect(exitCodeOf(record)).to.equal(0);
  });
}

const onReply = (sensor, change) =>
  patch(sensor.sdo, 'replyAbout', (healthy, command, address, payload) =>
    healthy(...change(command, address, payload)),
  );

isLegal('uploads are answered with 42h', 'siko-ik360-2', (sensor) =>
  onReply(sensor, (command, ...rest) => [(command & 0xf3) === 0x43 ? 0x42 : command, ...rest]),
);

isLegal('a segmented upload starts without a size', 'sick-tmm88a', (sensor) =>
  onReply(sensor, (command, address, payload) =>
    command === 0x41 ? [0x40, address, []] : [command, address, payload],
  ),
);

isLegal('another stack gives other abort codes', 'kuebler-in88-2d', (sensor) => {
  const others = { 0x06070012: 0x06070010, 0x06070013: 0x06070010, 0x06090031: 0x06090030, 0x06090032: 0x06090030 };
  patch(sensor.sdo, 'abort', (healthy, address, code) => healthy(address, others[code] ?? code));
});

isLegal("the abort for an unknown command carries the previous request's index", 'siko-ik360-2', (sensor) => {
  let previous = 0;
  patch(sensor.sdo, 'abort', (healthy, address, code) => healthy(code === 0x05040001 ? previous : address, code));
  patch(sensor.sdo, 'startUpload', (healthy, address) => healthy((previous = address)));
});

isLegal('an empty 1003h:01 aborts with 08000024h', 'posital-acs-090', ({ dictionary }) =>
  patch(dictionary, 'read', (healthy, address) =>
    address >> 8 === 0x1003 && (address & 0xff) > dictionary.value(at(0x1003)) ? refuse(0x08000024) : healthy(address),
  ),
);

isLegal('a COB-ID write that clears bit 30 is refused', 'kuebler-in88-2d', ({ dictionary }) => {
  const isCobId = (address) => address === at(0x1800, 1) || address === at(0x1801, 1);
  patch(dictionary, 'value', (healthy, address) =>
    isCobId(address) ? (healthy(address) | 0x40000000) >>> 0 : healthy(address),
  );
  patch(dictionary, 'write', (healthy, address, bytes, sized) =>
    isCobId(address) && bytes.length === 4 && !(bytes[3] & 0x40) ? refuse(0x06090030) : healthy(address, bytes, sized),
  );
});

isLegal(
  'the mapping is read-only',
  'sick-tmm88a',
  ({ dictionary }) =>
    patch(dictionary, 'write', (healthy, address, ...rest) =>
      address === at(0x1a00) || address === at(0x1800, 1) ? refuse(0x06010002) : healthy(address, ...rest),
    ),
  '@pdo',
);

isLegal(
  'boot-up comes 0.7 ms after the reset',
  'siko-ik360-2',
  (sensor) => patch(sensor, 'bootMs', () => 0.7),
  '@nmt or @storage',
);

isLegal(
  'a configured node ignores Fastscan',
  'sick-tmm88a',
  ({ lss }) => patch(lss, 'receive', (healthy, request) => request[0] === 0x51 || healthy(request)),
  '@lss',
);

isLegal(
  "the device type has a vendor's top byte",
  'kuebler-in88-2d',
  (sensor) => onValue(sensor, at(0x1000), () => 0x0102019a),
  '@od',
);

test('legal: a store takes 3 s, and is sent once', async () => {
  let storage;
  const record = await simulateChanged('siko-ik360-2', ['storage-store-all'], (sensor) =>
    patch((storage = sensor.storage), 'durationMs', () => 3000),
  );
  expect(troubleIn(record)).to.eql([]);
  expect(storage.writeCount).to.equal(record.units[0].flashWrites);
});

test('every object comes back as four bytes: one finding, and values still decode', async () => {
  expect(idsWith(await simulate('siko-ik360-2', PROTOCOL, { faults: ['values-padded'] }), 'fail', 'error')).to.eql([
    'od-object-sizes',
  ]);
});

test("an abandoned read gives the next one the old object's data: one finding", async () => {
  expect(
    idsWith(await simulate('sick-tmm88a', PROTOCOL, { faults: ['abandoned-read-lingers'] }), 'fail', 'error'),
  ).to.eql(['sdo-abandoned-read']);
});

test('a check that leaves the sensor hung does not fail the next', async () => {
  const record = await simulate('siko-ik360-2', PROTOCOL, { faults: ['sdo-hangs-after-unknown-command'] });
  expect(idsWith(record, 'fail', 'error')).to.eql(['sdo-unknown-command']);
  expect(record.complete).to.equal(true);
});

test('what only one manual allows is a deviation on that family, and a failure on another', async () => {
  const padded = (sensor) => onSend(sensor, 0x700, (data) => (data[0] === 0 ? data : Buffer.concat([data], 8)));
  const verdicts = async (device, id, quirk) => checkIn(await simulateChanged(device, [id], quirk), id).verdict;
  expect([
    await verdicts('sick-tmm88a', 'heartbeat-frame', padded),
    await verdicts('siko-ik360-2', 'heartbeat-frame', padded),
  ]).to.eql(['deviation', 'fail']);
  for (const [device, verdict] of [
    ['posital-ags015', 'deviation'],
    ['siko-ik360-2', 'fail'],
  ])
    expect(await verdicts(device, 'pdo-reserved-types', ({ tpdos }) => patch(tpdos, 'checkType', () => {}))).to.equal(
      verdict,
    );
});

test('a guarding toggle that repeats fails, as in SICK §9.4.4', async () => {
  const replies = [0x85, 0x05, 0x05];
  let count = 0;
  const record = await simulateChanged('sick-tmm88a', ['guarding-toggle'], (sensor) =>
    onSend(sensor, 0x700, (data) => (data[0] === 0 ? data : Uint8Array.of(replies[count++ % replies.length]))),
  );
  expect(idsWith(record, 'fail')).to.eql(['guarding-toggle']);
});

for (const [habit, stamp] of [
  ['step by 50 ms', (timeMs) => Math.ceil(timeMs / 50) * 50],
  ['are all zero', () => 0],
  ['run backwards', (timeMs) => 1e7 - timeMs],
]) {
  test(`timestamps that ${habit} leave timing inconclusive, and fail nothing`, async () => {
    const quirk = (_, { bus }) =>
      patch(bus, 'emit', (healthy, frame) => healthy({ ...frame, timeMs: stamp(frame.timeMs) }));
    const record = await simulateChanged('siko-ik360-2', '@pdo or @heartbeat or @guarding or @emcy or @latency', quirk);
    expect(troubleIn(record)).to.eql([]);
    expect(checkIn(record, 'pdo-event-timer-short').verdict).to.equal('inconclusive');
    expect(exitCodeOf(record)).to.equal(3);
  });
}

test('silence is explained by what the bus did carry', async () => {
  await rejects(simulate('siko-ik360-2', '@sdo', { build: { nodeId: 9 } }), /node 9/i);
  await rejects(simulate('siko-ik360-2', '@sdo', { faults: ['dead'] }), ({ message }) =>
    ['bit rate', 'termination', 'power'].every((word) => message.includes(word)),
  );
});
