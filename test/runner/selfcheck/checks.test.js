import { test } from 'node:test';
import { expect } from 'chai';
import { builtInProfiles } from '../../../dist/devices/load.js';
import { selfcheckChecks } from '../../../dist/runner/selfcheck/checks.js';
import { suite } from '../../support/sim.js';

test('every fault is caught, and every check is seen to fail', async () => {
  const profiles = builtInProfiles().sort((a, b) => Number(b.id === 'sick-tmm88a') - Number(a.id === 'sick-tmm88a'));
  const { faults, caught, checks, checksSeenFailing, missed, neverFailed, wronglyRestored } = await selfcheckChecks(
    profiles,
    suite,
  );
  expect([...missed, ...neverFailed, ...wronglyRestored]).to.eql([]);
  expect(caught).to.equal(faults).and.be.at.least(150);
  expect(checksSeenFailing).to.equal(checks).and.be.at.least(250);
});
