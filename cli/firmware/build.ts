// What run and soak share for a firmware team: the build's name, its waivers and its baseline.
import { join } from 'node:path';
import { InputError } from '../../files/errors.js';
import { ExitCode } from '../../record/exit-code.js';
import { sealRun } from '../../record/integrity/manifest.js';
import { refuseEditedRecord } from '../../record/integrity/verify.js';
import type { RunRecord } from '../../record/schema.js';
import { exitCodeOf } from '../../record/verdicts.js';
import { todayUtc, withWaivers } from '../../record/waivers.js';
import { isComparable, readCompleteRun } from '../../reports/runs.js';
import { say } from '../support/terminal.js';
import { loadRegressOptions } from '../support/waivers-file.js';

export interface BuildFlags {
  label?: string;
  meta?: Record<string, string>;
  waivers?: string;
  baseline?: string;
  tolerance?: string[];
}

export interface Build {
  amend: (record: RunRecord) => RunRecord;
  /** Compares with the baseline, if there is one, takes the folder's checksums, and gives the exit code. */
  conclude: (record: RunRecord, folder: string) => Promise<number>;
}

/** Reads the files now, so that a mistake in one costs no bench time. */
export function buildOf(flags: BuildFlags, kind: 'run' | 'soak'): Build {
  const { label, meta, tolerance = [] } = flags;
  if (tolerance.length > 0 && flags.baseline === undefined) throw new InputError('--tolerance needs --baseline.');
  const options = { ...loadRegressOptions(flags.waivers, tolerance), today: todayUtc() };
  const { waivers = [], today } = options;
  if (flags.baseline !== undefined) refuseEditedRecord(flags.baseline);
  const baseline = flags.baseline === undefined ? undefined : readCompleteRun(flags.baseline);
  if (baseline && (baseline.record.lot || !baseline.record.soak !== (kind === 'run')))
    throw InputError.at(flags.baseline!, undefined, `the baseline of a ${kind} must be the record of a ${kind}.`);
  return {
    amend: (record) => {
      const named = { ...record, label: label ?? record.label, meta };
      return waivers.length > 0 ? withWaivers(named, waivers, today) : named;
    },
    conclude: async (record, folder) => {
      const code = await compare(record, folder);
      if (folder) sealRun(folder);
      return code;
    },
  };

  async function compare(record: RunRecord, folder: string): Promise<number> {
    if (!baseline) return exitCodeOf(record);
    if (!isComparable(record)) {
      say(`The ${kind} ended early, so it is not compared with the baseline.`, 'open');
      return exitCodeOf(record);
    }
    say();
    const { compareRuns } = await import('../regress.js');
    const code = compareRuns([baseline, { name: `this ${kind}`, record }], options, join(folder, 'regress'));
    const isLeftChanged = record.units.some(({ restored }) => restored === false);
    return code === ExitCode.pass && isLeftChanged ? ExitCode.noVerdict : code;
  }
}
