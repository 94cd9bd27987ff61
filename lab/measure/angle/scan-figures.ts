import { AXIS_NAMES } from '../../../canopen/objects.js';
import { type Budget, fromBound, fromStep } from '../../../metrology/decision.js';
import { intervalsOf } from '../../../metrology/dynamics.js';
import type { Stall } from '../../../metrology/glitches.js';
import { highest, interpolate, median, type Point, robustDeviation, roundTo } from '../../../metrology/statistics.js';
import type { Series } from '../../../record/schema.js';
import type { Reference } from '../../../rigs/rig.js';
import { Inconclusive, type Shaking } from '../../outcomes.js';
import { wantedSpanDeg } from '../conditions.js';
import { asOneReading, type Figure } from '../figures.js';
import { GROSS_FROZEN, grossAngle, grossAngleDeg, type GrossLimit, grossWidth } from '../gross-limits.js';
import type { AngleLimits } from './angle-limits.js';
import { rawErrorFigure } from './raw-errors.js';
import { tableBudget } from './readings.js';
import type { Scan } from './scan-result.js';

/** The largest of some hundred noisy values lies about twice this many deviations out. */
const MANY_VALUES = 2;
/** A wrong time can move both ends of a stretch. */
const ENDS = 2;
const MOST_PLOTTED_POINTS = 180;

/** Turns one scan into figures. */
export class ScanJudge {
  private readonly points: Point[];

  constructor(
    private readonly scan: Scan,
    private readonly limits: AngleLimits,
    private readonly reference: Reference,
  ) {
    const spanDeg = wantedSpanDeg(limits.unit, limits.axis);
    this.points = scan.curve.points.filter(([angleDeg]) => Math.abs(angleDeg) <= spanDeg);
  }

  error(): Figure {
    const { scan, limits, reference } = this;
    if (this.points.length === 0) throw new Inconclusive('the scan left no readings within the range');
    const random = { scatter: MANY_VALUES * scan.curve.noiseDeg, quantisation: fromStep(scan.stepDeg) };
    const errors = this.points.map(([angleDeg, errorDeg]) => ({
      angleDeg,
      errorDeg,
      budget: { ...tableBudget(reference, angleDeg, scan.zero.uncertaintyDeg), ...random },
      where: `at ${Math.round(10 * angleDeg) / 10 + 0}°`,
    }));
    const figure = rawErrorFigure(limits, reference, errors, {
      id: `scan.${limits.axis}.error`,
      title: `the ${AXIS_NAMES[limits.axis]} error in the scan`,
      conditions: scan.conditions,
      whyNotBinding: 'that limit holds for a sensor at rest',
    });
    return { ...figure, changePerMs: this.changeDegPerMs(), vibrationCanAdd: asOneReading };
  }

  spike(): Figure {
    const { spikes, stepDeg } = this.scan;
    const isOver = ([angleDeg, sizeDeg]: Point): boolean =>
      Math.abs(sizeDeg) > grossAngleDeg(this.limits.baseDeg, angleDeg);
    const over = spikes.filter(isOver);
    const [angleDeg, sizeDeg] = highest(over.length > 0 ? over : spikes, ([, size]) => Math.abs(size))!;
    const budget = {
      scatter: MANY_VALUES * robustDeviation(intervalsOf(spikes.map(([, size]) => size))),
      quantisation: fromStep(stepDeg),
    };
    return {
      ...this.figure(
        'spike',
        `largest spike${over.length > 0 ? `, at ${roundTo(angleDeg, 1)}°` : ''}`,
        Math.abs(sizeDeg),
        budget,
      ),
      ...grossAngle(this.limits.baseDeg, angleDeg),
    };
  }

  frozen(): Figure {
    const { stalls, speedDegPerS, periodMs } = this.scan;
    const longestDeg = Math.max(0, ...stalls.frozen.flat().map(({ widthDeg }) => widthDeg));
    const figure = this.figure(
      'frozen',
      'longest time for which the output was frozen',
      (1000 * longestDeg) / speedDegPerS,
      { 'time between PDOs': periodMs },
    );
    return { ...figure, unit: 'ms', changePerMs: ENDS, vibrationCanAdd: this.asTravelTime, ...GROSS_FROZEN };
  }

