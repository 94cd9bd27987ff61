import { z } from 'zod';
import type { Profile } from '../../devices/profile.js';
import { packagePath } from '../../files/package.js';
import { matchesPattern } from '../../files/text.js';
import { YamlFile } from '../../files/yaml.js';
import { BASES, type Check } from '../../record/schema.js';
import { type Manual, sectionsFor } from './catalogue.js';

const entrySchema = z.strictObject({
  kind: z.enum(BASES),
  evidence: z.string(),
  /** Left out only for the checks that the sensor's manual maps. */
  checks: z.array(z.string()).optional(),
  /** Families, or `eds` for a sensor that has no manual. */
  only: z.array(z.string()).optional(),
});

export type BasisEntry = z.infer<typeof entrySchema>;

let entries: BasisEntry[] | undefined;

export function basisEntries(): BasisEntry[] {
  return (entries ??= new YamlFile(packagePath('features', 'basis.yaml')).parse(
    z.strictObject({ bases: z.array(entrySchema) }),
  ).bases);
}

/** The first entry that fits. `manual` is undefined where the profile is all that is known of the sensor. */
export function basisOf(id: string, { family, generic }: Profile, manual?: Manual): NonNullable<Check['basis']> {
  const isPromised = manual ? sectionsFor(id, manual).length > 0 : !generic;
  const fits = ({ kind, checks, only }: BasisEntry): boolean =>
    (only?.includes(generic ? 'eds' : family) ?? (kind !== 'manual' || isPromised)) &&
    (checks?.some((pattern) => matchesPattern(pattern, id)) ?? kind === 'manual');
  const entry = basisEntries().find(fits);
  if (!entry) throw new Error(`features/basis.yaml gives no requirement source for ${id} on the family ${family}`);
  return { kind: entry.kind, evidence: entry.evidence };
}
