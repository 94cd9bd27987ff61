import { builtInProfiles, loadProfile } from '../../devices/load.js';
import type { Profile } from '../../devices/profile.js';
import { packagePath } from '../../files/package.js';

/** A profile, and what it was loaded from. */
export interface Model {
  device: string;
  profile: Profile;
}

export function builtInModels(firstId: string): Model[] {
  return builtInProfiles()
    .sort((a, b) => Number(b.id === firstId) - Number(a.id === firstId))
    .map((profile) => ({ device: profile.id, profile }));
}

/** Some freedoms are left only to a sensor whose manual nobody has read. */
export function modelWithoutManual(): Model {
  const device = packagePath('examples', 'no-manual.yaml');
  return { device, profile: loadProfile(device) };
}
