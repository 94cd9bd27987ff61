import { type Address, at, formatAddress } from '../../../canopen/objects.js';
import { mappedBytes, type MappedObject, mappingEntry, parseMappingEntry } from '../../../canopen/pdo.js';
import { SdoAbort } from '../../../canopen/sdo.js';
import { tpdoObjects } from '../../../devices/profile.js';
import type { Bench } from '../bench.js';
import { skipUnless } from '../../outcomes.js';
import { writeIfSupported } from '../../unit/writable.js';
import { theTpdo } from './tpdo.js';
import { refusalOf, type Unit } from '../../unit/unit.js';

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
      opened || entries.length <= before.length || !unit.profile.generic,
      'the number of mapped objects cannot be changed',
    );
    for (const [position, entry] of entries.entries()) await write(count + position + 1, entry);
    if (opened) return write(count, entries.length);
    // A count that cannot be written may follow the entries that are not 0.
    for (let position = before.length; position > entries.length; position--)
      await refusalOf(unit.write(count + position, 0));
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

/** A manual that lists so many writable entries promises that they are used, whatever their count then reads. */
export async function mapRepeatedly(bench: Bench, object: MappedObject, times: number): Promise<void> {
  const { unit } = bench;
  const refusal = await refusalOf(
    remap(bench, Array<number>(times).fill(mappingEntry(object)), (address, value) => unit.write(address, value)),
  );
  skipUnless(!refusal, 'the sensor does not take this mapping, and is allowed to refuse it');
  theTpdo.get(bench).mapping = Array<MappedObject>(times).fill(object);
}

/** Below this index, an entry names a data type and only fills space. */
const FIRST_OBJECT = at(0x1000);

/** What is wrong with the mappings as they were first read. */
export async function mappingProblems(unit: Unit): Promise<string[]> {
  const counts = unit.profile.tpdos.map((spec) => tpdoObjects(spec).mapping).filter((count) => unit.has(count));
  skipUnless(counts.length > 0, 'this model has no mapping objects');
  const first = async (address: Address): Promise<number> =>
    Number(unit.dictionary.get(address)?.value ?? (await unit.read(address)));
  const problems: string[] = [];
  for (const count of counts) {
    const mapping: MappedObject[] = [];
    for (let position = 1; position <= Math.min(64, await first(count)); position++) {
      const { address, bits } = parseMappingEntry(await first(count + position));
      mapping.push({ address, bits });
      if (address < FIRST_OBJECT && address > 0) continue;
      const probe = await unit.probe(address);
      if (probe.error && !(probe.error instanceof SdoAbort)) throw probe.error;
      const size = probe.upload?.sized ? probe.upload.data.length : Infinity;
      const name = `${formatAddress(count + position)} names ${formatAddress(address)}`;
      if (probe.error) problems.push(`${name}, which gives ${probe.error.got}`);
      else if (bits === 0 || bits > 8 * size) problems.push(`${name} with ${bits} bits`);
    }
    if (mappedBytes(mapping) > 8) problems.push(`${formatAddress(count)} maps ${mappedBytes(mapping)} bytes`);
  }
  return problems;
}
