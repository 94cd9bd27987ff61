import { AXIS_NAMES } from '../../../canopen/objects.js';
import { analyseSweep, isAtSeam } from '../../../metrology/accuracy.js';
import { RADIANS_PER_DEGREE } from '../../../metrology/compound.js';
import { type Budget, decide, expandedUncertainty, fromBound, fromStep } from '../../../metrology/decision.js';
import {
  highest,
  interpolate,
  type Largest,
  largestMagnitude,
  largestWithoutBias,
  mean,
  roundTo,
} from '../../../metrology/statistics.js';
import type { Series } from '../../../record/schema.js';
import type { Reference } from '../../../rigs/rig.js';
import { Skip } from '../../outcomes.js';
import type { Unit } from '../../unit/unit.js';
import { neededSpanDeg, wantedSpanDeg } from '../conditions.js';
import { type Figure, SECOND_METHOD } from '../figures.js';
import { grossAngle, grossGain } from '../gross-limits.js';
import { AngleLimits, isIn, statedIn, type Zone } from './angle-limits.js';
import { PRECISE, tableBudget, whyUnsteady } from './readings.js';
import { isTooNoisy, smallestBumpDeg } from './scan.js';
import type { Sweep } from './sweep.js';

const SETTLING_BOUND = { ms: 200, share: 0.25 };

type Points = Sweep['points'];

/** Turns one sweep into figures, each with its uncertainty budget and its limit. */
export class SweepJudge {
  private readonly figures;
  private readonly limits: AngleLimits;
  private readonly scatterDeg: number;

  constructor(
    private readonly sweep: Sweep,
    private readonly unit: Unit,
    private readonly reference: Reference,
  ) {
    this.figures = analyseSweep(sweep.points);
    this.limits = new AngleLimits(unit, sweep.axis, reference);
    this.scatterDeg = Math.sqrt(mean(sweep.points.map(({ scatterDeg }) => scatterDeg ** 2)));
  }

  /** One figure for each zone. The innermost has the plain id. */
  largestErrors(): Figure[] {
    return this.limits.zones.flatMap((zone) => {
      const points = this.sweep.points.filter(({ referenceDeg }) => isIn(zone, referenceDeg));
      return points.length > 0 ? this.largestErrorIn(zone, points) : [];
    });
  }

  /** It has no limit unless the user gives one, since a table that creeps looks the same. */
  settlingTime(): Figure[] {
    const { settling } = this.sweep;
    if (!settling?.hasSettled) return [];
    const { moveDeg, timeMs, toleranceDeg, filter } = settling;
    return [
      {
        id: 'step.settling',
        title: 'the settling time after a move',
        value: timeMs,
        unit: 'ms',
        conditions: { filter, move: `${roundTo(moveDeg, 1)}°`, within: `${roundTo(toleranceDeg, 3)}°, or the noise` },
        // The end of a tail is flat, so one step of the resolution moves it far.
        budget: { 'end of the tail': fromBound(SETTLING_BOUND.ms + SETTLING_BOUND.share * timeMs) },
      },
    ];
  }

  offset(): Figure {
    const budget = {
      reference: fromBound(this.reference.accuracyDeg ?? 0),
      mounting: this.sweep.zero.uncertaintyDeg,
      // Both visits to level share their rounding.
      quantisation: fromStep(this.sweep.stepDeg),
      scatter: Math.SQRT1_2 * this.scatterDeg,
    };
    const figure = this.figure('offset', 'offset at level', this.figures.offsetDeg, budget);
    return {
      ...figure,
      conditions: { ...figure.conditions, "slot's zero": this.sweep.zero.source },
      ...grossAngle(this.limits.baseDeg, 0),
      ...this.limits.underConditions(figure.id, this.unit.profile.accuracy.offsetLimitDeg),
    };
  }

  gainError(): Figure {
    // At worst, the table errs one way at one end and the other way at the other.
    const budget = {
      reference: (100 * fromBound(this.reference.accuracyDeg ?? 0)) / this.sweep.spanDeg,
      ...this.randomBudget(100 / this.figures.spreadDeg),
    };
    return {
      ...this.figure('gain-error', 'gain error', this.figures.gainErrorPercent, budget),
      unit: '%',
      vibrationCanAdd: (room) => (100 * room.reachDeg(PRECISE.windowMs)) / this.sweep.spanDeg,
      method: this.lineMethod,
      ...grossGain(this.limits.baseDeg, this.sweep.spanDeg),
    };
  }

  nonLinearity(): Figure {
    const largest = largestWithoutBias(this.figures.residualsDeg, this.scatterDeg);
    const budget = { reference: fromBound(this.reference.accuracyDeg ?? 0), ...this.largestBudget(largest, 1) };
    return {
      ...this.figure('non-linearity', 'non-linearity', largest.value, budget),
      method: this.lineMethod,
      ...grossAngle(this.limits.baseDeg, this.sweep.spanDeg),
    };
  }

