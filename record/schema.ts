import { z } from 'zod';
import { vibrationSchema } from './conditions.js';
import { attemptSchema, CHECK_VERDICTS } from './judge/attempt.js';
import { CLAIM_IDS, lotSchema } from './lot-schema.js';
import { rateSchema } from './rate.js';
import { soakSchema, unitSoakSchema } from './soak.js';
import { updateSchema } from './update.js';

export { CLAIM_IDS, lotSchema };

export const RECORD_FORMAT = 1;

export const UNIT_VERDICTS = ['pass', 'fail', 'inconclusive'] as const;

const words = z.record(z.string(), z.string());
const value = z.union([z.number(), z.string()]);

export const BASES = ['manual', 'conformance-tool', 'standard', 'stacks', 'manuals', 'limit', 'practice'] as const;

export const SKIP_CAUSES = ['option', 'rig', 'stimulus', 'protection', 'model'] as const;

/** `refused` means that it could not have been done safely, and `error` that the bench broke or the run was interrupted. */
export const CONFIGURATION_OUTCOMES = [
  'configured',
  'unchanged',
  'differs',
  'failed',
  'refused',
  'error',
  'unfinished',
] as const;

const earlierRun = z.object({ startedAt: z.string(), label: z.string().optional() });

const check = z.object({
  id: z.string().describe('Stable across releases and models.'),
  title: z.string(),
  tags: z.array(z.string()),
  source: z.string(),
  basis: z
    .object({ kind: z.enum(BASES), evidence: z.string() })
    .optional()
    .describe('Why a sensor must pass. Where that is only good practice, a miss is a deviation.'),
  verdict: z.enum(CHECK_VERDICTS),
  blockedBy: z
    .string()
    .optional()
    .describe('On a skipped check: the id of the failed check that kept it from running.'),
  tries: z.number().optional().describe('Present where the check was run more than once.'),
  attempts: z.array(attemptSchema).optional().describe('All of them, where a failure has led to more than one.'),
  rate: rateSchema.optional().describe('With --repeat, and in a soak: how often it failed.'),
  decidedBy: z.string().optional().describe('The name of the rule that gave the verdict.'),
  waiver: z
    .object({ reason: z.string(), until: z.string().optional() })
    .optional()
    .describe("On a failure that the user has accepted. It does not count for the unit's verdict."),
  earlier: z
    .array(earlierRun.extend({ verdict: z.enum(CHECK_VERDICTS), message: z.string() }))
    .optional()
    .describe('In a rerun: what this check gave in the runs before, the first one first.'),
  skipCause: z
    .enum(SKIP_CAUSES)
    .optional()
    .describe('On a check that did not run: what kind of thing is lacking. Absent where a failure blocked it.'),
  location: z
    .string()
    .optional()
    .describe('FILE:LINE of its scenario. A built-in file is named from the package root.'),
  message: z.string(),
  expected: z.string().optional(),
  got: z.string().optional(),
  frames: z.array(z.string()).optional().describe('The frames that led to a failure, decoded.'),
  withdrawn: z.boolean().optional().describe('A fail that became inconclusive, since the table may be at fault.'),
  observations: words.optional().describe('Which of several permitted behaviours the sensor showed.'),
  steps: z.array(z.object({ text: z.string(), status: z.enum(['passed', 'failed', 'skipped']) })).optional(),
  startSeconds: z.number().optional(),
  benchSeconds: z.number().optional(),
  logBytes: z
    .tuple([z.number(), z.number()])
    .optional()
    .describe("Where this check's frames start and end in frames.log."),
});

const measurement = z.object({
  id: z.string(),
  value: z.number(),
  unit: z.string(),
  uncertainty: z.number().nullable().describe("Expanded, k = 2. Null where the rig's accuracy is not stated."),
  limit: z.number().nullish().describe('On the absolute value.'),
  title: z.string().optional(),
  check: z.string().optional().describe('The id of the check that took it.'),
  verdict: z.enum(['pass', 'fail', 'measured', 'inconclusive']).optional(),
  limitSource: z.enum(['manual', 'tiltbench', 'user']).optional(),
  limitBasis: z.string().optional().describe("How a gross limit of tiltbench's own comes about."),
  caveat: z.string().optional().describe('Why this figure cannot show that a limit is kept, though it can break one.'),
  method: z.number().optional().describe('Counts up when the estimator changes. Absent for the first.'),
  typical: z.number().optional().describe("The manual's typical or nominal figure."),
  higherIsBetter: z.boolean().optional(),
  wireMs: z.number().optional().describe("The part of the value that is the reply's time on the wire."),
  conditions: words.optional(),
  budget: z.record(z.string(), z.number()).optional().describe('Standard uncertainties, by source.'),
});

