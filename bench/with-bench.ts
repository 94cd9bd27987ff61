import { once } from 'node:events';
import { ENDING_SIGNALS } from '../files/signals.js';
import { printable } from '../files/text.js';
import { loadLimits } from '../lab/limits-file.js';
import { DEFAULT_LIMITS } from '../lab/limits.js';
import { Interrupted } from '../rigs/errors.js';
import { withoutTable } from '../rigs/hardware.js';
import type { Rig } from '../rigs/rig.js';
import { parseFault } from '../rigs/simulator/faults/plant.js';
import { simulatedRig } from '../rigs/simulator/rig.js';
import { parseVariants } from '../rigs/simulator/variants/catalogue.js';
import { VirtualClock } from '../rigs/virtual-clock.js';
import type { Bench } from './bench.js';
import { NotRestored } from './errors.js';
import { OpenBench } from './open-bench.js';
import type { BenchOptions } from './options.js';
import { Session, type SessionOptions } from './session.js';
import {
  deviceOf,
  permissionsOf,
  refuseMixture,
  rigFileOf,
  type RigSetup,
  simulatedRigOptions,
  withFirmware,
  withHardware,
} from './setup.js';

/** The options, checked and with their files read. Nothing is open yet. */
export interface BenchPlan extends SessionOptions {
  file: RigSetup;
  isHardware: boolean;
}

function withOnly(file: RigSetup, parts: NonNullable<BenchOptions['parts']>): RigSetup {
  const { bus, power, ...rest } = withoutTable(file);
  return {
    ...rest,
    bus: parts.includes('sensor') ? bus : undefined,
    power: parts.includes('power') ? power : undefined,
    table: parts.includes('table') ? file.table : undefined,
  };
}

export function planBench(options: BenchOptions): BenchPlan {
  const { parts, restore = true, signal, say = (text) => process.stderr.write(`${printable(text)}\n`) } = options;
  const flags = { ...options, allow: options.allow && [options.allow].flat() };
  const whole = rigFileOf(flags);
  const hasSensor = parts?.includes('sensor') ?? true;
  if (hasSensor) refuseMixture(whole, flags);
  const isHardware = (whole.bus ?? whole.table ?? whole.power) !== undefined;
  const file = parts && isHardware ? withOnly(whole, parts) : whole;
  const device = deviceOf(file);
  return {
    ...device,
    file,
    isHardware,
    hasSensor,
    restores: restore,
    nodeId: file.node ?? device.profile.bus.nodeId,
    limits: file.limits === undefined ? DEFAULT_LIMITS : loadLimits(file.limits),
    allowed: permissionsOf(flags, isHardware),
    asDelivered: !isHardware,
    likeSettings: false,
    expectedFirmware: undefined,
    say,
    signal,
  };
}

function withRig<T>(plan: BenchPlan, options: BenchOptions, use: (rig: Rig) => Promise<T>): Promise<T> {
  const { file, profile, nodeId, signal, say } = plan;
  const { seed = 1, unit = 1, fault = [], variant = [], prompt, operator, speed } = options;
  if (plan.isHardware) return withHardware(file, profile, { prompt, operator, say }, signal, use);
  if (file.firmware) return withFirmware(file, { profile, seed, slotCount: 1, signal }, use);
  const units = [{ unit, faults: fault.map((text) => parseFault(text, profile)) }];
  const build = { ...simulatedRigOptions(file, options), variants: parseVariants(variant, profile) };
  return use(simulatedRig({ profile, clock: new VirtualClock(speed), seed, nodeId, units, ...build }));
}

/** Holds Ctrl-C back until the sensor is restored, and then lets it end the process as it would have. A second one ends it at once. */
async function holdingSignals<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const stopping = new AbortController();
  const letGo = (): void => ENDING_SIGNALS.forEach((name) => process.off(name, hold));
  const hold = (name: NodeJS.Signals): void => {
    letGo();
    stopping.abort(name);
  };
  for (const name of ENDING_SIGNALS) process.on(name, hold);
  try {
    return await work(stopping.signal);
  } finally {
    letGo();
    const name = stopping.signal.reason as NodeJS.Signals | undefined;
    // Windows can raise neither SIGHUP nor SIGBREAK.
    if (name && process.listenerCount(name) === 0)
      process.kill(process.pid, process.platform === 'win32' ? 'SIGTERM' : name);
  }
}

/** A callback that waits for something of its own must not hold up the restore. */
async function untilAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  const done = new AbortController();
  const aborted = (signal.aborted ? Promise.resolve() : once(signal, 'abort', { signal: done.signal })).then(() =>
    Promise.reject(new Interrupted('the run was interrupted')),
  );
  return Promise.race([work, aborted]).finally(() => done.abort());
}

export async function useBench<T>(
  rig: Rig,
  plan: SessionOptions,
  atZero: boolean,
  use: (bench: Bench) => T | Promise<T>,
): Promise<T> {
  const bench = new OpenBench(new Session(rig, plan), atZero);
  const [ending] = await Promise.allSettled([
    untilAborted(
      bench.begin().then(() => use(bench)),
      plan.signal,
    ),
  ]);
  const problems = await bench.close();
  if (problems.length > 0)
    throw new NotRestored(problems, ending.status === 'rejected' ? { cause: ending.reason } : undefined);
  if (ending.status === 'rejected') throw ending.reason;
  return ending.value;
}

/**
 * Opens the bench, gives it to `use`, and returns what that returns. Then the table is levelled and the sensor is restored,
 * also if `use` throws. If the sensor cannot be restored, it throws NotRestored.
 */
export async function withBench<T>(options: BenchOptions, use: (bench: Bench) => T | Promise<T>): Promise<T> {
  const plan = planBench(options);
  const open = (signal: AbortSignal | undefined): Promise<T> =>
    withRig({ ...plan, signal }, options, (rig) => useBench(rig, { ...plan, signal }, options.atZero ?? false, use));
  return plan.isHardware && !plan.signal ? holdingSignals(open) : open(plan.signal);
}
