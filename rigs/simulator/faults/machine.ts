// Faults that show only as a machine uses a sensor: from cold, for hours, on a full bus, or at the ends of its supply range.
import type { Axis } from '../../../canopen/objects.js';
import { Random } from '../random.js';
import { type Sensor, USUAL_SUPPLY_V } from '../sensor/sensor.js';
import { angle, type Condition, heartbeat, pdo, storage, timedPdo } from './conditions.js';
import { type Fault, fault, gross, patch, scale, sized } from './fault.js';

const WRAP_16_MS = 2 ** 16;
const WRAP_32_MS = 2 ** 32 / 1000;
const PAUSE_MS = 400;
const oneIn = (usual: number): NonNullable<Fault['size']> => ({ unit: 'times', usual, min: 1, max: 1e6 });

const statesSupply: Condition = ({ supply }) => supply !== undefined;
const statesCurrent: Condition = ({ supply }) => Boolean(supply?.currents.length);

function followUptime(sensor: Sensor): () => number {
  let startMs = sensor.clock.nowMs();
  patch(sensor, 'resetNode', (healthy) => ((startMs = sensor.clock.nowMs()), healthy()));
  return () => sensor.clock.nowMs() - startMs;
}

/** Gives whether the sensor has had no NMT reset since power-on. */
function followColdness(sensor: Sensor): () => boolean {
  let isCold = true;
  patch(sensor, 'resetNode', (healthy) => ((isCold = sensor.state === 'off'), healthy()));
  patch(sensor, 'resetCommunication', (healthy) => ((isCold = false), healthy()));
  return () => isCold;
}

function freezeWhile(sensor: Sensor, isFrozen: () => boolean): void {
  const heldDeg: Partial<Record<Axis, number>> = {};
  patch(
    sensor.signal,
    'angleDeg',
    (healthy, axis) => (heldDeg[axis] = (isFrozen() ? heldDeg[axis] : undefined) ?? healthy(axis)),
  );
}

function chanceOf(sensor: Sensor, count: number): () => boolean {
  const random = new Random('rare', sensor.seed, sensor.slot);
  return () => random.fraction() * count < 1;
}

export const MACHINE_FAULTS: Fault[] = [
  fault(
    'no-pdo-until-reset',
    'From power-on until the first NMT reset, no PDO is sent',
    (sensor) => {
      const isCold = followColdness(sensor);
      patch(sensor.tpdos, 'send', (healthy, payload) => void (isCold() || healthy(payload)));
    },
    pdo,
    angle,
  ),
  gross(
    fault(
      'angle-frozen-until-reset',
      'From power-on until the first NMT reset, the angles stand still',
      (sensor) => freezeWhile(sensor, followColdness(sensor)),
      pdo,
      angle,
    ),
  ),
  fault(
    'event-timer-stops-at-wrap',
    'The event timers stop 65.536 s after each boot',
    (sensor) => {
      const uptimeMs = followUptime(sensor);
      patch(sensor.tpdos, 'timerMs', (healthy) => (uptimeMs() < WRAP_16_MS ? healthy() : 0));
    },
    timedPdo,
  ),
  fault(
    'heartbeat-pauses-at-wrap',
    `The heartbeat stays away for ${PAUSE_MS} ms whenever the uptime passes a multiple of 65.536 s`,
    (sensor) => {
      const uptimeMs = followUptime(sensor);
      const isPaused = (): boolean => uptimeMs() > WRAP_16_MS && uptimeMs() % WRAP_16_MS < PAUSE_MS;
      patch(sensor.errorControl, 'beat', (healthy) => void (isPaused() || healthy()));
    },
    heartbeat,
  ),
  fault(
    'silent-at-low-supply',
    'Below 12 V, nothing is sent',
    (sensor) => patch(sensor, 'transmit', (healthy, frame) => void (sensor.supplyV < 12 || healthy(frame))),
    statesSupply,
  ),
  sized(
    'angle-follows-supply',
    'The angles shift by this much for each volt away from 24 V',
    { unit: 'deg/V', usual: 0.15, min: -5, max: 5 },
    (sensor, degPerV) =>
      patch(sensor.signal, 'angleDeg', (healthy, axis) => healthy(axis) + degPerV * (sensor.supplyV - USUAL_SUPPLY_V)),
    statesSupply,
    angle,
  ),
  fault(
    'current-too-high',
    'The sensor draws twice its usual current',
    (sensor) => scale(sensor, 'currentMa', 2),
    statesCurrent,
  ),
];

/** No scenario is meant for these. A soak finds them. */
export const SOAK_FAULTS: Fault[] = [
  fault(
    'angle-freezes-at-wrap',
    'The angles stand still from 2³² µs, which is 71.6 minutes, after each boot',
    (sensor) => {
      const uptimeMs = followUptime(sensor);
      freezeWhile(sensor, () => uptimeMs() >= WRAP_32_MS);
    },
    angle,
  ),
  sized(
    'store-sometimes-lost',
    'One store in so many is confirmed and lost',
    oneIn(20),
    (sensor, count) => {
      const isLost = chanceOf(sensor, count);
      patch(sensor.storage, 'store', (healthy, area) => void (isLost() || healthy(area)));
    },
    storage,
  ),
  sized('boot-sometimes-hangs', 'One boot in so many hangs until the power is cycled', oneIn(10), (sensor, count) => {
    const hangs = chanceOf(sensor, count);
    // The first boot is spared, since a sensor that is never found cannot be checked.
    let bootCount = 0;
    patch(sensor, 'boot', (healthy) => void ((bootCount++ > 0 && hangs()) || healthy()));
  }),
  sized(
    'drops-requests-under-load',
    'With more frames a second than this for other nodes, half of its own requests are dropped',
    { unit: 'frames/s', usual: 600, min: 1, max: 20_000 },
    (sensor, mostFrames) => {
      const isDropped = chanceOf(sensor, 2);
      let [second, count, lastCount] = [0, 0, 0];
      patch(sensor, 'receive', (healthy, frame) => {
        const now = Math.floor(sensor.clock.nowMs() / 1000);
        if (now > second) [second, count, lastCount] = [now, 0, now === second + 1 ? count : 0];
        if (!sensor.isSdoRequest(frame.id)) count++;
        else if (lastCount > mostFrames && isDropped()) return;
        healthy(frame);
      });
    },
  ),
];
