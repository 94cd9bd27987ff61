import { z } from 'zod';
import { CLAIM_IDS } from '../lot-schema.js';
import { CAPABILITIES } from './capabilities.js';
import { FIGURE_KINDS } from './figure-kinds.js';

export const wantedSchema = z.union([z.number().min(0), z.boolean(), z.enum(['proven', 'screened'])], {
  error: 'expected a limit of 0 or more, true, proven or screened',
});

/** What is wanted, by the id of the requirement. */
export type Requirements = Record<string, z.output<typeof wantedSchema>>;

export type RequirementKind = 'figure' | 'capability' | 'range' | 'claim';

export function kindOf(id: string): RequirementKind {
  return (['capability', 'range', 'claim'] as const).find((kind) => id.startsWith(`${kind}.`)) ?? 'figure';
}

/** The part of an id after its kind. */
export const subjectOf = (id: string): string => id.slice(id.indexOf('.') + 1);

export const OTHER_IDS = [
  ...Object.keys(CAPABILITIES).map((name) => `capability.${name}`),
  ...['x', 'y', '*'].map((axis) => `range.${axis}`),
  ...CLAIM_IDS.map((claim) => `claim.${claim}`),
];

/** For suggestions: every id, and each figure of both axes at once. */
export const FIGURE_IDS = [...new Set(FIGURE_KINDS.flatMap(({ form }) => [form, form.replace('.y.', '.*.')]))];

export function onlyOfKinds(requirements: Requirements, ...kinds: RequirementKind[]): Requirements {
  return Object.fromEntries(Object.entries(requirements).filter(([id]) => kinds.includes(kindOf(id))));
}

export const limitsIn = (requirements: Requirements): Record<string, number> =>
  onlyOfKinds(requirements, 'figure') as Record<string, number>;
