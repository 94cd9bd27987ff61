// The procedures that leave most behind, cut off at points all along them.
import { test } from 'node:test';
import { expect } from 'chai';
import { tryRestore, untrueStatements } from '../../../dist/runner/selfcheck/restore-trial.js';
import { judgeTrial } from '../../support/restore-study.js';
import { changesSensor, idsWith, profileOf, suite } from '../../support/sim.js';

const KILLS = 8;

for (const [device, check, trial = {}] of [
  ['posital-acs-090', 'storage-preset-outlasts-power'],
  ['posital-acs-360', 'storage-save-and-reset-preset'],
  ['posital-ags015', 'storage-preset-outlasts-power'],
  ['posital-ags015', 'storage-save-and-reset-preset', { lacksPower: true }],
  ['siko-ik360-2', 'printed-preset', { variants: ['offset-read-only'] }],
  ['kuebler-in88-2d', 'kuebler-lss-node-id-saved', { variants: ['lss-resets-on-leaving'] }],
  ['kuebler-in88-2d', 'kuebler-lss-node-id-saved', { lacksPower: true }],
  ['siko-ik360-2', 'bus-bit-rate-object-codes'],
  ['sick-tmm88a', 'lss-bit-rates-applied', { variants: ['lss-no-activation'] }],
  ['posital-acs-090', 'storage-store-identifiers'],
]) {
  test(`${device} goes back after ${check} ${JSON.stringify(trial)}, wherever that is killed`, async () => {
    const run = async (fatalChange) => {
      let changes = 0;
      const diesAt = (frame) => changesSensor(frame) && ++changes === fatalChange;
      const result = await tryRestore(profileOf(device), suite, { tags: `@id:${check}` }, { ...trial, diesAt });
      expect([...result.changes, ...untrueStatements(result)], `killed at change ${fatalChange}`).to.eql([]);
      return { changes, record: result.record };
    };
    const { changes, record } = await run(Infinity);
    expect(idsWith(record, 'pass')).to.eql([check]);
    for (let point = changes; point > 0; point -= Math.ceil(changes / KILLS)) await run(point);
  });
}

for (const [what, seed] of [
  ['a sensor that is exchanged during its first reset gets none of the settings of the first', 30],
  ['a stored preset that Reset Node hides is repaired after a kill', 154],
]) {
  test(what, async () => {
    const { left, untrue } = await judgeTrial(seed);
    expect([left, untrue]).to.eql([[], []]);
  });
}
