// What a frame asks of a sensor.
import { readUnsigned } from '../../canopen/frame.js';
import { Lss } from '../../canopen/lss.js';
import { commandIn } from '../../canopen/nmt.js';
import { indexOf, Signature } from '../../canopen/objects.js';
import { addressIn } from '../../canopen/sdo.js';
import type { SensorRequest } from '../state/events.js';
import type { Unit } from '../unit/unit.js';

/** Undefined for a frame that only carries on a read. */
export function sdoRequestOf(unit: Unit, data: Uint8Array): SensorRequest | undefined {
  const command = data[0] ?? 0;
  if (command >> 5 === 3) return undefined;
  if (command >> 5 !== 1 && (command & 0xe1) !== 0xc0) return { kind: 'other' };
  const { bus, storage, objects } = unit.profile;
  const address = unit.documentedAs(addressIn(data));
  const value = (command & 0xe2) === 0x22 ? readUnsigned(data, 4, 4) : undefined;
  const is = (signature: number): boolean => value === undefined || value === signature;
  if (indexOf(address) === 0x1010 || address === bus.saveObject) return { kind: 'store', isValid: is(Signature.save) };
  if (address === storage.saveAndReset?.object)
    return { kind: 'store', isValid: is(storage.saveAndReset.value), restarts: value === storage.saveAndReset.value };
  if (indexOf(address) === 0x1011) return { kind: 'restore defaults', address, isValid: is(Signature.load) };
  const firstValue = objects.get(address)?.live ? undefined : unit.dictionary.get(address)?.value;
  return { kind: 'write', address, value, firstValue };
}

export function nmtRequestOf(data: Uint8Array): SensorRequest {
  const name = commandIn(data);
  if (name === 'reset node' || name === 'reset communication') return { kind: 'restart', how: name };
  return { kind: name === 'stop' ? name : name ? 'wake' : 'other' };
}

export function lssRequestOf([service, first = 0, second = 0]: Uint8Array): SensorRequest {
  switch (service) {
    case Lss.configureNodeId:
      return { kind: 'lss node-id', nodeId: first };
    case Lss.configureBitTiming:
      return { kind: 'lss bit rate', table: first, index: second };
    case Lss.activateBitTiming:
      return { kind: 'lss activate' };
    case Lss.store:
      return { kind: 'lss store' };
    default:
      return { kind: service === Lss.switchGlobal ? 'lss switch' : 'lss' };
  }
}
