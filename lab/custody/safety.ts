import { axisObjects } from '../../canopen/objects.js';
import { axesOf } from '../../devices/profile.js';
import type { Fixture } from '../fixture/fixture.js';
import { hasWritableOffset } from '../unit/settings.js';
import type { Unit } from '../unit/unit.js';

/** Whether the sensor holds a zero point in flash that no write could bring back. */
export function holdsUnwritableZeroPoint(unit: Unit): boolean {
  return axesOf(unit.profile).some((axis) => {
    const { preset, offset } = axisObjects(axis);
    return !hasWritableOffset(unit, axis) && [preset, offset].some((address) => Boolean(unit.stored.get(address)));
  });
}

/** Why restoring the defaults could not be undone on this bench, if it could not. */
export function whyNoRestore(fixture: Fixture, unit: Unit): string | undefined {
  const { generic, storage, bus } = unit.profile;
  if (generic) return 'an EDS does not say what restoring the defaults changes, so it could not be undone';
  if (storage.restoreActs === 'at-once-in-ram') return undefined;
  if (holdsUnwritableZeroPoint(unit))
    return 'restoring the defaults would erase a stored zero point that cannot be written back';
  if (storage.restoreActs === 'at-power-cycle' && !fixture.rig.power)
    return 'this model restores its defaults at power-on, and the rig has no power switch';
  const isAtFactorySettings = bus.factoryStated && unit.home.nodeId === bus.nodeId && unit.home.bitRate === bus.bitRate;
  if (storage.restoreSparesBus || isAtFactorySettings) return undefined;
  const canFollow = fixture.options.allowed.has('bus-settings') && fixture.rig.bus.setBitRate && fixture.hasBusToItself;
  return canFollow
    ? undefined
    : 'restoring the defaults may change the node-ID and bit rate; that needs --allow bus-settings and an adapter that can change its bit rate';
}
