import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Bus } from '../../canopen/ports.js';
import { Interrupted } from '../errors.js';
import type { Crash, Rig } from '../rig.js';
import { Random } from '../simulator/random.js';
import { simulatedRig, type SimulatedRigOptions } from '../simulator/rig.js';
import { VirtualClock } from '../virtual-clock.js';
import { Children } from './children.js';
import { type FirmwareCommand, hashOfFilesIn } from './command.js';
import { FirmwareLog } from './log.js';
import { FirmwareNode } from './node.js';
import { FirmwareProcess } from './process.js';

const USUAL_SAMPLE_PERIOD_MS = 10;
/** One standard deviation. It is about 0.01° near level. */
const NOISE_G = 0.0002;

export interface FirmwareRigOptions extends Omit<SimulatedRigOptions, 'clock' | 'units'> {
  command: FirmwareCommand;
  /** One process runs for each. */
  slotCount: number;
  /** There is nothing to restore in a process, so an interruption ends it at once, even in a debugger. */
  signal?: AbortSignal | undefined;
}

/** The simulated bench, with the user's own firmware in the place of each simulated sensor. */
export function firmwareRig({ command, slotCount, signal, ...options }: FirmwareRigOptions): Rig {
  const programHash = hashOfFilesIn(command);
  const clock = new VirtualClock();
  const bench = simulatedRig({ ...options, clock, units: [] });
  const { bus: adapter, table } = bench;
  const [children, log] = [new Children(), new FirmwareLog()];
  const flashFolder = mkdtempSync(join(tmpdir(), 'tiltbench-'));
  let onCrash = (_crash: Crash): void => {};

  const slots: { slot: number; node: FirmwareNode; sample: () => void }[] = Array.from(
    { length: slotCount },
    (_, offset) => {
      const slot = offset + 1;
      const source = (name: string): string => (slotCount > 1 ? `slot ${slot} ${name}` : name);
      const env = { ...process.env, TILTBENCH_FLASH: join(flashFolder, `flash-${slot}`), TILTBENCH_SLOT: String(slot) };
      const node = new FirmwareNode({
        clock,
        port: bench.wire.connect(adapter.bitRate),
        commandText: command.text,
        hasHope: () => slots.some((one) => one.node.speaksProtocol !== false),
        start: () => {
          log.add(clock.nowMs(), source('tiltbench'), 'power on');
          return new FirmwareProcess(command, env, children, (stream, line) =>
            log.add(clock.nowMs(), source(stream), line),
          );
        },
        onCrash: (message) => {
          log.add(clock.nowMs(), source('tiltbench'), message.split('\n')[0]!);
          onCrash({ slot, timeMs: clock.nowMs(), message });
        },
      });
      const noise = new Random('accelerometer', options.seed, slot);
      const sample = (): void => {
        const [gravity, vibration] = [table.gravityAt(clock.nowMs(), slot), table.vibrationAt(clock.nowMs())];
        node.feel(gravity.map((part, axis) => part + vibration[axis]! + NOISE_G * noise.gaussian()));
      };
      return { slot, node, sample };
    },
  );

  const setPower = (on: boolean, only?: number): void => {
    for (const { slot, node, sample } of slots) if ((only ?? slot) === slot && node.setPower(on)) sample();
  };
  const giveUp = (error: unknown): void => {
    setPower(false);
    adapter.breakDown(error as Error);
  };
  const sampleAll = (): void => {
    for (const { node, sample } of slots) if (node.isRunning) sample();
    clock.after(options.profile.timing.samplePeriodMs ?? USUAL_SAMPLE_PERIOD_MS, sampleAll);
  };
  clock.waitFor = (timeMs) => {
    const behind = slots.filter(({ node }) => node.isBehind(timeMs));
    // One that has news goes first, so that the others do not run past its reply.
    const { node } = behind.find((one) => one.node.hasNews) ?? behind[0] ?? {};
    return node?.runUntil(timeMs).catch(giveUp);
  };
  signal?.addEventListener('abort', () => giveUp(new Interrupted('the run was interrupted')));
  sampleAll();
  setPower(true);

  // The protocol has no word for the bit rate, so this adapter cannot change it, and those checks are skipped.
  const bus: Bus = {
    bitRate: adapter.bitRate,
    losesNothing: true,
    timestampResolutionMs: adapter.timestampResolutionMs,
    send: (frame) => adapter.send(frame),
    listen: (onFrame, onFault) => adapter.listen(onFrame, onFault),
    dropQueued: () => adapter.dropQueued(),
    close: () => adapter.close(),
  };
  const { mount, instrument, reference, mounting, sharedBus, poweredForMs } = bench;
  return {
    ...{ simulated: true, clock, bus, table, mount, instrument, reference, mounting, sharedBus, poweredForMs },
    description: { ...bench.description, program: command.text, programHash },
    power: { slotCount, set: async (on, slot) => setPower(on, slot), close: async () => {} },
    firmware: { listen: (listener) => void (onCrash = listener), logTo: (path, rotates) => log.writeTo(path, rotates) },
    close: async () => {
      setPower(false);
      children.close();
      log.flush();
      rmSync(flashFolder, { recursive: true, force: true, maxRetries: 5 });
    },
  };
}
