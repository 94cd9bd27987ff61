import { AXIS_NAMES } from '../../../canopen/objects.js';
import { fromBound, fromStep } from '../../../metrology/decision.js';
import { intervalsOf } from '../../../metrology/dynamics.js';
import { largestMagnitude, roundTo, standardDeviation } from '../../../metrology/statistics.js';
import type { Bench } from '../../protocol/bench.js';
import { wrappingAxis } from '../../protocol/tilting.js';
import { axisSpec } from '../../unit/angles.js';
import { spanDeg } from '../conditions.js';
import type { Figure } from '../figures.js';
import { grossAngle, grossScatter } from '../gross-limits.js';
import { AngleLimits } from './angle-limits.js';
import { anglesIn, onTable, randomBudget, readAfterEach } from './readings.js';
import { takeReversals } from './slot-zero.js';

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
  const budget = onTable(bench, 'x', (accuracyDeg) => ({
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
      ...grossScatter(bench.limits),
      conditions: result.conditions,
      budget,
    },
  ];
}

export async function takeReversal({ fixture, unit }: Bench): Promise<Figure[]> {
  const limits = new AngleLimits(unit, 'x', fixture.referenceFor('x'));
  const { sensorDeg, surfaceDeg, budget, conditions } = (await takeReversals(fixture, unit)).get('x')!;
  const id = 'accuracy.x.zero-error';
  return [
    {
      id,
      title: 'the zero error by reversal',
      value: sensorDeg,
      unit: 'deg',
      ...grossAngle(limits.baseDeg, 0),
      ...limits.underConditions(id, unit.profile.accuracy.offsetLimitDeg),
      conditions: { ...conditions, surface: `${roundTo(surfaceDeg, 4)}°` },
      budget,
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
  const budget = onTable(bench, axis, (accuracyDeg) => ({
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
      ...grossAngle(bench.limits.angleDeg, seamDeg),
      conditions: result.conditions,
      budget,
    },
  ];
}
