import { type Axis, AXIS_NAMES } from '../../../canopen/objects.js';
import { mean, roundTo, standardDeviation } from '../../../metrology/statistics.js';
import type { Bench } from '../../protocol/bench.js';
import { Mismatch } from '../../outcomes.js';
import { angleBetween, objectsOf, stepDeg } from '../../unit/angles.js';
import { requirePresetRange, writeAngle } from '../../fixture/zero-point.js';
import { allowedDeg } from './identities.js';
import { COVERAGE, GLANCE, look, PATIENT, type Patience } from './look.js';

const FEWEST_PRESETS = 4;
/** Fewer say too little of the noise to blame a sensor. */
const FEWEST_TO_FAIL = 12;
const MOST_PRESETS = 48;
const OTHER_VALUE_COUNTS = 7;

interface Landing {
  errorCounts: number;
  scatterCounts: number;
  presets: number;
}

const isOff = ({ errorCounts, scatterCounts }: Landing): boolean =>
  Math.abs(errorCounts) > 1 + 1e-6 + COVERAGE * scatterCounts;

async function land(
  { fixture, unit }: Bench,
  axis: Axis,
  angleDeg: number,
  patience: Patience,
  mostPresets: number,
): Promise<Landing> {
  const countDeg = await stepDeg(unit);
  const errors: number[] = [];
  for (;;) {
    // Two values take turns, since a firmware may ignore the one that it has.
    const targetDeg = countDeg * (Math.round(angleDeg / countDeg) + (errors.length % 2) * OTHER_VALUE_COUNTS);
    await writeAngle(unit, objectsOf(unit, axis).preset, targetDeg);
    errors.push(angleBetween(unit, axis, (await look(fixture, unit, axis, patience)).angleDeg, targetDeg) / countDeg);
    const presets = errors.length;
    if (presets < FEWEST_PRESETS) continue;
    const landing = {
      errorCounts: mean(errors),
      scatterCounts: standardDeviation(errors) / Math.sqrt(presets),
      presets,
    };
    const isSurelyRight = Math.abs(landing.errorCounts) <= 1 && COVERAGE * landing.scatterCounts <= 2;
    if (isSurelyRight || presets >= mostPresets || (presets >= FEWEST_TO_FAIL && isOff(landing))) return landing;
  }
}

/** Each preset takes one noisy reading, so only the mean of many shows an error of a few counts. */
export async function verifyLanding(bench: Bench, axis: Axis, angleDeg: number): Promise<void> {
  const { fixture, unit } = bench;
  const countDeg = await stepDeg(unit);
  requirePresetRange(unit, axis, angleDeg + OTHER_VALUE_COUNTS * countDeg);
  await look(fixture, unit, axis, GLANCE);
  let landing = await land(bench, axis, angleDeg, GLANCE, MOST_PRESETS);
  if (isOff(landing))
    landing = await land(bench, axis, angleDeg, { ...GLANCE, remainder: PATIENT.remainder }, 2 * FEWEST_TO_FAIL);
  const withinCounts = allowedDeg(bench, countDeg, landing.scatterCounts * countDeg) / countDeg;
  if (isOff(landing))
    throw new Mismatch(
      `the ${AXIS_NAMES[axis]} axis within ${roundTo(withinCounts, 1)} counts of its preset`,
      `${roundTo(landing.errorCounts, 1)} counts from it, as the mean of ${landing.presets} presets`,
      'wrong-content',
    ).missedBy((Math.abs(landing.errorCounts) - withinCounts) * countDeg);
}
