import type { Axis } from '../canopen/objects.js';
import type { Bus, Clock } from '../canopen/ports.js';
import { InputError } from '../files/errors.js';
import { SlcanBus } from './bus/slcan.js';
import { configuredBitRate, SocketCanBus } from './bus/socketcan.js';
import { claimInterface } from './lock.js';
import { promptedCable, promptedMount, promptedPower } from './operator.js';
import { LcusRelays } from './power/lcus.js';
import { ScpiSupply } from './power/scpi.js';
import { RealClock } from './real-clock.js';
import {
  type AxisMounting,
  type Operator,
  type Power,
  type Reference,
  type Rig,
  ROOM_TEMPERATURE_C,
  type Table,
} from './rig.js';
import type { BusConfig, PowerConfig, RigFile, TableConfig } from './rig-file.js';
import { type Line, openLine } from './serial/line.js';
import type { Drive, DriveOptions } from './table/drive.js';
import { GrblDrive } from './table/grbl.js';
import { GuardedTable } from './table/guarded.js';
import { ManualTable } from './table/manual.js';
import { Smc100Drive } from './table/smc100.js';
import { ZaberDrive } from './table/zaber.js';

interface DriveKind {
  baudRate: number;
  xonXoff?: boolean;
  channels: Record<Axis, string>;
  channelForm: RegExp;
  open(line: Line, clock: Clock, options: DriveOptions): Promise<Drive>;
}

/** A new table controller is one file and one line here. */
export const DRIVES: Record<Exclude<TableConfig['driver'], 'manual'>, DriveKind> = {
  grbl: {
    baudRate: 115200,
    channels: { x: 'X', y: 'Y' },
    channelForm: /^[A-Z]$/i,
    open: (...args) => GrblDrive.open(...args),
  },
  zaber: {
    baudRate: 115200,
    channels: { x: '1.1', y: '1.2' },
    channelForm: /^\d/,
    open: (...args) => ZaberDrive.open(...args),
  },
  smc100: {
    baudRate: 57600,
    xonXoff: true,
    channels: { x: '1', y: '2' },
    channelForm: /^\d+$/,
    open: (...args) => Smc100Drive.open(...args),
  },
};

/** What is assumed of a real bench until its rig file says better. */
const UNSTATED = { levelDeg: 0.02, yawDeg: 0.2, reportDelayMs: 10 };

async function onLine<T>(line: Line, open: (line: Line) => Promise<T>): Promise<T> {
  try {
    return await open(line);
  } catch (error) {
    await line.close();
    throw error;
  }
}

/** `usualBitRate` is used where neither the rig nor the interface gives one. */
export async function openBus(config: BusConfig, usualBitRate: number, clock: RealClock): Promise<Bus> {
  const { driver, path, bitRate } = config;
  if (driver === 'slcan')
    return onLine(await openLine(path, config.baudRate), (line) =>
      SlcanBus.open(line, clock, { ...config, bitRate: bitRate ?? usualBitRate }),
    );
  const actual = configuredBitRate(path);
  if (actual && bitRate && actual !== bitRate) {
    throw new InputError(
      `${path} is set to ${actual} bit/s, not ${bitRate}. Change it with: sudo ip link set ${path} down && sudo ip link set ${path} up type can bitrate ${bitRate}`,
    );
  }
  const bus = new SocketCanBus(path, actual ?? bitRate ?? usualBitRate, clock);
  const close = bus.close.bind(bus);
  const release = await claimInterface(path).catch(async (error: unknown) => {
    await close();
    throw error;
  });
  bus.close = () => close().finally(release);
  return bus;
}

export async function openTable(config: TableConfig, clock: Clock, operator: Operator): Promise<Table> {
  if (config.driver === 'manual') return new ManualTable(config.axes, operator, clock);
  const kind = DRIVES[config.driver];
  const axes = Object.keys(config.axes) as Axis[];
  const channels = Object.fromEntries(axes.map((axis) => [axis, config.axes[axis]?.channel ?? kind.channels[axis]]));
  const odd = Object.values(channels).find((channel) => !kind.channelForm.test(channel));
  if (odd)
    throw new InputError(
      `A ${config.driver} table has no channel "${odd}". Its channels look like "${kind.channels.x}".`,
    );
  const line = await openLine(config.path!, config.baudRate ?? kind.baudRate, kind);
  return new GuardedTable(await onLine(line, () => kind.open(line, clock, { channels, home: config.home })), config);
}

