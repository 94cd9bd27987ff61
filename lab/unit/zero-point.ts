import type { Axis } from '../../canopen/objects.js';
import type { Bench } from '../bench.js';
import type { Fixture } from '../fixture/fixture.js';
import { readAngle } from '../measure/sampling.js';
import { skipUnless, verifyContent } from '../outcomes.js';
import { axisSpec, objectsOf, settlingTimeMs, stepDeg } from './angles.js';
import { requireWritable } from './capabilities.js';
import { hasWritableOffset } from './settings.js';
import type { Unit } from './unit.js';

export const OperatingBit = { inversion: 1, zeroPoint: 2 } as const;

export async function writeAngle(unit: Unit, address: number, angleDeg: number): Promise<void> {
  requireWritable(unit, address);
  await unit.write(address, Math.round(angleDeg / (await stepDeg(unit))));
}

export function requirePresetRange(unit: Unit, axis: Axis, angleDeg: number): void {
  const { rangeDeg, presetRangeDeg: [lowest, highest] = rangeDeg } = axisSpec(unit, axis);
  skipUnless(angleDeg >= lowest && angleDeg <= highest, `this model takes presets from ${lowest}° to ${highest}°`);
}

/** A setting that was just written shows only in the sensor's next sample. */
export async function awaitNextSample(fixture: Fixture, unit: Unit): Promise<void> {
  await fixture.link.pause(await settlingTimeMs(unit, 1));
}

/** Presets an axis once its reading has settled, since the offset is taken at that moment. */
export async function preset(fixture: Fixture, unit: Unit, axis: Axis, angleDeg: number): Promise<void> {
  requirePresetRange(unit, axis, angleDeg);
  await readAngle(fixture, unit, axis);
  await writeAngle(unit, objectsOf(unit, axis).preset, angleDeg);
}

/** Where the manual gives both 0 and 1 as the value that adds the offset, a preset shows which. It leaves that preset behind. */
export async function findZeroPointValue(fixture: Fixture, unit: Unit): Promise<number> {
  if (unit.zeroPointValue !== undefined) return unit.zeroPointValue;
  const { operating } = objectsOf(unit, 'x');
  const readings = async (): Promise<number[]> => {
    const angles: number[] = [];
    for (const value of [0, 1]) {
      await unit.write(operating, value);
      angles.push(await readAngle(fixture, unit, 'x'));
    }
    return angles;
  };
  const before = await readings();
  const targetDeg = [1, 2.5, 4].find((angleDeg) => before.every((reading) => Math.abs(reading - angleDeg) > 0.7)) ?? 4;
  await preset(fixture, unit, 'x', targetDeg);
  const after = await readings();
  const moved = [0, 1].filter((value) => Math.abs(after[value]! - before[value]!) > 0.3);
  verifyContent(
    moved.length > 0,
    'a preset to move the reading with 0 or 1 in the operating parameter',
    'no change with either',
  );
  return (unit.zeroPointValue = moved[0]!);
}

export async function setOperatingBit(unit: Unit, axis: Axis, bit: number, on: boolean): Promise<void> {
  const { operating } = objectsOf(unit, axis);
  requireWritable(unit, operating);
  const value = await unit.number(operating);
  await unit.write(operating, on ? value | bit : value & ~bit);
}

export async function switchZeroPoint(fixture: Fixture, unit: Unit, axis: Axis, on: boolean): Promise<void> {
  if (unit.profile.operatingParameter === 'bits') return setOperatingBit(unit, axis, OperatingBit.zeroPoint, on);
  const adds = await findZeroPointValue(fixture, unit);
  await unit.write(objectsOf(unit, axis).operating, on ? adds : 1 - adds);
}

export async function useZeroPoint(bench: Bench, axis: Axis): Promise<void> {
  const { fixture, unit } = bench;
  const { offset } = objectsOf(unit, axis);
  // A stored offset that cannot be written is cancelled by a preset to the bare reading.
  const bareDeg =
    !hasWritableOffset(unit, axis) && (await unit.setting(offset)) ? await readAngle(fixture, unit, axis) : undefined;
  await switchZeroPoint(fixture, unit, axis, true);
  if (bareDeg !== undefined)
    await preset(fixture, unit, axis, axisSpec(unit, axis).rangeDeg[0] === 0 && bareDeg < 0 ? bareDeg + 360 : bareDeg);
  if (unit.zeroPointValue !== undefined)
    bench.observe('the operating parameter that adds the offset', String(unit.zeroPointValue));
}
