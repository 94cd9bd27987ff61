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
    EBUSY: 'another program has it open',
    EPERM: 'another program has it open, or it may not be changed',
    EISDIR: 'this is a folder, not a file',
    ENOTDIR: 'part of the path is a file, not a folder',
    EEXIST: 'a file of that name already exists',
    ENOSPC: 'the disk is full',
    EDQUOT: 'the disk is full',
    EROFS: 'the file system is read-only',
  };
  return reasons[(error as NodeJS.ErrnoException).code ?? ''] ?? messageOf(error);
}

const REMEDIES: Record<string, string> = {
  ENOSPC: 'Make room on it, or name another place with --out.',
  EDQUOT: 'Make room on it, or name another place with --out.',
  EROFS: 'Name a place that can be written with --out.',
};

/** A write through a descriptor does not know its file, so the path is added here. */
export function atPath<T>(path: string, write: () => T): T {
  try {
    return write();
  } catch (error) {
    if ((error as NodeJS.ErrnoException).syscall) (error as NodeJS.ErrnoException).path ??= path;
    throw error;
  }
}

/** Any error in words. One of the file system comes with its path, and with what to do. */
export function describeError(error: unknown): string {
  const { path, syscall, code = '' } = error as NodeJS.ErrnoException;
  if (!syscall || !path) return fileProblem(error);
  if (REMEDIES[code]) return `${path} cannot be written: ${fileProblem(error)}. ${REMEDIES[code]}`;
  return `${path}: ${fileProblem(error)}${code === 'EACCES' ? '. Change its permissions, or use another folder.' : ''}`;
}
