import { existsSync, readdirSync } from 'node:fs';
import { z } from 'zod';
import { packagePath } from '../../files/package.js';
import { matchesPattern } from '../../files/text.js';
import { YamlFile } from '../../files/yaml.js';

const manualSchema = z.strictObject({
  /** How checks cite it. */
  title: z.string(),
  /** By section number: its topic, and the checks that cover it or the reason that none can. */
  sections: z.array(
    z.union([
      z.strictObject({ at: z.string(), topic: z.string(), checks: z.array(z.string()) }),
      z.strictObject({ at: z.string(), topic: z.string(), untested: z.string() }),
    ]),
  ),
  contradictions: z.array(
    z.strictObject({
      at: z.string(),
      problem: z.string(),
      ruling: z.string(),
      /** The simulator's variants for the other reading. */
      variants: z.array(z.string()).default([]),
    }),
  ),
});

export type Manual = z.infer<typeof manualSchema>;

export function manualFamilies(): string[] {
  return readdirSync(packagePath('devices', 'manuals'))
    .map((name) => name.replace('.yaml', ''))
    .sort();
}

/** They are the package's own files, and never change. */
const manuals = new Map<string, Manual>();

export function loadManual(family: string): Manual | undefined {
  const path = packagePath('devices', 'manuals', `${family}.yaml`);
  if (!manuals.has(family) && /^[a-z-]+$/.test(family) && existsSync(path))
    manuals.set(family, new YamlFile(path).parse(manualSchema));
  return manuals.get(family);
}

export function tagValues(tags: readonly string[], name: string): string[] {
  return tags.filter((tag) => tag.startsWith(`@${name}:`)).map((tag) => tag.slice(name.length + 2));
}

/** A scenario's @id tag. A user's scenario without one gets an id from its title. */
export function checkIdOf(tags: readonly string[], title: string): string {
  return (
    tagValues(tags, 'id').at(-1) ??
    `user-${title
      .toLowerCase()
      .replace(/[^\p{L}\p{N}]+/gu, '-')
      .replace(/^-|-$/g, '')}`
  );
}

export function sectionsFor(id: string, { sections }: Manual): Manual['sections'] {
  return sections.filter(
    (section) => 'checks' in section && section.checks.some((pattern) => matchesPattern(pattern, id)),
  );
}

/** The standard that a check's tags name, and the sections of this family's manual that it covers. */
export function sourceOf(id: string, tags: readonly string[], manual: Manual | undefined): string {
  const standards = tags.flatMap((tag) => /^@cia(\d+)$/.exec(tag)?.[1] ?? []).map((number) => `CiA ${number}`);
  const sections = manual ? sectionsFor(id, manual) : [];
  const cited =
    manual && sections.length > 0
      ? [`${manual.title} ${[...new Set(sections.map(({ at }) => `§${at}`))].slice(0, 3).join(', ')}`]
      : [];
  return [...new Set(standards), ...cited].join('; ') || "tiltbench's own method";
}