  /** One speed cannot tell lag from hysteresis, so the limit allows for the most hysteresis that would pass. */
  lag(): Figure {
    const { trailDeg, speedDegPerS, periodMs, lagLimit } = this.scan;
    const { reportDelayMs, backlashDeg } = this.reference;
    const timeOfMs = (travelDeg: number): number => (1000 * travelDeg) / speedDegPerS;
    const allowanceMs = Math.round(timeOfMs(this.limits.baseDeg / 2));
    const budget = {
      'position reports': fromBound(reportDelayMs),
      backlash: fromBound(timeOfMs(backlashDeg / 2)),
      'time between PDOs': fromStep(periodMs),
      quantisation: timeOfMs(fromStep(this.scan.stepDeg)),
    };
    return {
      ...this.figure('lag', 'lag of the PDO', timeOfMs(trailDeg), budget),
      unit: 'ms',
      changePerMs: ENDS,
      vibrationCanAdd: undefined,
      ownLimit: lagLimit.ownLimit + allowanceMs,
      limitBasis: `${lagLimit.limitBasis}, plus ${allowanceMs} ms for hysteresis`,
    };
  }

  deadBand(): Figure {
    const worst = this.worstOf(this.scan.stalls.deadBands);
    const place = worst ? `, from ${roundTo(worst.fromDeg, 1)}° to ${roundTo(worst.toDeg, 1)}°` : '';
    return this.widthFigure('dead-band', `widest dead band${place}`, worst?.widthDeg ?? 0, worst);
  }

  step(): Figure {
    const { stalls, stepDeg } = this.scan;
    const worst = this.worstOf(stalls.steps);
    // The filter rounds the edges of a stall, but not the jump from one to the next.
    const jumpDeg = worst && median(intervalsOf(stalls.steps.map(({ readingDeg }) => readingDeg)).map(Math.abs));
    const usualDeg = worst && median(stalls.steps.map(({ widthDeg }) => widthDeg));
    const sizeDeg = worst ? Math.min(jumpDeg!, 1.5 * usualDeg!) : 0;
    return this.widthFigure(
      'step',
      'steps of the output, beyond its resolution',
      Math.max(0, sizeDeg - stepDeg),
      worst,
    );
  }

  /** Each plotted point is the worst of its stretch, so that a narrow bump shows. */
  series(): Series {
    const stride = Math.ceil(this.points.length / MOST_PLOTTED_POINTS);
    const rows = Array.from({ length: Math.ceil(this.points.length / stride) }, (_, part) => {
      const stretch = this.points.slice(part * stride, (part + 1) * stride);
      const usualDeg = interpolate(this.scan.trend, stretch[0]![0]);
      const [angleDeg, errorDeg] = highest(stretch, ([, value]) => Math.abs(value - usualDeg))!;
      return [roundTo(angleDeg, 2), roundTo(errorDeg, 3)];
    });
    return { id: `scan.${this.limits.axis}`, columns: ['referenceDeg', 'errorDeg'], rows };
  }

  /** A reading that the vibration pushes back seems to stand still. */
  private readonly asTravelTime = (room: Shaking): number => (2000 * asOneReading(room)) / this.scan.speedDegPerS;

  private limitFor(stall: Stall | undefined): GrossLimit {
    return grossWidth(this.limits.baseDeg, stall ? (stall.fromDeg + stall.toDeg) / 2 : 0);
  }

  private worstOf(stalls: readonly Stall[]): Stall | undefined {
    return highest(stalls, (stall) => stall.widthDeg / this.limitFor(stall).ownLimit);
  }

  private widthFigure(name: string, title: string, widthDeg: number, stall: Stall | undefined): Figure {
    const { speedDegPerS, periodMs } = this.scan;
    return {
      ...this.figure(name, title, widthDeg, { 'travel between PDOs': fromBound((speedDegPerS * periodMs) / 1000) }),
      ...this.limitFor(stall),
    };
  }

  private figure(name: string, title: string, value: number, budget: Budget): Figure {
    const { axis } = this.limits;
    return {
      id: `scan.${axis}.${name}`,
      title: `the ${AXIS_NAMES[axis]} scan: ${title}`,
      value,
      unit: 'deg',
      conditions: this.scan.conditions,
      budget,
      changePerMs: this.changeDegPerMs(),
      vibrationCanAdd: asOneReading,
    };
  }

  private changeDegPerMs(): number {
    return (ENDS * this.scan.speedDegPerS) / 1000;
  }
}
