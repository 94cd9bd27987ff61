// checksums.json: what a results folder held when it was written, and the order of a lot's loads.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { InputError } from '../../files/errors.js';
import { writeAtomically } from '../../files/write.js';
import type { RunRecord } from '../schema.js';
import { readJson, RECORD_FILE } from '../store.js';
import { checksumOf, fileChecksum, withChecksum } from './checksum.js';

export const MANIFEST_FORMAT = 1;
export const MANIFEST_FILE = 'checksums.json';
export const LOT_FILE = 'lot.json';
export const LOADS_FOLDER = 'loads';

const LOGS = /^(update\/)?(frames\.log|firmware\.log|samples\.csv)[.\d]*$/;
const REPORTS =
  /^(report\.html|junit\.xml|units(\.new)?\.csv|sample\.csv|certificates\.html|(certificates|configured|regress)\/.+)$/;
const SUBFOLDERS = ['update', 'certificates', 'certificates/replaced', 'configured', 'regress'];

/** A folder may come from anyone, so no name in it may lead out of it. */
const name = z.string().regex(/^(?!\.)[^/\\:]+$/);
const checksums = z.record(z.string().regex(/^(?!\.)[^/\\:]+(\/(?!\.)[^/\\:]+)*$/), z.string());

const entrySchema = z.object({
  name,
  follows: z.array(name).describe('The newest loads that its station knew. It replaces only their results.'),
  previous: z.string().describe('The checksum of the entry before it, or of lot.json.'),
  record: z.string().nullable().optional().describe('Absent while the load runs, and null if it left no record.'),
  logs: checksums.default({}),
  adopted: z.boolean().optional().describe('It was tested before tiltbench kept checksums.'),
});

export const manifestSchema = z.object({
  format: z.literal(MANIFEST_FORMAT),
  subject: z.string().describe("The checksum of a run's run.json, or of a lot's lot.json."),
  logs: checksums,
  reports: checksums,
  loads: z.array(entrySchema).optional(),
  checksum: z.string().optional(),
  signature: z.object({ publicKey: z.string(), value: z.string() }).optional(),
});

export type Manifest = z.output<typeof manifestSchema>;
export type LoadEntry = z.output<typeof entrySchema>;

/** The keys are in the order of the schema, so that reading the file does not change the checksum. */
export const entryChecksum = (entry: LoadEntry): string => checksumOf(entrySchema.parse(entry));

export function readManifest(folder: string): Manifest | undefined {
  const path = join(folder, MANIFEST_FILE);
  if (!existsSync(path)) return undefined;
  const { data } = manifestSchema.safeParse(readJson(path));
  if (data) return data;
  throw InputError.at(
    path,
    undefined,
    `this is not format ${MANIFEST_FORMAT}. It is damaged, or a later tiltbench wrote it.`,
  );
}

/** A signature is dropped once what it signed has changed. */
export function writeManifest(folder: string, manifest: Manifest): void {
  const next = withChecksum(manifestSchema.parse(manifest));
  const signature = next.checksum === manifest.checksum ? manifest.signature : undefined;
  writeAtomically(join(folder, MANIFEST_FILE), `${JSON.stringify({ ...next, signature }, null, 1)}\n`, {
    durable: true,
  });
}

function checksumsIn(folder: string, wanted: (file: string) => boolean): Record<string, string> {
  const files = ['', ...SUBFOLDERS].flatMap((sub) =>
    (existsSync(join(folder, sub)) ? readdirSync(join(folder, sub), { withFileTypes: true }) : [])
      .filter((entry) => entry.isFile() && name.safeParse(entry.name).success)
      .map((entry) => (sub ? `${sub}/${entry.name}` : entry.name)),
  );
  return Object.fromEntries(
    files
      .filter(wanted)
      .sort()
      .map((file) => [file, fileChecksum(join(folder, file))!]),
  );
}

export const logsIn = (folder: string): Record<string, string> => checksumsIn(folder, (file) => LOGS.test(file));

export const certificatesBeyond = (folder: string, { reports }: Manifest): string[] =>
  Object.keys(checksumsIn(folder, (file) => file.startsWith('certificates/') && !Object.hasOwn(reports, file)));

export const contentChecksum = (path: string): string => checksumOf(readJson(path) as object);

/** After the reports have been written again. A lot's run.json is one of them, since it is made from the loads. */
export function noteReports(folder: string): void {
  const manifest = readManifest(folder);
  if (!manifest) return;
  // While another program holds units.csv open, it may not be readable. The file beside it has the figures then.
  const held = existsSync(join(folder, 'units.new.csv')) ? 'units.csv' : undefined;
  const isReport = (file: string): boolean =>
    (REPORTS.test(file) && file !== held) || (file === RECORD_FILE && manifest.loads !== undefined);
  writeManifest(folder, { ...manifest, reports: checksumsIn(folder, isReport) });
}

/** At the end of a run or a soak. */
export function sealRun(folder: string): void {
  const subject = contentChecksum(join(folder, RECORD_FILE));
  const reports = checksumsIn(folder, (file) => REPORTS.test(file));
  writeManifest(folder, { format: MANIFEST_FORMAT, subject, logs: logsIn(folder), reports });
}

export function loadNames(folder: string): string[] {
  const loads = join(folder, LOADS_FOLDER);
  const entries = existsSync(loads) ? readdirSync(loads, { withFileTypes: true }) : [];
  return entries.flatMap((entry) => (entry.isDirectory() && !entry.name.startsWith('.') ? entry.name : [])).sort();
}

/** A load that was cut off has not reached the lot's own record. */
export function lacksLastLoad(folder: string, { lot }: RunRecord): boolean {
  const newest = readManifest(folder)?.loads?.findLast(({ record }) => record !== null);
  return newest !== undefined && newest.name !== lot?.loads?.at(-1)?.name;
}
