import { z } from 'zod';
import { boundsOfShare, boundsPerHour, CONFIDENCE_PERCENT } from '../metrology/rates.js';

export const rateSchema = z.object({
  failed: z.number(),
  of: z.number(),
  per: z.enum(['attempts', 'boots', 'resets', 'stores', 'stops', 'frames', 'hours']).describe('What "of" counts.'),
});

export type Rate = z.infer<typeof rateSchema>;

/** Two digits, rounded outwards, so that the bound still holds. */
function bound(value: number, round: (scaled: number) => number): number {
  const scale = 10 ** (1 - Math.floor(Math.log10(value)));
  return Number((round(Number((value * scale).toPrecision(9))) / scale).toPrecision(3));
}

/** As in "0 of 300 boots failed: under 1 % at 95 % confidence". */
export function describeRate({ failed, of, per }: Rate): string {
  const isTime = per === 'hours';
  const [low = 0, high = 0] = isTime
    ? boundsPerHour(failed, of)
    : boundsOfShare(failed, of).map((share) => 100 * share);
  const range =
    failed === 0 ? `under ${bound(high, Math.ceil)}` : `${bound(low, Math.floor)} to ${bound(high, Math.ceil)}`;
  const count = isTime
    ? `${failed} ${failed === 1 ? 'failure' : 'failures'} in ${Number(of.toPrecision(2))} h`
    : `${failed} of ${of} ${per} failed`;
  return `${count}: ${range} ${isTime ? 'an hour' : '%'} at ${CONFIDENCE_PERCENT} % confidence`;
}

export function sumOfRates(one: Rate | undefined, other: Rate | undefined): Rate | undefined {
  return one && other ? { ...one, failed: one.failed + other.failed, of: one.of + other.of } : (one ?? other);
}
