import { type Axis, AXIS_NAMES } from '../../../canopen/objects.js';
import { fromStep } from '../../../metrology/decision.js';
import { smearMs } from '../../../metrology/filter-theory.js';
import { findStalls, spikesIn } from '../../../metrology/glitches.js';
import { trailOf } from '../../../metrology/ramps.js';
import {
  flatteningBy,
  type ScanCurve,
  scanCurve,
  SIGNIFICANT_DEVIATIONS,
  trendOf,
} from '../../../metrology/scan-curve.js';
import { type Point, roundTo } from '../../../metrology/statistics.js';
import type { Fixture } from '../../fixture/fixture.js';
import { acquire, type Group } from '../../fixture/group.js';
import { Inconclusive, Skip } from '../../outcomes.js';
import {
  axisSpec,
  expectedLagMs,
  measuringConditions,
  settlingTimeMs,
  slowestFilter,
  stepDeg,
} from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import { spanDeg, warmUp } from '../conditions.js';
import { grossAngleDeg, grossLag } from '../gross-limits.js';
import { oneSourceOf } from '../pdo-source.js';
import { PdoStream } from '../pdo-stream.js';
import { AngleLimits } from './angle-limits.js';
import type { Scan } from './scan-result.js';
import { type NoScan, type Passes, Scanner } from './scanner.js';
import { type SlotZero, slotZeroOf } from './slot-zero.js';
import { Suspicions } from './suspicions.js';
import { plannedVisits } from './sweep-plan.js';

const TOP_SPEED_DEG_PER_S = 7;
/** Long enough that output which freezes twice a minute is seen to. */
const SHORTEST_PASS_S = 20;
const LONGEST_RESOLVING_PASS_S = 50;
const MOST_SMEAR_DEG = 1;
const MOST_SPACING_DEG = 0.25;
const PERIOD_MS = 20;
const CAUGHT_UP = 0.002;
/** A stall shorter than this is a slow update, and no fault. */
const SHORTEST_STALL_MS = 60;
const SLOW_SCAN_SHARE = 0.5;
/** A scan that could miss a narrow bump of this many limits leaves the largest error open. */
const MOST_HIDDEN_LIMITS = 2;
/** A bump that only just stands out of the noise is found every other time. */
const SAFE_DEVIATIONS = 2;
const CREEP_SHARE = 0.2;
const CREEP_REACH_DEG = 1.2;

/** Without the slot's zero, and without what is known of the table's own error. */
function lessBench({ points, noiseDeg }: ScanCurve, { zeroDeg }: SlotZero, table: Passes['table']): ScanCurve {
  return {
    points: points.map(([angleDeg, errorDeg]) => [angleDeg, errorDeg - zeroDeg - table.errorAt(angleDeg)]),
    noiseDeg: Math.hypot(noiseDeg, table.noiseDeg),
  };
}

async function analyse(
  unit: Unit,
  { passes, speedDegPerS, table }: Passes,
  limits: AngleLimits,
  windowDeg: number,
  zero: SlotZero,
): Promise<Omit<Scan, 'periodMs' | 'conditions' | 'stopsDeg'>> {
  const resolutionDeg = await stepDeg(unit);
  const travelIn = (durationMs: number): number => (speedDegPerS * durationMs) / 1000;
  const spikes = passes.map((pass) => spikesIn(pass.map(([angleDeg, readingDeg]) => readingDeg - angleDeg)));
  const unspiked = passes.map((pass, way) =>
    pass.filter(([angleDeg], position) => Math.abs(spikes[way]![position]!) <= grossAngleDeg(limits.baseDeg, angleDeg)),
  ) as Passes['passes'];
  const stalls = findStalls(unspiked, resolutionDeg, travelIn(SHORTEST_STALL_MS));
  const [rising, falling] = unspiked.map((pass, way) =>
    pass.filter(
      ([angleDeg]) => !stalls.frozen[way]!.some(({ fromDeg, toDeg }) => angleDeg >= fromDeg && angleDeg <= toDeg),
    ),
  ) as Passes['passes'];
  const trailDeg = trailOf(rising, falling)?.value ?? 0;
  // A reading that is later than its filter explains has not caught up after the planned run-in.
  const lateDeg = Math.min(
    Math.max(0, trailDeg - travelIn(await expectedLagMs(unit))),
    (passes[0].at(-1)![0] - passes[0][0]![0]) / 3,
  );
  const caughtUp: Passes['passes'] = [
    rising.filter(([angleDeg]) => angleDeg >= passes[0][0]![0] + lateDeg),
    falling.filter(([angleDeg]) => angleDeg <= passes[1].at(-1)![0] - lateDeg),
  ];
  const curve = lessBench(scanCurve(caughtUp, trailDeg, windowDeg), zero, table);
  return {
    curve,
    trend: trendOf(curve),
    flattening: flatteningBy(Math.hypot(travelIn(smearMs(await slowestFilter(unit))), fromStep(windowDeg))),
    trailDeg,
    lagLimit: await grossLag(unit),
    stalls,
    spikes: passes.flatMap((pass, way) =>
      pass.map(([angleDeg], position): Point => [angleDeg, spikes[way]![position]!]),
    ),
    speedDegPerS,
    stepDeg: resolutionDeg,
    zero,
  };
}