  hysteresis(): Figure {
    const largest = largestWithoutBias(this.figures.gapsDeg, Math.SQRT2 * this.scatterDeg);
    const budget = { backlash: fromBound(this.reference.backlashDeg), ...this.largestBudget(largest, Math.SQRT2) };
    return { ...this.figure('hysteresis', 'hysteresis', largest.value, budget), ...grossAngle(this.limits.baseDeg, 0) };
  }

  /** The largest change of the other axis from what it read when level. */
  crossAxis(): Figure {
    const points = this.sweep.points.flatMap(({ referenceDeg, otherAxisDeg }) =>
      otherAxisDeg === undefined ? [] : [{ referenceDeg, otherAxisDeg }],
    );
    const levelDeg = mean(
      points.filter(({ referenceDeg }) => referenceDeg === 0).map(({ otherAxisDeg }) => otherAxisDeg),
    );
    const tiltDeg = Math.min(90, largestMagnitude(points.map(({ referenceDeg }) => referenceDeg)));
    const isRoll = this.unit.profile.geometry === 'pitch-roll' && this.sweep.axis === 'x';
    const yawGain = (isRoll ? Math.tan : Math.sin)(tiltDeg * RADIANS_PER_DEGREE);
    const largest = largestWithoutBias(
      points.map(({ otherAxisDeg }) => otherAxisDeg - levelDeg),
      this.scatterDeg,
    );
    const budget = {
      'fixture yaw': fromBound(this.reference.yawDeg * yawGain),
      mounting: fromBound(this.reference.levelDeg),
      ...this.largestBudget(largest, Math.SQRT2),
    };
    const figure = this.figure('cross-axis', 'tilt: cross-axis error', largest.value, budget);
    return {
      ...figure,
      ...grossAngle(this.limits.baseDeg, tiltDeg),
      ...this.limits.underConditions(figure.id, this.unit.profile.accuracy.crossAxisLimitDeg),
    };
  }

  series(): Series {
    const { points, axis, timing, scan } = this.sweep;
    return {
      id: `sweep.${axis}`,
      columns: ['referenceDeg', 'errorDeg', 'direction', 'manualLimitDeg', 'limitDeg', 'followUp'],
      rows: points.map(({ referenceDeg, errorDeg, direction, followUp }) => [
        referenceDeg,
        roundTo(this.judgedError(errorDeg), 4),
        direction,
        this.limits.zoneAt(referenceDeg).manualDeg ?? 0,
        roundTo(this.limits.limitAt(referenceDeg), 4),
        Number(followUp ?? false),
      ]),
      notes: {
        removedOffsetDeg: this.limits.removesOffset ? roundTo(this.figures.offsetDeg, 4) : 0,
        stepDeg: this.sweep.stepDeg,
        wantedSpanDeg: wantedSpanDeg(this.unit, axis),
        ...('curve' in scan && {
          scanSpeedDegPerS: roundTo(scan.speedDegPerS, 2),
          smallestBumpDeg: roundTo(smallestBumpDeg(scan), 3),
        }),
        ...Object.fromEntries(Object.entries(timing).map(([part, durationMs]) => [part, Math.round(durationMs)])),
      },
    };
  }

  private largestErrorIn(zone: Zone, points: Points): Figure[] {
    const { spanDeg, zero } = this.sweep;
    const { removesOffset } = this.limits;
    const edgeDeg = Math.min(zone.toDeg, spanDeg);
    const largest = largestWithoutBias(
      points.map(({ errorDeg }) => this.judgedError(errorDeg)),
      this.scatterDeg,
    );
    const atDeg = points[largest.position]!.referenceDeg;
    const table = tableBudget(this.reference, edgeDeg, removesOffset ? 0 : zero.uncertaintyDeg);
    // With the offset taken out, the error at level enters every point.
    const budget = removesOffset
      ? {
          ...table,
          ...this.largestBudget(largest, 1),
          'offset at level': Math.hypot(
            table.reference! / 2,
            fromStep(this.sweep.stepDeg),
            Math.SQRT1_2 * this.scatterDeg,
          ),
        }
      : { ...table, ...this.largestBudget(largest, 1) };
    // What lies between the stops can only make the error larger, so it must not stand in the way of a fail.
    const unvisited = this.verdictOn(largest.value, atDeg, budget) === 'fail' ? 0 : this.unvisitedDeg(zone, points) / 2;
    const title = `largest error ${zone.fromDeg < 0 ? 'within' : 'out to'} ±${edgeDeg}°`;
    const common = this.figure('', title, largest.value, { ...budget, 'between the angles': unvisited });
    const figure: Figure = {
      ...common,
      id: zone.id,
      conditions: {
        ...common.conditions,
        span: `±${edgeDeg}°`,
        'zero offset': removesOffset ? 'removed' : 'included',
        'found at': `${atDeg}°`,
      },
      manualLimit: zone.manualDeg,
      typical: zone.typicalDeg,
      ...grossAngle(this.unit.limits.angleDeg, atDeg),
      caveat: this.caveatIn(zone) ?? common.caveat,
    };
    return [figure, ...this.grossErrorIn(points, atDeg, budget)];
  }

