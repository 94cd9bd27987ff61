import { z } from 'zod';
import { programDownloadSchema } from '../devices/schema.js';
import { InputError } from '../files/errors.js';
import { textField } from '../files/yaml.js';
import { SLCAN_DIALECTS } from './bus/slcan.js';
import {
  chamberSchema,
  CLIMATE_DRIVERS,
  INSTRUMENT_DRIVERS,
  instrumentSchema,
  thermometerSchema,
} from './instruments/config.js';
import { shakerSchema } from './instruments/shaker-config.js';
import { SUPPLY_DIALECTS } from './power/scpi.js';
import { connectionKeys, hasPath, isUsablePath, NEEDS_PATH, pathField } from './serial/config.js';
import { describedKeys, hasLines, NEEDS_LINES } from './table/described-config.js';
import { HOMING_CHOICES } from './table/drive.js';

export const RIG_FORMAT = 1;

export const BUS_DRIVERS = ['socketcan', 'slcan', 'python-can', 'exec'] as const;
export const TABLE_DRIVERS = ['grbl', 'zaber', 'smc100', 'line', 'manual'] as const;
export const POWER_DRIVERS = ['scpi', 'lcus', 'manual'] as const;

const positive = z.number().positive();
const bound = z.number().min(0);
const whole = z.number().int().positive();
const axisName = z.enum(['x', 'y']);
const lines = z.array(z.string()).optional();

const tableAxis = z
  .strictObject({
    channel: z
      .union([z.string(), z.number()])
      .transform(String)
      .refine(
        (text) => /^([XYZABC]|\d{1,2}(\.\d)?)$/i.test(text),
        'expected a letter such as X, or a number such as 1 or 1.2',
      )
      .optional(),
    minDeg: z.number(),
    maxDeg: z.number(),
    gearRatio: z
      .number()
      .refine((ratio) => ratio !== 0, 'cannot be 0')
      .default(1),
    offsetDeg: z.number().default(0),
  })
  .refine(({ minDeg, maxDeg }) => minDeg < maxDeg, 'minDeg must be below maxDeg');

const bus = z.strictObject({
  driver: z.enum(BUS_DRIVERS),
  ...connectionKeys,
  path: pathField,
  bitRate: whole.optional(),
  baudRate: whole.default(115200),
  dialect: z.enum(SLCAN_DIALECTS).default('generic'),
  openDelayMs: bound.optional(),
  shared: z.boolean().default(false),
  /** For exec. 0 switches the limit off. */
  hangLimitS: bound.optional(),
  /** For python-can. */
  options: z.record(z.string(), z.union([z.boolean(), z.number(), z.string(), z.null()])).optional(),
});

const namesChannel = ({ driver, path }: { driver: string; path?: string | undefined }): boolean =>
  driver !== 'python-can' || /^[\w-]+:./.test(path ?? '');

/** Without a rig file nothing is known of the table, so it stays near level. */
const CAUTIOUS_AXES = { x: { minDeg: -30, maxDeg: 30 } };

const table = z.strictObject({
  driver: z.enum(TABLE_DRIVERS),
  ...connectionKeys,
  baudRate: whole.optional(),
  axes: z.strictObject({ x: tableAxis, y: tableAxis.optional() }).prefault(CAUTIOUS_AXES),
  speedDegPerS: positive.default(10),
  home: z.enum(HOMING_CHOICES).default('if-needed'),
  approach: z.strictObject({ direction: z.enum(['rising', 'falling']), overshootDeg: positive.default(1) }).optional(),
  ...describedKeys,
});

const power = z.strictObject({
  driver: z.enum(POWER_DRIVERS),
  ...connectionKeys,
  baudRate: whole.default(9600),
  channels: z.array(whole.max(255)).min(1).max(32).default([1]),
  dialect: z.enum(Object.keys(SUPPLY_DIALECTS) as [keyof typeof SUPPLY_DIALECTS]).default('plain'),
  volts: positive.max(60).optional(),
  minVolts: bound.default(0),
  /** Without it, the voltage never rises above `volts`. */
  maxVolts: positive.max(60).optional(),
  feedsOnlySensors: z.boolean().default(false),
  currentAccuracyMa: bound.default(2),
  commands: z
    .strictObject({ start: lines, volts: lines, on: lines, off: lines, measureVolts: lines, measureAmps: lines })
    .optional(),
  normallyClosed: z.boolean().default(false),
});

const axisMounting = (usual: 'x' | 'y') =>
  z
    .strictObject({
      tableAxis: axisName.default(usual),
      reversed: z.boolean().default(false),
      zeroDeg: z.number().default(0),
    })
    .prefault({});

const slotZeroDeg = z.number().min(-5).max(5).default(0);
const slotZeros = z.union([
  z.enum(['reversal']),
  z
    .array(z.strictObject({ slot: whole.max(32), xDeg: slotZeroDeg, yDeg: slotZeroDeg }))
    .refine((zeros) => new Set(zeros.map(({ slot }) => slot)).size === zeros.length, 'a slot is listed twice'),
]);

