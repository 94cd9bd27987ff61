import type { Address } from '../../../canopen/objects.js';
import { type MappedObject, mappingEntry } from '../../../canopen/pdo.js';
import type { Bench } from '../../bench.js';
import { skipUnless } from '../../outcomes.js';
import { writeIfSupported } from '../capabilities.js';
import { theTpdo } from './tpdo.js';
import { refusalOf } from '../unit.js';

export function mappingOf(bench: Bench): MappedObject[] {
  const tpdo = theTpdo.get(bench);
  skipUnless(
    tpdo.mapping && bench.unit.mayWrite(tpdo.objects.mapping + 1),
    'this model has no mapping that can be changed',
  );
  return tpdo.mapping;
}

/** The procedure of CiA 301, less the steps that this sensor's access rules leave out. */
export async function remap(
  bench: Bench,
  entries: number[],
  write: (address: Address, value: number) => Promise<void>,
): Promise<void> {
  const { unit } = bench;
  const tpdo = theTpdo.get(bench);
  const count = tpdo.objects.mapping;
  const before = mappingOf(bench);
  skipUnless(unit.has(count + entries.length), `this model maps fewer than ${entries.length} objects`);
  await tpdo.whileOff(async () => {
    const opened = unit.mayWrite(count) && !(await refusalOf(unit.write(count, 0)));
    skipUnless(
      opened || entries.length === before.length || entries.length === 1,
      'the number of mapped objects cannot be changed',
    );
    for (const [position, entry] of entries.entries()) await write(count + position + 1, entry);
    if (opened) await write(count, entries.length);
  });
}

export async function mapObjects(bench: Bench, mapping: MappedObject[]): Promise<void> {
  const tpdo = theTpdo.get(bench);
  await remap(bench, mapping.map(mappingEntry), (address, value) => writeIfSupported(bench.unit, address, value));
  skipUnless(
    (await bench.unit.number(tpdo.objects.mapping)) === mapping.length,
    'the number of mapped objects cannot be changed',
  );
  tpdo.mapping = mapping;
}
