import { z } from 'zod';

export const CHECK_VERDICTS = ['pass', 'fail', 'deviation', 'measured', 'inconclusive', 'skipped', 'error'] as const;

export const FAILURE_KINDS = ['wrong-content', 'missing-frame', 'wrong-timing', 'over-limit', 'crash'] as const;

const TROUBLE_KINDS = [
  'other-master',
  'restart',
  'wire-errors',
  'dropped-frames',
  'lost-frames',
  'bursts',
  'stall',
  'short-stall',
  'reordered-frames',
  'vibration',
] as const;

const scenarioRef = z.object({
  id: z.string(),
  line: z.number().describe('In its feature file. It tells the examples of one check apart.'),
});

export const attemptSchema = z.object({
  outcome: z.enum(CHECK_VERDICTS).describe('What this attempt alone came to.'),
  failure: z.enum(FAILURE_KINDS).optional().describe('A frame that should not have come counts as missing-frame.'),
  message: z.string(),
  since: z.enum(['reset', 'power-on']).describe('How the sensor was last restarted.'),
  after: z.array(scenarioRef).describe('The checks that ran since that restart, in order.'),
  trouble: z
    .array(z.object({ kind: z.enum(TROUBLE_KINDS), message: z.string() }))
    .describe('What was measured on the bench meanwhile.'),
  didNotBoot: z
    .boolean()
    .optional()
    .describe('The sensor did not come back from a restart, on a bench that was shown to work.'),
  setAside: z.boolean().optional().describe('It failed, and its bench trouble could have caused that.'),
  exposedFrames: z.number().describe('How many frames there were whose loss could have caused the failure.'),
  lossShare: z.number().describe('The share of SDO replies that the bench had lost or disturbed before this attempt.'),
  startSeconds: z.number(),
  benchSeconds: z.number().describe('With the checks that were replayed before it.'),
  logBytes: z.tuple([z.number(), z.number()]).describe('Where its frames start and end in frames.log.'),
});

/** Plain data about one run of a scenario. */
export type Attempt = z.infer<typeof attemptSchema>;
export type FailureKind = NonNullable<Attempt['failure']>;
export type BenchTrouble = Attempt['trouble'][number];
export type ScenarioRef = z.infer<typeof scenarioRef>;
/** What comes before an attempt: a restart, and then these checks. */
export type Setup = Pick<Attempt, 'since' | 'after'>;

export const FROM_RESET: Setup = { since: 'reset', after: [] };

export function describeSetup({ since, after }: Setup): string {
  const checks = after.map(({ id }) => id).join(', ');
  return `${since === 'reset' ? 'a reset' : 'power-on'}${checks && ` and then ${checks}`}`;
}
