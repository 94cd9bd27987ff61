// The feature and step files that a user names.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { basename, join, resolve, sep } from 'node:path';
import { InputError } from '../../files/errors.js';
import { packagePath } from '../../files/package.js';

export const isFeatureFile = (file: string): boolean => /\.feature$/i.test(file);

export const isBuiltIn = (file: string): boolean => file.startsWith(packagePath('features') + sep);

export function filesUnder(path: string): string[] {
  if (!existsSync(path)) throw InputError.at(path, undefined, 'no such file or folder');
  if (!statSync(path).isDirectory()) return [resolve(path)];
  return readdirSync(path)
    .filter((name) => name !== 'node_modules' && !name.startsWith('.'))
    .sort()
    .flatMap((name) => filesUnder(join(path, name)));
}

/** Of a TypeScript file and the JavaScript that was compiled from it, only the newer is loaded. Both would define each step twice. */
export function stepFilesAmong(files: readonly string[]): string[] {
  const scripts = files.filter((file) => /\.[mc]?js$/.test(file));
  const sources = files.filter((file) => /(?<!\.d)\.m?ts$/.test(file));
  const stemOf = (file: string): string => basename(file).replace(/\.\w+$/, '');
  const outdated = sources.flatMap((source) => {
    const compiled = scripts.find((script) => stemOf(script) === stemOf(source));
    return compiled ? [statSync(compiled).mtimeMs < statSync(source).mtimeMs ? compiled : source] : [];
  });
  return files.filter((file) => (scripts.includes(file) || sources.includes(file)) && !outdated.includes(file));
}

/** A feature file, and the lines of the scenarios that are wanted. Without lines, all are. */
export interface PickedFile {
  file: string;
  lines: number[];
}

/** Reads FILE, FILE:LINE and FOLDER as cucumber does. Reports name a built-in file from the package's own folder, so that works anywhere. */
export function picksIn(words: readonly string[]): PickedFile[] {
  return words.flatMap((word) => {
    const [, path = '', suffix = ''] = /^(.*?)((?::\d+)*)$/s.exec(word)!;
    const isInPackage = !existsSync(path) && /^features([/\\]|$)/.test(path) && existsSync(packagePath(path));
    const files = filesUnder(isInPackage ? packagePath(path) : path).filter(isFeatureFile);
    if (files.length === 0) throw InputError.at(path, undefined, 'there is no .feature file here');
    return files.map((file) => ({ file, lines: suffix.split(':').slice(1).map(Number) }));
  });
}
