import { z } from 'zod';

export const UPDATE_CHECKS = {
  'update-keeps-settings': 'Stored settings survive the update',
  'update-keeps-zero-point': 'A stored zero point survives the update',
} as const;

const version = z.object({ softwareVersion: z.string().optional(), revision: z.number().nullable() });

export const updateSchema = z.object({
  image: z.string().describe("The file's name."),
  sha256: z.string(),
  bytes: z.number(),
  method: z.enum(['programmer', 'program-download']),
  isDone: z.boolean(),
  before: version.optional().describe('Absent where the sensor was not running a firmware.'),
  after: version.optional(),
});

export type Update = z.infer<typeof updateSchema>;
export type FirmwareVersion = z.infer<typeof version>;
