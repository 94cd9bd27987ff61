import { existsSync, mkdirSync, readdirSync, realpathSync, rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { messageOf } from '../files/errors.js';
import { lockFolder } from '../files/lock.js';
import { safeFileName } from '../files/text.js';
import { lacksLastLoad, MANIFEST_FILE, loadNames, LOT_FILE } from '../record/integrity/manifest.js';
import { describeDamage, verifyFolder } from '../record/integrity/verify.js';
import { mergeLoads } from '../record/lot.js';
import type { RunRecord } from '../record/schema.js';
import { readRecord, RECORD_FILE, writeRecord } from '../record/store.js';
import { type LotSummary, summariseLot } from '../reports/lot/history.js';
import { REPORT_FILE, writeReports } from '../reports/write.js';
import { lastLoadWrittenMs, type LotSetup, readSetup, writeSetup } from '../runner/batch/lot-folder.js';
import { closeSequence, readLoads } from '../runner/batch/sequence.js';

/** `damage` says why its results cannot be trusted. */
export type ShelvedLot = LotSummary & { name: string; damage: string | undefined };

export interface Listing {
  /** The newest first. */
  lots: ShelvedLot[];
  /** Of the lots that cannot be read. */
  problems: string[];
}

const SERVED_FILES =
  /^(report\.html|certificates\.html|certificates\/(replaced\/)?[\w-]+\.html|units\.csv|run\.json|junit\.xml)$/;

export const usualNameOf = (lotId: string): string => `lot-${safeFileName(lotId)}`;

const writtenMs = (...path: string[]): number => statSync(join(...path), { throwIfNoEntry: false })?.mtimeMs ?? 0;

/** The folder of lots. Their records are the only store: what is kept here is read again when they change. */
export class Shelf {
  private readonly summaries = new Map<string, { stamp: string; lot: ShelvedLot }>();

  constructor(readonly root: string) {}

  /** Links are passed over, since they could lead anywhere. */
  names(): string[] {
    return readdirSync(this.root, { withFileTypes: true })
      .filter((entry) => entry.isDirectory() && existsSync(join(this.root, entry.name, LOT_FILE)))
      .map(({ name }) => name);
  }

  folderOf(name: string): string {
    return join(this.root, name);
  }

  add(setup: LotSetup): string {
    const stem = usualNameOf(setup.lot.id);
    let name = stem;
    // With `recursive`, mkdir gives the path only if it made the folder.
    for (let count = 2; mkdirSync(this.folderOf(name), { recursive: true }) === undefined; count++)
      name = `${stem}_${count}`;
    try {
      writeSetup(this.folderOf(name), setup);
    } catch (error) {
      rmSync(this.folderOf(name), { recursive: true, force: true });
      throw error;
    }
    return name;
  }

  /** Undefined before the first load. A load that was cut off before the lot's record was written counts too. */
  recordOf(name: string): RunRecord | undefined {
    return this.currentRecord(name) ?? this.merged(name);
  }

  /** Writes the record and the reports that a cut-off load has left behind. */
  catchUp(name: string): void {
    const folder = this.folderOf(name);
    if (this.currentRecord(name) && existsSync(join(folder, REPORT_FILE))) return;
    const release = lockFolder(folder);
    try {
      closeSequence(folder);
      const record = this.merged(name);
      if (!record) return;
      writeRecord(folder, record, { durable: true });
      writeReports(folder, record);
    } finally {
      release();
    }
  }

  /** It pauses after each lot that it reads, so that a Stop is heard. */
  async list(): Promise<Listing> {
    const listing: Listing = { lots: [], problems: [] };
    for (const name of this.names()) {
      const folder = this.folderOf(name);
      const stamp = [
        ...[LOT_FILE, RECORD_FILE, MANIFEST_FILE].map((file) => writtenMs(folder, file)),
        lastLoadWrittenMs(folder),
        loadNames(folder),
      ].join();
      try {
        if (this.summaries.get(name)?.stamp !== stamp) {
          const grave = verifyFolder(folder, { withFiles: false }).damage.find(({ isGrave }) => isGrave);
          const damage = grave && `In ${name}, ${describeDamage(grave)} after the test.`;
          this.summaries.set(name, { stamp, lot: { ...this.summarise(name), name, damage } });
          await nextTurn();
        }
        listing.lots.push(this.summaries.get(name)!.lot);
      } catch (error) {
        listing.problems.push(messageOf(error));
      }
    }
    listing.lots.sort((a, b) => b.startedAt.localeCompare(a.startedAt));
    return listing;
  }

  /** The path of a lot's report, and undefined for anything else. */
  fileOf(name: string, file: string): string | undefined {
    if (!SERVED_FILES.test(file) || !this.names().includes(name)) return undefined;
    const path = join(realpathSync(this.folderOf(name)), file);
    return existsSync(path) && realpathSync(path) === path && statSync(path).isFile() ? path : undefined;
  }

  private currentRecord(name: string): RunRecord | undefined {
    const folder = this.folderOf(name);
    const stored = existsSync(join(folder, RECORD_FILE)) ? readRecord(folder) : undefined;
    return stored && !lacksLastLoad(folder, stored) ? stored : undefined;
  }

  private merged(name: string): RunRecord | undefined {
    const loads = readLoads(this.folderOf(name));
    const last = loads.findLast(({ record }) => record)?.record;
    return last && mergeLoads(readSetup(this.folderOf(name)).lot, loads, last.complete);
  }

  private summarise(name: string): LotSummary {
    const record = this.recordOf(name);
    if (record?.lot) return summariseLot(record, record.lot);
    const { lot, simulation } = readSetup(this.folderOf(name));
    const startedAt = new Date(writtenMs(this.folderOf(name), LOT_FILE)).toISOString();
    return { lot, decision: 'undecided', startedAt, simulated: simulation !== undefined, units: [], figures: [] };
  }
}
