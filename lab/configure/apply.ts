// Writes a recipe, stores it, restarts the sensor and verifies. Each frame passes the guard, so each step can be undone.
import { describeAbort } from '../../canopen/abort-codes.js';
import { type Address, areaOf, type Axis, AXIS_NAMES, indexOf } from '../../canopen/objects.js';
import { abortCodeIn, addressIn } from '../../canopen/sdo.js';
import { describeObject } from '../../devices/object-names.js';
import { isBusSetting, isPreset, predefinedCanId } from '../../devices/profile.js';
import { roundTo } from '../../metrology/statistics.js';
import type { Fixture } from '../fixture/fixture.js';
import { readAngle } from '../fixture/sampling.js';
import { findZeroPointValue, preset, switchZeroPoint } from '../fixture/zero-point.js';
import { listFindings } from '../outcomes.js';
import { clearForStoredZeroPoint, comeBack } from '../protocol/stored-zero-point.js';
import { restartAndFind } from '../restore/actions.js';
import { switchTermination } from '../restore/trials.js';
import { canUndoPresets, movesZeroPoint } from '../state/facts.js';
import { resetOf } from '../state/rule.js';
import { differing, only, type Settings } from '../state/settings.js';
import { angleBetween, axisSpec, objectsOf, stepDeg } from '../unit/angles.js';
import { applySettings, readSettings } from '../unit/settings.js';
import type { Unit } from '../unit/unit.js';
import { storeAndMove, storeSettings } from './move.js';
import type { Recipe } from './recipe.js';
import { describeGaps, describeLocation, isSameLocation, type Target } from './target.js';

/** The sensor has not taken or kept what the recipe asks. */
export class NotTaken extends Error {}

export type Angles = Partial<Record<Axis, number>>;

function requireNone(gaps: readonly string[], when: string): void {
  if (gaps.length > 0) throw new NotTaken(`${when}, ${listFindings(gaps)}`);
}

/** Reads each axis that has a zero point in the recipe, and gives those that are off it. */
export async function lookAtZeroPoint(
  fixture: Fixture,
  unit: Unit,
  recipe: Recipe,
): Promise<{ anglesDeg: Angles; gaps: Map<Axis, string> }> {
  const [anglesDeg, gaps]: [Angles, Map<Axis, string>] = [{}, new Map()];
  for (const [axis, wantedDeg] of Object.entries(recipe.zeroPointDeg) as [Axis, number][]) {
    const angleDeg = (anglesDeg[axis] = roundTo(await readAngle(fixture, unit, axis), 3));
    if (
      Math.abs(angleBetween(unit, axis, angleDeg, wantedDeg)) >
      Math.max(recipe.toleranceDeg, 1.01 * (await stepDeg(unit)))
    )
      gaps.set(axis, `the ${AXIS_NAMES[axis]} axis reads ${angleDeg}°, and should read ${wantedDeg}°`);
  }
  return { anglesDeg, gaps };
}

/** Gives whether anything had to be written. */
async function writeAndVerify(unit: Unit, wanted: Settings): Promise<boolean> {
  const { link, profile } = unit;
  const before = await readSettings(unit, wanted.keys());
  const open = differing(before, wanted);
  const mark = link.mark();
  const { terminationObject = -1 } = profile.bus;
  if (open.includes(terminationObject))
    await switchTermination(unit, terminationObject, Number(wanted.get(terminationObject)));
  const actual = new Map(await applySettings(unit, wanted));
  // `applySettings` serves restores too, and so leaves out a preset that no write could undo.
  for (const address of differing(actual, wanted).filter(
    (one) => isPreset(profile, one) && !canUndoPresets(unit.state),
  )) {
    await unit.write(address, wanted.get(address)!);
    actual.set(address, await unit.read(address));
  }
  const aborts = new Map(
    link
      .since(mark, unit.sdo.isReply)
      .flatMap(({ data }) =>
        [abortCodeIn(data) ?? []].flat().map((code) => [unit.documentedAs(addressIn(data)), code]),
      ),
  );
  const gaps = differing(actual, wanted).map((address) =>
    aborts.has(address)
      ? `it refused ${describeObject(profile, address)} with ${describeAbort(aborts.get(address)!)}`
      : describeGaps(
          profile,
          actual,
          only(wanted, (one) => one === address),
        )[0]!,
  );
  requireNone(gaps, 'before the store');
  return open.length > 0;
}

