import { ExitCode } from '../record/exit-code.js';
import { MISHAPS } from '../rigs/simulator/mishaps/catalogue.js';
import { sayColumns, sayJson } from './support/terminal.js';

export function mishaps({ json }: { json?: boolean }): number {
  const listed = MISHAPS.map(({ id, description, part, size }) => ({ id, description, part, size }));
  if (json) sayJson(listed);
  else
    sayColumns(
      listed.map(({ id, description, size }) =>
        size ? [`${id}[=${size.usual}]`, `${description} (${size.unit})`] : [id, description],
      ),
    );
  return ExitCode.pass;
}
