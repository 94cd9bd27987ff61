import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { recordIn, tiltbench } from '../../support/cli.js';
import { EXAMPLE, exampleFirmware } from '../../support/firmware.js';
import { checkIn, idsWith } from '../../support/sim.js';
import { needs } from '../../support/tools.js';

const WITH_CC = needs('cc');

async function run(firmware, ...more) {
  const { code, cwd } = await tiltbench(['run', ...firmware, ...more, '--out', 'out']);
  return { code, record: recordIn(cwd, 'out'), folder: join(cwd, 'out') };
}

test('the example passes the whole suite, with sweeps, power cycles and stores', WITH_CC, async () => {
  const { code, record } = await run(exampleFirmware());
  expect([code, idsWith(record, 'fail', 'error', 'inconclusive', 'deviation')]).to.eql([0, []]);
  expect(idsWith(record, 'pass')).to.include.members([
    'accuracy-y-max-error',
    'storage-store-outlasts-power',
    'storage-preset-outlasts-power',
  ]);
});

test(
  'two runs with one seed have the same frames and verdicts, and another seed has other noise',
  WITH_CC,
  async () => {
    const firmware = exampleFirmware();
    const outcomes = await Promise.all(
      [7, 7, 8].map(async (seed) => {
        const { record, folder } = await run(
          firmware,
          '--seed',
          seed,
          '--tags',
          '@pdo or @storage or @id:accuracy-x-delivered',
        );
        // The log is dated by the calendar.
        const frames = readFileSync(join(folder, 'frames.log'), 'utf8').replace(/^\S+ /gm, '');
        return JSON.stringify([frames, record.units[0].checks, record.units[0].measurements, record.benchSeconds]);
      }),
    );
    expect([outcomes[0] === outcomes[1], outcomes[0] === outcomes[2]]).to.eql([true, false]);
  },
);

for (const [bug, tags, id, cause] of [
  ['PRESET', '@profile', 'profile-preset-shifts', 'expected the longitudinal axis at'],
  ['STORE', '@storage', 'storage-store-all', '1017h'],
  ['CRASH', '@sdo', 'sdo-unknown-command', 'crashed with SIGSEGV'],
  ['HANG', '@nmt', 'nmt-short-frame', 'hung'],
])
  test(`BUG_${bug} fails ${id}`, WITH_CC, async () => {
    const { code, record } = await run(exampleFirmware(`-DBUG_${bug}`), '--tags', tags, '--hang-limit', 3);
    expect([code, idsWith(record, 'fail')]).to.eql([1, [id]]);
    expect(checkIn(record, id).message).to.include(cause);
  });

test("a sanitizer's report is in the message", WITH_CC, async () => {
  const { record } = await run(
    exampleFirmware('-DBUG_CRASH', '-g', '-fsanitize=address'),
    '--tags',
    '@id:sdo-unknown-command',
  );
  expect(checkIn(record, 'sdo-unknown-command').message).to.match(/AddressSanitizer: SEGV/);
});

test('a batch has a process for each unit', WITH_CC, async () => {
  const { code, cwd } = await tiltbench([
    'batch',
    ...exampleFirmware(),
    '--slots',
    2,
    '--tags',
    '@od or @id:accuracy-x-delivered',
    '--out',
    'lot',
  ]);
  const { units, rig } = recordIn(cwd, 'lot');
  expect([code, units.map(({ identity, verdict }) => [identity.serial, verdict])]).to.eql([
    0,
    [
      [1001, 'pass'],
      [1002, 'pass'],
    ],
  ]);
  expect(rig.program).to.include('my firmware');
});

test('the header compiles as C++', needs('c++'), () => {
  const flags = ['-x', 'c++', '-fsyntax-only', '-Wall', '-Wextra', '-DTILTBENCH_IMPLEMENTATION'];
  expect(execFileSync('c++', [...flags, join(EXAMPLE, 'tiltbench.h')], { encoding: 'utf8' })).to.equal('');
});
