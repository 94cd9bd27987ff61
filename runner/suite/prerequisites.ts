import { z } from 'zod';
import { packagePath } from '../../files/package.js';
import { matchesPattern } from '../../files/text.js';
import { YamlFile } from '../../files/yaml.js';
import { type Service, SERVICES } from '../../lab/services.js';

const entrySchema = z.strictObject({
  check: z.string(),
  tests: z.array(z.enum(SERVICES)).default([]),
  neededBy: z.array(z.string()).default([]),
});

export type Prerequisite = z.infer<typeof entrySchema>;

let loaded: Prerequisite[] | undefined;

export function allPrerequisites(): Prerequisite[] {
  const schema = z.strictObject({ prerequisites: z.array(entrySchema) });
  return (loaded ??= new YamlFile(packagePath('features', 'prerequisites.yaml')).parse(schema).prerequisites);
}

/** The checks on which a failed one has relied, the most basic first. */
export function prerequisitesOf(checkId: string, used: readonly Service[]): string[] {
  const all = allPrerequisites();
  const ownPosition = all.findIndex(({ check }) => check === checkId);
  return all
    .slice(0, ownPosition < 0 ? undefined : ownPosition)
    .filter(
      ({ tests, neededBy }) =>
        tests.some((service) => used.includes(service)) || neededBy.some((pattern) => matchesPattern(pattern, checkId)),
    )
    .map(({ check }) => check);
}
