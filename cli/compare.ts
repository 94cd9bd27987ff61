import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { ExitCode } from '../record/exit-code.js';
import { contendersOf } from '../reports/compare/contenders.js';
import { comparisonPage } from '../reports/compare/page.js';
import { fairnessWarnings, summarise } from '../reports/compare/summary.js';
import { simulatedNotice } from '../reports/format.js';
import { readCompleteRun } from '../reports/runs.js';
import { makeOutFolder } from './support/out-folder.js';
import { say } from './support/terminal.js';

export function compare(runs: string[], { out }: { out?: string }): number {
  const contenders = contendersOf(runs.map(readCompleteRun));
  const page = resolve(makeOutFolder(out, 'compare'), 'report.html');
  writeFileSync(page, comparisonPage(contenders));
  if (contenders.some(({ record }) => record.simulated))
    say(`SIMULATED. ${simulatedNotice(contenders.map(({ record }) => record))}`, 'open');
  for (const line of summarise(contenders)) say(line);
  for (const warning of fairnessWarnings(contenders)) say(`⚠ Warning: ${warning}`, 'open');
  say(`Report: ${page}`);
  return ExitCode.pass;
}
