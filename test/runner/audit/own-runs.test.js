// The frame logs of simulated runs, whole and with frames taken out.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { auditTrace } from '../../../dist/runner/audit/audit.js';
import { simulate } from '../../support/sim.js';
import { fileWith, scratch, SEEDED } from '../../support/tools.js';

async function logOf(device, checks, simulation) {
  const folder = scratch();
  await simulate(device, checks, { ...simulation, makeFolder: () => folder });
  return join(folder, 'frames.log');
}
const breachesIn = async (path) =>
  (await auditTrace(path)).findings.filter(({ blame }) => blame === 'node').map(({ id }) => id);

test('a healthy run blames the node for nothing, wherever its log starts and whatever it loses', async () => {
  const path = await logOf('kuebler-in88-2d', 'not @accuracy and not @filter and not @latency and not @exact');
  expect((await auditTrace(path)).verdict).to.equal('pass');
  const lines = readFileSync(path, 'utf8').split('\n');
  const losses = fc.array(fc.tuple(fc.nat(3000), fc.integer({ min: 1, max: 20 })), { maxLength: 30 });
  await fc.assert(
    fc.asyncProperty(fc.nat(lines.length), losses, fc.boolean(), async (start, lost, isCoarse) => {
      const kept = lines
        .slice(start, start + 3000)
        .filter((_, at) => !lost.some(([from, count]) => at >= from && at < from + count));
      const text = `${kept.join('\n')}\n`;
      expect(await breachesIn(fileWith('part.log', isCoarse ? text.replace(/\d{4}\)/g, '0000)') : text))).to.eql([]);
    }),
    { ...SEEDED, numRuns: 100 },
  );
});

for (const [fault, tags, wanted] of [
  ['boot-up-repeated', '@nmt', 'boot-up-repeated'],
  ['pdo-sent-when-stopped', '@nmt', 'wrong-state'],
  ['nmt-ignores-stop', '@nmt', 'nmt-ignored'],
  ['nmt-ignores-reset-communication', '@nmt', 'boot-up-missing'],
  ['guard-toggle-starts-set', '@guarding', 'guard-toggle-at-boot'],
  ['heartbeat-slow', '@heartbeat', 'heartbeat-period'],
  ['abort-without-address', '@sdo', 'sdo-abort-address'],
  ['inhibit-time-in-microseconds', '@pdo', 'pdo-inhibit-time'],
])
  test(`${fault} is found in the log`, async () => {
    expect(await breachesIn(await logOf('sick-tmm88a', tags, { faults: [fault] }))).to.include(wanted);
  });
