import { resolve } from 'node:path';
import { InputError } from '../files/errors.js';
import { withFolderLock } from '../files/lock.js';
import { ExitCode } from '../record/exit-code.js';
import { lacksLastLoad } from '../record/integrity/manifest.js';
import { describeDamage, isRenamedRecord, requireIntact, requireIntactRecord } from '../record/integrity/verify.js';
import { readRecord } from '../record/store.js';
import { endingWarnings } from '../reports/run/page.js';
import { folderOf } from '../reports/runs.js';
import { writeReports } from '../reports/write.js';
import { say } from './support/terminal.js';

export async function report(run: string): Promise<number> {
  const folder = folderOf(run);
  const record = readRecord(run);
  if (record.units.length === 0 && !record.lot) throw InputError.at(run, undefined, 'the record holds no sensor.');
  return withFolderLock(folder, async () => {
    if (isRenamedRecord(run)) requireIntactRecord(run);
    else for (const one of requireIntact(folder)) say(`⚠ ${describeDamage(one)} after it was written.`, 'open');
    if (lacksLastLoad(folder, record))
      throw InputError.at(run, undefined, `its record lacks the last load. Run "tiltbench batch --resume ${folder}".`);
    for (const warning of endingWarnings(record)) say(`⚠ ${warning}`, 'open');
    say(`Report: ${resolve(writeReports(folder, record, (message) => say(message, 'open')))}`);
    return record.complete ? ExitCode.pass : ExitCode.noVerdict;
  });
}
