import { AXIS_NAMES, type Axis } from '../../canopen/objects.js';
import { axesOf } from '../../devices/profile.js';
import { roundTo } from '../../metrology/statistics.js';
import type { MoveOptions } from '../../rigs/rig.js';
import { angleBetween, axisSpec, stepDeg } from './angles.js';
import { skipUnless, verify } from './outcomes.js';
import { readAngle } from './sampling.js';
import type { Unit } from './unit.js';
import type { Bench } from './world.js';

export async function moveAndSettle(
  bench: Bench,
  axis: Axis,
  angleDeg: number,
  options?: MoveOptions,
): Promise<number> {
  axisSpec(bench.unit, axis);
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
  const allowedDeg = (await toleranceDeg(bench)) + extraDeg;
  const match = wantedDeg.find(
    (angleDeg) => Math.abs(angleBetween(bench.unit, axis, actualDeg, angleDeg)) <= allowedDeg,
  );
  const wanted = wantedDeg.map((angleDeg) => `${roundTo(angleDeg, 3)}°`).join(' or ');
  verify(match !== undefined, `${subject} at ${wanted} ± ${roundTo(allowedDeg, 2)}°`, `${roundTo(actualDeg, 3)}°`);
  return match;
}
