import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { ExitCode } from '../../record/exit-code.js';
import { readRecord } from '../../record/store.js';
import { formatPercent, simulatedNotice } from '../../reports/format.js';
import { gaugePage } from '../../reports/gauge/page.js';
import { gaugeStudy, judgeShare, summariseGauge } from '../../reports/gauge/study.js';
import { makeOutFolder } from '../support/out-folder.js';
import { say, sayColumns, sayJson } from '../support/terminal.js';

export function gauge(runs: string[], { out, json }: { out?: string; json?: boolean }): number {
  const records = runs.map(readRecord);
  const study = gaugeStudy(records);
  const page = resolve(makeOutFolder(out, 'gauge'), 'report.html');
  writeFileSync(page, gaugePage(study, records[0]!));
  if (json) {
    const figures = study.figures.map(({ sample: { id, unit }, ...spread }) => ({ id, unit, ...spread }));
    sayJson({ simulated: records[0]!.simulated, figures, warnings: study.warnings });
    return ExitCode.pass;
  }
  if (records[0]!.simulated) say(`SIMULATED. ${simulatedNotice(records)}`, 'open');
  sayColumns(
    study.figures.flatMap(({ sample, share }) =>
      share === undefined ? [] : [[sample.id, formatPercent(share, 1), judgeShare(share).word]],
    ),
  );
  say(summariseGauge(study));
  for (const warning of study.warnings) say(`⚠ ${warning}`, 'open');
  say(`Report: ${page}`);
  return ExitCode.pass;
}
