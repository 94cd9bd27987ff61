// A waiver accepts a known failure. The check still fails, but no longer decides the exit code.
import { matchesPattern } from '../files/text.js';
import { withChecks } from './claims.js';
import type { Check, RunRecord, UnitRecord } from './schema.js';
import { hasFailed } from './verdicts.js';

export interface Waiver {
  /** The id of a check, a measurement or an object, in which * stands for any text. */
  change: string;
  reason: string;
  /** For a measurement: the largest shift that is waived. */
  upTo?: number | undefined;
  /** The last day on which it counts, as YYYY-MM-DD. */
  until?: string | undefined;
}

export const todayUtc = (): string => new Date().toISOString().slice(0, 10);

export const isInForce = ({ until }: Pick<Waiver, 'until'>, today: string): boolean => (until ?? today) >= today;

export const names = ({ change }: Waiver, id: string): boolean =>
  matchesPattern(change.toLowerCase(), id.toLowerCase());

export function describeWaiver({ reason, until }: Pick<Waiver, 'reason' | 'until'>): string {
  return until === undefined ? reason : `${reason} (until ${until})`;
}

export function expiryWarnings(waivers: readonly Waiver[], today: string): string[] {
  return waivers
    .filter((waiver) => !isInForce(waiver, today))
    .map(({ change, until }) => `The waiver for "${change}" expired on ${until}, and no longer applies.`);
}

/** A waiver with `upTo` is about a shift from a baseline, and says nothing about a limit. */
function waiverFor(check: Check, { measurements }: UnitRecord, waivers: readonly Waiver[]): Waiver | undefined {
  const whole = waivers.filter(({ upTo }) => upTo === undefined);
  const waiverOf = ({ id }: { id: string }): Waiver | undefined => whole.find((waiver) => names(waiver, id));
  const failed = measurements.filter((figure) => figure.check === check.id && figure.verdict === 'fail');
  return waiverOf(check) ?? (failed.length > 0 && failed.every(waiverOf) ? waiverOf(failed[0]!) : undefined);
}

/** The waivers whose checks have all passed, so that they can go. */
export function needlessWaivers(units: readonly UnitRecord[], waivers: readonly Waiver[]): Waiver[] {
  const results = units.flatMap(({ checks, measurements }) => [...checks, ...measurements]);
  return waivers.filter((waiver) => {
    const named = results.filter(({ id, verdict }) => names(waiver, id) && verdict !== 'skipped');
    return waiver.upTo === undefined && named.length > 0 && named.every(({ verdict }) => verdict === 'pass');
  });
}

export const describeNeedless = ({ change }: Waiver): string =>
  `The waiver for "${change}" is no longer needed, because its check now passes.`;

export function withWaivers(record: RunRecord, waivers: readonly Waiver[], today: string): RunRecord {
  const inForce = waivers.filter((waiver) => isInForce(waiver, today));
  const units = record.units.map((unit) => {
    const checks = unit.checks.map((check): Check => {
      const waiver = hasFailed(check) ? waiverFor(check, unit, inForce) : undefined;
      return { ...check, waiver: waiver && { reason: waiver.reason, until: waiver.until } };
    });
    return withChecks(unit, checks, record.complete);
  });
  const warnings = [...expiryWarnings(waivers, today), ...needlessWaivers(units, inForce).map(describeNeedless)];
  return { ...record, units, ...(warnings.length > 0 && { warnings }) };
}
