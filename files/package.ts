import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

/** A path inside the installed package. This file runs from dist/files/. */
export function packagePath(...parts: string[]): string {
  return join(fileURLToPath(new URL('../..', import.meta.url)), ...parts);
}

export function toolVersion(): string {
  return (JSON.parse(readFileSync(packagePath('package.json'), 'utf8')) as { version: string }).version;
}

/** The first line of a YAML file, by which editors find its schema and check the keys as they are typed. */
export const schemaLine = (name: 'profile' | 'recipe' | 'rig'): string =>
  `# yaml-language-server: $schema=${pathToFileURL(packagePath('schemas', `${name}.json`)).href}`;
