import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { InputError } from '../../files/errors.js';
import { readJson, RECORD_FILE } from '../store.js';
import { checksumOf, fileChecksum } from './checksum.js';
import {
  certificatesBeyond,
  entryChecksum,
  type Manifest,
  MANIFEST_FILE,
  loadNames,
  LOADS_FOLDER,
  LOT_FILE,
  readManifest,
} from './manifest.js';
import { isSignatureRight } from './signature.js';

export interface Damage {
  file: string;
  what: 'was edited' | 'was removed' | 'was added by hand';
  /** Verdicts rest on it. A log or a report can be lost without that. */
  isGrave: boolean;
}

export interface Verification {
  damage: Damage[];
  manifest: Manifest | undefined;
  /** False for a folder from before tiltbench kept checksums. */
  hasChecksums: boolean;
  /** It was cut off, or is still going, so its last logs and its reports are not covered. */
  isUnfinished: boolean;
}

interface Look {
  /** Of the content as it is now. */
  actual: string;
  stated: unknown;
  data: { complete?: unknown; lot?: { loads?: { name?: unknown }[] } };
}

function lookAt(path: string): Look | 'was removed' | 'was edited' {
  if (!existsSync(path)) return 'was removed';
  try {
    const data = readJson(path) as Look['data'] & { checksum?: unknown };
    return data instanceof Object ? { actual: checksumOf(data), stated: data.checksum, data } : 'was edited';
  } catch (error) {
    if (error instanceof InputError) return 'was edited';
    throw error;
  }
}

class Inspection {
  readonly damage: Damage[] = [];
  hasChecksums = false;

  constructor(
    private readonly folder: string,
    private readonly withFiles: boolean,
  ) {}

  note(file: string, what: Damage['what'], isGrave = true): void {
    if (!this.damage.some((one) => one.file === file)) this.damage.push({ file, what, isGrave });
  }

  /** Against the checksum that it holds, and the one that the manifest has for it. */
  record(file: string, listed?: string): Look | undefined {
    const look = lookAt(join(this.folder, file));
    if (typeof look === 'string') return void this.note(file, look);
    this.hasChecksums ||= look.stated !== undefined;
    if ([look.stated, listed].some((sum) => sum !== undefined && sum !== look.actual)) this.note(file, 'was edited');
    return look;
  }

  files(checksums: Record<string, string>, prefix = ''): void {
    for (const [file, listed] of this.withFiles ? Object.entries(checksums) : []) {
      const actual = fileChecksum(join(this.folder, prefix + file));
      if (actual !== listed) this.note(prefix + file, actual ? 'was edited' : 'was removed', false);
    }
  }

  manifest(): Manifest | undefined {
    const look = existsSync(join(this.folder, MANIFEST_FILE)) ? this.record(MANIFEST_FILE) : undefined;
    if (look && look.stated === undefined) this.note(MANIFEST_FILE, 'was edited');
    const manifest = this.damage.length > 0 ? undefined : readManifest(this.folder);
    if (manifest?.signature && !isSignatureRight(manifest)) this.note(MANIFEST_FILE, 'was edited');
    return manifest;
  }

  loads(manifest: Manifest | undefined): void {
    const entries = manifest?.loads ?? [];
    const recordOf = (name: string): string => `${LOADS_FOLDER}/${name}/${RECORD_FILE}`;
    const isThere = (name: string): boolean => existsSync(join(this.folder, recordOf(name)));
    for (const [position, entry] of entries.entries()) {
      const before = entries[position - 1];
      if (entry.previous !== (before ? entryChecksum(before) : manifest!.subject))
        this.note(MANIFEST_FILE, 'was edited');
      if (entry.record === null && isThere(entry.name)) this.note(recordOf(entry.name), 'was added by hand');
      const look =
        entry.record || isThere(entry.name) ? this.record(recordOf(entry.name), entry.record ?? undefined) : undefined;
      if (look && !entry.adopted && look.stated === undefined) this.note(recordOf(entry.name), 'was edited');
      if (!existsSync(join(this.folder, LOADS_FOLDER, entry.name)) && entry.record === undefined)
        this.note(`${LOADS_FOLDER}/${entry.name}`, 'was removed');
      this.files(entry.logs, `${LOADS_FOLDER}/${entry.name}/`);
    }
    for (const name of loadNames(this.folder).filter(isThere))
      if (!manifest) this.record(recordOf(name));
      else if (!entries.some((entry) => entry.name === name)) this.note(`${LOADS_FOLDER}/${name}`, 'was added by hand');
  }

