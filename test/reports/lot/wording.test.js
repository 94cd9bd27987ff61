import { test } from 'node:test';
import { expect } from 'chai';
import { spreadsOf } from '../../../dist/reports/lot/statistics.js';
import { healthy, wordsOf } from '../../support/lots.js';
import { simulateBatch } from '../../support/sim.js';

const swept = simulateBatch('sick-tmm88a', healthy(6), {
  checks: '@acceptance and @claim:accuracy.x and not @claim:accuracy.y',
});

test('the certificate gives the span that was swept, its angles, and no temperature that nobody stated', async () => {
  const { certificate } = wordsOf(await swept);
  expect(certificate).to.include('span: ±85°').and.include('room temperature: not stated');
  expect(certificate).to.match(/Static angles, longitudinal -85°, .* 0°, .* 85°/);
  expect(certificate.search(/Longitudinal accuracy/)).to.be.within(0, certificate.indexOf('Laboratory'));
});

test('Cpk is given for signed figures, and never for a magnitude', async () => {
  const withCpk = spreadsOf((await swept).units).filter(({ capability }) => capability);
  expect(withCpk.map(({ sample }) => sample.id)).to.eql(['accuracy.x.offset']);
});

test("a sample of 2 from 500 is reported with the lot's size and the risk", async () => {
  const record = await simulateBatch('kuebler-in88-2d', healthy(2), {
    checks: '@id:od-delivery-settings',
    rule: { size: 500, sampleSize: 2 },
  });
  // 450/500 · 449/499 of the samples from a lot with 10 % bad units hold none.
  expect(wordsOf(record).report)
    .to.include('Yield of the sample')
    .and.include('2 tested, of a lot of 500')
    .and.match(/81 % with 10 % of bad units/);
});
