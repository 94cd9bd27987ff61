/** Bad usage or input. The message names the cause and the next step; the command exits 2. */
export class InputError extends Error {
  static at(file: string, line: number | undefined, cause: string): InputError {
    return new InputError(`${file}${line === undefined ? '' : `:${line}`}: ${cause}`);
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** Turns a file system error into plain words. */
export function fileProblem(error: unknown): string {
  const reasons: Record<string, string> = {
    ENOENT: 'no such file or folder',
    EACCES: 'permission denied',
    EISDIR: 'this is a folder, not a file',
    ENOTDIR: 'part of the path is a file, not a folder',
    EEXIST: 'a file of that name is in the way',
    ENOSPC: 'the disk is full',
    EDQUOT: 'the disk is full',
    EROFS: 'the file system is read-only',
  };
  return reasons[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
}
