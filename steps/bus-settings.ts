import { Lss, LSS_AUTOMATIC_BIT_RATE, LSS_BIT_RATES } from '../canopen/lss.js';
import { isBootUp, nmtFrame } from '../canopen/nmt.js';
import { type Address, areaOf, formatAddress, formatValue, Obj, Signature } from '../canopen/objects.js';
import { bitRateCode, type Entry, support } from '../devices/profile.js';
import { NODE_ID_SUM } from '../devices/schema.js';
import { followRestart, locate } from '../lab/fixture/locate.js';
import { activateBitRate, answersLss, configureByLss, leaveLssConfiguration } from '../lab/fixture/lss-service.js';
import { beginRestart, cyclePower } from '../lab/fixture/restart.js';
import { skipUnless, verify, verifyNone, verifyOneOf } from '../lab/outcomes.js';
import { type Bench, Note } from '../lab/protocol/bench.js';
import { inKilobits, verifyEachBitRateCode, verifyEachLssBitRate } from '../lab/protocol/bit-rates.js';
import { tryExchange } from '../lab/protocol/requests.js';
import { probePowerOn, switchTermination } from '../lab/restore/trials.js';
import { BIT_RATE_MODE_UNKNOWN, canSetBaselineBitRate, isBitRateModeKnown } from '../lab/state/defaults.js';
import { describeDifferences } from '../lab/state/settings.js';
import { defaultsOf, meetsValue, readSettings } from '../lab/unit/settings.js';
import type { Unit } from '../lab/unit/unit.js';
import { requireWritable } from '../lab/unit/writable.js';
import { Given, Then, When } from './define.js';

/** What stands in for the scenario's node-ID and bit rate, where those are taken or already in use. */
const newNodeId = new Note<number>('When I set the node-ID to 42 by LSS');
const newBitRate = new Note<number>('When I set the bit rate to 500 kbit/s by LSS');
const SECOND_CHOICE_BIT_RATE = 250000;

function chooseBitRate(bench: Bench, kilobits: number): number {
  return newBitRate.set(bench, kilobits * 1000 === bench.unit.home.bitRate ? SECOND_CHOICE_BIT_RATE : kilobits * 1000);
}

async function verifyLssSuccess(bench: Bench, what: string, service: number, ...parameters: number[]): Promise<void> {
  const error = await configureByLss(bench.fixture, bench.unit, service, ...parameters);
  const mayBeAbsent = service === Lss.configureBitTiming && bench.unit.profile.generic;
  skipUnless(error !== undefined || !mayBeAbsent, 'the sensor does not answer the LSS service for the bit rate');
  verify(error === 0, `LSS to accept ${what}`, error === undefined ? 'no reply' : `error ${error}`);
}

export async function requireRestorableBitRate({ fixture, unit }: Bench): Promise<void> {
  skipUnless(fixture.rig.bus.setBitRate, 'the adapter cannot change its bit rate', 'rig');
  skipUnless(
    canSetBaselineBitRate(unit.state),
    `this check changes the bit rate, and ${inKilobits(unit.home.bitRate)} could not be set again afterwards`,
    'protection',
  );
  await probePowerOn(fixture, unit);
  skipUnless(isBitRateModeKnown(unit.state), BIT_RATE_MODE_UNKNOWN, 'protection');
}

Given("the sensor's bit rate can be restored", requireRestorableBitRate);

Given('I set the node-ID to {int} by LSS', (bench, nodeId: number) =>
  verifyLssSuccess(bench, 'the node-ID', Lss.configureNodeId, newNodeId.set(bench, bench.fixture.freeNodeId(nodeId))),
);

Given('I set the bit rate to {int} kbit\\/s by LSS', (bench, kilobits: number) => {
  const index = LSS_BIT_RATES.findIndex((rate) => rate === chooseBitRate(bench, kilobits));
  skipUnless(bench.unit.profile.bus.lssBitRateIndices.includes(index), 'this model does not list that bit rate');
  return verifyLssSuccess(bench, 'the bit rate', Lss.configureBitTiming, 0, index);
});

