import { plural } from '../files/text.js';
import type { Lot, RunRecord, UnitRecord } from './schema.js';

/** What makes two spellings one serial number: 001001, 1001 and 0x3E9 are the same. */
export function serialKey(serial: string | number): string {
  const text = String(serial).trim();
  return /^(\d+|0x[0-9a-f]+)$/i.test(text) ? BigInt(text).toString() : text.toUpperCase();
}

export function labelOf(unit: UnitRecord): string {
  return unit.label ?? String(unit.identity.serial ?? 'unknown');
}

export interface UnitHistory {
  first: UnitRecord;
  latest: UnitRecord;
}

/** Each unit once, with its first and its latest test. */
export function historiesOf(units: readonly UnitRecord[]): UnitHistory[] {
  const histories = new Map<string, UnitHistory>();
  for (const unit of units) {
    // Two units of one load that claim one serial number are two units.
    const twin = histories.get(serialKey(labelOf(unit)))?.latest.load === unit.load ? `#${histories.size}` : '';
    const key = serialKey(labelOf(unit)) + twin;
    histories.set(key, { first: histories.get(key)?.first ?? unit, latest: unit });
  }
  return [...histories.values()];
}

function repeated(serials: readonly string[]): string[] {
  const seen = new Set<string>();
  return serials.filter((serial) => seen.size === seen.add(serialKey(serial)).size);
}

function decideLot(lot: Lot, units: readonly UnitRecord[]): Lot {
  const latest = historiesOf(units).map((history) => history.latest);
  const listed = lot.listed && new Set(lot.listed.map(serialKey));
  const tested = new Set(latest.map((unit) => serialKey(labelOf(unit))));
  const isListed = (unit: UnitRecord): boolean => listed?.has(serialKey(labelOf(unit))) ?? true;
  const missing = [...new Set(lot.listed?.filter((serial) => !tested.has(serialKey(serial))))];
  const unexpected = latest.filter((unit) => !isListed(unit) && unit.identity.serial !== null).map(labelOf);
  const duplicates = [...new Set([...repeated(lot.listed ?? []), ...repeated(latest.map(labelOf))])];

  const rejected = latest.filter(({ verdict }) => verdict === 'fail').length;
  const open = latest.filter(
    ({ verdict, restored }) => verdict === 'inconclusive' || (verdict === 'pass' && restored === false),
  ).length;
  const needed = Math.max(
    1,
    lot.sampleSize === undefined
      ? (listed?.size ?? lot.size ?? 1)
      : Math.min(lot.sampleSize, listed?.size ?? lot.size ?? Infinity),
  );
  // A unit that could not say its serial number still stands for one on the list.
  const counted = latest.filter((unit) => isListed(unit) || unit.identity.serial === null).length;
  const allowance = `the plan allows ${lot.acceptanceNumber}`;
  const outcome = (decision: Lot['decision'], reason: string): Lot => ({
    ...lot,
    decision,
    reason,
    missing,
    unexpected,
    duplicates,
  });
  if (rejected > lot.acceptanceNumber)
    return outcome('reject', `${rejected} of ${plural(latest.length, 'unit')} failed, and ${allowance}`);
  if (counted < needed)
    return outcome('undecided', `${counted} of the ${plural(needed, 'unit')} that the plan needs are tested`);
  if (rejected + open > lot.acceptanceNumber)
    return outcome(
      'undecided',
      `${plural(open, 'unit')} must be retested for want of a verdict, or could not be put back`,
    );
  return outcome('accept', `${rejected} of ${plural(latest.length, 'unit')} failed, and ${allowance}`);
}

/** Joins the loads of a lot. Only finished units count, and a retest is added beside the first result. */
export function mergeLoads(lot: Lot, loads: readonly RunRecord[], complete: boolean): RunRecord {
  const ordered = loads.toSorted((a, b) => a.startedAt.localeCompare(b.startedAt));
  const attempts = new Map<string, { count: number; load: string | undefined }>();
  const units = ordered
    .flatMap((load) => load.units.filter(({ testedAt }) => testedAt !== undefined))
    .map((unit) => {
      const key = serialKey(labelOf(unit));
      const before = attempts.get(key);
      const count = before && before.load === unit.load ? before.count : (before?.count ?? 0) + 1;
      attempts.set(key, { count, load: unit.load });
      return { ...unit, attempt: count };
    });
  const total = (part: (load: RunRecord) => number): number =>
    Math.round(10 * ordered.reduce((sum, load) => sum + part(load), 0)) / 10;
  const separation = [...new Set(ordered.flatMap((load) => load.lot?.separation ?? []))];
  return {
    ...ordered[0]!,
    complete,
    error: complete ? undefined : ordered.at(-1)!.error,
    simulated: ordered.some(({ simulated }) => simulated),
    benchSeconds: total(({ benchSeconds }) => benchSeconds),
    warmUpSeconds: total(({ warmUpSeconds }) => warmUpSeconds),
    units,
    lot: decideLot({ ...lot, separation }, units),
  };
}