export const rigSchema = z.strictObject({
  format: z.literal(RIG_FORMAT).default(RIG_FORMAT),
  device: z.string().optional(),
  node: whole.max(127).optional(),
  bus: bus.refine(namesChannel, 'python-can needs a path of INTERFACE:CHANNEL, as in pcan:PCAN_USBBUS1').optional(),
  table: table.refine(hasPath, NEEDS_PATH).refine(hasLines, NEEDS_LINES).optional(),
  power: power
    .refine(hasPath, NEEDS_PATH)
    .refine(
      ({ volts, minVolts, maxVolts = Infinity }) => volts === undefined || (volts >= minVolts && volts <= maxVolts),
      {
        path: ['volts'],
        error: 'it must lie between minVolts and maxVolts',
      },
    )
    .optional(),
  /** For --image. The command is started in the rig file's folder. */
  programmer: z
    .strictObject({ command: z.string().trim().min(1), timeoutS: positive.max(3600).default(300) })
    .optional(),
  programDownload: programDownloadSchema.optional(),
  thermometer: thermometerSchema.optional(),
  chamber: chamberSchema.optional(),
  shaker: shakerSchema.optional(),
  reference: z
    .strictObject({
      accuracyDeg: bound.optional(),
      backlashDeg: bound.optional(),
      reportDelayMs: bound.optional(),
      calibration: textField.optional(),
      ambientC: z.number().optional(),
      confirmed: z.boolean().optional(),
      poweredForS: bound.default(0),
      instrument: instrumentSchema.optional(),
      /** The paths of CSV files, by the table's axis. */
      corrections: z.strictObject({ x: z.string().optional(), y: z.string().optional() }).optional(),
    })
    .prefault({}),
  mounting: z
    .strictObject({
      x: axisMounting('x'),
      y: axisMounting('y'),
      levelDeg: bound.optional(),
      yawDeg: bound.optional(),
      slotZeros: slotZeros.optional(),
    })
    .refine(({ x, y }) => x.tableAxis !== y.tableAxis, 'x and y cannot lie on the same table axis')
    .prefault({}),
  /** The path of a limits file, from the rig file's folder. */
  limits: z.string().optional(),
  /** Used when there is no bus, and with exec. */
  simulator: z
    .strictObject({
      tableAxes: z.array(axisName).min(1).optional(),
      speedDegPerS: positive.optional(),
      accelerationDegPerS2: positive.optional(),
      timestampStepMs: bound.optional(),
      instrumentAccuracyDeg: bound.optional(),
    })
    .prefault({}),
});

export type RigFile = z.output<typeof rigSchema>;
export type BusConfig = NonNullable<RigFile['bus']>;
export type TableConfig = NonNullable<RigFile['table']>;
export type PowerConfig = NonNullable<RigFile['power']>;

const PATH_FORMS: Record<string, string> = {
  socketcan: 'can0',
  'python-can': 'INTERFACE:CHANNEL',
  canopen: 'NODE',
  exec: 'COMMAND',
};

/** Reads DRIVER:PATH, as --bus, --table and the other connections take it. */
export function parseConnection<Driver extends string>(
  flag: string,
  text: string,
  drivers: readonly Driver[],
): { driver: Driver; path?: string; node?: number } {
  // Where only one driver has a port, it need not be named.
  const spelt = drivers[0] === 'line' && !/^(line:|canopen:|modbus:|manual$)/i.test(text) ? `line:${text}` : text;
  const [, name = '', path = ''] = /^([^:]*)(?::(.*))?$/s.exec(spelt) ?? [];
  const driver = drivers.find((candidate) => candidate === name.toLowerCase());
  if (driver === 'manual') return { driver };
  if (driver === 'canopen') {
    if (/^\d+$/.test(path) && Number(path) >= 1 && Number(path) <= 127) return { driver, node: Number(path) };
  } else if (driver && path && isUsablePath(path) && namesChannel({ driver, path })) return { driver, path };
  const forms = drivers.map((candidate) =>
    candidate === 'manual' ? candidate : `${candidate}:${PATH_FORMS[candidate] ?? 'PORT'}`,
  );
  throw new InputError(`${flag} takes ${forms.join(' or ')}, not "${text}". A PORT may be tcp://HOST:NUMBER.`);
}

export type ConnectionFlags = Partial<
  Record<'bus' | 'table' | 'power' | 'reference' | 'thermometer' | 'chamber', string | undefined>
>;

/** Flags replace a part's driver and path, and keep the rest of what the file says about it. */
export function withFlags(file: RigFile, flags: ConnectionFlags): RigFile {
  const merged = <Part>(
    name: keyof ConnectionFlags,
    schema: z.ZodType<Part>,
    drivers: readonly string[],
    stated: Part | undefined,
  ): Part | undefined => {
    if (!flags[name]) return stated;
    const { data, error } = schema.safeParse({ ...stated, ...parseConnection(`--${name}`, flags[name], drivers) });
    if (error) throw new InputError(`--${name}: ${error.issues[0]!.message}. Give that in a rig file, with --rig.`);
    return data;
  };
  const instrument = merged('reference', instrumentSchema, INSTRUMENT_DRIVERS, file.reference.instrument);
  return {
    ...file,
    bus: merged('bus', bus, BUS_DRIVERS, file.bus),
    table: merged('table', table.refine(hasLines, NEEDS_LINES), TABLE_DRIVERS, file.table),
    power: merged('power', power, POWER_DRIVERS, file.power),
    thermometer: merged('thermometer', thermometerSchema, CLIMATE_DRIVERS, file.thermometer),
    chamber: merged('chamber', chamberSchema, CLIMATE_DRIVERS, file.chamber),
    reference: { ...file.reference, instrument },
  };
}
