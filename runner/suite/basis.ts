import { z } from 'zod';
import type { Profile } from '../../devices/profile.js';
import { packagePath } from '../../files/package.js';
import { matchesPattern } from '../../files/text.js';
import { YamlFile } from '../../files/yaml.js';
import { BASES, type Check } from '../../record/schema.js';

const entrySchema = z.strictObject({
  kind: z.enum(BASES),
  evidence: z.string(),
  checks: z.array(z.string()),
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

/** The first entry that fits. A user's own check has none, and is demanded as it stands. */
export function basisOf(id: string, { family, generic }: Pick<Profile, 'family' | 'generic'>): Check['basis'] {
  const entry = basisEntries().find(
    ({ checks, only }) =>
      (only?.includes(generic ? 'eds' : family) ?? true) && checks.some((pattern) => matchesPattern(pattern, id)),
  );
  return entry && { kind: entry.kind, evidence: entry.evidence };
}
