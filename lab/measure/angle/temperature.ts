import { type Axis, AXIS_NAMES } from '../../../canopen/objects.js';
import { axesOf } from '../../../devices/profile.js';
import { onGrain } from '../../../metrology/accuracy.js';
import { type Budget, fromBound, fromStep } from '../../../metrology/decision.js';
import { highest } from '../../../metrology/statistics.js';
import { acquire, type Group } from '../../fixture/group.js';
import { type SteadyReading, steadyReadings } from '../../fixture/sampling.js';
import { skipUnless } from '../../outcomes.js';
import type { Bench } from '../../protocol/bench.js';
import { axisSpec, measuringConditions, stepDeg } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import { spanDeg, useAccuracyConditions } from '../conditions.js';
import type { Figure } from '../figures.js';
import { grossAtTemperature, grossDriftPerK } from '../gross-limits.js';
import { bandsAt } from './angle-limits.js';
import { onTable, PRECISE, tableBudget } from './readings.js';
import { type SlotZero, slotZeroOf } from './slot-zero.js';
import { grainDeg } from './sweep-plan.js';

interface Stop extends SteadyReading {
  axis: Axis;
  referenceDeg: number;
}

/** What one unit read at one temperature. */
interface Plateau {
  setC: number;
  measuredC: number;
  stops: Stop[];
}

/** Over less, the thermometer's error and the sensor's noise hide the drift. */
const NARROWEST_SPAN_K = 10;
/** A range's end that lies in here is covered by the sweep at room temperature. */
const ROOM_C = [15, 35] as const;
const SHARES = [-1, -0.5, 0, 0.5, 1];

/** Without a table, the units are read as they lie. */
function plateausOf(
  { fixture, unit }: Bench,
  name: string,
  temperaturesC: readonly number[],
  stopsFor: (group: Group) => [Axis, number][],
): Promise<Plateau[]> {
  return acquire(fixture, name, unit, async (group) => {
    const plateaus = group.map((): Plateau[] => []);
    const { stage, rig, trueAngle } = fixture;
    await useAccuracyConditions(group);
    // The reference is read only here, since its accuracy is not known in the heat and the cold.
    const surveyed: { axis: Axis; referenceDeg: number; tableErrorDeg: number }[] = [];
    for (const [axis, referenceDeg] of stopsFor(group))
      surveyed.push({
        axis,
        referenceDeg,
        tableErrorDeg: rig.table ? await trueAngle.surveyDeg(axis, referenceDeg) : 0,
      });
    for (const setC of temperaturesC) {
      await stage.level();
      const measuredC = await fixture.climate.hold(setC);
      const stops = group.map((): Stop[] => []);
      for (const [position, { axis, referenceDeg, tableErrorDeg }] of surveyed.entries()) {
        if (axis !== surveyed[position - 1]?.axis) await stage.level();
        if (rig.table) await stage.tilt(axis, referenceDeg);
        for (const [member, reading] of await steadyReadings(group, axis, { ...PRECISE, referenceDeg }))
          stops.get(member)!.push({ ...reading, angleDeg: reading.angleDeg - tableErrorDeg, axis, referenceDeg });
      }
      for (const member of group.units) plateaus.get(member)!.push({ setC, measuredC, stops: stops.get(member)! });
    }
    return group.map((member) => plateaus.get(member)!);
  });
}

async function noiseBudget(unit: Unit, { scatterDeg }: Stop, factor = 1): Promise<Budget> {
  return { quantisation: factor * fromStep(await stepDeg(unit)), scatter: factor * scatterDeg };
}

const caveatOf = (stops: readonly Stop[]): string | undefined =>
  stops.every(({ steady }) => steady) ? undefined : 'the reading did not come to rest';

async function levelError(bench: Bench, name: string, { measuredC, stops }: Plateau, zero: SlotZero): Promise<Figure> {
  const noise = await noiseBudget(bench.unit, stops[0]!);
  return {
    id: `accuracy.x.level-error.${name}`,
    title: `the error of the level sensor at ${measuredC} °C`,
    value: stops[0]!.angleDeg - zero.zeroDeg,
    unit: 'deg',
    manualLimit: bandsAt(bench.unit, measuredC)[0]?.limitDeg,
    ...grossAtTemperature(bench.limits, measuredC),
    conditions: { temperature: `${measuredC} °C` },
    budget: onTable(bench, 'x', (accuracyDeg) => ({
      reference: fromBound(accuracyDeg),
      mounting: zero.uncertaintyDeg,
      ...noise,
    })),
    caveat: caveatOf(stops),
  };
}

