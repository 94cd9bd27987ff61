import { at, Obj, Signature } from '../../../canopen/objects.js';
import type { Sensor } from '../sensor/sensor.js';
import {
  type Condition,
  has,
  heartbeat,
  nodeIdObject,
  restores,
  restoresFlash,
  saveAndReset,
  storage,
  writableOffset,
} from './conditions.js';
import { builtIn, disable, type Fault, fault, onApply, onValue, patch } from './fault.js';

const groups = has(at(0x1010, 4));
const storedZeroPoint: Condition = (profile) =>
  writableOffset(profile) && profile.objects.get(at(0x6011))?.stored === true;

const neverStores =
  (address: number) =>
  ({ dictionary }: Sensor): void =>
    patch(dictionary, 'isStored', (healthy, cell) => cell !== address && healthy(cell));

const takesAnySignature =
  (wanted: number) =>
  ({ storage: flash }: Sensor): void =>
    patch(flash, 'checkSignature', (healthy, given, expected) =>
      expected === wanted ? undefined : healthy(given, expected),
    );

/** Runs `act` after each write of the node-ID object. */
const onNodeIdWrite =
  (act: (sensor: Sensor, nodeId: number) => void) =>
  (sensor: Sensor): void => {
    const { object, plus } = sensor.profile.bus.nodeIdObject!;
    patch(sensor.dictionary, 'apply', (healthy, address, value) => {
      healthy(address, value);
      if (address === object) act(sensor, value + plus);
    });
  };

