import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { atPath } from '../files/errors.js';
import { writeOrBeside } from '../files/write.js';
import { noteReports } from '../record/integrity/manifest.js';
import { historiesOf } from '../record/lot.js';
import type { Lot, RunRecord } from '../record/schema.js';
import { writeAllureResults } from './allure.js';
import { runJunit } from './junit.js';
import { lotCsv } from './lot/csv.js';
import { lotPage } from './lot/page.js';
import { writeCertificates } from './lot/write-certificates.js';
import { unitCharts } from './plots/unit-charts.js';
import { vibrationChartsOf } from './plots/vibration.js';
import { pooledUnitOf } from './runs.js';
import { soakPage } from './soak/page.js';
import { runPage } from './run/page.js';

export const REPORT_FILE = 'report.html';

type Warn = (message: string) => void;

function writeLotReports(folder: string, record: RunRecord, lot: Lot, warn: Warn): void {
  const histories = historiesOf(record.units);
  writeCertificates(folder, record, lot, histories);
  const csvPath = join(folder, 'units.csv');
  const writtenPath = writeOrBeside(csvPath, lotCsv(record, lot, histories));
  if (writtenPath !== csvPath)
    warn(`${csvPath} is open in another program, so it is out of date. The new figures are in ${writtenPath}.`);
  writeFileSync(join(folder, REPORT_FILE), lotPage(record, lot, histories));
}

function writeAll(folder: string, record: RunRecord, warn: Warn): void {
  const [unit] = record.units;
  if (record.lot) writeLotReports(folder, record, record.lot, warn);
  else if (record.soak && unit) {
    writeFileSync(join(folder, REPORT_FILE), soakPage(record));
    writeAllureResults(folder, record, pooledUnitOf(record), []);
  } else if (unit) {
    const charts = [...unitCharts(unit), ...vibrationChartsOf(unit)];
    writeFileSync(join(folder, REPORT_FILE), runPage(record, unit, charts));
    writeAllureResults(folder, record, unit, charts);
  }
  const latest = record.lot ? historiesOf(record.units).map((history) => history.latest) : record.units;
  writeFileSync(join(folder, 'junit.xml'), runJunit(record, latest));
}

/** Writes every report of a run or a lot into `folder`, and gives the path of the main page. */
export function writeReports(folder: string, record: RunRecord, warn: Warn = () => {}): string {
  atPath(folder, () => writeAll(folder, record, warn));
  noteReports(folder);
  return join(folder, REPORT_FILE);
}
