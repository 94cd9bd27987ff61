// The real commands with Node for Windows, under Wine.
import { execFile } from 'node:child_process';
import { existsSync, readFileSync, realpathSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { recordIn, serveSim } from '../support/cli.js';
import { cable } from '../support/pty.js';
import { idsWith, troubleIn } from '../support/sim.js';
import { fileWith, needs, ROOT, scratch } from '../support/tools.js';

const TOOLS = needs('wine', 'socat');
const MAIN = join(ROOT, 'dist', 'cli', 'main.js');

function underWine(args, { cwd = scratch(), env } = {}) {
  const options = { cwd, env: { ...process.env, TILTBENCH_STATE_DIR: 'state', NODE_COMPILE_CACHE: '', ...env } };
  return new Promise((resolve) =>
    execFile(join(ROOT, 'scripts', 'with-wine'), args.map(String), options, (error, stdout, stderr) =>
      resolve({ cwd, code: error?.code ?? 0, output: stdout + stderr }),
    ),
  );
}

test('a simulated run passes, and writes its reports', TOOLS, async () => {
  const { cwd, code, output } = await underWine([MAIN, 'run', '--tags', '@acceptance', '--out', 'out']);
  expect([code, existsSync(join(cwd, 'out', 'report.html'))], output).to.eql([0, true]);
});

test('SLCAN on a COM port and a serial table work, with timers that tick every 15.6 ms', TOOLS, async (t) => {
  const [bus, table] = [await cable(t), await cable(t)];
  await serveSim(t, ['--device', 'siko-ik360-2', '--bus', `slcan:${bus.far}`, '--table', `zaber:${table.far}`]);
  const rig = fileWith(
    'rig.yaml',
    'device: siko-ik360-2\r\nbus: {driver: slcan, path: COM8}\r\ntable: {driver: zaber, path: COM9, speedDegPerS: 30}\r\n',
  );
  const ids = ['sdo-segmented-read', 'guarding-toggle', 'profile-slope-follows-tilt'];
  const timers = pathToFileURL(join(ROOT, 'test', 'support', 'coarse-timers.js')).href.replace('file://', 'file:///Z:');
  const { cwd, output } = await underWine(
    [
      '--import',
      timers,
      MAIN,
      'run',
      '--rig',
      rig,
      '--tags',
      ids.map((id) => `@id:${id}`).join(' or '),
      '--out',
      'out',
    ],
    { env: { COM8: realpathSync(bus.near), COM9: realpathSync(table.near) } },
  );
  const record = recordIn(cwd, 'out');
  expect([troubleIn(record), record.units[0].restored], output).to.eql([[], true]);
  expect(idsWith(record, 'pass'), output).to.include.members(ids.slice(1));
});

for (const [script, title] of [
  ['lot.js', 'a lot that is killed resumes while its units.csv is open, and then verifies'],
  ['station.js', 'the station tests a load, and a load outlasts the end of the station to restore its sensors'],
])
  test(title, TOOLS, async () => {
    const { cwd, code, output } = await underWine([join(ROOT, 'test', 'wine', script)]);
    expect([code, readFileSync(join(cwd, 'platform'), 'utf8')], output).to.eql([0, 'win32']);
  });