Then('LSS accepts each bit rate that the manual lists', async (bench) => {
  const { fixture, unit } = bench;
  const [first, ...others] = unit.profile.bus.lssBitRateIndices;
  skipUnless(first !== undefined, 'the profile lists no bit rate for LSS');
  if (unit.profile.generic && (await configureByLss(fixture, unit, Lss.configureBitTiming, 0, first)) === undefined)
    return bench.deviate('the LSS service for the bit rate goes unanswered, where error 1 would say that it is absent');
  for (const index of [first, ...others]) {
    await verifyLssSuccess(
      bench,
      index === LSS_AUTOMATIC_BIT_RATE ? 'automatic detection' : `index ${index}`,
      Lss.configureBitTiming,
      0,
      index,
    );
  }
});

When('I activate the bit rate with a delay of {int} ms', async (bench, delayMs: number) => {
  const { fixture, unit } = bench;
  const moved = await activateBitRate(fixture, unit, newBitRate.get(bench), delayMs);
  const stays = !moved && (await answersLss(fixture, unit));
  if (moved) await leaveLssConfiguration(fixture, unit);
  bench.observe('activation', stays ? 'not supported' : 'supported');
  skipUnless(
    !stays || support(unit.profile, 'lss-activation') === 'yes',
    'the sensor ignores activation, which its manual does not promise',
  );
});

When('I store the LSS settings as the manual says', async (bench) => {
  const { fixture, unit } = bench;
  const error = await fixture.lss.configure(Lss.store);
  skipUnless(
    error !== 1 || support(unit.profile, 'lss-store') === 'yes',
    'the sensor does not store by LSS, which its manual does not promise',
  );
  verify(error === 0, 'LSS to store', error === undefined ? 'no reply' : `error ${error}`);
  if (unit.profile.bus.lssStoreNeedsSave) await unit.write(Obj.storeAll, Signature.save);
});

/** Sensors differ in what applies a new node-ID: leaving the configuration state, Reset Communication, or Reset Node. */
When('the LSS settings take effect', async (bench) => {
  const { fixture, unit } = bench;
  const oldNodeId = unit.nodeId;
  const mark = bench.act();
  await leaveLssConfiguration(fixture, unit);
  if (!(await unit.answers())) await followRestart(fixture, unit, mark);
  let cause = 'leaving the configuration state';
  for (const how of ['reset communication', 'reset node'] as const) {
    if (unit.nodeId !== oldNodeId) break;
    await followRestart(fixture, unit, await beginRestart(fixture, unit, how));
    cause = how;
  }
  bench.observe('a new node-ID is applied by', cause);
});

async function verifyNodeId({ fixture, unit }: Bench, nodeId: number): Promise<void> {
  verify(await locate(fixture, unit), `an answer from node ${nodeId}`, 'no answer from any node');
  verifyOneOf(unit.nodeId, [nodeId], (id) => `node ${id}`, 'an answer from ');
}

Then('the sensor answers as node {int}', (bench, nodeId: number) =>
  verifyNodeId(bench, newNodeId.peek(bench) ?? nodeId),
);

Then('the sensor answers on its old node-ID', (bench) => verifyNodeId(bench, bench.unit.home.nodeId));

Then('the sensor answers at {int} kbit\\/s', async (bench, kilobits: number) => {
  const bitRate = newBitRate.peek(bench) ?? kilobits * 1000;
  verify(await locate(bench.fixture, bench.unit), `an answer at ${inKilobits(bitRate)}`, 'no answer at any bit rate');
  verifyOneOf(bench.bus.bus.bitRate, [bitRate], inKilobits, 'an answer at ');
});

const cobIdsOf = (unit: Unit): Entry[] =>
  unit
    .entries()
    .filter(({ address, defaults }) => areaOf(address) === 'communication' && NODE_ID_SUM.test(String(defaults[0])));

Given('the stored COB-IDs are the default ones', ({ unit }) => {
  const isDefault = (entry: Entry): boolean =>
    meetsValue(entry.address, unit.dictionary.get(entry.address)?.value, defaultsOf(unit, entry)[0]);
  skipUnless(cobIdsOf(unit).length > 0 && cobIdsOf(unit).every(isDefault), 'this sensor has COB-IDs of its own stored');
});

Then('its COB-IDs are the defaults for that node-ID', async ({ unit }) => {
  const wanted = new Map(cobIdsOf(unit).map((entry) => [entry.address, defaultsOf(unit, entry)[0]!]));
  verifyNone(
    describeDifferences(await readSettings(unit, wanted.keys()), wanted, meetsValue),
    `the COB-IDs of node ${unit.nodeId}`,
  );
});

