// Settings that act in one place and not in another: by SDO and not in a TPDO, on one axis, or until the next start.
import { type Address, at, type Axis, axisObjects, indexOf, Obj } from '../../../canopen/objects.js';
import { type Profile, tpdoObjects } from '../../../devices/profile.js';
import type { Sensor } from '../sensor/sensor.js';
import {
  acs,
  angle,
  changePdo,
  type Condition,
  has,
  hasFilter,
  inversion,
  kuebler,
  mapping,
  nodeIdObject,
  promises,
  restoresFlash,
  saveAndReset,
  sick,
  storage,
  twoAxes,
  variableResolution,
  wideSlope,
} from './conditions.js';
import { type Fault, fault, patch } from './fault.js';
import { each, packsAsDelivered } from './pdo-tools.js';

const DEGREES_PER_RADIAN = 180 / Math.PI;
/** Nearer than this, the unfiltered angle is taken for the filtered one, so that the sensor keeps its errors at rest. */
const AT_REST_DEG = 0.3;

/** Gives a function that tells whether one of these methods is running. */
function whileIn<T extends object>(targets: T[], name: keyof T): () => boolean {
  let depth = 0;
  for (const target of targets) {
    const healthy = (target[name] as (...args: unknown[]) => unknown).bind(target);
    const watched = (...args: unknown[]): unknown => {
      depth++;
      try {
        return healthy(...args);
      } finally {
        depth--;
      }
    };
    Object.assign(target, { [name]: watched });
  }
  return () => depth > 0;
}

const packing = ({ tpdos }: Sensor): (() => boolean) => whileIn(tpdos, 'payload');

function unfiltered({ signal, clock }: Sensor, fits: (axis: Axis) => boolean): void {
  patch(signal, 'angleDeg', (healthy, axis) => {
    const bareDeg = DEGREES_PER_RADIAN * Math.asin(signal.gravityAt(clock.nowMs())[axis === 'x' ? 0 : 1]);
    return fits(axis) && Math.abs(bareDeg - healthy(axis)) > AT_REST_DEG ? bareDeg : healthy(axis);
  });
}

/** After a start these objects read as stored, and act as the factory's until they are written. */
const actOnlyOnceWritten =
  (addressesOf: (profile: Profile) => Address[]) =>
  ({ dictionary, profile, storage: flash }: Sensor): void => {
    const cells = addressesOf(profile).map((address) => dictionary.cell(address));
    let stale = new Set(cells);
    patch(flash, 'load', (healthy) => ((stale = new Set(cells)), healthy()));
    patch(
      dictionary,
      'apply',
      (healthy, address, value) => (stale.delete(dictionary.cell(address)), healthy(address, value)),
    );
    patch(dictionary, 'number', (healthy, address) =>
      stale.has(dictionary.cell(address)) ? Number(dictionary.factoryValue(address)) : healthy(address),
    );
  };

const saveAndResetLeavesOut =
  (fits: (cell: Address) => boolean) =>
  ({ storage: flash, dictionary }: Sensor): void => {
    const isSaving = whileIn([flash], 'onSaveAndReset');
    patch(dictionary, 'isStored', (healthy, cell) => !(isSaving() && fits(cell)) && healthy(cell));
  };

const stored =
  (address: Address): Condition =>
  ({ objects }) =>
    objects.get(address)?.stored === true;
const slowFilter: Condition = ({ filterSettings }) => 'slow' in filterSettings;
const orientation: Condition = ({ geometry }) => geometry === 'orientation';
const controlsChange: Condition = ({ tpdos }) => tpdos.some(({ changeControl }) => changeControl);

