import { DEFAULT_DEVICE, requireBus, rigFileOf, type RigFlags, simulatedRigOptions } from '../../bench/setup.js';
import { loadProfile } from '../../devices/load.js';
import { ExitCode } from '../../record/exit-code.js';
import { parseFault } from '../../rigs/simulator/faults/plant.js';
import { serveRig } from '../../rigs/simulator/serve.js';
import { parseVariants } from '../../rigs/simulator/variants/catalogue.js';
import { interruption } from '../support/interruption.js';
import { say } from '../support/terminal.js';

const BOOT_POLL_MS = 20;
const LONGEST_BOOT_MS = 6000;

export async function sim(flags: RigFlags & { count?: number }): Promise<number> {
  const file = requireBus(rigFileOf(flags));
  const profile = loadProfile(file.device ?? DEFAULT_DEVICE);
  const faults = (flags.fault ?? []).map((text) => parseFault(text, profile));
  const units = Array.from({ length: flags.count ?? 1 }, (_, offset) => ({ unit: (flags.unit ?? 1) + offset, faults }));
  let end: (fault?: Error) => void = () => {};
  const ended = new Promise<Error | undefined>((resolve) => (end = resolve));
  interruption().addEventListener('abort', () => end());
  const { rig, addresses, close } = await serveRig(
    {
      profile,
      seed: flags.seed ?? 1,
      nodeId: file.node,
      units,
      variants: parseVariants(flags.variant ?? [], profile),
      ...simulatedRigOptions(file, flags),
    },
    file,
    (fault) => end(fault),
  );

  // "ready" promises that a master may start, so it waits for the boot.
  const deadlineMs = performance.now() + LONGEST_BOOT_MS;
  while (rig.sensors.some(({ state }) => state === 'booting') && performance.now() < deadlineMs)
    await new Promise((resolve) => setTimeout(resolve, BOOT_POLL_MS));
  say(
    `ready: a simulated ${profile.id} as node ${file.node ?? profile.bus.nodeId} at ${rig.bus.bitRate / 1000} kbit/s, on ${addresses.map(({ part, address }) => `${address} (${part})`).join(', ')}`,
  );

  const keepAlive = setInterval(() => {}, 60_000);
  const fault = await ended;
  clearInterval(keepAlive);
  await close();
  if (fault) throw fault;
  return ExitCode.pass;
}
