import type { Axis } from '../../canopen/objects.js';
import type { Clock } from '../../canopen/ports.js';
import { USUAL_SHAKES } from '../instruments/shaker-config.js';
import type { AngleInstrument, Chamber, Shaker, Stimulus, Supply } from '../rig.js';
import { type Platform, RADIANS_PER_DEGREE, type Vector } from './platform.js';
import { Random } from './random.js';
import { type Sensor, USUAL_SUPPLY_V } from './sensor/sensor.js';

const INSTRUMENT_LAG_MS = 30;

/** It sees the table's true angle a little late, with an error of its own that stays within its accuracy. */
export function simulatedInstrument(
  clock: Clock,
  platform: Platform,
  accuracyDeg: number,
  seed: number,
): AngleInstrument {
  const random = new Random('instrument', seed);
  const draw = (): [number, number] => [random.within(0.3 * accuracyDeg), random.within(0.5 * accuracyDeg)];
  const errors: Record<Axis, [offsetDeg: number, bowDeg: number]> = { x: draw(), y: draw() };
  return {
    axes: Object.keys(platform.travel) as Axis[],
    accuracyDeg,
    settleMs: 5 * INSTRUMENT_LAG_MS,
    isRelative: false,
    isTyped: false,
    read: async (axis) => {
      const [timeMs, [offsetDeg, bowDeg]] = [clock.nowMs(), errors[axis]];
      const angle =
        platform.trueAngle(axis, timeMs - INSTRUMENT_LAG_MS) +
        platform.vibrationAt(timeMs - INSTRUMENT_LAG_MS)[axis === 'x' ? 0 : 1];
      const errorDeg = offsetDeg + bowDeg * Math.sin(2 * angle) + random.within(0.2 * accuracyDeg);
      return { angleDeg: angle / RADIANS_PER_DEGREE + errorDeg, timeMs };
    },
    close: async () => {},
  };
}

/** It and the sensors are at any temperature at once. */
export function simulatedChamber(platform: Platform, stimulus: Stimulus): Chamber {
  return {
    setup: { minC: -40, maxC: 85, toleranceC: 0.5, soakS: 3, patienceS: 60 },
    thermometer: { accuracyC: 0.2, isTyped: false, read: async () => platform.temperatureC, close: async () => {} },
    set: async (temperatureC) => stimulus.setTemperature(temperatureC),
    close: async () => {},
  };
}

export function simulatedShaker(platform: Platform, sensors: readonly Sensor[]): Shaker {
  let running: ((timeMs: number) => Vector) | undefined;
  const change = async (next: typeof running): Promise<void> => {
    if (!running && !next) return;
    // The samples until now are still those of the old motion.
    for (const sensor of sensors) sensor.signal.advance();
    if (running) platform.shakes.splice(platform.shakes.indexOf(running), 1);
    if ((running = next)) platform.shakes.push(running);
  };
  return {
    setup: { ...USUAL_SHAKES, accuracyPercent: 1 },
    shake: (frequencyHz, levelMg) =>
      change((timeMs) => [(Math.SQRT2 * levelMg * Math.sin((2 * Math.PI * frequencyHz * timeMs) / 1000)) / 1000, 0, 0]),
    stop: () => change(undefined),
    close: async () => {},
  };
}

export function simulatedSupply(sensors: readonly Sensor[]): Supply {
  return {
    usualV: USUAL_SUPPLY_V,
    minV: 0,
    maxV: 60,
    feedsOnlySensors: true,
    currentAccuracyMa: 0.5,
    setVoltage: async (voltageV) => sensors.forEach((sensor) => (sensor.supplyV = voltageV)),
    measure: async (slot) => ({
      voltageV: sensors[0]?.supplyV ?? USUAL_SUPPLY_V,
      currentMa: sensors.reduce((sum, one) => sum + ((slot ?? one.slot) === one.slot ? one.currentMa() : 0), 0),
    }),
  };
}
