import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { ExitCode } from '../record/exit-code.js';
import { isEditedRecord } from '../record/integrity/verify.js';
import { MARKS } from '../reports/look/marks.js';
import { CHANGE_KINDS } from '../reports/regress/changes.js';
import {
  describeBuild,
  describeEffect,
  describeFirst,
  regressionJunit,
  regressionMarkdown,
} from '../reports/regress/for-ci.js';
import { regressionPage } from '../reports/regress/page.js';
import { HEADLINES, regress as findChanges, type RegressOptions } from '../reports/regress/regression.js';
import { type NamedRun, readCompleteRun } from '../reports/runs.js';
import { makeOutFolder } from './support/out-folder.js';
import { say } from './support/terminal.js';
import { loadRegressOptions } from './support/waivers-file.js';

const MOST_LINES = 15;

export function regress(
  baseline: string,
  later: string[],
  flags: { waivers?: string; tolerance?: string[]; out?: string },
): number {
  const options = loadRegressOptions(flags.waivers, flags.tolerance ?? []);
  for (const run of [baseline, ...later].filter(isEditedRecord))
    say(`⚠ Warning: the record in ${run} was edited after tiltbench wrote it.`, 'open');
  return compareRuns([baseline, ...later].map(readCompleteRun), options, flags.out);
}

/** Writes and prints what has changed, and gives the exit code. */
export function compareRuns(runs: readonly NamedRun[], options: RegressOptions, out: string | undefined): number {
  const regression = findChanges(runs, options);
  const { changes, warnings, verdict, summary, versions } = regression;
  const folder = makeOutFolder(out, 'regress');
  writeFileSync(join(folder, 'report.html'), regressionPage(regression));
  writeFileSync(join(folder, 'junit.xml'), regressionJunit(regression));
  writeFileSync(join(folder, 'report.md'), regressionMarkdown(regression));

  for (const [position, version] of versions.entries()) say(`Run ${position + 1}: ${describeBuild(version)}`);
  for (const [kind, title] of Object.entries(CHANGE_KINDS)) {
    const members = changes.filter((change) => change.kind === kind);
    if (members.length > 0) say(`${title}:`);
    for (const change of members.slice(0, MOST_LINES))
      say(
        `  ${change.id}: ${change.before} → ${change.after}  ${describeEffect(change)}  ${describeFirst(change)}`.trimEnd(),
      );
    if (members.length > MOST_LINES) say(`  and ${members.length - MOST_LINES} more`);
  }
  for (const warning of warnings) say(`⚠ Warning: ${warning}`, 'open');
  const simulated = versions.some(({ record }) => record.simulated) ? ' (simulated)' : '';
  say(`${MARKS[verdict][0]} ${HEADLINES[verdict]}${simulated}: ${summary}`, MARKS[verdict][1]);
  say(`Report: ${resolve(folder, 'report.html')}`);
  return { pass: ExitCode.pass, fail: ExitCode.fail, inconclusive: ExitCode.noVerdict }[verdict];
}
