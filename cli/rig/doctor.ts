import { refuseSharedNode, requireBus, rigFileOf, type RigFlags } from '../../bench/setup.js';
import { builtInProfiles, loadProfile } from '../../devices/load.js';
import { ExitCode } from '../../record/exit-code.js';
import type { HardwareFile } from '../../rigs/hardware.js';
import { TerminalOperator } from '../../rigs/operator.js';
import type { Operator } from '../../rigs/rig.js';
import { diagnose } from '../../runner/doctor/doctor.js';
import { interruption } from '../support/interruption.js';
import { say } from '../support/terminal.js';

const LOOKS = { ok: ['✓', 'good'], limited: ['⚠', 'open'], broken: ['✗', 'bad'] } as const;

export async function sayDiagnoses(
  file: HardwareFile,
  operator: Operator,
  signal: AbortSignal,
  prompt = false,
): Promise<number> {
  const profile = file.device === undefined ? undefined : loadProfile(file.device);
  refuseSharedNode(file, profile);
  let isBroken = false;
  await diagnose({
    file,
    profile,
    nodeId: file.node,
    profiles: builtInProfiles(),
    operator,
    prompt,
    signal,
    say,
    report: ({ part, state, message }) => {
      isBroken ||= state === 'broken';
      say(`${LOOKS[state][0]} ${part}: ${message}`, LOOKS[state][1]);
    },
  });
  return isBroken ? ExitCode.noVerdict : ExitCode.pass;
}

export function doctor(flags: RigFlags): Promise<number> {
  const signal = interruption();
  const operator = new TerminalOperator(process.stdin, process.stdout, signal);
  return sayDiagnoses(requireBus(rigFileOf(flags)), operator, signal, flags.prompt);
}
