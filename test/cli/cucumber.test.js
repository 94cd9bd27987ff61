// The habits of cucumber's users, in plain cucumber-js and in "tiltbench run".
import { spawnSync } from 'node:child_process';
import { mkdirSync, readFileSync, utimesSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { recordIn, tiltbench } from '../support/cli.js';
import { ROOT, scratch } from '../support/tools.js';

const ABORTS = 'features/sdo/aborts.feature';
const linesOf = (file) => readFileSync(resolve(ROOT, file), 'utf8').split('\n');
const LINE = 1 + linesOf(ABORTS).findIndex((line) => line.includes('Scenario: Writing a measured value'));

const cucumber = (...args) =>
  spawnSync(process.execPath, [join(ROOT, 'node_modules/@cucumber/cucumber/bin/cucumber.js'), ...args], {
    cwd: ROOT,
    encoding: 'utf8',
    maxBuffer: 2 ** 26,
  });

function folderWith(files) {
  const cwd = scratch();
  mkdirSync(join(cwd, 'own'));
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, 'own', name), text);
  return cwd;
}
const feature = (...steps) =>
  `@own\nFeature: Own\n  @id:own\n  Scenario: Own\n${steps.map((step) => `    ${step}\n`).join('')}`;

async function ran(args, cwd = scratch()) {
  const { code, output } = await tiltbench(['run', ...args, '--out', 'out'], { cwd });
  expect(code, output).to.be.below(2);
  return recordIn(cwd, 'out')
    .units[0].checks.filter(({ location }) => location)
    .map(({ id, verdict }) => `${id} ${verdict}`);
}

test('FILE:LINE and --name pick scenarios', async () => {
  for (const args of [[`${ABORTS}:${LINE}`], ['--name', 'Writing a measured value'], [ABORTS, '--name', 'measured']]) {
    expect(cucumber(...args).stdout, args.join(' ')).to.include('1 scenario (1 passed)');
    expect(await ran(args)).to.eql(['sdo-write-measurement pass']);
  }
  for (const [args, message] of [
    [[`${ABORTS}:${LINE + 1}`], `Did you mean line ${LINE}?`],
    [['features/none.feature'], 'no such file'],
    [['--name', '(open'], 'regular expression'],
    [['--name', 'no such title'], 'No check matches "no such title"'],
  ]) {
    const { code, stderr } = await tiltbench(['run', ...args]);
    expect([code, stderr.includes(message)], stderr).to.eql([2, true]);
  }
});

test('a line picks from a file that was saved as UTF-16, and the steps of a table are run', async () => {
  const second =
    '  @id:table\n  Scenario: Table\n    When I write these objects:\n      | 1017h | 64h |\n    Then these objects read:\n      | object | value |\n      | 1017h | 100 |\n      | 100Ch | 7 |\n';
  const cwd = folderWith({ 'a.feature': Buffer.from(`\uFEFF${feature('Then 1001h reads 0')}${second}`, 'utf16le') });
  expect(await ran(['own/a.feature:7'], cwd)).to.eql(['table fail']);
  expect(recordIn(cwd, 'out').units[0].checks.find(({ id }) => id === 'table').expected).to.include('100Ch');
});

const TYPESCRIPT = {
  'a.feature': feature('Then the limit is 7'),
  'limit.ts': 'export enum Limit { Usual = 7 }\nexport interface Shape { a: number }\n',
  'types.d.ts': 'declare const nothing: number;\n',
  'steps.ts': `import { Bench, step, verify } from 'tiltbench';\nimport { Limit, Shape } from './limit';\n\nstep('the limit is {int}', (_: Bench, wanted: Shape['a']) => verify(wanted === Limit.Usual, '7', 'other'));\n`,
};

test("a step's location is its own file and line, also in TypeScript", () => {
  const own = join(folderWith(TYPESCRIPT), 'own');
  const { stdout, status } = cucumber(own, '--import', join(own, 'steps.ts'), '--format', 'message');
  const definitions = stdout
    .trim()
    .split('\n')
    .flatMap((line) => JSON.parse(line).stepDefinition ?? []);
  expect([status, definitions.length > 300]).to.eql([0, true]);
  for (const {
    pattern,
    sourceReference: { uri, location },
  } of definitions.filter(({ sourceReference }) => !sourceReference.uri.includes('aliases'))) {
    const text = linesOf(uri)
      .slice(location.line - 1, location.line + 1)
      .join('');
    expect(
      [uri.endsWith('.ts'), text.replaceAll('\\', '').includes(pattern.source.replaceAll('\\', ''))],
      pattern.source,
    ).to.eql([true, true]);
  }
});

test('TypeScript steps load, and of a source and its compiled copy only the newer does', async () => {
  expect(await ran(['--features', 'own', '--tags', '@own'], folderWith(TYPESCRIPT))).to.eql(['own pass']);
  for (const [older, verdict] of [
    ['steps.mjs', 'pass'],
    ['steps.ts', 'fail'],
  ]) {
    const cwd = folderWith({
      ...TYPESCRIPT,
      'steps.mjs':
        "import { step, verify } from 'tiltbench';\nstep('the limit is {int}', (_, __) => verify(false, 'a', 'b'));\n",
    });
    utimesSync(join(cwd, 'own', older), 1000, 1000);
    expect(await ran(['--features', 'own', '--tags', '@own'], cwd)).to.eql([`own ${verdict}`]);
  }
  const { code, stderr } = await tiltbench(['run', '--features', 'own'], {
    cwd: folderWith({ ...TYPESCRIPT, 'steps.ts': '\nconst = ;' }),
  });
  expect([code, /steps\.ts.*2:7/.test(stderr)], stderr).to.eql([2, true]);
});

