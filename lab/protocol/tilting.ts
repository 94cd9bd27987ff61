import { type Axis, AXIS_NAMES } from '../../canopen/objects.js';
import { axesOf } from '../../devices/profile.js';
import { roundTo } from '../../metrology/statistics.js';
import { UNVOUCHED_DEG } from '../../record/shared-curve.js';
import type { MoveOptions } from '../../rigs/rig.js';
import { readAngle } from '../fixture/sampling.js';
import { preset, switchZeroPoint } from '../fixture/zero-point.js';
import { Inconclusive, Mismatch, skipUnless } from '../outcomes.js';
import { hasWritableOffset } from '../state/facts.js';
import { angleBetween, axisSpec, objectsOf, stepDeg } from '../unit/angles.js';
import type { Unit } from '../unit/unit.js';
import type { Bench } from './bench.js';

export async function moveAndSettle(
  bench: Bench,
  axis: Axis,
  angleDeg: number,
  options?: MoveOptions,
): Promise<number> {
  axisSpec(bench.unit, axis);
  if (axis === 'y') bench.reliesOn('lateral axis');
  bench.act();
  await bench.fixture.stage.tilt(axis, angleDeg, options);
  return readAngle(bench.fixture, bench.unit, axis);
}

export function wrappingAxis(unit: Unit): Axis {
  const axis = axesOf(unit.profile).find((candidate) => axisSpec(unit, candidate).wraps);
  skipUnless(axis, 'this model has no axis that wraps');
  skipUnless(!unit.profile.generic, 'an EDS does not say whether the axis wraps');
  return axis;
}

/** tiltbench's own tolerance, widened by what the table and the rounding add. */
export async function toleranceDeg({ unit, fixture, limits }: Bench): Promise<number> {
  const { accuracyDeg = 0, levelDeg } = fixture.rig.reference;
  return limits.angleDeg + accuracyDeg + levelDeg + (await stepDeg(unit)) / 2;
}

/** Passes if the angle is near one of the wanted ones, and gives that one. */
export async function verifyAngle(
  bench: Bench,
  axis: Axis,
  actualDeg: number,
  wantedDeg: number[],
  subject = `the ${AXIS_NAMES[axis]} axis`,
  extraDeg = 0,
): Promise<number> {
  bench.judges('angle');
  if (axis === 'y') bench.reliesOn('lateral axis');
  const allowedDeg = (await toleranceDeg(bench)) + extraDeg;
  const within = (limitDeg: number): number | undefined =>
    wantedDeg.find((angleDeg) => Math.abs(angleBetween(bench.unit, axis, actualDeg, angleDeg)) <= limitDeg);
  const match = within(allowedDeg);
  if (match === undefined) {
    const wanted = wantedDeg.map((angleDeg) => `${roundTo(angleDeg, 3)}°`).join(' or ');
    const error = new Mismatch(
      `${subject} at ${wanted} ± ${roundTo(allowedDeg, 2)}°`,
      `${roundTo(actualDeg, 3)}°`,
      'wrong-content',
    ).missedBy(
      Math.min(...wantedDeg.map((angleDeg) => Math.abs(angleBetween(bench.unit, axis, actualDeg, angleDeg)))) -
        allowedDeg,
    );
    const { table, reference } = bench.fixture.rig;
    if (!table || reference.confirmed || within(allowedDeg + UNVOUCHED_DEG) === undefined) throw error;
    throw new Inconclusive(
      `the table may be at fault, since the rig file lacks reference.confirmed: true: ${error.message}`,
    );
  }
  return match;
}

export async function useZeroPoint(bench: Bench, axis: Axis): Promise<void> {
  const { fixture, unit } = bench;
  const { offset } = objectsOf(unit, axis);
  // A stored offset that cannot be written is cancelled by a preset to the bare reading.
  const bareDeg =
    !hasWritableOffset(unit.state, axis) && (await unit.setting(offset))
      ? await readAngle(fixture, unit, axis)
      : undefined;
  await switchZeroPoint(fixture, unit, axis, true);
  if (bareDeg !== undefined)
    await preset(fixture, unit, axis, axisSpec(unit, axis).rangeDeg[0] === 0 && bareDeg < 0 ? bareDeg + 360 : bareDeg);
  if (unit.zeroPointValue !== undefined)
    bench.observe('the operating parameter that adds the offset', String(unit.zeroPointValue));
}
