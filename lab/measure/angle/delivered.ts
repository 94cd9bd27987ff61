import { type Axis, AXIS_NAMES } from '../../../canopen/objects.js';
import { onGrain } from '../../../metrology/accuracy.js';
import { fromStep } from '../../../metrology/decision.js';
import { mean, median, roundTo } from '../../../metrology/statistics.js';
import type { Fixture } from '../../fixture/fixture.js';
import { acquire, type Group } from '../../fixture/group.js';
import { anglesOf } from '../../fixture/poll.js';
import { scatterOf, type SteadyPlan, steadyReadings } from '../../fixture/sampling.js';
import { skipUnless, verify, verifyContent } from '../../outcomes.js';
import type { Bench } from '../../protocol/bench.js';
import { angleBetween, axisSpec, measuringConditions, slowestFilter, stepDeg, toDegrees } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import { spanDeg, warmUp } from '../conditions.js';
import { measure } from '../figures.js';
import { PdoStream, shortfallOf } from '../pdo-stream.js';
import { AngleLimits } from './angle-limits.js';
import { rawErrorFigure, whyNotAsDelivered } from './raw-errors.js';
import { tableBudget, whyUnsteady } from './readings.js';
import { type SlotZero, slotZeroOf } from './slot-zero.js';
import { grainDeg } from './sweep-plan.js';

/** Shares of the span. None is the mirror of another, so a lost sign shows. */
const SHARES = [-0.83, -0.29, 0.37, 0.79];
export const BRISK: SteadyPlan = { toleranceDeg: 0.005, windowMs: 300 };
const PERIOD_MS = 25;
const FEWEST_ROUNDS = 8;

/** The mean of what came one way at one angle. */
interface Reading {
  way: string;
  referenceDeg: number;
  errorDeg: number;
  scatterDeg: number;
  /** As the object's type gives it. */
  rawDeg?: number;
}

export interface Delivered {
  readings: Reading[];
  /** What to say of TPDOs that hardly came. */
  shortfalls: string[];
  hasPdo: boolean;
  isSteady: boolean;
  zero: SlotZero;
  stepDeg: number;
  conditions: Record<string, string>;
}

async function takeDelivered(group: Group, axis: Axis): Promise<Map<Unit, Delivered>> {
  const { fixture } = group;
  const span = spanDeg(group, axis);
  const zeros = await group.each((unit) => slotZeroOf(fixture, unit, axis));
  await warmUp(group);
  const filters = await group.each(slowestFilter);
  const results = await group.each(async (unit): Promise<Delivered> => ({
    readings: [],
    shortfalls: [],
    hasPdo: false,
    isSteady: true,
    zero: zeros.get(unit)!,
    stepDeg: await stepDeg(unit),
    conditions: await measuringConditions(unit),
  }));
  for (const referenceDeg of SHARES.map((share) => onGrain(share * span, grainDeg(group)))) {
    await fixture.stage.tilt(axis, referenceDeg);
    const bySdo = await steadyReadings(group, axis, { ...BRISK, referenceDeg });
    const { sources, ...streamed } = await PdoStream.with(
      group,
      (all) => all.filter((source) => source.carries(axis)),
      PERIOD_MS,
      async (stream) => ({
        sources: stream.sources,
        ...(await stream.read((count, elapsedMs) => count < FEWEST_ROUNDS || elapsedMs < BRISK.windowMs)),
      }),
    );
    const tableErrorDeg = await fixture.trueAngle.errorDeg(axis);
    for (const unit of group.units) {
      const result = results.get(unit)!;
      const trueDeg = referenceDeg + tableErrorDeg + result.zero.zeroDeg;
      const { angleDeg, scatterDeg, steady } = bySdo.get(unit)!;
      result.isSteady &&= steady;
      result.readings.push({ way: 'by SDO', referenceDeg, errorDeg: angleDeg - trueDeg, scatterDeg });
      for (const source of sources.get(unit)!) {
        const own = streamed.samples.get(source)!;
        const shortfall = shortfallOf(source, streamed);
        result.hasPdo = true;
        if (shortfall) result.shortfalls.push(shortfall);
        if (shortfall) continue;
        const rawDeg = source.anglesIn(own, axis);
        const errors = rawDeg.map((readingDeg, position) => ({
          timeMs: own[position]!.timeMs,
          angleDeg: angleBetween(unit, axis, toDegrees(readingDeg / result.stepDeg, result.stepDeg), trueDeg),
        }));
        // A reading whose bytes are in the wrong order jumps about, and its scatter must not excuse it.
        const noiseDeg = Math.min(scatterOf(errors, filters.get(unit)!), 4 * Math.max(scatterDeg, result.stepDeg));
        result.readings.push({
          way: `in ${source.name}`,
          referenceDeg,
          errorDeg: mean(anglesOf(errors)),
          scatterDeg: noiseDeg,
          rawDeg: median(rawDeg),
        });
      }
    }
  }
  return group.map((unit) => results.get(unit)!);
}

