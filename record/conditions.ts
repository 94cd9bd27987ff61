import { z } from 'zod';

export const vibrationSchema = z.object({
  levelMg: z.number().describe('RMS, along the axis that shook most. It is 0 where none stood out of the noise.'),
  knockMg: z.number().optional().describe('The hardest single jolt that the units shared.'),
  seenBy: z
    .enum(['units', 'reference', 'spectrum'])
    .optional()
    .describe("The spectrum of a lone unit cannot tell the room's vibration from the unit's own oscillation."),
  frequenciesHz: z.array(z.number()).optional(),
  highestHz: z.number().optional().describe('A faster vibration shows at a frequency below this.'),
});

export type Vibration = z.infer<typeof vibrationSchema>;

export const isShaking = (vibration: Vibration | undefined): vibration is Vibration =>
  vibration !== undefined && (vibration.levelMg > 0 || vibration.knockMg !== undefined);

const SEEN_BY: Record<NonNullable<Vibration['seenBy']>, string> = {
  units: 'the units feel it together',
  reference: 'the reference feels it too',
  spectrum: 'with one unit and no reference, this cannot be told from an oscillation of the sensor itself',
};

export function describeVibration({ levelMg, knockMg, seenBy, frequenciesHz = [] }: Vibration): string {
  if (!seenBy) return "no vibration stands out of the sensor's noise";
  const frequencies = new Intl.ListFormat('en-GB').format(frequenciesHz.map(String));
  const parts = [
    levelMg > 0 && `vibrates with ${levelMg} mg RMS${frequencies && `, mainly at ${frequencies} Hz`}`,
    knockMg !== undefined && `gets knocks of up to ${knockMg} mg`,
  ];
  return `the bench ${parts.filter(Boolean).join(', and ')} (${SEEN_BY[seenBy]})`;
}
