import { test } from 'node:test';
import { expect } from 'chai';
import { selfcheckCustody, selfcheckMishaps, selfcheckVariants } from '../../../dist/runner/selfcheck/innocence.js';
import { builtInModels, modelWithoutManual } from '../../../dist/runner/selfcheck/models.js';
import { MISHAPS } from '../../../dist/rigs/simulator/mishaps/catalogue.js';
import { VARIANTS } from '../../../dist/rigs/simulator/variants/catalogue.js';

const models = builtInModels('sick-tmm88a');

test('every variant passes', async () => {
  const { variants, variantsPassed, variantsFailed } = await selfcheckVariants([...models, modelWithoutManual()]);
  expect(variantsFailed).to.eql([]);
  expect(variantsPassed).to.equal(variants).and.equal(VARIANTS.length).and.be.at.least(60);
});

test('no mishap fails a sensor, and each is named', async () => {
  const { mishapsHandled, mishandled } = await selfcheckMishaps(models);
  expect(mishandled).to.eql([]);
  expect(mishapsHandled).to.equal(MISHAPS.length).and.be.at.least(30);
});

test('under every variant and mishap, a sensor in use ends as it came', async () => {
  const { ownedUnits, changedUnits } = await selfcheckCustody([...models, modelWithoutManual()]);
  expect(changedUnits).to.eql([]);
  expect(ownedUnits).to.be.above(MISHAPS.length + VARIANTS.length / 5);
});
