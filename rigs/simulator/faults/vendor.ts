import { Abort } from '../../../canopen/abort-codes.js';
import { at, Obj, Signature } from '../../../canopen/objects.js';
import { refuse } from '../dictionary.js';
import type { Sensor } from '../sensor.js';
import { type Condition, family, has, not, twoAxes } from './conditions.js';
import { builtIn, disable, type Fault, fault, onValue, patch, scale } from './fault.js';

const [sick, kuebler, acs, siko, ags] = ['sick', 'kuebler', 'posital-acs', 'siko', 'posital-ags'].map((name) =>
  family(name),
) as [Condition, Condition, Condition, Condition, Condition];
const pitchAndRoll: Condition = ({ geometry }) => geometry === 'pitch-roll';

const changesKalman =
  (change: { staticDamping?: number; dynamicFactor?: number }) =>
  ({ signal }: Sensor): void =>
    patch(signal, 'filters', (healthy) =>
      healthy().map((filter) => (filter.kind === 'kalman' ? { ...filter, ...change } : filter)),
    );

const SICK: Fault[] = [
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
];

const KUEBLER: Fault[] = [
  fault(
    'float-byte-order',
    'The cut-off is read with its high byte first',
    ({ dictionary }) =>
      patch(dictionary, 'write', (healthy, address, bytes, sized) =>
        healthy(address, address === at(0x3001) ? Buffer.from(bytes).reverse() : bytes, sized),
      ),
    kuebler,
  ),
  fault(
    'temperature-in-degrees',
    'The temperature counts whole degrees',
    ({ vendor }) => scale(vendor, 'temperature', 0.1),
    kuebler,
  ),
  fault(
    'temperature-absolute',
    'The temperature loses its sign',
    ({ vendor }) => patch(vendor, 'temperature', (healthy) => Math.abs(healthy())),
    kuebler,
  ),
  fault(
    'temperature-not-connected',
    'The temperature reads full scale',
    ({ vendor }) => patch(vendor, 'temperature', () => 0x7fff),
    kuebler,
  ),
  fault(
    'pdo-without-temperature',
    'The temperature in a TPDO is always 0',
    ({ tpdos }) =>
      patch(tpdos, 'mapping', (healthy, count) =>
        healthy(count).map((entry) => (entry === 0x50000010 && count === undefined ? 0x10 : entry)),
      ),
    kuebler,
  ),
  fault(
    'emcy-without-temperature',
    'The EMCY for overheating carries no temperature',
    ({ vendor }) => patch(vendor, 'emergencyField', () => [0x80, 0, 0, 0, 0]),
    kuebler,
  ),
  fault(
    'range-status-sides-swapped',
    '5001h swaps above and below',
    ({ vendor }) => patch(vendor, 'rangeStatus', (healthy) => (healthy() & 3 ? healthy() ^ 3 : healthy())),
    kuebler,
    twoAxes,
  ),
  fault(
    'upside-down-unseen',
    '5001h always says upright',
    ({ vendor }) => patch(vendor, 'rangeStatus', (healthy) => healthy() | 4),
    kuebler,
    twoAxes,
  ),
  fault(
    'raw-slope-scaled',
    '5002h follows the preset',
    ({ vendor, inclinometer }) => patch(vendor, 'rawSlope', () => 10 * inclinometer.slope('x')),
    kuebler,
    has(at(0x5002)),
  ),
  builtIn(
    'offset-range-narrow',
    'The offset ends at ±85°',
    ({ axes }) => void (axes.x!.offsetRangeDeg = [-85, 85]),
    kuebler,
  ),
  fault(
    'save-bus-any-signature',
    '2105h takes any value',
    ({ storage }) => patch(storage, 'onSaveBus', (healthy) => healthy(Signature.save)),
    kuebler,
  ),
  fault(
    'orientation-not-set',
    'The high byte of 5001h stays 0',
    (sensor) => onValue(sensor, at(0x5001), (status) => status & 0xff),
    kuebler,
    twoAxes,
  ),
  fault(
    'mapping-holds-three',
    'A TPDO takes at most three objects',
    ({ tpdos }) => patch(tpdos, 'checkCount', (healthy, count) => healthy(count > 3 ? 255 : count)),
    kuebler,
  ),
  fault(
    'termination-not-stored',
    'Storing the bus settings leaves out the termination',
    ({ dictionary, profile }) =>
      patch(dictionary, 'store', (healthy, cell) =>
        cell === profile.bus.terminationObject ? undefined : healthy(cell),
      ),
    ({ family: name }) => name === 'kuebler' || name === 'siko',
  ),
];

const POSITAL_AND_SIKO: Fault[] = [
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
export const VENDOR_FAULTS: Fault[] = [...SICK, ...KUEBLER, ...POSITAL_AND_SIKO];
