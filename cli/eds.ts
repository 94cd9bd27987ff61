import { writeFileSync } from 'node:fs';
import { lintEds } from '../canopen/eds/lint.js';
import { readEds } from '../canopen/eds/reader.js';
import { draftFromEds } from '../devices/from-eds.js';
import { fileProblem, InputError } from '../files/errors.js';
import { plural, printable } from '../files/text.js';
import { ExitCode } from '../record/exit-code.js';
import { say, sayJson } from './support/terminal.js';

/** Nearly every vendor's file has findings, so they fail it only under --strict. */
export function checkEds(path: string, { json, strict }: { json?: boolean; strict?: boolean }): number {
  const eds = readEds(path);
  const findings = lintEds(eds);
  if (json) sayJson({ objects: eds.objects.size, findings });
  else {
    for (const { line, severity, message } of findings) say(`${path}:${line}: ${severity}: ${message}`);
    say(`${plural(eds.objects.size, 'object')}, ${plural(findings.length, 'finding')}`);
  }
  return strict && findings.length > 0 ? ExitCode.fail : ExitCode.pass;
}

export function importEds(path: string, { out }: { out?: string }): number {
  const draft = printable(draftFromEds(readEds(path), path));
  if (out === undefined) process.stdout.write(draft);
  else {
    try {
      writeFileSync(out, draft, { flag: 'wx' });
    } catch (error) {
      throw InputError.at(out, undefined, fileProblem(error));
    }
    say(`Wrote ${out}. Read its comments, and then try: tiltbench run --device ${out}`);
  }
  return ExitCode.pass;
}