async function takeScans(group: Group, axis: Axis): Promise<Map<Unit, Scan | NoScan>> {
  const { fixture } = group;
  const span = spanDeg(group, axis);
  const zeros = await group.each((unit) => slotZeroOf(fixture, unit, axis));
  await warmUp(group);
  const limits = new AngleLimits(group.units[0]!, axis, fixture.referenceFor(axis));
  const settlingMs = await group.longestMs((unit) => settlingTimeMs(unit, CAUGHT_UP));
  const widestMs = await group.longestMs(async (unit) => smearMs(await slowestFilter(unit)));

  return PdoStream.with(group, oneSourceOf(axis), PERIOD_MS, async (stream) => {
    if ([...stream.sources.values()].every((sources) => sources.length === 0))
      return group.map(() => ({ outcome: new Skip(`no TPDO of this sensor carries the ${AXIS_NAMES[axis]} slope`) }));
    const scanner = new Scanner(group, axis, stream, settlingMs);
    const { periodMs } = stream;
    const scanAt = async (speedDegPerS: number): Promise<Map<Unit, Scan | NoScan>> => {
      const taken = await scanner.toAndFro(-span, span, speedDegPerS);
      return group.each(async (unit): Promise<Scan | NoScan> => {
        const passes = taken.get(unit)!;
        if ('outcome' in passes) return passes;
        const scan = await analyse(unit, passes, limits, scanner.windowDeg(passes.speedDegPerS), zeros.get(unit)!);
        const pace = `${stream.sources.get(unit)![0]!.name} every ${Math.round(periodMs)} ms, at ${roundTo(passes.speedDegPerS, 1)}°/s`;
        return { ...scan, periodMs, stopsDeg, conditions: { ...(await measuringConditions(unit)), pace } };
      });
    };
    const stopsDeg: number[] = [];
    // A dead band that errs by twice the limit shows only through a smear of that size.
    const resolvingSpeed = (1000 * MOST_HIDDEN_LIMITS * limits.limitAt(0)) / widestMs;
    let speed = Math.min(
      (2 * span) / resolvingSpeed <= LONGEST_RESOLVING_PASS_S ? resolvingSpeed : Infinity,
      fixture.limits.scanSpeedDegPerS ?? TOP_SPEED_DEG_PER_S,
      fixture.stage.speedDegPerS(axis),
      (2 * span) / SHORTEST_PASS_S,
      (1000 * MOST_SMEAR_DEG) / widestMs,
      (1000 * MOST_SPACING_DEG) / periodMs,
    );
    let results = await scanAt(speed);
    if ([...results.values()].some((scan) => 'curve' in scan && wouldGainFromSlowScan(scan, limits.limitAt(0)))) {
      speed *= SLOW_SCAN_SHARE;
      results = await scanAt(speed);
    }

    const scans = new Map(
      [...results].filter(
        (entry): entry is [Unit, Scan] => !('outcome' in entry[1]) && entry[1].curve.points.length > 0,
      ),
    );
    const suspicions = new Suspicions(
      limits,
      span,
      plannedVisits(group, axis).map(({ referenceDeg }) => referenceDeg),
      scans,
    );
    for (const place of suspicions.places()) {
      const reachDeg = Math.max(CREEP_REACH_DEG, scanner.windowDeg(speed));
      const crept = await scanner.toAndFro(place.angleDeg - reachDeg, place.angleDeg + reachDeg, CREEP_SHARE * speed);
      const curves = new Map<Unit, ScanCurve>();
      for (const [unit, { trailDeg, zero }] of scans) {
        const passes = crept.get(unit);
        if (passes && 'passes' in passes)
          curves.set(
            unit,
            lessBench(
              scanCurve(passes.passes, CREEP_SHARE * trailDeg, scanner.windowDeg(CREEP_SHARE * speed) / 2),
              zero,
              passes.table,
            ),
          );
      }
      stopsDeg.push(...suspicions.stopsAt(place, curves));
    }
    stopsDeg.push(...suspicions.blindEndsDeg());
    return results;
  });
}

/** Scans all units at once, with their delivered settings, and then creeps over the places that look worst. */
export function scanOf(fixture: Fixture, unit: Unit, axis: Axis): Promise<Scan | NoScan> {
  axisSpec(unit, axis);
  fixture.stage.reachDeg(axis);
  return acquire<Scan | NoScan>(fixture, `scan.${axis}`, unit, async (group) => {
    if (!fixture.stage.isMotorised)
      return group.map(() => ({
        outcome: new Skip('a table that is set by hand, or has a fixed speed, cannot scan', 'rig'),
      }));
    return takeScans(group, axis).catch((error: unknown) => {
      if (error instanceof Inconclusive) return group.map(() => ({ outcome: error }));
      throw error;
    });
  });
}

/** The height from which the scan finds a bump that is 2° wide at its foot. */
export function smallestBumpDeg({ curve, flattening, stepDeg: resolutionDeg }: Scan): number {
  return flattening * Math.max(SIGNIFICANT_DEVIATIONS * curve.noiseDeg, resolutionDeg / 2);
}

export function isTooNoisy(scan: Scan, limitDeg: number): boolean {
  return smallestBumpDeg(scan) > MOST_HIDDEN_LIMITS * limitDeg;
}

/** A slower scan flattens a bump less. It is not worth the time for a unit that would still be too noisy. */
function wouldGainFromSlowScan(scan: Scan, limitDeg: number): boolean {
  const noiseDeg = scan.curve.noiseDeg * (1 + SAFE_DEVIATIONS / SIGNIFICANT_DEVIATIONS);
  const couldMiss = isTooNoisy({ ...scan, curve: { ...scan.curve, noiseDeg } }, limitDeg);
  return couldMiss && !isTooNoisy({ ...scan, flattening: 1 }, limitDeg);
}
