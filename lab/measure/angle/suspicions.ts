import { type ScanCurve, SIGNIFICANT_DEVIATIONS, worstCaseOf } from '../../../metrology/scan-curve.js';
import { highest, interpolate, median, type Point } from '../../../metrology/statistics.js';
import type { Unit } from '../../unit/unit.js';
import { grossAngleDeg } from '../gross-limits.js';
import { type AngleLimits, isIn } from './angle-limits.js';
import type { Scan } from './scan-result.js';

/** A place that looks worse than the planned stops would show, and the units that it does so for. */
export interface Place {
  angleDeg: number;
  units: Unit[];
}

/** An excess below this share of the limit is not worth a stop. */
const MATERIAL_SHARE = 0.1;
/** A second place in a zone gets a look only if it may be this near to the limit. */
const NEAR_LIMIT_SHARE = 0.8;
const MOST_PLACES_PER_UNIT = 4;
/** One creep covers what lies this near. */
const SAME_PLACE_DEG = 0.6;
/** A stop every so far sees most of the narrowest bump. */
const BLIND_SPACING_DEG = 0.6;

/** Decides from the scans where the sweep must stop and measure properly. The scans themselves only point. */
export class Suspicions {
  constructor(
    private readonly limits: AngleLimits,
    private readonly spanDeg: number,
    private readonly plannedDeg: readonly number[],
    private readonly scans: ReadonlyMap<Unit, Scan>,
  ) {}

  /** Each unit's suspect places. Where there are none, the worst place of the worst unit still gets a look. */
  places(): Place[] {
    const places: Place[] = [];
    for (const [unit, scan] of this.scans) {
      for (const [angleDeg] of this.suspectsOf(scan)) {
        const near = places.find((place) => Math.abs(place.angleDeg - angleDeg) <= SAME_PLACE_DEG);
        if (near) near.units.push(unit);
        else places.push({ angleDeg, units: [unit] });
      }
    }
    if (places.length > 0) return places.sort((a, b) => a.angleDeg - b.angleDeg);
    const worst = [...this.scans].flatMap(([unit, scan]) =>
      this.worstOf(this.judged(scan, scan.trend)).map((point) => ({ unit, point })),
    );
    const chosen = highest(worst, ({ point }) => this.shareOf(point));
    return chosen ? [{ angleDeg: chosen.point[0], units: [chosen.unit] }] : [];
  }

  /** Where exactly to stop, by the finer curves of a creep. It may also show fine ripple in units that were not suspect. */
  stopsAt(place: Place, curves: ReadonlyMap<Unit, ScanCurve>): number[] {
    return [...this.scans].flatMap(([unit, scan]) => {
      const [curve, isSuspect] = [curves.get(unit), place.units.includes(unit)];
      const [worst] = curve ? this.worstOf(this.judged(scan, curve.points)) : [];
      if (!curve || !worst) return isSuspect ? [place.angleDeg] : [];
      return isSuspect ||
        this.exceedsPlanned(scan, worst, Math.max(curve.noiseDeg, scan.curve.noiseDeg, scan.stepDeg / 4))
        ? [worst[0]]
        : [];
    });
  }

  /** The reading trails the table, so a scan that cannot overrun the range stops short of its ends. */
  blindEndsDeg(): number[] {
    const scans = [...this.scans.values()];
    if (scans.length === 0) return [];
    return [-1, 1].flatMap((side) => {
      const blindDeg = this.spanDeg - median(scans.map(({ curve }) => side * curve.points.at(side > 0 ? -1 : 0)![0]));
      const count = Math.min(10, Math.floor(blindDeg / BLIND_SPACING_DEG));
      return Array.from({ length: count }, (_, stop) => side * (this.spanDeg - (stop + 1) * BLIND_SPACING_DEG));
    });
  }

  private suspectsOf(scan: Scan): Point[] {
    const worstCase = this.judged(scan, worstCaseOf(scan.curve, scan.trend, scan.flattening));
    const suspects = this.limits.zones.flatMap((zone) => {
      const own = worstCase.filter(
        (point) => isIn(zone, point[0]) && this.exceedsPlanned(scan, point, scan.curve.noiseDeg),
      );
      const [first] = this.worstOf(own);
      if (!first) return [];
      const others = own.filter(([angleDeg]) => Math.abs(angleDeg - first[0]) > 4 * SAME_PLACE_DEG);
      // A gross limit grows with the angle, so the largest error may lie elsewhere than the worst one.
      const largest = highest(others, ([, errorDeg]) => Math.abs(errorDeg));
      const isLarger = largest && Math.abs(largest[1]) > Math.abs(first[1]);
      return [
        first,
        ...(isLarger ? [largest] : this.worstOf(others).filter((point) => this.shareOf(point) > NEAR_LIMIT_SHARE)),
      ];
    });
    suspects.sort((a, b) => this.shareOf(b) - this.shareOf(a));
    return suspects.slice(0, this.isHopeless(scan) ? 1 : MOST_PLACES_PER_UNIT);
  }

  /** The scan alone fails such a unit, so it is not allowed to hold up the others. */
  private isHopeless({ trend }: Scan): boolean {
    return trend.some(([angleDeg, errorDeg]) => Math.abs(errorDeg) > 2 * grossAngleDeg(this.limits.baseDeg, angleDeg));
  }

  /** Whether a point is worse than any planned stop of its zone will show, in degrees or in shares of the limit. */
  private exceedsPlanned(scan: Scan, [angleDeg, errorDeg]: Point, noiseDeg: number): boolean {
    const limitDeg = this.limits.limitAt(angleDeg);
    const marginDeg = Math.max(SIGNIFICANT_DEVIATIONS * noiseDeg, MATERIAL_SHARE * limitDeg);
    if (Math.abs(errorDeg) <= marginDeg) return false;
    const zone = this.limits.zoneAt(angleDeg);
    const planned = this.judged(
      scan,
      this.plannedDeg
        .filter((stopDeg) => isIn(zone, stopDeg))
        .map((stopDeg) => [stopDeg, interpolate(scan.curve.points, stopDeg)]),
    );
    const [largestDeg, worstShare] = [
      Math.max(0, ...planned.map(([, stopErrorDeg]) => Math.abs(stopErrorDeg))),
      Math.max(0, ...planned.map((point) => this.shareOf(point))),
    ];
    return Math.abs(errorDeg) - Math.min(largestDeg, worstShare * limitDeg) > marginDeg;
  }

  /** Within the span, and without the zero offset where the manual takes it out. */
  private judged({ trend }: Scan, points: readonly Point[]): Point[] {
    const offsetDeg = this.limits.removesOffset ? interpolate(trend, 0) : 0;
    return points
      .filter(([angleDeg]) => Math.abs(angleDeg) <= this.spanDeg)
      .map(([angleDeg, errorDeg]) => [angleDeg, errorDeg - offsetDeg]);
  }

  private shareOf([angleDeg, errorDeg]: Point): number {
    return Math.abs(errorDeg) / this.limits.limitAt(angleDeg);
  }

  private worstOf(points: readonly Point[]): Point[] {
    const worst = highest(points, (point) => this.shareOf(point));
    return worst ? [worst] : [];
  }
}
