import { type Axis, AXIS_NAMES } from '../../../canopen/objects.js';
import { onGrain } from '../../../metrology/accuracy.js';
import { type AngleDefinition, type Angles, compoundReading } from '../../../metrology/compound.js';
import { fromBound, fromStep } from '../../../metrology/decision.js';
import { highest, mean } from '../../../metrology/statistics.js';
import type { Fixture } from '../../fixture/fixture.js';
import { acquire, type Group } from '../../fixture/group.js';
import { type SteadyReading, steadyReadings } from '../../fixture/sampling.js';
import { userLimit } from '../../limits.js';
import { skipUnless } from '../../outcomes.js';
import type { Bench } from '../../protocol/bench.js';
import { axisSpec, measuringConditions, stepDeg } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import { spanDeg, warmUp } from '../conditions.js';
import type { Figure } from '../figures.js';
import { AngleLimits } from './angle-limits.js';
import { BRISK } from './delivered.js';
import { rawErrorFigure, whyNotAsDelivered } from './raw-errors.js';
import { tableBudget } from './readings.js';
import { type SlotZero, slotZeroOf } from './slot-zero.js';
import { grainDeg } from './sweep-plan.js';

const AXES = ['x', 'y'] as const;
/** One in each quadrant, as shares of the furthest tilt. */
const SHARES = [
  [1, 0.87],
  [-0.81, 0.96],
  [-0.97, -0.78],
  [0.84, -1],
] as const;
/** An error that needs both tilts is mostly largest about here. */
const FURTHEST_DEG = 45;

export interface Compound {
  stops: { tableDeg: Angles; trueDeg: Angles; readings: Record<Axis, SteadyReading> }[];
  zeros: Record<Axis, SlotZero>;
  stepDeg: number;
  conditions: Record<string, string>;
}

async function takeCompound(group: Group): Promise<Map<Unit, Compound>> {
  const { fixture } = group;
  const results = await group.each(async (unit): Promise<Compound> => ({
    stops: [],
    zeros: { x: await slotZeroOf(fixture, unit, 'x'), y: await slotZeroOf(fixture, unit, 'y') },
    stepDeg: await stepDeg(unit),
    conditions: await measuringConditions(unit),
  }));
  await warmUp(group);
  const angleOf = (axis: Axis, share: number): number =>
    onGrain(share * Math.min(FURTHEST_DEG, 0.8 * spanDeg(group, axis)), grainDeg(group));
  for (const [xShare, yShare] of SHARES) {
    const tableDeg = { x: angleOf('x', xShare), y: angleOf('y', yShare) };
    // An inclinometer shows the angle of one of the table's axes only while the other is level.
    const trueDeg = {
      x: tableDeg.x + (await fixture.trueAngle.surveyDeg('x', tableDeg.x)),
      y: tableDeg.y + (await fixture.trueAngle.surveyDeg('y', tableDeg.y)),
    };
    for (const axis of AXES) await fixture.stage.tilt(axis, tableDeg[axis]);
    const [x, y] = [await steadyReadings(group, 'x', BRISK), await steadyReadings(group, 'y', BRISK)];
    for (const unit of group.units)
      results.get(unit)!.stops.push({ tableDeg, trueDeg, readings: { x: x.get(unit)!, y: y.get(unit)! } });
  }
  return group.map((unit) => results.get(unit)!);
}

export function compoundOf(fixture: Fixture, unit: Unit): Promise<Compound> {
  axisSpec(unit, 'y');
  const travel = fixture.rig.table?.travel;
  skipUnless(travel?.x && travel.y, 'the rig cannot tilt both axes at once', 'rig');
  return acquire(fixture, 'compound', unit, takeCompound);
}

/**
 * A rig file does not say which axis of the table carries the other, nor every manual how its two angles are defined.
 * So the readings are set against the geometry that they fit best.
 */
export function compoundFigures(
  bench: Bench,
  { stops, zeros, stepDeg: resolutionDeg, conditions }: Compound,
): Figure[] {
  const { unit, fixture } = bench;
  const { geometry, geometryStated, generic, accuracy } = unit.profile;
  const definitions: AngleDefinition[] =
    geometry === 'pitch-roll' || (geometry === 'orientation' && geometryStated)
      ? [geometry]
      : generic
        ? ['orientation', 'projected', 'pitch-roll']
        : ['orientation', 'projected'];
  const fits = definitions.flatMap((definition) =>
    AXES.map((outer) =>
      stops.map(({ tableDeg, trueDeg, readings }) => {
        const idealDeg = compoundReading(
          { x: trueDeg.x + zeros.x.zeroDeg, y: trueDeg.y + zeros.y.zeroDeg },
          outer,
          definition,
        );
        return {
          tableDeg,
          idealDeg,
          errorDeg: { x: readings.x.angleDeg - idealDeg.x, y: readings.y.angleDeg - idealDeg.y },
        };
      }),
    ),
  );
  const best = highest(fits, (fit) => -Math.hypot(...fit.flatMap(({ errorDeg }) => [errorDeg.x, errorDeg.y])))!;
  return AXES.map((axis) => {
    const other = axis === 'x' ? 'y' : 'x';
    const reference = { ...fixture.referenceFor(axis), backlashDeg: fixture.rig.reference.backlashDeg };
    const limits = new AngleLimits(unit, axis, reference);
    const crossDeg = userLimit(unit.limits, `accuracy.${other}.cross-axis`) ?? accuracy.crossAxisLimitDeg;
    const scatter = Math.sqrt(mean(stops.map(({ readings }) => readings[axis].scatterDeg ** 2)));
    const errors = best.map(({ tableDeg, idealDeg, errorDeg }) => ({
      angleDeg: idealDeg[axis],
      errorDeg: errorDeg[axis],
      budget: {
        ...tableBudget(reference, idealDeg[axis], Math.hypot(zeros.x.uncertaintyDeg, zeros.y.uncertaintyDeg)),
        'fixture yaw': fromBound(reference.yawDeg),
        quantisation: fromStep(resolutionDeg),
        scatter,
      },
      where: `with the table at ${tableDeg.x}° and ${tableDeg.y}°`,
      allowanceDeg: { stated: crossDeg, gross: Math.abs(idealDeg[other]) },
    }));
    const angles = stops.map(({ tableDeg }) => `${tableDeg.x}°/${tableDeg.y}°`).join(', ');
    return rawErrorFigure(limits, reference, errors, {
      id: `accuracy.${axis}.compound-error`,
      title: `the ${AXIS_NAMES[axis]} error`,
      conditions: { ...conditions, angles },
      whyNotBinding: whyNotAsDelivered(unit),
    });
  });
}
