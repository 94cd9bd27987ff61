// The parts of a rig file that describe instruments.
import { z } from 'zod';
import { connectionKeys, hasPath, NEEDS_PATH } from '../serial/config.js';
import { fieldsIn } from './command-form.js';
import { formProblem, VALUE } from './reply-form.js';
import { TEMPERATURE_UNITS } from './temperature-units.js';
import { LINE_ENDS } from './text-instrument.js';

export const INSTRUMENT_DRIVERS = ['line', 'canopen', 'manual'] as const;
export const CLIMATE_DRIVERS = ['line', 'modbus', 'manual'] as const;
/** Both stand for the set point, in the chamber's own unit. */
export const SET_POINT_FIELDS = ['temperature', 'celsius'];

export const command = z
  .string()
  .max(200)
  .regex(/^[^\r\n]*$/, 'must be one line')
  .regex(/^[^\u0100-\uffff]*$/, 'each character stands for one byte, so write others as in "\\xB6"');
export const form = (values: 0 | 1): z.ZodString =>
  command.check(({ value, issues }) => {
    const message = formProblem(value, values);
    if (message) issues.push({ code: 'custom', message, input: value });
  });
const temperatureC = z.number().min(-100).max(250);

export const textKeys = {
  ...connectionKeys,
  baudRate: z.number().int().positive().default(9600),
  lineEnd: z.enum(Object.keys(LINE_ENDS) as [keyof typeof LINE_ENDS]).default('lf'),
  replyMs: z.number().min(10).max(60_000).default(3000),
};

const instrumentAxis = z.strictObject({
  request: command.optional(),
  reply: form(1).default(VALUE),
  object: z
    .string()
    .regex(/^[\dA-Fa-f]{4}[hH]?(:[\dA-Fa-f]{1,2})?$/, 'expected an object such as 6010h or 2100h:01')
    .optional(),
  /** Degrees for each unit of the reading. */
  scale: z.number().positive().optional(),
  reversed: z.boolean().default(false),
  /** What it reads when it is truly level. */
  offsetDeg: z.number().default(0),
});

export const instrumentSchema = z
  .strictObject({
    driver: z.enum(INSTRUMENT_DRIVERS),
    ...textKeys,
    node: z.number().int().min(1).max(127).optional(),
    accuracyDeg: z.number().min(0).optional(),
    settleMs: z.number().min(0).max(600_000).default(1000),
    relative: z.boolean().optional(),
    axes: z
      .strictObject({ x: instrumentAxis.optional(), y: instrumentAxis.optional() })
      .refine(({ x, y }) => x ?? y, 'needs x or y')
      .prefault({ x: {} }),
  })
  .refine((part) => part.driver === 'canopen' || hasPath(part), NEEDS_PATH)
  .refine(({ driver, node }) => driver !== 'canopen' || node !== undefined, 'needs its node');

const word = z.number().int().min(0).max(0xffff);

const register = z.strictObject({
  register: word,
  table: z.enum(['holding', 'input']).default('holding'),
  type: z.enum(['int16', 'uint16', 'int32', 'float32']).default('int16'),
  wordOrder: z.enum(['high-first', 'low-first']).default('high-first'),
});

const write = z
  .strictObject({ register: word.optional(), coil: word.optional(), value: word })
  .refine((one) => (one.register === undefined) !== (one.coil === undefined), 'needs either a register or a coil');

const modbusKeys = {
  address: z.number().int().min(0).max(255).default(1),
  /** For a serial device server, which passes RTU frames over TCP. */
  framing: z.enum(['tcp', 'rtu']).default('tcp'),
  reading: register,
};

const NEEDS_REGISTERS = 'a Modbus instrument needs the key modbus, with its registers';
const hasRegisters = ({ driver, modbus }: { driver: string; modbus?: unknown }): boolean =>
  driver !== 'modbus' || modbus !== undefined;

const thermometerKeys = {
  driver: z.enum(CLIMATE_DRIVERS),
  ...textKeys,
  request: command.default('TEMP?'),
  reply: form(1).default(VALUE),
  unit: z.enum(TEMPERATURE_UNITS).default('C'),
  /** Degrees of that unit for each count of the reading. */
  scale: z.number().positive().default(1),
  accuracyC: z.number().min(0).max(10).default(1),
};

export const thermometerSchema = z
  .strictObject({ ...thermometerKeys, modbus: z.strictObject(modbusKeys).optional() })
  .refine(hasPath, NEEDS_PATH)
  .refine(hasRegisters, NEEDS_REGISTERS);

export const chamberSchema = z
  .strictObject({
    ...thermometerKeys,
    commands: z
      .strictObject({
        start: z.array(command).default([]),
        set: z
          .array(command)
          .refine(
            (lines) => lines.flatMap(fieldsIn).some((name) => SET_POINT_FIELDS.includes(name)),
            'must hold {temperature} or {celsius}',
          )
          .default(['TEMP {temperature}']),
        stop: z.array(command).default([]),
      })
      .prefault({}),
    modbus: z
      .strictObject({
        ...modbusKeys,
        setPoint: register,
        start: z.array(write).default([]),
        stop: z.array(write).default([]),
      })
      .optional(),
    acknowledgement: form(0).optional(),
    minC: temperatureC.default(-25),
    maxC: temperatureC.default(85),
    toleranceC: z.number().positive().max(10).default(1),
    soakS: z.number().min(0).max(86_400).default(1800),
    patienceS: z.number().positive().max(86_400).default(1200),
  })
  .refine(hasPath, NEEDS_PATH)
  .refine(hasRegisters, NEEDS_REGISTERS)
  .refine(({ minC, maxC }) => minC < maxC, 'minC must be below maxC');

export type InstrumentConfig = z.output<typeof instrumentSchema>;
export type InstrumentAxis = z.output<typeof instrumentAxis>;
export type ThermometerConfig = z.output<typeof thermometerSchema>;
export type ModbusRegister = z.output<typeof register>;
export type ModbusWrite = z.output<typeof write>;
export type ChamberConfig = z.output<typeof chamberSchema>;

export function angleRequest(axis: string, { request }: InstrumentAxis): string {
  return request ?? `ANGLE? ${axis.toUpperCase()}`;
}