  /** It names the loads that it was made from, which shows a sequence that has lost its end. */
  mergedRecord(manifest: Manifest | undefined): void {
    if (!existsSync(join(this.folder, RECORD_FILE))) return;
    const look = this.record(RECORD_FILE);
    if (!look || !manifest) return;
    if (look.stated === undefined && RECORD_FILE in manifest.reports) this.note(RECORD_FILE, 'was edited');
    for (const { name } of this.damage.length > 0 ? [] : (look.data.lot?.loads ?? []))
      if (!manifest.loads?.some((entry) => entry.name === name))
        this.note(`${LOADS_FOLDER}/${String(name)}`, 'was removed');
  }
}

export const isLotFolder = (folder: string): boolean =>
  [LOT_FILE, LOADS_FOLDER].some((name) => existsSync(join(folder, name)));

/** Without `withFiles`, only what verdicts rest on is read. */
export function verifyFolder(folder: string, { withFiles = true } = {}): Verification {
  if (![RECORD_FILE, MANIFEST_FILE].some((name) => existsSync(join(folder, name))) && !isLotFolder(folder))
    throw InputError.at(
      folder,
      undefined,
      `there is no ${RECORD_FILE} here. Name a results folder that a run or batch wrote.`,
    );
  const inspection = new Inspection(folder, withFiles);
  const manifest = inspection.manifest();
  const isLot = manifest ? manifest.loads !== undefined : isLotFolder(folder);
  const subject = inspection.record(isLot ? LOT_FILE : RECORD_FILE, manifest?.subject);
  if (isLot) {
    inspection.loads(manifest);
    inspection.mergedRecord(manifest);
  }
  const isUnfinished = isLot
    ? (manifest?.loads?.some(({ record }) => record === undefined) ?? false)
    : !manifest && subject?.data.complete === false;
  if (manifest) inspection.files({ ...manifest.logs, ...(!isUnfinished && manifest.reports) });
  else if (inspection.hasChecksums && !isUnfinished) inspection.note(MANIFEST_FILE, 'was removed', isLot);
  for (const file of manifest && withFiles && !isUnfinished ? certificatesBeyond(folder, manifest) : [])
    inspection.note(file, 'was added by hand', false);
  return { damage: inspection.damage, manifest, hasChecksums: inspection.hasChecksums, isUnfinished };
}

export const describeDamage = ({ file, what }: Damage): string => `${file} ${what}`;

/** Refuses a folder whose verdicts cannot be trusted, and gives the lesser damage. */
export function requireIntact(folder: string, options?: { withFiles: boolean }): Damage[] {
  const { damage } = verifyFolder(folder, options);
  const grave = damage.filter(({ isGrave }) => isGrave);
  if (grave.length === 0) return damage;
  throw InputError.at(
    folder,
    undefined,
    `this is not as tiltbench wrote it: ${grave.slice(0, 5).map(describeDamage).join('; ')}. Restore the folder from a copy, or repeat the test.`,
  );
}

/** By the record's own checksum alone, since a baseline is often kept without the rest of its folder. */
export function isEditedRecord(run: string): boolean {
  const look = lookAt(run.endsWith('.json') ? run : join(run, RECORD_FILE));
  return typeof look === 'object' && look.stated !== undefined && look.stated !== look.actual;
}

export function refuseEditedRecord(run: string): void {
  if (isEditedRecord(run))
    throw InputError.at(
      run,
      undefined,
      'this record was edited after tiltbench wrote it. Restore it from a copy, or repeat the run.',
    );
}

/** For a record that has been given another name, and so has left its folder's checksums behind. */
export function requireIntactRecord(path: string): void {
  refuseEditedRecord(path);
  if (existsSync(join(dirname(path), MANIFEST_FILE)))
    throw InputError.at(
      path,
      undefined,
      `its reports would replace those of ${RECORD_FILE}. Move it to a folder of its own.`,
    );
}

export const isRenamedRecord = (run: string): boolean => run.endsWith('.json') && basename(run) !== RECORD_FILE;
