import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { expect } from 'chai';
import { recordIn, tiltbench } from '../support/cli.js';
import { checkIn, figureIn, idsWith } from '../support/sim.js';
import { fileWith, fixture, needs, needsVendorFiles, ROOT, scratch, VENDOR_EDS } from '../support/tools.js';

const ONE_CHECK = ['--tags', '@id:sdo-write-read-only'];
const example = (name) => join(ROOT, 'examples', name);

describe('commands', { concurrency: 2 }, () => {
  test('a failure is shown with its frames, exits 1, and is in every report', async () => {
    const { code, stdout, cwd } = await tiltbench([
      'run',
      ...ONE_CHECK,
      '--fault',
      'read-only-write-confirmed',
      '--out',
      'out',
    ]);
    const read = (name) => readFileSync(join(cwd, 'out', name), 'utf8');
    expect(code).to.equal(1);
    expect(stdout).to.match(
      /✗ .*CiA 301; SICK TMS\/TMM §.*\n {2}expected {2}abort 06010002h.*\n {2}got {7}the write was confirmed\n[^]* 60A {2}23 00 10 00/,
    );
    expect(stdout).to.not.include('\x1b');
    expect(read('junit.xml')).to.include('failures="1"').and.include('06010002h');
    expect(read('report.html')).to.include('SIMULATED').and.include('the write was confirmed');
    const [name] = readdirSync(join(cwd, 'out', 'allure-results')).filter((file) => file.endsWith('-result.json'));
    const { status, attachments } = JSON.parse(read(`allure-results/${name}`));
    expect(status).to.equal('failed');
    expect(read(`allure-results/${attachments[0].source}`)).to.include('60A#23001000');
  });

  test('a record is never overwritten, and report writes the same pages again', async () => {
    const { cwd, code } = await tiltbench(['run', ...ONE_CHECK, '--out', 'out']);
    const page = readFileSync(join(cwd, 'out', 'report.html'), 'utf8');
    rmSync(join(cwd, 'out', 'report.html'));
    const codes = [
      (await tiltbench(['run', ...ONE_CHECK, '--out', 'out'], { cwd })).code,
      (await tiltbench(['report', 'out'], { cwd })).code,
    ];
    expect([code, ...codes]).to.eql([0, 2, 0]);
    expect(readFileSync(join(cwd, 'out', 'report.html'), 'utf8')).to.equal(page);
  });

  const folderWith = (record) => join(fileWith('run.json', record), '..');
  const released = JSON.parse(readFileSync(fixture('format-1/run/run.json'), 'utf8'));
  const BAD_USAGE = [
    [['run', '--device', 'sick-tmm88'], 2, /Unknown model.*Did you mean/],
    [['run', '--tags', '@nothing'], 2, /No check matches/],
    [['run', '--tags', '@sdo and'], 2, /tag expression/],
    [['run', '--fault', 'noise=loud'], 2, /takes a number/],
    [['run', '--variant', 'sdo-slwo'], 2, /Unknown variant.*Did you mean/],
    [['run', '--variant', 'random:x'], 2, /whole number as its seed/],
    [['run', '--variant', 'any-cut-off-kept'], 2, /does not apply to sick-tmm88a/],
    [['run', '--variant', 'clock-fast', '--variant', 'clock-slow'], 2, /cannot have both/],
    [['run', '--mishap', 'frames-lost=0'], 2, /mishap frames-lost/],
    [['run', '--mishap', 'wires-swapped'], 3, /CAN_H and CAN_L/],
    [['run', '--node', '200'], 2, /from 1 to 127/],
    [['run', '--colour'], 2, /unknown option/],
    [['run', '--table', 'grbl:COM1'], 2, /needs a real bus/],
    [
      ['run', '--device', fileWith('broken.yaml', 'extends: siko-ik360-2\nid: mine\nbuss: {}\n')],
      2,
      /broken\.yaml:3:.*buss/,
    ],
    [
      ['run', '--features', fileWith('own.feature', 'Feature: F\n  Scenario: S\n    Then it flies\n')],
      2,
      /own\.feature:3:.*not a known step/,
    ],
    [['run', '--device', 'sick-tmm88a', '--bus', 'socketcan:absent0'], 3, /no CAN interface absent0|only on Linux/],
    [['run', '--device', 'sick-tmm88a', '--bus', `slcan:${scratch()}/absent`], 3, /no serial port/],
    [['batch', '--device', 'sick-tmm88a'], 2, /--simulate/],
    [['report', scratch()], 2, /no run\.json/],
    [['report', folderWith('{"format": 1, "units": [')], 2, /damaged/],
    [['compare', folderWith(JSON.stringify({ ...released, format: 2 }))], 2, /format 2.*Upgrade/],
    [
      ['regress', fixture('format-1/run'), folderWith(JSON.stringify({ ...released, complete: false }))],
      2,
      /incomplete/,
    ],
    [['eds', 'check', fileWith('empty.eds', '')], 2, /empty\.eds/],
  ];
  for (const [args, wanted, message] of BAD_USAGE) {
    test(`${args[0]} says ${message}, without a stack trace`, async () => {
      const { code, stderr, cwd } = await tiltbench(args);
      expect(stderr)
        .to.match(message)
        .and.not.match(/^\s+at /m);
      expect([code, readdirSync(cwd)]).to.eql([wanted, []]);
    });
  }

  test('a mixture of variants passes and is on record, and another master exits 3 by name', async () => {
    const mixed = await tiltbench(['run', '--tags', '@sdo', '--variant', 'random:7', '--out', 'out']);
    expect(mixed.code).to.equal(0);
    expect(recordIn(mixed.cwd, 'out').units[0].variants).to.have.length.above(3);
    const { code, stdout } = await tiltbench(['run', '--tags', '@sdo', '--mishap', 'other-sync-producer=50']);
    expect(code).to.equal(3);
    expect(stdout).to.include('another master is on the bus: it sends SYNC on 080h');
  });

  test('the lists are JSON arrays with ids', async () => {
    const idsOf = async (command) => JSON.parse((await tiltbench([command, '--json'])).stdout).map(({ id }) => id);
    expect(await idsOf('devices'))
      .to.have.length(17)
      .and.include('posital-acs-180f');
    expect(await idsOf('faults')).to.include.members([
      'gain-error',
      'hysteresis',
      'noise',
      'output-delay',
      'sdo-delay',
    ]);
    expect(await idsOf('variants')).to.have.length.at.least(60);
    expect(await idsOf('mishaps')).to.have.length.at.least(30);
    expect(await idsOf('checks')).to.include.members(released.units[0].checks.map(({ id }) => id));
  });

  test("the worked example runs a user's profile, feature and steps, and can fail", async () => {
    const run = async (...more) => {
      const flags = [
        '--device',
        example('own-checks/boom-sensor.yaml'),
        '--features',
        example('own-checks'),
        '--tags',
        '@boom or @id:accuracy-x-max-error',
      ];
      return recordIn((await tiltbench(['run', ...flags, '--out', 'out', ...more])).cwd, 'out');
    };
    const healthy = await run();
    expect(idsWith(healthy, 'pass')).to.have.members(['boom-zero', 'boom-return', 'accuracy-x-max-error']);
    expect(figureIn(healthy, 'accuracy.x.max-error').limit).to.equal(0.2);
    expect(checkIn(await run('--fault', 'hysteresis=0.5'), 'boom-return').verdict).to.equal('fail');
  });

  test('the example plan accepts its lot', async () => {
    const { code, cwd, output } = await tiltbench([
      'batch',
      '--plan',
      example('plan.yaml'),
      '--simulate',
      6,
      '--out',
      'lot',
    ]);
    expect(code, output).to.equal(0);
    expect(recordIn(cwd, 'lot').lot).to.deep.include({
      id: '2026-0042',
      supplier: 'Müller Sensorik',
      missing: [],
      decision: 'accept',
    });
  });

  test('an imported profile gives the same verdicts as its EDS', async () => {
    const cwd = scratch();
    expect((await tiltbench(['eds', 'import', fixture('probe.eds'), '--out', 'probe.yaml'], { cwd })).code).to.equal(0);
    const verdicts = [];
    for (const [out, device] of Object.entries({ a: fixture('probe.eds'), b: 'probe.yaml' })) {
      expect(
        (await tiltbench(['run', '--device', device, '--tags', '@od or @sdo or @pdo', '--out', out], { cwd })).code,
      ).to.equal(0);
      verdicts.push(recordIn(cwd, out).units[0].checks.map(({ id, verdict }) => `${id} ${verdict}`));
    }
    expect(verdicts[1]).to.eql(verdicts[0]);
  });

  test(
    "a vendor's inclinometer is simulated from its EDS, and passes at least 60 checks",
    needsVendorFiles(),
    async () => {
      const { code, cwd } = await tiltbench([
        'run',
        '--device',
        join(VENDOR_EDS, 'incl_ifm_JD2xxx_v1.0.eds'),
        '--out',
        'out',
      ]);
      expect(code).to.equal(0);
      expect(idsWith(recordIn(cwd, 'out'), 'pass').length).to.be.at.least(60);
    },
  );

  test('allure renders one file without analytics, and says so where Java is missing', needs('java'), async () => {
    const { cwd } = await tiltbench(['run', ...ONE_CHECK, '--out', 'out']);
    expect((await tiltbench(['allure', 'out'], { cwd })).code).to.equal(0);
    expect(readFileSync(join(cwd, 'out', 'allure-report', 'index.html'), 'utf8')).to.not.include('googletagmanager');
    const { code, stderr } = await tiltbench(['allure', 'out'], { cwd, env: { PATH: '', JAVA_HOME: '' } });
    expect([code, stderr.includes('needs Java')]).to.eql([3, true]);
  });

  test('plain cucumber-js runs the features, and fails on a fault', async () => {
    const statusWith = (env) =>
      spawnSync('npx', ['cucumber-js', ...ONE_CHECK], { cwd: ROOT, env: { ...process.env, ...env } }).status;
    expect([statusWith({}), statusWith({ TILTBENCH_FAULT: 'read-only-write-confirmed' })]).to.eql([0, 1]);
  });
});
