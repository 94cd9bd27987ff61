import type { Axis } from '../../../canopen/objects.js';
import type { ActiveFilter } from '../../../devices/filters.js';
import type { Sensor } from '../sensor/sensor.js';
import type { AxisErrors } from '../sensor/specimen.js';
import type { Size } from '../sizes.js';
import { angle, type Condition, hasFilter, twoAxes, wraps } from './conditions.js';
import { type Fault, fault, gross, patch, sized } from './fault.js';

const filtered: Condition = ({ filterSettings }) => filterSettings.off !== undefined;
const degrees = (usual: number): Size => ({ unit: 'deg', usual, min: 0, max: 10 });

const onAxes =
  (change: (errors: AxisErrors, size: number) => void, axes: Axis[] = ['x', 'y']) =>
  ({ specimen }: Sensor, size: number): void =>
    axes.forEach((axis) => change(specimen.errors[axis], size));

const changesFilters =
  (change: (filter: ActiveFilter) => ActiveFilter) =>
  ({ signal }: Sensor): void =>
    patch(signal, 'filters', (healthy) => healthy().map(change));

function changesAverage(change: (length: number, unitsPerSetting: number) => number): (sensor: Sensor) => void {
  return changesFilters((filter) =>
    filter.kind === 'moving-average'
      ? {
          ...filter,
          windowMs: filter.windowMs && change(filter.windowMs, 2),
          samples: filter.samples && change(filter.samples, 1),
        }
      : filter,
  );
}

