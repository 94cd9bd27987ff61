import { type Address, sizeOf } from '../canopen/objects.js';
import { CAN_ID_MASK, mappingEntry, PDO_INVALID, PDO_NO_RTR } from '../canopen/pdo.js';
import { supportsType } from '../devices/profile.js';
import type { Bench } from '../lab/bench.js';
import { skipUnless } from '../lab/outcomes.js';
import { requireWritable, writeIfSupported } from '../lab/unit/capabilities.js';
import { mapObjects, mappingOf, remap } from '../lab/unit/pdo/mapping.js';
import { command } from '../lab/unit/node-control.js';
import { tryExchange } from '../lab/unit/requests.js';
import { wasLastCommanded } from '../lab/unit/state-frames.js';
import { chooseTpdo, chooseTpdoOfType, steadyReadingsOf, theTpdo, TpdoUnderTest } from '../lab/unit/pdo/tpdo.js';
import { refusalOf } from '../lab/unit/unit.js';
import { step } from './world.js';

const RTR_ONLY = 253;

step('a TPDO of transmission type {int}', chooseTpdoOfType);

async function useNumber(bench: Bench, number: number): Promise<TpdoUnderTest> {
  const spec = bench.unit.profile.tpdos.find((candidate) => candidate.number === number);
  skipUnless(spec, `this model has no TPDO${number}`);
  return theTpdo.set(bench, await new TpdoUnderTest(bench.unit, spec).load());
}

step('the TPDO is TPDO{int}', useNumber);

step('TPDO{int} has transmission type {int}', async (bench, number: number, type: number) => {
  const tpdo = await useNumber(bench, number);
  skipUnless(supportsType(tpdo.spec, type), `TPDO${number} has no transmission type ${type} on this model`);
  await tpdo.set(tpdo.objects.type, type);
});

step('a TPDO on a timer of {int} ms', async (bench, periodMs: number) => {
  const { unit } = bench;
  const { shortestCycleMs } = unit.profile.timing;
  skipUnless(periodMs === 0 || periodMs >= shortestCycleMs, `this model's shortest cycle is ${shortestCycleMs} ms`);
  const tpdo = await chooseTpdo(bench, ({ timerType, timer }) => (timerType ?? timer) !== undefined, 'with a timer');
  if (tpdo.spec.timerType !== undefined) await tpdo.set(tpdo.objects.type, tpdo.spec.timerType);
  await tpdo.set(tpdo.objects.timer, periodMs);
  await steadyReadingsOf(unit);
});

step('a TPDO that is sent on change', async (bench) => {
  const tpdo = await chooseTpdo(
    bench,
    ({ changeType }) => changeType !== undefined,
    'that is documented to be sent on change',
  );
  await tpdo.set(tpdo.objects.type, tpdo.spec.changeType!);
  await tpdo.stopTimer();
  if (tpdo.spec.changeControl) await bench.unit.write(tpdo.spec.changeControl.enable, 1);
});

step('a TPDO that is polled', async (bench) => {
  const tpdo = await chooseTpdo(
    bench,
    (spec) => spec.rtr === 'always' || (spec.rtr === 'by-type' && supportsType(spec, RTR_ONLY)),
    'that answers remote requests',
  );
  skipUnless(
    ((await bench.unit.number(tpdo.objects.cobId)) & PDO_NO_RTR) === 0,
    "the TPDO's COB-ID forbids remote requests",
  );
  if (tpdo.spec.rtr === 'by-type') await tpdo.set(tpdo.objects.type, RTR_ONLY);
  await tpdo.stopTimer();
});

step('the readings are steady', ({ unit }) => steadyReadingsOf(unit));

step('its event timer is {int} ms', async (bench, periodMs: number) => {
  const tpdo = theTpdo.get(bench);
  const { unit } = bench;
  // Three manuals ask for settings to be changed in pre-operational alone.
  const pauses = unit.profile.eitherWay.includes('timer-acts-at-start') && wasLastCommanded(bench, 'start');
  if (pauses) await command(unit, 'enter pre-operational');
  await tpdo.set(tpdo.objects.timer, periodMs);
  if (pauses) await command(unit, 'start');
  bench.act();
});

step('its inhibit time is {int} times 100 µs', async (bench, count: number) => {
  const tpdo = theTpdo.get(bench);
  requireWritable(bench.unit, tpdo.objects.inhibitTime);
  await tpdo.whileOff(() => writeIfSupported(bench.unit, tpdo.objects.inhibitTime, count));
});

