// What "restore defaults" (1011h) may change, and whether that could be undone.
import { LSS_BIT_RATES } from '../../canopen/lss.js';
import { bitRateCode, support } from '../../devices/profile.js';
import { canFollow, has, hidesZeroPoint, holdsUnwritableZeroPoint, storedOf } from './facts.js';
import type { Permission, SensorState } from './state.js';

const WHAT_NEEDS: Record<Permission, string> = {
  flash: 'writes flash',
  'bus-settings': 'changes the node-ID or bit rate',
  termination: 'switches the termination',
  voltage: "changes the supply's voltage",
  firmware: 'replaces the firmware',
  shaker: 'drives the shaker',
};

export function permissionHint(permission: Permission, subject = 'this check'): string {
  return `${subject} ${WHAT_NEEDS[permission]}; run with --allow ${permission}`;
}

export const CARRIES_TERMINATION = "the bus does not work without this sensor's termination";
export const BIT_RATE_MODE_UNKNOWN =
  'only a power cycle on a silent bus shows whether the sensor is set to detect the bit rate; that needs a power switch or --prompt';

export const isBitRateModeKnown = ({ profile, baseline }: SensorState): boolean =>
  support(profile, 'bit-rate-detection') === 'no' || baseline.detectsBitRate !== undefined;

/** Whether the bit rate at which the sensor was found can be given to it again. */
export function canSetBaselineBitRate({ profile, baseline: { location } }: SensorState): boolean {
  const byLss = profile.bus.lssBitRateIndices.some((index) => LSS_BIT_RATES[index] === location.bitRate);
  return support(profile, 'lss') === 'no' ? bitRateCode(profile, location.bitRate) !== undefined : byLss;
}

/** Whether the defaults may hold another node-ID or bit rate than the sensor has. */
export function defaultsMayMove({ profile: { bus, storage }, baseline }: SensorState): boolean {
  const { nodeId, bitRate } = baseline.location;
  const isAtFactorySettings = bus.factoryStated && nodeId === bus.nodeId && bitRate === bus.bitRate;
  return !storage.restoreSparesBus && !(isAtFactorySettings && !baseline.detectsBitRate);
}

export function defaultsMaySwitchTermination(state: SensorState): boolean {
  const { bus, storage, objects } = state.profile;
  const address = bus.terminationObject;
  if (storage.restoreSparesBus || address === undefined || !has(state, address)) return false;
  const { defaults } = objects.get(address)!;
  return defaults.length !== 1 || defaults[0] !== storedOf(state).get(address);
}

function whyBusIsAtRisk(state: SensorState): string | undefined {
  const { bench, profile, trials } = state;
  const [mayMove, maySwitch] = [defaultsMayMove(state), defaultsMaySwitchTermination(state)];
  if ((mayMove || maySwitch) && !bench.hasBusToItself)
    return 'restoring the defaults may change the bus settings, and the bus is shared';
  if (maySwitch && !bench.allowed.has('termination'))
    return permissionHint('termination', 'restoring the defaults perhaps');
  if (maySwitch && trials.busWorksUnterminated === false) return CARRIES_TERMINATION;
  if (mayMove && !bench.allowed.has('bus-settings'))
    return permissionHint('bus-settings', 'restoring the defaults perhaps');
  if (!profile.storage.restoreSparesBus && !isBitRateModeKnown(state)) return BIT_RATE_MODE_UNKNOWN;
  if (!mayMove) return undefined;
  if (!(profile.bus.factoryStated ? canFollow(state, profile.bus.bitRate) : bench.adapter !== 'fixed'))
    return 'restoring the defaults may change the bit rate, and the adapter could not follow';
  const canSetNodeId = profile.bus.nodeIdObject !== undefined || support(profile, 'lss') !== 'no';
  return canSetNodeId && canSetBaselineBitRate(state)
    ? undefined
    : 'restoring the defaults may change the node-ID and bit rate, which could not be set again';
}

/** Why restoring the defaults could not be undone on this bench, by all that is known so far. */
export function whyNoDefaults(state: SensorState): string | undefined {
  const { profile, bench, restrictions } = state;
  if (profile.generic) return 'an EDS does not say what restoring the defaults changes, so it could not be undone';
  if (holdsUnwritableZeroPoint(state))
    return 'restoring the defaults would erase a stored zero point that cannot be written back';
  if (hidesZeroPoint(state))
    return 'restoring the defaults would erase any zero point, and no object of this sensor shows one; on a new sensor, run with --as-delivered';
  if (profile.storage.restoreActs === 'at-power-cycle' && !bench.hasPowerSwitch)
    return 'this model restores its defaults at power-on, and the rig has no power switch';
  return restrictions.noFlash ?? restrictions.noDefaults ?? whyBusIsAtRisk(state);
}