const series = z.object({
  id: z.string(),
  check: z.string().optional().describe('The id of the check that took it.'),
  columns: z.array(z.string()),
  rows: z.array(z.array(z.number())),
  labels: z.array(z.string()).optional().describe('One for each row.'),
  notes: z.record(z.string(), z.number()).optional(),
});

const claim = z.object({
  id: z.enum(CLAIM_IDS),
  status: z.enum(['proven', 'screened', 'disproven', 'not-shown']),
  reason: z.string().optional().describe('Present unless the claim is proven.'),
  scope: z.string().optional().describe('For a proven or screened claim: how far the checks went.'),
});

const trouble = z.object({
  kind: z.enum([
    'loss',
    'lateness',
    'order',
    'retry',
    'timestamps',
    'computer',
    'wire',
    'restart',
    'master',
    'neighbour',
    'vibration',
  ]),
  message: z.string(),
  count: z.number(),
  frame: z.string().optional().describe('The first that showed it, decoded.'),
});

const emergency = z.object({
  code: z.number(),
  meaning: z.string(),
  data: z.string(),
  seconds: z.array(z.number()).describe('When each came, in bench time.'),
});

const outlier = z.object({
  id: z.string().describe("The measurement's."),
  median: z.number().describe("The lot's."),
});

const identity = z.object({
  vendorId: z.number().nullable(),
  productCode: z.number().nullable(),
  revision: z.number().nullable(),
  serial: value.nullable().describe('From 1018h:04, or as the user gave it for a sensor without one.'),
  deviceType: z.number().optional(),
  deviceName: z.string().optional(),
  hardwareVersion: z.string().optional(),
  softwareVersion: z.string().optional(),
});

const restoration = z.enum(['as-it-came', 'changed', 'unverified']);

const dictionaryItem = z.object({
  bytes: z.number().optional(),
  value: value.optional().describe('After a reset. Left out for live readings and the serial number.'),
  abort: z.string().optional(),
  access: z.enum(['ro', 'rw']).optional().describe('As seen, where a check tried a write.'),
});

const rig = z.object({
  bus: z.string(),
  bitRate: z.number(),
  table: z.string().optional(),
  power: z.string().optional(),
  instrument: z.string().optional().describe('The independent angle reference.'),
  instrumentAccuracyDeg: z.number().optional(),
  measuredAxes: z
    .array(z.enum(['x', 'y']))
    .optional()
    .describe("The sensor's axes whose tilt that instrument measured."),
  correctedAxes: z
    .array(z.enum(['x', 'y']))
    .optional()
    .describe("The table's axes that were corrected by its calibration."),
  thermometer: z.string().optional(),
  chamber: z.string().optional(),
  shaker: z.string().optional(),
  accuracyDeg: z.number().optional(),
  calibration: z.string().optional(),
  ambientC: z.number().optional().describe('As last measured, or else as stated. Absent where it is neither.'),
  measuredC: z.array(z.number()).optional().describe("Each reading of the room's temperature."),
  vibration: vibrationSchema.optional().describe('Absent where it was not measured.'),
  confirmed: z.boolean().optional().describe('Someone vouches for table and mounting.'),
  timestampStepMs: z.number().nullable().optional(),
  mishaps: z.array(z.string()).optional().describe('Given to the simulated bench.'),
  program: z.string().optional().describe("The command of the user's own firmware, where that was the device."),
  programHash: z.string().optional().describe('SHA-256 of the files that this command names.'),
});

