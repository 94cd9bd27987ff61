import { at, indexOf, Obj, subIndexOf } from '../../../canopen/objects.js';
import type { Entry, Profile } from '../../../devices/profile.js';
import type { Sensor } from '../sensor/sensor.js';
import { angle, documented, has, hasSetting, heartbeat } from './conditions.js';
import { builtIn, type Fault, fault, onApply, onSend, onValue, patch } from './fault.js';

const changes =
  (address: number, change: Partial<Entry>) =>
  ({ objects }: Profile): void =>
    void Object.assign(objects.get(address)!, change);

/** Checks values as if the entry's rules were different. */
const checksAs =
  (change: (entry: Entry) => Partial<Entry>) =>
  ({ dictionary }: Sensor): void =>
    patch(dictionary, 'checkValue', (healthy, entry, value) => healthy({ ...entry, ...change(entry) }, value));

const hasMaximum = hasSetting(({ max }) => max !== undefined && max < 255);
const hasList = hasSetting(({ values }) => values !== undefined);

export const DICTIONARY_FAULTS: Fault[] = [
  builtIn(
    'object-missing',
    'The device name is missing',
    ({ objects }) => objects.delete(Obj.deviceName),
    has(Obj.deviceName),
  ),
  builtIn(
    'object-wrong-size',
    'The error register has two bytes',
    changes(Obj.errorRegister, { types: ['u16'] }),
    has(Obj.errorRegister),
  ),
  fault('values-padded', 'Every value is sent as four bytes', (sensor) =>
    onSend(sensor, 0x580, (data) => (data[0] === 0x4f || data[0] === 0x4b ? data.fill(0x43, 0, 1) : data)),
  ),
  builtIn(
    'constant-wrong',
    '1018h:00 counts three entries',
    changes(at(0x1018), { defaults: [3] }),
    has(Obj.serial),
    documented,
  ),
  builtIn(
    'default-wrong',
    'The heartbeat is on at delivery',
    changes(Obj.producerHeartbeat, { defaults: [2500] }),
    heartbeat,
    documented,
  ),
  builtIn(
    'read-only-object-writable',
    'The serial number can be written',
    changes(Obj.serial, { accesses: ['rw'] }),
    has(Obj.serial),
  ),
  builtIn(
    'setting-read-only',
    'The operating parameter cannot be written',
    changes(at(0x6011), { accesses: ['ro'] }),
    angle,
  ),
  fault(
    'write-not-applied',
    'A write of the operating parameter is confirmed and dropped',
    (sensor) => onApply(sensor, at(0x6011), () => undefined),
    angle,
  ),
  fault(
    'write-spills-over',
    'Writing the heartbeat time also overwrites the SYNC COB-ID',
    (sensor) =>
      onApply(sensor, Obj.producerHeartbeat, (value) => {
        sensor.dictionary.set(Obj.syncCobId, value > 1200 ? 0x81 : 0x80);
        return value;
      }),
    heartbeat,
    has(Obj.syncCobId),
  ),
  fault(
    'limit-off-by-one',
    'The highest value of a range is refused',
    checksAs(({ max }) => ({ max: max === undefined ? max : max - 1 })),
    hasMaximum,
  ),
  fault(
    'upper-limit-unchecked',
    'Values above a range are accepted',
    checksAs(({ role }) => (role ? {} : { max: undefined })),
    hasMaximum,
  ),
  fault(
    'lower-limit-unchecked',
    'Values below a range are accepted',
    checksAs(({ role }) => (role ? {} : { min: undefined })),
    hasSetting(({ min = 0 }) => min > 0),
  ),
  fault(
    'listed-value-refused',
    'The second value of a list is refused',
    checksAs(({ values }) => ({ values: values?.filter((_, position) => position !== 1) })),
    hasList,
  ),
  fault(
    'unlisted-value-accepted',
    'Values outside a list are accepted',
    (sensor) => {
      checksAs(() => ({ values: undefined }))(sensor);
      patch(sensor.inclinometer, 'setResolution', (healthy, value) =>
        value % 10 === 1 && value > 1 ? sensor.dictionary.set(Obj.resolution, value) : healthy(value),
      );
    },
    hasList,
  ),
  fault(
    'sub-index-count-too-high',
    '1800h:00 names a sub-index that does not exist',
    (sensor) => onValue(sensor, at(0x1800), () => 9),
    has(at(0x1800, 1)),
  ),
  fault('sub-index-unchecked', 'A read of any sub-index gives the first one', ({ dictionary }) =>
    patch(dictionary, 'read', (healthy, address) =>
      healthy(dictionary.has(address) || subIndexOf(address) === 0 ? address : at(indexOf(address))),
    ),
  ),
  builtIn(
    'reserved-sub-index-answers',
    'The reserved sub-index 1800h:04 can be read',
    ({ objects }) =>
      void objects.set(at(0x1800, 4), { ...objects.get(at(0x1800))!, address: at(0x1800, 4), defaults: [0] }),
    ({ objects }) => objects.has(at(0x1800)) && !objects.has(at(0x1800, 4)),
  ),
  builtIn(
    'debug-object-left-in',
    'An undocumented object answers at 5F00h',
    ({ objects }) => {
      objects.set(at(0x5f00), { ...objects.get(Obj.deviceType)!, address: at(0x5f00), defaults: [0xdeb6] });
    },
    ({ objects }) => !objects.has(at(0x5f00)),
  ),
  fault(
    'device-type-changes',
    'In operation the device type loses its profile number',
    (sensor) =>
      onValue(sensor, Obj.deviceType, (value) => (sensor.state === 'operational' ? value & 0xffff0000 : value)),
    angle,
  ),
  fault(
    'revision-changes-at-reset',
    'The revision number is read from memory that is not initialised',
    (sensor) => {
      let boots = 0;
      patch(sensor, 'boot', (healthy) => {
        boots++;
        healthy();
      });
      onValue(sensor, Obj.revision, (value) => value + boots);
    },
    has(Obj.revision),
  ),
  fault(
    'serial-not-programmed',
    'The serial number is still FFFFFFFFh',
    ({ specimen }) => (specimen.serial = 0xffffffff),
    has(Obj.serial),
  ),
  builtIn(
    'name-has-control-characters',
    'The device name holds terminal control codes',
    changes(Obj.deviceName, { defaults: ['Tilt\x1b[2J\x07sensor'] }),
    has(Obj.deviceName),
  ),
  builtIn(
    'version-not-programmed',
    'The software version holds rubbish',
    changes(Obj.softwareVersion, { defaults: ['V\x01\x02.\x7f'] }),
    has(Obj.softwareVersion),
  ),
  fault(
    'error-register-stuck',
    'Bit 0 of the error register is always set',
    (sensor) => onValue(sensor, Obj.errorRegister, (bits) => bits | 1),
    has(Obj.errorRegister),
  ),
];
