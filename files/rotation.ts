import { existsSync } from 'node:fs';
import { renamePatiently } from './write.js';

export const OLDER_LOGS_KEPT = 4;

/** Makes frames.log frames.1.log, and that one frames.2.log. The oldest is dropped. */
export function rotate(path: string): void {
  const named = (age: number): string => (age === 0 ? path : path.replace(/(\.\w+)?$/, `.${age}$1`));
  for (let age = OLDER_LOGS_KEPT; age > 0; age--)
    if (existsSync(named(age - 1))) renamePatiently(named(age - 1), named(age));
}
