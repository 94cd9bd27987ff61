import type { Action } from './actions.js';
import { mayWrite, mayRestart } from './facts.js';
import { Obj } from '../../canopen/objects.js';
import type { Restoring } from './findings.js';
import type { SensorState } from './state.js';

export interface Rule {
  name: string;
  /** How often it may act in one restore. Once, if this is absent. */
  most?: number | ((state: Restoring) => number);
  action: (state: Restoring) => Action | false | undefined;
}

export const timesDone = ({ restore }: Restoring, ...rules: Rule[]): number =>
  [...restore.done, ...restore.searched].filter((name) => rules.some((rule) => rule.name === name)).length;

/** Until its first reset, RAM may hold what no write could bring back. */
export const restartsToRestore = (state: SensorState): boolean =>
  mayRestart(state) && state.flash.is !== 'never loaded';

export const hasPower = (state: SensorState): boolean => restartsToRestore(state) && state.bench.hasPowerSwitch;

/** A Reset Node that will be seen, if that can be arranged. */
export function resetOf(state: SensorState): Action & { kind: 'restart' } {
  const needsMarker = state.trials.bootUp !== 'as CiA 301' && !state.restrictions.storesByItself;
  const marker = [Obj.producerHeartbeat, Obj.guardTime].find((address) => needsMarker && mayWrite(state, address));
  return { kind: 'restart', how: 'reset node', marker };
}
