// The buyer's question, from simulated runs to the command's output.
import { mkdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { parse } from 'csv-parse/sync';
import { readWishes } from '../../../dist/cli/compare.js';
import { DEFAULT_LIMITS } from '../../../dist/lab/limits.js';
import { kindsNamedBy } from '../../../dist/record/requirements/figure-kinds.js';
import { readRecord, writeRecord } from '../../../dist/record/store.js';
import { choose } from '../../../dist/reports/compare/choice.js';
import { recommend } from '../../../dist/reports/compare/choice-words.js';
import { contendersOf, leadersOf } from '../../../dist/reports/compare/contenders.js';
import { comparisonPage } from '../../../dist/reports/compare/page.js';
import { summarise } from '../../../dist/reports/compare/summary.js';
import { recordIn, tiltbench } from '../../support/cli.js';
import { checkIn, figureIn, simulate } from '../../support/sim.js';
import { fileWith, fixture, savedForms, scratch } from '../../support/tools.js';

const SWEEPS = ['accuracy-x-max-error', 'accuracy-y-max-error'];
const fileOf = (text) => fileWith('requirements.yaml', `format: 1\n${text}\n`);
const field = (records) => contendersOf(Object.entries(records).map(([name, record]) => ({ name, record })));
const choice = (records, text) => choose(field(records), readWishes(fileOf(text)));
const statuses = (records, text) => choice(records, text).candidates.map(({ status }) => status);

test('a lateral gain error is never best at accuracy, and fails a requirement that a sound sensor meets', async () => {
  for (const likeSettings of [false, true]) {
    const siko = await simulate('siko-ik360-2', SWEEPS, { faults: ['lateral-gain-error=2.5'], likeSettings });
    const records = { siko, kuebler: await simulate('kuebler-in88-2d', SWEEPS, { likeSettings }) };
    expect(leadersOf(field(records), 'accuracy.*.max-error').leaders.map(({ contender }) => contender.name)).to.eql([
      'kuebler',
    ]);
    expect(summarise(field(records)).join()).to.include('Largest error: Kübler IN88 (two axes) is lowest');
    expect(statuses(records, 'require: { accuracy.*.max-error: 0.15 }')).to.eql(['fails', 'meets']);
    expect(statuses(records, 'require: { accuracy.*.max-error: 0.15, latency.motion: 300 }')).to.eql([
      'fails',
      'not-measured',
    ]);
  }
});

test('one axis does not stand for two, nor a narrow sweep for a wide range, nor a figure in its guard band for a verdict', async () => {
  const [half, single] = [
    await simulate('siko-ik360-2', SWEEPS.slice(0, 1)),
    await simulate('siko-ik360-1', SWEEPS.slice(0, 1)),
  ];
  expect(statuses({ half, single }, 'require: { accuracy.*.max-error: 0.5 }')).to.eql(['not-measured', 'meets']);
  expect(statuses({ half, single }, 'require: { accuracy.y.max-error: 0.5 }')).to.eql(['not-measured', 'fails']);
  const { value, uncertainty } = figureIn(single, 'accuracy.x.max-error');
  const at = (share, more = '') =>
    statuses({ single }, `${more}require: { accuracy.x.max-error: ${value + share * uncertainty} }`)[0];
  expect([at(-1.1), at(-0.9), at(0.9), at(1.1), at(0.1, 'decision: simple\n')]).to.eql([
    'fails',
    'not-measured',
    'not-measured',
    'meets',
    'meets',
  ]);
  const narrow = await simulate('kuebler-in88-2d', SWEEPS, { limits: { ...DEFAULT_LIMITS, spanDeg: 14 } });
  const forRange = (deg) => statuses({ narrow }, `require: { accuracy.*.max-error: 0.2, range.*: ${deg} }`)[0];
  expect([forRange(10), forRange(60), forRange(88)]).to.eql(['meets', 'not-measured', 'fails']);
});

test('capabilities and claims are required as figures are, also of a record of the first release', async () => {
  const checks = '@id:lss-switch-global or @id:accuracy-x-max-error';
  const records = {
    sick: await simulate('sick-tmm88a', checks),
    siko: await simulate('siko-ik360-2', checks),
    old: readRecord(fixture('format-1/run')),
  };
  expect(statuses(records, 'require: { capability.lss: yes }').slice(0, 2)).to.eql(['meets', 'fails']);
  expect(statuses(records, 'require: { claim.accuracy.x: proven }')).to.eql(['meets', 'not-measured', 'not-measured']);
  expect(statuses(records, 'require: { claim.accuracy.x: screened }').slice(0, 2)).to.eql(['meets', 'meets']);
});

test('latency is required as delivered, also where a run had like settings', async () => {
  const like = await simulate('siko-ik360-2', ['latency-motion'], { likeSettings: true });
  expect(figureIn(like, 'latency.motion').value).to.be.below(20);
  expect([100, 300].map((limitMs) => statuses({ like }, `require: { latency.motion: ${limitMs} }`)[0])).to.eql([
    'fails',
    'meets',
  ]);
});

test('planted drift and sensitivity to vibration are recovered, and change the recommendation', async () => {
  const run = (device, faults) => simulate(device, ['accuracy-temperature', 'accuracy-vibration'], { faults });
  const [sound, other] = [await run('siko-ik360-2'), await run('sick-tmm88a')];
  const [drifting, rectifying] = [
    await run('siko-ik360-2', ['temperature-drift=0.02']),
    await run('siko-ik360-2', ['vibration-rectification=0.4']),
  ];
  for (const id of ['accuracy.x.temperature-drift', 'accuracy.y.temperature-drift']) {
    const [before, after] = [figureIn(sound, id), figureIn(drifting, id)];
    expect(after.value - before.value).to.be.closeTo(0.02, Math.hypot(before.uncertainty, after.uncertainty));
  }
  for (const record of [rectifying, await run('kuebler-in88-2d', ['vibration-rectification=0.4'])])
    for (const id of ['vibration.x.shift', 'vibration.x.filter.slow.shift']) {
      const { value, uncertainty } = figureIn(record, id);
      expect([Math.abs(value - 0.4) <= uncertainty, uncertainty < 0.1], `${id}: ${value} ± ${uncertainty}`).to.eql([
        true,
        true,
      ]);
    }
  const text =
    'require: { accuracy.*.temperature-drift: 0.01, vibration.x.shift: 0.2 }\nprices: { siko-ik360-2: 100, sick-tmm88a: 200 }';
  const first = (siko) => choice({ siko, other }, text).ranking.places[0].contender.name;
  expect([first(sound), first(drifting), first(rectifying)]).to.eql(['siko', 'other', 'other']);
  // 83 Hz is sampled at 80 Hz, and passes a filter of 2 Hz as 3 Hz. 19 Hz does not.
  const { rows, labels } = other.units[0].series.find(({ id }) => id === 'vibration.x');
  const scatterAt = (hz) =>
    rows.find((row, place) => labels[place] === 'delivered' && row[0] === hz && row[1] === 100)[4];
  expect(scatterAt(83)).to.be.above(50 * scatterAt(19));
});

test('the ranking shows its arithmetic, and says when it rests on the uncertainty or on the weights', () => {
  const template = readRecord(fixture('format-1/run'));
  const withLatency = (name, value) => ({
    ...template,
    preset: undefined,
    units: [
      { ...template.units[0], name, measurements: [{ id: 'latency.motion', value, uncertainty: 2, unit: 'ms' }] },
    ],
  });
  const records = {
    a: withLatency('A', 100),
    b: withLatency('<B>', 300),
    c: withLatency('C', 900),
    d: withLatency('D', 101),
  };
  const ranked = (weights, names = 'abc') =>
    choice(
      Object.fromEntries([...names].map((name) => [name, records[name]])),
      `require: { latency.motion: 500 }\nprices: { a: 300, b: 100, c: 1 }\nweights: ${weights}`,
    );
  expect(
    ranked('{ price: 3, latency.motion: 1 }').ranking.places.map(({ contender, score }) => [contender.name, score]),
  ).to.eql([
    ['b', 0.75],
    ['a', 1.25],
  ]);
  const words = (...given) =>
    Object.values(recommend(ranked(...given)))
      .flat()
      .join(' ');
  expect(words('{ price: 3, latency.motion: 1 }'))
    .to.include('Recommended: <B> (100)')
    .and.not.include('The order depends on');
  expect(words('{ price: 1.1, latency.motion: 1 }')).to.include('with 25 % less weight on price, A comes first');
  expect(words('{ price: 1, latency.motion: 1 }', 'ad')).to.match(
    /A \(300\) or D.*within the uncertainty.*leaves out price/,
  );
  expect(
    comparisonPage(field(records), choice(records, 'require: { latency.motion: 500 }\ncurrency: <i>')),
  ).to.not.match(/<B>|<i>/);
});

test('a wrong requirement is refused with its line and a suggestion, and a file gives the same however it was saved', () => {
  for (const [line, words] of [
    ['accuracy.*.max-eror: 0.1', /:3: .*Did you mean "accuracy\.\*\.max-error"/],
    ['lss: true', /Did you mean "capability\.lss"/],
    ['capability.lsss: true', /Did you mean "capability\.lss"/],
    ['capability.lss: false', /expected true/],
    ['latency.motion: true', /expected the limit as a number/],
    ['latency.motion: 250 ms', /:3: /],
  ])
    expect(() => readWishes(fileOf(`require:\n  ${line}`)), line).to.throw(words);
  for (const bytes of Object.values(
    savedForms('# 0,15°\nRequire:\n  Accuracy.*.Max-Error: 0,15\n  Claim.Protocol: Proven\n'),
  ))
    expect(readWishes(fileWith('r.yaml', bytes)).require).to.eql({
      'accuracy.*.max-error': 0.15,
      'claim.protocol': 'proven',
    });
});

test('each figure is listed with the check that takes it', async () => {
  const { measurements } = (await simulate('kuebler-in88-2d', '@accuracy or @latency or @filter or @supply')).units[0];
  const isListed = ({ id, check }) => kindsNamedBy(id).some((kind) => (kind.check ?? check) === check);
  expect(measurements.filter((figure) => !isListed(figure)).map(({ id }) => id)).to.eql([]);
});

test('the printed command measures what is missing, and the recipe configures the sensor', async () => {
  const cwd = scratch();
  const run = (...args) => tiltbench(args, { cwd });
  mkdirSync(join(cwd, 'old'));
  writeRecord(join(cwd, 'old'), await simulate('siko-ik360-2', ['accuracy-noise']));
  const flags = ['--requirements', fileOf('require: { noise.x.filtered: 0.012, latency.motion: 100 }'), '--json'];
  const [before] = JSON.parse((await run('compare', 'old', ...flags)).stdout).sensors;
  expect([before.status, before.filter.status]).to.eql(['not-measured', 'not-measured']);
  await run(
    ...before.command
      .match(/"[^"]*"|\S+/g)
      .slice(1)
      .map((word) => word.replaceAll('"', '')),
  );
  const { sensors, recommendation } = JSON.parse(
    (await run('compare', 'results/old-complete', ...flags, '--out', 'out')).stdout,
  );
  expect([sensors[0].status, sensors[0].filter.setting, sensors[0].command]).to.eql(['fails', 'fast', undefined]);
  expect(recommendation.reasons.join()).to.include('With its filter setting "fast", it meets');
  expect((await run('configure', join('out', sensors[0].filter.recipe))).code).to.equal(0);
  const [row] = parse(readFileSync(join(cwd, 'out', 'comparison.csv')), { columns: true, bom: true });
  expect([row.status, row['status of noise.x.filtered'], Math.round(row['latency.motion (ms)'])]).to.eql([
    'fails',
    'meets',
    250,
  ]);
});

test('the same file accepts and rejects deliveries', async () => {
  const limits = fileOf(
    'require: { accuracy.*.max-error: 0.15, capability.lss: true, range.*: 60 }\nprices: { kuebler-in88-2d: 1 }',
  );
  const batch = (device, ...more) =>
    tiltbench(['batch', '--device', device, '--simulate', 2, '--limits', limits, ...more]);
  expect([
    (await batch('kuebler-in88-2d')).code,
    (await batch('kuebler-in88-2d', '--plant', '2:lateral-gain-error=0.4')).code,
  ]).to.eql([0, 1]);
  const refused = await batch('siko-ik360-2');
  expect([refused.code, /capability\.lss/.test(refused.stderr)]).to.eql([2, true]);
  const { cwd, code } = await tiltbench([
    'run',
    '--device',
    'siko-ik360-2',
    '--limits',
    fileOf('require: { capability.lss: true }'),
    '--tags',
    '@id:lss-switch-global or @nmt',
    '--out',
    'out',
  ]);
  expect([code, checkIn(recordIn(cwd, 'out'), 'requirements-met').verdict]).to.eql([1, 'fail']);
});
