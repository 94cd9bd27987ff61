// The keys of a rig file that describe a table by its command lines.
import { z } from 'zod';
import { fieldsIn } from '../instruments/command-form.js';
import { command, form, textKeys } from '../instruments/config.js';

const MOVE_FIELDS = ['channel', 'position', 'speed'];

const linesWith = (fields: readonly string[]): z.ZodArray<z.ZodString> =>
  z.array(
    command.refine(
      (line) =>
        fieldsIn(line).length === line.split('{').length - 1 && fieldsIn(line).every((name) => fields.includes(name)),
      `may hold only ${fields.map((name) => `{${name}}`).join(', ')}, and a number may have a picture as in {position:0.000}`,
    ),
  );
const forChannel = linesWith(['channel']);

export const describedKeys = {
  lineEnd: textKeys.lineEnd,
  replyMs: textKeys.replyMs,
  commands: z
    .strictObject({
      start: forChannel.default([]),
      home: forChannel.default([]),
      move: linesWith(MOVE_FIELDS).refine(
        (lines) => lines.flatMap(fieldsIn).includes('position'),
        'must hold {position}',
      ),
      stop: forChannel.min(1, 'needs the line that halts the table'),
    })
    .optional(),
  acknowledgement: form(0).optional(),
  position: z.strictObject({ request: command.min(1), reply: form(1).default('{value}') }).optional(),
  /** The reply that says that the axis is at rest. Any other says that it moves. */
  atRest: z.strictObject({ request: command.min(1), reply: form(0) }).optional(),
  toleranceDeg: z.number().positive().max(1).default(0.005),
};

export type Described = z.output<z.ZodObject<typeof describedKeys>>;

export const NEEDS_LINES = 'a table of the driver "line" needs the keys commands and position';

export const hasLines = ({ driver, commands, position }: Described & { driver: string }): boolean =>
  driver !== 'line' || (commands !== undefined && position !== undefined);
