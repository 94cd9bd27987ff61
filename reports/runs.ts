import { basename, dirname, resolve } from 'node:path';
import { InputError } from '../files/errors.js';
import type { RunRecord, UnitRecord } from '../record/schema.js';
import { readRecord } from '../record/store.js';
import { gravestOfEach } from '../record/verdicts.js';

export interface NamedRun {
  /** Its folder's name. */
  name: string;
  record: RunRecord;
}

export function folderOf(run: string): string {
  return run.endsWith('.json') ? dirname(run) : run;
}

/** A soak's rates say how much was tried, so one that was ended by hand still counts. */
export const isComparable = ({ complete, soak, interrupted }: RunRecord): boolean =>
  complete || (soak !== undefined && interrupted === true);

/** A run that was cut off cannot be compared: what it never reached would look like a difference. */
export function readCompleteRun(run: string): NamedRun {
  const record = readRecord(run);
  if (!isComparable(record)) {
    const next = record.lot ? `Finish it with "tiltbench batch --resume ${folderOf(run)}".` : 'Repeat the run.';
    throw InputError.at(
      run,
      undefined,
      `the record is incomplete (${record.error ?? 'the run was cut off, or is still going'}). ${next}`,
    );
  }
  if (record.units.length === 0) throw InputError.at(run, undefined, 'the record holds no sensor.');
  return { name: basename(resolve(folderOf(run))), record };
}

/** A run's one unit, or all the units of a soak as one. */
export function pooledUnitOf({ units }: RunRecord): UnitRecord {
  return units.length === 1
    ? units[0]!
    : { ...units[0]!, checks: gravestOfEach(units.flatMap(({ checks }) => checks)) };
}

/** Adds `extras` to the labels that occur more than once, one after another, until all differ. */
export function distinctLabels(labels: readonly string[], ...extras: (readonly string[])[]): string[] {
  return [...extras, labels.map((_, position) => `run ${position + 1}`)].reduce<string[]>(
    (current, extra) =>
      current.map((label, position) => {
        const twins = current.flatMap((other, index) => (other === label ? [extra[index]] : []));
        return new Set(twins).size > 1 ? `${label}, ${extra[position]}` : label;
      }),
    [...labels],
  );
}
