// Zero points that a plain write does not bring back.
import { type Axis, axisObjects, formatAddress } from '../../canopen/objects.js';
import { axesOf } from '../../devices/profile.js';
import { wrapDeg } from '../../metrology/statistics.js';
import type { Fixture } from '../fixture/fixture.js';
import { isAlike, movedShifts, zeroShift } from '../fixture/rest-angles.js';
import { hasWritableOffset, offsetOf } from '../state/facts.js';
import { changed, lasting } from '../state/findings.js';
import { offsetReadings, stepDeg } from '../unit/angles.js';
import { readSettings } from '../unit/settings.js';
import { refusalOf, type Unit } from '../unit/unit.js';

const ZERO_POINT_TRIES = 40;

/** An offset that was cut to 16 bits acts otherwise once it is written back. The same angle less a turn acts as it did. */
async function restoreCutOffset(fixture: Fixture, unit: Unit, axis: Axis): Promise<void> {
  const { baseline, restrictions } = unit.state;
  const [address, shift] = [offsetOf(unit.state, axis), baseline.zeroPoints[axis]];
  const [steps, uncut] = offsetReadings(unit, axis, Number(baseline.ram.get(address)));
  if (!shift || uncut === undefined || !unit.mayWrite(address) || restrictions.storesByItself) return;
  const otherSteps = uncut - Math.round(360 / (await stepDeg(unit)));
  if (otherSteps > 0 || isAlike(shift, await zeroShift(fixture, unit, axis))) return;
  if (await refusalOf(unit.write(address, otherSteps))) return;
  const offsets = [16 as const, 32 as const].map((bits) => axisObjects(axis, bits).offset);
  const now = await readSettings(
    unit,
    offsets.filter((offset) => baseline.ram.has(offset)),
  );
  const text = `in RAM, ${formatAddress(address)} is ${otherSteps}, not ${steps}, for the same zero point`;
  unit.note({ kind: 'baseline', baseline: { ram: new Map([...baseline.ram, ...now]) } });
  unit.note({ kind: 'finding', finding: lasting(changed(text)) });
}

export async function compareZeroPoints(fixture: Fixture, unit: Unit): Promise<void> {
  for (const axis of axesOf(unit.profile)) await restoreCutOffset(fixture, unit, axis);
  const findings = (await movedShifts(fixture, unit, unit.state.baseline.zeroPoints)).map((text) =>
    lasting(changed(text)),
  );
  unit.note({ kind: 'angles seen', findings });
}

/**
 * An unsaved zero point whose offset is read-only cannot be written back. But a preset subtracts the differential
 * offset, so that is trimmed until the preset gives the old offset. It is never stored.
 */
export async function trimZeroPoints(unit: Unit): Promise<void> {
  const found = unit.state.baseline.ram;
  for (const axis of axesOf(unit.profile).filter((candidate) => !hasWritableOffset(unit.state, candidate))) {
    const objects = axisObjects(axis, unit.mayWrite(axisObjects(axis, 32).preset) ? 32 : 16);
    const [preset, offset] = [found.get(objects.preset), found.get(objects.offset)];
    if (
      preset === undefined ||
      offset === undefined ||
      ![objects.preset, objects.differential].every((address) => unit.mayWrite(address))
    )
      continue;
    const step = await stepDeg(unit);
    const excess = async (): Promise<number> =>
      Math.round(wrapDeg(((await unit.number(objects.offset)) - Number(offset)) * step) / step);
    if ((await unit.read(objects.preset)) === preset && (await excess()) === 0) continue;
    for (let tries = 0; tries < ZERO_POINT_TRIES; tries++) {
      await unit.write(objects.preset, preset);
      const steps = await excess();
      if (steps === 0) break;
      await unit.write(objects.differential, (await unit.number(objects.differential)) + steps);
    }
  }
}