/** A power cycle is the surer proof, since a node-ID from LSS outlasts a reset without being stored. */
async function restartAt(fixture: Fixture, unit: Unit, { location }: Target): Promise<void> {
  await restartAndFind(
    fixture,
    unit,
    fixture.rig.power ? { kind: 'restart', how: 'power cycle' } : resetOf(unit.state),
  );
  const { ram, bus } = unit.state;
  const advice = fixture.rig.power ? '' : '. It may need a power cycle, which takes a power switch or --prompt';
  if (!(await unit.answers()) && !(await unit.answers()))
    throw new NotTaken(`after the restart, it does not answer${advice}`);
  if (ram.origin === 'changed') throw new NotTaken('no restart was seen, so what it has stored is not known');
  if (!isSameLocation(bus.location, location))
    throw new NotTaken(
      `after the restart, it is ${describeLocation(bus.location)}, and should be ${describeLocation(location)}${advice}`,
    );
}

/** Before the first write, since the trials that it may take end with a reset. */
async function prepareZeroPoint(fixture: Fixture, unit: Unit, recipe: Recipe, changes: Address[]): Promise<void> {
  const hasZeroPoint = Object.keys(recipe.zeroPointDeg).length > 0;
  const mayPreset =
    (hasZeroPoint && changes.some((address) => areaOf(address) === 'application')) ||
    (await lookAtZeroPoint(fixture, unit, recipe)).gaps.size > 0;
  if (mayPreset || changes.some((address) => movesZeroPoint(unit.state, address)))
    await clearForStoredZeroPoint(fixture, unit);
  if (!mayPreset || unit.profile.operatingParameter === 'bits' || unit.zeroPointValue !== undefined) return;
  await findZeroPointValue(fixture, unit);
  await comeBack(fixture, unit, 'reset node');
}

/** Models differ in whether a preset allows for the differential offset, so that is seen from the reading. */
async function presetTo(fixture: Fixture, unit: Unit, axis: Axis, angleDeg: number): Promise<void> {
  await preset(fixture, unit, axis, angleDeg);
  const differentialDeg = (await unit.setting(objectsOf(unit, axis).differential)) * (await stepDeg(unit));
  if (differentialDeg === 0) return;
  const errorDeg = angleBetween(unit, axis, await readAngle(fixture, unit, axis), angleDeg);
  const correctedDeg = angleDeg - differentialDeg;
  const { wraps, rangeDeg } = axisSpec(unit, axis);
  if (Math.abs(errorDeg - differentialDeg) < Math.abs(errorDeg))
    await preset(fixture, unit, axis, wraps && correctedDeg < rangeDeg[0] ? correctedDeg + 360 : correctedDeg);
}

/** A setting that the recipe does not name must outlast the store too, where the model promises that. */
function isPromised(unit: Unit, address: Address): boolean {
  const { profile } = unit;
  const followsPlace = isBusSetting(profile, address) || predefinedCanId(profile, address, unit.nodeId) !== undefined;
  return (
    unit.mayWrite(address) &&
    unit.entry(address).stored === true &&
    !followsPlace &&
    !(profile.generic && indexOf(address) < 0x2000)
  );
}

/** It starts from a reset, with RAM as flash holds it. Gives the angles that the sensor reads in the end. */
export async function applyRecipe(fixture: Fixture, unit: Unit, recipe: Recipe, target: Target): Promise<Angles> {
  await prepareZeroPoint(fixture, unit, recipe, differing(unit.stored, target.beforeMove));
  const hasWritten = await writeAndVerify(unit, target.beforeMove);
  const { gaps } = await lookAtZeroPoint(fixture, unit, recipe);
  for (const axis of gaps.keys()) {
    await switchZeroPoint(fixture, unit, axis, true);
    await presetTo(fixture, unit, axis, recipe.zeroPointDeg[axis]!);
  }
  if (gaps.size > 0) requireNone([...(await lookAtZeroPoint(fixture, unit, recipe)).gaps.values()], 'after the preset');
  const others = only(await readSettings(unit), (address) => isPromised(unit, address));
  // The trial of a zero point may have left the defaults in flash.
  await storeAndMove(fixture, unit, target, hasWritten || gaps.size > 0 || unit.state.changes.has('defaults'));
  await restartAt(fixture, unit, target);

  const cobIds = only(target.settings, (address) => predefinedCanId(unit.profile, address, unit.nodeId) !== undefined);
  if (unit.nodeId !== unit.home.nodeId && (await writeAndVerify(unit, cobIds))) {
    await storeSettings(unit);
    await restartAt(fixture, unit, target);
  }
  const wanted = new Map([...others, ...target.settings]);
  const last = await lookAtZeroPoint(fixture, unit, recipe);
  requireNone(
    [...describeGaps(unit.profile, await readSettings(unit, wanted.keys()), wanted), ...last.gaps.values()],
    'after the restart',
  );
  return last.anglesDeg;
}