  /** A gross limit grows with the angle, so a smaller error nearer to level than the largest may be the one that breaks it. */
  private grossErrorIn(points: Points, largestAtDeg: number, budget: Budget): Figure[] {
    const { limits } = this;
    const { errorDeg, referenceDeg } = highest(
      points,
      (point) => Math.abs(this.judgedError(point.errorDeg)) / limits.limitAt(point.referenceDeg),
    )!;
    const worstDeg = this.judgedError(errorDeg);
    if (
      limits.limitAt(referenceDeg) === limits.limitAt(largestAtDeg) ||
      this.verdictOn(worstDeg, referenceDeg, budget) === 'pass'
    )
      return [];
    return [
      {
        ...this.figure('gross-error', `error at ${referenceDeg}°`, worstDeg, budget),
        ...grossAngle(this.unit.limits.angleDeg, referenceDeg),
      },
    ];
  }

  /** The second method took the stops at the seam into the line. */
  private get lineMethod(): number {
    return SECOND_METHOD + Number(isAtSeam(this.sweep.spanDeg));
  }

  private verdictOn(errorDeg: number, angleDeg: number, budget: Budget): ReturnType<typeof decide> {
    return decide(errorDeg, this.limits.limitAt(angleDeg), expandedUncertainty(budget), this.unit.limits.decision);
  }

  /** Why an error within the limit proves nothing in this zone. */
  private caveatIn(zone: Zone): string | undefined {
    const { spanDeg, axis, scan } = this.sweep;
    const neededDeg = neededSpanDeg(this.unit, axis);
    if (zone.isOutOfConditions && zone.userDeg === undefined) return this.limits.conditionsCaveat;
    if (spanDeg < neededDeg && statedIn(zone) !== undefined)
      return `the table reaches only ±${spanDeg}° of ±${neededDeg}°; set accuracy.spanDeg in a limits file to accept that`;
    if ('outcome' in scan)
      return scan.outcome instanceof Skip
        ? undefined
        : `the angles between the stops were not scanned: ${scan.outcome.message}`;
    return isTooNoisy(scan, this.limits.limitAt(Math.max(0, zone.fromDeg) + 0.001))
      ? `the scan is too noisy to find a narrow error below ${roundTo(smallestBumpDeg(scan), 2)}°`
      : undefined;
  }

  /** By how much the scan's trend is larger somewhere in the zone than at any stop. */
  private unvisitedDeg(zone: Zone, points: Points): number {
    const { scan, spanDeg } = this.sweep;
    if (!('trend' in scan) || scan.trend.length === 0) return 0;
    const offsetDeg = this.limits.removesOffset ? interpolate(scan.trend, 0) : 0;
    const anywhere = scan.trend.filter(([angleDeg]) => isIn(zone, angleDeg) && Math.abs(angleDeg) <= spanDeg);
    const visitedDeg = largestMagnitude(
      points.map(({ referenceDeg }) => interpolate(scan.trend, referenceDeg) - offsetDeg),
    );
    return Math.max(0, largestMagnitude(anywhere.map(([, errorDeg]) => errorDeg - offsetDeg)) - visitedDeg);
  }

  private judgedError(errorDeg: number): number {
    return errorDeg - (this.limits.removesOffset ? this.figures.offsetDeg : 0);
  }

  private randomBudget(factor: number): Budget {
    return { quantisation: factor * fromStep(this.sweep.stepDeg), scatter: factor * this.scatterDeg };
  }

  /** U reaches back to the largest that was seen, so that no pass contradicts a reading. */
  private largestBudget({ correction }: Largest, factor: number): Budget {
    return { ...this.randomBudget(factor), 'choice of the largest': correction / 2 };
  }

  private figure(name: string, title: string, value: number, budget: Budget): Figure {
    const { axis, conditions, points } = this.sweep;
    return {
      id: `accuracy.${axis}.${name}`,
      title: `the ${AXIS_NAMES[axis]} ${title}`,
      value,
      unit: 'deg',
      method: SECOND_METHOD,
      conditions,
      budget: this.reference.accuracyDeg === undefined ? null : budget,
      caveat: points.every(({ steady }) => steady) ? undefined : whyUnsteady(this.sweep.settling),
      vibrationCanAdd: (room) => room.reachDeg(PRECISE.windowMs),
    };
  }
}
