// The station as its page speaks to it: its guards, bad input, and a real bus.
import { existsSync, mkdirSync, readdirSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { Shelf } from '../../dist/station/shelf.js';
import { Station } from '../../dist/station/station.js';
import { recordIn, serveSim, tiltbench } from '../support/cli.js';
import { cable } from '../support/pty.js';
import { serveStation } from '../support/station.js';
import { fileWith, needs, scratch } from '../support/tools.js';

const QUICK = ['--tags', '@acceptance and @claim:identity'];
const SIMULATED = ['--device', 'sick-tmm88a', '--simulate', 4, '--slots', 2, '--speed', 100_000, ...QUICK];
const noteOf = (text) => ({ name: 'note.csv', base64: Buffer.from(text).toString('base64') });

test('it answers only its own page, and serves only the reports of its lots', async (t) => {
  const station = await serveStation(t, SIMULATED);
  const open = JSON.stringify({ type: 'open', id: 'stranger' });
  const statusOf = async (...request) => (await station.ask(...request)).status;
  for (const [path, headers] of [
    ['/commands', {}],
    [`/${'0'.repeat(32)}/commands`, {}],
    ['commands', { Host: `elsewhere.example:${station.port}` }],
    ['commands', { Origin: 'http://elsewhere.example' }],
    ['commands', { Origin: 'http://127.0.0.1:1' }],
    ['commands', { Origin: 'null' }],
  ])
    expect(await statusOf(path, { body: open, headers }), `${path} ${JSON.stringify(headers)}`).to.equal(403);
  expect([await statusOf('/'), await statusOf('commands', { body: '{"type":' })]).to.eql([403, 400]);
  expect(readdirSync(station.lots)).to.eql([]);

  await station.command({ type: 'open', id: '../../up' });
  await station.command({ type: 'fill' });
  await station.runLoad();
  const [name] = readdirSync(station.lots);
  const secret = fileWith('units.csv', 'secret');
  writeFileSync(join(station.cwd, 'run.json'), 'secret');
  rmSync(join(station.lots, name, 'units.csv'));
  symlinkSync(secret, join(station.lots, name, 'units.csv'));
  symlinkSync(join(station.lots, name), join(station.lots, 'linked'));
  const report = await station.ask(`lots/${name}/report.html`);
  expect(report.status).to.equal(200);
  expect(report.headers['content-security-policy']).to.include("default-src 'none'").and.not.include('script');
  for (const path of [
    `${name}/units.csv`,
    `${name}/lot.json`,
    `${name}/..%2F..%2Frun.json`,
    `${name}/../../run.json`,
    '..%2F/run.json',
    'linked/report.html',
  ])
    expect(await statusOf(`lots/${path}`), path).to.equal(404);

  expect(await station.ask('', { host: '127.0.0.2' }).catch(({ code }) => code)).to.equal('ECONNREFUSED');

  const rival = await tiltbench(['station', ...SIMULATED, '--port', station.port]);
  expect([rival.code, rival.stderr]).to.satisfy(([code, text]) => code === 2 && /is in use.*--port/.test(text));
});

test('a bad scan or delivery note gets plain words, and a Start counts once', async (t) => {
  const station = await serveStation(t, SIMULATED);
  const noticeOn = async (text) => (await station.enter(text)).notice;
  expect(await noticeOn('1001')).to.include('Start or resume a lot first');
  const rounded = await station.command({ type: 'open', id: 'A', note: noteOf('Serial\n1001\n1.23E+09') });
  expect(rounded.notice).to.match(/note\.csv.*3/);
  expect(readdirSync(station.lots)).to.eql([]);
  await station.command({ type: 'open', id: 'A', note: noteOf('Serial\n1001\n1002\n1003\n1004') });
  expect(await noticeOn('START')).to.include('Scan a unit first');
  expect(await noticeOn('77')).to.include('77 is not on the delivery note');
  expect(await noticeOn('9'.repeat(500))).to.include('That scan was not taken');
  expect(await noticeOn('\x021001\r')).to.equal('Put 1001 in slot 1.');
  await station.enter('1003');
  expect(await noticeOn('undo')).to.equal('Take 1003 out of slot 2.');
  await station.enter('1002');
  expect(await noticeOn('1003')).to.include('The fixture is full');

  const press = () => station.ask('commands', { body: JSON.stringify({ type: 'start', turn: 0 }) });
  await Promise.all([press(), press()]);
  await station.viewWhen(({ isTesting }) => !isTesting);
  expect(await noticeOn('1001')).to.include('has already been tested, and passed');
  await station.enter('1003');
  await press();
  expect((await station.view()).isTesting, 'a Start from a stale page').to.equal(false);
  expect(readdirSync(join(station.lots, 'lot-A', 'loads'))).to.have.length(1);

  station.child.kill('SIGKILL');
  const again = await serveStation(t, SIMULATED, { cwd: station.cwd });
  const resumed = await again.command({ type: 'open', id: 'a' });
  expect([resumed.title, resumed.waiting].join()).to.match(/2 of 4 tested: 2 passed.*1003 1004/);
});

test('results that cannot be written are kept until they can', async (t) => {
  const station = await serveStation(t, SIMULATED);
  await station.command({ type: 'open', id: 'A' });
  await station.command({ type: 'fill' });
  const blocked = join(station.lots, 'lot-A', 'units.csv');
  if (existsSync('/dev/full')) symlinkSync('/dev/full', blocked);
  else mkdirSync(blocked);
  await station.command({ type: 'start' });
  const { task } = await station.viewWhen(({ moment, isTesting }) => moment.question || !isTesting);
  expect(task).to.match(/The results cannot be written: .*They are kept/);
  rmSync(blocked, { recursive: true });
  await station.enter('');
  expect((await station.viewWhen(({ isTesting }) => !isTesting)).grid).to.match(/1001 ✓ PASS.*1002 ✓ PASS/);
});

test('a load does not start on a disk without room for it', { skip: !existsSync('/proc/self') }, async () => {
  const shelf = new Shelf(scratch());
  const station = new Station({
    shelf,
    device: 'x',
    isSimulated: false,
    slotCount: 2,
    planned: {},
    startLoad: expect.fail,
  });
  station.resume(
    shelf.add({
      format: 1,
      device: 'x',
      checks: '',
      strict: false,
      limits: {},
      features: [],
      lot: { id: 'A', device: 'x', acceptanceNumber: 0 },
    }),
  );
  await station.obey({ type: 'enter', text: '7', turn: 0 });
  // A file system with no free block.
  shelf.folderOf = () => '/proc';
  await station.obey({ type: 'start', turn: 0 });
  expect(station.notice.text).to.match(/^The disk is full: 0 MB are free/);
  expect(station.slots.untested).to.eql([[1, { serial: '7' }]]);
});

test(
  'over SLCAN, a unit passes, a wrong model is named, and a lost adapter is no verdict',
  needs('socat'),
  async (t) => {
    const bus = await cable(t);
    const station = await serveStation(t, ['--device', 'kuebler-in88-2d', '--bus', `slcan:${bus.near}`, ...QUICK]);
    const withSensor = async (flags, serial) => {
      const sim = await serveSim(t, ['--bus', `slcan:${bus.far}`, ...flags]);
      await station.enter(serial);
      const view = await station.runLoad();
      sim.child.kill();
      await sim.ended;
      return view;
    };
    await station.command({ type: 'open', id: 'A', size: '3' });
    expect((await withSensor(['--device', 'kuebler-in88-2d', '--unit', 1], '1001')).grid).to.match(/1001 ✓ PASS/);
    const wrong = await withSensor(['--device', 'kuebler-in88-1d', '--unit', 2], '1002');
    expect([wrong.notice, wrong.grid].join()).to.match(
      /this is not a kuebler-in88-2d.*Nothing was written.*1002 \? NO/,
    );
    await station.enter('UNDO');
    bus.unplug();
    await station.enter('1003');
    const { notice, grid } = await station.runLoad();
    expect(notice).to.match(/The load was not finished.*Press Start/);
    expect(grid).to.include('1003 ? NO VERDICT');
    const { units, simulated } = recordIn(station.lots, 'lot-A');
    expect([simulated, ...units.map(({ verdict }) => verdict), units[0].restored]).to.eql([false, 'pass', true]);
  },
);