export async function takeTemperatureDrift(bench: Bench, coldC: number, hotC: number): Promise<Figure[]> {
  const { unit, fixture } = bench;
  const { thermometer } = fixture.climate.chamber();
  axisSpec(unit, 'x');
  const setPointsC = [coldC, hotC].map((wantedC) => fixture.climate.reachableC(wantedC));
  skipUnless(
    setPointsC[1]! - setPointsC[0]! >= NARROWEST_SPAN_K,
    `the chamber spans less than ${NARROWEST_SPAN_K} K of that range`,
    'rig',
  );
  const zero = fixture.rig.table && (await slotZeroOf(fixture, unit, 'x'));
  const axes = axesOf(unit.profile).filter(
    (axis) => axis === 'x' || !fixture.rig.table || fixture.stage.tiltsDirectly(axis),
  );
  const stops = (): [Axis, number][] => axes.map((axis) => [axis, 0]);
  const [cold, hot] = (await plateausOf(bench, `temperature.${coldC}.${hotC}`, setPointsC, stops)) as [
    Plateau,
    Plateau,
  ];
  const spanK = hot.measuredC - cold.measuredC;
  const drifts: Figure[] = [];
  for (const [position, axis] of axes.entries()) {
    const [coldStop, hotStop] = [cold.stops[position]!, hot.stops[position]!];
    const value = (hotStop.angleDeg - coldStop.angleDeg) / spanK;
    drifts.push({
      id: `accuracy.${axis}.temperature-drift`,
      title: `the ${axis === 'x' ? '' : 'lateral '}zero point's drift with temperature`,
      value,
      unit: 'deg/K',
      typical: unit.profile.accuracy.typicalDriftDegPerK,
      ...grossDriftPerK(bench.limits),
      conditions: { temperature: `${cold.measuredC} °C and ${hot.measuredC} °C` },
      budget: {
        ...(await noiseBudget(unit, hotStop, Math.SQRT2 / spanK)),
        thermometer: (Math.abs(value) * Math.SQRT2 * fromBound(thermometer.accuracyC)) / spanK,
      },
      caveat: caveatOf([coldStop, hotStop]),
    });
  }
  return zero
    ? [...drifts, await levelError(bench, 'cold', cold, zero), await levelError(bench, 'hot', hot, zero)]
    : drifts;
}

/** Just inside each end, so that the sensor is within the range whatever chamber and thermometer do. */
function rangeEnds({ unit, fixture }: Bench): { endC: number; setC: number; isReached: boolean }[] {
  const ends = unit.profile.accuracy.bands
    .flatMap(({ temperatureC }) =>
      temperatureC ? [[temperatureC[0], 1] as const, [temperatureC[1], -1] as const] : [],
    )
    .filter(([endC]) => endC < ROOM_C[0] || endC > ROOM_C[1]);
  skipUnless(ends.length > 0, 'the manual states no accuracy away from room temperature');
  const { setup, thermometer } = fixture.climate.chamber();
  const marginK = setup.toleranceC + thermometer.accuracyC;
  return [...new Map(ends)]
    .sort(([one], [other]) => one - other)
    .map(([endC, inwards]) => {
      const setC = fixture.climate.reachableC(endC + inwards * marginK);
      return { endC, setC, isReached: Math.abs(setC - endC) <= marginK + 1e-9 };
    });
}

/** The worst of five angles on each axis, at each temperature, against the manual's limit for it. */
export async function takeTemperatureErrors(bench: Bench): Promise<Figure[]> {
  const { unit, fixture } = bench;
  const ends = rangeEnds(bench);
  fixture.stage.reachDeg('x');
  const axes = axesOf(unit.profile).filter((axis) => fixture.stage.tiltsDirectly(axis));
  const zeros = new Map<Axis, SlotZero>();
  for (const axis of axes) zeros.set(axis, await slotZeroOf(fixture, unit, axis));
  const statedDeg = Math.max(...unit.profile.accuracy.bands.map(({ withinDeg }) => withinDeg));
  const plateaus = await plateausOf(bench, 'temperature-ranges', [...new Set(ends.map(({ setC }) => setC))], (group) =>
    axes.flatMap((axis) =>
      SHARES.map((share): [Axis, number] => [
        axis,
        onGrain(share * Math.min(statedDeg, spanDeg(group, axis)), grainDeg(group)),
      ]),
    ),
  );
  const conditions = await measuringConditions(unit);
  const figures: Figure[] = [];
  for (const { endC, setC, isReached } of ends) {
    const { measuredC, stops } = plateaus.find((plateau) => plateau.setC === setC)!;
    const limitOf = ({ referenceDeg }: Stop): number | undefined =>
      bandsAt(unit, measuredC).find(({ withinDeg }) => withinDeg >= Math.abs(referenceDeg))?.limitDeg;
    for (const [axis, zero] of zeros) {
      const errorOf = ({ angleDeg, referenceDeg }: Stop): number => angleDeg - referenceDeg - zero.zeroDeg;
      const own = stops.filter((stop) => stop.axis === axis);
      const worst = highest(own, (stop) => Math.abs(errorOf(stop)) / (limitOf(stop) ?? Infinity))!;
      const noise = await noiseBudget(unit, worst);
      figures.push({
        id: `accuracy.${axis}.temperature-error.${endC < 0 ? 'minus-' : ''}${Math.abs(endC)}`,
        title: `the ${AXIS_NAMES[axis]} error at ${worst.referenceDeg}° and ${measuredC} °C`,
        value: Math.abs(errorOf(worst)),
        unit: 'deg',
        manualLimit: limitOf(worst),
        ...grossAtTemperature(bench.limits, measuredC),
        conditions: { ...conditions, temperature: `${measuredC} °C` },
        budget: onTable(bench, axis, () => ({
          ...tableBudget(fixture.referenceFor(axis), worst.referenceDeg, zero.uncertaintyDeg),
          ...noise,
        })),
        caveat: isReached ? caveatOf(own) : `the chamber does not reach ${endC} °C`,
      });
    }
  }
  return figures;
}
