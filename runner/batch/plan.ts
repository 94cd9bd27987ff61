import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { isFileReference } from '../../devices/load.js';
import { textField, YamlFile } from '../../files/yaml.js';
import { limitsSchema } from '../../lab/limits-file.js';
import { CLAIM_IDS, type ClaimId, type Lot } from '../../record/schema.js';

export const PLAN_FORMAT = 1;
export const ACCEPTANCE_CHECKS = '@acceptance';

export const planSchema = z.strictObject({
  format: z.literal(PLAN_FORMAT).default(PLAN_FORMAT),
  lot: textField.optional(),
  supplier: textField.optional(),
  operator: textField.optional(),
  laboratory: textField.optional(),
  station: textField.optional(),
  device: z.string().optional(),
  /** A tag expression. */
  checks: z.string().default(ACCEPTANCE_CHECKS),
  /** What must be shown of each unit. Without it, all that the checks cover. */
  claims: z.array(z.enum(CLAIM_IDS)).min(1).optional(),
  firmware: textField.optional(),
  serials: z.string().optional(),
  serialColumn: textField.optional(),
  rig: z.string().optional(),
  /** The path of a limits file, or the limits themselves. */
  limits: z.union([z.string(), limitsSchema]).optional(),
  rule: z
    .strictObject({
      sampleSize: z.number().int().positive().optional(),
      acceptanceNumber: z.number().int().min(0).default(0),
      outliers: z.enum(['flag', 'fail']).optional(),
    })
    .refine(
      ({ sampleSize = Infinity, acceptanceNumber }) => acceptanceNumber < sampleSize,
      'acceptanceNumber must be below sampleSize, or no lot could be rejected',
    )
    .prefault({}),
});

export type Plan = z.output<typeof planSchema>;

/** Paths in the plan count from the plan's own folder. */
export function loadPlan(path: string | undefined): Plan {
  if (path === undefined) return planSchema.parse({});
  const file = new YamlFile(path);
  file.requireFormat(PLAN_FORMAT);
  const plan = file.parse(planSchema);
  const near = (name: string | undefined): string | undefined => name && resolve(dirname(path), name);
  return {
    ...plan,
    device: plan.device && isFileReference(plan.device) ? near(plan.device) : plan.device,
    serials: near(plan.serials),
    rig: near(plan.rig),
    limits: typeof plan.limits === 'string' ? near(plan.limits) : plan.limits,
  };
}

/** What a lot asks for, and what its plan leaves out of what the checks cover. `path` is the plan's, for the message. */
export function claimsAskedBy(
  { claims: listed }: Plan,
  path: string | undefined,
  covered: readonly ClaimId[],
): Pick<Lot, 'claims' | 'claimsLeftOut'> {
  const stray = listed?.find((id) => !covered.includes(id));
  if (stray)
    throw new YamlFile(path!).error(
      ['claims', listed!.indexOf(stray)],
      `the checks cannot show ${stray} on this model. They cover ${covered.join(', ') || 'no claim'}.`,
    );
  const claims = covered.filter((id) => listed?.includes(id) ?? true);
  return { claims, claimsLeftOut: listed && covered.filter((id) => !claims.includes(id)) };
}
