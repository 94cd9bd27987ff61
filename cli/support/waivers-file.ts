import { z } from 'zod';
import { InputError } from '../../files/errors.js';
import { textField, YamlFile } from '../../files/yaml.js';
import type { RegressOptions } from '../../reports/regress/regression.js';
import { byMeasurement } from '../../lab/limits-file.js';

export const WAIVERS_FORMAT = 1;

export const waiversSchema = z.strictObject({
  format: z.literal(WAIVERS_FORMAT).default(WAIVERS_FORMAT),
  tolerances: byMeasurement.optional(),
  waivers: z
    .array(
      z.strictObject({
        change: textField,
        reason: textField.refine((text) => text.trim() !== '', 'a waiver needs a reason'),
        upTo: z.number().min(0).optional(),
        until: z.iso.date('expected a date as year-month-day, such as 2027-03-31').optional(),
      }),
    )
    .default([]),
});

function parseTolerance(text: string): Record<string, number> {
  const [id = '', value = ''] = text.split('=');
  const result = byMeasurement.safeParse({ [id]: Number(value.replace(',', '.').trim() || NaN) });
  if (result.success) return result.data;
  const cause =
    result.error.issues.find(({ code }) => code === 'custom')?.message ?? 'give ID=NUMBER, as in latency.motion=10.';
  throw new InputError(`--tolerance ${text}: ${cause}`);
}

/** The waivers file, with the --tolerance flags on top of its tolerances. */
export function loadRegressOptions(path: string | undefined, toleranceFlags: readonly string[]): RegressOptions {
  const file = path === undefined ? undefined : new YamlFile(path);
  file?.requireFormat(WAIVERS_FORMAT);
  const { tolerances, waivers } = file?.parse(waiversSchema) ?? waiversSchema.parse({});
  return {
    waivers,
    tolerances: Object.assign({}, tolerances, ...toleranceFlags.map(parseTolerance)) as Record<string, number>,
  };
}