/** Reads an axis as a machine would: with the delivered settings, away from level, by SDO and in every TPDO that carries it. */
export function deliveredOf(fixture: Fixture, unit: Unit, axis: Axis): Promise<Delivered> {
  axisSpec(unit, axis);
  fixture.stage.reachDeg(axis);
  return acquire(fixture, `delivered.${axis}`, unit, (group) => takeDelivered(group, axis));
}

/** On a full circle, a reading may be right modulo 360° and still be of no use to a program. */
function verifyRange(unit: Unit, axis: Axis, readings: readonly Reading[]): void {
  const {
    wraps,
    rangeDeg: [lowDeg, highDeg],
  } = axisSpec(unit, axis);
  const astray = readings.find(({ rawDeg }) => rawDeg !== undefined && (rawDeg < lowDeg || rawDeg > highDeg));
  if (wraps && !unit.profile.generic)
    verifyContent(
      !astray,
      `the ${AXIS_NAMES[axis]} slope from ${lowDeg}° to ${highDeg}°`,
      `${roundTo(astray?.rawDeg ?? 0, 2)}° ${astray?.way} at ${astray?.referenceDeg}°`,
    );
}

export function judgeDelivered(bench: Bench, axis: Axis, delivered: Delivered): void {
  const { unit, fixture } = bench;
  const reference = fixture.referenceFor(axis);
  const { readings, shortfalls, hasPdo, isSteady, zero, conditions } = delivered;
  verify(shortfalls.length === 0, 'each TPDO in every cycle', shortfalls[0] ?? '');
  const scatter = Math.sqrt(mean(readings.map(({ scatterDeg }) => scatterDeg ** 2)));
  const errors = readings.map(({ way, referenceDeg, errorDeg }) => ({
    angleDeg: referenceDeg,
    errorDeg,
    budget: {
      ...tableBudget(reference, referenceDeg, zero.uncertaintyDeg),
      quantisation: fromStep(delivered.stepDeg),
      scatter,
    },
    where: `${way} at ${referenceDeg}°`,
  }));
  const figure = rawErrorFigure(new AngleLimits(unit, axis, reference), reference, errors, {
    id: `accuracy.${axis}.delivered-error`,
    title: `the ${AXIS_NAMES[axis]} error with the delivered settings,`,
    conditions: {
      ...conditions,
      read: [...new Set(readings.map(({ way }) => way))].join(', '),
      angles: [...new Set(readings.map(({ referenceDeg }) => `${referenceDeg}°`))].join(', '),
    },
    whyNotBinding: whyNotAsDelivered(unit),
  });
  measure(bench, {
    ...figure,
    caveat: figure.caveat ?? (isSteady ? undefined : whyUnsteady(fixture.settlings.get(unit))),
  });
  verifyRange(unit, axis, readings);
  skipUnless(hasPdo, `the ${AXIS_NAMES[axis]} slope follows the table by SDO, but no TPDO of this sensor carries it`);
}