export const SIGNAL_FAULTS: Fault[] = [
  gross(
    sized(
      'gain-error',
      'The angles are too large by a share',
      { unit: '%', usual: 5, min: -20, max: 20 },
      onAxes((errors, percent) => (errors.gain += percent / 100)),
      angle,
    ),
    5,
  ),
  gross(
    sized(
      'lateral-gain-error',
      'The lateral angle alone is too large by a share',
      { unit: '%', usual: 5, min: -20, max: 20 },
      onAxes((errors, percent) => (errors.gain += percent / 100), ['y']),
      twoAxes,
    ),
    5,
  ),
  gross(
    sized(
      'zero-offset',
      'The angles are shifted',
      { ...degrees(0.2), min: -10 },
      onAxes((errors, offsetDeg) => (errors.offsetDeg += offsetDeg)),
      angle,
    ),
    1,
  ),
  gross(
    sized(
      'non-linearity',
      'A ripple of this amplitude runs over the range',
      degrees(0.6),
      onAxes((errors, bowDeg) => (errors.bowDeg += bowDeg)),
      angle,
    ),
    2,
  ),
  gross(
    sized(
      'hysteresis',
      'The reading trails the direction of motion, with this whole gap',
      degrees(0.3),
      onAxes((errors, gapDeg) => (errors.hysteresisDeg += gapDeg)),
      angle,
    ),
    2,
  ),
  gross(
    sized(
      'cross-axis',
      'A share of each angle shows on the other axis',
      { unit: '%', usual: 12, min: -50, max: 50 },
      onAxes((errors, percent) => (errors.crossGain += percent / 100)),
      twoAxes,
    ),
    20,
  ),
  sized(
    'warm-up-drift',
    'The zero point is off by this much at power-on, and then settles',
    degrees(0.4),
    onAxes((errors, driftDeg) => (errors.warmUpDeg += driftDeg)),
    angle,
  ),
  sized(
    'temperature-drift',
    'The zero point moves with temperature',
    { unit: 'deg/K', usual: 0.03, min: -1, max: 1 },
    onAxes((errors, drift) => (errors.driftDegPerK += drift)),
    angle,
  ),
  sized(
    'vibration-rectification',
    'Vibration shifts the angle with the square of its level, by this much at 100 mg RMS',
    { unit: 'deg', usual: 0.5, min: -2, max: 2 },
    ({ specimen }, shiftDeg) => void (specimen.rectificationDeg = shiftDeg / 0.1 ** 2),
    angle,
  ),
  sized(
    'temperature-gain',
    'The gain changes with temperature, and the zero point does not',
    { unit: '%/K', usual: 0.1, min: -1, max: 1 },
    onAxes((errors, percent) => (errors.gainPerK += percent / 100)),
    angle,
  ),
  gross(
    sized(
      'noise',
      'The noise before the filter has this standard deviation',
      degrees(1),
      ({ specimen }, noiseDeg) => void (specimen.noiseDeg = noiseDeg),
      angle,
    ),
    3,
  ),
  gross(
    sized(
      'output-delay',
      'The readings are late',
      { unit: 'ms', usual: 800, min: 0, max: 5000 },
      ({ signal }, delayMs) => {
        patch(signal, 'gravityAt', (healthy, timeMs) => healthy(timeMs - delayMs));
        patch(signal, 'restMs', (healthy) => healthy() + delayMs);
      },
      angle,
    ),
    800,
  ),
  gross(
    sized(
      'poor-repeatability',
      'After each move the zero point is elsewhere, with this standard deviation',
      degrees(0.6),
      (sensor, spreadDeg) => {
        const { offsetDeg } = sensor.specimen.errors.x;
        let restMs = -Infinity;
        patch(sensor.signal, 'gravityAt', (healthy, timeMs) => {
          if (restMs !== sensor.platform.restMs)
            sensor.specimen.errors.x.offsetDeg = offsetDeg + spreadDeg * sensor.timing.gaussian();
          restMs = sensor.platform.restMs;
          return healthy(timeMs);
        });
      },
      angle,
    ),
    1,
  ),
  gross(
    sized(
      'seam-jump',
      'The reading jumps by this much at the seam',
      degrees(0.45),
      (sensor, jumpDeg) =>
        patch(sensor.inclinometer, 'physicalDeg', (healthy, axis) => {
          const { wraps: isRound, rangeDeg } = sensor.vendor.axisSpec(axis);
          const angleDeg = healthy(axis);
          const pastSeamDeg = (((angleDeg - rangeDeg[0]) % 360) + 360) % 360;
          return isRound && pastSeamDeg > 0.1 && pastSeamDeg < 20
            ? angleDeg + jumpDeg * (1 - pastSeamDeg / 20)
            : angleDeg;
        }),
      wraps,
    ),
    5,
  ),
  fault(
    'sample-rate-halved',
    'New values come half as often',
    ({ signal }) => void (signal.periodMs *= 2),
    angle,
    ({ timing }) => timing.samplePeriodMs !== undefined,
  ),
  fault('boot-slow', 'Booting takes 7 s', (sensor) =>
    patch(sensor, 'bootMs', () => (sensor.clock.nowMs() === 0 ? 100 : 7000)),
  ),

  fault(
    'filter-cut-off-doubled',
    'The Butterworth cut-off is twice what is set',
    changesFilters((filter) => (filter.kind === 'butterworth' ? { ...filter, cutOffHz: 2 * filter.cutOffHz } : filter)),
    hasFilter('butterworth'),
  ),
  fault(
    'filter-order-halved',
    'The Butterworth filter has half its order',
    changesFilters((filter) =>
      filter.kind === 'butterworth' ? { ...filter, order: Math.ceil(filter.order / 2) } : filter,
    ),
    hasFilter('butterworth'),
  ),
  fault(
    'filter-kinds-swapped',
    'Butterworth and critically damped are swapped',
    changesFilters((filter) =>
      'order' in filter
        ? { ...filter, kind: filter.kind === 'butterworth' ? 'critically-damped' : 'butterworth' }
        : filter,
    ),
    hasFilter('butterworth'),
  ),
  fault(
    'critical-damping-uncorrected',
    'Each critically damped stage has the full cut-off, so together they are slower',
    changesFilters((filter) =>
      filter.kind === 'critically-damped'
        ? { ...filter, cutOffHz: filter.cutOffHz * Math.sqrt(2 ** (1 / filter.order) - 1) }
        : filter,
    ),
    hasFilter('critically-damped'),
  ),
  fault(
    'moving-average-half-length',
    'The moving average is half as long as set',
    changesAverage((length) => length / 2),
    ({ filters }) => filters.some((filter) => 'windowMs' in filter),
  ),
  fault(
    'moving-average-capped',
    'The moving average holds at most 128 samples',
    changesAverage((length, unitsPerSetting) => Math.min(length, 128 * unitsPerSetting)),
    hasFilter('moving-average'),
  ),
  fault(
    'recursive-weight-reversed',
    'The recursive weight goes to the new sample',
    changesFilters((filter) => (filter.kind === 'recursive' ? { ...filter, weight: 1 - filter.weight } : filter)),
    hasFilter('recursive'),
  ),
  fault('filter-bypassed', 'No filter acts', ({ signal }) => patch(signal, 'filters', () => []), filtered),
  fault(
    'filter-cannot-be-switched-off',
    'With the filter off, a heavy one acts',
    ({ signal }) =>
      patch(signal, 'filters', (healthy) => (healthy().length > 0 ? healthy() : [{ kind: 'damping', t90Ms: 3000 }])),
    filtered,
  ),
  fault(
    'filter-gain-wrong',
    'A filtered angle is 1 % too small',
    ({ signal }) =>
      patch(signal, 'angleDeg', (healthy, axis) => healthy(axis) * (signal.filters().length > 0 ? 0.99 : 1)),
    filtered,
  ),
];
