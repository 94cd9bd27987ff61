import type { Axis } from '../../../canopen/objects.js';
import type { AccuracyBand } from '../../../devices/schema.js';
import type { Reference } from '../../../rigs/rig.js';
import { userLimit } from '../../limits.js';
import type { Unit } from '../../unit/unit.js';
import { wantedSpanDeg } from '../conditions.js';
import { grossAngleDeg } from '../gross-limits.js';

/** The bands that hold at a temperature, narrowest first, and the tightest of each width. */
export function bandsAt(unit: Unit, temperatureC: number): AccuracyBand[] {
  const holding = unit.profile.accuracy.bands.filter(
    ({ temperatureC: range }) => !range || (temperatureC >= range[0] && temperatureC <= range[1]),
  );
  return holding
    .sort((a, b) => a.withinDeg - b.withinDeg || a.limitDeg - b.limitDeg)
    .filter((band, position, all) => all[position - 1]?.withinDeg !== band.withinDeg);
}

/** The tilts, to either side, that share one figure for the largest error. */
export interface Zone {
  id: string;
  /** Beyond this, and up to the next. */
  fromDeg: number;
  toDeg: number;
  manualDeg: number | undefined;
  typicalDeg: number | undefined;
  userDeg: number | undefined;
  /** The manual has a limit here, though not for this temperature. */
  isOutOfConditions: boolean;
}

export const statedIn = ({ userDeg, manualDeg }: Zone): number | undefined => userDeg ?? manualDeg;

export function isIn({ fromDeg, toDeg }: Zone, angleDeg: number): boolean {
  return Math.abs(angleDeg) > fromDeg && Math.abs(angleDeg) <= toDeg;
}

/** The limit that is in force at each angle of one axis: the user's, or else the manual's, or else the gross one. */
export class AngleLimits {
  readonly zones: Zone[];
  readonly removesOffset: boolean;
  /** Why the manual's figures do not hold on this bench, if they do not. */
  readonly conditionsCaveat: string | undefined;
  /** The base of the gross limits on figures that follow from the error. It is never tighter than a stated limit. */
  readonly baseDeg: number;

  constructor(
    readonly unit: Unit,
    readonly axis: Axis,
    { ambientC }: Reference,
  ) {
    const { accuracy } = unit.profile;
    const [holding, wantedDeg] = [bandsAt(unit, ambientC), wantedSpanDeg(unit, axis)];
    const edges = [...new Set(accuracy.bands.map(({ withinDeg }) => withinDeg))].sort((a, b) => a - b);
    this.zones = [...edges, Infinity].flatMap((toDeg, position): Zone[] => {
      const fromDeg = edges[position - 1] ?? -1;
      const suffix = position === 0 ? '' : toDeg === Infinity ? `.beyond-${fromDeg}` : `.to-${toDeg}`;
      const id = `accuracy.${axis}.max-error${suffix}`;
      const band = holding.find(({ withinDeg }) => withinDeg >= toDeg);
      const limits = { manualDeg: band?.limitDeg, typicalDeg: band?.typicalDeg, userDeg: userLimit(unit.limits, id) };
      return fromDeg < wantedDeg
        ? [{ id, fromDeg, toDeg, ...limits, isOutOfConditions: !band && toDeg < Infinity }]
        : [];
    });
    const ranges = accuracy.bands.flatMap(({ temperatureC }) => temperatureC ?? []);
    this.conditionsCaveat = this.zones.some(({ isOutOfConditions }) => isOutOfConditions)
      ? `the manual's limits hold from ${Math.min(...ranges)} to ${Math.max(...ranges)} °C, and the room is at ${ambientC} °C`
      : undefined;
    this.removesOffset = accuracy.removeOffset && !unit.limits.rawError;
    this.baseDeg = Math.max(unit.limits.angleDeg, ...this.zones.map((zone) => statedIn(zone) ?? 0));
  }

  zoneAt(angleDeg: number): Zone {
    return this.zones.find((zone) => isIn(zone, angleDeg)) ?? this.zones.at(-1)!;
  }

  limitAt(angleDeg: number): number {
    return statedIn(this.zoneAt(angleDeg)) ?? grossAngleDeg(this.unit.limits.angleDeg, angleDeg);
  }

  /** The manual's limit for a figure that it states under the same conditions as its bands. */
  underConditions(id: string, limitDeg: number | undefined): { manualLimit?: number | undefined; caveat?: string } {
    if (!this.conditionsCaveat) return { manualLimit: limitDeg };
    return limitDeg === undefined || userLimit(this.unit.limits, id) !== undefined
      ? {}
      : { caveat: this.conditionsCaveat };
  }

  /** What the stated limits allow of an error that still has its zero offset in it. */
  statedRawAt(angleDeg: number): number | undefined {
    const { profile, limits } = this.unit;
    const statedDeg = statedIn(this.zoneAt(angleDeg));
    if (statedDeg === undefined || !this.removesOffset) return statedDeg;
    return (
      statedDeg +
      (userLimit(limits, `accuracy.${this.axis}.offset`) ?? profile.accuracy.offsetLimitDeg ?? limits.angleDeg)
    );
  }
}
