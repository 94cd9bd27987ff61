// A machine switches its sensor on, starts it, and never resets it.
import { type Axis, AXIS_NAMES } from '../../canopen/objects.js';
import { axesOf } from '../../devices/profile.js';
import { roundTo } from '../../metrology/statistics.js';
import type { ColdStart, Fixture } from '../fixture/fixture.js';
import { restart } from '../fixture/restart.js';
import { OperatingBit } from '../fixture/zero-point.js';
import type { PdoSource } from '../measure/pdo-source.js';
import { Inconclusive, Skip, skipUnless, verify } from '../outcomes.js';
import type { Bench } from '../protocol/bench.js';
import { hasStoredRangeLimits } from '../restore/known-state.js';
import { angleBetween, objectsOf, settlingTimeMs, stepDeg, toDegrees } from '../unit/angles.js';
import type { Unit } from '../unit/unit.js';
import { type DuePdos, firstPdos, nextPdos } from './first-pdos.js';

/** Within the range of every model. */
export const COLD_TILT_DEG = 4;
/** A reading may still lack this share of the move. */
const UNSETTLED_SHARE = 0.1;
/** For a filter that is slower than its profile says. */
const PATIENCE_MS = 4000;

async function anglesIn(unit: Unit, axis: Axis, due: DuePdos): Promise<Map<PdoSource, number>> {
  const [frames, step] = [await nextPdos(unit, due), await stepDeg(unit)];
  return new Map(
    [...frames].map(([source, frame]) => [source, toDegrees(source.anglesIn([{ frame }], axis)[0]! / step, step)]),
  );
}

/** Gives what to say of a TPDO whose angle does not move as the table does. */
async function tiltAndCompare(fixture: Fixture, unit: Unit, axis: Axis, due: DuePdos): Promise<string | undefined> {
  const { stage, link, limits } = fixture;
  const operating = await unit.setting(objectsOf(unit, axis).operating);
  const sign = unit.profile.operatingParameter === 'bits' && operating & OperatingBit.inversion ? -1 : 1;
  const toleranceDeg = limits.angleDeg + UNSETTLED_SHARE * COLD_TILT_DEG + (await stepDeg(unit));
  const before = await anglesIn(unit, axis, due);
  await stage.tilt(axis, COLD_TILT_DEG);
  await link.pause(await settlingTimeMs(unit, UNSETTLED_SHARE));
  let mismatch: string | undefined;
  const endMs = fixture.nowMs() + PATIENCE_MS + (await settlingTimeMs(unit, 0.01));
  do {
    const after = await anglesIn(unit, axis, due);
    [mismatch] = [...due.keys()].flatMap((source) => {
      const movedDeg = sign * angleBetween(unit, axis, after.get(source) ?? NaN, before.get(source) ?? NaN);
      if (Math.abs(movedDeg - COLD_TILT_DEG) <= toleranceDeg) return [];
      const what = `the ${AXIS_NAMES[axis]} angle in ${source.name}`;
      return Number.isNaN(movedDeg) ? `no ${source.name}` : `a move of ${roundTo(movedDeg, 2)}° of ${what}`;
    });
  } while (mismatch && fixture.nowMs() < endMs);
  await stage.level();
  return mismatch;
}

/** The axis that the table can tilt far enough by itself, and whose reading no stored limit clips. */
export function coldAxisOf({ stage }: Fixture, unit: Unit): Axis | undefined {
  const fits = (axis: Axis): boolean =>
    stage.tiltsDirectly(axis) && stage.roomDeg(axis)[1] >= COLD_TILT_DEG && !hasStoredRangeLimits(unit, axis);
  return stage.isMotorised ? axesOf(unit.profile).find(fits) : undefined;
}

/** For a unit that has just been switched on, on a level table. Without an axis, the table is not moved. */
export async function takeColdStart(fixture: Fixture, unit: Unit, axis: Axis | undefined): Promise<ColdStart> {
  const startMs = fixture.nowMs();
  const { due, silence } = await firstPdos(unit);
  const carrying: DuePdos = new Map([...due].filter(([source]) => axis && source.carries(axis)));
  const isTilted = axis !== undefined && carrying.size > 0 && !silence;
  const mismatch = isTilted ? await tiltAndCompare(fixture, unit, axis, carrying) : undefined;
  return { hasPdo: due.size > 0, silence, isTilted, mismatch, span: [startMs, fixture.nowMs()] };
}

/** The cold starts that the unit has had in its slot, or else a new one. */
export async function coldStartsOf(bench: Bench, isTilted: boolean): Promise<ColdStart[]> {
  const { fixture, unit } = bench;
  skipUnless(fixture.rig.power, 'the rig has no power switch, so a cold start was not tested', 'rig');
  const axis = isTilted ? coldAxisOf(fixture, unit) : undefined;
  skipUnless(
    !isTilted || axis,
    `this needs an angle without stored range limits, and a motorised table that tilts it by ${COLD_TILT_DEG}°`,
    'rig',
  );
  const earlier = fixture.earlierColdStarts(unit);
  if (earlier instanceof Skip) throw earlier;
  if (earlier) {
    fixture.acquisitionSpans.push(...earlier.map(({ span }) => span));
    return earlier;
  }
  if (axis) await fixture.stage.level();
  bench.act();
  await restart(fixture, unit, 'power cycle');
  return [await takeColdStart(fixture, unit, axis)];
}

function verifyEach(faults: (string | undefined)[], expected: string, kind: 'missing-frame' | 'wrong-content'): void {
  const fault = faults.find(Boolean);
  if (fault && faults.includes(undefined))
    throw new Inconclusive(`one cold start of ${faults.length} gave ${fault}, and the next one was right`);
  verify(!fault, expected, fault ?? '', kind);
}

export function verifyPdosCome(starts: readonly ColdStart[]): void {
  skipUnless(starts[0]!.hasPdo, 'no TPDO of this sensor comes by SYNC or by a timer');
  const silences = starts.map(({ silence }) => silence);
  verifyEach(silences, 'PDOs after power-on and NMT Start, with no reset', 'missing-frame');
}

export function verifyPdosFollow(starts: readonly ColdStart[]): void {
  verifyPdosCome(starts);
  skipUnless(starts[0]!.isTilted, 'no TPDO carries the angle, or the zero of the table was not yet known', 'rig');
  const mismatches = starts.map(({ mismatch }) => mismatch);
  verifyEach(mismatches, `a move of ${COLD_TILT_DEG}° in each TPDO after power-on, with no reset`, 'wrong-content');
}
