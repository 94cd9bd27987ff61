// Units that are plainly bad, each in a default batch beside good ones.
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { recordIn, tiltbench } from '../../support/cli.js';
import { batchOnRig, claimOf, failedIn, figureOf, unitIn, verdictsIn, wordsOf } from '../../support/lots.js';
import { simulateBatch } from '../../support/sim.js';
import { ROOT } from '../../support/tools.js';

test('a sensor that reads upside down gets no certificate, and the terminal names the claim', async () => {
  const { code, cwd, stdout } = await tiltbench(
    'batch --device kuebler-in88-2d --simulate 5 --plant 1:slope-sign-reversed --out lot'.split(' '),
  );
  const record = recordIn(cwd, 'lot');
  expect([code, ...verdictsIn(record)]).to.eql([1, 'fail', 'pass', 'pass', 'pass', 'pass']);
  expect(claimOf(unitIn(record, 1), 'angle.x').status).to.equal('disproven');
  expect(claimOf(unitIn(record, 2), 'accuracy.x').status).to.equal('screened');
  expect(stdout).to.match(/Longitudinal angle, by SDO and PDO: disproven/);
});

for (const device of ['kuebler-in88-2d', 'siko-ik360-2', 'posital-acs-090']) {
  test(`${device} has no limit in its manual, and gross errors fail all the same`, async () => {
    const faults = [
      'slope-sign-reversed',
      'slope-frozen',
      'axes-swapped',
      'zero-offset=5',
      'noise=3',
      'pdo-big-endian',
      'pdo-axes-swapped',
    ];
    const record = await simulateBatch(device, [[], ...faults.map((fault) => [fault])]);
    expect(verdictsIn(record)).to.eql(['pass', ...faults.map(() => 'fail')]);
    expect(figureOf(unitIn(record, 5), 'accuracy.x.offset')).to.include({ verdict: 'fail', limitSource: 'tiltbench' });
    // The settling time decides nothing by itself. Past its bound, the other figures become inconclusive.
    const unlimited = record.units
      .flatMap(({ measurements }) => measurements)
      .filter(({ limit }) => typeof limit !== 'number');
    expect([...new Set(unlimited.map(({ id }) => id))]).to.eql(['step.settling']);
  });
}

test("in a room below the manual's 20 °C, a gross error fails and a small one is inconclusive", async () => {
  const build = { reference: { ambientC: 19, isAmbientStated: true } };
  const record = await simulateBatch('sick-tmm88a', [['gain-error=5'], ['gain-error=0.2'], []], { build });
  expect(verdictsIn(record)).to.eql(['fail', 'inconclusive', 'inconclusive']);
  expect(claimOf(unitIn(record, 2), 'accuracy.x').reason).to.include('hold from 20 to 30 °C');
});

test('a one-axis table with nobody to turn the sensor leaves the lot undecided, and names the axis', async () => {
  const record = await batchOnRig('sick-tmm88a', [['lateral-gain-error=20']], {
    build: { table: { axes: ['x'] } },
    change: () => ({ mount: undefined }),
  });
  expect(record.lot.decision).to.equal('undecided');
  expect(record.lot.reason).to.include('the lateral accuracy').and.not.include('the longitudinal');
  expect(wordsOf(record).certificate).to.include('on a tilt table: longitudinal.');
});

test('without a table the lot is undecided, and the certificate does not say that angles were swept', async () => {
  const change = () => ({ table: undefined, mount: undefined });
  const record = await batchOnRig('sick-tmm88a', [['gain-error=20']], { change });
  expect([record.lot.decision, ...verdictsIn(record)]).to.eql(['undecided', 'inconclusive']);
  expect(claimOf(record.units[0], 'accuracy.x').status).to.equal('not-shown');
  expect(wordsOf(record).certificate).to.include('No axis was swept').and.not.include('Swept in both');
});

test('a lag that the filter does not explain fails, and so does a PDO that differs from the SDO', async () => {
  const record = await simulateBatch('sick-tmm88a', [
    ['output-delay=800'],
    ['pdo-big-endian'],
    ['pdo-axes-swapped'],
    [],
  ]);
  expect(verdictsIn(record)).to.eql(['fail', 'fail', 'fail', 'pass']);
  expect(figureOf(unitIn(record, 1), 'latency.motion').value).to.be.closeTo(998, 15);
  expect(failedIn(unitIn(record, 1))).to.include('latency-motion');
});

test('a PDO that is late or stays away fails, though every angle by SDO is right', async () => {
  const record = await simulateBatch('sick-tmm88a', [['pdo-angle-late=800'], ['pdo-drops-out'], []], {
    checks: '@id:accuracy-y-live',
  });
  expect(verdictsIn(record)).to.eql(['fail', 'fail', 'pass']);
  expect(figureOf(unitIn(record, 1), 'scan.y.lag').value).to.be.closeTo(998, 30);
  expect(unitIn(record, 2).checks.at(-1).message).to.include('TPDO1 was missing for');
});

test('the example plan fails a cross-axis error for which it gives no limit', async () => {
  const plan = join(ROOT, 'examples', 'plan.yaml');
  const { code, cwd } = await tiltbench([
    'batch',
    '--plan',
    plan,
    '--simulate',
    2,
    '--plant',
    '2:cross-axis=12',
    '--out',
    'lot',
  ]);
  expect([code, ...verdictsIn(recordIn(cwd, 'lot'))]).to.eql([1, 'pass', 'fail']);
  expect(failedIn(unitIn(recordIn(cwd, 'lot'), 2))).to.include('accuracy-cross-axis');
});

test('a run fails a drift of 0.2° per kelvin', async () => {
  const { code, stdout } = await tiltbench([
    'run',
    '--tags',
    '@id:accuracy-temperature',
    '--fault',
    'temperature-drift=0.2',
  ]);
  expect(code, stdout).to.equal(1);
});
