// How the node-ID, bit rate and termination are restored, by the means that changed them.
import { type Address, Obj, type Value } from '../../canopen/objects.js';
import { bitRateCode, isBusSetting, support } from '../../devices/profile.js';
import type { Action } from './actions.js';
import { defaultsMayMove } from './defaults.js';
import { hasBusChanges, hasChanged, isAtBaselineLocation, storedOf } from './facts.js';
import { mustShowBitRateMode, type Restoring } from './findings.js';
import { refusal } from './refusal.js';
import { hasPower, resetOf, type Rule, timesDone } from './rule.js';
import { isResetUnsafe, withdrawLss } from './search-rules.js';
import { differing, only, type Settings } from './settings.js';

const busObjects = (state: Restoring): Map<Address, Value> =>
  only(storedOf(state), (address) => isBusSetting(state.profile, address));

/** What the objects say when a reset would change nothing. */
function objectsInUse(state: Restoring): Settings {
  const { nodeIdObject, bitRateObject } = state.profile.bus;
  const [now, first, settings] = [state.bus.location, state.baseline.location, busObjects(state)];
  const code = bitRateCode(state.profile, now.bitRate);
  if (nodeIdObject && now.nodeId !== first.nodeId) settings.set(nodeIdObject.object, now.nodeId - nodeIdObject.plus);
  if (bitRateObject && code !== undefined && now.bitRate !== first.bitRate) settings.set(bitRateObject.object, code);
  return settings;
}

const isSetByLss = (state: Restoring): boolean => hasChanged(state, 'lss node-id', 'lss bit rate');
const isMovedByDefaults = (state: Restoring): boolean => hasChanged(state, 'defaults') && defaultsMayMove(state);
/** A sensor that is elsewhere for good is not fetched again after each check. */
const isAtStake = (state: Restoring): boolean =>
  hasBusChanges(state) || (!isAtBaselineLocation(state) && (!state.deferred || state.restore.goal === 'baseline'));

/** No object shows what the defaults have made of settings that only LSS reaches. */
function hasUnknownLssSettings(state: Restoring): boolean {
  const hasOnlyLss = !state.profile.bus.nodeIdObject && support(state.profile, 'lss') !== 'no';
  return hasOnlyLss && (isMovedByDefaults(state) || (!isAtBaselineLocation(state) && !isSetByLss(state)));
}

/** An object may show what LSS has set since power-on, whatever flash holds. */
const mayHideStored = (state: Restoring): boolean =>
  state.profile.bus.saveObject !== undefined &&
  ((isSetByLss(state) && hasChanged(state, 'store')) || isMovedByDefaults(state));

/** These come before the first reset. */
export const WITHDRAWAL_RULES: readonly Rule[] = [
  withdrawLss,
  {
    name: 'Write the node-ID and bit rate that are in use to their objects',
    action: (state) =>
      state.restore.pending.has('bus object') && { kind: 'withdraw bus objects', settings: objectsInUse(state) },
  },
  {
    name: 'Cycle the power, if a change of a bus setting could not be undone',
    action: (state: Restoring): Action | false | undefined => {
      if (!isResetUnsafe(state)) return undefined;
      const reason = `Node ${state.bus.location.nodeId} does not accept its original bit rate or node-ID. Cycle its power.`;
      return hasPower(state) ? { kind: 'restart', how: 'power cycle' } : { kind: 'give up', reason };
    },
  },
];

const setByLss: Rule = {
  name: 'Set the original node-ID and bit rate by LSS',
  action: (state) => {
    const isUnknown = hasUnknownLssSettings(state);
    if (!isAtStake(state) || !(isUnknown || isSetByLss(state) || hasChanged(state, 'lss store'))) return undefined;
    const hasOtherRate = state.bus.location.bitRate !== state.baseline.location.bitRate;
    return {
      kind: 'set by lss',
      setsBitRate: isUnknown || hasOtherRate || hasChanged(state, 'lss bit rate'),
      stores: isUnknown || hasChanged(state, 'lss store'),
      saves: state.profile.bus.lssStoreNeedsSave && hasChanged(state, 'store'),
    };
  },
};

const writeObjects: Rule = {
  name: 'Write the original node-ID and bit rate to their objects',
  action: (state) => {
    const [settings, isForced] = [busObjects(state), mayHideStored(state)];
    const isDue =
      isAtStake(state) && settings.size > 0 && (isForced || differing(state.ram.values, settings).length > 0);
    return isDue && { kind: 'write', settings, isForced };
  },
};

const apply: Rule = {
  name: 'Restart the sensor, so that the bus settings take effect',
  action: (state) => {
    if (timesDone(state, setByLss, writeObjects) === 0) return undefined;
    // What LSS has set outlasts a reset, and would hide what is stored.
    const isHidden = hasChanged(state, 'lss store') || mayHideStored(state);
    return isHidden && hasPower(state) ? { kind: 'restart', how: 'power cycle' } : resetOf(state);
  },
};

export const BUS_RULES: readonly Rule[] = [
  setByLss,
  {
    name: 'Read the objects of the node-ID and bit rate',
    action: (state: Restoring): Action | false | undefined => {
      const addresses = [...busObjects(state).keys()];
      return isAtStake(state) && addresses.length > 0 && { kind: 'read', addresses };
    },
  },
  writeObjects,
  {
    name: 'Store the bus settings',
    action: (state) =>
      timesDone(state, writeObjects) > 0 &&
      timesDone(state, apply) === 0 &&
      !refusal(state, { kind: 'store', isValid: true }, 'tiltbench') && {
        kind: 'store',
        address: state.profile.bus.saveObject ?? Obj.storeAll,
      },
  },
  apply,
  {
    name: 'Cycle the power, if the sensor still has another node-ID or bit rate',
    action: (state) =>
      timesDone(state, apply) > 0 &&
      !isAtBaselineLocation(state) &&
      hasPower(state) && { kind: 'restart', how: 'power cycle' },
  },
  {
    name: 'Check that automatic bit-rate detection is as it was',
    action: (state) => isAtBaselineLocation(state) && mustShowBitRateMode(state) && { kind: 'watch power-on' },
  },
];
