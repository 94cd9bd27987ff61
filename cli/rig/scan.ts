import { requireBus, rigFileOf, type RigFlags } from '../../bench/setup.js';
import { builtInProfiles, loadProfile } from '../../devices/load.js';
import { ExitCode } from '../../record/exit-code.js';
import { formatHex } from '../../reports/format.js';
import { isBusShared, openBus } from '../../rigs/hardware.js';
import { RealClock } from '../../rigs/real-clock.js';
import { scanBus } from '../../runner/scan.js';
import { complain, say, sayJson, showStatus } from '../support/terminal.js';

const USUAL_BIT_RATE = 125000;

export async function scan(flags: RigFlags & { json?: boolean }): Promise<number> {
  const file = requireBus(rigFileOf(flags));
  const named = file.device === undefined ? [] : [loadProfile(file.device)];
  const profiles = [...named, ...builtInProfiles().filter(({ id }) => id !== named[0]?.id)];
  const clock = new RealClock();
  const bus = await openBus(file.bus, named[0]?.bus.bitRate ?? USUAL_BIT_RATE, clock);
  const tried: number[] = [];
  // A wrong bit rate disturbs a bus that is in use, so a shared one is scanned only at its own.
  const allBitRates = flags.bitrate === undefined && !isBusShared(file);
  const found = await scanBus(bus, clock, profiles, allBitRates, (bitRate) => {
    tried.push(bitRate / 1000);
    if (!flags.json) showStatus(`Scanning at ${bitRate / 1000} kbit/s`);
  }).finally(() => bus.close());
  clock.close();

  if (flags.json) sayJson(found);
  for (const { nodeId, bitRate, identity, matches } of flags.json ? [] : found) {
    const facts = [
      identity.deviceName,
      `vendor-ID ${formatHex(identity.vendorId)}`,
      `device type ${formatHex(identity.deviceType)}`,
      `serial number ${identity.serial ?? 'unknown'}`,
    ];
    say(
      `Node ${nodeId} at ${bitRate / 1000} kbit/s (--node ${nodeId} --bitrate ${bitRate}): ${facts.filter(Boolean).join(', ')}`,
    );
    say(
      matches.length > 0
        ? `  matches ${matches.join(', ')}`
        : '  matches no built-in model; give its EDS with --device',
    );
  }
  if (found.length > 0) return ExitCode.pass;
  complain(
    `No node answers at ${tried.join(', ')} kbit/s. Check the sensor's supply, CAN-H and CAN-L, and the 120 Ω termination.`,
  );
  return ExitCode.noVerdict;
}
