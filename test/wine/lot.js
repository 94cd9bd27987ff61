// Runs on Node for Windows.
import { closeSync, existsSync, openSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { recordIn, start, tiltbench } from '../support/cli.js';
import { until } from '../support/tools.js';

/** libuv's UV_FS_O_EXLOCK shares the file with nobody. */
const EXCLUSIVE = 0x10000000;

writeFileSync('platform', process.platform);
const cwd = process.cwd();
const flags = ['--device', 'sick-tmm88a', '--simulate', 6, '--slots', 1, '--tags', '@acceptance and @claim:identity'];
const first = start(['batch', ...flags, '--out', 'lot'], { cwd });
await until(() => first.stdout.includes('1001'), 'the first unit', 120_000);
first.child.kill('SIGKILL');
await first.ended;

const csv = join('lot', 'units.csv');
writeFileSync(csv, 'as Excel has it');
const excel = openSync(csv, EXCLUSIVE);
const resumed = await tiltbench(['batch', '--resume', 'lot'], { cwd });
closeSync(excel);
expect([resumed.code, recordIn('lot').units.filter(({ verdict }) => verdict === 'pass').length], resumed.output).to.eql(
  [0, 6],
);
expect(resumed.output).to.include('units.csv is open in another program');
expect(readFileSync(join('lot', 'units.new.csv'), 'utf8')).to.include('1006');

await tiltbench(['report', 'lot'], { cwd });
expect([readFileSync(csv, 'utf8').includes('1006'), existsSync(join('lot', 'units.new.csv'))]).to.eql([true, false]);
const verified = await tiltbench(['verify', 'lot'], { cwd });
expect(verified.code, verified.output).to.equal(0);
