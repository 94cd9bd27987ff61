import { z } from 'zod';
import { mostExactMatch, suggestion } from '../files/text.js';
import { YamlFile } from '../files/yaml.js';
import { kindsNamedBy } from '../record/requirements/figure-kinds.js';
import {
  FIGURE_IDS,
  kindOf,
  limitsIn,
  onlyOfKinds,
  OTHER_IDS,
  type RequirementKind,
  subjectOf,
  wantedSchema,
} from '../record/requirements/requirement.js';
import type { Lot } from '../record/schema.js';
import { DEFAULT_LIMITS, type Limits } from './limits.js';

export const LIMITS_FORMAT = 1;
const MOST_SUGGESTIONS = 5;

const positive = z.number().positive().optional();

const lowerCased = <T>(values: Record<string, T>): Record<string, T> =>
  Object.fromEntries(Object.entries(values).map(([id, value]) => [id.trim().toLowerCase(), value]));

/** Values by id. `problemOf` says why one cannot be used, so that a misspelt id is refused and not silently unused. */
function byId<T>(value: z.ZodType<T>, problemOf: (id: string, value: T) => string | undefined) {
  return z
    .record(z.string(), value)
    .superRefine((values, context) => {
      let count = 0;
      for (const [id, given] of Object.entries(values)) {
        const message = count < MOST_SUGGESTIONS && problemOf(id.trim().toLowerCase(), given);
        if (message && ++count) context.addIssue({ code: 'custom', path: [id], message });
      }
    })
    .transform(lowerCased);
}

function figureProblem(id: string, others: readonly string[] = []): string | undefined {
  if (kindsNamedBy(id).length > 0) return undefined;
  const prefixed = others.find((other) => subjectOf(other) === id);
  const advice = prefixed ? ` Did you mean "${prefixed}"?` : suggestion(id, [...FIGURE_IDS, ...others]);
  return `there is no such ${others.length > 1 ? 'requirement' : 'measurement'}.${advice}`;
}

const WANTED: Record<RequirementKind, [fits: (wanted: unknown) => boolean, expected: string]> = {
  figure: [(wanted) => typeof wanted === 'number', 'the limit as a number, without a unit'],
  range: [(wanted) => typeof wanted === 'number', 'the degrees to each side of level, as in 60'],
  capability: [(wanted) => wanted === true, 'true. Leave out what you do not require'],
  claim: [(wanted) => wanted === true || typeof wanted === 'string', 'proven or screened'],
};

function requirementProblem(id: string, wanted: unknown): string | undefined {
  const [fits, expected] = WANTED[kindOf(id)];
  return (
    (OTHER_IDS.includes(id) ? undefined : figureProblem(id, OTHER_IDS)) ??
    (fits(wanted) ? undefined : `expected ${expected}`)
  );
}

/** Values by measurement id, in which * stands for any text. */
export const byMeasurement = byId(z.number().min(0), (id) => figureProblem(id));

export const limitsSchema = z.strictObject({
  format: z.literal(LIMITS_FORMAT).optional(),
  decision: z.enum(['guard-band', 'simple']).optional(),
  timing: z
    .strictObject({
      replyMs: positive,
      storeMs: positive,
      settlingMs: positive,
      bootMs: positive,
      timerPercent: positive,
      filterPercent: positive,
      lossPercent: z.number().min(0).max(100).optional(),
    })
    .optional(),
  accuracy: z
    .strictObject({
      angleDeg: positive,
      spanDeg: z.number().min(1).optional(),
      rawError: z.boolean().optional(),
      staticAngles: z.number().int().min(5).max(500).optional(),
      scanSpeedDegPerS: z.number().min(0.05).max(7).optional(),
    })
    .optional(),
  measurements: byMeasurement.optional(),
  require: byId(wantedSchema, requirementProblem).optional(),
  /** These three are for compare. A price is keyed by a results folder's name, or by a model's id. */
  prices: z.record(z.string(), z.number().positive()).optional(),
  currency: z.string().max(20).optional(),
  weights: byId(z.number().min(0), (id) => (id === 'price' ? undefined : figureProblem(id, ['price']))).optional(),
});

export type LimitsFile = z.output<typeof limitsSchema>;

export function withLimits(
  base: Limits,
  { decision, timing, accuracy, measurements, require = {} }: LimitsFile,
): Limits {
  const given = Object.entries({ decision, ...timing, ...accuracy }).filter(([, value]) => value !== undefined);
  return {
    ...base,
    ...Object.fromEntries(given),
    measurements: { ...base.measurements, ...measurements, ...limitsIn(require) },
    requiredLatencyMs: mostExactMatch(limitsIn(require), 'latency.motion') ?? base.requiredLatencyMs,
    require: { ...base.require, ...onlyOfKinds(require, 'capability', 'range', 'claim') },
  };
}

export function readLimits(path: string): LimitsFile {
  const file = new YamlFile(path);
  file.requireFormat(LIMITS_FORMAT);
  return file.parse(limitsSchema);
}

export function loadLimits(path: string, base: Limits = DEFAULT_LIMITS): Limits {
  return withLimits(base, readLimits(path));
}

/** All that a run or a lot with these limits must show. */
export function duesOf({ measurements, require }: Limits): Pick<Lot, 'limits' | 'require'> {
  return { limits: Object.keys(measurements), ...(Object.keys(require).length > 0 && { require }) };
}
