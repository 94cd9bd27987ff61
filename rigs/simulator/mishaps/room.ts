import type { Vector } from '../platform.js';
import type { Random } from '../random.js';
import type { Size } from '../sizes.js';
import { type Mishap, mishapsOf } from './mishap.js';

const milliG = (usual: number): Size => ({ unit: 'mg', usual, min: 0, max: 100 });

/** Tones of equal strength, with a phase of their own along each axis. */
function tones(frequenciesHz: readonly number[], levelMg: number, random: Random): (timeMs: number) => Vector {
  const amplitudeG = (levelMg / 1000) * Math.sqrt(2 / frequenciesHz.length);
  const phases = [0, 1, 2].map(() => frequenciesHz.map(() => random.within(Math.PI)));
  return (timeMs) =>
    phases.map((own) =>
      own.reduce(
        (sum, phase, tone) => sum + amplitudeG * Math.sin((2 * Math.PI * frequenciesHz[tone]! * timeMs) / 1000 + phase),
        0,
      ),
    ) as Vector;
}

const RUMBLE = { count: 24, fromHz: 3, toHz: 30 };
const KNOCK = { periodMs: 13_700, ringHz: 11, decayMs: 120 };

export const ROOM_MISHAPS: Mishap[] = mishapsOf('room', [
  {
    id: 'floor-vibration',
    description: 'Machines shake the floor at 7, 12 and 25 Hz, with this RMS level along each axis',
    size: milliG(4),
    plant: ({ platform, random }, levelMg) => void platform.shakes.push(tones([7, 12, 25], levelMg, random)),
  },
  {
    id: 'floor-rumble',
    description: `The floor shakes at many frequencies from ${RUMBLE.fromHz} to ${RUMBLE.toHz} Hz, with this RMS level`,
    size: milliG(4),
    plant: ({ platform, random }, levelMg) => {
      const draw = (): number => RUMBLE.fromHz + random.fraction() * (RUMBLE.toHz - RUMBLE.fromHz);
      platform.shakes.push(tones(Array.from({ length: RUMBLE.count }, draw), levelMg, random));
    },
  },
  {
    id: 'floor-sway',
    description: "An upper floor sways at 0.6 Hz, which a sensor's filter lets through, with this RMS level",
    size: milliG(1.5),
    plant: ({ platform, random }, levelMg) => void platform.shakes.push(tones([0.6], levelMg, random)),
  },
  {
    id: 'floor-knocks',
    description: `A knock with this peak shakes the bench every ${KNOCK.periodMs / 1000} s, as a passing truck does`,
    size: milliG(30),
    plant: ({ platform }, peakMg) =>
      void platform.shakes.push((timeMs) => {
        const sinceMs = timeMs % KNOCK.periodMs;
        const swing = Math.exp(-sinceMs / KNOCK.decayMs) * Math.sin((2 * Math.PI * KNOCK.ringHz * sinceMs) / 1000);
        return [1, 0.7, 1].map((share) => (share * peakMg * swing) / 1000) as Vector;
      }),
  },
  {
    id: 'room-warmer',
    description: 'The room is this much warmer than usual, as its thermometer shows',
    size: { unit: 'K', usual: 4, min: -20, max: 20 },
    plant: ({ platform, reference }, warmerK) => {
      platform.temperatureC = reference.ambientC += warmerK;
      reference.isAmbientStated = true;
    },
  },
]);
