// Preset, offsets, inversion and resolution are identities between a sensor's own readings, so they need no reference.
import { CobId } from '../../../canopen/frame.js';
import { type Axis, AXIS_NAMES } from '../../../canopen/objects.js';
import { addressIn } from '../../../canopen/sdo.js';
import { isPreset } from '../../../devices/profile.js';
import { highest, roundTo, wrapDeg } from '../../../metrology/statistics.js';
import { type Bench, Note } from '../../protocol/bench.js';
import { Inconclusive, skipUnless, Mismatch } from '../../outcomes.js';
import { angleBetween, axisSpec, objectsOf, stepDeg } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import { COVERAGE, type Look, look, PATIENT } from './look.js';

/** What an axis read with no inversion and no zero point. */
interface Tilt extends Look {
  operating: number | undefined;
  countDeg: number;
}

/** The angles that may be read at this tilt. There are several where a manual leaves the formula open. */
export type Formula = (tiltDeg: number) => number[];

const tilts: Record<Axis, Note<Tilt>> = {
  x: new Note('Given the longitudinal axis is at rest'),
  y: new Note('Given the lateral axis is at rest'),
};

/** A sensor may creep by this much between two looks. More is taken for the fault that is being looked for. */
const MOST_DRIFT_DEG = 0.03;

/** The axis must have no inversion and no zero point, as at the start of a scenario. */
export async function noteTilt(bench: Bench, axis: Axis): Promise<number> {
  const { fixture, unit } = bench;
  const { wraps, rangeDeg } = axisSpec(unit, axis);
  const seen = await look(fixture, unit, axis);
  skipUnless(
    wraps || Math.abs(seen.angleDeg) <= rangeDeg[1] / 2 || fixture.stage.isAway,
    `the sensor lies too far from level for its ${AXIS_NAMES[axis]} axis to be shifted`,
    'rig',
  );
  const { operating } = objectsOf(unit, axis);
  tilts[axis].set(bench, {
    ...seen,
    operating: unit.mayWrite(operating) ? await unit.number(operating) : undefined,
    countDeg: await stepDeg(unit),
  });
  return seen.angleDeg;
}

async function tiltAgain({ fixture, unit }: Bench, axis: Axis, first: Tilt): Promise<Look> {
  if (first.operating === undefined) return look(fixture, unit, axis, PATIENT);
  const { operating } = objectsOf(unit, axis);
  const value = await unit.number(operating);
  await unit.write(operating, first.operating);
  const seen = await look(fixture, unit, axis, PATIENT);
  await unit.write(operating, value);
  return seen;
}

/** A preset takes one reading, whose noise then stays in the offset. */
function hasPreset({ bus, unit, startMark }: Bench): boolean {
  const isWrite = bus.since(
    startMark,
    ({ sent, id, data }) => sent && id === CobId.sdoRequest + unit.nodeId && data[0]! >> 5 === 1,
  );
  return isWrite.some(({ data }) => isPreset(unit.profile, addressIn(data)));
}

export function nearestOf(
  unit: Unit,
  axis: Axis,
  angleDeg: number,
  wantedDeg: readonly number[],
): { wantedDeg: number; errorDeg: number } {
  const errors = wantedDeg.map((wanted) => ({
    wantedDeg: wanted,
    errorDeg: Math.abs(angleBetween(unit, axis, angleDeg, wanted)),
  }));
  return highest(errors, ({ errorDeg }) => -errorDeg)!;
}

/** One count, and the noise. A sensor that is too restless for any judgement gets none. */
export function allowedDeg({ limits }: Bench, countDeg: number, uncertaintyDeg: number): number {
  const noiseDeg = COVERAGE * uncertaintyDeg;
  if (noiseDeg > Math.max(limits.angleDeg, 4 * countDeg))
    throw new Inconclusive(
      `the reading scatters by ${roundTo(uncertaintyDeg, 2)}°. Is the sensor held still, in its working position?`,
    );
  return countDeg * (1 + 1e-6) + noiseDeg;
}

export function wrongAngle(
  subject: string,
  wantedDeg: readonly number[],
  withinDeg: number,
  actualDeg: number,
): Mismatch {
  const wanted = wantedDeg.map((angleDeg) => `${roundTo(angleDeg, 3)}°`).join(' or ');
  return new Mismatch(
    `${subject} at ${wanted} ± ${roundTo(withinDeg, 3)}°`,
    `${roundTo(actualDeg, 3)}°`,
    'wrong-content',
  ).missedBy(Math.min(...wantedDeg.map((angleDeg) => Math.abs(wrapDeg(actualDeg - angleDeg)))) - withinDeg);
}

export interface Identity {
  formula: Formula;
  /** In place of the slope. */
  subject?: { name: string; read: () => Promise<number> };
  /** Said after a failure. */
  settings?: string;
}

/** Judges an axis against the tilt that was noted. Before it blames the sensor, it looks again for longer. Gives the position of the angle that fits. */
export async function verifyIdentity(
  bench: Bench,
  axis: Axis,
  { formula, subject, settings }: Identity,
): Promise<number> {
  const { fixture, unit } = bench;
  bench.judges('angle', 'exact angle');
  if (axis === 'y') bench.reliesOn('lateral axis');
  const tilt = tilts[axis].get(bench);
  const wantedDeg = formula(tilt.angleDeg);
  const countDeg = Math.max(tilt.countDeg, await stepDeg(unit));
  const presetShare = Number(hasPreset(bench));
  const read = async (patience?: typeof PATIENT): Promise<Look> =>
    subject ? { angleDeg: await subject.read(), scatterDeg: 0, noiseDeg: 0 } : look(fixture, unit, axis, patience);

  let seen = await read();
  const uncertaintyDeg = (noiseDeg: number, tiltScatterDeg: number): number =>
    Math.hypot(seen.scatterDeg, tiltScatterDeg, presetShare * noiseDeg);
  let withinDeg = allowedDeg(bench, countDeg, uncertaintyDeg(tilt.noiseDeg, tilt.scatterDeg));
  if (nearestOf(unit, axis, seen.angleDeg, wantedDeg).errorDeg > withinDeg) {
    seen = await read(PATIENT);
    const again = await tiltAgain(bench, axis, tilt);
    const driftDeg = Math.abs(angleBetween(unit, axis, again.angleDeg, tilt.angleDeg));
    const isDrift = driftDeg <= MOST_DRIFT_DEG + COVERAGE * again.noiseDeg;
    withinDeg =
      allowedDeg(
        bench,
        countDeg,
        uncertaintyDeg(Math.max(tilt.noiseDeg, again.noiseDeg), Math.max(tilt.scatterDeg, again.scatterDeg)),
      ) + (isDrift ? driftDeg : 0);
    const errorDeg = nearestOf(unit, axis, seen.angleDeg, wantedDeg).errorDeg;
    const name = `${subject?.name ?? `the ${AXIS_NAMES[axis]} axis`}${settings ? `, with ${settings},` : ''}`;
    if (errorDeg > withinDeg) throw wrongAngle(name, wantedDeg, withinDeg, seen.angleDeg);
  }
  return wantedDeg.indexOf(nearestOf(unit, axis, seen.angleDeg, wantedDeg).wantedDeg);
}
