import { loadProfile } from '../../devices/load.js';
import { loadLimits } from '../../lab/limits-file.js';
import { DEFAULT_LIMITS } from '../../lab/limits.js';
import { recoverOn } from '../../lab/procedures/recovery.js';
import { type Journal, pendingJournals } from '../../lab/restore/journal.js';
import { canBeMended } from '../../lab/state/findings.js';
import type { Finding } from '../../lab/state/state.js';
import { ExitCode } from '../../record/exit-code.js';
import { describeRestoration } from '../../record/verdicts.js';
import { describeConnection, withoutTable } from '../../rigs/hardware.js';
import { restorationRecord } from '../../runner/run/unit-record.js';
import type { RigFlags } from '../support/options.js';
import { requireBus, rigFileOf, withHardware } from '../support/rig.js';
import { complain, say } from '../support/terminal.js';

function recoverOne(journal: Journal, flags: RigFlags, isBusNamed: boolean): Promise<Finding[]> {
  const { device, bus, bitRate } = journal.data;
  const file = rigFileOf({ ...flags, ...(!isBusNamed && { bus }), bitrate: bitRate });
  const profile = loadProfile(flags.device ?? device);
  const limits = file.limits === undefined ? DEFAULT_LIMITS : loadLimits(file.limits);
  return withHardware(requireBus(withoutTable(file)), profile, flags, undefined, (rig) =>
    recoverOn(rig, journal, { profile, limits, say }),
  );
}

export async function recover(flags: RigFlags & { discard?: boolean }): Promise<number> {
  const { bus, chamber } = rigFileOf(flags);
  if (chamber) say('A run that was cut off may have left the chamber hot or cold. Look at its set point.', 'open');
  const all = pendingJournals();
  const onThisBus = all.filter(({ data }) => !bus || data.bus === describeConnection(bus));
  // An adapter that was plugged in again may have another name. The sensor's identity is checked before any write.
  const journals = onThisBus.length === 0 && all.length === 1 && !flags.discard ? all : onThisBus;
  if (journals.length === 0)
    say(
      `Nothing to recover${all.length > 0 ? ` on this bus. There are journals for ${all.map(({ data }) => data.bus).join(', ')}` : ''}.`,
    );
  let exitCode: number = ExitCode.pass;
  for (const journal of journals) {
    const which = `the run of ${journal.data.startedAt} on ${journal.data.bus}`;
    if (flags.discard) {
      journal.store.remove(journal);
      say(`Forgot ${which}. Its sensor may still be changed.`, 'open');
      continue;
    }
    const findings = await recoverOne(journal, flags, bus !== undefined);
    const warning = describeRestoration(restorationRecord(findings));
    if (!warning) say(`✓ The sensor is back as it was before ${which}.`, 'good');
    else {
      const outlook = canBeMended(findings)
        ? 'is kept, so this can be tried again'
        : 'is removed, since no other try could mend this';
      complain(`${warning} The journal of ${which} ${outlook}.`);
      exitCode = ExitCode.noVerdict;
    }
  }
  return exitCode;
}
