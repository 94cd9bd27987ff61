// Runs on Node for Windows.
import { existsSync, readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { recordIn } from '../support/cli.js';
import { serveStation } from '../support/station.js';
import { until } from '../support/tools.js';

writeFileSync('platform', process.platform);
const flags = [
  '--device',
  'siko-ik360-2',
  '--simulate',
  4,
  '--slots',
  2,
  '--speed',
  40,
  '--tags',
  '@acceptance and not @accuracy or @id:accuracy-no-spikes',
];
const station = await serveStation({ after: (end) => process.on('exit', end) }, flags, { cwd: process.cwd() });
await station.command({ type: 'open', id: 'A' });
await station.command({ type: 'fill' });
expect((await station.runLoad()).title).to.include('2 passed');

await station.command({ type: 'fill' });
await station.command({ type: 'start' });
await station.viewWhen(({ task }) => task.includes('Checking'));
// This is TerminateProcess, which is also how a closed console ends a program.
station.child.kill();
const lot = join(station.lots, 'lot-A');
await until(() => !existsSync(join(lot, 'lock')), 'the end of the load');
const { interrupted, units } = recordIn(lot, 'loads', readdirSync(join(lot, 'loads')).sort().at(-1));
expect([interrupted, [...new Set(units.map(({ restored }) => restored))]]).to.eql([true, [true]]);
process.exit();
