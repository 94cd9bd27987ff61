import { type Address, formatAddress, formatterOf, type Value } from '../../canopen/objects.js';

export type Settings = ReadonlyMap<Address, Value>;
/** Undefined stands for a setting that the sensor has refused to give. */
export type Readings = ReadonlyMap<Address, Value | undefined>;
export type Comparison = (address: Address, actual: Value | undefined, wanted: Value | undefined) => boolean;

/** Against what the sensor has held before, every bit counts. */
export const isAsHeld: Comparison = (_address, a, b) =>
  a === b ||
  (typeof a === 'number' && typeof b === 'number' && !Number.isInteger(a - b) && Math.fround(a) === Math.fround(b));

export function differing(actual: Readings, wanted: Settings, isAlike = isAsHeld): Address[] {
  return [...wanted]
    .filter(([address, value]) => !isAlike(address, actual.get(address), value))
    .map(([address]) => address);
}

export function describeDifferences(actual: Readings, wanted: Settings, isAlike = isAsHeld): string[] {
  return differing(actual, wanted, isAlike).map((address) => {
    const [value, format] = [actual.get(address), formatterOf(address)];
    return `${formatAddress(address)} is ${value === undefined ? 'unreadable' : format(value)}, not ${format(wanted.get(address)!)}`;
  });
}

export function only<T>(values: ReadonlyMap<Address, T>, keeps: (address: Address) => boolean): Map<Address, T> {
  return new Map([...values].filter(([address]) => keeps(address)));
}
