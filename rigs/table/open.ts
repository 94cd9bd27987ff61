import type { Axis } from '../../canopen/objects.js';
import type { Clock } from '../../canopen/ports.js';
import { InputError } from '../../files/errors.js';
import type { Operator, Table } from '../rig.js';
import type { TableConfig } from '../rig-file.js';
import { type Line, onLine, openLineOf } from '../serial/line.js';
import type { SerialSettings } from '../serial/port.js';
import { DescribedDrive } from './described.js';
import type { Drive, DriveOptions } from './drive.js';
import { GrblDrive } from './grbl.js';
import { GuardedTable } from './guarded.js';
import { ManualTable } from './manual.js';
import { Smc100Drive } from './smc100.js';
import { ZaberDrive } from './zaber.js';

interface DriveKind extends SerialSettings {
  baudRate: number;
  channels: Record<Axis, string>;
  channelForm: RegExp;
  open(line: Line, clock: Clock, options: DriveOptions, config: TableConfig): Promise<Drive>;
}

/** A new table controller is one file and one line here. */
export const DRIVES: Record<Exclude<TableConfig['driver'], 'manual'>, DriveKind> = {
  grbl: {
    baudRate: 115200,
    keepDtr: true,
    channels: { x: 'X', y: 'Y' },
    channelForm: /^[A-Z]$/i,
    open: (line, clock, options) => GrblDrive.open(line, clock, options),
  },
  zaber: {
    baudRate: 115200,
    channels: { x: '1.1', y: '1.2' },
    channelForm: /^\d/,
    open: (line, clock, options) => ZaberDrive.open(line, clock, options),
  },
  smc100: {
    baudRate: 57600,
    flowControl: 'xon-xoff',
    channels: { x: '1', y: '2' },
    channelForm: /^\d+$/,
    open: (line, clock, options) => Smc100Drive.open(line, clock, options),
  },
  line: {
    baudRate: 9600,
    channels: { x: '1', y: '2' },
    channelForm: /./,
    open: (...args) => DescribedDrive.open(...args),
  },
};

export async function openTable(
  config: TableConfig,
  clock: Clock,
  operator: Operator,
  watch: Pick<DriveOptions, 'signal' | 'onHoming'> = {},
): Promise<Table> {
  if (config.driver === 'manual') return new ManualTable(config.axes, operator, clock);
  const kind = DRIVES[config.driver];
  const axes = Object.keys(config.axes) as Axis[];
  const channels = Object.fromEntries(axes.map((axis) => [axis, config.axes[axis]?.channel ?? kind.channels[axis]]));
  const odd = Object.values(channels).find((channel) => !kind.channelForm.test(channel));
  if (odd)
    throw new InputError(
      `A ${config.driver} table has no channel "${odd}". Its channels look like "${kind.channels.x}".`,
    );
  const line = await openLineOf(config, { ...kind, lowLatency: true });
  return new GuardedTable(
    await onLine(line, () => kind.open(line, clock, { channels, home: config.home, ...watch }, config)),
    config,
  );
}
