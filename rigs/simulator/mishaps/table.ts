import type { Axis } from '../../../canopen/objects.js';
import { RigError } from '../../errors.js';
import { patch } from '../faults/fault.js';
import { type Platform, RADIANS_PER_DEGREE } from '../platform.js';
import { type Mishap, mishapsOf } from './mishap.js';

const WORM_TURN_DEG = 4;

/** The table reports all as usual, while the sensors feel another angle. */
function distort(platform: Platform, felt: (angleDeg: number, axis: Axis) => number): void {
  patch(
    platform,
    'trueAngle',
    (healthy, axis, timeMs) => felt(healthy(axis, timeMs) / RADIANS_PER_DEGREE, axis) * RADIANS_PER_DEGREE,
  );
}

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
    id: 'table-reversed',
    description: "The table's x axis turns the other way, or the sensors are mounted the other way round",
    plant: ({ platform }) => distort(platform, (angleDeg, axis) => (axis === 'x' ? -angleDeg : angleDeg)),
  },
  {
    id: 'table-axes-swapped',
    description: "Each of the table's axes turns when the other is meant",
    plant: ({ platform }) =>
      patch(platform, 'trueAngle', (healthy, axis, timeMs) => healthy(axis === 'x' ? 'y' : 'x', timeMs)),
  },
  {
    id: 'table-scale',
    description: 'The table turns this many times as far as it reports, as with a wrong gear ratio',
    size: { unit: 'times', usual: 2, min: 0.01, max: 20 },
    plant: ({ platform }, factor) => distort(platform, (angleDeg) => factor * angleDeg),
  },
  {
    id: 'table-zero',
    description: "The table's x axis is at this angle when it reports 0°",
    size: { unit: 'deg', usual: 3, min: -90, max: 90 },
    plant: ({ platform }, zeroDeg) => distort(platform, (angleDeg, axis) => angleDeg + (axis === 'x' ? zeroDeg : 0)),
  },
  {
    id: 'table-stalled',
    description: "The table's motors stand still after so many moves, while their controller counts on",
    size: { unit: 'moves', usual: 0, min: 0, max: 10_000 },
    plant: ({ platform, clock }, moveCount) => {
      let [moves, stalledAngles]: [number, Record<Axis, number> | undefined] = [0, undefined];
      let stalledMs = Infinity;
      for (const motor of Object.values(platform.motors))
        patch(motor, 'moveTo', (healthy, ...move) => {
          if (moves++ === moveCount) {
            const nowMs = clock.nowMs();
            [stalledAngles, stalledMs] = [
              { x: platform.trueAngle('x', nowMs), y: platform.trueAngle('y', nowMs) },
              nowMs,
            ];
          }
          healthy(...move);
        });
      patch(platform, 'trueAngle', (healthy, axis, timeMs) =>
        timeMs >= stalledMs ? stalledAngles![axis] : healthy(axis, timeMs),
      );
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
