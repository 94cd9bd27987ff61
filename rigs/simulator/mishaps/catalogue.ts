import { InputError } from '../../../files/errors.js';
import { suggestion } from '../../../files/text.js';
import { patch } from '../faults/fault.js';
import { type Platform, RADIANS_PER_DEGREE } from '../platform.js';
import { parseSize, type Size, splitValue } from '../sizes.js';

/** Trouble of the bench that the rig file does not own up to. It knows nothing of the checks. */
export interface Mishap {
  id: string;
  description: string;
  size: Size;
  plant: (platform: Platform, size: number) => void;
}

export interface PlantedMishap {
  mishap: Mishap;
  size: number;
}

const WORM_TURN_DEG = 4;

export const MISHAPS: readonly Mishap[] = [
  {
    id: 'table-ripple',
    description: `The table errs by a ripple of this amplitude, once in each ${WORM_TURN_DEG}° as a worm gear does`,
    size: { unit: 'deg', usual: 0.08, min: 0, max: 0.5 },
    plant: (platform, amplitudeDeg) =>
      patch(platform, 'trueAngle', (healthy, axis, timeMs) => {
        const angle = healthy(axis, timeMs);
        const rippleDeg =
          amplitudeDeg * Math.sin((2 * Math.PI * platform.motors[axis].angleAt(timeMs)) / WORM_TURN_DEG);
        return angle + rippleDeg * RADIANS_PER_DEGREE;
      }),
  },
  {
    id: 'slot-tilted',
    description: "The seat of the fixture's first slot is tilted along the longitudinal axis",
    size: { unit: 'deg', usual: 0.3, min: -2, max: 2 },
    plant: ({ slotTiltsDeg }: Platform, tiltDeg: number): void => {
      const { x = 0, y = 0 } = slotTiltsDeg.get(1) ?? {};
      slotTiltsDeg.set(1, { x: x + tiltDeg, y });
    },
  },
];

/** Reads `ID` or `ID=VALUE`. */
export function parseMishap(text: string): PlantedMishap {
  const [id, value] = splitValue(text);
  const mishap = MISHAPS.find((candidate) => candidate.id === id);
  if (mishap) return { mishap, size: parseSize(`mishap ${id}`, mishap.size, value) };
  const known = MISHAPS.map((candidate) => candidate.id);
  throw new InputError(`Unknown mishap "${id}".${suggestion(id, known)} "tiltbench mishaps" lists them.`);
}
