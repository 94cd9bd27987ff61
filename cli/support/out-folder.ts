import { existsSync, mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileProblem, InputError } from '../../files/errors.js';
import { safeFileName } from '../../files/text.js';

const EARLIER_RESULTS = ['run.json', 'lot.json', 'loads'];

export function refuseOverwrite(out: string | undefined): void {
  if (out !== undefined && EARLIER_RESULTS.some((name) => existsSync(join(out, name))))
    throw InputError.at(
      out,
      undefined,
      'this folder holds an earlier record, which is never overwritten. Name another with --out.',
    );
}

/** Makes the folder that --out names, or else a new one under results/. */
export function makeOutFolder(out: string | undefined, name: string): string {
  refuseOverwrite(out);
  try {
    mkdirSync(out ?? 'results', { recursive: true });
    if (out !== undefined) return out;
    const stamp = new Date().toISOString().slice(0, 19).replace('T', '_').replaceAll(':', '');
    for (let count = 1; ; count++) {
      const folder = join('results', `${stamp}_${safeFileName(name)}${count > 1 ? `_${count}` : ''}`);
      // With `recursive`, mkdir gives the path only if it made the folder, so two runs never share one.
      if (mkdirSync(folder, { recursive: true }) !== undefined) return folder;
    }
  } catch (error) {
    throw InputError.at(
      out ?? 'results',
      undefined,
      `the results cannot be written here: ${fileProblem(error)}. Name another folder with --out.`,
    );
  }
}
