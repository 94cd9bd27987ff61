import { writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { InputError } from '../files/errors.js';
import { schemaLine } from '../files/package.js';
import { writeAtomically, writeOrBeside } from '../files/write.js';
import { readLimits } from '../lab/limits-file.js';
import { DEFAULT_LIMITS } from '../lab/limits.js';
import { ExitCode } from '../record/exit-code.js';
import { type Choice, choose, type Wishes } from '../reports/compare/choice.js';
import {
  describeFilterAdvice,
  describeMissing,
  priceWarnings,
  recommend,
  STATUS_WORDS,
} from '../reports/compare/choice-words.js';
import { contendersOf } from '../reports/compare/contenders.js';
import { comparisonCsv, comparisonJson } from '../reports/compare/data.js';
import { comparisonPage } from '../reports/compare/page.js';
import { fairnessWarnings, summarise } from '../reports/compare/summary.js';
import { simulatedNotice } from '../reports/format.js';
import { readCompleteRun } from '../reports/runs.js';
import { makeOutFolder } from './support/out-folder.js';
import { say, sayJson } from './support/terminal.js';

interface CompareFlags {
  requirements?: string;
  json?: boolean;
  out?: string;
}

const TONES = { meets: 'good', fails: 'bad', 'not-measured': 'open' } as const;

export function readWishes(path: string): Wishes {
  const {
    decision = DEFAULT_LIMITS.decision,
    accuracy,
    timing,
    prices = {},
    currency = '',
    weights,
    ...file
  } = readLimits(path);
  const require = { ...file.measurements, ...file.require };
  if (Object.keys(require).length === 0)
    throw InputError.at(
      path,
      undefined,
      'it requires nothing. Under "require:", add lines such as "accuracy.*.max-error: 0.15".',
    );
  const tunesRuns = (accuracy ?? timing) !== undefined;
  return { path, require, decision, rawError: accuracy?.rawError, prices, currency, weights, tunesRuns };
}

function sayChoice(choice: Choice): void {
  const { status, headline, reasons } = recommend(choice);
  say(headline, TONES[status]);
  for (const reason of reasons) say(`  ${reason}`);
  for (const candidate of choice.candidates) {
    say(`${candidate.contender.label}: ${STATUS_WORDS[candidate.status]}`, TONES[candidate.status]);
    for (const line of describeMissing(candidate)) say(`  Not measured. ${line}`);
    if (candidate.command) say(`  To measure it: ${candidate.command}`);
    if (candidate.filter) say(`  Filter for both noise and latency: ${describeFilterAdvice(candidate)}`);
  }
}

export function compare(runs: string[], { requirements, json, out }: CompareFlags): number {
  const wishes = requirements === undefined ? undefined : readWishes(requirements);
  const contenders = contendersOf(runs.map(readCompleteRun));
  const choice = wishes && choose(contenders, wishes);
  const folder = makeOutFolder(out, 'compare');
  const page = resolve(folder, 'report.html');
  writeFileSync(page, comparisonPage(contenders, choice));
  const csv = writeOrBeside(resolve(folder, 'comparison.csv'), comparisonCsv(contenders, choice));
  for (const { recipeFile, filter } of choice?.candidates ?? [])
    if (recipeFile) writeAtomically(join(folder, recipeFile), `${schemaLine('recipe')}\n${filter!.setting!.recipe!}`);
  if (json) {
    sayJson({ ...comparisonJson(contenders, choice), report: page });
    return ExitCode.pass;
  }
  if (contenders.some(({ record }) => record.simulated))
    say(`SIMULATED. ${simulatedNotice(contenders.map(({ record }) => record))}`, 'open');
  if (choice) sayChoice(choice);
  else for (const line of summarise(contenders)) say(line);
  for (const warning of [...fairnessWarnings(contenders), ...(choice ? priceWarnings(choice) : [])])
    say(`⚠ Warning: ${warning}`, 'open');
  say(`Figures: ${csv}`);
  say(`Report: ${page}`);
  return ExitCode.pass;
}
