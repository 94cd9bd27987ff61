import type { Sensor } from '../sensor/sensor.js';
import { documented, lss, mayHave, not } from './conditions.js';
import { builtIn, disable, type Fault, fault, patch } from './fault.js';

/** Runs `act` after each request with this specifier. */
const after =
  (command: number, act: (sensor: Sensor, request: Buffer) => void) =>
  (sensor: Sensor): void =>
    patch(sensor.lss, 'receive', (healthy, request) => {
      healthy(request);
      if (request[0] === command) act(sensor, request);
    });

const servesWhenWaiting =
  (first: number, last: number) =>
  ({ lss: slave }: Sensor): void =>
    patch(slave, 'mayConfigure', (healthy, command) => healthy(command) || (command >= first && command <= last));

export const LSS_FAULTS: Fault[] = [
  fault('lss-dead', 'LSS is not answered', ({ lss: slave }) => disable(slave, 'receive'), lss),
  fault(
    'lss-dead-when-stopped',
    'A stopped sensor ignores LSS',
    (sensor) =>
      patch(sensor.lss, 'receive', (healthy, request) => (sensor.state === 'stopped' ? undefined : healthy(request))),
    lss,
  ),
  fault(
    'lss-switch-answered',
    'The global switch is answered',
    after(0x04, ({ lss: slave }) => slave.reply(0x04)),
    lss,
  ),
  fault('lss-inquiry-always-served', 'Inquiry is served in the waiting state', servesWhenWaiting(0x5a, 0x5e), lss),
  fault('lss-configures-when-waiting', 'A node-ID is taken in the waiting state', servesWhenWaiting(0x11, 0x11), lss),
  fault(
    'lss-stays-in-configuration',
    'The global switch cannot end the configuration state',
    ({ lss: slave }) => patch(slave, 'switchGlobal', (healthy, on) => healthy(on || slave.configuring)),
    lss,
  ),
  fault(
    'lss-node-id-minus-one',
    'Inquiry gives the node-ID minus one',
    ({ lss: slave }) => patch(slave, 'activeNodeId', (healthy) => healthy() - 1),
    lss,
  ),
  fault(
    'lss-identity-swapped',
    'Inquiry gives the serial number for the product code and the revision',
    ({ lss: slave }) =>
      patch(slave, 'configure', (healthy, command, request) =>
        command === 0x5b || command === 0x5c ? slave.reply(command, slave.identity(3)) : healthy(command, request),
      ),
    lss,
  ),
  fault(
    'lss-reply-has-rubbish',
    'The unused bytes of a reply are not cleared',
    (sensor) =>
      patch(sensor, 'transmit', (healthy, frame) =>
        healthy(frame.id === 0x7e4 ? { ...frame, data: Buffer.from(frame.data).fill(0xcc, 5) } : frame),
      ),
    lss,
  ),
  fault(
    'lss-unknown-service-answered',
    'An undefined service gets an error reply',
    after(0x3f, ({ lss: slave }) => slave.reply(0x3f, 1)),
    lss,
  ),
  fault(
    'lss-selective-no-switch',
    'Selection is confirmed, and the state stays waiting',
    after(0x43, ({ lss: slave }) => (slave.configuring = false)),
    lss,
    mayHave('lss-selective'),
  ),
  fault(
    'lss-selective-ignores-serial',
    'Selection does not compare the serial number',
    ({ lss: slave }) => patch(slave, 'isOwnAddress', (healthy, words) => healthy(words.slice(0, 3))),
    lss,
    mayHave('lss-selective'),
  ),
  fault(
    'lss-identify-excludes-bounds',
    "Identify leaves out a range's upper end",
    ({ lss: slave }) => patch(slave, 'isWithin', (healthy, position, low, high) => healthy(position, low, high - 1)),
    lss,
    mayHave('lss-identify'),
  ),
  fault(
    'lss-identify-ignores-range',
    'Identify answers for any serial number',
    ({ lss: slave }) => patch(slave, 'isWithin', () => true),
    lss,
    mayHave('lss-identify'),
  ),
  fault(
    'lss-claims-unconfigured',
    'A configured sensor says that it has no node-ID',
    ({ lss: slave }) => patch(slave, 'identifyUnconfigured', () => slave.reply(0x50)),
    lss,
  ),
  fault(
    'lss-fastscan-answers-everything',
    'Every Fastscan request is answered',
    ({ lss: slave }) => patch(slave, 'fastscan', () => slave.reply(0x4f)),
    lss,
  ),
  fault(
    'lss-echoed',
    'A sensor without LSS sends LSS requests back',
    after(0x5e, ({ lss: slave }) => slave.reply(0x5e)),
    not(lss),
  ),
  fault(
    'lss-node-id-not-applied',
    'A new node-ID is confirmed and never used',
    after(0x11, ({ lss: slave }) => delete slave.pending.nodeId),
    lss,
  ),
  fault(
    'lss-node-id-applied-at-once',
    'A new node-ID acts without a reset',
    after(0x11, (sensor) => (sensor.nodeId = sensor.lss.pending.nodeId ?? sensor.nodeId)),
    lss,
  ),
  fault(
    'cob-ids-keep-old-node-id',
    'The default COB-IDs keep the factory node-ID',
    (sensor) =>
      patch(sensor.dictionary, 'factoryValue', (healthy, address) => {
        const { nodeId } = sensor;
        sensor.nodeId = sensor.storage.bus.nodeId;
        const value = healthy(address);
        sensor.nodeId = nodeId;
        return value;
      }),
    lss,
  ),
  fault(
    'lss-node-id-unchecked',
    'Any node-ID is confirmed',
    ({ lss: slave }) => patch(slave, 'setNodeId', (healthy, nodeId) => 0 * healthy(nodeId)),
    lss,
  ),
  fault(
    'lss-stores-by-itself',
    'A new node-ID reaches flash without a store',
    after(
      0x11,
      ({ storage, lss: slave }) =>
        (storage.bus = { ...storage.bus, nodeId: slave.pending.nodeId ?? storage.bus.nodeId }),
    ),
    lss,
  ),
  fault(
    'lss-store-does-nothing',
    'The LSS store is confirmed and writes nothing',
    ({ lss: slave }) => patch(slave, 'store', () => 0),
    lss,
  ),
  builtIn(
    'lss-bit-rate-missing',
    'LSS refuses 20 kbit/s',
    ({ bus }) => void (bus.lssBitRateIndices = bus.lssBitRateIndices.filter((index) => index !== 7)),
    lss,
    documented,
  ),
  fault(
    'lss-bit-rate-unchecked',
    'Any table and index are confirmed',
    ({ lss: slave }) => patch(slave, 'setBitTiming', (healthy, table, index) => 0 * healthy(table, index)),
    lss,
  ),
  fault(
    'lss-bit-rate-applied-at-once',
    'A new bit rate acts without activation',
    after(0x13, (sensor) =>
      sensor.later(3, () => (sensor.port.bitRate = sensor.lss.pending.bitRate ?? sensor.port.bitRate)),
    ),
    lss,
  ),
  fault(
    'lss-activation-wrong-rate',
    'Activation of 500 kbit/s gives 1 Mbit/s',
    ({ lss: slave }) =>
      patch(slave, 'activate', (healthy, delayMs) => {
        if (slave.pending.bitRate === 500000) slave.pending.bitRate = 1000000;
        healthy(delayMs);
      }),
    lss,
    mayHave('lss-activation'),
  ),
  fault(
    'lss-store-drops-bit-rate',
    'The LSS store keeps only the node-ID',
    ({ lss: slave }) =>
      patch(slave, 'store', (healthy) => {
        delete slave.pending.bitRate;
        return healthy();
      }),
    lss,
  ),
];
