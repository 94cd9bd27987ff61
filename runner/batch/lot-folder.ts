import { cpSync, existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { z } from 'zod';
import { InputError } from '../../files/errors.js';
import { MEGABYTE, readText } from '../../files/text.js';
import { writeAtomically } from '../../files/write.js';
import { duesOf, limitsSchema, withLimits } from '../../lab/limits-file.js';
import { DEFAULT_LIMITS } from '../../lab/limits.js';
import { withChecksum } from '../../record/integrity/checksum.js';
import { loadNames, LOADS_FOLDER, LOT_FILE } from '../../record/integrity/manifest.js';
import { requireIntact } from '../../record/integrity/verify.js';
import { type Lot, lotSchema } from '../../record/schema.js';
import { RECORD_FILE } from '../../record/store.js';
import type { DeliveryNote } from './note/serial-list.js';
import { appendLoads, closeSequence } from './sequence.js';

export const LOT_FORMAT = 1;
export const CONFIGURED_FOLDER = 'configured';

/** All that a lot was started with, so that `--resume` judges later loads as it did the first. */
const setupSchema = z.object({
  format: z.literal(LOT_FORMAT),
  lot: lotSchema,
  device: z.string(),
  checks: z.string(),
  firmware: z.string().optional(),
  strict: z.boolean(),
  limits: limitsSchema,
  /** The slot of each listed serial number, where the list gives one. */
  slots: z.array(z.number().nullable()).optional(),
  features: z.array(z.string()),
  rig: z.string().optional(),
  recipe: z.object({ path: z.string(), text: z.string() }).optional(),
  simulation: z
    .object({
      count: z.number(),
      seed: z.number(),
      firstUnit: z.number(),
      faults: z.array(z.string()),
      planted: z.array(z.string()),
      mishaps: z.array(z.string()).optional(),
      variants: z.array(z.string()).optional(),
    })
    .optional(),
});

export type LotSetup = z.output<typeof setupSchema>;

/** What sets one lot of a plan apart from another. */
export interface Delivery extends Pick<Lot, 'id' | 'supplier' | 'operator' | 'received' | 'size' | 'fields'> {
  note?: DeliveryNote | undefined;
}

export function writeSetup(folder: string, setup: LotSetup): void {
  writeAtomically(join(folder, LOT_FILE), `${JSON.stringify(withChecksum(setup), null, 1)}\n`, { durable: true });
  closeSequence(folder);
}

export function readSetup(folder: string): LotSetup {
  const path = join(folder, LOT_FILE);
  if (!existsSync(path))
    throw InputError.at(folder, undefined, `there is no ${LOT_FILE} here. Name a folder that "tiltbench batch" wrote.`);
  const text = readText(path, 16 * MEGABYTE);
  try {
    const setup = setupSchema.parse(JSON.parse(text));
    return { ...setup, lot: { ...setup.lot, ...duesOf(withLimits(DEFAULT_LIMITS, setup.limits)) } };
  } catch {
    throw InputError.at(
      path,
      undefined,
      `this is not a lot of format ${LOT_FORMAT}. It is damaged, or a later tiltbench wrote it.`,
    );
  }
}

/** When a load's record was last written; 0 without one. */
export function lastLoadWrittenMs(folder: string): number {
  const paths = loadNames(folder).map((name) => join(folder, LOADS_FOLDER, name, RECORD_FILE));
  return Math.max(0, ...paths.map((path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0));
}

/** Copies in another station's loads of the same lot. One that is already here is left as it is. */
export function importLoads(folder: string, from: string): void {
  const [own, other] = [readSetup(folder), readSetup(from)];
  requireIntact(from, { withFiles: false });
  const kindOf = ({ lot, simulation, checks }: LotSetup): string =>
    `${simulation ? 'simulated ' : ''}lot ${lot.id} of ${lot.device} (${checks})`;
  if (kindOf(own) !== kindOf(other))
    throw InputError.at(from, undefined, `this is ${kindOf(other)}, and cannot be merged into ${kindOf(own)}`);
  // A unit's verdict comes along with its load, so it must have been earned under the same rules.
  const rulesOf = ({ limits, firmware, strict, lot, recipe }: LotSetup): Record<string, unknown> => ({
    limits,
    firmware,
    strict,
    recipe: recipe?.text,
    claims: own.lot.claims && lot.claims,
  });
  const unlike = Object.keys(rulesOf(own)).filter(
    (name) => !isDeepStrictEqual(rulesOf(own)[name], rulesOf(other)[name]),
  );
  if (unlike.length > 0)
    throw InputError.at(
      from,
      undefined,
      `its units were judged by other rules (${unlike.join(', ')}), and cannot be merged. Test them again with this lot's plan.`,
    );
  appendLoads(folder, from);
  if (existsSync(join(from, CONFIGURED_FOLDER)))
    cpSync(join(from, CONFIGURED_FOLDER), join(folder, CONFIGURED_FOLDER), { recursive: true, force: false });
}
