// From flags and a rig file to an open rig.
import { dirname, resolve } from 'node:path';
import { isFileReference, loadProfile } from '../devices/load.js';
import type { Profile } from '../devices/profile.js';
import { InputError } from '../files/errors.js';
import { YamlFile } from '../files/yaml.js';
import { type Permission, PERMISSIONS } from '../lab/state/state.js';
import { type FirmwareCommand, USUAL_HANG_LIMIT_S } from '../rigs/firmware/command.js';
import { firmwareRig, type FirmwareRigOptions } from '../rigs/firmware/rig.js';
import { type HardwareFile, openHardware, statedReference } from '../rigs/hardware.js';
import { TerminalOperator } from '../rigs/operator.js';
import { RIG_FORMAT, type RigFile, rigSchema, withFlags } from '../rigs/rig-file.js';
import type { Operator, Rig } from '../rigs/rig.js';
import { parseMishap } from '../rigs/simulator/mishaps/catalogue.js';
import type { SimulatedRigOptions } from '../rigs/simulator/rig.js';

export const DEFAULT_DEVICE = 'sick-tmm88a';

export interface RigFlags {
  device?: string | undefined;
  rig?: string | undefined;
  bus?: string | undefined;
  bitrate?: number | undefined;
  hangLimit?: number | undefined;
  node?: number | undefined;
  table?: string | undefined;
  power?: string | undefined;
  reference?: string | undefined;
  thermometer?: string | undefined;
  chamber?: string | undefined;
  limits?: string | undefined;
  allow?: string[] | undefined;
  prompt?: boolean | undefined;
  fault?: string[] | undefined;
  variant?: string[] | undefined;
  mishap?: string[] | undefined;
  unit?: number | undefined;
  seed?: number | undefined;
}

/** A bus of the kind exec is no hardware, so it is given as `firmware`, and never as `bus`. */
export type RigSetup = RigFile & { firmware?: FirmwareCommand & { bitRate: number | undefined } };

/** The rig file with the flags applied. Its paths count from its own folder. */
export function rigFileOf(flags: RigFlags): RigSetup {
  let file = rigSchema.parse({});
  if (flags.rig !== undefined) {
    const yaml = new YamlFile(flags.rig);
    yaml.requireFormat(RIG_FORMAT);
    file = yaml.parse(rigSchema);
    file.limits &&= resolve(dirname(flags.rig), file.limits);
    const { corrections = {} } = file.reference;
    for (const axis of ['x', 'y'] as const) corrections[axis] &&= resolve(dirname(flags.rig), corrections[axis]);
    if (file.device && isFileReference(file.device)) file.device = resolve(dirname(flags.rig), file.device);
  }
  file = withFlags(file, flags);
  const bus = file.bus && { ...file.bus, bitRate: flags.bitrate ?? file.bus.bitRate };
  const firmware = bus?.driver === 'exec' && {
    text: bus.path,
    folder: flags.bus === undefined ? resolve(dirname(flags.rig!)) : resolve(),
    hangLimitS: flags.hangLimit ?? bus.hangLimitS ?? USUAL_HANG_LIMIT_S,
    bitRate: bus.bitRate,
  };
  if (flags.hangLimit !== undefined && !firmware) throw new InputError('--hang-limit is for --bus exec:COMMAND.');
  return {
    ...file,
    device: flags.device ?? file.device,
    node: flags.node ?? file.node,
    limits: flags.limits ?? file.limits,
    ...(firmware ? { bus: undefined, firmware } : { bus }),
  };
}

export function refuseFirmware({ firmware }: RigSetup): void {
  if (firmware)
    throw new InputError('This command needs a real bus, and exec: is not a real bus. Name another with --bus.');
}

export function requireBus(file: RigSetup): HardwareFile {
  refuseFirmware(file);
  if (!file.bus)
    throw new InputError(
      'Name the bus, as in --bus socketcan:can0 or --bus slcan:/dev/ttyACM0, or give a rig file with --rig.',
    );
  return { ...file, bus: file.bus };
}

