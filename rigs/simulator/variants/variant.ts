import type { Address } from '../../../canopen/objects.js';
import type { Entry, Profile } from '../../../devices/profile.js';
import type { Feature } from '../../../devices/schema.js';
import { type Condition, mayHave, not, promises } from '../faults/conditions.js';
import { builtIn, type Fault } from '../faults/fault.js';

/** Another lawful reading of a manual or of CiA. It is built as a fault is, and knows nothing of the checks either. */
export interface Variant extends Pick<Fault, 'id' | 'description' | 'appliesTo' | 'build' | 'plant'> {
  /** Of the variants that settle one question, a sensor has only one. */
  settles?: string;
}

export { builtIn as builtInVariant, fault as variant } from '../faults/fault.js';

export const oneOf = (question: string, ...variants: Variant[]): Variant[] =>
  variants.map((variant) => ({ ...variant, settles: question }));

/** A sensor without a service that its manual does not promise. */
export function without(id: string, description: string, feature: Feature, ...conditions: Condition[]): Variant {
  return builtIn(
    id,
    description,
    ({ features }) => void (features[feature] = 'no'),
    mayHave(feature),
    not(promises(feature)),
    ...conditions,
  );
}

/** A sensor whose dictionary differs in each entry that `fits`. It applies to the models that have such an entry. */
export function inEntries(
  id: string,
  description: string,
  fits: (entry: Entry, profile: Profile) => boolean,
  change: (entry: Entry, objects: Map<Address, Entry>) => unknown,
): Variant {
  const fitting = (profile: Profile): Entry[] => [...profile.objects.values()].filter((entry) => fits(entry, profile));
  return builtIn(
    id,
    description,
    (profile) => fitting(profile).forEach((entry) => change(entry, profile.objects)),
    (profile) => fitting(profile).length > 0,
  );
}
