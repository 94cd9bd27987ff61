import { Abort } from '../../../canopen/abort-codes.js';
import { at, Obj } from '../../../canopen/objects.js';
import { refuse } from '../sensor/dictionary.js';
import type { Sensor } from '../sensor/sensor.js';
import { acs, ags, type Condition, family, not, siko, twoAxes } from './conditions.js';
import { builtIn, disable, type Fault, fault, onValue, patch, scale } from './fault.js';

const pitchAndRoll: Condition = ({ geometry }) => geometry === 'pitch-roll';

const changesKalman =
  (change: { staticDamping?: number; dynamicFactor?: number }) =>
  ({ signal }: Sensor): void =>
    patch(signal, 'filters', (healthy) =>
      healthy().map((filter) => (filter.kind === 'kalman' ? { ...filter, ...change } : filter)),
    );

export const POSITAL_AND_SIKO_FAULTS: Fault[] = [
  fault(
    'ties-broken',
    'Tied objects are separate',
    ({ dictionary }) => {
      for (const address of [0x2200, 0x2600, 0x2601, 0x6111, 0x6113].map((index) => at(index)))
        dictionary.cellOf.delete(address);
    },
    family('posital-acs', 'siko'),
  ),
  fault(
    'quadrant-mirrored',
    'The angle runs backwards in the third quadrant',
    ({ inclinometer }) =>
      patch(inclinometer, 'physicalDeg', (healthy, axis) =>
        healthy(axis) < -90 ? -270 - healthy(axis) : healthy(axis),
      ),
    family('posital-acs', 'siko'),
    not(twoAxes),
  ),
  fault(
    'disabling-must-keep-identifier',
    'A TPDO cannot be switched off with 80000000h',
    ({ tpdos }) =>
      patch(tpdos, 'checkCobId', (healthy, value) =>
        value === 0x80000000 ? refuse(Abort.invalidValue) : healthy(value),
      ),
    acs,
  ),
  fault(
    'cyclic-timer-stored-apart',
    '1010h:04 stores the cyclic timer',
    ({ storage, dictionary }) =>
      patch(storage, 'store', (healthy, area) => {
        healthy(area);
        if (area === 'manufacturer') dictionary.store(dictionary.cell(at(0x2200)));
      }),
    (profile) => acs(profile) || profile.family === 'siko',
  ),
  fault(
    'restore-erases-flash-at-once',
    'Until the power cycle, a restore leaves erased flash to be loaded',
    ({ storage, dictionary }) =>
      patch(storage, 'onRestore', (healthy, area, signature) => {
        healthy(area, signature);
        if (area !== 'application' && area !== 'manufacturer') dictionary.flash.set(Obj.producerHeartbeat, 0xffff);
      }),
    acs,
  ),
  builtIn(
    'restore-resets-bus-settings',
    'A restore resets the node-ID and bit rate too',
    ({ storage }) => void (storage.restoreSparesBus = false),
    acs,
  ),
  fault(
    'unused-axis-not-zero',
    '6020h repeats the one axis',
    (sensor) => onValue(sensor, at(0x6020), () => sensor.inclinometer.slope('x')),
    acs,
    not(twoAxes),
  ),
  fault(
    'acceleration-scale-wrong',
    'The accelerations are 4.5 % too large',
    ({ vendor }) => scale(vendor, 'accelerationMg', 1.045),
    acs,
  ),
  fault(
    'acceleration-frozen',
    'The accelerations stay at their level values',
    ({ vendor }) => patch(vendor, 'accelerationMg', (_, component) => (component === 2 ? 1000 : 0)),
    acs,
  ),
  fault(
    'long-average-not-multiplied',
    'In expert mode the buffers do not set the length',
    ({ vendor, dictionary }) =>
      patch(vendor, 'setLongAverage', (healthy, mode, part, value) =>
        part === 1 ? healthy(mode, part, value) : dictionary.set(mode + part, value),
      ),
    acs,
  ),
  fault(
    'long-average-buffers-fixed',
    'In standard mode the length does not set the buffers',
    ({ vendor }) => disable(vendor, 'splitLongAverage'),
    acs,
  ),
  fault('kalman-damping-ignored', 'The Kalman filter has no static damping', changesKalman({ staticDamping: 0 }), acs),
  fault(
    'kalman-never-dynamic',
    'The Kalman filter ignores its dynamic factor',
    changesKalman({ dynamicFactor: 0 }),
    acs,
  ),
  fault(
    'angle-mode-ignored',
    'The angle mode reads back and has no effect on the angles',
    ({ vendor }) => patch(vendor, 'changedMode', () => undefined),
    acs,
  ),
  fault(
    'angle-mode-keeps-device-type',
    'The device type does not follow the angle mode',
    ({ vendor }) => disable(vendor, 'showAxisCount'),
    acs,
  ),
  fault(
    'angle-mode-keeps-settings',
    'A new angle mode resets nothing',
    ({ vendor }) => disable(vendor, 'resetForAngleMode'),
    acs,
  ),
  fault(
    'preset-mode-ignored',
    'The preset mode has no effect',
    ({ vendor }) => patch(vendor, 'foldsAtQuarterTurn', () => false),
    acs,
    pitchAndRoll,
  ),
  fault(
    'range-limit-ignored',
    'The range limits have no effect',
    ({ vendor }) => patch(vendor, 'limits', () => [-Infinity, Infinity]),
    acs,
  ),
  fault('diagnostics-always-zero', '3450h always reads 0', ({ vendor }) => patch(vendor, 'diagnostics', () => 0), acs),
  fault(
    'self-test-always-fails',
    '3450h always shows a failed self-test',
    ({ vendor }) => patch(vendor, 'diagnostics', (healthy) => healthy() | 0x10),
    acs,
  ),
  fault('hysteresis-setting-ignored', '3310h has no effect', ({ vendor }) => scale(vendor, 'hysteresisDeg', 0), acs),
  fault(
    'recursive-filter-replaces-average',
    'The recursive filter switches the moving average off',
    ({ signal }) => patch(signal, 'filters', (healthy) => healthy().slice(-1)),
    siko,
  ),
  builtIn(
    'everything-stored',
    'The SYNC COB-ID is stored, against the manual',
    ({ objects }) => void (objects.get(Obj.syncCobId)!.stored = true),
    siko,
  ),
  fault(
    'pdo-frozen',
    'The process value in the PDOs is always 0',
    ({ tpdos }) => patch(tpdos, 'payload', (healthy) => healthy().fill(0)),
    ags,
  ),
  fault('cyclic-mode-stays-off', 'A cycle time of 0 is stored', ({ storage }) => disable(storage, 'restartCycle'), ags),
  fault(
    'restore-writes-flash',
    'A restore leaves rubbish in the stored heartbeat time',
    ({ storage, dictionary }) =>
      patch(storage, 'onRestore', (healthy, area, signature) => {
        healthy(area, signature);
        dictionary.flash.set(Obj.producerHeartbeat, 0xffff);
      }),
    ags,
  ),
  builtIn(
    'node-id-needs-reset-node',
    'Reset Communication does not apply a stored node-ID',
    ({ bus }) => void (bus.appliedByResetCommunication = false),
    ags,
  ),
];

/** Slips in the behaviour that only one family has. */
