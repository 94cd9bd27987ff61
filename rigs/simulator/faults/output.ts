import type { Axis } from '../../../canopen/objects.js';
import { RADIANS_PER_DEGREE } from '../platform.js';
import { Random } from '../random.js';
import type { Sensor } from '../sensor/sensor.js';
import { angle, type Condition, twoAxes } from './conditions.js';
import { type Fault, fault, gross, patch, sized } from './fault.js';

const FREEZE_PERIOD_MS = 30_000;
const SPIKE_PERIOD_MS = 60_000;
const SPIKE_SPREAD_MS = 15_000;

const statesSamplePeriod: Condition = ({ timing }) => timing.samplePeriodMs !== undefined;
const hasAccuracyFilter: Condition = ({ accuracy }) => accuracy.settings.size > 0;
/** Both angles must be able to get far from level at once. */
const reachesFar: Condition = ({ axes }) => (axes.x?.rangeDeg[1] ?? 0) >= 45;

const changesOutput =
  (change: (angleDeg: number, size: number, axis: Axis, sensor: Sensor) => number) =>
  (sensor: Sensor, size: number): void =>
    patch(sensor.signal, 'angleDeg', (healthy, axis) => change(healthy(axis), size, axis, sensor));

function freezes(sensor: Sensor, frozenMs: number, periodMs = FREEZE_PERIOD_MS): void {
  const phaseMs = new Random('freeze', sensor.specimen.serial).fraction() * FREEZE_PERIOD_MS;
  const heldDeg: Partial<Record<Axis, number>> = {};
  patch(sensor.signal, 'angleDeg', (healthy, axis) => {
    if ((sensor.clock.nowMs() + phaseMs) % periodMs >= frozenMs) delete heldDeg[axis];
    else return (heldDeg[axis] ??= healthy(axis));
    return healthy(axis);
  });
}

function dropsOut({ tpdos, clock, specimen }: Sensor, silentMs: number): void {
  const phaseMs = new Random('drop-out', specimen.serial).fraction() * FREEZE_PERIOD_MS;
  for (const tpdo of tpdos)
    patch(tpdo, 'send', (healthy, payload) => {
      if ((clock.nowMs() + phaseMs) % FREEZE_PERIOD_MS >= silentMs) healthy(payload);
    });
}

function sendsLate({ tpdos, clock }: Sensor, lateMs: number): void {
  for (const tpdo of tpdos) {
    const queue: { timeMs: number; payload: Buffer }[] = [];
    patch(tpdo, 'send', (healthy, payload) => {
      queue.push({ timeMs: clock.nowMs(), payload });
      while (queue[0]!.timeMs < clock.nowMs() - lateMs) queue.shift();
      healthy(queue[0]!.payload);
    });
  }
}

function spikes(sensor: Sensor, heightDeg: number): void {
  const random = new Random('spikes', sensor.specimen.serial);
  let dueMs = random.fraction() * SPIKE_PERIOD_MS;
  patch(sensor.signal, 'angleDeg', (healthy, axis) => {
    const nowMs = sensor.clock.nowMs();
    while (nowMs >= dueMs + sensor.signal.periodMs) dueMs += SPIKE_PERIOD_MS + random.within(SPIKE_SPREAD_MS);
    return healthy(axis) + (axis === 'x' && nowMs >= dueMs ? heightDeg : 0);
  });
}

/** Faults of the firmware behind the filter, which a few static angles do not show. */
export const OUTPUT_FAULTS: Fault[] = [
  gross(
    sized(
      'dead-band',
      'The angles read 0 within this much of level',
      { unit: 'deg', usual: 2, min: 0, max: 45 },
      changesOutput((angleDeg, halfWidthDeg) => (Math.abs(angleDeg) < halfWidthDeg ? 0 : angleDeg)),
      angle,
    ),
  ),
  gross(
    sized(
      'coarse-steps',
      'The angles move in steps of this size',
      { unit: 'deg', usual: 2.5, min: 0.001, max: 45 },
      changesOutput((angleDeg, stepDeg) => stepDeg * Math.round(angleDeg / stepDeg)),
      angle,
    ),
  ),
  gross(
    sized(
      'output-freezes',
      'The angles stand still for this long in every 30 s',
      { unit: 'ms', usual: 2000, min: 0, max: FREEZE_PERIOD_MS },
      freezes,
      angle,
    ),
  ),
  fault(
    'output-freezes-often',
    'The angles stand still for 2 s in every 7 s',
    (sensor) => freezes(sensor, 2000, 7000),
    angle,
  ),
  gross(
    sized(
      'pdo-drops-out',
      'No TPDO is sent for this long in every 30 s',
      { unit: 'ms', usual: 2000, min: 0, max: FREEZE_PERIOD_MS },
      dropsOut,
      angle,
    ),
  ),
  gross(
    sized(
      'pdo-angle-late',
      'A running TPDO carries values this much older than those by SDO',
      { unit: 'ms', usual: 2500, min: 0, max: 5000 },
      sendsLate,
      angle,
    ),
  ),
  gross(
    sized(
      'spikes',
      'About once a minute, one sample of the longitudinal angle is off by this much',
      { unit: 'deg', usual: 10, min: -45, max: 45 },
      spikes,
      angle,
      statesSamplePeriod,
    ),
  ),
  gross(
    sized(
      'compound-error',
      'The longitudinal angle is off by this much times sin 2x · sin 2y',
      { unit: 'deg', usual: 2, min: -10, max: 10 },
      ({ signal }, amplitudeDeg) =>
        patch(signal, 'angleDeg', (healthy, axis) => {
          const swing = (angleDeg: number): number => Math.sin(2 * angleDeg * RADIANS_PER_DEGREE);
          return healthy(axis) + (axis === 'x' ? amplitudeDeg * swing(healthy('x')) * swing(healthy('y')) : 0);
        }),
      twoAxes,
      reachesFar,
    ),
  ),
  gross(
    sized(
      'delivered-gain-error',
      "The angles are too large by a share, except with the filter of the manual's accuracy figures",
      { unit: '%', usual: 3, min: -20, max: 20 },
      changesOutput((angleDeg, percent, _, { profile, dictionary }) =>
        [...profile.accuracy.settings].every(([address, value]) => dictionary.number(address) === value)
          ? angleDeg
          : angleDeg * (1 + percent / 100),
      ),
      angle,
      hasAccuracyFilter,
    ),
  ),
];