step('I try to set its inhibit time to {int}', (bench, count: number) => {
  const { inhibitTime } = theTpdo.get(bench).objects;
  requireWritable(bench.unit, inhibitTime);
  return tryExchange(bench, () => bench.unit.write(inhibitTime, count));
});

step('I try to set its transmission type to {int}', async (bench, type: number) => {
  const tpdo = theTpdo.get(bench);
  requireWritable(bench.unit, tpdo.objects.type);
  await tpdo.whileOff(() => tryExchange(bench, () => bench.unit.write(tpdo.objects.type, type)));
});

step('the TPDO can be switched off', (bench) =>
  skipUnless(theTpdo.get(bench).canBeSwitchedOff(), "this model's COB-ID is listed as read-only"),
);

step('I switch the TPDO off', (bench) => theTpdo.get(bench).setValid(false));

step('I switch the TPDO on', (bench) => theTpdo.get(bench).setValid(true));

async function cobIdWith(bench: Bench, base: number): Promise<number> {
  const cobId = await bench.unit.number(theTpdo.get(bench).objects.cobId);
  return (cobId & PDO_NO_RTR) + base + bench.unit.nodeId;
}

step('I switch the TPDO on with the identifier {value} plus the node-ID', async (bench, base: number) => {
  const tpdo = theTpdo.get(bench);
  const cobId = await cobIdWith(bench, base);
  await writeIfSupported(bench.unit, tpdo.objects.cobId, cobId);
  tpdo.canId = cobId & CAN_ID_MASK;
  await tpdo.loadMapping();
});

step('I try to give the TPDO the identifier {value} plus the node-ID', async (bench, base: number) => {
  const cobId = await cobIdWith(bench, base);
  // The sensor stays pre-operational, so even one that accepts a restricted identifier sends nothing on it.
  await tryExchange(bench, () => bench.unit.write(theTpdo.get(bench).objects.cobId, cobId));
});

step('its COB-ID forbids remote requests', async (bench) => {
  const { unit } = bench;
  const tpdo = theTpdo.get(bench);
  skipUnless(tpdo.canBeSwitchedOff(), "this model's COB-ID is listed as read-only");
  await tpdo.setValid(false);
  await refusalOf(unit.write(tpdo.objects.cobId, PDO_NO_RTR + tpdo.canId));
  const cobId = await unit.number(tpdo.objects.cobId);
  skipUnless(cobId < PDO_INVALID && cobId >= PDO_NO_RTR, 'the sensor does not take bit 30 in the COB-ID');
});

step('I map its objects in reverse order', (bench) => {
  skipUnless(mappingOf(bench).length > 1, 'the TPDO carries only one object');
  return mapObjects(bench, mappingOf(bench).toReversed());
});

step('I map only its first object', (bench) => {
  skipUnless(mappingOf(bench).length > 1, 'the TPDO carries only one object');
  return mapObjects(bench, mappingOf(bench).slice(0, 1));
});

step('I map {object}', (bench, address: Address) => {
  skipUnless(bench.unit.entry(address).mappable, 'that object is not mappable on this model');
  return mapObjects(bench, [{ address, bits: 8 * (sizeOf(bench.unit.typeOf(address)) ?? 0) }]);
});

step('I try to map the entry {value} {int} time(s)', (bench, entry: number, times: number) =>
  tryExchange(bench, () =>
    remap(bench, Array<number>(times).fill(entry), (address, value) => bench.unit.write(address, value)),
  ),
);

step('I try to set the number of mapped objects to {int}', async (bench, count: number) => {
  const tpdo = theTpdo.get(bench);
  mappingOf(bench);
  skipUnless(
    bench.unit.entry(tpdo.objects.mapping).accesses.join() === 'rw',
    'the number of mapped objects is listed as read-only',
  );
  await tpdo.setValid(false);
  await tryExchange(bench, () => bench.unit.write(tpdo.objects.mapping, count));
});

step('I try to change its first mapping entry without switching it off', (bench) => {
  const mapping = mappingOf(bench);
  const { objects } = theTpdo.get(bench);
  skipUnless(
    bench.unit.entry(objects.mapping).accesses.join() === 'rw',
    'the number of mapped objects is listed as read-only',
  );
  return tryExchange(bench, () => bench.unit.write(objects.mapping + 1, mappingEntry(mapping.at(-1)!)));
});
