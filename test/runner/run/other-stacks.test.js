// What other CANopen stacks do: lawful ways that must pass, and single faults that must fail once.
import { test } from 'node:test';
import { expect } from 'chai';
import { patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { checkIn, idsWith, simulate, simulateChanged } from '../../support/sim.js';

const DEVICE = 'sick-tmm88a';
const findingsIn = (record) => idsWith(record, 'fail', 'error', 'inconclusive');
const abortFrame = (sensor, request, code) => ({
  id: 0x580 + sensor.nodeId,
  data: Uint8Array.of(0x80, ...request.subarray(1, 4), ...code),
});

for (const delayMs of [0.3, 8])
  test(`an abort that answers the client's after ${delayMs} ms is one finding`, async () => {
    const record = await simulateChanged(DEVICE, '@sdo or @od', (sensor) =>
      patch(sensor, 'onSdoRequest', (healthy, request) => {
        healthy(request);
        if (request[0] === 0x80)
          sensor.later(delayMs, () => sensor.transmit(abortFrame(sensor, request, [1, 0, 4, 5])));
      }),
    );
    expect(findingsIn(record)).to.eql(['sdo-client-abort-unanswered']);
  });

test('a server may abort a transfer that has been left open for 300 ms', async () => {
  const record = await simulateChanged(DEVICE, '@sdo', (sensor) => {
    let [cancel, start] = [() => {}];
    patch(sensor, 'onSdoRequest', (healthy, request) => {
      cancel();
      if (!sensor.sdo.transfer) start = request;
      healthy(request);
      cancel = sensor.later(300, () => {
        if (sensor.sdo.transfer) sensor.transmit(abortFrame(sensor, start, [0, 0, 4, 5]));
        sensor.sdo.reset();
      });
    });
  });
  expect(findingsIn(record)).to.eql([]);
});

test('a last TPDO or heartbeat may follow 1 ms after its timer was set to 0', async () => {
  const record = await simulateChanged(DEVICE, '@pdo or @heartbeat', (sensor) => {
    const last = new Map();
    patch(sensor, 'transmit', (healthy, frame) => (last.set(frame.id & 0x780, frame), healthy(frame)));
    patch(sensor.dictionary, 'apply', (healthy, address, value) => {
      const isRunning =
        sensor.dictionary.number(address) > 0 && (address === 0x101700 || sensor.state === 'operational');
      const frame = last.get({ 0x180005: 0x180, 0x101700: 0x700 }[address]);
      healthy(address, value);
      if (value === 0 && isRunning && frame && (frame.id < 0x700 || frame.data[0]))
        sensor.later(2, () => sensor.transmit(frame));
    });
  });
  expect(findingsIn(record)).to.eql([]);
});

// tiltbench asks with a switch threshold of 0, which by CiA 301 §7.2.4.3.13 allows no change of the protocol.
test('an ordinary upload in answer to a block request fails one check', async () => {
  const record = await simulateChanged(DEVICE, '@sdo', (sensor) =>
    patch(sensor, 'onSdoRequest', (healthy, request) =>
      healthy((request[0] & 0xe3) === 0xa0 ? Buffer.from([0x40, ...request.subarray(1, 4), 0, 0, 0, 0]) : request),
    ),
  );
  expect(findingsIn(record)).to.eql(['sdo-block-request-answered']);
  expect(checkIn(record, 'sdo-block-read').blockedBy).to.equal('sdo-block-request-answered');
});

for (const [fault, tags, id] of [
  ['stray-segment-served', '@sdo', 'sdo-stray-read-segment'],
  ['sync-cob-id-fixed', '@pdo or @storage', 'pdo-sync-cob-id-changed'],
])
  test(`${fault} fails one check, which blocks the rest`, async () => {
    expect(findingsIn(await simulate(DEVICE, tags, { faults: [fault] }))).to.eql([id]);
  });

test('a node-ID that LSS confirms and does not apply fails one check', async () => {
  const record = await simulateChanged(DEVICE, '@lss', (sensor) =>
    patch(sensor.lss, 'receive', (healthy, request) => {
      healthy(request);
      if (request[0] === 0x11) delete sensor.lss.pending.nodeId;
    }),
  );
  expect(findingsIn(record)).to.eql(['lss-node-id']);
});

test('an error register that stays set after an error is one fail, and leaves the identity proven', async () => {
  const record = await simulateChanged(DEVICE, '@emcy or @od', (sensor) => {
    let hasHadError = false;
    patch(sensor.emergency, 'raise', (healthy, ...rest) => ((hasHadError = true), healthy(...rest)));
    patch(sensor.dictionary, 'value', (healthy, address) =>
      address === 0x100100 && hasHadError ? healthy(address) | 1 : healthy(address),
    );
  });
  expect(findingsIn(record)).to.eql(['od-error-register-clear']);
  expect(record.units[0].claims.find(({ id }) => id === 'identity').status).to.equal('proven');
});
