// What users stored with a release must open in every later one. These fixtures are never edited.
import { cpSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { rigFileOf } from '../../dist/bench/setup.js';
import { loadRegressOptions } from '../../dist/cli/support/waivers-file.js';
import { loadProfile, readRecord } from '../../dist/index.js';
import { auditJunit } from '../../dist/reports/audit/junit.js';
import { auditPage } from '../../dist/reports/audit/page.js';
import { writeReports } from '../../dist/reports/write.js';
import { loadPlan } from '../../dist/runner/batch/plan.js';
import { journalText, readJournal } from '../../dist/lab/restore/journal.js';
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
  expect(readJournal(stored('journal.json')).data.units[0].baseline).to.deep.include({
    identity: { serial: 1001 },
    location: { nodeId: 1, bitRate: 125000 },
  });
  expect(loadProfile(stored('profile.yaml')).accuracy.bands[0].limitDeg).to.equal(0.2);
  expect(rigFileOf({ rig: stored('rig.yaml') }).table.axes.x.maxDeg).to.equal(88);
  expect(loadPlan(stored('plan.yaml')).lot).to.equal('2026-0042');
  expect(loadLimits(stored('limits.yaml')).measurements['latency.motion']).to.equal(250);
  expect(loadRegressOptions(stored('waivers.yaml'), []).waivers).to.have.length(2);
});

const later = (name) => fixture(`release-93b0d32/${name}`);

test('release 93b0d32: a run opens whole, and its reports can be written', () => {
  expect(readRecord(later('run'))).to.eql(recordIn(later('run')));
  expect(readFileSync(writeReports(scratch(), readRecord(later('run'))), 'utf8')).to.include('profile-preset-negative');
});

test('release 93b0d32: a sampled lot with a retest opens whole, and can be resumed', async () => {
  const folder = join(scratch(), 'lot');
  cpSync(later('lot'), folder, { recursive: true });
  const tests = ({ units }) => units.map(({ label, attempt, verdict }) => [label, attempt, verdict]);
  expect(readRecord(folder)).to.eql(recordIn(folder));
  expect((await tiltbench(['batch', '--resume', folder])).code).to.be.below(2);
  expect(tests(readRecord(folder))).to.eql(tests(recordIn(later('lot'))));
  expect(readRecord(folder).lot.drawn).to.eql(['1003', '1005', '1007']);
});

test('release 93b0d32: a journal, a plan, an audit and a rig file with instruments open', async () => {
  const json = (name) => JSON.parse(readFileSync(later(name), 'utf8'));
  const [{ asFound, stored: flash }] = json('journal.json').units;
  const [{ baseline }] = JSON.parse(journalText(readJournal(later('journal.json')).data)).units;
  expect([baseline.ram, baseline.flash]).to.eql([asFound, flash]);
  expect(loadPlan(later('plan.yaml')).rule).to.include({ sampleSize: 3, seed: 5 });
  expect(await auditPage(json('audit.json'))).to.include('errors on the wire');
  expect(auditJunit(json('audit.json'))).to.include('node 1');
  expect(rigFileOf({ rig: later('rig.yaml') })).to.nested.include({
    'reference.instrument.axes.x.reversed': true,
    'thermometer.accuracyC': 0.3,
    'chamber.maxC': 70,
  });
});
