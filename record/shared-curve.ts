import { highest, mean, median, roundTo } from '../metrology/statistics.js';
import { claimsTouchedBy } from './claims.js';
import { judgeFinding } from './judge/findings.js';
import type { Check, Lot, Measurement, UnitRecord } from './schema.js';

type SharedCurve = NonNullable<Lot['sharedCurves']>[number];

interface Stop {
  angleDeg: number;
  errorDeg: number;
  limitDeg: number;
}

export interface Sharing {
  curve: SharedCurve;
  /** The units that are within their limits once the shared curve is taken away. */
  followers: UnitRecord[];
}

/** A common error below this share of the limit is not worth a word. */
const NOTABLE_SHARE = 0.6;
/** The units must differ from the curve by less than this share of its own size. */
const LIKENESS = 0.5;
/** Sensors that are all grossly off still differ in proportion. */
const PROPORTIONAL_SLACK = 0.02;

/** The errors with the zero offset left in, since a table's zero can be off too. By angle and direction. */
function stopsOf(unit: UnitRecord, axis: string): Map<string, Stop> {
  const sweep = unit.series?.find(({ id, columns }) => id === `sweep.${axis}` && columns.includes('limitDeg'));
  const offsetDeg = sweep?.notes?.removedOffsetDeg ?? 0;
  return new Map(
    sweep?.rows.map(([angleDeg = 0, errorDeg = 0, direction, , limitDeg = 0]) => [
      `${angleDeg} ${direction}`,
      { angleDeg, errorDeg: errorDeg + offsetDeg, limitDeg },
    ]),
  );
}

const rootMeanSquare = (values: number[]): number => Math.sqrt(mean(values.map((value) => value ** 2)));

/** The error that most units have in common on one axis, if it matters and they do not merely scatter. */
export function findSharing(units: readonly UnitRecord[], axis: SharedCurve['axis']): Sharing | undefined {
  const swept = units.map((unit) => ({ unit, stops: stopsOf(unit, axis) })).filter(({ stops }) => stops.size > 0);
  const byKey = new Map<string, Stop[]>();
  for (const [key, stop] of swept.flatMap(({ stops }) => [...stops]))
    byKey
      .set(key, byKey.get(key) ?? [])
      .get(key)!
      .push(stop);
  const common = new Map(
    [...byKey]
      .filter(([, all]) => all.length > 1)
      .map(([key, all]) => [key, { ...all[0]!, errorDeg: median(all.map(({ errorDeg }) => errorDeg)) }]),
  );
  const peak = highest([...common.values()], ({ errorDeg, limitDeg }) => Math.abs(errorDeg) / limitDeg);
  if (!peak || Math.abs(peak.errorDeg) < NOTABLE_SHARE * peak.limitDeg) return undefined;

  const compared = swept.flatMap(({ unit, stops }) => {
    const pairs = [...stops].flatMap(([key, own]) => (common.has(key) ? [{ own, shared: common.get(key)! }] : []));
    if (pairs.length === 0) return [];
    // Where the manual takes the offset out it has a limit of its own, which the difference may use up too.
    const offsetLimitDeg =
      unit.measurements.find(({ id, limitSource }) => id === `accuracy.${axis}.offset` && limitSource !== 'tiltbench')
        ?.limit ?? 0;
    return {
      unit,
      isAlike:
        rootMeanSquare(pairs.map(({ own, shared }) => (own.errorDeg - shared.errorDeg) / own.limitDeg)) <=
        LIKENESS * rootMeanSquare(pairs.map(({ shared }) => shared.errorDeg / shared.limitDeg)),
      follows: pairs.every(
        ({ own, shared }) =>
          Math.abs(own.errorDeg - shared.errorDeg) <=
          own.limitDeg + offsetLimitDeg + PROPORTIONAL_SLACK * Math.abs(shared.errorDeg),
      ),
    };
  });
  const followers = compared.filter(({ follows }) => follows).map(({ unit }) => unit);
  const isNotable =
    Math.abs(peak.errorDeg) > peak.limitDeg || compared.filter(({ isAlike }) => isAlike).length > swept.length / 2;
  if (!isNotable || followers.length < 2 || followers.length <= swept.length / 2) return undefined;
  return {
    curve: { axis, units: followers.length, peakDeg: roundTo(peak.errorDeg, 3), atDeg: peak.angleDeg },
    followers,
  };
}

export function describeSharedCurve({ axis, units, peakDeg, atDeg }: SharedCurve): string {
  return `${units} units share one ${axis === 'x' ? 'longitudinal' : 'lateral'} error curve, with ${peakDeg}° at ${atDeg}°`;
}

