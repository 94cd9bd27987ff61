import { AXIS_NAMES } from '../../canopen/objects.js';
import type { AccuracyBand } from '../../devices/schema.js';
import { analyseSweep } from '../../metrology/accuracy.js';
import { type Budget, fromBound, fromStep } from '../../metrology/decision.js';
import { largestMagnitude, mean, roundTo } from '../../metrology/statistics.js';
import type { Series } from '../../record/schema.js';
import type { Reference } from '../../rigs/rig.js';
import type { Figure } from './figures.js';
import type { Unit } from '../unit/unit.js';
import { wantedSpanDeg } from './conditions.js';
import type { Sweep } from './sweep.js';

const RADIANS_PER_DEGREE = Math.PI / 180;

/** The bands that hold at a temperature, narrowest first, and the tightest of each width. */
export function bandsAt(unit: Unit, temperatureC: number): AccuracyBand[] {
  const holding = unit.profile.accuracy.bands.filter(
    ({ temperatureC: range }) => !range || (temperatureC >= range[0] && temperatureC <= range[1]),
  );
  return holding
    .sort((a, b) => a.withinDeg - b.withinDeg || a.limitDeg - b.limitDeg)
    .filter((band, position, all) => all[position - 1]?.withinDeg !== band.withinDeg);
}

/** Turns one sweep into figures, each with its uncertainty budget and the manual's limit. */
export class SweepJudge {
  private readonly figures;
  private readonly bands: AccuracyBand[];
  private readonly removesOffset: boolean;
  private readonly scatterDeg: number;

  constructor(
    private readonly sweep: Sweep,
    private readonly unit: Unit,
    private readonly reference: Reference,
  ) {
    this.figures = analyseSweep(sweep.points);
    this.bands = bandsAt(unit, reference.ambientC);
    this.removesOffset = unit.profile.accuracy.removeOffset && !unit.limits.rawError;
    this.scatterDeg = Math.sqrt(mean(sweep.points.map(({ scatterDeg }) => scatterDeg ** 2)));
  }

  /** One figure for each band. The narrowest band has the plain id. */
  largestErrors(): Figure[] {
    const { points, spanDeg, axis } = this.sweep;
    const wantedDeg = wantedSpanDeg(this.unit, axis);
    const bands: Partial<AccuracyBand>[] = this.bands.length > 0 ? this.bands : [{}];
    return bands.flatMap(({ withinDeg = Infinity, limitDeg, typicalDeg }, position) => {
      const fromDeg = bands[position - 1]?.withinDeg ?? -1;
      if (fromDeg >= wantedDeg) return [];
      const errors = points
        .filter(({ referenceDeg }) => Math.abs(referenceDeg) > fromDeg && Math.abs(referenceDeg) <= withinDeg)
        .map(({ errorDeg }) => this.judgedError(errorDeg));
      const edgeDeg = Math.min(withinDeg, wantedDeg);
      const figure = this.figure(
        position === 0 ? 'max-error' : `max-error.to-${withinDeg}`,
        `largest error ${position === 0 ? 'within' : 'out to'} ±${Math.min(edgeDeg, spanDeg)}°`,
        largestMagnitude(errors),
        this.pointBudget(edgeDeg),
      );
      const isShort = spanDeg < wantedDeg && limitDeg !== undefined;
      const caveat = isShort
        ? `the table reaches only ±${spanDeg}° of ±${wantedDeg}°; set accuracy.spanDeg in a limits file to accept that`
        : figure.caveat;
      const conditions = {
        ...figure.conditions,
        span: `±${Math.min(edgeDeg, spanDeg)}°`,
        'zero offset': this.removesOffset ? 'removed' : 'included',
      };
      return errors.length > 0 ? [{ ...figure, conditions, manualLimit: limitDeg, typical: typicalDeg, caveat }] : [];
    });
  }

  offset(): Figure {
    const { accuracyDeg = 0, levelDeg } = this.reference;
    const budget = {
      reference: fromBound(accuracyDeg),
      mounting: fromBound(levelDeg),
      ...this.randomBudget(1 / Math.sqrt(this.figures.angleCount)),
    };
    return {
      ...this.figure('offset', 'offset', this.figures.offsetDeg, budget),
      manualLimit: this.bands.length > 0 ? this.unit.profile.accuracy.offsetLimitDeg : undefined,
    };
  }

