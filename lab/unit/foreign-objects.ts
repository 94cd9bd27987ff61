import { Abort } from '../../canopen/abort-codes.js';
import { type Address, at, indexOf, subIndexOf } from '../../canopen/objects.js';
import { SdoAbort, SdoTimeout } from '../../canopen/sdo.js';
import { skipUnless } from '../outcomes.js';
import type { Probe, Unit } from './unit.js';

const span = (first: number, count: number): number[] => Array.from({ length: count }, (_, offset) => first + offset);

/** Where objects are usually put. */
export const LIKELY_INDICES = [
  ...span(0x1000, 0x30),
  ...[0x1200, 0x1280, 0x1400, 0x1600, 0x1800, 0x1a00, 0x1f50, 0x1f80].flatMap((first) => span(first, 8)),
  ...span(0x20, 0x40).flatMap((page) => span(page << 8, 8)),
  ...[0x6000, 0x6100, 0x6500].flatMap((first) => span(first, 0x30)),
];

/** The likely ones first, and then all that is the manufacturer's or the first device profile's. */
export const everyIndex = (): number[] => [...new Set([...LIKELY_INDICES, ...span(0x2000, 0x4800)])];

const MOST_TIMEOUTS = 5;
const LONGEST_RECORD = 16;

function documentedAddresses({ profile }: Unit): Address[] {
  return [...profile.objects.values()].flatMap(({ address, orAt }) => [address, orAt ?? address]);
}

export function unlistedIndices(unit: Unit, indices: readonly number[]): Address[] {
  const documented = new Set(documentedAddresses(unit).map(indexOf));
  return indices.filter((index) => !documented.has(index)).map((index) => at(index));
}

/** The gaps in each record of the profile, and what follows it. */
export function unlistedSubIndices(unit: Unit): Address[] {
  const documented = new Set(documentedAddresses(unit));
  const records = new Set([...documented].filter((address) => subIndexOf(address) > 0).map(indexOf));
  return [...records]
    .flatMap((index) => {
      const count = Math.min(LONGEST_RECORD, Number(unit.dictionary.get(at(index))?.value ?? LONGEST_RECORD));
      return span(at(index, 1), count + 1);
    })
    .filter((address) => !documented.has(address));
}

/** Reads each address, and gives all that are not plainly absent. */
export async function* objectsAmong(unit: Unit, addresses: readonly Address[]): AsyncGenerator<[Address, Probe]> {
  let timeouts = 0;
  for (const address of addresses) {
    const probe = await unit.probe(address);
    const { error } = probe;
    timeouts = error instanceof SdoTimeout ? timeouts + 1 : 0;
    skipUnless(timeouts < MOST_TIMEOUTS, 'the sensor leaves requests for unknown objects unanswered');
    if (!(error instanceof SdoAbort) || error.code === Abort.writeOnly) yield [address, probe];
  }
}
