import { dirname, resolve } from 'node:path';
import { z } from 'zod';
import { isFileReference } from '../../devices/load.js';
import { textField, YamlFile } from '../../files/yaml.js';
import { limitsSchema } from '../../lab/limits-file.js';
import { AQLS_PERCENT, INSPECTION_LEVELS } from '../../metrology/sampling-plans.js';
import { CLAIM_IDS, type ClaimId, type Lot } from '../../record/schema.js';

export const PLAN_FORMAT = 1;
export const ACCEPTANCE_CHECKS = '@acceptance';
export const MOST_FIELD_CHARACTERS = 100;
/** So many fit on a certificate. */
const MOST_FIELDS = 10;

const rule = z
  .strictObject({
    sampleSize: z.number().int().positive().optional(),
    acceptanceNumber: z.number().int().min(0).optional(),
    aql: z
      .number()
      .refine((aql) => AQLS_PERCENT.includes(aql), `ISO 2859-1 has plans for ${AQLS_PERCENT.join(', ')} per cent`)
      .optional(),
    level: z.enum(INSPECTION_LEVELS).optional(),
    lotSize: z.number().int().positive().optional(),
    /** For the draw of the sample. */
    seed: z.number().int().min(0).optional(),
    outliers: z.enum(['flag', 'fail']).optional(),
  })
  .refine(
    ({ sampleSize = Infinity, acceptanceNumber = 0 }) => acceptanceNumber < sampleSize,
    'acceptanceNumber must be below sampleSize, or no lot could be rejected',
  )
  .refine(
    ({ aql, sampleSize, acceptanceNumber }) => aql === undefined || (sampleSize ?? acceptanceNumber) === undefined,
    {
      path: ['aql'],
      error: 'an aql sets sampleSize and acceptanceNumber, so leave those out',
    },
  )
  .refine(({ aql, level }) => level === undefined || aql !== undefined, {
    path: ['level'],
    error: 'a level needs an aql',
  })
  .refine(({ aql, sampleSize, seed }) => seed === undefined || (aql ?? sampleSize) !== undefined, {
    path: ['seed'],
    error: 'a seed draws a sample, and so needs an aql or a sampleSize',
  });

export const planSchema = z.strictObject({
  format: z.literal(PLAN_FORMAT).default(PLAN_FORMAT),
  lot: textField.optional(),
  supplier: textField.optional(),
  operator: textField.optional(),
  laboratory: textField.optional(),
  station: textField.optional(),
  customer: textField.optional(),
  /** The date of receipt. It is printed as it is written. */
  received: textField.optional(),
  authoriser: textField.optional(),
  /** Printed as they are written. One without a value is left for the station's form. */
  fields: z
    .record(z.string().min(1).max(40), z.string().max(MOST_FIELD_CHARACTERS).nullable())
    .refine((fields) => Object.keys(fields).length <= MOST_FIELDS, `a plan may have ${MOST_FIELDS} fields`)
    .optional(),
  device: z.string().optional(),
  /** A tag expression. */
  checks: z.string().default(ACCEPTANCE_CHECKS),
  /** What must be shown of each unit. Without it, all that the checks cover. */
  claims: z.array(z.enum(CLAIM_IDS)).min(1).optional(),
  firmware: textField.optional(),
  serials: z.string().optional(),
  serialColumn: textField.optional(),
  rig: z.string().optional(),
  /** The path of a recipe or DCF, with which each unit is configured once it has passed. */
  recipe: z.string().optional(),
  /** The path of a limits file, or the limits themselves. */
  limits: z.union([z.string(), limitsSchema]).optional(),
  rule: rule.prefault({}),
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
    recipe: near(plan.recipe),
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
