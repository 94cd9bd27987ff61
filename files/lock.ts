// Keeps two processes from writing to one folder, also from two computers that share it.
import { randomUUID } from 'node:crypto';
import { readFileSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { hostname } from 'node:os';
import { join } from 'node:path';
import { z } from 'zod';
import { InputError } from './errors.js';
import { writeAtomically } from './write.js';

const LOCK_FILE = 'lock';

const holderSchema = z.object({ host: z.string(), processId: z.number().int().positive(), token: z.uuid() });
type Holder = z.output<typeof holderSchema>;

export function isRunning(processId: number | undefined): boolean {
  try {
    return processId !== undefined && process.kill(processId, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

function holderOf(path: string): Holder | undefined {
  try {
    return holderSchema.parse(JSON.parse(readFileSync(path, 'utf8')));
  } catch {
    return undefined;
  }
}

function create(path: string, content: string): boolean {
  try {
    writeFileSync(path, content, { flag: 'wx' });
    return true;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EEXIST') return false;
    // An empty lock, as a full disk leaves it, would keep everyone out.
    if ((error as NodeJS.ErrnoException).syscall === 'write') rmSync(path, { force: true });
    throw error;
  }
}

/** Of several that find one stale lock, only the one that makes the claim file may replace it. No clock is asked. */
function takeOver(path: string, stale: Holder, own: string): boolean {
  const claim = `${path}-${stale.token}`;
  if (stale.host !== hostname() || isRunning(stale.processId) || !create(claim, '')) return false;
  try {
    if (holderOf(path)?.token !== stale.token) return false;
    writeAtomically(path, own);
    return true;
  } finally {
    rmSync(claim, { force: true });
  }
}

/** Gives the function that releases the folder. */
export function lockFolder(folder: string): () => void {
  if (!statSync(folder, { throwIfNoEntry: false })?.isDirectory())
    throw InputError.at(folder, undefined, 'there is no such folder');
  const path = join(folder, LOCK_FILE);
  const own = JSON.stringify({ host: hostname(), processId: process.pid, token: randomUUID() });
  const release = (): void => rmSync(path, { force: true });
  if (create(path, own)) return release;
  const holder = holderOf(path);
  if (holder && takeOver(path, holder, own)) return release;
  const who = holder ? ` (process ${holder.processId} on ${holder.host})` : '';
  throw InputError.at(
    folder,
    undefined,
    `another tiltbench is working on this folder${who}. Wait for its end. If it is no longer running, delete ${path}.`,
  );
}

export async function withFolderLock<T>(folder: string, work: () => Promise<T>): Promise<T> {
  const release = lockFolder(folder);
  return work().finally(release);
}
