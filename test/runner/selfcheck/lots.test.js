import { test } from 'node:test';
import { expect } from 'chai';
import { FAULTS } from '../../../dist/rigs/simulator/faults/catalogue.js';
import { appliesTo, parseFault } from '../../../dist/rigs/simulator/faults/plant.js';
import { selfcheckLots } from '../../../dist/runner/selfcheck/lots.js';
import { idealSensor, profileOf } from '../../support/sim.js';

// `tiltbench selfcheck` tries all the models.
test('a default batch fails every grossly wrong unit, and passes the good ones beside them', async () => {
  const { badUnits, badUnitsFailed, goodUnitsPassed, misjudged } = await selfcheckLots(['sick-tms88b']);
  expect(misjudged).to.eql([]);
  expect(badUnitsFailed).to.equal(badUnits).and.be.at.least(15);
  expect(goodUnitsPassed).to.equal(3);
});

/** What a machine gets from an untouched sensor at three tilts: the longitudinal angle by SDO, and the first TPDO. */
async function delivered(profile, faults) {
  const units = [{ unit: 1, faults: faults.map((fault) => parseFault(fault, profile)) }];
  const { send, tilt } = await idealSensor(profile.id, { units });
  const hex = (base) => (base + profile.bus.nodeId).toString(16).toUpperCase();
  const readings = [];
  await send(`000#01${hex(0).padStart(2, '0')}`);
  for (const angleDeg of [-60, 4, 33]) {
    await tilt(angleDeg);
    const frames = await send(`${hex(0x600)}#4010600000000000 080# 080#`);
    const dataOf = (prefix) => frames.findLast((frame) => frame.startsWith(prefix))?.slice(prefix.length);
    for (const data of [dataOf(`${hex(0x580)}#4B106000`), dataOf(`${hex(0x180)}#`)])
      readings.push(data?.length >= 4 ? Buffer.from(data, 'hex').readInt16LE() / 100 : NaN);
  }
  return readings;
}

test('every fault that puts a delivered angle more than 1.5° off is among those that selfcheck plants in lots', async () => {
  const profile = profileOf('sick-tmm88a');
  const healthy = await delivered(profile, []);
  expect(healthy).to.eql([-60, -60, 4, 4, 33, 33]);
  const unmarked = [];
  for (const { id } of FAULTS.filter((fault) => !fault.gross && appliesTo(fault, profile)))
    if ((await delivered(profile, [id])).some((angleDeg, position) => Math.abs(angleDeg - healthy[position]) > 1.5))
      unmarked.push(id);
  expect(unmarked).to.eql([]);
});
