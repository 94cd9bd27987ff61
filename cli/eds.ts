import { writeFileSync } from 'node:fs';
import { lintEds } from '../canopen/eds/lint.js';
import { readEds } from '../canopen/eds/reader.js';
import { draftFromEds } from '../devices/from-eds.js';
import { loadProfile } from '../devices/load.js';
import { edsOf } from '../devices/to-eds.js';
import { fileProblem, InputError } from '../files/errors.js';
import { schemaLine, toolVersion } from '../files/package.js';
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

/** Gives whether it went to a file. One that is there is never overwritten. */
function deliver(text: string, out: string | undefined): boolean {
  try {
    if (out === undefined) process.stdout.write(text);
    else writeFileSync(out, text, { flag: 'wx' });
    return out !== undefined;
  } catch (error) {
    throw InputError.at(out ?? 'the standard output', undefined, fileProblem(error));
  }
}

export function importEds(path: string, { out }: { out?: string }): number {
  if (deliver(`${schemaLine('profile')}\n${printable(draftFromEds(readEds(path), path))}`, out))
    say(`Wrote ${out}. Read its comments, and then try: tiltbench run --device ${out}`);
  return ExitCode.pass;
}

export function exportEds(model: string, { out }: { out?: string }): number {
  if (deliver(edsOf(loadProfile(model), toolVersion(), new Date()), out))
    say(`Wrote ${out}. It is tiltbench's own, and not the vendor's.`);
  return ExitCode.pass;
}
