import type { Profile } from '../../../devices/profile.js';
import { InputError } from '../../../files/errors.js';
import { suggestion } from '../../../files/text.js';
import { appliesTo } from '../faults/plant.js';
import { Random } from '../random.js';
import { DICTIONARY_VARIANTS } from './dictionary.js';
import { LSS_VARIANTS } from './lss.js';
import { NODE_VARIANTS } from './node.js';
import { PDO_VARIANTS } from './pdo.js';
import { READING_VARIANTS } from './readings.js';
import { SDO_VARIANTS } from './sdo.js';
import { STORAGE_VARIANTS } from './storage.js';
import type { Variant } from './variant.js';

export const VARIANTS: readonly Variant[] = [
  ...SDO_VARIANTS,
  ...NODE_VARIANTS,
  ...PDO_VARIANTS,
  ...LSS_VARIANTS,
  ...DICTIONARY_VARIANTS,
  ...READING_VARIANTS,
  ...STORAGE_VARIANTS,
];

const MIXTURE_SHARE = 0.3;

const clash = (one: Variant, other: Variant): boolean =>
  one !== other && one.settles !== undefined && one.settles === other.settles;

function mixture(seed: string, profile: Profile): Variant[] {
  // Each variant has a stream of its own, so that a new one leaves the rest of a seed's mixture alone.
  const drawn = VARIANTS.filter((variant) => appliesTo(variant, profile))
    .map((variant) => ({ variant, lot: new Random('variant', seed, variant.id).fraction() }))
    .filter(({ lot }) => lot < MIXTURE_SHARE);
  return drawn
    .filter(({ variant, lot }) => !drawn.some((other) => clash(variant, other.variant) && other.lot < lot))
    .map(({ variant }) => variant);
}

function named(id: string, profile: Profile): Variant {
  const variant = VARIANTS.find((candidate) => candidate.id === id);
  if (!variant) {
    const known = VARIANTS.map((candidate) => candidate.id);
    throw new InputError(
      id.startsWith('random')
        ? 'A mixture of variants needs a whole number as its seed, as in random:7.'
        : `Unknown variant "${id}".${suggestion(id, known)} "tiltbench variants" lists them.`,
    );
  }
  if (appliesTo(variant, profile)) return variant;
  throw new InputError(
    `The variant ${id} does not apply to ${profile.id}. "tiltbench variants --device ${profile.id}" lists those that do.`,
  );
}

/** Reads ids and `random:SEED`. A variant that is named wins over a drawn one that settles the same question. */
export function parseVariants(texts: readonly string[], profile: Profile): Variant[] {
  const seeds = texts.map((text) => /^random:(\d{1,15})$/.exec(text)?.[1]);
  const chosen = texts.filter((_, position) => seeds[position] === undefined).map((id) => named(id, profile));
  for (const variant of chosen) {
    const rival = chosen.find((other) => clash(variant, other));
    if (rival) throw new InputError(`One sensor cannot have both the variants ${variant.id} and ${rival.id}.`);
  }
  for (const drawn of seeds.flatMap((seed) => (seed === undefined ? [] : mixture(seed, profile))))
    if (!chosen.some((other) => clash(drawn, other))) chosen.push(drawn);
  return VARIANTS.filter((variant) => chosen.includes(variant));
}
