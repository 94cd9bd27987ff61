import { appendFileSync, mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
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
  replacedPath,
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
    for (const [at, latest] of history.earlier.entries()) {
      const successor = history.earlier[at + 1] ?? history.latest;
      const replaced = certificateDocument(record, lot, { latest, earlier: history.earlier.slice(0, at) }, successor);
      const path = join(folder, replacedPath(latest, position));
      mkdirSync(dirname(path), { recursive: true });
      writeFileSync(path, pageAround(certificateHeading(record, lot, latest), replaced));
    }
    appendFileSync(all, `<article style="page: unit${position}">${document}</article>`);
  });
  appendFileSync(all, PAGE_END);
}
