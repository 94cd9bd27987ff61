import { Abort } from '../../../canopen/abort-codes.js';
import { at, axisObjects, Obj } from '../../../canopen/objects.js';
import { axesOf, isCommand, support } from '../../../devices/profile.js';
import { type Condition, documented, not, restoresFlash, settled, storage } from '../faults/conditions.js';
import { onValue, patch } from '../faults/fault.js';
import { refuse } from '../sensor/dictionary.js';
import type { Sensor } from '../sensor/sensor.js';
import { builtInVariant, oneOf, type Variant, variant } from './variant.js';

const UNDOCUMENTED = at(0x4321);
const silentOnBusDefaults: Condition = ({ storage: { restoreSparesBus }, bus }) =>
  !restoreSparesBus && (!bus.nodeIdObject || bus.saveObject !== undefined);

function showStoreCapability(sensor: Sensor, bits: number): void {
  for (const subIndex of [1, 2, 3, 4]) onValue(sensor, Obj.storeAll - 1 + subIndex, () => bits);
}

/** What a manual leaves open about flash, where the wrong guess would cost the owner a setting. */
export const STORAGE_VARIANTS: Variant[] = [
  variant(
    'store-takes-seconds',
    'A store is confirmed after 3 s',
    ({ storage: flash }) => patch(flash, 'durationMs', () => 3000),
    storage,
    ({ timing }) => timing.storeMs === undefined,
  ),
  ...oneOf(
    'when it stores',
    variant(
      'no-store-on-command',
      '1010h reads 0, and refuses to store',
      (sensor) => {
        showStoreCapability(sensor, 0);
        patch(sensor.storage, 'onStore', () => refuse(Abort.notStored));
      },
      storage,
      not(documented),
    ),
    variant(
      'stores-by-itself',
      '1010h reads 3, and each setting goes to flash as it is written',
      (sensor) => {
        showStoreCapability(sensor, 3);
        patch(sensor.dictionary, 'apply', (healthy, address, value) => {
          healthy(address, value);
          if (isCommand(sensor.profile, address)) return;
          sensor.storage.writeCount++;
          sensor.storage.store(undefined);
        });
      },
      storage,
      not(documented),
    ),
  ),
  ...oneOf(
    'bus settings after a restore',
    variant(
      'restore-resets-bus-settings',
      "Restoring the defaults also brings back the factory's node-ID, bit rate and termination",
      ({ storage: flash }) => patch(flash, 'sparesBus', () => false),
      restoresFlash,
      silentOnBusDefaults,
    ),
    variant(
      'factory-detects-bit-rate',
      'Restoring the defaults sets the sensor to detect the bit rate',
      ({ storage: flash }) => {
        patch(flash, 'sparesBus', () => false);
        patch(flash, 'restoreBus', () => void (flash.bus = { ...flash.bus, bitRate: undefined }));
      },
      restoresFlash,
      (profile) => support(profile, 'bit-rate-detection') === 'yes' && !profile.bus.factoryStated,
    ),
  ),
  builtInVariant(
    'offset-read-only',
    'The offset that a preset computes cannot be written',
    (profile) => {
      for (const axis of axesOf(profile)) {
        const entry = profile.objects.get(axisObjects(axis).offset);
        if (entry) entry.accesses = ['ro'];
      }
    },
    not(settled('offset-read-only')),
  ),
  {
    id: 'undocumented-setting',
    description: 'The maker has stored a setting that the manual does not name, and a restore erases it',
    appliesTo: restoresFlash,
    build: ({ objects }) =>
      objects.set(UNDOCUMENTED, {
        ...objects.get(Obj.producerHeartbeat)!,
        address: UNDOCUMENTED,
        name: 'undocumented',
        sample: undefined,
      }),
    plant: ({ dictionary }) => dictionary.flash.set(UNDOCUMENTED, 77),
  },
];
