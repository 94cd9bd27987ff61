import { existsSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { refuseFirmware, requireBus, rigFileOf, type RigFlags } from '../../bench/setup.js';
import { builtInProfiles, isFileReference, loadProfile } from '../../devices/load.js';
import { InputError } from '../../files/errors.js';
import { writeAtomically } from '../../files/write.js';
import { ExitCode } from '../../record/exit-code.js';
import { TerminalOperator } from '../../rigs/operator.js';
import { Interview } from '../../runner/init/init.js';
import { rigText } from '../../runner/init/rig-text.js';
import { interruption } from '../support/interruption.js';
import { say } from '../support/terminal.js';
import { sayDiagnoses } from './doctor.js';

export async function init(flags: RigFlags & { port?: string[]; out: string }): Promise<number> {
  const { out } = flags;
  if (existsSync(out)) throw InputError.at(out, undefined, 'it exists already. Give another name with --out.');
  const named = flags.device === undefined ? [] : [loadProfile(flags.device)];
  const given = rigFileOf(flags);
  refuseFirmware(given);
  const signal = interruption();
  const operator = new TerminalOperator(process.stdin, process.stdout, signal);
  const interview = new Interview({
    file: given,
    bitRate: flags.bitrate,
    ports: flags.port,
    profiles: [...named, ...builtInProfiles().filter(({ id }) => id !== named[0]?.id)],
    operator,
    say,
  });
  const file = await interview.run();
  // A rig file's paths count from its own folder.
  const device =
    file.device && isFileReference(file.device) ? relative(dirname(resolve(out)), file.device) : file.device;
  writeAtomically(out, rigText({ ...file, device }));
  say();
  say(`Wrote ${out}.`, 'good');
  const planned = [
    file.table && 'may home the table and tilts it by 4°',
    file.power && "cycles the sensor's power",
  ].filter(Boolean);
  if (
    await interview.questions.agrees(
      `Run the doctor now?${planned.length > 0 ? ` It ${planned.join(', and ')}.` : ''}`,
      false,
    )
  )
    return sayDiagnoses(requireBus(rigFileOf({ rig: out })), operator, signal, true);
  say();
  say(`Next: tiltbench doctor --rig ${out}`);
  return file.node === undefined ? ExitCode.noVerdict : ExitCode.pass;
}