export async function openPower(config: PowerConfig, clock: Clock, operator: Operator): Promise<Power> {
  if (config.driver === 'manual') return promptedPower(operator);
  return onLine(await openLine(config.path!, config.baudRate), async (line) => {
    const power =
      config.driver === 'lcus'
        ? new LcusRelays(line, clock, config.channels, config.normallyClosed)
        : await ScpiSupply.open(line, clock, config);
    await power.set(true);
    return power;
  });
}

export function describeConnection({ driver, path }: { driver: string; path?: string | undefined }): string {
  return path === undefined ? driver : `${driver}:${path}`;
}

/** The bounds that the rig file states, without those that it leaves out. */
export function statedReference({ reference, mounting }: RigFile): Partial<Reference> {
  const { accuracyDeg, backlashDeg, reportDelayMs, calibration, ambientC, confirmed } = reference;
  const { slotZeros } = mounting;
  const stated = {
    accuracyDeg,
    backlashDeg,
    reportDelayMs,
    calibration,
    ambientC,
    isAmbientStated: ambientC !== undefined,
    confirmed,
    slotZeros: Array.isArray(slotZeros)
      ? new Map(slotZeros.map(({ slot, xDeg, yDeg }) => [slot, { x: xDeg, y: yDeg }]))
      : slotZeros,
    levelDeg: mounting.levelDeg,
    yawDeg: mounting.yawDeg,
  };
  return Object.fromEntries(Object.entries(stated).filter(([, value]) => value !== undefined));
}

export function mountingOf({ mounting }: RigFile): Rig['mounting'] {
  const mounted = (axis: Axis): AxisMounting => ({ ...mounting[axis], sign: mounting[axis].reversed ? -1 : 1 });
  return { x: mounted('x'), y: mounted('y') };
}

export interface HardwareOptions {
  usualBitRate: number;
  operator: Operator;
  /** Ask the operator to cycle the power, turn the sensor and disturb the cable, where the rig cannot. */
  prompt: boolean;
}

export async function openHardware(
  file: RigFile & { bus: BusConfig },
  { usualBitRate, operator, prompt }: HardwareOptions,
): Promise<Rig> {
  const clock = new RealClock();
  const opened: { close(): unknown }[] = [clock];
  const keep = <T extends { close(): unknown }>(part: T): T => (opened.unshift(part), part);
  const close = async (): Promise<void> => {
    for (const part of opened.splice(0)) await Promise.resolve(part.close()).catch(() => {});
  };
  try {
    // The bus comes first: its lock keeps a second run from touching the table.
    const bus = keep(await openBus(file.bus, usualBitRate, clock));
    const table = file.table && keep(await openTable(file.table, clock, operator));
    const power = file.power
      ? keep(await openPower(file.power, clock, operator))
      : prompt
        ? promptedPower(operator)
        : undefined;
    return {
      simulated: false,
      description: {
        bus: describeConnection(file.bus),
        table: file.table && describeConnection(file.table),
        power: file.power && describeConnection(file.power),
      },
      clock,
      bus,
      table,
      power,
      mount: prompt && table ? promptedMount(operator) : undefined,
      cable: prompt ? promptedCable(operator) : undefined,
      operator,
      reference: {
        accuracyDeg: undefined,
        backlashDeg: 0,
        calibration: '',
        ambientC: ROOM_TEMPERATURE_C,
        isAmbientStated: false,
        confirmed: false,
        slotZeros: undefined,
        ...UNSTATED,
        ...statedReference(file),
      },
      mounting: mountingOf(file),
      sharedBus: file.bus.shared,
      poweredForMs: 1000 * file.reference.poweredForS,
      close,
    };
  } catch (error) {
    await close();
    throw error;
  }
}
