import { type Address, axisObjects, Obj } from '../../canopen/objects.js';
import { canRunAt } from '../../canopen/ports.js';
import { LSS_BIT_RATES } from '../../canopen/lss.js';
import { addressOfRole, axesOf, bitRateCode, isPreset, support } from '../../devices/profile.js';
import type { Fixture, Permission } from '../fixture/fixture.js';
import { hasWritableOffset, offsetOf } from '../unit/settings.js';
import type { Unit } from '../unit/unit.js';

const WHAT_NEEDS: Record<Permission, string> = {
  flash: 'writes flash',
  'bus-settings': 'changes the node-ID or bit rate',
  termination: 'switches the termination',
};

export function permissionHint(permission: Permission, subject = 'this check'): string {
  return `${subject} ${WHAT_NEEDS[permission]}; run with --allow ${permission}`;
}

export const HOLDS_ZERO_POINT = 'this would store a zero point that cannot be undone on this sensor';
export const CARRIES_TERMINATION = "the bus does not work without this sensor's termination";

function hidesZeroPoint(unit: Unit): boolean {
  return unit.cautions.mayHideZeroPoint && axesOf(unit.profile).some((axis) => !unit.stored.has(offsetOf(unit, axis)));
}

/** Whether the sensor holds a zero point in flash that no write could bring back. */
function holdsUnwritableZeroPoint(unit: Unit): boolean {
  return axesOf(unit.profile).some((axis) => {
    const objects = [axisObjects(axis).preset, axisObjects(axis, 32).preset, offsetOf(unit, axis)];
    return !hasWritableOffset(unit, axis) && objects.some((address) => Boolean(unit.stored.get(address)));
  });
}

/** Whether a write would change the zero point so that only a reset brings it back. */
export function movesZeroPoint(unit: Unit, address: Address): boolean {
  const { profile } = unit;
  if (isPreset(profile, address)) return !axesOf(profile).every((axis) => hasWritableOffset(unit, axis));
  const changesOffsets = address === Obj.resolution || address === addressOfRole(profile, 'angle-mode');
  return changesOffsets && (holdsUnwritableZeroPoint(unit) || hidesZeroPoint(unit));
}

/** Whether the bit rate at which the sensor was found can be given to it again. */
export function canSetHomeBitRate({ profile, home }: Unit): boolean {
  const byLss = profile.bus.lssBitRateIndices.some((index) => LSS_BIT_RATES[index] === home.bitRate);
  return support(profile, 'lss') === 'no' ? bitRateCode(profile, home.bitRate) !== undefined : byLss;
}

export function isBitRateModeKnown({ profile, cautions }: Unit): boolean {
  return support(profile, 'bit-rate-detection') === 'no' || cautions.detectedBitRate !== undefined;
}

export const BIT_RATE_MODE_UNKNOWN =
  'only a power cycle on a silent bus shows whether the sensor is set to detect the bit rate; that needs a power switch or --prompt';

/** Whether the defaults may hold another node-ID or bit rate than the sensor has. */
export function restoreMayMove({ profile: { bus, storage }, home, cautions }: Unit): boolean {
  const isAtFactorySettings = bus.factoryStated && home.nodeId === bus.nodeId && home.bitRate === bus.bitRate;
  return !storage.restoreSparesBus && !(isAtFactorySettings && !cautions.detectedBitRate);
}

export function restoreMaySwitchTermination(unit: Unit): boolean {
  const { bus, storage } = unit.profile;
  const address = bus.terminationObject;
  if (storage.restoreSparesBus || address === undefined || !unit.has(address)) return false;
  const { defaults } = unit.entry(address);
  return defaults.length !== 1 || defaults[0] !== unit.stored.get(address);
}

function whyBusIsAtRisk(fixture: Fixture, unit: Unit): string | undefined {
  const { options, rig, hasBusToItself } = fixture;
  const [mayMove, maySwitch] = [restoreMayMove(unit), restoreMaySwitchTermination(unit)];
  if ((mayMove || maySwitch) && !hasBusToItself)
    return 'restoring the defaults may change the bus settings, and the bus is shared';
  if (maySwitch && !options.allowed.has('termination'))
    return permissionHint('termination', 'restoring the defaults perhaps');
  if (maySwitch && unit.cautions.sparesTermination === false) return CARRIES_TERMINATION;
  if (mayMove && !options.allowed.has('bus-settings'))
    return permissionHint('bus-settings', 'restoring the defaults perhaps');
  if (!unit.profile.storage.restoreSparesBus && !isBitRateModeKnown(unit)) return BIT_RATE_MODE_UNKNOWN;
  if (!mayMove) return undefined;
  const { bus } = unit.profile;
  if (!(bus.factoryStated ? canRunAt(rig.bus, bus.bitRate) : rig.bus.setBitRate))
    return 'restoring the defaults may change the bit rate, and the adapter could not follow';
  const canSetNodeId = bus.nodeIdObject !== undefined || support(unit.profile, 'lss') !== 'no';
  return canSetNodeId && canSetHomeBitRate(unit)
    ? undefined
    : 'restoring the defaults may change the node-ID and bit rate, which could not be set again';
}

/** Why restoring the defaults could not be undone on this bench, by all that is known so far. */
export function whyNoRestore(fixture: Fixture, unit: Unit): string | undefined {
  const { generic, storage } = unit.profile;
  if (generic) return 'an EDS does not say what restoring the defaults changes, so it could not be undone';
  if (holdsUnwritableZeroPoint(unit))
    return 'restoring the defaults would erase a stored zero point that cannot be written back';
  if (hidesZeroPoint(unit))
    return 'restoring the defaults would erase any zero point, and no object of this sensor shows one; on a new sensor, run with --as-delivered';
  if (storage.restoreActs === 'at-power-cycle' && !fixture.rig.power)
    return 'this model restores its defaults at power-on, and the rig has no power switch';
  return unit.cautions.noFlash ?? unit.cautions.noRestore ?? whyBusIsAtRisk(fixture, unit);
}