/** Takes back the fails that the shared curve may have caused: those of an angle check that troubles many of the followers. */
export function withoutBlame({ curve, followers }: Sharing): Map<UnitRecord, UnitRecord> {
  const isAboutAngles = (check: Check): boolean =>
    check.tags.includes('@accuracy') && claimsTouchedBy(check).some((id) => id.endsWith(`.${curve.axis}`));
  const troubled = new Map<string, number>();
  for (const check of followers.flatMap(({ checks }) => checks))
    if (check.verdict === 'fail' || check.verdict === 'inconclusive')
      troubled.set(check.id, (troubled.get(check.id) ?? 0) + 1);
  // The sweep's own figures follow from the curve. Any other check may have found a fault of the unit's own.
  const isExplained = (check: Check): boolean =>
    check.verdict === 'fail' &&
    isAboutAngles(check) &&
    (/-(max-error|offset)$/.test(check.id) || troubled.get(check.id)! > followers.length / 2);
  const explained = (unit: UnitRecord): Set<string> => new Set(unit.checks.filter(isExplained).map(({ id }) => id));
  const reason = describeSharedCurve(curve);
  return new Map(
    followers.map((unit) => {
      if (!unit.rig?.measuredAxes?.includes(curve.axis)) return [unit, withdraw(unit, explained(unit), reason)];
      // The reference has seen the table, so only the plate that all units sit on is left in doubt.
      const seatIds = withoutLoneBlame(unit, unit.rig.measuredAxes)
        .checks.filter(({ withdrawn }) => withdrawn)
        .map(({ id }) => id);
      return [unit, withdraw(unit, new Set(seatIds.filter((id) => explained(unit).has(id))), reason)];
    }),
  );
}

type Judged = Pick<UnitRecord, 'checks' | 'measurements'>;

function withdraw<Results extends Judged>(
  unit: Results,
  checkIds: ReadonlySet<string | undefined>,
  reason: string,
): Results {
  const checks = unit.checks.map((check): Check =>
    checkIds.has(check.id) && check.verdict === 'fail'
      ? {
          ...check,
          ...judgeFinding({ subject: 'table' }),
          withdrawn: true,
          message: `the table may be at fault, since ${reason}: ${check.message}`,
        }
      : check,
  );
  const measurements = unit.measurements.map((figure) =>
    figure.verdict === 'fail' && checkIds.has(figure.check) ? { ...figure, verdict: 'inconclusive' as const } : figure,
  );
  return { ...unit, checks, measurements };
}

/** A table or a seat that nobody has checked may well be off by this much. */
export const UNVOUCHED_DEG = 0.5;

/** Whether a tilt or a yaw of the unit's seat, which no reference on the table sees, could have made this figure fail. */
function couldBeSeat({ series }: Pick<UnitRecord, 'series'>, { id, value, limit, conditions }: Measurement): boolean {
  if (/offset|cross-axis|compound/.test(id)) return true;
  if (conditions?.['zero offset'] === 'removed' || id.endsWith('non-linearity')) return false;
  const sweep = series?.find((candidate) => candidate.id === `sweep.${id.split('.')[1]}`);
  const level = sweep?.rows.find(([angleDeg]) => angleDeg === 0);
  return !level || Math.abs(value) - Math.abs(level[1]! + (sweep?.notes?.removedOffsetDeg ?? 0)) <= (limit ?? 0);
}

/**
 * A unit that is alone has no witness. Unless the bench is vouched for, an error that the table could have made is not held against it.
 * On the `measuredAxes`, a reference has ruled out all but the seat.
 */
export function withoutLoneBlame<Results extends Judged & Pick<UnitRecord, 'series'>>(
  unit: Results,
  measuredAxes: readonly string[] = [],
): Results {
  const couldBeTable = (figure: Measurement): boolean =>
    /^(accuracy|scan)\.[xy]\.(max-error|offset|cross-axis|delivered-error|compound-error|error|non-linearity|level-error|temperature-error)/.test(
      figure.id,
    ) &&
    figure.unit === 'deg' &&
    Math.abs(figure.value) <= UNVOUCHED_DEG &&
    (!measuredAxes.includes(figure.id.split('.')[1]!) || couldBeSeat(unit, figure));
  const failed = unit.measurements.filter(({ verdict }) => verdict === 'fail');
  const withdrawn = new Set(failed.map(({ check }) => check));
  for (const figure of failed) if (!couldBeTable(figure)) withdrawn.delete(figure.check);
  return withdraw(
    unit,
    withdrawn,
    'one unit cannot show whether the sensor or the table has this error, and the rig file lacks reference.confirmed: true',
  );
}
