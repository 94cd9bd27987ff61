import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { UnitHistory } from '../../record/lot.js';
import type { Lot, RunRecord } from '../../record/schema.js';
import { footerTextOf, PAGE_END, pageAround, pageStart } from '../look/page.js';
import { pageFooter } from '../look/style.js';
import {
  ALL_CERTIFICATES_FILE,
  certificateDocument,
  certificateHeading,
  certificatePath,
  CERTIFICATES_FOLDER,
} from './certificate.js';

/** A page for each unit, and one that holds them all. That one grows on disk, since a lot may have thousands. */
export function writeCertificates(
  folder: string,
  record: RunRecord,
  lot: Lot,
  histories: readonly UnitHistory[],
): void {
  rmSync(join(folder, CERTIFICATES_FOLDER), { recursive: true, force: true });
  mkdirSync(join(folder, CERTIFICATES_FOLDER));
  const headings = histories.map(({ latest }) => certificateHeading(record, lot, latest));
  const footers = headings.map((heading, position) => pageFooter(footerTextOf(heading), `unit${position}`));
  const all = join(folder, ALL_CERTIFICATES_FILE);
  const { simulated, toolVersion } = record;
  const style = `article + article { break-before: page; } ${footers.join('\n')}`;
  writeFileSync(all, pageStart({ kind: 'Test certificates', title: `Lot ${lot.id}`, simulated, toolVersion }, style));
  histories.forEach((history, position) => {
    const document = certificateDocument(record, lot, history);
    writeFileSync(join(folder, certificatePath(history.latest, position)), pageAround(headings[position]!, document));
    appendFileSync(all, `<article style="page: unit${position}">${document}</article>`);
  });
  appendFileSync(all, PAGE_END);
}
