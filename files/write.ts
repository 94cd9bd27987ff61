import { closeSync, fsyncSync, mkdirSync, openSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname } from 'node:path';
import { atPath } from './errors.js';

function flush(path: string, flags: string): void {
  const descriptor = openSync(path, flags);
  try {
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/** A reader sees the old file or the new one, never half. With `durable`, that also holds after a power cut. */
export function writeAtomically(path: string, content: string, { durable = false } = {}): void {
  mkdirSync(dirname(path), { recursive: true });
  const draft = `${path}.${process.pid}.tmp`;
  try {
    atPath(path, () => {
      writeFileSync(draft, content);
      if (durable) flush(draft, 'r+');
    });
    renameSync(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
  // Windows cannot open a folder, and its rename needs no flush.
  if (durable && process.platform !== 'win32') flush(dirname(path), 'r');
}
