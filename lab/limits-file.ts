import { z } from 'zod';
import { matchesPattern, suggestion } from '../files/text.js';
import { YamlFile } from '../files/yaml.js';
import { DEFAULT_LIMITS, type Limits } from './limits.js';

export const LIMITS_FORMAT = 1;
const MOST_SUGGESTIONS = 5;

const positive = z.number().positive().optional();

/** The forms of the built-in measurements' ids, so that a misspelt limit is refused and not silently unused. */
export const MEASUREMENT_FORMS = [
  ...['x', 'y'].flatMap((axis) => [
    ...['max-error', 'max-error.to-*', 'offset', 'gain-error', 'non-linearity', 'hysteresis', 'cross-axis', 'seam'].map(
      (name) => `accuracy.${axis}.${name}`,
    ),
    ...['max-error.beyond-*', 'gross-error', 'delivered-error', 'compound-error', 'temperature-error.*'].map(
      (name) => `accuracy.${axis}.${name}`,
    ),
    ...['error', 'spike', 'frozen', 'lag', 'dead-band', 'step'].map((name) => `scan.${axis}.${name}`),
    `output.${axis}.spike`,
    `supply.${axis}.shift.*`,
    `noise.${axis}.stddev`,
  ]),
  ...['repeatability', 'zero-error', 'warm-up-drift', 'temperature-drift', 'level-error.cold', 'level-error.hot'].map(
    (name) => `accuracy.x.${name}`,
  ),
  ...['filtered', 'filter.*', 'allan.shortest', 'allan.one-second'].map((name) => `noise.x.${name}`),
  ...['sdo', 'sync', 'rtr', 'boot'].flatMap((name) =>
    ['p50', 'p99', 'max'].map((figure) => `latency.${name}.${figure}`),
  ),
  ...['motion', 'store', 'filter.*'].map((name) => `latency.${name}`),
  ...['pdo', 'heartbeat'].flatMap((name) => [`timer.${name}.jitter`, `timer.${name}.period-error.*`]),
  ...['delay', 'overshoot', 'cut-off', 'ratio'].map((name) => `filter.*.${name}-error`),
  'step.settling',
  'step.delivered.t90',
  'step.delivered.overshoot',
  'update.x.period',
  'update.x.period-error',
  'temperature.tracking-error',
  'supply.current.*',
  'od.undocumented-objects',
  'user.*',
];

/** Values by measurement id, in which * stands for any text. */
export const byMeasurement = z
  .record(z.string(), z.number().min(0))
  .superRefine((values, context) => {
    const isKnown = (id: string): boolean =>
      MEASUREMENT_FORMS.some((form) => matchesPattern(form, id) || matchesPattern(id, form));
    const unknown = Object.keys(values).filter((id) => !isKnown(id.toLowerCase()));
    for (const id of unknown.slice(0, MOST_SUGGESTIONS))
      context.addIssue({
        code: 'custom',
        path: [id],
        message: `there is no such measurement.${suggestion(id, MEASUREMENT_FORMS)}`,
      });
  })
  .transform((values) => Object.fromEntries(Object.entries(values).map(([id, value]) => [id.toLowerCase(), value])));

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
});

export function withLimits(
  base: Limits,
  { decision, timing, accuracy, measurements }: z.output<typeof limitsSchema>,
): Limits {
  const given = Object.entries({ decision, ...timing, ...accuracy }).filter(([, value]) => value !== undefined);
  return { ...base, ...Object.fromEntries(given), measurements: { ...base.measurements, ...measurements } };
}

export function readLimits(path: string): z.output<typeof limitsSchema> {
  const file = new YamlFile(path);
  file.requireFormat(LIMITS_FORMAT);
  return file.parse(limitsSchema);
}

export function loadLimits(path: string, base: Limits = DEFAULT_LIMITS): Limits {
  return withLimits(base, readLimits(path));
}
