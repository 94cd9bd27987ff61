import { isRunning } from '../../files/lock.js';
import { requireBus, rigFileOf, type RigFlags, withHardware } from '../../bench/setup.js';
import { loadProfile } from '../../devices/load.js';
import { loadLimits } from '../../lab/limits-file.js';
import { DEFAULT_LIMITS } from '../../lab/limits.js';
import { recoverOn } from '../../lab/procedures/recovery.js';
import { type Journal, pendingJournals } from '../../lab/restore/journal.js';
import { canBeMended } from '../../lab/state/findings.js';
import type { Finding } from '../../lab/state/state.js';
import { ExitCode } from '../../record/exit-code.js';
import { describeRestoration } from '../../record/verdicts.js';
import { RigError } from '../../rigs/errors.js';
import { describeConnection, withoutTable } from '../../rigs/hardware.js';
import { restorationRecord } from '../../runner/run/unit-record.js';
import { complain, say } from '../support/terminal.js';

function recoverOne(journal: Journal, flags: RigFlags, isBusNamed: boolean): Promise<Finding[]> {
  const { device, bus, bitRate } = journal.data;
  const file = rigFileOf({ ...flags, ...(!isBusNamed && { bus }), bitrate: bitRate });
  const profile = loadProfile(flags.device ?? device);
  const limits = file.limits === undefined ? DEFAULT_LIMITS : loadLimits(file.limits);
  return withHardware(requireBus(withoutTable(file)), profile, { ...flags, say }, undefined, (rig) =>
    recoverOn(rig, journal, { profile, limits, say }),
  );
}

export async function recover(flags: RigFlags & { discard?: boolean }): Promise<number> {
  const { bus, chamber } = rigFileOf(flags);
  if (chamber)
    say('An interrupted run may have left the chamber hot or cold. Check the set point of the chamber.', 'open');
  const all = pendingJournals();
  const onThisBus = all.filter(({ data }) => !bus || data.bus === describeConnection(bus));
  // An adapter that was plugged in again may have another name. The sensor's identity is checked before any write.
  const isSearching = onThisBus.length === 0 && !flags.discard;
  const journals = isSearching ? all.filter(({ data }) => !isRunning(data.processId)) : onThisBus;
  if (journals.length === 0)
    say(
      `Nothing to recover${all.length > 0 ? ` on this bus. There are journals for ${all.map(({ data }) => data.bus).join(', ')}` : ''}.`,
    );
  let exitCode: number = ExitCode.pass;
  const misses: RigError[] = [];
  for (const journal of journals) {
    const which = `the run of ${journal.data.startedAt} on ${journal.data.bus}`;
    if (flags.discard) {
      journal.store.remove(journal);
      say(`Deleted the journal of ${which}. Its sensor may still be changed.`, 'open');
      continue;
    }
    const findings = await recoverOne(journal, flags, bus !== undefined).catch((error: unknown) => {
      if (!isSearching || !(error instanceof RigError)) throw error;
      misses.push(error);
    });
    if (!findings) continue;
    const warning = describeRestoration(restorationRecord(findings));
    if (!warning) say(`✓ The sensor is restored to how it was before ${which}.`, 'good');
    else {
      const outlook = canBeMended(findings)
        ? 'is kept, so this can be tried again'
        : 'is removed, since another try could not repair this';
      complain(`${warning} The journal of ${which} ${outlook}.`);
      exitCode = ExitCode.noVerdict;
    }
  }
  if (misses[0] && misses.length === journals.length) throw misses[0];
  return exitCode;
}
