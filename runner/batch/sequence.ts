// A lot is a sequence of loads, to which loads are only ever added. Whoever changes it holds the folder's lock.
import { cpSync, existsSync, mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '../../files/errors.js';
import {
  contentChecksum,
  entryChecksum,
  type Manifest,
  MANIFEST_FORMAT,
  type LoadEntry,
  loadNames,
  LOADS_FOLDER,
  logsIn,
  LOT_FILE,
  readManifest,
  writeManifest,
} from '../../record/integrity/manifest.js';
import type { SequencedLoad } from '../../record/lot-sequence.js';
import { readRecord, RECORD_FILE } from '../../record/store.js';

type Sequence = Manifest & { loads: LoadEntry[] };
type Unlinked = Omit<LoadEntry, 'previous'>;

const pathOf = (folder: string, name: string): string => join(folder, LOADS_FOLDER, name);
const hasRecord = (folder: string, name: string): boolean => existsSync(join(pathOf(folder, name), RECORD_FILE));

function closed<Entry extends Unlinked>(folder: string, entry: Entry): Entry {
  if (entry.record !== undefined) return entry;
  const path = pathOf(folder, entry.name);
  const record = hasRecord(folder, entry.name) ? contentChecksum(join(path, RECORD_FILE)) : null;
  return { ...entry, record, logs: logsIn(path) };
}

function appended(sequence: Sequence, entry: Unlinked): Sequence {
  const last = sequence.loads.at(-1);
  return {
    ...sequence,
    loads: [...sequence.loads, { ...entry, previous: last ? entryChecksum(last) : sequence.subject }],
  };
}

/** Before there were checksums, the folders' numbers gave the order. Where a merge has mixed them, only the times are left. */
function unsequencedLoads(folder: string): Unlinked[] {
  const names = loadNames(folder).filter((name) => hasRecord(folder, name));
  if (new Set(names.map((name) => name.split('-')[0])).size < names.length) {
    const times = new Map(names.map((name) => [name, readRecord(pathOf(folder, name)).startedAt]));
    names.sort((a, b) => times.get(a)!.localeCompare(times.get(b)!));
  }
  return names.map((name, position) => ({
    name,
    follows: names.slice(0, position).slice(-1),
    logs: {},
    adopted: true,
  }));
}

/** With every load closed, and those of an earlier release taken in. It writes nothing. */
function sequenceOf(folder: string): Sequence {
  const manifest = readManifest(folder);
  if (manifest?.loads) return { ...manifest, loads: manifest.loads.map((entry) => closed(folder, entry)) };
  const subject = existsSync(join(folder, LOT_FILE)) ? contentChecksum(join(folder, LOT_FILE)) : '';
  return unsequencedLoads(folder).reduce<Sequence>((sequence, entry) => appended(sequence, closed(folder, entry)), {
    format: MANIFEST_FORMAT,
    subject,
    logs: {},
    reports: {},
    loads: [],
  });
}

/** Starts the sequence, or closes its last load. */
export const closeSequence = (folder: string): void => writeManifest(folder, sequenceOf(folder));

/** Every load in its order, also one that left no record. */
export function readLoads(folder: string): SequencedLoad[] {
  return sequenceOf(folder).loads.map(({ name, follows, record, adopted }) => ({
    name,
    follows,
    checksum: adopted ? undefined : (record ?? undefined),
    record: record ? readRecord(pathOf(folder, name)) : undefined,
  }));
}

/** The name has a random part, so that loads from two stations never clash. */
export function beginLoad(folder: string): { name: string; path: string; follows: string[] } {
  const sequence = sequenceOf(folder);
  const name = `${String(sequence.loads.length + 1).padStart(4, '0')}-${crypto.randomUUID().slice(0, 6)}`;
  const followed = new Set(sequence.loads.flatMap(({ follows }) => follows));
  const follows = sequence.loads.map((entry) => entry.name).filter((earlier) => !followed.has(earlier));
  mkdirSync(pathOf(folder, name), { recursive: true });
  writeManifest(folder, appended(sequence, { name, follows, logs: {} }));
  return { name, path: pathOf(folder, name), follows };
}

/** Adds the loads of another folder that are not here yet. */
export function appendLoads(folder: string, from: string): void {
  let sequence = sequenceOf(folder);
  const own = new Map(sequence.loads.map(({ name, record }) => [name, record]));
  const { loads } = sequenceOf(from);
  const unlike = loads.find(({ name, record }) => own.has(name) && own.get(name) !== record);
  if (unlike)
    throw InputError.at(
      from,
      undefined,
      `its load ${unlike.name} differs from the load with the same name in this lot, so the folders cannot be merged.`,
    );
  const added = loads.filter(({ name }) => !own.has(name));
  try {
    for (const entry of added) {
      if (existsSync(pathOf(from, entry.name)))
        cpSync(pathOf(from, entry.name), pathOf(folder, entry.name), { recursive: true });
      sequence = appended(sequence, entry);
    }
    writeManifest(folder, sequence);
  } catch (error) {
    for (const { name } of added) rmSync(pathOf(folder, name), { recursive: true, force: true });
    throw error;
  }
}
