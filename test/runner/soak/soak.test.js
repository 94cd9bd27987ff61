import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { builtInProfiles } from '../../../dist/devices/load.js';
import { exitCodeOf } from '../../../dist/record/verdicts.js';
import { regress } from '../../../dist/reports/regress/regression.js';
import { patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { MISHAPS } from '../../../dist/rigs/simulator/mishaps/catalogue.js';
import { changesInside, lookInside } from '../../../dist/rigs/simulator/oracle.js';
import { RigError } from '../../../dist/rigs/errors.js';
import { recordIn, start, tiltbench } from '../../support/cli.js';
import { checkIn, idsWith, simulateSoak } from '../../support/sim.js';
import { until } from '../../support/tools.js';

test('a healthy soak passes on every model, keeps its flash budget, and leaves the sensor as it was', async () => {
  for (const { id } of builtInProfiles()) {
    let sensor, before;
    const prepare = (rig) => ([sensor, before] = [rig.sensors[0], lookInside(rig.sensors[0])]);
    const record = await simulateSoak(id, 5, { prepare, flashBudget: 8 });
    expect(idsWith(record, 'pass'), id).to.have.length(10);
    expect([exitCodeOf(record), changesInside(before, lookInside(sensor))], id).to.eql([0, []]);
    expect(sensor.storage.writeCount, id).to.be.within(1, 8);
    expect(record.units[0].soak.notShown[0]).to.include('71.6 minutes');
  }
});

for (const [device, fault, minutes, id, message] of [
  ['sick-tmm88a', 'angle-freezes-at-wrap', 75, 'soak-angle', /71\.\d minutes after its start/],
  ['sick-tmm88a', 'store-sometimes-lost', 20, 'soak-store', /confirmed, but/],
  ['siko-ik360-2', 'boot-sometimes-hangs', 15, 'soak-power-on', /did not boot.*\d+ of \d+ boots failed/],
  ['kuebler-in88-2d', 'drops-requests-under-load', 10, 'soak-bus-load', /SDO reply was missing/],
  ['posital-acs-090', 'event-timer-stops-at-wrap', 5, 'soak-pdo', /1\.1 minutes/],
  ['sick-tmm88a', 'no-pdo-until-reset', 5, 'soak-power-on', /no PDO/],
  ['sick-tmm88a', 'spikes', 10, 'soak-angle', /should be/],
])
  test(`${fault} fails ${id}`, async () => {
    const record = await simulateSoak(device, minutes, { faults: [fault] });
    expect(checkIn(record, id).verdict).to.equal('fail');
    expect(checkIn(record, id).message).to.match(message);
    expect(checkIn(record, id).frames).to.not.eql([]);
    expect([exitCodeOf(record), record.units[0].restored]).to.eql([1, true]);
  });

const at = (seconds, change) => (rig) => rig.clock.after(1000 * seconds, () => change(rig.sensors[0]));

for (const [what, change, id, verdict = 'fail'] of [
  ['drops to pre-operational', (sensor) => sensor.enter('pre-operational'), 'soak-state'],
  ['loses a setting', (sensor) => sensor.dictionary.set(0x100c00, 7), 'soak-settings'],
  [
    'doubles its heartbeat period',
    ({ errorControl }) => patch(errorControl, 'heartbeatMs', (healthy) => 2 * healthy()),
    'soak-heartbeat',
  ],
  ['reports an error', (sensor) => sensor.setCondition('sensor-x', true), 'bus-unprovoked-emcy'],
  ['restarts once, as a dip of the supply would make it', (sensor) => sensor.resetNode(), 'soak-state', 'inconclusive'],
  [
    'stops serving SDO until it is reset',
    (sensor) => {
      sensor.servesSdo = () => false;
      patch(sensor, 'resetNode', (healthy) => (delete sensor.servesSdo, healthy()));
    },
    'soak-sdo',
  ],
])
  test(`a sensor that ${what} does not pass`, async () => {
    const record = await simulateSoak('sick-tmm88a', 6, { prepare: at(100, change) });
    expect([checkIn(record, id).verdict, record.complete]).to.eql([verdict, true]);
    expect(record.units[0].soak.events.map(({ check }) => check)).to.include(id);
  });

test('a boot-up message that is left out now and then fails, on a bench that loses nothing', async () => {
  let count = 0;
  const prepare = ({ sensors }) =>
    patch(sensors[0].errorControl, 'sendBootUp', (healthy) => ++count % 9 === 0 || healthy());
  const record = await simulateSoak('sick-tmm88a', 20, { prepare, allowed: new Set() });
  expect(checkIn(record, 'soak-reset').verdict).to.equal('fail');
  expect(checkIn(record, 'soak-reset').message).to.include('no boot-up');
});

test('no bench fault fails a sensor', async () => {
  for (const { id } of MISHAPS) {
    const record = await simulateSoak('sick-tmm88a', 4, { mishaps: [id] }).catch((error) => {
      expect(error, id).to.be.instanceOf(RigError);
    });
    if (record) expect(idsWith(record, 'fail'), id).to.eql([]);
  }
});

test('in a fixture, each unit gets its own verdict, and its node-ID back', async () => {
  for (const device of ['sick-tmm88a', 'siko-ik360-2']) {
    let sensors, before;
    const prepare = (rig) => ([sensors, before] = [rig.sensors, rig.sensors.map(lookInside)]);
    const units = [[], ['event-timer-stops-at-wrap'], ['store-sometimes-lost=3'], ['dies-later'], []];
    const record = await simulateSoak(device, 15, { units, prepare });
    expect(
      record.units.map(({ verdict }) => verdict),
      device,
    ).to.eql(['pass', 'fail', 'fail', 'fail', 'pass']);
    for (const slot of [0, 1, 4]) expect(changesInside(before[slot], lookInside(sensors[slot]))).to.eql([]);
  }
});

test('what the bench or the permissions leave out is named, and nothing is stored', async () => {
  let sensor;
  const adapt = (rig) => ((sensor = rig.sensors[0]), { ...rig, power: undefined, table: undefined });
  const record = await simulateSoak('sick-tmm88a', 3, { adapt, allowed: new Set(), loadsBus: false });
  expect(idsWith(record, 'skipped')).to.eql(['soak-angle', 'soak-bus-load', 'soak-store', 'soak-power-on']);
  expect(record.units[0].soak.notShown.join()).to.include('--bus-load').and.include('--allow flash');
  expect([exitCodeOf(record), sensor.storage.writeCount]).to.eql([0, 0]);
});

test('regress compares the rates of two soaks', async () => {
  const soakOf = async (minutes, ...faults) => ({
    name: 'soak',
    record: await simulateSoak('sick-tmm88a', minutes, { faults }),
  });
  const [sound, brief] = [await soakOf(20), await soakOf(1)];
  const [seldom, often] = [await soakOf(20, 'store-sometimes-lost=20'), await soakOf(20, 'store-sometimes-lost=3')];
  const kinds = (...runs) =>
    regress(runs)
      .changes.filter(({ id }) => id === 'soak-store')
      .map(({ kind }) => kind);
  expect([
    kinds(sound, sound),
    kinds(sound, seldom),
    kinds(seldom, often),
    kinds(seldom, brief),
    kinds(often, sound),
  ]).to.eql([[], ['newly-failing'], ['less-steady'], ['no-verdict'], ['newly-passing']]);
});

test('the record is on disk while it runs, and Ctrl-C gives a report', async () => {
  const soak = start(['soak', '--duration', '100h', '--out', 'out']);
  const isRunning = () => existsSync(join(soak.cwd, 'out', 'run.json')) && recordIn(soak.cwd, 'out').benchSeconds > 60;
  await until(isRunning, 'a minute of the soak');
  soak.child.kill('SIGINT');
  const { code, stdout } = await soak.ended;
  expect([code, recordIn(soak.cwd, 'out').interrupted]).to.eql([3, true]);
  expect(stdout).to.include('at most 200 flash writes').and.include('The sensor is restored');
  expect(readFileSync(join(soak.cwd, 'out', 'report.html'), 'utf8'))
    .to.include('Timeline')
    .and.include('cannot show');
  expect((await tiltbench(['regress', 'out', 'out'], { cwd: soak.cwd })).code).to.equal(0);
});
