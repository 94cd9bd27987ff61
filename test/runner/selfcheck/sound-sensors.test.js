import { test } from 'node:test';
import { expect } from 'chai';
import { restoreJobs, selfcheckMishaps, selfcheckVariants } from '../../../dist/runner/selfcheck/sound-sensors.js';
import { builtInModels, modelWithoutManual } from '../../../dist/runner/selfcheck/models.js';
import { onAllCores } from '../../../dist/runner/selfcheck/pool.js';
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

// `tiltbench selfcheck`, and so the benchmark, tries them all.
test('under a quarter of the variants and mishaps, a sensor in use is restored', async () => {
  const jobs = restoreJobs([...models, modelWithoutManual()]);
  expect(jobs.flatMap(({ ids }) => ids)).to.have.length(MISHAPS.length + VARIANTS.length);
  expect((await onAllCores(jobs.filter((_, position) => position % 4 === 0))).flat()).to.eql([]);
});
