// What a small move each way says about the table and the mounting. It cannot say whether they or the sensor are at fault.
import { type Axis, AXIS_NAMES } from '../../../canopen/objects.js';
import { RADIANS_PER_DEGREE } from '../../../metrology/compound.js';
import { roundTo } from '../../../metrology/statistics.js';
import type { Route } from '../../fixture/stage.js';

/** What one sensor, or the reference, made of a move to each side. */
export interface Response {
  stepDeg: number;
  /** Degrees of reading for each degree of the table, on the axis that should follow and on the other. */
  gain: number;
  acrossGain: number;
  /** For a sensor of one axis: how it followed the table's other axis. */
  otherTableGain?: number;
  /** What it read at level. */
  zeroDeg: number;
  gainTolerance: number;
  zeroToleranceDeg: number;
}

export interface Mistake {
  kind: 'no-motion' | 'other-axis' | 'askew' | 'scale' | 'reversed' | 'zero';
  response: Response;
}

/** More than this share of the move is following it. */
const FOLLOWS = 0.5;

export function mistakeIn(response: Response): Mistake | undefined {
  const { gain, acrossGain, otherTableGain = 0, zeroDeg, gainTolerance, zeroToleranceDeg } = response;
  const kinds: [Mistake['kind'], boolean][] = [
    ['other-axis', Math.abs(gain) < FOLLOWS / 2 && Math.max(Math.abs(acrossGain), Math.abs(otherTableGain)) > FOLLOWS],
    ['no-motion', Math.hypot(gain, acrossGain) <= Math.min(gainTolerance, FOLLOWS / 2)],
    ['askew', Math.abs(acrossGain) > gainTolerance * Math.max(1, Math.abs(gain))],
    ['scale', Math.abs(Math.abs(gain) - 1) > gainTolerance],
    ['reversed', gain < 0],
    ['zero', Math.abs(zeroDeg) > zeroToleranceDeg],
  ];
  const kind = kinds.find(([, holds]) => holds)?.[0];
  return kind && { kind, response };
}

export interface Explanation {
  seen: string;
  /** What may be wrong with the bench. */
  cause: string;
  remedy: string;
}

const gearLine = ({ table, tableAxis }: Route, gain: number): string =>
  `"gearRatio: ${Number(((table.travel[tableAxis]!.gearRatio ?? 1) / gain).toPrecision(3))}" under table.axes.${tableAxis}`;

export const zeroLine = (axis: Axis, { zeroDeg, sign }: Route, readingDeg: number): string =>
  `"zeroDeg: ${roundTo(zeroDeg - sign * readingDeg, 2)}" under mounting.${axis}`;

export function explain(mistake: Mistake, axis: Axis, route: Route, subject: string): Explanation {
  const explanation = explainAsMounted(mistake, axis, route, subject);
  if (route.turn === 0) return explanation;
  return {
    seen: explanation.seen,
    cause: 'the sensor was not turned as asked, or the table has stalled',
    remedy: 'Turn it so that its lateral axis points where the longitudinal one did, and seat it flat',
  };
}

function explainAsMounted({ kind, response }: Mistake, axis: Axis, route: Route, subject: string): Explanation {
  const { stepDeg, gain, acrossGain, otherTableGain, zeroDeg } = response;
  const { tableAxis, sign } = route;
  const [other, otherTable] = [axis === 'x' ? 'y' : 'x', tableAxis === 'x' ? 'y' : 'x'] as const;
  const moved = `a move of ${stepDeg}° changes ${subject} by ${roundTo(gain * stepDeg, 2)}°`;
  switch (kind) {
    case 'no-motion':
      return {
        seen: `there is no motion: ${moved}`,
        cause:
          'the motor is stalled or unpowered, the wrong channel is driven, or the sensor is not on the table as it should be',
        remedy: `Watch the table move, and check "channel" and "gearRatio" under table.axes.${tableAxis}`,
      };
    case 'other-axis':
      return {
        seen:
          otherTableGain === undefined
            ? `the other axis moves: the ${AXIS_NAMES[other]} reading follows the table in place of ${subject}`
            : `${subject} follows the table's other axis`,
        cause: 'the sensor is mounted a quarter turn round, or the wrong table axis is driven',
        remedy: `Turn it, check "channel" under table.axes.${tableAxis}, or put "mounting: {${axis}: {tableAxis: ${otherTable}}, ${other}: {tableAxis: ${tableAxis}}}" in the rig file`,
      };
    case 'askew':
      return {
        seen: `a move of ${stepDeg}° also changes the ${AXIS_NAMES[other]} reading, by ${roundTo(acrossGain * stepDeg, 2)}°`,
        cause: `the sensor is mounted askew by about ${roundTo(Math.atan(Math.abs(acrossGain / gain)) / RADIANS_PER_DEGREE, 1)}°`,
        remedy: `Line it up with the table's axis; "yawDeg" under mounting states what is left`,
      };
    case 'scale':
      return {
        seen: `the scale is wrong: ${moved}`,
        cause: "the table's gearing or steps per degree are wrong, or its coupling slips",
        remedy: `Put ${gearLine(route, gain)} in the rig file, with the exact ratio of the gear`,
      };
    case 'reversed':
      return {
        seen: `the direction is reversed: ${moved}`,
        cause: 'the sensor is mounted the other way round, or the table turns the other way',
        remedy: `Put "reversed: ${sign === 1}" under mounting.${axis} in the rig file, or else ${gearLine(route, -1)}`,
      };
    case 'zero':
      return {
        seen: `the zero is off: ${subject} is ${roundTo(zeroDeg, 2)}° where the table should be level`,
        cause: "the table's zero is wrong or lost, or the sensor's seat is tilted",
        remedy: `Level the table and set its zero, or put ${zeroLine(axis, route, zeroDeg)} in the rig file`,
      };
  }
}