export const PARTIAL_FAULTS: Fault[] = [
  fault(
    'pdo-ignores-resolution',
    'A TPDO counts in hundredths of a degree, whatever the resolution',
    (sensor) => {
      const isPacking = packing(sensor);
      patch(sensor.inclinometer, 'slope', (healthy, axis) =>
        isPacking() && sensor.dictionary.number(Obj.resolution) !== sensor.dictionary.factoryValue(Obj.resolution)
          ? Math.round((healthy(axis) * 100) / sensor.inclinometer.stepsPerDegree())
          : healthy(axis),
      );
    },
    variableResolution,
  ),
  fault(
    'pdo-ignores-inversion',
    'A TPDO carries the angle without the inversion',
    (sensor) => {
      const isPacking = packing(sensor);
      patch(sensor.inclinometer, 'isInverted', (healthy, axis) => !isPacking() && healthy(axis));
    },
    inversion,
  ),
  fault(
    'pdo-unfiltered',
    'A TPDO carries the angle from before the filter',
    (sensor) => unfiltered(sensor, packing(sensor)),
    slowFilter,
    orientation,
  ),
  fault(
    'pdo-temperature-frozen',
    'The temperature in a TPDO is the one at the start',
    (sensor) => {
      const isPacking = packing(sensor);
      const atStart = sensor.vendor.temperature();
      patch(sensor.vendor, 'temperature', (healthy) => (isPacking() ? atStart : healthy()));
    },
    kuebler,
  ),
  fault(
    'range-limit-not-in-pdo',
    'The range limits hold what SDO reads, and not the TPDO',
    (sensor) => {
      const isPacking = packing(sensor);
      patch(sensor.vendor, 'limits', (healthy, axis) => (isPacking() ? [-Infinity, Infinity] : healthy(axis)));
    },
    acs,
  ),
  fault(
    'range-limit-in-hundredths',
    'The range limits count in hundredths of a degree, whatever the resolution',
    ({ vendor, inclinometer }) =>
      patch(vendor, 'limits', (healthy, axis) => {
        const [min, max] = healthy(axis);
        const share = inclinometer.stepsPerDegree() / 100;
        return [Math.round(min * share), Math.round(max * share)];
      }),
    acs,
  ),
  fault(
    'second-mapping-ignored',
    'The second TPDO takes a mapping, and stays as delivered',
    (sensor) => packsAsDelivered(sensor.tpdos[1]!, sensor),
    mapping,
    has(at(0x1a01, 2)),
    angle,
  ),
  fault(
    'only-rising-change-sent',
    'Only a rising angle counts as a change',
    each((tpdo, { inclinometer }) => {
      let last = 0;
      patch(
        tpdo,
        'remember',
        (healthy, payload) => ((last = inclinometer.slope('x') + inclinometer.slope('y')), healthy(payload)),
      );
      patch(tpdo, 'hasChanged', (healthy) => healthy() && inclinometer.slope('x') + inclinometer.slope('y') > last);
    }),
    controlsChange,
    twoAxes,
  ),
  fault(
    'change-sent-when-pre-operational',
    'Once started, a TPDO is sent on change in pre-operational too',
    each((tpdo, sensor) =>
      patch(tpdo, 'onStateChange', (healthy) =>
        sensor.state === 'pre-operational' && tpdo.sendsOnChange() ? undefined : healthy(),
      ),
    ),
    changePdo,
  ),
  fault(
    'change-stops-timer',
    'The timer does not run while sending on change is on',
    each((tpdo) => patch(tpdo, 'timerMs', (healthy) => (tpdo.sendsOnChange() ? 0 : healthy()))),
    ({ tpdos }) =>
      tpdos.some(
        ({ changeType, timerType, changeControl }) => changeControl ?? (changeType ?? timerType) !== timerType,
      ),
  ),
  fault(
    'timer-stops-change',
    'No change is sent while the timer runs',
    each((tpdo) => patch(tpdo, 'sendsOnChange', (healthy) => tpdo.timerMs() === 0 && healthy())),
    controlsChange,
  ),
  fault(
    'lateral-unfiltered',
    'The filter acts on the longitudinal axis alone',
    (sensor) => unfiltered(sensor, (axis) => axis === 'y'),
    slowFilter,
    orientation,
    twoAxes,
  ),
  fault(
    'filter-only-below-1-hz',
    'A Butterworth filter above 1 Hz acts as one of 10 Hz',
    ({ signal }) =>
      patch(signal, 'filters', (healthy) =>
        healthy().map((filter) =>
          filter.kind === 'butterworth' && filter.cutOffHz > 1 ? { ...filter, cutOffHz: 10 } : filter,
        ),
      ),
    hasFilter('butterworth'),
  ),
  fault(
    'angles-projected',
    'Each angle is that of the projection onto its plane, which differs when both axes are tilted',
    ({ signal }) =>
      patch(signal, 'angleDeg', (_, axis) => {
        const gravity = signal.vector();
        return DEGREES_PER_RADIAN * Math.atan2(gravity[axis === 'x' ? 0 : 1], Math.abs(gravity[2]));
      }),
    ({ geometryStated }) => geometryStated,
    orientation,
  ),
  fault(
    'lateral-preset-freezes-reading',
    'After a lateral preset, that axis stays at it',
    ({ inclinometer, dictionary }) =>
      patch(inclinometer, 'slope', (healthy, axis) => {
        const preset = dictionary.number(axisObjects('y').preset);
        return axis === 'y' && preset !== 0 && inclinometer.addsOffsets(axis) ? preset : healthy(axis);
      }),
    twoAxes,
  ),
  fault(
    'lateral-preset-clears-longitudinal',
    'A lateral preset clears the longitudinal offset',
    ({ inclinometer, dictionary }) =>
      patch(inclinometer, 'setPreset', (healthy, axis, steps) => {
        healthy(axis, steps);
        if (axis === 'y' && steps !== 0) dictionary.set(inclinometer.objects.x.offset, 0);
      }),
    twoAxes,
  ),
  fault(
    'preset-tenfold-at-finest',
    'At a resolution of 0.001°, a preset is taken in hundredths',
    ({ inclinometer }) =>
      patch(inclinometer, 'offsetFor', (healthy, axis, steps) =>
        healthy(axis, inclinometer.stepsPerDegree() === 1000 ? 10 * steps : steps),
      ),
    ({ objects }) => objects.get(Obj.resolution)?.values?.includes(1) ?? false,
  ),
  fault(
    'preset-range-in-hundredths',
    'The range of a preset is checked in hundredths of a degree, whatever the resolution',
    ({ inclinometer }) =>
      patch(
        inclinometer,
        'checkRange',
        (healthy, steps, rangeDeg) => (healthy((steps * inclinometer.stepsPerDegree()) / 100, rangeDeg), steps),
      ),
    promises('preset-range-check'),
  ),
  fault(
    'differential-not-rescaled',
    'A new resolution leaves the count of the differential offset as it is',
    ({ inclinometer, dictionary }) =>
      patch(inclinometer, 'rescale', (healthy, factor) => {
        const steps = inclinometer.differentialSteps('x');
        healthy(factor);
        dictionary.set(inclinometer.objects.x.differential, steps);
      }),
    promises('resolution-rescaling'),
  ),
  fault(
    'wide-slope-without-offsets',
    'The 32-bit slope leaves out the offsets',
    ({ dictionary, inclinometer }) =>
      patch(dictionary, 'value', (healthy, address) =>
        address === axisObjects('x', 32).slope
          ? inclinometer.wrap('x', inclinometer.signedSteps('x'))
          : healthy(address),
      ),
    wideSlope,
  ),
  fault(
    'angle-mode-keeps-lateral',
    'A new angle mode leaves the lateral offset as it is',
    ({ vendor, dictionary }) =>
      patch(vendor, 'resetForAngleMode', (healthy) => {
        const steps = dictionary.number(axisObjects('y').offset);
        healthy();
        dictionary.set(axisObjects('y').offset, steps);
      }),
    acs,
    twoAxes,
  ),
  fault(
    'stored-timer-not-started',
    'A stored event timer runs only once it has been written again',
    actOnlyOnceWritten(({ tpdos }) => tpdos.map((spec) => tpdoObjects(spec).timer)),
    storage,
    stored(at(0x1800, 5)),
  ),
  fault(
    'stored-resolution-not-used',
    'A stored resolution acts only once it has been written again',
    actOnlyOnceWritten(() => [Obj.resolution]),
    storage,
    variableResolution,
    stored(Obj.resolution),
  ),
  fault(
    'stored-inversion-not-used',
    'A stored inversion acts only once it has been written again',
    ({ inclinometer, dictionary, storage: flash }) => {
      let isWritten = false;
      patch(flash, 'load', (healthy) => ((isWritten = false), healthy()));
      patch(
        dictionary,
        'apply',
        (healthy, address, value) => ((isWritten ||= address >= at(0x6000)), healthy(address, value)),
      );
      patch(inclinometer, 'isInverted', (healthy, axis) => isWritten && healthy(axis));
    },
    storage,
    inversion,
    stored(axisObjects('x').operating),
  ),
  fault(
    'stored-filter-not-used',
    'A stored filter acts only once it has been written again',
    actOnlyOnceWritten(({ filterSettings }) => [...filterSettings.slow!.keys()]),
    storage,
    slowFilter,
  ),
  fault(
    'application-store-does-nothing',
    '1010h:03 confirms, and stores nothing',
    ({ storage: flash }) =>
      patch(flash, 'store', (healthy, area) => (area === 'application' ? undefined : healthy(area))),
    sick,
  ),
  fault(
    'restore-group-wipes-application',
    '1011h:04 restores the application settings too',
    ({ storage: flash }) =>
      patch(flash, 'restore', (healthy, area) => {
        healthy(area);
        if (area === 'manufacturer') healthy('application');
      }),
    restoresFlash,
    has(at(0x1011, 4)),
    acs,
  ),
  fault(
    'save-and-reset-drops-mapping',
    'Save and reset leaves out the mappings',
    saveAndResetLeavesOut((cell) => indexOf(cell) >> 8 === 0x1a),
    saveAndReset,
    mapping,
  ),
  fault(
    'save-and-reset-drops-zero-point',
    'Save and reset leaves out the zero point',
    saveAndResetLeavesOut((cell) => cell === axisObjects('x').offset || cell === axisObjects('x').preset),
    saveAndReset,
  ),
  fault(
    'bus-settings-lost-with-power',
    'A stored node-ID and bit rate outlast a reset, and not a power cycle',
    ({ storage: flash }) => {
      const delivered = flash.bus;
      patch(flash, 'powerOn', (healthy) => ((flash.bus = delivered), healthy()));
    },
    nodeIdObject,
  ),
  fault(
    'node-id-object-leaves-cob-ids',
    'The first TPDO keeps the identifier of the first node-ID',
    ({ dictionary, nodeId }) =>
      patch(dictionary, 'factoryValue', (healthy, address) =>
        address === at(0x1800, 1) ? 0x180 + nodeId : healthy(address),
      ),
    nodeIdObject,
  ),
];
