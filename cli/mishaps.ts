import { ExitCode } from '../record/exit-code.js';
import { MISHAPS } from '../rigs/simulator/mishaps/catalogue.js';
import { sayColumns, sayJson } from './support/terminal.js';

export function mishaps({ json }: { json?: boolean }): number {
  const listed = MISHAPS.map(({ id, description, size }) => ({ id, description, size }));
  if (json) sayJson(listed);
  else
    sayColumns(listed.map(({ id, description, size }) => [`${id}[=${size.usual}]`, `${description} (${size.unit})`]));
  return ExitCode.pass;
}
