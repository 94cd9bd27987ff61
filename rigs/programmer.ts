// Runs the user's own command that puts an image on the sensor.
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { fileProblem } from '../files/errors.js';
import { Interrupted, RigError } from './errors.js';
import { Children } from './firmware/children.js';
import { splitWords } from './firmware/command.js';

export interface Programmer {
  command: string;
  /** Where it is started. */
  folder: string;
  timeoutS: number;
}

const IMAGE = '{image}';
const LAST_LINES = 5;

/** The command is split before the path goes in, so that nothing in the path can become a word of its own. */
export function programmerWords(command: string, imagePath: string): [string, ...string[]] {
  const [program, ...args] = splitWords(command);
  const words = args.some((word) => word.includes(IMAGE)) ? args : [...args, IMAGE];
  return [program, ...words.map((word) => word.replaceAll(IMAGE, () => imagePath))];
}

export async function runProgrammer(
  { command, folder, timeoutS }: Programmer,
  imagePath: string,
  onLine: (line: string) => void,
  signal: AbortSignal | undefined,
): Promise<void> {
  if (signal?.aborted) throw new Interrupted('the run was interrupted');
  const children = new Children();
  const words = programmerWords(command, imagePath);
  const child = children.start(words, folder, process.env);
  child.stdin.on('error', () => {}).end();
  let lastLines: string[] = [];
  for (const input of [child.stdout, child.stderr])
    createInterface({ input }).on('line', (line) => {
      onLine(line);
      lastLines = [...lastLines, line.slice(0, 200)].slice(-LAST_LINES);
    });
  const limit = AbortSignal.timeout(1000 * timeoutS);
  const kill = (): void => children.kill(child);
  for (const cause of [limit, signal]) cause?.addEventListener('abort', kill);
  try {
    const [code, killedBy] = await once(child, 'close').catch((error: unknown) => {
      throw new RigError(`the programmer "${words[0]}" cannot be started: ${fileProblem(error)}`);
    });
    if (code === 0) return;
    if (signal?.aborted) throw new Interrupted('the run was interrupted');
    const how = limit.aborted ? `did not end within ${timeoutS} s` : `ended with ${killedBy ?? `exit code ${code}`}`;
    throw new RigError(`the programmer ${how}${lastLines.length > 0 ? `, after "${lastLines.join(' / ')}"` : ''}`);
  } finally {
    for (const cause of [limit, signal]) cause?.removeEventListener('abort', kill);
    children.close();
  }
}
