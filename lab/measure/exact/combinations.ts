// Seeded combinations of resolution, inversion, preset and offsets, against the formula of CiA 410 as the manuals give it.
import { unsafeUniformIntDistribution, xoroshiro128plus } from 'pure-rand';
import { type Axis, Obj } from '../../../canopen/objects.js';
import {
  awaitNextSample,
  OperatingBit,
  setOperatingBit,
  switchZeroPoint,
  writeAngle,
} from '../../fixture/zero-point.js';
import type { Bench } from '../../protocol/bench.js';
import { hasWritableOffset } from '../../state/facts.js';
import { axisSpec, objectsOf, offsetReadings, stepDeg, toDegrees } from '../../unit/angles.js';
import { refusalOf, type Unit } from '../../unit/unit.js';
import { type Formula, noteTilt, verifyIdentity } from './identities.js';

interface Combination {
  isInverted: boolean;
  differentialDeg: number | undefined;
  /** One of these two sets the zero point. */
  presetDeg: number | undefined;
  offsetDeg: number | undefined;
}

/** At 0.001°, 16 bits hold too small an angle. */
const RESOLUTIONS = [10, 100, 1000];
const WIDEST_SHIFT_DEG = 40;

type Draw = (low: number, high: number) => number;

function resolutionsOf(unit: Unit): number[] {
  if (!unit.mayWrite(Obj.resolution)) return [];
  const { values, undecided } = unit.entry(Obj.resolution);
  return RESOLUTIONS.filter((value) => (values?.includes(value) ?? true) && !undecided.includes(value));
}

function drawCombination(unit: Unit, axis: Axis, countDeg: number, draw: Draw): Combination {
  const { profile } = unit;
  const { wraps, rangeDeg, presetRangeDeg = rangeDeg } = axisSpec(unit, axis);
  // With a tilt of up to half the range, the sum stays within it.
  const spanDeg = Math.min(WIDEST_SHIFT_DEG, rangeDeg[1] / 3);
  const angle = (lowDeg: number, highDeg: number): number =>
    countDeg * draw(Math.ceil(lowDeg / countDeg), Math.floor(highDeg / countDeg));
  const isInverted = profile.operatingParameter === 'bits' && draw(0, 1) === 1;
  // The written examples have the several things that a preset may do where the order is open.
  const mayPreset = !(isInverted && profile.eitherWay.includes('inversion-order'));
  const writesOffset = hasWritableOffset(unit.state, axis) && (!mayPreset || draw(0, 2) === 0);
  return {
    isInverted: isInverted && (mayPreset || writesOffset),
    differentialDeg: unit.mayWrite(objectsOf(unit, axis).differential) ? angle(-spanDeg / 2, spanDeg / 2) : undefined,
    presetDeg: writesOffset ? undefined : angle(Math.max(wraps ? 0 : -spanDeg, presetRangeDeg[0]), spanDeg),
    offsetDeg: writesOffset ? angle(-spanDeg, spanDeg) : undefined,
  };
}

function describe({ isInverted, differentialDeg, presetDeg, offsetDeg }: Combination, countDeg: number): string {
  const angles = Object.entries({ 'differential offset': differentialDeg, offset: offsetDeg, preset: presetDeg });
  return [
    `steps of ${countDeg}°`,
    ...(isInverted ? ['inversion'] : []),
    ...angles.flatMap(([name, angleDeg]) => (angleDeg === undefined ? [] : `${name} ${+angleDeg.toFixed(3)}°`)),
  ].join(', ');
}

function sumFormula({ profile }: Unit, isInverted: boolean, shiftDeg: number): Formula {
  const isOpen = profile.eitherWay.includes('inversion-order');
  return (tiltDeg) =>
    isInverted ? [shiftDeg - tiltDeg, ...(isOpen ? [-shiftDeg - tiltDeg] : [])] : [shiftDeg + tiltDeg];
}

async function verifyCombination(bench: Bench, axis: Axis, combination: Combination): Promise<void> {
  const { fixture, unit } = bench;
  const { isInverted, differentialDeg, presetDeg, offsetDeg } = combination;
  const objects = objectsOf(unit, axis);
  const countDeg = await stepDeg(unit);
  const settings = describe(combination, countDeg);
  await switchZeroPoint(fixture, unit, axis, true);
  if (isInverted) await setOperatingBit(unit, axis, OperatingBit.inversion, true);
  if (differentialDeg !== undefined) await writeAngle(unit, objects.differential, differentialDeg);
  if (presetDeg === undefined) {
    await writeAngle(unit, objects.offset, offsetDeg!);
    return void (await verifyIdentity(bench, axis, {
      formula: sumFormula(unit, isInverted, offsetDeg! + (differentialDeg ?? 0)),
      settings,
    }));
  }
  await awaitNextSample(fixture, unit);
  await writeAngle(unit, objects.preset, presetDeg);
  await verifyIdentity(bench, axis, {
    formula: () => anglesAfterPreset(unit, presetDeg, differentialDeg ?? 0),
    settings,
  });
  if (!unit.has(objects.offset)) return;
  const offsetsDeg = offsetReadings(unit, axis, await unit.number(objects.offset)).map((steps) =>
    toDegrees(steps, countDeg),
  );
  const formulas = offsetsDeg.map((computedDeg) => sumFormula(unit, isInverted, computedDeg + (differentialDeg ?? 0)));
  await verifyIdentity(bench, axis, {
    formula: (tiltDeg) => formulas.flatMap((formula) => formula(tiltDeg)),
    settings: `${settings}, and the offset of ${+offsetsDeg[0]!.toFixed(3)}° that it computed`,
  });
}

/** What an axis may read just after a preset, by whether the manual has that subtract the differential offset. */
export function anglesAfterPreset({ profile }: Unit, presetDeg: number, differentialDeg: number): number[] {
  const both = [presetDeg, presetDeg + differentialDeg];
  return profile.eitherWay.includes('preset-subtracts-differential')
    ? both
    : [both[Number(!profile.presetSubtractsDifferential)]!];
}

export async function verifyCombinations(bench: Bench, axis: Axis, count: number): Promise<void> {
  const { fixture, unit } = bench;
  const generator = xoroshiro128plus((fixture.options.seed ?? 1) * 2 + Number(axis === 'y')).jump!();
  const draw: Draw = (low, high) => unsafeUniformIntDistribution(low, high, generator);
  const resolutions = resolutionsOf(unit);
  for (let number = 0; number < count; number++) {
    await switchZeroPoint(fixture, unit, axis, false);
    if (unit.profile.operatingParameter === 'bits') await setOperatingBit(unit, axis, OperatingBit.inversion, false);
    // Every other one has the finest steps, which show the most. A resolution that is refused is another check's subject.
    const resolution = resolutions[number % 2 === 0 ? 0 : draw(0, Math.max(0, resolutions.length - 1))];
    if (resolution !== undefined) await refusalOf(unit.write(Obj.resolution, resolution));
    await noteTilt(bench, axis);
    await verifyCombination(bench, axis, drawCombination(unit, axis, await stepDeg(unit), draw));
  }
}
