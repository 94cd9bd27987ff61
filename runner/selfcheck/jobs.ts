import { loadProfile } from '../../devices/load.js';
import type { Profile } from '../../devices/profile.js';
import type { Suite } from '../suite/suite.js';
import { tryOnOwnedUnit } from './owned-unit.js';
import { tryMishap, tryVariants } from './lawful.js';
import { tryLot, type UnitTrial } from './lot.js';

const WORK = {
  lot: (profile: Profile, suite: Suite, _ids: string[]): Promise<UnitTrial[]> => tryLot(profile, suite),
  variants: tryVariants,
  mishap: (profile: Profile, suite: Suite, [id = '']: string[]): Promise<string[]> => tryMishap(profile, suite, id),
  'owned with variants': (profile: Profile, suite: Suite, variants: string[], seed: number): Promise<string[]> =>
    tryOnOwnedUnit(profile, suite, { variants }, seed),
  'owned with mishap': (profile: Profile, suite: Suite, mishaps: string[], seed: number): Promise<string[]> =>
    tryOnOwnedUnit(profile, suite, { mishaps }, seed),
};

/** A piece of selfcheck that can be handed to another thread. */
export interface Job<Kind extends keyof typeof WORK = keyof typeof WORK> {
  kind: Kind;
  /** A model's id, or a profile file. */
  device: string;
  ids: string[];
  seed?: number;
}

export type ResultOf<Kind extends Job['kind']> = Awaited<ReturnType<(typeof WORK)[Kind]>>;

export function doJob({ kind, device, ids, seed = 1 }: Job, suite: Suite): Promise<ResultOf<Job['kind']>> {
  return WORK[kind](loadProfile(device), suite, ids, seed);
}
