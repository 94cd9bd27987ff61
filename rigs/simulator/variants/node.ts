import { Abort } from '../../../canopen/abort-codes.js';
import { indexOf, Obj, subIndexOf } from '../../../canopen/objects.js';
import { type Condition, documented, emcy, guarding, has, heartbeat, not } from '../faults/conditions.js';
import { onValue, patch, scale } from '../faults/fault.js';
import { refuse } from '../sensor/dictionary.js';
import type { Sensor } from '../sensor/sensor.js';
import { builtInVariant, oneOf, type Variant, variant } from './variant.js';

const timesBoot: Condition = ({ timing }) => timing.bootMs !== undefined;
const promisesEmcy: Condition = ({ emergencies }) => Object.values(emergencies).some(({ promised }) => promised);

const clockRuns =
  (factor: number) =>
  ({ errorControl, tpdos }: Sensor): void => {
    for (const name of ['heartbeatMs', 'lifeTimeMs', 'consumerMs'] as const) scale(errorControl, name, factor);
    scale(tpdos, 'timerMs', factor);
  };

/** The freedoms of NMT, error control and emergencies. */
export const NODE_VARIANTS: Variant[] = [
  variant(
    'self-starting',
    'The node goes operational after each boot-up, which only a manual can rule out',
    (sensor) =>
      patch(sensor, 'boot', (healthy) => {
        healthy();
        sensor.enter('operational');
      }),
    not(documented),
  ),
  ...oneOf(
    'boot time',
    variant('boot-at-once', 'The boot-up message comes 0.7 ms after a reset', (sensor) =>
      patch(sensor, 'bootMs', () => 0.7),
    ),
    variant(
      'boot-takes-seconds',
      'The boot takes 3 s',
      (sensor) => patch(sensor, 'bootMs', () => 3000),
      not(timesBoot),
    ),
  ),
  variant('reset-communication-slow', 'Reset Communication takes as long as a boot', (sensor) =>
    patch(sensor, 'communicationResetMs', () => sensor.bootMs()),
  ),
  variant('acknowledges-while-booting', 'Frames that come during the boot are acknowledged and lost', (sensor) =>
    patch(sensor.port, 'isOnBus', (healthy) => healthy() || sensor.state === 'booting'),
  ),
  variant('nmt-slow', 'A change of state takes 30 ms', (sensor) =>
    patch(sensor, 'obey', (healthy, command) =>
      command > 0x80 ? healthy(command) : void sensor.later(30, () => healthy(command)),
    ),
  ),
  ...oneOf(
    'clock',
    variant('clock-fast', 'All timers run 1 % fast', clockRuns(0.99)),
    variant('clock-slow', 'All timers run 1 % slow', clockRuns(1.01)),
  ),
  variant(
    'heartbeat-at-once',
    'The first heartbeat follows the write of its period at once',
    ({ errorControl }) =>
      patch(errorControl, 'setHeartbeat', (healthy, periodMs) => {
        healthy(periodMs);
        if (periodMs > 0) errorControl.beat();
      }),
    heartbeat,
  ),
  variant(
    'heartbeat-at-state-change',
    'A change of state brings a heartbeat at once',
    (sensor) =>
      patch(sensor, 'enter', (healthy, state) => {
        const isChange = sensor.isRunning() && sensor.state !== state;
        healthy(state);
        if (isChange && sensor.errorControl.heartbeatMs() > 0) sensor.errorControl.beat();
      }),
    heartbeat,
  ),
  variant(
    'guarding-needs-guard-time',
    'Guarding requests go unanswered while 100Ch is 0',
    ({ errorControl, dictionary }) =>
      patch(errorControl, 'isGuarded', (healthy) => healthy() && dictionary.number(Obj.guardTime) > 0),
    guarding,
  ),
  builtInVariant(
    'no-emcy-for-lost-master',
    'A lost master changes the state, and brings no EMCY',
    ({ emergencies }) => Object.values(emergencies).forEach((emergency) => (emergency.code = undefined)),
    emcy,
    not(promisesEmcy),
  ),
  variant(
    'error-reset-at-boot',
    'An EMCY with code 0000h follows the boot-up message',
    ({ errorControl, emergency }) =>
      patch(errorControl, 'sendBootUp', (healthy) => {
        healthy();
        emergency.send(0);
      }),
    emcy,
  ),
  variant(
    'emcy-manufacturer-bytes',
    "The manufacturer's five bytes of an EMCY are in use",
    ({ vendor }) => patch(vendor, 'emergencyField', () => [0x1b, 0x64, 0, 0xff, 0x80]),
    emcy,
    not(promisesEmcy),
  ),
  variant(
    'communication-bit-set',
    'A lost master sets the communication bit of 1001h too',
    ({ emergency }) => patch(emergency, 'register', (healthy) => healthy() && healthy() | 0x10),
    emcy,
    not(promisesEmcy),
  ),
  variant(
    'empty-history-refused',
    'An empty entry of 1003h is refused with 08000024h',
    ({ dictionary, emergency }) =>
      patch(dictionary, 'read', (healthy, address) =>
        indexOf(address) === 0x1003 && dictionary.has(address) && subIndexOf(address) > emergency.history.length
          ? refuse(Abort.noData)
          : healthy(address),
      ),
    has(Obj.errorCount),
  ),
  variant(
    'history-outlasts-reset',
    'A reset leaves the error history as it is',
    ({ emergency }) =>
      patch(emergency, 'reset', (healthy) => {
        const { history } = emergency;
        healthy();
        emergency.history = history;
      }),
    has(Obj.errorCount),
    not(promisesEmcy),
  ),
  variant('device-type-vendor-byte', "The top byte of the device type is the vendor's own", (sensor) =>
    onValue(sensor, Obj.deviceType, (value) => value | 0x01000000),
  ),
];
