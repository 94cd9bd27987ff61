import { createHash } from 'node:crypto';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { z } from 'zod';
import { fileProblem, InputError } from '../../files/errors.js';
import { isRunning } from '../../files/lock.js';
import { MEGABYTE, readText } from '../../files/text.js';
import { writeAtomically } from '../../files/write.js';
import { RigError } from '../../rigs/errors.js';
import { type Baseline, SAVED_KEYS, type SavedState } from '../state/state.js';
import { journalOfFormat1 } from './journal-format-1.js';
import { JOURNAL_FORMAT, type JournalData, journalSchema } from './journal-format.js';

/** Outside the results folder, so that `recover` finds a journal from the bus alone. */
export function journalFolder(): string {
  const { TILTBENCH_STATE_DIR, XDG_STATE_HOME, LOCALAPPDATA } = process.env;
  return TILTBENCH_STATE_DIR ?? join(XDG_STATE_HOME ?? LOCALAPPDATA ?? join(homedir(), '.local', 'state'), 'tiltbench');
}

export interface Journal {
  path: string;
  data: JournalData;
  store: JournalStore;
}

export interface JournalStore {
  save(journal: Journal): void;
  remove(journal: Journal): void;
}

const ON_DISK: JournalStore = { save: saveJournal, remove: ({ path }) => rmSync(path, { force: true }) };

export function newJournal(run: Pick<JournalData, 'device' | 'bus' | 'bitRate' | 'allowed'>, store = ON_DISK): Journal {
  const startedAt = new Date().toISOString();
  const name = createHash('sha256').update(`${run.bus} ${startedAt} ${process.pid}`).digest('hex').slice(0, 12);
  return {
    path: join(journalFolder(), `journal-${name}.json`),
    data: { format: JOURNAL_FORMAT, ...run, startedAt, processId: process.pid, units: [], temporaryNodeIds: [] },
    store,
  };
}

export const journalText = (data: JournalData): string => `${JSON.stringify(journalSchema.encode(data), null, 1)}\n`;

export const parseJournal = (text: string): JournalData =>
  z.union([journalSchema, journalOfFormat1]).parse(JSON.parse(text));

/** Returns only once the journal would outlast a power cut. */
function saveJournal({ path, data }: Journal): void {
  try {
    writeAtomically(path, journalText(data), { durable: true });
  } catch (error) {
    throw new RigError(
      `Cannot write the recovery journal ${path}: ${fileProblem(error)}. Set TILTBENCH_STATE_DIR to a folder that can be written.`,
    );
  }
}

export function readJournal(path: string): Journal {
  const text = readText(path, 16 * MEGABYTE);
  try {
    return { path, data: parseJournal(text), store: ON_DISK };
  } catch {
    throw InputError.at(
      path,
      undefined,
      `this is not a recovery journal of format 1 or ${JOURNAL_FORMAT}. If a later tiltbench wrote it, use that one; if it is damaged, delete it.`,
    );
  }
}

/** The journals that runs have left behind, oldest first. */
export function pendingJournals(): Journal[] {
  const folder = journalFolder();
  const names = existsSync(folder) ? readdirSync(folder).filter((name) => /^journal-\w+\.json$/.test(name)) : [];
  return names
    .map((name) => readJournal(join(folder, name)))
    .sort((a, b) => a.data.startedAt.localeCompare(b.data.startedAt));
}

/**
 * Whether a journal may be about this sensor. An adapter that is plugged in again may get another name, so on another
 * bus the sensor's identity decides. A sensor that does not answer has none.
 */
export function mayConcern(
  { data }: Journal,
  bus: string,
  device: string,
  identity: Baseline['identity'] | undefined,
): boolean {
  const own = data.units.map(({ baseline }) => baseline.identity).filter(({ serial }) => serial === identity?.serial);
  if (data.bus === bus) return !identity || own.length + data.temporaryNodeIds.length > 0;
  if (!identity || isRunning(data.processId)) return false;
  const isOfModel = ({ vendorId, productCode }: Baseline['identity']): boolean =>
    vendorId === undefined
      ? data.device === device
      : vendorId === identity.vendorId && productCode === identity.productCode;
  const isListed = data.temporaryNodeIds.some(({ lssAddress }) => lssAddress && lssAddress[3] === identity.serial);
  return own.some(isOfModel) || (isListed && data.device === device);
}

export const isSameForJournal = (one: SavedState, other: SavedState | undefined): boolean =>
  SAVED_KEYS.every((key) => one[key] === other?.[key]);

/** A journal that lists too much does no harm, so a full disk must not keep a sensor from being restored. */
export function saveIfAble(save: () => void): void {
  try {
    save();
  } catch (error) {
    if (!(error instanceof RigError)) throw error;
  }
}