test('each undefined step gets the nearest wordings, before the bus is opened', async () => {
  const nearest = {
    'the tabel is at 12': 'the table is at {angle}',
    '1017h should be 100': '{object} reads {value}',
    'the x axis reads 12°': 'the longitudinal axis reads {angle}',
    'the heartbeat comes every 100 ms': 'the heartbeat comes every {int} ms, over {int} periods',
  };
  const cwd = folderWith({ 'a.feature': feature(...Object.keys(nearest).map((text) => `Then ${text}`)) });
  const { code, stderr } = await tiltbench(
    ['run', 'own', '--device', 'sick-tmm88a', '--bus', `slcan:${join(cwd, 'absent')}`],
    { cwd },
  );
  expect([code, stderr.includes('a.feature:5:')], stderr).to.eql([2, true]);
  for (const output of [stderr, cucumber(join(cwd, 'own')).stderr])
    expect([...output.matchAll(/Did you mean.*\n +(.*)/g)].map(([, wording]) => wording)).to.eql(
      Object.values(nearest),
    );
});

test('a figure is judged by its id, and an id that was not measured is an error', async () => {
  const verdictOf = async (step) => {
    const cwd = folderWith({ 'a.feature': feature('When I sweep the longitudinal axis up and down', `Then ${step}`) });
    await tiltbench(['run', 'own', '--device', 'kuebler-in88-2d', '--fault', 'hysteresis=0.2', '--out', 'out'], {
      cwd,
    });
    return recordIn(cwd, 'out').units[0].checks.find(({ id }) => id === 'own').verdict;
  };
  for (const [step, verdict] of [
    ['the figure "accuracy.x.hysteresis" is within its limit', 'pass'],
    ['the figure "accuracy.*.hysteresis" is at most 0.1°', 'fail'],
    ['the figure "accuracy.x.hysteresis" is at most 0.3 ms', 'error'],
    ['the figure "accuracy.y.hysteresis" is within its limit', 'error'],
  ])
    expect(await verdictOf(step), step).to.equal(verdict);
});

test('every wording that the features of the releases use has exactly one definition', async () => {
  const steps = linesOf('test/fixtures/released-steps.txt').filter(Boolean);
  const cwd = folderWith({ 'a.feature': feature(...steps.map((step) => `* ${step}`)) });
  const { code, stderr } = await tiltbench(['checks', '--features', 'own', '--tags', '@own'], { cwd });
  expect([steps.length, code, stderr]).to.eql([506, 0, '']);
});

test('an alias judges the figures of the latest measurement', async () => {
  const steps = [
    'When I sweep the lateral axis up and down',
    'And I sweep the longitudinal axis up and down',
    'Then its largest error is judged',
  ];
  const cwd = folderWith({ 'a.feature': feature(...steps) });
  for (const [fault, verdict] of [
    ['lateral-gain-error=3', 'pass'],
    ['gain-error=3', 'fail'],
  ]) {
    const { code } = await tiltbench(['run', 'own', '--device', 'kuebler-in88-2d', '--fault', fault], { cwd });
    expect(code, fault).to.equal(Number(verdict === 'fail'));
  }
});

test("a mistake in a scenario is never a pass, and never the sensor's failure", async () => {
  for (const [steps, verdict] of [
    [['When I write 65536 to 1017h', 'Then 1017h reads 0'], 'error'],
    [['When I try to write 100000 to 1017h', 'Then it is refused'], 'error'],
    [['When I send the NMT command stop', 'Then the sensor is operational'], 'fail'],
    [['Given the sensor is stopped', 'Then the sensor is stopped'], 'pass'],
  ]) {
    const cwd = folderWith({ 'a.feature': feature(...steps) });
    await tiltbench(['run', 'own', '--out', 'out'], { cwd });
    expect(recordIn(cwd, 'out').units[0].checks.find(({ id }) => id === 'own').verdict, steps[0]).to.equal(verdict);
  }
  const { stdout } = await tiltbench(['run', 'own'], {
    cwd: folderWith({ 'a.feature': feature('When I write 1 to 1071h', 'Then 1071h reads 1') }),
  });
  expect(stdout).to.include('Your scenario at own/a.feature:4 was skipped: this model has no 1071h');
});

test('repeated tags must all match', async () => {
  expect(await ran(['-t', '@id:sdo-write-measurement or @nmt', '--tags', '@sdo'])).to.eql([
    'sdo-write-measurement pass',
  ]);
});

test('a required latency is judged with the delivered filter, also under a preset', async () => {
  const cwd = folderWith({ 'needs.yaml': 'format: 1\nrequire:\n  latency.motion: 220\n' });
  const args = ['--device', 'siko-ik360-2', '-t', '@id:latency-motion', '--limits', 'own/needs.yaml'];
  expect(await ran([...args, '--preset', 'like-settings'], cwd)).to.eql(['latency-motion fail']);
});

test('the summary of a run fits one screen', async () => {
  for (const args of [[], ['--device', 'posital-ags015', '--fault', 'slope-sign-reversed']]) {
    const { stdout } = await tiltbench(['run', ...args]);
    expect(stdout.trimEnd().split('\n\n').at(-1).split('\n').length, stdout).to.be.at.most(24);
  }
});