  gainError(): Figure {
    // At worst, the table errs one way at one end and the other way at the other.
    const budget = {
      reference: (100 * fromBound(this.reference.accuracyDeg ?? 0)) / this.sweep.spanDeg,
      ...this.randomBudget(100 / this.figures.spreadDeg),
    };
    return { ...this.figure('gain-error', 'gain error', this.figures.gainErrorPercent, budget), unit: '%' };
  }

  nonLinearity(): Figure {
    return this.figure('non-linearity', 'non-linearity', this.figures.nonLinearityDeg, {
      reference: fromBound(this.reference.accuracyDeg ?? 0),
      ...this.randomBudget(1),
    });
  }

  hysteresis(): Figure {
    return this.figure('hysteresis', 'hysteresis', this.figures.hysteresisDeg, {
      backlash: fromBound(this.reference.backlashDeg),
      ...this.randomBudget(Math.SQRT2),
    });
  }

  /** The largest change of the other axis from what it read when level. */
  crossAxis(): Figure {
    const points = this.sweep.points.flatMap(({ referenceDeg, otherAxisDeg }) =>
      otherAxisDeg === undefined ? [] : [{ referenceDeg, otherAxisDeg }],
    );
    const levelDeg = mean(
      points.filter(({ referenceDeg }) => referenceDeg === 0).map(({ otherAxisDeg }) => otherAxisDeg),
    );
    const { yawDeg, levelDeg: tiltDeg } = this.reference;
    const yawGain =
      this.unit.profile.geometry === 'pitch-roll' && this.sweep.axis === 'x'
        ? Math.tan(60 * RADIANS_PER_DEGREE)
        : Math.sin(Math.min(90, this.sweep.spanDeg) * RADIANS_PER_DEGREE);
    const budget = {
      'fixture yaw': fromBound(yawDeg * yawGain),
      mounting: fromBound(tiltDeg),
      ...this.randomBudget(Math.SQRT2),
    };
    const figure = this.figure(
      'cross-axis',
      'tilt: cross-axis error',
      largestMagnitude(points.map(({ otherAxisDeg }) => otherAxisDeg - levelDeg)),
      budget,
    );
    return { ...figure, manualLimit: this.bands.length > 0 ? this.unit.profile.accuracy.crossAxisLimitDeg : undefined };
  }

  series(): Series {
    const { points, axis, timing } = this.sweep;
    const limitAt = (angleDeg: number): number =>
      this.bands.find(({ withinDeg }) => Math.abs(angleDeg) <= withinDeg)?.limitDeg ?? 0;
    return {
      id: `sweep.${axis}`,
      columns: ['referenceDeg', 'errorDeg', 'direction', 'manualLimitDeg'],
      rows: points.map(({ referenceDeg, errorDeg, direction }) => [
        referenceDeg,
        roundTo(this.judgedError(errorDeg), 4),
        direction,
        limitAt(referenceDeg),
      ]),
      notes: {
        removedOffsetDeg: this.removesOffset ? roundTo(this.figures.offsetDeg, 4) : 0,
        ...Object.fromEntries(Object.entries(timing).map(([part, durationMs]) => [part, Math.round(durationMs)])),
      },
    };
  }

  private judgedError(errorDeg: number): number {
    return errorDeg - (this.removesOffset ? this.figures.offsetDeg : 0);
  }

  private randomBudget(factor: number): Budget {
    return { quantisation: factor * fromStep(this.sweep.stepDeg), scatter: factor * this.scatterDeg };
  }

  private pointBudget(edgeDeg: number): Budget {
    const { accuracyDeg = 0, levelDeg, backlashDeg, yawDeg } = this.reference;
    const yawLossDeg =
      (Math.tan(Math.min(85, edgeDeg) * RADIANS_PER_DEGREE) * (yawDeg * RADIANS_PER_DEGREE) ** 2) /
      2 /
      RADIANS_PER_DEGREE;
    return {
      reference: fromBound(accuracyDeg),
      mounting: fromBound((this.removesOffset ? 0 : levelDeg) + yawLossDeg),
      backlash: fromBound(backlashDeg / 2),
      ...this.randomBudget(1),
    };
  }

  private figure(name: string, title: string, value: number, budget: Budget): Figure {
    const { axis, conditions, points } = this.sweep;
    return {
      id: `accuracy.${axis}.${name}`,
      title: `the ${AXIS_NAMES[axis]} ${title}`,
      value,
      unit: 'deg',
      conditions,
      budget: this.reference.accuracyDeg === undefined ? null : budget,
      caveat: points.every(({ steady }) => steady) ? undefined : 'the reading did not come to rest at every angle',
    };
  }
}
