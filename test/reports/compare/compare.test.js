import { test } from 'node:test';
import { expect } from 'chai';
import { readRecord } from '../../../dist/record/store.js';
import { supportOf } from '../../../dist/record/requirements/capabilities.js';
import { contendersOf, leadersOf, standingOf } from '../../../dist/reports/compare/contenders.js';
import { fairnessWarnings, summarise } from '../../../dist/reports/compare/summary.js';
import { formatResult } from '../../../dist/reports/format.js';
import { simulate } from '../../support/sim.js';
import { fixture } from '../../support/tools.js';

const ID = 'latency.motion';
const template = readRecord(fixture('format-1/run'));
const unitWith = (name, value, uncertainty) => ({
  ...template.units[0],
  name,
  measurements: [{ id: ID, value, uncertainty, unit: 'ms' }],
});
const field = (...entries) =>
  contendersOf(
    entries.map(([name, value, uncertainty, simulated = false]) => ({
      name,
      record: { ...template, simulated, units: [unitWith(name, value, uncertainty)] },
    })),
  );
const leaders = (contenders) => leadersOf(contenders, ID).leaders.map(({ contender }) => contender.label);

test('figures within their combined uncertainty tie', () => {
  expect(leaders(field(['A', 100, 3], ['B', 104.9, 4], ['C', 105.1, 4]))).to.eql(['A', 'B']);
  expect(summarise(field(['A', 100, 3], ['B', 101, 3])).join()).to.include('a tie within the uncertainty');
});

test('a simulated run is marked, and never ranked against measured ones', () => {
  const mixed = field(['A', 1, 0.1, true], ['B', 100, 1], ['C', 200, 1]);
  expect([leaders(mixed), mixed[0].label]).to.eql([['B'], 'A (simulated)']);
  expect(leaders(field(['A', 1, 0.1, true], ['B', 100, 1]))).to.eql([]);
  expect(fairnessWarnings(mixed).join()).to.include('never ranked');
});

test('a figure of unknown uncertainty leaves no winner', () => {
  expect(leaders(field(['A', 1, null], ['B', 100, 1]))).to.eql([]);
});

test('a lot shows its spread', () => {
  const units = [90, 100, 110].map((value, position) => ({
    ...unitWith('A', value, 1),
    label: String(position),
    load: 'one',
  }));
  const [lot] = contendersOf([{ name: 'lot', record: { ...template, units, lot: { id: 'L' } } }]);
  expect(standingOf(lot, ID)).to.deep.include({ value: 100, spread: { count: 3, low: 90, high: 110 } });
});

test('a capability is absent only if the model lacks it, and not if the run was not allowed to try', async () => {
  const supportOn = async (device, id, simulation) =>
    supportOf((await simulate(device, [id], simulation)).units[0].checks, [id]);
  expect(await supportOn('siko-ik360-2', 'lss-switch-global')).to.equal('absent');
  expect(await supportOn('siko-ik360-2', 'storage-store-all', { allowed: new Set() })).to.equal('untested');
  expect(await supportOn('siko-ik360-2', 'storage-store-all', { faults: ['store-does-nothing'] })).to.equal('faulty');
});

test('a result has as many decimals as its uncertainty', () => {
  expect(formatResult({ value: 0.03127, uncertainty: 0.00812, unit: 'deg' })).to.equal('0.0313 ± 0.0081°');
  expect(formatResult({ value: 197.95, uncertainty: 27.8, unit: 'ms' })).to.equal('198 ± 28 ms');
});
