// What follows from a state.
import { type Address, type Axis, axisObjects, Obj } from '../../canopen/objects.js';
import { addressOfRole, axesOf, isCommand, isOffset, isPreset, isReadOnly } from '../../devices/profile.js';
import { isAsHeld, type Settings } from './settings.js';
import type { Change, Restart, SensorState } from './state.js';

/** The settings that flash must hold. Until a reset has shown them, they are taken to be those of RAM. */
export const storedOf = ({ baseline }: SensorState): Settings => baseline.flash ?? baseline.ram;

export const has = ({ profile, absent }: SensorState, address: Address): boolean =>
  profile.objects.has(address) && !absent?.has(address);

export const hasBaseline = (state: SensorState, address: Address): boolean =>
  state.baseline.ram.has(address) && storedOf(state).has(address) && !state.restrictions.unread.has(address);

export const isNeverWritten = ({ profile, restrictions }: SensorState, address: Address): boolean =>
  profile.objects.get(address)?.neverWrite === true && !restrictions.named.has(address);

export function mayWrite(state: SensorState, address: Address): boolean {
  const { profile, restrictions } = state;
  const entry = profile.objects.get(address);
  if (!entry || !has(state, address) || isReadOnly(entry) || isNeverWritten(state, address)) return false;
  const mayBeLocked = profile.generic || profile.eitherWay.includes('offset-read-only');
  if (mayBeLocked && restrictions.lockedOffsets.get(address) === 'refused') return false;
  return hasBaseline(state, address) || isCommand(profile, address);
}

/** A sensor that stores by itself may wear its flash at any write or reset. */
export const mustOnlyRead = ({ restrictions, bench }: SensorState): boolean =>
  restrictions.storesByItself && !bench.allowed.has('flash');

export const mayRestart = (state: SensorState): boolean => !state.bench.hasTemporaryNodeId && !mustOnlyRead(state);

export const hasChanged = ({ changes }: SensorState, ...kinds: Change[]): boolean =>
  kinds.some((kind) => changes.has(kind));

export const hasBusChanges = (state: SensorState): boolean =>
  hasChanged(state, 'defaults', 'bus object', 'lss node-id', 'lss bit rate', 'lss store');

export const mayHaveMoved = ({ bus }: SensorState): boolean => bus.nodeIds.size + bus.bitRates.size > 0;

export const isAtBaselineLocation = ({ bus: { location }, baseline }: SensorState): boolean =>
  location.nodeId === baseline.location.nodeId && location.bitRate === baseline.location.bitRate;

export function canFollow({ bench: { adapter }, bus }: SensorState, bitRate: number): boolean {
  return bitRate === bus.location.bitRate || adapter === 'any' || (adapter !== 'fixed' && adapter.includes(bitRate));
}

/** The bit rate at which it should come back. Undefined where the restart changes nothing. */
export function bitRateAfter({ bus, baseline }: SensorState, how: Restart): number | undefined {
  const configured = how === 'power cycle' ? undefined : bus.configuredBitRate;
  if (!configured && bus.storedBitRate === undefined) return undefined;
  return configured?.needsStore === false ? configured.bitRate : (bus.storedBitRate ?? baseline.location.bitRate);
}

export const bitRateOnceStored = ({ bus }: SensorState): number | undefined =>
  bus.configuredBitRate?.bitRate ?? bus.storedBitRate;

export const offsetOf = (state: SensorState, axis: Axis): Address =>
  axisObjects(axis, has(state, axisObjects(axis).slope) ? 16 : 32).offset;

/** Whether a preset on this axis can be undone by writing the offset back. */
export function hasWritableOffset(state: SensorState, axis: Axis): boolean {
  const offset = offsetOf(state, axis);
  return mayWrite(state, offset) && !state.restrictions.lockedOffsets.has(offset);
}

export const canUndoPresets = (state: SensorState): boolean =>
  axesOf(state.profile).every((axis) => hasWritableOffset(state, axis));

export const isZeroPointObject = ({ profile }: SensorState, address: Address): boolean =>
  isPreset(profile, address) || isOffset(profile, address);

export function hidesZeroPoint(state: SensorState): boolean {
  const lacksOffset = (axis: Axis): boolean => !storedOf(state).has(offsetOf(state, axis));
  return state.restrictions.mayHideZeroPoint && axesOf(state.profile).some(lacksOffset);
}

/** Whether flash holds a zero point that no write could bring back. */
export function holdsUnwritableZeroPoint(state: SensorState): boolean {
  return axesOf(state.profile).some((axis) => {
    const objects = [axisObjects(axis).preset, axisObjects(axis, 32).preset, offsetOf(state, axis)];
    return !hasWritableOffset(state, axis) && objects.some((address) => Boolean(storedOf(state).get(address)));
  });
}

/** Whether a write would change the zero point so that only a restart brings it back. */
export function movesZeroPoint(state: SensorState, address: Address): boolean {
  if (isPreset(state.profile, address)) return !canUndoPresets(state);
  const changesOffsets = address === Obj.resolution || address === addressOfRole(state.profile, 'angle-mode');
  return changesOffsets && (holdsUnwritableZeroPoint(state) || hidesZeroPoint(state));
}

/**
 * The written settings that are not known to be fit for flash: unread, or changed and never written back.
 * The zero point's objects are tried when the baseline is taken, since writing an offset here would hide a preset that is not stored.
 */
export function untriedSettings(state: SensorState): Address[] {
  const { ram, flash, trials } = state;
  return [...ram.written.keys()].filter((address) => {
    if (!hasBaseline(state, address) || isZeroPointObject(state, address)) return false;
    const value = ram.values.get(address);
    const held = [storedOf(state).get(address), flash.is === 'different' ? flash.seen.get(address) : undefined];
    const isInFlash = held.some((other) => isAsHeld(address, value, other));
    return value === undefined || !(isInFlash || trials.reversible.has(`${address}=${value}`));
  });
}
