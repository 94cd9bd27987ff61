// What users stored with a release must open in every later one. These fixtures are never edited.
import { cpSync, existsSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { rigFileOf } from '../../dist/cli/support/rig.js';
import { loadRegressOptions } from '../../dist/cli/support/waivers-file.js';
import { loadProfile, readRecord } from '../../dist/index.js';
import { writeReports } from '../../dist/reports/write.js';
import { loadPlan } from '../../dist/runner/batch/plan.js';
import { readJournal } from '../../dist/lab/custody/journal.js';
import { loadLimits } from '../../dist/lab/limits-file.js';
import { recordIn, tiltbench } from '../support/cli.js';
import { fixture, scratch } from '../support/tools.js';

const stored = (name) => fixture(`format-1/${name}`);

test('format 1: a record opens whole, and its reports can be written', () => {
  expect(readRecord(stored('run'))).to.eql(recordIn(stored('run')));
  expect(existsSync(writeReports(scratch(), readRecord(stored('run'))))).to.equal(true);
});

test('format 1: a lot opens whole, and can be resumed', async () => {
  const folder = join(scratch(), 'lot');
  cpSync(stored('lot'), folder, { recursive: true });
  expect(readRecord(folder)).to.eql(recordIn(folder));
  expect((await tiltbench(['batch', '--resume', folder])).code).to.equal(1);
  expect(readRecord(folder).units.map(({ verdict }) => verdict)).to.eql(['pass', 'fail']);
});

test('format 1: a journal, profile, rig, plan, limits and waivers file open', () => {
  expect(readJournal(stored('journal.json')).data.units[0]).to.deep.include({
    serial: 1001,
    home: { nodeId: 1, bitRate: 125000 },
  });
  expect(loadProfile(stored('profile.yaml')).accuracy.bands[0].limitDeg).to.equal(0.2);
  expect(rigFileOf({ rig: stored('rig.yaml') }).table.axes.x.maxDeg).to.equal(88);
  expect(loadPlan(stored('plan.yaml')).lot).to.equal('2026-0042');
  expect(loadLimits(stored('limits.yaml')).measurements['latency.motion']).to.equal(250);
  expect(loadRegressOptions(stored('waivers.yaml'), []).waivers).to.have.length(2);
});
