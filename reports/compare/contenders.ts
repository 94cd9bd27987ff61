import { differ } from '../../metrology/decision.js';
import { highest, mean, standardDeviation } from '../../metrology/statistics.js';
import { historiesOf, labelOf } from '../../record/lot.js';
import { findFigures } from '../../record/requirements/figures.js';
import type { Check, Measurement, RunRecord, UnitRecord } from '../../record/schema.js';
import { isGraver } from '../../record/verdicts.js';
import { nameOf } from '../format.js';
import { isUnresolvedNoise } from '../plots/series.js';
import { distinctLabels, type NamedRun } from '../runs.js';

/** One column of a comparison: a run, or a whole lot. */
export interface Contender {
  label: string;
  /** Its folder's name. */
  name: string;
  record: RunRecord;
  units: UnitRecord[];
  /** The unit whose curves are drawn. */
  unit: UnitRecord;
  /** Each check with its gravest verdict over the units. */
  checks: Check[];
}

export function contendersOf(runs: readonly NamedRun[]): Contender[] {
  const hasBoth = new Set(runs.map(({ record }) => record.simulated)).size > 1;
  const labels = distinctLabels(
    runs.map(
      ({ record }) =>
        [nameOf(record.units[0]!), record.label ?? []].flat().join(', ') +
        (hasBoth && record.simulated ? ' (simulated)' : ''),
    ),
    runs.map(({ record }) => (record.lot ? `lot ${record.lot.id}` : `no. ${labelOf(record.units[0]!)}`)),
    runs.map(({ name }) => name),
  );
  return runs.map(({ name, record }, position) => {
    const units = record.lot ? historiesOf(record.units).map(({ latest }) => latest) : record.units;
    const checks = new Map<string, Check>();
    for (const check of units.flatMap((unit) => unit.checks))
      if (!checks.has(check.id) || isGraver(check.verdict, checks.get(check.id)!.verdict)) checks.set(check.id, check);
    const unit = units.find(({ verdict }) => verdict === 'pass') ?? units[0]!;
    return { label: labels[position]!, name, record, units, unit, checks: [...checks.values()] };
  });
}

/** A contender's figure. For a lot it is the mean size, whose uncertainty includes the scatter between the units. */
export interface Standing extends Measurement {
  contender: Contender;
  spread: { count: number; low: number; high: number } | undefined;
}

/** How far a frame's time on the wire may be from the typical one, for its stuff bits. */
const STUFFING_SHARE = 0.08;

/** Takes out the time on the wire, which would rank the bit rates and not the sensors. */
function withoutWire(measurement: Measurement): Measurement {
  const { value, uncertainty, wireMs } = measurement;
  if (wireMs === undefined || !/^latency\.(sdo|sync|rtr)\./.test(measurement.id)) return measurement;
  return {
    ...measurement,
    value: Math.max(0, value - wireMs),
    uncertainty: uncertainty === null ? null : Math.hypot(uncertainty, STUFFING_SHARE * wireMs),
    conditions: {},
  };
}

/** An id with * names the worst of its figures. One axis alone must not stand for two. */
function worstIn({ record }: Contender, unit: UnitRecord, id: string): Measurement | undefined {
  const { figures, missing } = findFigures({ unit, record }, id);
  return missing.length > 0 ? undefined : highest(figures, ({ value }) => Math.abs(value));
}

export function standingOf(contender: Contender, id: string): Standing | undefined {
  const all = contender.units.flatMap((unit) => worstIn(contender, unit, id) ?? []).map(withoutWire);
  const [first] = all;
  if (!first || all.length === 1) return first && { ...first, contender, spread: undefined };
  const sizes = all.map(({ value }) => Math.abs(value));
  const scatter = (2 * standardDeviation(sizes)) / Math.sqrt(all.length);
  const isKnown = all.every(({ uncertainty }) => uncertainty !== null);
  return {
    ...all.reduce((gravest, next) =>
      isGraver(next.verdict ?? 'measured', gravest.verdict ?? 'measured') ? next : gravest,
    ),
    contender,
    value: mean(sizes),
    uncertainty: isKnown ? Math.hypot(mean(all.map(({ uncertainty }) => uncertainty!)), scatter) : null,
    spread: { count: all.length, low: Math.min(...sizes), high: Math.max(...sizes) },
  };
}

/**
 * The best and those tied with it. Simulated figures never meet measured ones: where the page has both, only
 * the measured are ranked. A figure of unknown uncertainty cannot be placed, so then none are.
 */
export function leadersOf(contenders: readonly Contender[], id: string): { leaders: Standing[]; ranked: number } {
  const measured = contenders.filter(({ record }) => !record.simulated);
  const standings = (measured.length > 0 ? measured : contenders)
    .flatMap((contender) => standingOf(contender, id) ?? [])
    .filter((standing) => !isUnresolvedNoise(standing));
  if (standings.length < 2 || standings.some(({ uncertainty }) => uncertainty === null))
    return { leaders: [], ranked: 0 };
  const merit = ({ value, higherIsBetter }: Standing): number => (higherIsBetter ? 1 : -1) * Math.abs(value);
  const isBeatenBy = (one: Standing, other: Standing): boolean =>
    merit(other) > merit(one) && differ(merit(one), one.uncertainty!, merit(other), other.uncertainty!);
  return {
    leaders: standings.filter((one) => !standings.some((other) => isBeatenBy(one, other))),
    ranked: standings.length,
  };
}

/** That each model has its own filter is what these are about. */
const AS_DELIVERED = ['noise.x.filtered', 'latency.motion', 'vibration.x.shift', 'vibration.x.scatter'];

/** The conditions of a measurement that are not the same for all contenders. */
export function unlikeConditions(contenders: readonly Contender[], id: string): string[] {
  const all = contenders
    .flatMap((contender) => standingOf(contender, id) ?? [])
    .map(({ conditions, method = 1 }): Record<string, string> => ({ ...conditions, method: String(method) }));
  // A filter changes no reading at rest, and the rest say how a figure was taken, not what it is.
  const incidental = [
    'samples',
    'surface',
    'duration',
    'move',
    'speed',
    'bit rate',
    'found at',
    'angles',
    'read',
    'pace',
    "slot's zero",
    ...(id.startsWith('accuracy.') || AS_DELIVERED.includes(id) ? ['filter'] : []),
  ];
  const names = [...new Set(all.flatMap((conditions) => Object.keys(conditions)))].filter(
    (name) => !incidental.includes(name),
  );
  return names.filter((name) => new Set(all.map((conditions) => conditions[name])).size > 1);
}
