import { Obj } from '../../../canopen/objects.js';
import { type Condition, lss, not } from '../faults/conditions.js';
import { patch } from '../faults/fault.js';
import { builtInVariant, type Variant, variant, without } from './variant.js';

const RESET_NODE = 0x81;
const UNDEFINED_BIT_RATE = 33_333;

const savesOtherwise: Condition = ({ bus }) => bus.lssStoreNeedsSave;

export const LSS_VARIANTS: Variant[] = [
  without('lss-no-selective-switch', 'LSS has only the global switch', 'lss-selective'),
  without('lss-no-identify', 'LSS does not answer identify requests', 'lss-identify'),
  without('lss-no-activation', 'A new bit rate acts only after a reset', 'lss-activation'),
  without('lss-no-store', 'The LSS store is answered with error 1, not supported', 'lss-store', not(savesOtherwise)),
  builtInVariant(
    'lss-fastscan-when-configured',
    'Fastscan is answered although the node has a node-ID',
    ({ features }) => void (features['lss-fastscan'] = 'yes'),
    lss,
  ),
  variant(
    'lss-no-sdo-in-configuration',
    'SDO is not served in the LSS configuration state',
    (sensor) => patch(sensor, 'servesSdo', (healthy) => healthy() && !sensor.lss.configuring),
    lss,
    not(savesOtherwise),
  ),
  variant(
    'lss-resets-on-leaving',
    'Leaving the LSS configuration state restarts the node',
    (sensor) =>
      patch(sensor.lss, 'switchGlobal', (healthy, configuring) =>
        sensor.lss.configuring && !configuring ? sensor.resetNode() : healthy(configuring),
      ),
    lss,
    not(savesOtherwise),
  ),
  variant(
    'lss-node-id-needs-reset-node',
    'Reset Communication does not apply a new node-ID',
    (sensor) =>
      patch(sensor, 'resetCommunication', (healthy) => {
        const { pending } = sensor.lss;
        sensor.lss.pending = {};
        healthy();
        sensor.lss.pending = pending;
      }),
    lss,
  ),
  variant(
    'lss-bit-timing-unanswered',
    'The service for the bit rate is absent',
    ({ lss: slave }) =>
      patch(slave, 'configure', (healthy, command, request) =>
        command === 0x13 ? undefined : healthy(command, request),
      ),
    lss,
    ({ generic }) => generic,
  ),
  variant(
    'unsaved-bus-settings-act-at-reset',
    'A bit rate in its object acts at Reset Node, though it was never stored',
    (sensor) =>
      patch(sensor, 'obey', (healthy, command) => {
        const { object, rates } = sensor.profile.bus.bitRateObject!;
        const bitRate = rates[sensor.dictionary.number(object)];
        if (command === RESET_NODE && bitRate !== sensor.storage.bus.bitRate)
          sensor.lss.pending.bitRate = bitRate ?? UNDEFINED_BIT_RATE;
        healthy(command);
      }),
    ({ bus }) => bus.bitRateObject !== undefined && bus.saveObject !== undefined,
  ),
  builtInVariant(
    'lss-unmentioned',
    'LSS is served, though the manual does not mention it',
    ({ features }) => void (features.lss = 'yes'),
    not(lss),
    ({ generic, objects }) => !generic && objects.has(Obj.serial),
  ),
];
