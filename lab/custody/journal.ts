import { createHash } from 'node:crypto';
import { existsSync, readdirSync, rmSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { z } from 'zod';
import { NmtState, type NmtStateName } from '../../canopen/nmt.js';
import { ADDRESS_PATTERN, formatAddress, parseAddress } from '../../canopen/objects.js';
import { fileProblem, InputError } from '../../files/errors.js';
import { MEGABYTE, readText } from '../../files/text.js';
import { writeAtomically } from '../../files/write.js';
import { RigError } from '../../rigs/errors.js';
import type { Settings } from '../unit/unit.js';
import { RISKS } from './changes.js';

export const JOURNAL_FORMAT = 1;

const settings = z.record(z.string().regex(ADDRESS_PATTERN), z.union([z.number(), z.string()]));

const restAngle = z.object({ angleDeg: z.number(), doubtDeg: z.number() }).optional();

const entry = z.object({
  serial: z.number().nullable(),
  home: z.object({ nodeId: z.number(), bitRate: z.number() }),
  state: z.enum(Object.keys(NmtState) as [NmtStateName]),
  asFound: settings,
  /** Absent until the first reset has shown what flash holds. */
  stored: settings.optional(),
  possibleNodeIds: z.array(z.number()),
  possibleBitRates: z.array(z.number()),
  detectsBitRate: z.boolean(),
  usedLss: z.boolean(),
  risks: z.array(z.enum(RISKS)),
  /** The bit rate at which it should boot, where a check has stored one. */
  storedBitRate: z.number().optional(),
  lockedOffsets: z.array(z.string().regex(ADDRESS_PATTERN)).optional(),
  /** The zero points that no object shows. */
  shifts: z.object({ x: restAngle, y: restAngle }).optional(),
  findings: z.array(z.object({ text: z.string(), isSeen: z.boolean(), isLasting: z.boolean().optional() })).optional(),
});

/** A unit of a fixture that has been given a temporary node-ID. */
const loan = z.object({
  slot: z.number().optional(),
  nodeId: z.number(),
  deliveredNodeId: z.number(),
  /** For a node-ID that was stored: the settings to go back to. */
  stored: settings.optional(),
  lssAddress: z.tuple([z.number(), z.number(), z.number(), z.number()]).optional(),
});

const journalSchema = z.object({
  format: z.literal(JOURNAL_FORMAT),
  /** A model's id, or the absolute path of its file. */
  device: z.string(),
  bus: z.string(),
  bitRate: z.number(),
  startedAt: z.string(),
  units: z.array(entry),
  loans: z.array(loan),
});

export type JournalData = z.infer<typeof journalSchema>;
export type JournalEntry = z.infer<typeof entry>;
export type Loan = z.infer<typeof loan>;

export function settingsToJson(values: Settings): Record<string, number | string> {
  // JSON has no NaN, and a float object could hold one.
  return Object.fromEntries(
    [...values].map(([address, value]) => [
      formatAddress(address),
      typeof value === 'number' && !Number.isFinite(value) ? 0 : value,
    ]),
  );
}

export function settingsFromJson(values: Record<string, number | string>): Settings {
  return new Map(Object.entries(values).map(([address, value]) => [parseAddress(address), value]));
}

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

export function newJournal(device: string, bus: string, bitRate: number, store = ON_DISK): Journal {
  const startedAt = new Date().toISOString();
  const name = createHash('sha256').update(`${bus} ${startedAt} ${process.pid}`).digest('hex').slice(0, 12);
  return {
    path: join(journalFolder(), `journal-${name}.json`),
    data: { format: JOURNAL_FORMAT, device, bus, bitRate, startedAt, units: [], loans: [] },
    store,
  };
}

/** Returns only once the journal would outlast a power cut. */
function saveJournal({ path, data }: Journal): void {
  try {
    writeAtomically(path, `${JSON.stringify(data, null, 1)}\n`, { durable: true });
  } catch (error) {
    throw new RigError(
      `Cannot write the recovery journal ${path}: ${fileProblem(error)}. Set TILTBENCH_STATE_DIR to a folder that can be written.`,
    );
  }
}

export function readJournal(path: string): Journal {
  const text = readText(path, 16 * MEGABYTE);
  try {
    return { path, data: journalSchema.parse(JSON.parse(text)), store: ON_DISK };
  } catch {
    throw InputError.at(
      path,
      undefined,
      `this is not a recovery journal of format ${JOURNAL_FORMAT}. If a later tiltbench wrote it, use that one; if it is damaged, delete it.`,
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
