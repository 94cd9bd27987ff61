// The moves by which the table is tried, and what the witnesses make of them.
import type { Axis } from '../../../canopen/objects.js';
import { largestMagnitude } from '../../../metrology/statistics.js';
import { wantedSpanDeg } from '../../measure/conditions.js';
import { axisSpec } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import type { Fixture } from '../../fixture/fixture.js';
import { type Mistake, mistakeIn, type Response } from './mistakes.js';
import { look, responsesOf, type Sights, type Witness } from './cross-check.js';

const FIRST_STEP_DEG = 1;
const STEP_DEG = 4;
const WIDE_STEP_DEG = 44;
/** A smaller error at the end of the sweep is not held against a lone unit anyway. */
const TELLING_ERROR_DEG = 0.4;
const ALIKE_SHARE = 0.3;

async function lookAt(fixture: Fixture, axis: Axis, angleDeg: number, witnesses: readonly Witness[]): Promise<Sights> {
  const { stage } = fixture;
  await stage.tilt(axis, angleDeg);
  return look(fixture, witnesses, axis, stage.targetDeg(stage.route(axis).tableAxis)!);
}

/** To each side, as far as the table has one. */
async function respond(fixture: Fixture, axis: Axis, stepDeg: number, level: Sights): Promise<Map<Witness, Response>> {
  const [downDeg, upDeg] = fixture.stage.roomDeg(axis).map((roomDeg) => Math.min(stepDeg, roomDeg)) as [number, number];
  const above = await lookAt(fixture, axis, upDeg, [...level.keys()]);
  const below = await lookAt(fixture, axis, 0 - downDeg, [...level.keys()]);
  return responsesOf(fixture, axis, (upDeg + downDeg) / 2, { level, above, below });
}

/** The step grows only if the first one shows that the table would stay within its limits, and the sensor in its range. */
export async function smallMoves(
  fixture: Fixture,
  axis: Axis,
  witnesses: readonly Witness[],
): Promise<Map<Witness, Response>> {
  const { stage } = fixture;
  const sidesDeg = stage.roomDeg(axis).filter((roomDeg) => roomDeg >= FIRST_STEP_DEG);
  if (sidesDeg.length === 0 || stage.reachDeg(axis) < 0) return new Map();
  const [, rangeDeg] = axisSpec(fixture.units[0]!, axis).rangeDeg;
  const stepDeg = Math.min(STEP_DEG, 0.6 * rangeDeg, ...sidesDeg);
  const level = await lookAt(fixture, axis, 0, witnesses);
  if (!stage.isMotorised) return respond(fixture, axis, stepDeg, level);
  const first = await respond(fixture, axis, FIRST_STEP_DEG, level);
  const isSafe = (response: Response): boolean =>
    !mistakeIn(response) ||
    Math.abs(response.zeroDeg) + stepDeg * largestMagnitude([response.gain, response.acrossGain]) <=
      Math.min(rangeDeg, 3 * STEP_DEG, ...sidesDeg);
  return [...first.values()].some(isSafe) ? respond(fixture, axis, stepDeg, level) : first;
}

/** A scale or a yaw that is a little off shows only far from level, and then alike at two angles. */
export async function wideMoves(fixture: Fixture, axis: Axis, unit: Unit): Promise<Mistake | undefined> {
  const spanDeg = Math.min(wantedSpanDeg(unit, axis), fixture.stage.reachDeg(axis));
  const wideDeg = Math.floor(Math.min(WIDE_STEP_DEG, 0.9 * spanDeg));
  if (wideDeg <= 2 * STEP_DEG) return undefined;
  const level = await lookAt(fixture, axis, 0, [unit]);
  const found: (Mistake | undefined)[] = [];
  for (const stepDeg of [wideDeg / 2, wideDeg]) {
    const response = (await respond(fixture, axis, stepDeg, level)).get(unit);
    found.push(response && mistakeIn({ ...response, zeroDeg: 0, gainTolerance: TELLING_ERROR_DEG / spanDeg }));
  }
  await fixture.stage.level();
  const [near, far] = found;
  const size = ({ kind, response }: Mistake): number => (kind === 'askew' ? response.acrossGain : response.gain - 1);
  return near && far && near.kind === far.kind && Math.abs(size(near) / size(far) - 1) <= ALIKE_SHARE ? far : undefined;
}

/** A sensor of one axis cannot show by itself that the table has tilted it sideways. */
export async function sidewaysMoves(fixture: Fixture, axis: Axis, unit: Unit, mistake: Mistake): Promise<Mistake> {
  const { stage } = fixture;
  const { stepDeg } = mistake.response;
  if (unit.profile.axes.y || !stage.tiltsDirectly('y') || stage.reachDeg('y') < stepDeg) return mistake;
  const anglesDeg: number[] = [];
  for (const angleDeg of [stepDeg, -stepDeg]) {
    await stage.tilt('y', angleDeg);
    anglesDeg.push((await look(fixture, [unit], axis, stage.route(axis).zeroDeg)).get(unit)?.angleDeg ?? NaN);
  }
  await stage.level();
  const otherTableGain = (anglesDeg[0]! - anglesDeg[1]!) / (2 * stepDeg);
  return (Number.isFinite(otherTableGain) && mistakeIn({ ...mistake.response, otherTableGain })) || mistake;
}
