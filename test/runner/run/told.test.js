// What a run tells the person at the bench.
import { execFileSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { describeClaim } from '../../../dist/reports/claims.js';
import { whereAndHow } from '../../../dist/reports/failures.js';
import { describeSkips } from '../../../dist/reports/skips.js';
import { patch } from '../../../dist/rigs/simulator/faults/fault.js';
import { simulateRun } from '../../../dist/runner/run/simulate.js';
import { tiltbench } from '../../support/cli.js';
import { checkIn, profileOf, simulate, simulateChanged, suite } from '../../support/sim.js';
import { ROOT, scratch } from '../../support/tools.js';

test('a COB-ID is shown in hexadecimal, in the message and in the frames', async () => {
  const record = await simulateChanged('sick-tms88a', ['od-delivery-settings'], ({ dictionary }) =>
    dictionary.flash.set(0x100500, 0x81),
  );
  const { message, frames } = checkIn(record, 'od-delivery-settings');
  expect(message).to.include('1005h:00 is 081h, not 080h');
  expect(frames.join()).to.include('1005h:00 = 080h');
});

test('a delay is never negative, where the adapter stamps a request later than its reply', async () => {
  const prepare = ({ bus }) =>
    patch(bus, 'emit', (healthy, frame) => healthy({ ...frame, timeMs: frame.timeMs + (frame.sent ? 2 : 0) }));
  const [{ measurements, series }] = (await simulate('sick-tms88a', ['latency-sdo'], { prepare })).units;
  const delaysMs = [...measurements.map(({ value }) => value), ...series.flatMap(({ rows }) => rows.flat())];
  expect(delaysMs).to.have.length.above(100);
  expect(Math.min(...delaysMs)).to.equal(0);
});

test('a failure shows the write, the wrong reading, its scenario, and a command that fails again', async () => {
  const args = ['--device', 'siko-ik360-2', '--fault', 'preset-unsigned', '--tags', '@id:profile-preset-negative'];
  const folder = join(scratch(), 'out');
  const { stdout } = await tiltbench(['run', ...args, '--out', folder]);
  // -23.7° is F6BEh in steps of 0.01°, and the sensor reads about +23.7°.
  expect(stdout).to.match(/2B 12 60 00 BE F6 00 00[^]*SDO value 6010h:00 = 23\d\d/);
  const [, file, line] = /^ {2}(features\/\S+):(\d+)$/m.exec(stdout);
  const above = readFileSync(join(ROOT, file), 'utf8').split('\n').slice(0, Number(line));
  expect(above.findLast((text) => text.includes('@id:'))).to.include('@id:profile-preset-negative');
  const again = `Run it again: tiltbench run ${args.join(' ')}`;
  expect(stdout).to.include(again);
  for (const name of ['report.html', 'junit.xml'])
    expect(readFileSync(join(folder, name), 'utf8'))
      .to.include(again)
      .and.match(/attempt/i);
});

test('the command keeps an argument as one word, whatever it holds', () => {
  const words = ['my rig.yaml', "it's $(here) `now`", 'a"b;c\\'];
  const [line] = whereAndHow({ id: 'x' }, { arguments: words });
  const script = line.replace('Run it again: tiltbench run', "printf '%s\\n'");
  expect(execFileSync('sh', ['-c', script], { encoding: 'utf8' })).to.equal(`${words.join('\n')}\n`);
});

test('a claim says how many of its checks ran', async () => {
  const claim = (await simulate('sick-tms88a', ['sdo-one-reply'])).units[0].claims.find(({ id }) => id === 'protocol');
  expect(describeClaim(claim)).to.match(/Protocol: proven \(1 of \d{3} checks ran, \d{3} not selected\)/);
});

test('skips are grouped by reason, with what would enable them', async () => {
  const profile = structuredClone(profileOf('sick-tms88a'));
  profile.objects.get(0x100d00).neverWrite = true;
  profile.objects.get(0x100c00).neverWrite = true;
  const selection = { tags: '@emcy or @guarding or @storage', family: 'sick' };
  const prepare = (rig) => (rig.stimulus = undefined);
  const record = await simulateRun(profile, suite, selection, { prepare, allowed: new Set() });
  expect(describeSkips(record.units[0].checks).join('\n'))
    .to.match(/\d+ checks: this check writes flash; run with --allow flash/)
    .and.match(/\d+ checks: 100Ch:00 is never written, since the profile marks it neverWrite; remove that mark/)
    .and.match(/\d\d checks: tiltbench cannot cause an error in this sensor; that needs life guarding/);
});

test('two scenarios with one title on one line of two files are both run', async () => {
  const folder = scratch();
  for (const [name, value] of [
    ['a', 0],
    ['b', 5],
  ])
    writeFileSync(
      join(folder, `${name}.feature`),
      `@mine\nFeature: F\n  Scenario: Same\n    Then 1017h reads ${value}\n`,
    );
  const { code, stdout } = await tiltbench(['run', '--features', folder, '--tags', '@mine']);
  expect([code, /b\.feature:3\n.*--tags @mine/.test(stdout)]).to.eql([1, true]);
});
