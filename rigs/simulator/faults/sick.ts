import { at, Obj } from '../../../canopen/objects.js';
import { acs, sick, twoAxes } from './conditions.js';
import { builtIn, disable, type Fault, fault, onValue, patch, scale } from './fault.js';

export const SICK_FAULTS: Fault[] = [
  builtIn(
    'version-format-wrong',
    'The software version is not in the documented form',
    ({ objects }) => void (objects.get(Obj.softwareVersion)!.assumed = '1.0'),
    (profile) => sick(profile) || acs(profile),
  ),
  fault(
    'change-threshold-ignored',
    'The change threshold is always 1°',
    ({ tpdos }) => patch(tpdos, 'thresholdOf', () => 100),
    sick,
  ),
  fault(
    'change-threshold-doubled',
    'The change threshold counts 0.02°',
    ({ tpdos }) => scale(tpdos, 'thresholdOf', 2),
    sick,
  ),
  fault(
    'change-threshold-shared',
    'Both axes use the longitudinal threshold',
    ({ tpdos }) => patch(tpdos, 'thresholdOf', (healthy) => healthy('x')),
    sick,
    twoAxes,
  ),
  fault(
    'no-pdo-at-start',
    'Start brings no PDO with send-on-change on',
    ({ tpdos }) => tpdos.forEach((tpdo) => patch(tpdo, 'onStart', () => tpdo.remember(tpdo.payload()))),
    sick,
  ),
  fault(
    'change-cannot-be-switched-off',
    'Type 254 sends on change whatever 3001h:01 says',
    ({ tpdos }) => tpdos.forEach((tpdo) => patch(tpdo, 'sendsOnChange', () => tpdo.type() === 254)),
    sick,
  ),
  builtIn(
    'cut-off-limit-shared',
    'Both filters end at 8 Hz',
    ({ objects }) => void (objects.get(at(0x3000, 2))!.max = 8000),
    sick,
  ),
  fault(
    'cut-off-limit-unchecked',
    'The critically damped filter takes cut-offs above 8 Hz',
    ({ vendor }) => disable(vendor, 'checkCutOff'),
    sick,
  ),
  fault(
    'status-register-not-updated',
    '1002h always reads 0',
    (sensor) => onValue(sensor, Obj.statusRegister, () => 0),
    sick,
  ),
  fault(
    'status-register-sticky',
    'A bit of 1002h stays set after its error has ended',
    (sensor) => {
      let bits = 0;
      onValue(sensor, Obj.statusRegister, (status) => (bits |= status));
    },
    sick,
  ),
  fault(
    'emcy-status-bytes-swapped',
    'The two status bytes of an EMCY are swapped',
    ({ vendor }) => patch(vendor, 'emergencyField', (_, _code, status) => [status & 0xff, status >> 8, 0, 0, 0]),
    sick,
  ),
  fault(
    'error-reset-keeps-status',
    'An error reset still carries the old status bits',
    ({ vendor }) => {
      let last = 0;
      patch(vendor, 'emergencyField', (healthy, code, status) => healthy(code, (last = status || last)));
    },
    sick,
  ),
  fault(
    'history-without-status',
    'History entries hold only the code',
    ({ emergency }) => patch(emergency, 'record', (healthy, entry) => healthy(entry & 0xffff)),
    sick,
  ),
  fault(
    'history-holds-three',
    'The history holds three errors',
    ({ emergency }) =>
      patch(emergency, 'record', (healthy, entry) => {
        healthy(entry);
        emergency.history.splice(3);
      }),
    sick,
  ),
  fault(
    'every-error-ends-operation',
    'Every error leads to pre-operational',
    ({ emergency }) => patch(emergency, 'behaviourFor', () => 0),
    sick,
  ),
  fault(
    'bus-off-never-recovers',
    'The sensor stays bus-off whatever 2002h says',
    ({ vendor }) => patch(vendor, 'recoversFromBusOff', () => false),
    sick,
  ),
  fault(
    'bus-off-always-recovers',
    'The sensor leaves bus-off whatever 2002h says',
    ({ vendor }) => patch(vendor, 'recoversFromBusOff', () => true),
    sick,
  ),
  builtIn(
    'lss-store-writes-flash',
    'The LSS store writes flash without 1010h',
    ({ bus }) => void (bus.lssStoreNeedsSave = false),
    sick,
  ),
  fault(
    'bit-rate-detection-boots-early',
    'Detection gives up at once and boots at 125 kbit/s',
    (sensor) =>
      patch(sensor, 'awaitBitRate', () => {
        sensor.port.bitRate = 125000;
        sensor.boot();
      }),
    sick,
  ),
  fault(
    'bit-rate-detection-dead',
    'Detection finds no rate below 125 kbit/s',
    (sensor) =>
      patch(sensor.port, 'receive', (healthy, frame, bitRate) =>
        sensor.state === 'detecting' && bitRate < 125000 ? undefined : healthy(frame, bitRate),
      ),
    sick,
  ),
  fault(
    'change-threshold-capped',
    'A change threshold above 1.5° counts as 1.5°',
    ({ tpdos }) =>
      patch(tpdos, 'thresholdOf', (healthy, axis) => (axis === 'x' ? Math.min(150, healthy(axis)) : healthy(axis))),
    sick,
  ),
];
