import { test } from 'node:test';
import { expect } from 'chai';
import { tiltbench } from '../../support/cli.js';

test('every fault is caught, and every check is seen to fail', async () => {
  const { code, stdout } = await tiltbench(['selfcheck', '--json']);
  const { faults, caught, checks, checksSeenFailing, missed, neverFailed } = JSON.parse(stdout);
  expect([...missed, ...neverFailed]).to.eql([]);
  expect(caught).to.equal(faults).and.be.at.least(150);
  expect(checksSeenFailing).to.equal(checks).and.be.at.least(250);
  expect(code).to.equal(0);
});