export const STORAGE_FAULTS: Fault[] = [
  fault(
    'store-does-nothing',
    'A store is confirmed and writes nothing',
    ({ storage: flash }) => disable(flash, 'store'),
    storage,
  ),
  fault(
    'store-drops-one-object',
    'A store leaves out the heartbeat time',
    neverStores(Obj.producerHeartbeat),
    storage,
    heartbeat,
  ),
  fault(
    'store-drops-offset',
    'A store leaves out the longitudinal offset',
    neverStores(at(0x6013)),
    storage,
    storedZeroPoint,
  ),
  fault(
    'store-only-in-shadow-ram',
    'Stored settings outlast a reset, but not a power cycle',
    (sensor) =>
      patch(sensor, 'powerOff', (healthy) => {
        sensor.dictionary.flash.clear();
        healthy();
      }),
    storage,
  ),
  fault(
    'store-group-stores-everything',
    'Each sub-index of 1010h stores everything',
    ({ storage: flash }) => patch(flash, 'store', (healthy) => healthy(undefined)),
    groups,
  ),
  fault(
    'store-groups-swapped',
    '1010h:03 and :04 are swapped',
    ({ storage: flash }) =>
      patch(flash, 'store', (healthy, area) =>
        healthy(area === 'application' ? 'manufacturer' : area === 'manufacturer' ? 'application' : area),
      ),
    groups,
  ),
  fault(
    'store-keeps-following',
    'After a store, later writes reach flash too',
    (sensor) => {
      const { dictionary } = sensor;
      patch(dictionary, 'apply', (healthy, address, value) => {
        healthy(address, value);
        if (address === Obj.producerHeartbeat && dictionary.flash.has(address)) dictionary.store(address);
      });
    },
    storage,
    heartbeat,
  ),
  fault(
    'reset-communication-loads-defaults',
    'Reset Communication loads the defaults, not the stored values',
    (sensor) =>
      patch(sensor, 'resetCommunication', (healthy) => {
        healthy();
        for (const cell of sensor.dictionary.cellsIn('communication'))
          sensor.dictionary.set(cell, sensor.dictionary.factoryValue(cell));
      }),
    storage,
    heartbeat,
  ),
  fault(
    'stored-heartbeat-not-started',
    'A stored heartbeat time does not start the heartbeat',
    ({ errorControl }) =>
      patch(errorControl, 'start', () => {
        errorControl.resetToggle();
        errorControl.sendBootUp();
      }),
    storage,
    heartbeat,
  ),
  fault('store-takes-any-signature', '1010h takes any value', takesAnySignature(Signature.save), storage),
  fault(
    'store-capability-zero',
    '1010h:01 says that the sensor cannot store',
    (sensor) => onValue(sensor, Obj.storeAll, () => 0),
    storage,
  ),
  fault('store-slow', 'A store takes 900 ms', ({ storage: flash }) => patch(flash, 'durationMs', () => 900), storage),

  fault(
    'restore-does-nothing',
    'A restore is confirmed and changes nothing',
    ({ storage: flash }) =>
      patch(flash, 'onRestore', (_, _area, signature) => flash.checkSignature(signature, Signature.load)),
    restores,
  ),
  fault(
    'restore-misses-one-object',
    'A restore leaves out the heartbeat time',
    ({ storage: flash, dictionary }) =>
      patch(flash, 'restore', (healthy, area) => {
        const kept = dictionary.flash.get(Obj.producerHeartbeat);
        healthy(area);
        if (kept !== undefined) dictionary.flash.set(Obj.producerHeartbeat, kept);
      }),
    restoresFlash,
    heartbeat,
  ),
  fault(
    'restore-group-restores-everything',
    'Each sub-index of 1011h restores everything',
    ({ storage: flash }) => patch(flash, 'restore', (healthy) => healthy(undefined)),
    restoresFlash,
    groups,
  ),
  fault(
    'restore-acts-at-once',
    'The defaults act without a reset',
    ({ storage: flash, dictionary }) =>
      patch(flash, 'onRestore', (healthy, area, signature) => {
        healthy(area, signature);
        dictionary.apply(Obj.producerHeartbeat, 0);
      }),
    restoresFlash,
    heartbeat,
  ),
  fault(
    'restore-lasts-one-boot',
    'The defaults hold for one boot, and then the old settings return',
    ({ storage: flash, dictionary }) => {
      let old: Map<number, number | string> | undefined;
      patch(flash, 'restore', (healthy, area) => {
        old = new Map(dictionary.flash);
        healthy(area);
      });
      patch(flash, 'load', (healthy) => {
        healthy();
        for (const [cell, value] of old ?? []) dictionary.flash.set(cell, value);
        old = undefined;
      });
    },
    restoresFlash,
  ),
  fault('restore-takes-any-signature', '1011h takes any value', takesAnySignature(Signature.load), restores),

  fault(
    'save-and-reset-no-reset',
    '2300h stores and does not restart',
    ({ storage: flash }) => disable(flash, 'resetAfterReply'),
    saveAndReset,
  ),
  fault(
    'save-and-reset-no-save',
    '2300h restarts and does not store',
    ({ storage: flash }) =>
      patch(flash, 'onSaveAndReset', (_, code, wanted) => {
        flash.checkSignature(code, wanted);
        flash.resetAfterReply();
      }),
    saveAndReset,
  ),
  fault(
    'save-and-reset-any-code',
    '2300h takes any value',
    (sensor) => takesAnySignature(sensor.profile.storage.saveAndReset!.value)(sensor),
    saveAndReset,
  ),

  fault(
    'node-id-offset-wrong',
    'A new node-ID comes out one too high',
    (sensor) => {
      const { object } = sensor.profile.bus.nodeIdObject!;
      const delivered = sensor.profile.bus.nodeId - sensor.profile.bus.nodeIdObject!.plus;
      onApply(sensor, object, (value) => (value === delivered ? value : value + 1));
    },
    nodeIdObject,
  ),
  fault(
    'node-id-object-applied-at-once',
    'A new node-ID acts as soon as it is written',
    onNodeIdWrite((sensor, nodeId) => sensor.later(2, () => (sensor.nodeId = nodeId))),
    nodeIdObject,
  ),
  fault(
    'node-id-object-stores-by-itself',
    'A new node-ID reaches flash without a store',
    onNodeIdWrite(({ storage: flash }) => flash.storeBusObjects()),
    nodeIdObject,
  ),
  builtIn(
    'bus-object-range-unchecked',
    'The node-ID and bit-rate objects take any value',
    ({ objects, bus }) => {
      for (const address of [bus.nodeIdObject!.object, bus.bitRateObject!.object])
        objects.get(address)!.max = undefined;
    },
    nodeIdObject,
  ),
  builtIn(
    'bit-rate-table-shifted',
    'The codes for 500 and 800 kbit/s are swapped',
    ({ bus }) => {
      const { rates } = bus.bitRateObject!;
      for (const [code, rate] of Object.entries(rates))
        rates[code] = rate === 500000 ? 800000 : rate === 800000 ? 500000 : rate;
    },
    nodeIdObject,
  ),
  fault(
    'bit-rate-object-stale',
    'The bit-rate object does not show the rate in use',
    (sensor) => onValue(sensor, sensor.profile.bus.bitRateObject!.object, (code) => code + 1),
    nodeIdObject,
  ),
  fault(
    'store-drops-stamp',
    'A store leaves out the date of the configuration',
    neverStores(at(0x1020, 1)),
    storage,
    has(at(0x1020, 1)),
  ),
  fault(
    'store-drops-preset-offset',
    'An offset that comes from a preset is stored as 0',
    ({ dictionary }) =>
      patch(dictionary, 'store', (healthy, cell) =>
        cell === at(0x6013) && dictionary.number(at(0x6012)) !== 0 ? undefined : healthy(cell),
      ),
    storage,
    storedZeroPoint,
  ),
];
