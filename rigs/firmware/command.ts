import { createHash } from 'node:crypto';
import { readFileSync, statSync } from 'node:fs';
import { resolve } from 'node:path';
import { InputError } from '../../files/errors.js';

/** How to start the user's firmware. */
export interface FirmwareCommand {
  /** As the user wrote it. */
  text: string;
  /** Where it is started, and where a relative path in it counts from. */
  folder: string;
  /** How long it may take to answer, on the wall's clock. 0 is no limit. */
  hangLimitS: number;
}

export const USUAL_HANG_LIMIT_S = 10;

/** Splits at spaces outside single or double quotes. A backslash is an ordinary character, as in a path on Windows. */
export function splitWords(text: string): [program: string, ...args: string[]] {
  const words = text.match(/(?:"[^"]*"|'[^']*'|[^\s"'])+|["']/g) ?? [];
  if (words.some((word) => word === '"' || word === "'"))
    throw new InputError(`This command has a quote that is not closed: ${text}`);
  const [program, ...args] = words.map((word) => word.replace(/"([^"]*)"|'([^']*)'/g, '$1$2'));
  if (!program) throw new InputError('exec: needs a command, as in --bus exec:./firmware.');
  return [program, ...args];
}

/** Tells two builds at one path apart. Undefined where the command names no file that can be read. */
export function hashOfFilesIn({ text, folder }: FirmwareCommand): string | undefined {
  const contents = splitWords(text).flatMap((word) => {
    try {
      return statSync(resolve(folder, word)).isFile() ? [readFileSync(resolve(folder, word))] : [];
    } catch {
      return [];
    }
  });
  return contents.length > 0 ? createHash('sha256').update(Buffer.concat(contents)).digest('hex') : undefined;
}
