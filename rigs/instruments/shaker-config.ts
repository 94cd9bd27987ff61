import { z } from 'zod';
import { hasPath, NEEDS_PATH } from '../serial/config.js';
import { fieldsIn } from './command-form.js';
import { command, form, textKeys } from './config.js';

/** Primes, so that none is in step with a sensor's sampling, and some lie near the usual rates of 50 and 80 Hz. */
export const USUAL_SHAKES = { frequenciesHz: [7, 19, 47, 83, 163], levelsMg: [30, 100] };

const positive = z.number().positive();
const MM_PER_S2_PER_MG = 9.80665;

const keys = z.strictObject({
  driver: z.enum(['line', 'manual']),
  ...textKeys,
  maxMg: positive.max(20_000),
  minHz: positive,
  maxHz: positive.max(10_000),
  /** From peak to peak. */
  maxTravelMm: positive,
  maxVolts: positive.optional(),
  frequenciesHz: z.array(positive).min(1).max(50).default(USUAL_SHAKES.frequenciesHz),
  levelsMg: z.array(positive).min(1).max(10).default(USUAL_SHAKES.levelsMg),
  accuracyPercent: z.number().min(0).max(50).default(10),
  /** The RMS level for each volt that the generator is given, with the fixture loaded. */
  calibration: z
    .array(z.strictObject({ hertz: positive, mgPerVolt: positive }))
    .max(200)
    .default([]),
  commands: z
    .strictObject({
      start: z.array(command).default([]),
      set: z
        .array(command)
        .refine(
          (lines) => ['hertz', 'volts'].every((name) => lines.flatMap(fieldsIn).includes(name)),
          'must hold {hertz} and {volts}',
        )
        .default(['FREQ {hertz}', 'VOLT {volts}']),
      on: z.array(command).default(['OUTP ON']),
      off: z.array(command).min(1).default(['OUTP OFF']),
    })
    .prefault({}),
  acknowledgement: form(0).optional(),
  /** Many generators acknowledge nothing. The answer to this shows that one has taken the lines before it. */
  request: command.default('*OPC?'),
  reply: form(0).default('1'),
});

export type ShakerConfig = z.output<typeof keys>;

/** The calibration must have a line for this frequency, since a shaker's response is far from straight between two. */
export function voltsFor({ calibration }: ShakerConfig, frequencyHz: number, levelMg: number): number {
  return levelMg / (calibration.find(({ hertz }) => hertz === frequencyHz)?.mgPerVolt ?? NaN);
}

/** Why the shaker must not be asked for this, if it must not. */
export function shakeProblem(config: ShakerConfig, frequencyHz: number, levelMg: number): string | undefined {
  const { driver, minHz, maxHz, maxMg, maxTravelMm, maxVolts = 0 } = config;
  const beyond = (limit: string): string => `${levelMg} mg at ${frequencyHz} Hz ${limit}`;
  const travelMm = (2 * Math.SQRT2 * levelMg * MM_PER_S2_PER_MG) / (2 * Math.PI * frequencyHz) ** 2;
  if (!(frequencyHz >= minHz && frequencyHz <= maxHz)) return beyond(`is outside minHz and maxHz`);
  if (!(levelMg <= maxMg)) return beyond('is beyond maxMg');
  if (travelMm > maxTravelMm) return beyond(`needs a travel of ${travelMm.toFixed(1)} mm, which is beyond maxTravelMm`);
  if (driver === 'manual') return undefined;
  const volts = voltsFor(config, frequencyHz, levelMg);
  if (Number.isNaN(volts)) return beyond('needs a line of the calibration, with hertz and mgPerVolt');
  return volts <= maxVolts ? undefined : beyond(`needs ${volts.toFixed(3)} V, and maxVolts must allow that`);
}

export const shakerSchema = keys.refine(hasPath, NEEDS_PATH).superRefine((config, context) => {
  const problems = config.frequenciesHz.flatMap((hz) =>
    config.levelsMg.flatMap((mg) => shakeProblem(config, hz, mg) ?? []),
  );
  if (problems[0])
    context.addIssue({ code: 'custom', message: `${problems[0]}. frequenciesHz and levelsMg say what is tried` });
});
