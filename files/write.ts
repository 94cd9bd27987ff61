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

const RETRY = { limitMs: 3000, gapMs: 25 };

/** Windows refuses to replace or write a file that another program has open. */
function isHeldOpen(error: unknown): boolean {
  const { code } = error as NodeJS.ErrnoException;
  return code === 'EPERM' || code === 'EBUSY' || (code === 'EACCES' && process.platform === 'win32');
}

/** A virus scanner holds each new file open for a moment. */
export function renamePatiently(from: string, to: string): void {
  for (let waitedMs = 0; ; waitedMs += RETRY.gapMs) {
    try {
      return renameSync(from, to);
    } catch (error) {
      if (!isHeldOpen(error) || waitedMs >= RETRY.limitMs) throw error;
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY.gapMs);
    }
  }
}

/** For a file that someone may keep open, as Excel does. It is then written as NAME.new.EXT, and that path is given back. */
export function writeOrBeside(path: string, content: string): string {
  const beside = path.replace(/(\.\w+)$/, '.new$1');
  try {
    writeFileSync(path, content);
  } catch (error) {
    if (!isHeldOpen(error)) throw error;
    writeFileSync(beside, content);
    return beside;
  }
  try {
    rmSync(beside, { force: true });
  } catch (error) {
    if (!isHeldOpen(error)) throw error;
  }
  return path;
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
    renamePatiently(draft, path);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  }
  // Windows cannot open a folder, and its rename needs no flush.
  if (durable && process.platform !== 'win32') flush(dirname(path), 'r');
}
