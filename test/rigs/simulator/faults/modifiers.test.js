import { test } from 'node:test';
import { expect } from 'chai';
import { parseFault } from '../../../../dist/rigs/simulator/faults/plant.js';
import { idealSensor, profileOf } from '../../../support/sim.js';

const DEVICE = 'sick-tms88a';

/** A sensor that confirms a write to 1000h whenever the fault is active. */
async function sensorWith(modifier) {
  const faults = [parseFault(`read-only-write-confirmed@${modifier}`, profileOf(DEVICE))];
  const { send, link, rig } = await idealSensor(DEVICE, { units: [{ unit: 1, faults }] });
  const writes = async (count) =>
    (await send(Array(count).fill('60A#2300100000000000').join(' '), 5))
      .map((reply) => Number(reply.startsWith('58A#60')))
      .join('');
  return { writes, link, rig, reset: () => send('000#810A', 1000) };
}

test('one-in strikes at about its rate', async () => {
  const { writes } = await sensorWith('one-in=10');
  expect((await writes(1000)).replaceAll('0', '')).to.have.length.within(70, 130);
});

test('after-uses counts from each restart', async () => {
  const { writes, reset } = await sensorWith('after-uses=3');
  expect(await writes(5)).to.equal('00011');
  await reset();
  expect(await writes(4)).to.equal('0001');
});

test('after-s goes by the uptime', async () => {
  const { writes, link, reset } = await sensorWith('after-s=30');
  expect(await writes(1)).to.equal('0');
  await link.pause(30_000);
  expect(await writes(1)).to.equal('1');
  await reset();
  expect(await writes(1)).to.equal('0');
});

test('after-power-on lasts until a reset, and returns with the power', async () => {
  const { writes, link, reset, rig } = await sensorWith('after-power-on');
  expect(await writes(2)).to.equal('11');
  await reset();
  expect(await writes(1)).to.equal('0');
  await rig.power.set(false);
  await rig.power.set(true);
  await link.pause(2000);
  expect(await writes(1)).to.equal('1');
});

test('a modifier is kept for the record, and a wrong one is refused by name', () => {
  const parse = (text) => parseFault(text, profileOf(DEVICE));
  expect(parse('noise=0,2@one-in').text).to.equal('noise=0.2@one-in=10');
  expect(() => parse('noise@one-on=3')).to.throw('Unknown modifier "one-on". Did you mean');
  expect(() => parse('noise@one-in=0')).to.throw('takes a number from 1');
  expect(() => parse('noise@after-power-on=1')).to.throw('takes no value');
  expect(() => parse('life-guard-wrong-code@one-in')).to.throw('cannot come and go');
});
