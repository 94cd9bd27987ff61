import { builtInProfiles, loadProfile } from '../devices/load.js';
import { ExitCode } from '../record/exit-code.js';
import { TerminalOperator } from '../rigs/operator.js';
import { diagnose } from '../runner/doctor.js';
import { requireBus, rigFileOf } from './support/rig.js';
import type { RigFlags } from './support/options.js';
import { say } from './support/terminal.js';

const LOOKS = { ok: ['✓', 'good'], limited: ['⚠', 'open'], broken: ['✗', 'bad'] } as const;

export async function doctor(flags: RigFlags): Promise<number> {
  const file = requireBus(rigFileOf(flags));
  let isBroken = false;
  await diagnose({
    file,
    profile: file.device === undefined ? undefined : loadProfile(file.device),
    nodeId: file.node,
    profiles: builtInProfiles(),
    operator: new TerminalOperator(process.stdin, process.stdout),
    report: ({ part, state, message }) => {
      isBroken ||= state === 'broken';
      say(`${LOOKS[state][0]} ${part}: ${message}`, LOOKS[state][1]);
    },
  });
  return isBroken ? ExitCode.noVerdict : ExitCode.pass;
}
