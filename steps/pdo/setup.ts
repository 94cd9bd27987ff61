import { CAN_ID_MASK, PDO_INVALID, PDO_NO_RTR, PdoSub } from '../../canopen/pdo.js';
import { supportsType } from '../../devices/profile.js';
import type { Bench } from '../../lab/protocol/bench.js';
import { skipUnless } from '../../lab/outcomes.js';
import { requireWritable, writeIfSupported } from '../../lab/unit/writable.js';
import { BY_CHANGE, BY_REQUEST, BY_TIMER, sendOnChange, useTimer } from '../../lab/protocol/pdo/triggers.js';
import { command } from '../../lab/unit/node-control.js';
import { tryExchange } from '../../lab/protocol/requests.js';
import { wasLastCommanded } from '../../lab/protocol/state-frames.js';
import { chooseTpdo, chooseTpdoOfType, steadyReadingsOf, theTpdo, TpdoUnderTest } from '../../lab/protocol/pdo/tpdo.js';
import { refusalOf } from '../../lab/unit/unit.js';
import { Given, When } from '../define.js';

Given('a TPDO of transmission type {int}', chooseTpdoOfType);

async function useNumber(bench: Bench, number: number): Promise<TpdoUnderTest> {
  const spec = bench.unit.profile.tpdos.find((candidate) => candidate.number === number);
  skipUnless(spec, `this model has no TPDO${number}`);
  return theTpdo.set(bench, await new TpdoUnderTest(bench.unit, spec).load());
}

Given('the TPDO is TPDO{int}', useNumber);

Given('TPDO{int} has transmission type {int}', async (bench, number: number, type: number) => {
  const tpdo = await useNumber(bench, number);
  skipUnless(supportsType(tpdo.spec, type), `TPDO${number} has no transmission type ${type} on this model`);
  await tpdo.set(tpdo.objects.type, type);
});

Given('a TPDO on a timer of {int} ms', async (bench, periodMs: number) => {
  const { unit } = bench;
  const { shortestCycleMs } = unit.profile.timing;
  skipUnless(periodMs === 0 || periodMs >= shortestCycleMs, `this model's shortest cycle is ${shortestCycleMs} ms`);
  await useTimer(await chooseTpdo(bench, BY_TIMER.fits, 'with a timer'), periodMs);
  await steadyReadingsOf(unit);
});

Given('a TPDO that is sent on change', async (bench) => {
  bench.reliesOn('PDO on change');
  return sendOnChange(await chooseTpdo(bench, BY_CHANGE.fits, 'that is documented to be sent on change'));
});

Given('a TPDO that is polled', async (bench) =>
  BY_REQUEST.prepare(bench, await chooseTpdo(bench, BY_REQUEST.fits, 'that answers remote requests')),
);

Given('its SYNC start value is {int}', (bench, counter: number) => {
  const tpdo = theTpdo.get(bench);
  return tpdo.set(tpdo.objects.cobId - PdoSub.cobId + PdoSub.syncStart, counter);
});

Given('the readings are steady', ({ unit }) => steadyReadingsOf(unit));

Given('its event timer is {int} ms', async (bench, periodMs: number) => {
  const tpdo = theTpdo.get(bench);
  const { unit } = bench;
  // Three manuals ask for settings to be changed in pre-operational alone.
  const pauses = unit.profile.eitherWay.includes('timer-acts-at-start') && wasLastCommanded(bench, 'start');
  if (pauses) await command(unit, 'enter pre-operational');
  await tpdo.set(tpdo.objects.timer, periodMs);
  if (pauses) await command(unit, 'start');
  bench.act();
});

Given('its inhibit time is {int} times 100 µs', async (bench, count: number) => {
  const tpdo = theTpdo.get(bench);
  requireWritable(bench.unit, tpdo.objects.inhibitTime);
  await tpdo.whileOff(() => writeIfSupported(bench.unit, tpdo.objects.inhibitTime, count));
});

When('I try to set its inhibit time to {int}', (bench, count: number) => {
  const { inhibitTime } = theTpdo.get(bench).objects;
  requireWritable(bench.unit, inhibitTime);
  return tryExchange(bench, () => bench.unit.write(inhibitTime, count));
});

When('I try to set its transmission type to {int}', async (bench, type: number) => {
  const tpdo = theTpdo.get(bench);
  requireWritable(bench.unit, tpdo.objects.type);
  await tpdo.whileOff(() => tryExchange(bench, () => bench.unit.write(tpdo.objects.type, type)));
});

Given('the TPDO can be switched off', (bench) =>
  skipUnless(theTpdo.get(bench).canBeSwitchedOff(), "this model's COB-ID is listed as read-only"),
);

Given('I switch the TPDO {onOrOff}', (bench, isOn: boolean) => theTpdo.get(bench).setValid(isOn));

async function cobIdWith(bench: Bench, base: number): Promise<number> {
  const cobId = await bench.unit.number(theTpdo.get(bench).objects.cobId);
  return (cobId & PDO_NO_RTR) + base + bench.unit.nodeId;
}

When('I switch the TPDO on with the identifier {value} plus the node-ID', async (bench, base: number) => {
  const tpdo = theTpdo.get(bench);
  const cobId = await cobIdWith(bench, base);
  await writeIfSupported(bench.unit, tpdo.objects.cobId, cobId);
  tpdo.canId = cobId & CAN_ID_MASK;
  await tpdo.loadMapping();
});

When('I try to give the TPDO the identifier {value} plus the node-ID', async (bench, base: number) => {
  const cobId = await cobIdWith(bench, base);
  // The sensor stays pre-operational, so even one that accepts a restricted identifier sends nothing on it.
  await tryExchange(bench, () => bench.unit.write(theTpdo.get(bench).objects.cobId, cobId));
});

Given('its COB-ID forbids remote requests', async (bench) => {
  const { unit } = bench;
  const tpdo = theTpdo.get(bench);
  skipUnless(tpdo.canBeSwitchedOff(), "this model's COB-ID is listed as read-only");
  await tpdo.setValid(false);
  await refusalOf(unit.write(tpdo.objects.cobId, PDO_NO_RTR + tpdo.canId));
  const cobId = await unit.number(tpdo.objects.cobId);
  skipUnless(cobId < PDO_INVALID && cobId >= PDO_NO_RTR, 'the sensor does not take bit 30 in the COB-ID');
});
