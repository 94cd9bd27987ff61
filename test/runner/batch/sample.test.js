// A sampled lot from its plan to its certificates, and a gauge study of it.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { drawSample } from '../../../dist/runner/batch/sample.js';
import { recordIn, tiltbench } from '../../support/cli.js';
import { fileWith } from '../../support/tools.js';

const serialsTo = (count) => Array.from({ length: count }, (_, offset) => String(1001 + offset));
const planWith = (text) => ['--plan', fileWith('plan.yaml', `device: sick-tmm88a\nlot: L7\n${text}`)];
const textOf = (...path) =>
  readFileSync(join(...path), 'utf8')
    .replace(/<[^>]*>/g, ' ')
    .replace(/\s+/g, ' ');

test('an auditor can repeat the draw, whatever the order of the note, and every unit has its chance', () => {
  const serials = serialsTo(20);
  const ticket = (serial) => createHash('sha256').update(`3:L7:${serial}`).digest('hex');
  const lowest = serials.toSorted((a, b) => (ticket(a) < ticket(b) ? -1 : 1)).slice(0, 5);
  expect(drawSample(serials.toReversed(), 5, 'L7', 3)).to.have.members(lowest);
  const draws = Array.from({ length: 2000 }, (_, seed) => drawSample(serials, 5, 'L7', seed)).flat();
  // 500 are expected, with a standard deviation of 19.
  for (const serial of serials) expect(draws.filter((drawn) => drawn === serial).length).to.be.within(420, 580);
});

test('a lot of 500 at AQL 1.0 is judged by its 50 drawn units, and says what that risks', async () => {
  const plan = planWith('checks: "@acceptance and @claim:identity"\ncustomer: Cranes Ltd\nrule: {aql: 1.0, seed: 3}');
  const drawn = drawSample(serialsTo(500), 50, 'L7', 3);
  const dead = ['--plant', `${drawn[0] - 1000}:dead`];
  const { cwd, code, output } = await tiltbench(['batch', ...plan, '--simulate', 500, ...dead, '--out', 'lot']);
  const { lot, units } = recordIn(cwd, 'lot');
  expect(code, output).to.equal(0);
  expect(lot).to.include({ size: 500, sampleSize: 50, acceptanceNumber: 1, decision: 'accept' });
  expect(units.map(({ label }) => label)).to.have.members(drawn);
  expect(textOf(cwd, 'lot', 'report.html')).to.match(
    /50 tested, of a lot of 500.*The chance that this plan accepts a lot/,
  );

  const all = textOf(cwd, 'lot', 'certificates.html');
  expect(new Set(all.match(/Test certificate \d{8}-\w{10}/g)).size).to.equal(50);
  for (const item of [
    'Laboratory not stated',
    'Customer Cranes Ltd',
    'Received not stated',
    'Sampling plan ISO 2859-1, single sampling, normal inspection, level II, AQL 1 %',
    'with the seed 3',
    'checks of the plan were tried',
    'The plan left out the laboratory and the date of receipt',
    ...['Item', 'Tested', 'Method', 'Specification', 'Conditions', 'Reference', 'Decision rule', 'Authorised by'],
  ])
    expect(all).to.include(item);
});

test('a rule that cannot be followed is refused with its line', async () => {
  for (const [rule, cause] of [
    ['aql: 1.2', /plan\.yaml.*4.*ISO 2859-1 has plans for/],
    ['aql: 1\n  sampleSize: 5', /plan\.yaml.*4.*leave those out/],
    ['aql: 1\n  lotSize: 9', /plan\.yaml.*5.*given as 9, but there are 20/],
  ]) {
    const { code, stderr } = await tiltbench(['batch', ...planWith(`rule:\n  ${rule}`), '--simulate', 20]);
    expect([code, cause.test(stderr)], stderr).to.eql([2, true]);
  }
});

test('a gauge study needs repeats, and sets their scatter against the limit', async () => {
  const plan = planWith('checks: "@id:accuracy-x-max-error"');
  const { cwd } = await tiltbench(['batch', ...plan, '--simulate', 3, '--out', 'lot']);
  expect((await tiltbench(['gauge', 'lot'], { cwd })).stderr).to.include('No unit was measured twice');
  await tiltbench(['batch', '--resume', 'lot', '--retest'], { cwd });
  const { figures, warnings } = JSON.parse((await tiltbench(['gauge', 'lot', '--json'], { cwd })).stdout);
  const valuesOf = (serial) =>
    recordIn(cwd, 'lot')
      .units.filter(({ label }) => label === serial)
      .map(({ measurements }) => measurements.find(({ id }) => id === 'accuracy.x.max-error').value);
  const deviation =
    Math.hypot(
      ...serialsTo(3)
        .map(valuesOf)
        .map(([a, b]) => a - b),
    ) / Math.sqrt(6);
  const { repeatability, share, limit } = figures.find(({ id }) => id === 'accuracy.x.max-error');
  expect(deviation).to.be.above(0);
  expect(repeatability).to.be.closeTo(deviation, 1e-9);
  expect(share).to.be.closeTo((6 * deviation) / limit, 1e-9);
  expect(warnings[0]).to.include('only 3 degrees of freedom');
});
