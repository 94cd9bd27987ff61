// What an object's value means: its unit, and its sense in words.
import { registerBits } from '../canopen/emcy.js';
import { hex } from '../canopen/frame.js';
import {
  type Address,
  axisObjects,
  formatAddress,
  formatterOf,
  indexOf,
  Obj,
  subIndexOf,
  type Value,
} from '../canopen/objects.js';
import { parseMappingEntry, PDO_INVALID, PDO_NO_RTR, PdoSub } from '../canopen/pdo.js';
import { axesOf, isPdoCobId, type Profile, tiedTo, tpdoObjects } from './profile.js';

const isOfTpdo = (address: Address, subIndex: number): boolean =>
  indexOf(address) >> 9 === 0x1800 >> 9 && subIndexOf(address) === subIndex;

export const isTpdoMapping = (address: Address): boolean => indexOf(address) >> 9 === 0x1a00 >> 9;

/** A slope, preset or offset, which counts in steps of the resolution. */
export function isAngle(profile: Profile, address: Address): boolean {
  const angles = axesOf(profile)
    .flatMap((axis) => [axisObjects(axis), axisObjects(axis, 32)])
    .flatMap(({ slope, preset, offset, differential }) => [slope, preset, offset, differential]);
  return tiedTo(profile, address).some((tied) => angles.includes(tied));
}

/** For an object that holds a time: how many milliseconds one count is. */
export function msPerCount(profile: Profile, address: Address): number | undefined {
  const isTimer = profile.tpdos.some((tpdo) => tiedTo(profile, tpdoObjects(tpdo).timer).includes(address));
  if (isTimer || isOfTpdo(address, PdoSub.eventTimer) || address === Obj.guardTime || address === Obj.producerHeartbeat)
    return 1;
  if (address === Obj.emcyInhibitTime) return profile.deviations.includes('emcy-inhibit-in-100-ms') ? 100 : 0.1;
  if (isOfTpdo(address, PdoSub.inhibitTime)) return 0.1;
  return [0x1006, 0x1007].includes(indexOf(address)) ? 0.001 : undefined;
}

export interface Quantity {
  amount: number;
  unit: 'ms' | '°';
}

const withoutNoise = (amount: number): number => Number(amount.toPrecision(10));

/** `stepDeg` is the resolution in use, where that is known. */
export function quantityOf(profile: Profile, address: Address, value: Value, stepDeg?: number): Quantity | undefined {
  if (typeof value !== 'number') return undefined;
  const countMs = msPerCount(profile, address);
  if (countMs) return { amount: withoutNoise(value * countMs), unit: 'ms' };
  const countDeg =
    address === Obj.resolution && axesOf(profile).length > 0 ? 0.001 : isAngle(profile, address) && stepDeg;
  return countDeg ? { amount: withoutNoise(value * countDeg), unit: '°' } : undefined;
}

function transmissionType(profile: Profile, address: Address, type: number): string {
  const { timerType, changeType, offType } = profile.tpdos.find((tpdo) => tpdoObjects(tpdo).type === address) ?? {};
  if (type === offType) return 'off';
  if (type === 0) return 'at the SYNC after an event';
  if (type <= 240) return type === 1 ? 'at every SYNC' : `once in ${type} SYNCs`;
  if (type < 254) return type < 252 ? 'reserved' : 'on a remote request';
  const triggers = [type === timerType && 'by its timer', type === changeType && 'on a change'].filter(Boolean);
  return triggers.join(', or ') || 'on an event';
}

/** For an object that holds a code or bit fields. */
export function meaningIn(profile: Profile, address: Address, value: Value): string | undefined {
  if (typeof value !== 'number') return undefined;
  const { nodeIdObject, bitRateObject, terminationObject } = profile.bus;
  const bitRate = address === bitRateObject?.object && bitRateObject.rates[value];
  if (bitRate) return `${bitRate / 1000} kbit/s`;
  if (address === nodeIdObject?.object) return `node ${value + nodeIdObject.plus}`;
  if (address === terminationObject) return value ? 'on' : 'off';
  if (address === Obj.errorRegister) return value ? registerBits(value).join(', ') : 'no error';
  if (isOfTpdo(address, PdoSub.type)) return transmissionType(profile, address, value);
  if (isPdoCobId(address) || address === Obj.emcyCobId)
    return `${value >= PDO_INVALID ? 'off' : 'on'}${isPdoCobId(address) && value & PDO_NO_RTR ? ', no remote requests' : ''}`;
  if (subIndexOf(address) > 0 && value > 0) {
    const { address: mapped, bits } = parseMappingEntry(value);
    if (isTpdoMapping(address)) return `${bits} bits of ${profile.objects.get(mapped)?.name || formatAddress(mapped)}`;
    if (indexOf(address) === 0x1016) return `node ${(value >> 16) & 0xff} within ${value & 0xffff} ms`;
    if (indexOf(address) === 0x1003) return `error ${hex(value & 0xffff, 4)}h`;
  }
  if (profile.operatingParameter !== 'bits' || !axesOf(profile).some((axis) => axisObjects(axis).operating === address))
    return undefined;
  return `${value & 1 ? 'inverted' : 'not inverted'}, zero point ${value & 2 ? 'on' : 'off'}`;
}

/** The value as the sensor holds it, with its unit or meaning. */
export function explainValue(profile: Profile, address: Address, value: Value, stepDeg?: number): string {
  const quantity = quantityOf(profile, address, value, stepDeg);
  const measured = quantity && `${quantity.amount}${quantity.unit === 'ms' ? ' ms' : quantity.unit}`;
  if (msPerCount(profile, address) === 1 && measured) return measured;
  const sense = measured ?? meaningIn(profile, address, value);
  const raw = quantity ? String(value) : formatterOf(address)(value);
  return sense ? `${raw} (${sense})` : raw;
}
