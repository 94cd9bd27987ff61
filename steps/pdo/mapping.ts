import type { Address } from '../../canopen/objects.js';
import { mappingEntry } from '../../canopen/pdo.js';
import { skipUnless, verifyNone } from '../../lab/outcomes.js';
import { objectsOf } from '../../lab/unit/angles.js';
import { mapObjects, mappingOf, mappingProblems, mapRepeatedly, remap } from '../../lab/protocol/pdo/mapping.js';
import { theTpdo, wholeObject } from '../../lab/protocol/pdo/tpdo.js';
import { tryExchange } from '../../lab/protocol/requests.js';
import { Given, Then, When } from '../define.js';

Given('its mapping can be changed', mappingOf);

Given('I map its objects in reverse order', (bench) => {
  skipUnless(mappingOf(bench).length > 1, 'the TPDO carries only one object');
  return mapObjects(bench, mappingOf(bench).toReversed());
});

Given('I map only its first object', (bench) => {
  skipUnless(mappingOf(bench).length > 1, 'the TPDO carries only one object');
  return mapObjects(bench, mappingOf(bench).slice(0, 1));
});

Given('I map {object}', (bench, address: Address) => {
  skipUnless(bench.unit.entry(address).mappable, 'that object is not mappable on this model');
  return mapObjects(bench, [wholeObject(bench.unit, address)]);
});

When('I try to map the entry {value} {int} time(s)', (bench, entry: number, times: number) =>
  tryExchange(bench, () =>
    remap(bench, Array<number>(times).fill(entry), (address, value) => bench.unit.write(address, value)),
  ),
);

When('I try to set the number of mapped objects to {int}', async (bench, count: number) => {
  const tpdo = theTpdo.get(bench);
  mappingOf(bench);
  skipUnless(
    bench.unit.entry(tpdo.objects.mapping).accesses.join() === 'rw',
    'the number of mapped objects is listed as read-only',
  );
  await tpdo.setValid(false);
  await tryExchange(bench, () => bench.unit.write(tpdo.objects.mapping, count));
});

When('I try to change its first mapping entry without switching it off', (bench) => {
  const mapping = mappingOf(bench);
  const { objects } = theTpdo.get(bench);
  skipUnless(
    bench.unit.entry(objects.mapping).accesses.join() === 'rw',
    'the number of mapped objects is listed as read-only',
  );
  return tryExchange(bench, () => bench.unit.write(objects.mapping + 1, mappingEntry(mapping.at(-1)!)));
});

When('I try to change its first mapping entry while it is off and the count is not 0', async (bench) => {
  const { unit } = bench;
  const tpdo = theTpdo.get(bench);
  const mapping = mappingOf(bench);
  skipUnless(!tpdo.spec.remapsInPlace, 'the manual changes the mapping in just this way');
  skipUnless(
    unit.entry(tpdo.objects.mapping).accesses.join() === 'rw',
    'the number of mapped objects is listed as read-only',
  );
  await tpdo.setValid(false);
  await tryExchange(bench, () => unit.write(tpdo.objects.mapping + 1, mappingEntry(mapping.at(-1)!)));
});

When('I map the longitudinal slope {int} times, with {int} bits each', (bench, times: number, bits: number) =>
  mapRepeatedly(bench, { address: objectsOf(bench.unit, 'x').slope, bits }, times),
);

Then('every mapping that the sensor came with names objects that it has, and fits into a frame', async ({ unit }) =>
  verifyNone(await mappingProblems(unit), 'mappings of objects that exist'),
);
