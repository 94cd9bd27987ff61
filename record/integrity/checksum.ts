import { createHash } from 'node:crypto';
import { closeSync, openSync, readSync } from 'node:fs';

const CHUNK_BYTES = 1 << 20;

export const sha256 = (content: string | Uint8Array): string => createHash('sha256').update(content).digest('hex');

/** Of a JSON file's content, whatever its indentation and line ends. The two keys that hold the result are left out. */
export const checksumOf = (data: object): string =>
  sha256(JSON.stringify({ ...data, checksum: undefined, signature: undefined }));

export const withChecksum = <T extends object>(data: T): T & { checksum: string } => ({
  ...data,
  checksum: checksumOf(data),
});

/** Undefined for a file that is not there. */
export function fileChecksum(path: string): string | undefined {
  let descriptor: number;
  try {
    descriptor = openSync(path, 'r');
  } catch (error) {
    if (['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code!)) return undefined;
    throw error;
  }
  try {
    const [hash, chunk] = [createHash('sha256'), Buffer.allocUnsafe(CHUNK_BYTES)];
    for (let length; (length = readSync(descriptor, chunk)) > 0;) hash.update(chunk.subarray(0, length));
    return hash.digest('hex');
  } finally {
    closeSync(descriptor);
  }
}
