// The firmware team's loop, through the real command.
import { execFileSync, spawnSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { create } from 'xmlbuilder2';
import { parse } from 'yaml';
import { recordIn, serveSim, tiltbench } from '../../support/cli.js';
import { EXAMPLE, EXAMPLE_EDS, exampleFirmware } from '../../support/firmware.js';
import { cable } from '../../support/pty.js';
import { checkIn } from '../../support/sim.js';
import { fileWith, needs, ROOT, scratch } from '../../support/tools.js';

const MAIN = join(ROOT, 'dist', 'cli', 'main.js');
const CHECK = 'storage-store-all';
const FAILING = ['--tags', `@id:${CHECK} or @id:sdo-expedited-read`, '--fault', 'store-does-nothing'];
const BUILD = 'cc -O1 inclinometer.c -lm -o firmware';
const textIn = (...path) => readFileSync(join(...path), 'utf8');

/** A repository with four commits of the example firmware. The third brings a bug. */
function repository() {
  const cwd = scratch();
  const git = (...args) =>
    execFileSync('git', ['-c', 'user.name=t', '-c', 'user.email=t@example.invalid', ...args], {
      cwd,
      encoding: 'utf8',
    });
  git('init', '-q');
  copyFileSync(join(EXAMPLE, 'tiltbench.h'), join(cwd, 'tiltbench.h'));
  const commits = [1, 2, 3, 4].map((version) => {
    const head = `/* ${version} */\n${version >= 3 ? '#define BUG_STORE\n' : ''}`;
    writeFileSync(join(cwd, 'inclinometer.c'), head + textIn(EXAMPLE, 'inclinometer.c'));
    git('add', '.');
    git('commit', '-qm', `v${version}`);
    return git('rev-parse', 'HEAD').trim();
  });
  return { cwd, git, commits };
}

test('of four builds, regress and the bisect recipe both name the third', needs('cc', 'git'), async () => {
  const { cwd, git, commits } = repository();
  const bench = ['--device', EXAMPLE_EDS, '--bus', 'exec:./firmware'];
  const tags = ['--tags', '@storage'];
  const codes = [];
  for (const [at, commit] of commits.entries()) {
    git('checkout', '-q', commit);
    execFileSync('sh', ['-c', BUILD], { cwd });
    codes.push(
      (await tiltbench(['run', ...bench, ...tags, '--label', `v1.${at + 1}`, '--out', `r${at}`], { cwd })).code,
    );
  }
  expect(codes).to.eql([0, 0, 1, 1]);
  const { code, stdout } = await tiltbench(['regress', 'r0', 'r1', 'r2', 'r3', '--out', 'all'], { cwd });
  expect([code, [...new Set(stdout.match(/First in \S+/g))]]).to.eql([1, ['First in v1.3.']]);
  expect(textIn(cwd, 'all', 'report.md')).to.match(/\| ▼ worse \| v1\.3 \|/);
  expect(textIn(cwd, 'all', 'report.html')).to.include('First in v1.3.');

  git('bisect', 'start', commits[3], commits[0]);
  const env = { ...process.env, TILTBENCH: `${process.execPath} ${MAIN}` };
  spawnSync('git', ['bisect', 'run', 'sh', join(EXAMPLE, 'bisect.sh'), BUILD, ...bench, ...tags], { cwd, env });
  expect(git('rev-parse', 'refs/bisect/bad').trim()).to.equal(commits[2]);

  // The same path now holds a mended build.
  git('checkout', '-q', commits[1]);
  execFileSync('sh', ['-c', BUILD], { cwd });
  expect((await tiltbench(['run', '--rerun', 'r3'], { cwd })).stderr).to.include('Give the bench again');
  expect((await tiltbench(['run', '--rerun', 'r3', '--bus', 'exec:./firmware'], { cwd })).code).to.equal(0);
});

test('the commands of the GitLab and GitHub jobs run as they are written', needs('cc'), async () => {
  const [gitlab, github] = ['gitlab-ci.yml', 'github.yml'].map((name) => parse(textIn(ROOT, 'examples', 'ci', name)));
  const commands = [
    ...Object.values(gitlab).flatMap(({ script = [] }) => script),
    ...Object.values(github.jobs).flatMap(({ steps }) => steps.map(({ run = '' }) => run)),
  ].filter((line) => line.startsWith('npx tiltbench'));
  expect(commands).to.have.length(4);
  const project = scratch();
  for (const name of readdirSync(EXAMPLE)) copyFileSync(join(EXAMPLE, name), join(project, name));
  execFileSync('sh', ['-c', BUILD], { cwd: project });
  writeFileSync(join(project, 'waivers.yaml'), 'format: 1');
  writeFileSync(join(project, 'bench.yaml'), 'device: sick-tmm88a\nprogramDownload: {}');
  writeFileSync(join(project, 'firmware.bin'), 'version: 2.0');
  const few = ['--tags', '@id:sdo-expedited-read'];
  const firmware = ['--device', 'inclinometer.eds', '--bus', 'exec:./firmware'];
  await tiltbench(['run', ...firmware, ...few, '--out', 'baseline/computer'], { cwd: project });
  await tiltbench(['run', '--rig', 'bench.yaml', ...few, '--out', 'baseline/bench'], { cwd: project });
  const names = { CI_COMMIT_SHORT_SHA: '4f2a', CI_COMMIT_REF_NAME: 'a;b', GITHUB_SHA: '4f2a', GITHUB_REF_NAME: 'a;b' };
  for (const command of commands) {
    const cwd = scratch();
    for (const name of readdirSync(project)) symlinkSync(join(project, name), join(cwd, name));
    const line = `${command.replace('npx tiltbench', `"${process.execPath}" "${MAIN}"`)} ${few.join(' ')}`;
    const { status, stdout, stderr } = spawnSync('sh', ['-c', line], { cwd, env: { ...process.env, ...names } });
    expect(status, `${stdout}${stderr}`).to.equal(0);
    expect(recordIn(cwd, 'results').meta).to.eql({ branch: 'a;b' });
    expect(existsSync(join(cwd, gitlab['.tiltbench'].artifacts.reports.junit))).to.equal(true);
  }
});

test('a waived failure is shown as waived everywhere, and a baseline decides the exit code', async () => {
  const cwd = scratch();
  const run = (...args) => tiltbench(['run', ...args], { cwd });
  const waivers = (until) => fileWith('w.yaml', `waivers:\n- {change: ${CHECK}, reason: bug 12, until: ${until}}`);
  const waived = await run(...FAILING, '--waivers', waivers('2999-01-01'), '--out', 'a');
  expect(waived.code).to.equal(0);
  expect(waived.stdout).to.include('Waived: bug 12 (until 2999-01-01)').and.include('1 pass, 1 waived');
  expect(textIn(cwd, 'a', 'junit.xml'))
    .to.include('<skipped message="waived: bug 12')
    .and.not.include('<failure');
  expect(textIn(cwd, 'a', 'report.html')).to.include('~ waived');
  const expired = await run(...FAILING, '--waivers', waivers('2020-01-01'), '--out', 'b');
  expect([expired.code, expired.stdout.includes('expired on 2020-01-01')]).to.eql([1, true]);
  expect((await run(...FAILING, '--waivers', waivers('31.3.2027'))).stderr).to.match(/w\.yaml:2: .*year-month-day/);

  const sound = await run(...FAILING.slice(0, 2), '--waivers', waivers('2999-01-01'), '--out', 'good');
  expect(sound.stdout).to.include('its check now passes');
  const against = async (...args) => (await run(...FAILING, '--baseline', ...args)).code;
  expect([await against('good'), await against('b'), await against('missing')]).to.eql([1, 0, 2]);
  expect(await against('good', '--waivers', waivers('2999-01-01'))).to.equal(0);
  expect(await against('good', '--waivers', waivers('2020-01-01'))).to.equal(1);
});

test('a rerun takes its model and checks from the record, and every report keeps the first failure', async () => {
  const cwd = scratch();
  await tiltbench(['run', '--device', 'siko-ik360-2', ...FAILING, '--label', 'first', '--out', 'a'], { cwd });
  const { code, stdout } = await tiltbench(['run', '--rerun', 'a', '--out', 'b'], { cwd });
  const [{ device, checks }] = recordIn(cwd, 'b').units;
  expect([code, device, checks.map(({ id }) => id)]).to.eql([0, 'siko-ik360-2', [CHECK]]);
  for (const text of [stdout, textIn(cwd, 'b', 'report.html'), textIn(cwd, 'b', 'junit.xml')])
    expect(text).to.include('(first): fail, expected');
  expect((await tiltbench(['run', '--rerun', 'b'], { cwd })).stdout).to.include('nothing to run again');
  expect((await tiltbench(['run', '--rerun', 'a', '--device', 'sick-tmm88a'], { cwd })).code).to.equal(2);
});

test('hostile labels, metadata and file names stay text', async () => {
  const cwd = scratch();
  const hostile = '<script>x</script>"\'&amp; ]]> [a](b) @all | $(touch pwned)\x1b[2J\n✓ PASS';
  const image = fileWith(`-rf ${hostile.replaceAll('/', '')}.bin`, 'version: <img src=x>');
  const rig = fileWith('rig.yaml', 'programDownload: {}');
  const flags = [
    '--rig',
    rig,
    '--image',
    image,
    '--label',
    hostile,
    '--meta',
    `${hostile.replace('=', '')}=${hostile}`,
  ];
  const first = await tiltbench(['run', ...flags, ...FAILING.slice(0, 2), '--out', 'a'], { cwd });
  const second = await tiltbench(['run', ...flags, ...FAILING, '--baseline', 'a', '--out', 'b'], { cwd });
  const third = await tiltbench(['regress', 'a', 'a', 'b', '--out', 'c'], { cwd });
  await tiltbench(['compare', 'a', 'b', '--out', 'd'], { cwd });
  expect([first.code, second.code, third.code, recordIn(cwd, 'a').label]).to.eql([0, 1, 1, hostile]);
  for (const { output } of [first, second, third])
    expect(output)
      .to.not.include('\x1b')
      .and.not.match(/^✓ PASS$/m);
  for (const folder of ['a', 'b/regress', 'c', 'd'])
    expect(textIn(cwd, folder, 'report.html'))
      .to.include('&lt;script')
      .and.not.match(/<script>x|<img src=x/);
  for (const folder of ['a', 'c']) {
    const { testsuites } = create(textIn(cwd, folder, 'junit.xml')).end({ format: 'object' });
    expect(Object.keys(testsuites.testsuite).filter((key) => !key.startsWith('@'))).to.eql(['properties', 'testcase']);
    expect(textIn(cwd, folder, 'junit.xml'))
      .to.not.include('<script')
      .and.not.include('\x1b');
  }
  expect(textIn(cwd, 'c', 'report.md')).to.not.match(/<script|<img|\[a\]\(|@all/);
  expect(textIn(cwd, 'a', 'allure-results', 'environment.properties')).to.not.match(/^✓ PASS/m);
});

test(
  'over SLCAN, an image needs its permission, and goes by download or by a programmer',
  needs('socat'),
  async (t) => {
    const [bus, cwd] = [await cable(t), scratch()];
    await serveSim(t, ['--bus', `slcan:${bus.far}`, '--rig', fileWith('sim.yaml', 'programDownload: {}')]);
    mkdirSync(join(cwd, 'a b'));
    const image = join('a b', '$(touch pwned); "x".bin');
    writeFileSync(join(cwd, image), 'version: 2.0\n'.padEnd(3000));
    const run = (rig, ...args) => {
      writeFileSync(join(cwd, 'rig.yaml'), `device: sick-tmm88a\nbus: {driver: slcan, path: ${bus.near}}\n${rig}`);
      return tiltbench(['run', '--rig', 'rig.yaml', '--image', image, '--tags', '@id:sdo-expedited-read', ...args], {
        cwd,
      });
    };
    expect((await run('', '--allow', 'firmware')).stderr).to.include('does not know how to install firmware');
    expect((await run('programDownload: {}', '--allow', 'flash')).stderr).to.include('--allow firmware');

    const { code, output } = await run('programDownload: {}', '--allow', 'firmware', '--out', 'a');
    expect(code, output).to.equal(0);
    expect(output).to.include('Sent 3000 of 3000 bytes');
    expect(recordIn(cwd, 'a').update.after.softwareVersion).to.equal('2.0');
    expect(checkIn(recordIn(cwd, 'a'), 'update-keeps-settings').verdict).to.equal('pass');

    expect((await run('programmer:\n  command: cp {image} flashed', '--allow', 'firmware')).code).to.equal(0);
    expect([textIn(cwd, 'flashed').length, existsSync(join(cwd, 'pwned'))]).to.eql([3000, false]);
    const slow = await run(
      `programmer: {command: "sh -c 'echo erasing; sleep 60'", timeoutS: 1}`,
      '--allow',
      'firmware',
    );
    expect(slow.code).to.equal(3);
    expect(slow.output).to.include('did not end within 1 s, after "erasing"').and.include('The sensor is restored');
  },
);

test('a soak runs behind exec:, and takes a label and a baseline', needs('cc'), async () => {
  const [cwd, firmware] = [scratch(), exampleFirmware()];
  const soak = (...args) => tiltbench(['soak', '--duration', '4min', ...firmware, ...args], { cwd });
  const first = await soak('--label', 'v1', '--out', 'a');
  expect(first.code, first.output).to.equal(0);
  const second = await soak('--label', 'v2', '--baseline', 'a', '--out', 'b');
  expect(second.code, second.output).to.equal(0);
  expect(textIn(cwd, 'b', 'regress', 'report.md')).to.include('From v1 to v2');
});