const unit = z.object({
  device: z.string(),
  nodeId: z.number(),
  verdict: z.enum(UNIT_VERDICTS),
  claims: z.array(claim).optional(),
  checkCounts: z
    .partialRecord(z.enum(CLAIM_IDS), z.number())
    .optional()
    .describe("For each claim: how many built-in checks there are for this model's family."),
  flashWrites: z.number(),
  identity,
  checks: z.array(check),
  measurements: z.array(measurement),
  name: z.string().optional(),
  verified: z.string().optional().describe('How far the model was verified.'),
  profileHash: z.string().optional(),
  faults: z.array(z.string()).optional().describe('Planted in the simulator.'),
  variants: z.array(z.string()).optional().describe('Of the simulated sensor.'),
  troubles: z.array(trouble).optional().describe('What went wrong on the bench while this unit was on it.'),
  emergencies: z.array(emergency).optional().describe('Every EMCY that it sent.'),
  settings: z.record(z.string(), value).optional().describe('As the sensor was found.'),
  dictionary: z.record(z.string(), dictionaryItem).optional(),
  facts: words.optional().describe("What a PLC program depends on, from the model's profile."),
  rangesDeg: z
    .partialRecord(z.enum(['x', 'y']), z.tuple([z.number(), z.number()]))
    .optional()
    .describe('The range of each axis. It is empty where only an EDS is known.'),
  filterSettings: z
    .record(z.string(), z.record(z.string(), value))
    .optional()
    .describe(
      "The objects and values of each of the profile's filter settings, in the order in which they are written.",
    ),
  series: z.array(series).optional(),
  soak: unitSoakSchema.optional(),
  restored: z.boolean().optional().describe('True only where the sensor was seen to be restored.'),
  restoration: restoration
    .optional()
    .describe('Tells a sensor that was seen changed from one that could not be looked at.'),
  problems: z.array(z.string()).optional().describe('What could not be restored, or not verified.'),
  configuration: z
    .object({
      outcome: z.enum(CONFIGURATION_OUTCOMES),
      recipe: z.string(),
      nodeId: z.number().optional(),
      bitRate: z.number().optional(),
      error: z.string().optional(),
    })
    .optional()
    .describe(
      "In a lot whose plan names a recipe: what became of it after the unit had passed. The folder 'configured' has the values.",
    ),
  label: z.string().optional().describe('In a lot: the serial number as the delivery note spells it.'),
  slot: z.number().optional(),
  slotBy: z.string().optional(),
  load: z.string().optional(),
  loadChecksum: z.string().optional().describe("In a lot: the checksum of its load's record."),
  testedAt: z.string().optional().describe('In a lot: set once the unit is finished.'),
  rig: rig.optional().describe('In a lot, whose loads may come from several stations.'),
  station: z.string().optional(),
  operator: z.string().optional(),
  outliers: z.array(outlier).optional().describe('In a lot: the figures in which this unit is far from the rest.'),
  attempt: z.number().optional().describe('1 for the first test of a unit, 2 for its retest, and so on.'),
});

export const recordSchema = z.object({
  format: z.literal(RECORD_FORMAT),
  complete: z.boolean(),
  startedAt: z.string(),
  seed: z.number(),
  simulated: z.boolean(),
  benchSeconds: z.number(),
  warmUpSeconds: z.number(),
  units: z.array(unit),
  toolVersion: z.string().optional(),
  label: z.string().optional().describe('The name of the build.'),
  meta: words.optional().describe("The user's own keys and values."),
  deviceFile: z.string().optional().describe('The profile or EDS, where the model is not built in.'),
  update: updateSchema.optional().describe('The firmware that was put on the sensor first.'),
  rerunOf: earlierRun.optional(),
  warnings: z.array(z.string()).optional().describe('About waivers that have expired, or are no longer needed.'),
  rig: rig.optional(),
  tags: z.string().optional(),
  arguments: z.array(z.string()).optional().describe('The options of "tiltbench run" that give this sensor and bench.'),
  strict: z.boolean().optional(),
  preset: z.string().optional(),
  decisionRule: z.enum(['guard-band', 'simple']).optional(),
  error: z.string().optional().describe('Why the run ended early.'),
  interrupted: z.boolean().optional().describe('True where an interruption is all that went wrong.'),
  lot: lotSchema.optional(),
  soak: soakSchema.optional(),
  checksum: z
    .string()
    .optional()
    .describe('SHA-256 of this JSON, without spaces between its tokens and without this key.'),
});

export type RunRecord = z.infer<typeof recordSchema>;
export type UnitRecord = z.infer<typeof unit>;
export type Check = z.infer<typeof check>;
export type SkipCause = NonNullable<Check['skipCause']>;
export type Measurement = z.infer<typeof measurement>;
export type Claim = z.infer<typeof claim>;
export type ClaimId = Claim['id'];
export type Trouble = z.infer<typeof trouble>;
export type Series = z.infer<typeof series>;
export type Identity = z.infer<typeof identity>;
export type Lot = z.infer<typeof lotSchema>;
export type DictionaryItem = z.infer<typeof dictionaryItem>;
export type CheckVerdict = Check['verdict'];
export type UnitVerdict = UnitRecord['verdict'];
export type Restoration = z.infer<typeof restoration>;
