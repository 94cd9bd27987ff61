// A plan that names a recipe.
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { LotRun } from '../../../dist/runner/batch/lot.js';
import { simulatedJob } from '../../../dist/runner/run/simulate.js';
import { recordIn, tiltbench } from '../../support/cli.js';
import { profileOf, suite } from '../../support/sim.js';
import { serveStation } from '../../support/station.js';
import { fileWith, scratch } from '../../support/tools.js';

const CHECKS = '@acceptance and (@heartbeat or @od)';
const RECIPE = 'nodeId: 20-29\nbitRate: 500k\nobjects: {1017h: 750}\n';
const planOf = (device, recipe = RECIPE) =>
  fileWith('plan.yaml', `device: ${device}\nchecks: '${CHECKS}'\nrecipe: ${fileWith('r.yaml', recipe)}\n`);

/** Three units, of which the second fails. */
async function loadOf(device, { signal, onUnit = () => {}, change = (rig) => rig } = {}) {
  const profile = profileOf(device);
  const simulation = { count: 3, seed: 1, firstUnit: 1, faults: [], planted: ['2:heartbeat-two-bytes'] };
  const setup = {
    lot: { id: 'x', device, acceptanceNumber: 1, recipe: 'r.yaml' },
    checks: CHECKS,
    simulation,
    recipe: { path: 'r.yaml', text: RECIPE },
  };
  const job = simulatedJob(profile, { allowed: new Set(), signal });
  const lot = new LotRun({ folder: scratch(), setup, suite, job, deliveredNodeId: profile.bus.nodeId, onUnit });
  let sensors;
  await lot.simulate({ adapt: (rig) => (({ sensors } = rig), change(rig)) });
  return {
    record: lot.merge(),
    stored: sensors.map(({ storage }) => [storage.bus.nodeId, storage.bus.bitRate, storage.writeCount > 0]),
  };
}

for (const [device, nodeId, bitRate] of [
  ['sick-tmm88a', 10, 125000],
  ['posital-ags015', 32, 20000],
])
  test(`the units of ${device} that pass are configured, and the one that fails is not`, async () => {
    const { record, stored } = await loadOf(device);
    expect(stored).to.eql([
      [20, 500000, true],
      [nodeId, bitRate, false],
      [21, 500000, true],
    ]);
    expect(record.units.map(({ verdict, configuration }) => [verdict, configuration?.nodeId])).to.eql([
      ['pass', 20],
      ['fail', undefined],
      ['pass', 21],
    ]);
  });

test('units without a switch for each slot are connected alone at a prompt', async () => {
  const change = (rig) => {
    const ask = async (question) => {
      await rig.power.set(false);
      await rig.power.set(true, Number(/100(\d)/.exec(question)[1]));
      return '';
    };
    return { ...rig, power: undefined, operator: { ask } };
  };
  const { stored } = await loadOf('kuebler-in88-2d', { change });
  expect(stored.map(([nodeId]) => nodeId)).to.eql([20, 62, 21]);
});

test('a unit that has passed has no verdict until it is configured', async () => {
  const stopping = new AbortController();
  const onUnit = ({ slot }) => slot === 3 && stopping.abort();
  const { record, stored } = await loadOf('sick-tmm88a', { signal: stopping.signal, onUnit });
  expect(stored.map(([, , isStored]) => isStored)).to.eql([false, false, false]);
  expect(record.units.map(({ verdict }) => verdict)).to.eql(['inconclusive', 'fail', 'inconclusive']);
});

test('a unit that cannot be configured leaves the lot undecided, and a retest takes only that one', async () => {
  const lot = ['batch', '--plan', planOf('siko-ik360-2'), '--simulate', 2, '--out', 'lot'];
  const { code, cwd, output } = await tiltbench([...lot, '--plant', '2:store-does-nothing']);
  expect([code, recordIn(cwd, 'lot').units[1].checks[0].id], output).to.eql([3, 'unit-configured']);
  expect((await tiltbench(['batch', '--resume', 'lot', '--retest'], { cwd })).code).to.equal(0);
  expect(recordIn(cwd, 'lot').units.map(({ label }) => label)).to.eql(['1001', '1002', '1002']);
  expect(readFileSync(join(cwd, 'lot', 'units.csv'), 'utf8')).to.match(/yes,20,500000,.*\n.*yes,21,500000/);
  expect(readdirSync(join(cwd, 'lot', 'configured'))).to.include.members(['unit-1001.json', 'unit-1002.json']);
});

test('a recipe that is wrong, or lacks its permissions, is refused before the first load', async () => {
  const wrong = await tiltbench(['batch', '--plan', planOf('siko-ik360-2', 'bitRate: 10k'), '--simulate', 1]);
  const unpermitted = await tiltbench(['batch', '--plan', planOf('siko-ik360-2'), '--bus', 'slcan:/no/such/port']);
  expect([wrong.code, unpermitted.code]).to.eql([2, 2]);
  expect(wrong.stderr + unpermitted.stderr).to.match(/cannot be set to 10 kbit\/s[^]*--allow flash,bus-settings/);
});

test('the station configures the unit that passes, and shows its node-ID', async (t) => {
  const station = await serveStation(t, [
    '--plan',
    planOf('siko-ik360-2'),
    '--simulate',
    2,
    '--plant',
    '1:heartbeat-two-bytes',
    '--speed',
    100_000,
  ]);
  await station.command({ type: 'open', id: 'L1' });
  for (const serial of ['1001', '1002']) await station.enter(serial);
  expect(JSON.stringify(await station.runLoad()).match(/Configured by r\.yaml as node \d+/g)).to.eql([
    'Configured by r.yaml as node 20',
  ]);
  await station.command({ type: 'retest' });
  expect(JSON.stringify(await station.enter('1002'))).to.include('has passed and is configured');
});
