import { AXIS_NAMES } from '../../canopen/objects.js';
import { reversal } from '../../metrology/accuracy.js';
import { fromBound, fromStep } from '../../metrology/decision.js';
import { intervalsOf } from '../../metrology/dynamics.js';
import { largestMagnitude, roundTo, standardDeviation } from '../../metrology/statistics.js';
import type { Bench } from '../bench.js';
import { wrappingAxis } from '../fixture/tilting.js';
import { skipUnless } from '../outcomes.js';
import { axisSpec } from '../unit/angles.js';
import { spanDeg } from './conditions.js';
import type { Figure } from './figures.js';
import { anglesIn, onTable, randomBudget, readAfterEach } from './readings.js';

export async function takeRepeatability(bench: Bench, count: number): Promise<Figure[]> {
  const { stage } = bench.fixture;
  const result = await readAfterEach(bench, `repeatability.${count}`, 'x', (group) => {
    const targetDeg = Math.round(Math.min(60, spanDeg(group, 'x')) / 2);
    return Array.from({ length: count }, () => async () => {
      await stage.tilt('x', targetDeg - Math.min(5, targetDeg), { direct: true });
      await stage.tilt('x', targetDeg, { direct: true });
      return targetDeg;
    });
  });
  const value = standardDeviation(anglesIn(result));
  const budget = onTable(bench, (accuracyDeg) => ({
    reference: fromBound(accuracyDeg),
    quantisation: fromStep(result.stepDeg),
    scatter: value / Math.sqrt(2 * (count - 1)),
  }));
  return [
    {
      id: 'accuracy.x.repeatability',
      title: 'the repeatability (standard deviation)',
      value,
      unit: 'deg',
      conditions: result.conditions,
      budget,
    },
  ];
}

export async function takeReversal(bench: Bench): Promise<Figure[]> {
  const { stage, rig } = bench.fixture;
  skipUnless(rig.mount, 'the sensor must be turned on the table; run with --prompt to be asked');
  const result = await readAfterEach(bench, 'reversal', 'x', () => [
    async () => stage.tilt('x', 0).then(() => 0),
    async () => stage.turnTo(180).then(() => 0),
  ]);
  await stage.turnTo(0);
  const [firstDeg = 0, turnedDeg = 0] = anglesIn(result);
  const { sensorDeg, surfaceDeg } = reversal(firstDeg, turnedDeg);
  const conditions = { ...result.conditions, surface: `${roundTo(surfaceDeg, 4)}°` };
  return [
    {
      id: 'accuracy.x.zero-error',
      title: 'the zero error by reversal',
      value: sensorDeg,
      unit: 'deg',
      conditions,
      budget: randomBudget(result, Math.SQRT1_2),
    },
  ];
}

const SEAM_OFFSETS_DEG = [-1, -0.5, -0.25, 0, 0.25, 0.5, 1];

export async function takeSeam(bench: Bench): Promise<Figure[]> {
  const axis = wrappingAxis(bench.unit);
  const seamDeg = Math.abs(axisSpec(bench.unit, axis).rangeDeg[0]);
  const result = await readAfterEach(bench, 'seam', axis, () =>
    [-3, ...SEAM_OFFSETS_DEG].map(
      (offsetDeg) => async () =>
        bench.fixture.stage.tilt(axis, seamDeg + offsetDeg, { direct: true }).then(() => seamDeg + offsetDeg),
    ),
  );
  // The first reading only takes up the slack.
  const errors = anglesIn(result)
    .slice(1)
    .map((angleDeg, position) => angleDeg - seamDeg - SEAM_OFFSETS_DEG[position]!);
  const budget = onTable(bench, (accuracyDeg) => ({
    reference: fromBound(accuracyDeg),
    ...randomBudget(result, Math.SQRT2),
  }));
  const title = `the largest jump of the ${AXIS_NAMES[axis]} error at the seam`;
  return [
    {
      id: `accuracy.${axis}.seam`,
      title,
      value: largestMagnitude(intervalsOf(errors)),
      unit: 'deg',
      conditions: result.conditions,
      budget,
    },
  ];
}
