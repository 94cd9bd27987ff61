import { loadProfile } from '../devices/load.js';
import { ExitCode } from '../record/exit-code.js';
import { describeConnection } from '../rigs/hardware.js';
import { type Journal, pendingJournals, removeJournal } from '../runner/journal.js';
import { loadLimits } from '../runner/limits-file.js';
import { recoverFrom } from '../runner/recover.js';
import { NO_PROGRESS, Station } from '../runner/station.js';
import { PERMISSIONS } from '../steps/support/fixture.js';
import { DEFAULT_LIMITS } from '../steps/support/limits.js';
import { requireBus, rigFileOf, withHardware } from './support/bench.js';
import type { BenchFlags } from './support/options.js';
import { complain, say } from './support/terminal.js';

function recoverOne(journal: Journal, flags: BenchFlags, isBusNamed: boolean): Promise<string[]> {
  const { device, bus, bitRate } = journal.data;
  const file = requireBus(rigFileOf({ ...flags, ...(!isBusNamed && { bus }), bitrate: bitRate }));
  const profile = loadProfile(flags.device ?? device);
  // The table stays where it is: opening it could start its homing.
  return withHardware({ ...file, table: undefined }, profile, flags, undefined, async (rig) => {
    const station = new Station(rig, {
      profile,
      deviceReference: device,
      seed: 1,
      limits: file.limits === undefined ? DEFAULT_LIMITS : loadLimits(file.limits),
      allowed: new Set(PERMISSIONS),
      asDelivered: false,
      likeSettings: false,
      strict: false,
      expectedFirmware: undefined,
      progress: NO_PROGRESS,
    });
    return recoverFrom(journal, station).finally(() => station.close());
  });
}

export async function recover(flags: BenchFlags & { discard?: boolean }): Promise<number> {
  const { bus } = rigFileOf(flags);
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
      removeJournal(journal);
      say(`Forgot ${which}. Its sensor may still be changed.`, 'open');
      continue;
    }
    const problems = await recoverOne(journal, flags, bus !== undefined);
    if (problems.length === 0) say(`✓ The sensor is back as it was before ${which}.`, 'good');
    else {
      complain(
        `Not all could be put back after ${which}: ${problems.join('; ')}. The journal is kept, so this can be tried again.`,
      );
      exitCode = ExitCode.noVerdict;
    }
  }
  return exitCode;
}