/** Keeps the simulator and the hardware apart, so that neither is ever taken for the other. */
export function refuseMixture(file: RigSetup, flags: RigFlags): void {
  if (file.firmware && (flags.fault ?? flags.variant ?? flags.mishap ?? flags.unit) !== undefined)
    throw new InputError('--fault, --variant, --mishap and --unit are for the built-in sensor, which exec: replaces.');
  if (
    !file.bus &&
    (file.table ?? file.power ?? file.reference.instrument ?? file.thermometer ?? file.chamber ?? file.shaker)
  )
    throw new InputError(
      'A real table, power switch or instrument needs a real bus too. Add --bus, or leave them out to use the simulator.',
    );
  if (file.bus && (flags.fault ?? flags.variant ?? flags.mishap ?? flags.unit) !== undefined)
    throw new InputError(
      '--fault, --variant, --mishap and --unit are for the simulator. For a simulated sensor on a real bus, give them to "tiltbench sim".',
    );
}

export function deviceOf(file: RigSetup): { profile: Profile; deviceReference: string } {
  if (file.device === undefined && file.firmware)
    throw new InputError('Say what the firmware is with --device: its EDS, a profile, or a built-in model.');
  if (file.device === undefined && file.bus)
    throw new InputError(
      'Name the model with --device. "tiltbench scan" finds it, and "tiltbench devices" lists them.',
    );
  const reference = file.device ?? DEFAULT_DEVICE;
  return {
    profile: loadProfile(reference),
    deviceReference: isFileReference(reference) ? resolve(reference) : reference,
  };
}

export function permissionsOf({ allow = [] }: RigFlags, isHardware: boolean): Set<Permission> {
  const given = allow.flatMap((list) => list.split(',')).map((name) => name.trim().toLowerCase());
  const unknown = given.find((name) => !(PERMISSIONS as readonly string[]).includes(name));
  if (unknown !== undefined) throw new InputError(`--allow takes any of ${PERMISSIONS.join(', ')}, not "${unknown}".`);
  return new Set(PERMISSIONS.filter((permission) => !isHardware || given.includes(permission)));
}

export function simulatedRigOptions(
  file: RigFile,
  { bitrate, mishap }: Pick<RigFlags, 'mishap'> & { bitrate?: number | undefined },
): Partial<SimulatedRigOptions> {
  const { tableAxes, speedDegPerS, accelerationDegPerS2, timestampStepMs, instrumentAccuracyDeg } = file.simulator;
  const table = Object.fromEntries(
    Object.entries({ axes: tableAxes, speedDegPerS, accelerationDegPerS2 }).filter(([, value]) => value !== undefined),
  );
  return {
    reference: statedReference(file),
    table,
    programDownload: file.programDownload,
    timestampStepMs,
    instrumentAccuracyDeg,
    ...(mishap && { mishaps: mishap.map(parseMishap) }),
    bitRate: bitrate ?? file.bus?.bitRate,
  };
}

export async function withFirmware<T>(
  file: RigSetup,
  job: Pick<FirmwareRigOptions, 'profile' | 'seed' | 'slotCount' | 'signal'>,
  use: (rig: Rig) => Promise<T>,
): Promise<T> {
  const command = file.firmware!;
  const rig = firmwareRig({ ...simulatedRigOptions(file, { bitrate: command.bitRate }), ...job, command });
  try {
    return await use(rig);
  } finally {
    await rig.close();
  }
}

export function refuseSharedNode({ reference: { instrument }, node }: RigFile, profile: Profile | undefined): void {
  if (instrument?.driver === 'canopen' && instrument.node === (node ?? profile?.bus.nodeId))
    throw new InputError(
      `The reference and the sensor cannot both be node ${instrument.node}. Give the reference another node-ID.`,
    );
}

/** Who stands at the bench. Without more, it is whoever has the terminal. */
export interface Attendance extends Pick<RigFlags, 'prompt'> {
  operator?: Operator | undefined;
  say: (text: string, tone?: 'open') => void;
}

export async function withHardware<T>(
  file: RigFile,
  profile: Profile,
  { prompt = false, operator: given, say }: Attendance,
  signal: AbortSignal | undefined,
  use: (rig: Rig) => Promise<T>,
): Promise<T> {
  const terminal = new TerminalOperator(process.stdin, process.stdout, signal);
  const operator = given ?? terminal;
  refuseSharedNode(file, profile);
  const rig = await openHardware(file, { usualBitRate: profile.bus.bitRate, operator, prompt, signal, say });
  try {
    for (const name of ['bus', 'table', 'power'] as const)
      for (const advice of rig[name]?.advice ?? []) say(`⚠ ${name}: ${advice}`, 'open');
    return await use(rig);
  } finally {
    await rig.close();
    terminal.close();
  }
}
