// The record of a sensor that was given a recipe: one file for each serial number, with one entry for each time.
import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { z } from 'zod';
import { toCsv } from '../files/csv.js';
import { InputError } from '../files/errors.js';
import { MEGABYTE, readText, safeFileName } from '../files/text.js';
import { writeAtomically } from '../files/write.js';
import { ExitCode } from './exit-code.js';
import { CONFIGURATION_OUTCOMES } from './schema.js';

export const CONFIGURATION_FORMAT = 1;
const FILE_NAME = /^unit-.*\.json$/;
export const CONFIGURATIONS_CSV = 'configured.csv';

const place = z.object({ nodeId: z.number(), bitRate: z.number() });
const values = place.extend({
  settings: z.record(z.string(), z.union([z.number(), z.string()])).describe('As read after a restart.'),
  anglesDeg: z
    .object({ x: z.number().optional(), y: z.number().optional() })
    .describe('For the axes with a zero point.'),
});

const configuration = z.object({
  outcome: z.enum(CONFIGURATION_OUTCOMES),
  mode: z.enum(['configure', 'check', 'dry run']),
  startedAt: z.string(),
  toolVersion: z.string(),
  simulated: z.boolean(),
  device: z.string(),
  firmware: z.string().optional(),
  recipe: z.object({ name: z.string(), sha256: z.string() }),
  wanted: place,
  differences: z.array(z.string()).describe('How the sensor differed from the recipe before.'),
  before: values.optional(),
  after: values.optional().describe('Present where the sensor holds the recipe.'),
  verifiedBy: z.enum(['power cycle', 'reset node']).optional(),
  flashWrites: z.number(),
  error: z.string().optional(),
  restored: z
    .boolean()
    .optional()
    .describe('Where it was not configured: whether it was seen to have what it had before.'),
  problems: z.array(z.string()).optional().describe('What could not be restored, or not verified.'),
});

export const configurationFileSchema = z.object({
  format: z.literal(CONFIGURATION_FORMAT),
  serial: z.string().nullable().describe('Null for a sensor that has none, and was given none.'),
  history: z.array(configuration).min(1).describe('The latest is the last.'),
});

export type Configuration = z.infer<typeof configuration> & { serial: string | null };
type ConfigurationFile = z.infer<typeof configurationFileSchema>;

export const holdsRecipe = ({ outcome }: Pick<Configuration, 'outcome'>): boolean =>
  outcome === 'configured' || outcome === 'unchanged';

export function exitCodeOfConfiguration({ outcome, mode, restored }: Configuration): number {
  if (restored === false || outcome === 'error' || outcome === 'unfinished') return ExitCode.noVerdict;
  if (outcome === 'refused') return ExitCode.badInput;
  return outcome === 'failed' || (outcome === 'differs' && mode === 'check') ? ExitCode.fail : ExitCode.pass;
}

function readFile(path: string): ConfigurationFile {
  const text = readText(path, 64 * MEGABYTE);
  try {
    return configurationFileSchema.parse(JSON.parse(text));
  } catch {
    throw InputError.at(
      path,
      undefined,
      `this is not a configuration record of format ${CONFIGURATION_FORMAT}. It is damaged, or a later tiltbench wrote it.`,
    );
  }
}

/** A folder of such records. */
export class ConfigurationFolder {
  private readonly files = new Map<string, ConfigurationFile>();

  constructor(readonly path: string) {
    for (const name of existsSync(path) ? readdirSync(path).sort() : [])
      if (FILE_NAME.test(name)) this.files.set(name, readFile(join(path, name)));
  }

  /** The node-ID that each unit has been given. One whose run was cut off may have it too. */
  get givenNodeIds(): { serial: string | null; nodeId: number }[] {
    return [...this.files.values()].flatMap(({ serial, history }) => {
      const last = history.findLast(
        (one) => holdsRecipe(one) || one.outcome === 'unfinished' || one.restored === false,
      );
      return last ? [{ serial, nodeId: last.wanted.nodeId }] : [];
    });
  }

  /** Adds an entry, and gives the function that brings it up to date. Both return only once it is on disk. */
  begin({ serial, ...first }: Configuration): (latest: Configuration) => void {
    let name = [...this.files].find(([, file]) => serial !== null && file.serial === serial)?.[0];
    const taken = new Set([...this.files.keys()].map((one) => one.toLowerCase()));
    for (let count = 1; name === undefined; count++) {
      const candidate = `unit-${serial === null ? 'without-serial' : safeFileName(serial)}${count > 1 || serial === null ? `_${count}` : ''}.json`;
      if (!taken.has(candidate.toLowerCase())) name = candidate;
    }
    const earlier = this.files.get(name)?.history ?? [];
    const save = (entry: z.input<typeof configuration>): void => {
      const file: ConfigurationFile = {
        format: CONFIGURATION_FORMAT,
        serial,
        history: [...earlier, configuration.parse(entry)],
      };
      this.files.set(name, file);
      writeAtomically(join(this.path, name), `${JSON.stringify(file, null, 1)}\n`, { durable: !entry.simulated });
      this.writeTable();
    };
    save(first);
    return save;
  }

  private writeTable(): void {
    const head = [
      'serial',
      'model',
      'time',
      'recipe',
      'outcome',
      'node-ID',
      'bit rate',
      'flash writes',
      'error',
      'simulated',
      'record',
    ];
    const rows = [...this.files].map(([name, { serial, history }]) => {
      const { device, startedAt, recipe, outcome, after, flashWrites, error, simulated } = history.at(-1)!;
      return [
        serial,
        device,
        startedAt,
        recipe.name,
        outcome,
        after?.nodeId,
        after?.bitRate,
        flashWrites,
        error,
        simulated ? 'yes' : 'no',
        name,
      ];
    });
    try {
      writeAtomically(join(this.path, CONFIGURATIONS_CSV), toCsv([head, ...rows]));
    } catch {
      // A spreadsheet that has the table open locks it on Windows. The records hold everything, and the next unit writes it again.
    }
  }
}
