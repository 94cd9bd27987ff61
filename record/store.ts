import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { InputError, messageOf } from '../files/errors.js';
import { MEGABYTE, readText } from '../files/text.js';
import { writeAtomically } from '../files/write.js';
import { withChecksum } from './integrity/checksum.js';
import { RECORD_FORMAT, recordSchema, type RunRecord } from './schema.js';

export const RECORD_FILE = 'run.json';
export const FRAME_LOG_FILE = 'frames.log';
export const FIRMWARE_LOG_FILE = 'firmware.log';
const MAX_BYTES = 400 * MEGABYTE;

export function writeRecord(folder: string, record: RunRecord, options: { durable?: boolean } = {}): void {
  // Indentation helps a reader of one run, and would triple the size of a lot.
  writeAtomically(
    join(folder, RECORD_FILE),
    `${JSON.stringify(withChecksum(record), null, record.units.length > 1 ? 0 : 1)}\n`,
    options,
  );
}

export function readJson(path: string): unknown {
  const text = readText(path, MAX_BYTES);
  try {
    return JSON.parse(text);
  } catch (error) {
    const position = Number(/position (\d+)/.exec(messageOf(error))?.[1] ?? text.length);
    throw InputError.at(
      path,
      text.slice(0, position).split('\n').length,
      'the record is damaged: it is not valid JSON. Restore it from a copy, or repeat the run.',
    );
  }
}

/** Opens a results folder, or its run.json. */
export function readRecord(run: string): RunRecord {
  const path = run.endsWith('.json') ? run : join(run, RECORD_FILE);
  if (!existsSync(path) && existsSync(join(run, 'loads')))
    throw InputError.at(run, undefined, `this lot is incomplete. Finish it with "tiltbench batch --resume ${run}".`);
  if (!existsSync(path))
    throw InputError.at(
      run,
      undefined,
      `there is no ${RECORD_FILE} here. Name a results folder that a run or batch wrote.`,
    );
  const data = readJson(path);
  const format = (data as { format?: unknown } | null)?.format;
  if (typeof format === 'number' && format > RECORD_FORMAT) {
    throw InputError.at(
      path,
      undefined,
      `the record has format ${format}, and this tiltbench reads up to ${RECORD_FORMAT}. Upgrade tiltbench.`,
    );
  }
  const result = recordSchema.safeParse(data);
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw InputError.at(
    path,
    undefined,
    `the record is damaged at ${issue?.path.join('.') || 'its top'}: ${issue?.message}. Restore it from a copy, or repeat the run.`,
  );
}
