import { test } from 'node:test';
import { expect } from 'chai';
import { selfcheckChecks } from '../../../dist/runner/selfcheck/checks.js';
import { builtInModels, modelWithoutManual } from '../../../dist/runner/selfcheck/models.js';
import { suite } from '../../support/sim.js';

test('every fault is caught, and every check is seen to fail', async () => {
  const profiles = [...builtInModels('sick-tmm88a'), modelWithoutManual()].map(({ profile }) => profile);
  const { faults, caught, checks, checksSeenFailing, missed, neverFailed, wronglyRestored } = await selfcheckChecks(
    profiles,
    suite,
  );
  expect([...missed, ...neverFailed, ...wronglyRestored]).to.eql([]);
  expect(caught).to.equal(faults).and.be.at.least(150);
  expect(checksSeenFailing).to.equal(checks).and.be.at.least(250);
});
