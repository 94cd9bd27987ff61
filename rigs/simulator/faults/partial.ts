// Settings that act in one place and not in another: by SDO and not in a TPDO, or on one axis.
import { at, type Axis, axisObjects, Obj } from '../../../canopen/objects.js';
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
  promises,
  twoAxes,
  variableResolution,
  wideSlope,
} from './conditions.js';
import { type Fault, fault, patch, whileIn } from './fault.js';
import { each, packsAsDelivered } from './pdo-tools.js';

const DEGREES_PER_RADIAN = 180 / Math.PI;
/** Nearer than this, the unfiltered angle is taken for the filtered one, so that the sensor keeps its errors at rest. */
const AT_REST_DEG = 0.3;

const packing = ({ tpdos }: Sensor): (() => boolean) => whileIn(tpdos, 'payload');

function unfiltered({ signal, clock }: Sensor, fits: (axis: Axis) => boolean): void {
  patch(signal, 'angleDeg', (healthy, axis) => {
    const bareDeg = DEGREES_PER_RADIAN * Math.asin(signal.gravityAt(clock.nowMs())[axis === 'x' ? 0 : 1]);
    return fits(axis) && Math.abs(bareDeg - healthy(axis)) > AT_REST_DEG ? bareDeg : healthy(axis);
  });
}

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
];
