import { z } from 'zod';
import { packagePath } from '../../files/package.js';
import { matchesPattern } from '../../files/text.js';
import { YamlFile } from '../../files/yaml.js';

const patterns = z.array(z.string()).default([]);
const ownersSchema = z.strictObject({
  owners: z.array(z.strictObject({ check: z.string(), after: patterns, in: patterns, checks: patterns })),
});

export type Owner = z.infer<typeof ownersSchema>['owners'][number];

let loaded: Owner[] | undefined;

export function allOwners(): Owner[] {
  return (loaded ??= new YamlFile(packagePath('features', 'owners.yaml')).parse(ownersSchema).owners);
}

/** The checks that own what a failed scenario has relied on, the most basic first. `steps` ends with the one that failed. */
export function ownersFor(checkId: string, steps: readonly string[]): string[] {
  const owners = allOwners();
  const ownPosition = owners.findIndex(({ check }) => check === checkId);
  const fits = (wanted: string[], texts: readonly string[]): boolean =>
    wanted.some((pattern) => texts.some((text) => matchesPattern(pattern, text)));
  return owners
    .slice(0, ownPosition < 0 ? undefined : ownPosition)
    .filter((owner) => fits(owner.after, steps) || fits(owner.in, steps.slice(-1)) || fits(owner.checks, [checkId]))
    .map(({ check }) => check);
}
