import { roundTo } from '../../metrology/statistics.js';
import { ROOM_TEMPERATURE_C } from '../../rigs/rig.js';
import type { Limits } from '../limits.js';
import { expectedLagMs, settlingTimeMs } from '../unit/angles.js';
import type { Unit } from '../unit/unit.js';
import type { Figure } from './figures.js';

// Where neither the manual nor the user gives a limit, one of these applies. They part a broken sensor from a working
// one, and say nothing of how good it is. docs/measurements.md lists them.

export type GrossLimit = Required<Pick<Figure, 'ownLimit' | 'limitBasis'>> & { ownLimit: number };

const grossly = (ownLimit: number, basis: string): GrossLimit => ({ ownLimit, limitBasis: `gross, ${basis}` });

const SHARE_OF_ANGLE = 0.01;

export function grossAngleDeg(baseDeg: number, angleDeg: number): number {
  return baseDeg + SHARE_OF_ANGLE * Math.abs(angleDeg);
}

export function grossAngle(baseDeg: number, angleDeg: number): GrossLimit {
  const tiltDeg = Math.abs(angleDeg);
  return grossly(
    grossAngleDeg(baseDeg, angleDeg),
    tiltDeg === 0 ? 'as for any angle' : `${baseDeg}° plus 1 % of ${roundTo(tiltDeg, 1)}°`,
  );
}

export function grossGain(baseDeg: number, spanDeg: number): GrossLimit {
  return grossly((100 * grossAngleDeg(baseDeg, spanDeg)) / spanDeg, `1 % plus ${baseDeg}° in ${spanDeg}°`);
}

/** For a dead band or a step, half of whose width is error. */
export function grossWidth(baseDeg: number, angleDeg: number): GrossLimit {
  return grossly(2 * grossAngleDeg(baseDeg, angleDeg), 'twice that of the angle');
}

export function grossScatter({ angleDeg }: Limits): GrossLimit {
  return grossly(angleDeg / 3, `a third of ${angleDeg}°`);
}

const DRIFT_SPAN_K = 10;

export function grossDriftPerK({ angleDeg }: Limits): GrossLimit {
  return grossly(angleDeg / DRIFT_SPAN_K, `${angleDeg}° in ${DRIFT_SPAN_K} K`);
}

export function grossAtTemperature({ angleDeg }: Limits, temperatureC: number): GrossLimit {
  const driftDeg = (angleDeg * Math.abs(temperatureC - ROOM_TEMPERATURE_C)) / DRIFT_SPAN_K;
  return grossly(
    angleDeg + driftDeg,
    `${angleDeg}°, and as much for each ${DRIFT_SPAN_K} K from ${ROOM_TEMPERATURE_C} °C`,
  );
}

export const GROSS_FROZEN = grossly(500, 'half a second');
export const GROSS_UPDATE_PERIOD = grossly(250, 'four values a second');

const USUAL_REPLY_MS = 500;

/** A user who allows replies more time has that much more allowed here. */
export function grossReply({ replyMs }: Limits, part: 'median' | 'tail', wireMs: number): GrossLimit {
  const ownMs = Math.max(replyMs, USUAL_REPLY_MS) / (part === 'median' ? 10 : 2);
  return grossly(ownMs + wireMs, `${ownMs} ms plus the time on the wire`);
}

export function grossJitter(periodMs: number): GrossLimit {
  return grossly(periodMs / 4, 'a quarter of the period');
}

const LAG_ALLOWANCE_MS = 100;
const UNKNOWN_FILTER_LAG_MS = 1000;

export async function grossLag(unit: Unit): Promise<GrossLimit> {
  if (unit.profile.filters.length === 0) return grossly(UNKNOWN_FILTER_LAG_MS, 'for a filter that is not described');
  const expectedMs = Math.round(await expectedLagMs(unit));
  return grossly(
    2 * expectedMs + LAG_ALLOWANCE_MS,
    `twice the ${expectedMs} ms that the filter explains, plus ${LAG_ALLOWANCE_MS} ms`,
  );
}

export async function grossRiseTime(unit: Unit): Promise<GrossLimit> {
  if (unit.profile.filters.length === 0)
    return grossly(3 * UNKNOWN_FILTER_LAG_MS, 'for a filter that is not described');
  const expectedMs = Math.round(await settlingTimeMs(unit, 0.1));
  return grossly(
    2 * expectedMs + LAG_ALLOWANCE_MS,
    `twice the ${expectedMs} ms that the filter needs, plus ${LAG_ALLOWANCE_MS} ms`,
  );
}

/** A Butterworth filter of order 10 overshoots by 18 %. */
export const GROSS_OVERSHOOT = grossly(40, 'over twice that of any documented filter');
