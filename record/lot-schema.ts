import { z } from 'zod';

export const CLAIM_IDS = [
  'identity',
  'protocol',
  'angle.x',
  'angle.y',
  'accuracy.x',
  'accuracy.y',
  'dynamics',
] as const;

export const lotSchema = z.object({
  id: z.string(),
  device: z.string(),
  supplier: z.string().optional(),
  operator: z.string().optional(),
  laboratory: z.string().optional(),
  station: z.string().optional(),
  customer: z.string().optional(),
  received: z.string().optional().describe('The date of receipt, as it was given.'),
  authoriser: z.string().optional().describe('Who is to sign the certificates.'),
  fields: z.record(z.string(), z.string()).optional().describe("The plan's free fields, such as a purchase order."),
  limits: z.array(z.string()).optional().describe('The measurements on which the user has set a limit.'),
  require: z
    .record(z.string(), z.union([z.number(), z.boolean(), z.enum(['proven', 'screened'])]))
    .optional()
    .describe('The capabilities, ranges and claims that the user requires.'),
  note: z
    .object({ file: z.string(), places: z.array(z.string()), leftOut: z.array(z.string()), leftOutCount: z.number() })
    .optional()
    .describe('Where in the delivery note the serial numbers were read, and which rows were left out.'),
  loads: z
    .array(z.object({ name: z.string(), checksum: z.string().optional(), complete: z.boolean() }))
    .optional()
    .describe('The loads that the decision is made from, in their order.'),
  disputed: z.array(z.string()).optional().describe('Units on which two stations disagree. The graver result counts.'),
  aql: z
    .number()
    .optional()
    .describe('In per cent. Present where ISO 2859-1 gave the sample size and the acceptance number.'),
  level: z.string().optional().describe('The inspection level.'),
  codeLetter: z.string().optional(),
  drawn: z.array(z.string()).optional().describe('The serial numbers of the sample, where tiltbench drew it.'),
  drawSeed: z.number().optional(),
  sampleSize: z.number().optional().describe('Absent where every unit is tested.'),
  acceptanceNumber: z.number(),
  claims: z.array(z.enum(CLAIM_IDS)).optional().describe('What must be shown of each unit.'),
  claimsLeftOut: z
    .array(z.enum(CLAIM_IDS))
    .optional()
    .describe('What the checks cover, and the plan does not ask for.'),
  outliers: z.enum(['flag', 'fail']).optional(),
  recipe: z.string().optional().describe('The name of the recipe that each unit gets once it has passed.'),
  sharedCurves: z
    .array(z.object({ axis: z.enum(['x', 'y']), units: z.number(), peakDeg: z.number(), atDeg: z.number() }))
    .optional()
    .describe('Errors that the units have in common.'),
  listed: z.array(z.string()).optional().describe('The serial numbers of the delivery note.'),
  size: z.number().optional(),
  decision: z.enum(['accept', 'reject', 'undecided']).optional(),
  reason: z.string().optional(),
  missing: z.array(z.string()).optional(),
  undrawn: z.array(z.string()).optional().describe('Tested, but not drawn, and so without weight in the decision.'),
  unexpected: z.array(z.string()).optional(),
  duplicates: z.array(z.string()).optional(),
  separation: z.array(z.string()).optional().describe('How the units were told apart on the bus.'),
});
