// Which requests need `--allow`, and which objects are never written.
import { type Address, areaOf, formatAddress, indexOf } from '../../canopen/objects.js';
import { isBusSetting, type Profile } from '../../devices/profile.js';
import { defaultsMayMove, defaultsMaySwitchTermination } from './defaults.js';
import type { SensorRequest } from './events.js';
import type { Permission, SensorState } from './state.js';

const FIRMWARE_INDICES = [0x1f50, 0x1f51];

export const loadsFirmware = (address: Address): boolean => FIRMWARE_INDICES.includes(indexOf(address));

/** An EDS gives no meanings, so a maker's object may be a store command or the node-ID. So may one outside the profile. */
export function hasUnknownEffect({ objects, generic }: Profile, address: Address): boolean {
  const entry = objects.get(address);
  const isWritable = entry?.accesses.some((access) => access === 'rw' || access === 'wo') ?? true;
  const isUnknown = entry ? generic && entry.neverWrite : areaOf(address) !== 'communication';
  return isUnknown && isWritable && !loadsFirmware(address);
}

export function permissionsToWrite(profile: Profile, address: Address): Permission[] {
  if (address === profile.bus.terminationObject) return ['termination'];
  if (address === profile.bus.saveObject || hasUnknownEffect(profile, address)) return ['flash', 'bus-settings'];
  if (isBusSetting(profile, address)) return ['bus-settings'];
  return [0x1010, 0x1011].includes(indexOf(address)) || address === profile.storage.saveAndReset?.object
    ? ['flash']
    : [];
}

export function permissionsFor(state: SensorState, request: SensorRequest): Permission[] {
  const wear: Permission[] = state.restrictions.storesByItself ? ['flash'] : [];
  switch (request.kind) {
    case 'write':
      return [...permissionsToWrite(state.profile, request.address), ...wear];
    case 'store':
      return ['flash'];
    case 'restore defaults':
      return [
        'flash',
        ...(defaultsMayMove(state) ? (['bus-settings'] as const) : []),
        ...(defaultsMaySwitchTermination(state) ? (['termination'] as const) : []),
      ];
    case 'lss store':
      return ['flash', 'bus-settings'];
    case 'lss node-id':
    case 'lss bit rate':
    case 'lss activate':
      return ['bus-settings', ...wear];
    case 'restart':
      return wear;
    default:
      return [];
  }
}

const WHAT_IT_MAY_DO: Record<Permission, string> = {
  flash: 'write the flash',
  'bus-settings': 'change the node-ID or bit rate',
  termination: 'switch the termination',
  voltage: "change the supply's voltage",
  shaker: 'drive the shaker',
  firmware: 'replace the firmware, and store settings to see that they survive',
};

/** Says which of these permissions are missing, if any. */
export function whyNotAllowed(
  subject: string,
  needed: readonly Permission[],
  allowed: ReadonlySet<Permission>,
): string | undefined {
  const all = [...new Set(needed)];
  if (all.every((permission) => allowed.has(permission))) return undefined;
  const effects = all.map((permission) => WHAT_IT_MAY_DO[permission]).join(' and ');
  return `${subject} may ${effects}. Permit that with --allow ${all.join(',')}`;
}

export const subjectOfWrite = (profile: Profile, address: Address): string =>
  hasUnknownEffect(profile, address)
    ? `tiltbench does not know what ${formatAddress(address)} does, so a write of it`
    : `A write of ${formatAddress(address)}`;