function nodeIdObjectOf({ unit }: Bench): { object: number; plus: number } {
  skipUnless(unit.profile.bus.nodeIdObject, 'this model has no node-ID object');
  return unit.profile.bus.nodeIdObject;
}

function bitRateObjectOf({ unit }: Bench): number {
  skipUnless(unit.profile.bus.bitRateObject, 'this model has no bit-rate object');
  return unit.profile.bus.bitRateObject.object;
}

Given('I write the node-ID {int} to its object', (bench, nodeId: number) => {
  const { object, plus } = nodeIdObjectOf(bench);
  return bench.unit.write(object, newNodeId.set(bench, bench.fixture.freeNodeId(nodeId)) - plus);
});

When('I try to write the node-ID {int} to its object', (bench, nodeId: number) => {
  const { object, plus } = nodeIdObjectOf(bench);
  skipUnless(bench.unit.entry(object).max !== undefined, 'the manual gives no clear range');
  return tryExchange(bench, () => bench.unit.write(object, nodeId - plus));
});

Given('I write the bit rate {int} kbit\\/s to its object', (bench, kilobits: number) => {
  const object = bitRateObjectOf(bench);
  const code = bitRateCode(bench.unit.profile, chooseBitRate(bench, kilobits));
  skipUnless(code !== undefined, 'this model does not list that bit rate');
  return bench.unit.write(object, code);
});

When('I try to write the bit-rate code {int} to its object', (bench, code: number) => {
  const object = bitRateObjectOf(bench);
  return tryExchange(bench, () => bench.unit.write(object, code));
});

Then('each bit-rate code in turn, once stored, brings the sensor back at its rate', verifyEachBitRateCode);

Then('each LSS bit rate in turn, once applied, has the sensor answer at that rate', verifyEachLssBitRate);

Given('I switch the termination over', async (bench) => {
  const { unit } = bench;
  const address = unit.profile.bus.terminationObject;
  skipUnless(address !== undefined, 'this model has no termination object');
  bench.changed.set(address, 1 - (await unit.number(address)));
  await switchTermination(unit, address, Number(bench.changed.get(address)));
});

When('I store the bus settings', ({ unit }) => {
  const address = unit.profile.bus.saveObject ?? Obj.storeAll;
  requireWritable(unit, address);
  return unit.write(address, Signature.save);
});

Then('the bus objects show the node-ID and bit rate in use', async (bench) => {
  const { unit, fixture } = bench;
  const { object, plus } = nodeIdObjectOf(bench);
  skipUnless(fixture.units.length === 1, 'the unit has a temporary node-ID', 'protection');
  // One manual gives the factory's node-ID both with and without its "plus one".
  const readings = unit.nodeId === unit.profile.bus.nodeId ? unit.entry(object).defaults : [];
  verifyOneOf(
    await unit.read(object),
    [...new Set([unit.nodeId - plus, ...readings])],
    formatValue,
    `${formatAddress(object)} = `,
  );
  const code = bitRateCode(unit.profile, fixture.rig.bus.bitRate);
  // Only an adapter whose bit rate we set is sure to run at that rate.
  if (fixture.rig.bus.setBitRate && code !== undefined)
    verifyOneOf(await unit.read(bitRateObjectOf(bench)), [code], formatValue, 'the bit-rate code ');
});

Then('{object} shows the node-ID in use', async ({ unit }, address: Address) =>
  verifyOneOf(await unit.read(address), [unit.nodeId], formatValue, `${formatAddress(address)} = `),
);

When('I cycle the power and keep the bus silent for {int} ms', async (bench, durationMs: number) => {
  bench.mark = await cyclePower(bench.fixture);
  await bench.bus.pause(durationMs);
});

When('I send a frame at {int} kbit\\/s', async (bench, kilobits: number) => {
  const { unit, bus } = bench;
  skipUnless(bus.bus.setBitRate, 'the adapter cannot change its bit rate', 'rig');
  unit.note({ kind: 'may be at', bitRates: [newBitRate.set(bench, kilobits * 1000)] });
  await bus.bus.setBitRate(kilobits * 1000);
  bench.act();
  // Detection may try several rates before it finds the right one, so the frame is repeated.
  for (let count = 0; count < 20 && !(await bus.waitFor(isBootUp(unit.nodeId), 100, bench.mark)); count++)
    await bus.send(nmtFrame('enter pre-operational', unit.nodeId));
});
