import { resolve } from 'node:path';
import { InputError } from '../files/errors.js';
import { ExitCode } from '../record/exit-code.js';
import { readRecord } from '../record/store.js';
import { endingWarnings } from '../reports/run/page.js';
import { folderOf } from '../reports/runs.js';
import { writeReports } from '../reports/write.js';
import { say } from './support/terminal.js';

export function report(run: string): number {
  const record = readRecord(run);
  if (record.units.length === 0 && !record.lot) throw InputError.at(run, undefined, 'the record holds no sensor.');
  for (const warning of endingWarnings(record)) say(`⚠ ${warning}`, 'open');
  say(`Report: ${resolve(writeReports(folderOf(run), record))}`);
  return record.complete ? ExitCode.pass : ExitCode.noVerdict;
}
