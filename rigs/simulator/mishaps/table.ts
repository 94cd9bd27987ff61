import { RigError } from '../../errors.js';
import { patch } from '../faults/fault.js';
import { RADIANS_PER_DEGREE } from '../platform.js';
import { type Mishap, mishapsOf } from './mishap.js';

const WORM_TURN_DEG = 4;

export const TABLE_MISHAPS: Mishap[] = mishapsOf('table', [
  {
    id: 'table-ripple',
    description: `The table errs by a ripple of this amplitude, once in each ${WORM_TURN_DEG}° as a worm gear does`,
    size: { unit: 'deg', usual: 0.08, min: 0, max: 0.3 },
    plant: ({ platform }, amplitudeDeg) =>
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
    size: { unit: 'deg', usual: 0.3, min: -0.4, max: 0.4 },
    plant: ({ platform: { slotTiltsDeg } }, tiltDeg) => {
      const { x = 0, y = 0 } = slotTiltsDeg.get(1) ?? {};
      slotTiltsDeg.set(1, { x: x + tiltDeg, y });
    },
  },
  {
    id: 'table-unplugged',
    description: "The table's controller stops answering after so many moves",
    size: { unit: 'moves', usual: 3, min: 0, max: 10_000 },
    plant: ({ platform }, moveCount) => {
      let moves = 0;
      patch(platform, 'moveTo', (healthy, ...move) =>
        moves++ < moveCount ? healthy(...move) : Promise.reject(new RigError('The simulated table does not answer.')),
      );
    },
  },
]);
