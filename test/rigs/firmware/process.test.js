// Programs that break the protocol, or end in odd ways. Each is a few lines of JavaScript.
import { existsSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { recordIn, start, tiltbench } from '../../support/cli.js';
import { EXAMPLE_EDS } from '../../support/firmware.js';
import { checkIn, idsWith } from '../../support/sim.js';
import { fileWith, scratch, until } from '../../support/tools.js';

/** A node 5 that has only 1000h. `extra` runs first for each line, with `line`, `word` and `value`. */
const nodeWith = (extra) => `
import { writeSync as write } from 'node:fs';
import * as fs from 'node:fs';
import { createInterface } from 'node:readline';
import { spawn } from 'node:child_process';
let [now, out] = [0, ['705#00']];
for await (const line of createInterface({ input: process.stdin })) {
  const [word, value] = line.split(' ');
  ${extra};
  if (/^000#8[12]0[05]/.test(value)) out.push('705#00');
  if (/^605#(?!80).{16}/.test(value)) out.push(value.startsWith('605#40001000') ? '585#430010009A010200' : '585#80' + value.slice(6, 12) + (value[4] === 'E' ? '01000405' : '00000206'));
  if (word !== 'run') continue;
  if (out.length === 0) now = value;
  write(1, out.splice(0).map((frame) => 'can ' + frame + '\\r\\n').join('') + 'at ' + now + '\\r\\n');
}`;
const PROFILE = fileWith(
  'node.yaml',
  'format: 1\nid: node\nname: Node\nmaker: ""\ngeneric: true\nbus: { nodeId: 5, bitRate: 125000 }\naxes: {}\ntpdos: []\nobjects:\n  1000h: {}\n',
);
const commandOf = (extra) => `"${process.execPath}" "${fileWith('node.mjs', nodeWith(extra))}"`;
const argsFor = (command, tags = '@id:sdo-one-reply or @id:sdo-unknown-command or @id:sdo-other-node') => [
  'run',
  '--device',
  PROFILE,
  '--bus',
  `exec:${command}`,
  '--tags',
  tags,
  '--out',
  'out',
];
const runWith = (extra, ...more) => tiltbench([...argsFor(commandOf(extra)), ...more]);
const UNKNOWN_COMMAND = "value?.startsWith('605#E')";

test('a firmware in another language passes, and the record and the log say what it was', async () => {
  const { code, cwd, stdout } = await runWith(
    "if (line === 'can 000#8105') { console.error('\\x1b[31mreset'); write(1, 'hello\\n'); }",
  );
  expect(code, stdout).to.equal(0);
  expect(recordIn(cwd, 'out'))
    .to.include({ simulated: true })
    .and.have.nested.property('rig.program')
    .that.includes('node.mjs');
  expect(readFileSync(join(cwd, 'out', 'firmware.log'), 'utf8'))
    .to.match(/stdout: hello/)
    .and.match(/stderr: .\[31mreset/)
    .and.not.include('\x1b');
  for (const text of [stdout, readFileSync(join(cwd, 'out', 'report.html'), 'utf8')])
    expect(text).to.include('says nothing about the timing or the accuracy of the hardware');
});

for (const [title, action, message] of [
  ['an exit', 'process.exit(0)', 'exited with code 0'],
  ['a signal', "process.kill(process.pid, 'SIGABRT')", 'crashed with SIGABRT'],
  ['a hang', 'for (;;);', 'hung, with no answer to "run" for 2 s'],
  ['time that stands still', "for await (const chunk of process.stdin) write(1, 'at ' + now + '\\n')", 'hung'],
])
  test(`${title} fails the check in hand, and the run goes on`, async () => {
    const { code, cwd } = await runWith(
      `if (${UNKNOWN_COMMAND}) { write(2, 'last words'); ${action} }`,
      '--hang-limit',
      2,
    );
    const record = recordIn(cwd, 'out');
    expect([code, record.complete, idsWith(record, 'fail'), idsWith(record, 'pass').length]).to.eql([
      1,
      true,
      ['sdo-unknown-command'],
      2,
    ]);
    expect(checkIn(record, 'sdo-unknown-command').message)
      .to.include(message)
      .and.include('605#E')
      .and.include('last words');
  });

test('a crash before the first check fails the run too', async () => {
  const once = "!fs.existsSync(process.env.TILTBENCH_FLASH) && value === '000#8105'";
  const { code, cwd } = await runWith(
    `if (${once}) { fs.writeFileSync(process.env.TILTBENCH_FLASH, 'x'); process.exit(7); }`,
  );
  expect([code, idsWith(recordIn(cwd, 'out'), 'fail')]).to.eql([1, ['bus-crashes']]);
});

for (const [title, extra, cause] of [
  [
    'a malformed frame',
    `if (${UNKNOWN_COMMAND}) write(1, 'can 585#123\\n')`,
    /Line \d+ from the firmware .* is "can 585#123", but it must give a frame/,
  ],
  ['a malformed time', "write(1, 'at soon\\n')", /"at soon", but it must give a time/],
  ['time that runs backwards', `if (${UNKNOWN_COMMAND}) now = 1`, /its time runs backwards/],
  ['time that runs ahead', 'now = 1e12', /it has run past "run \d+"/],
  [
    'an exit at once',
    "console.error('no sensor found'); process.exit(4)",
    /never answered "run".*exited with code 4[^]*no sensor found/,
  ],
  ['silence', 'continue', /never answered "run".*hung/],
  ['one endless line', "for (;;) try { write(1, 'x'.repeat(9999)) } catch {}", /never answered "run"/],
])
  test(`${title} exits 2 with the cause`, async () => {
    const { code, stderr } = await runWith(extra, '--hang-limit', 2);
    expect(stderr).to.match(cause);
    expect(code).to.equal(2);
  });

test('a command that cannot start exits 2', async () => {
  const { code, stderr } = await tiltbench(argsFor('./missing'));
  expect([code, stderr]).to.eql([
    2,
    'tiltbench: The firmware "./missing" cannot be started: no such file or folder.\n',
  ]);
});

test('the log has a limit', async () => {
  const flood = `if (${UNKNOWN_COMMAND}) for (let count = 0; count < 30000; count++) write(1, 'y'.repeat(999) + '\\n')`;
  const { code, cwd, stdout } = await runWith(flood, '--hang-limit', 0);
  expect(code, stdout).to.equal(0);
  expect(statSync(join(cwd, 'out', 'firmware.log')).size).to.be.within(9e6, 11e6);
});

test(
  'a hung firmware and its own child do not outlive a tiltbench that is killed',
  { skip: !existsSync('/proc') },
  async () => {
    const pidFile = join(scratch(), 'pids');
    const hang = `fs.writeFileSync(${JSON.stringify(pidFile)}, process.pid + ' ' + spawn('sleep', ['999']).pid); for (;;);`;
    const run = start([...argsFor(commandOf(hang)), '--hang-limit', 'off']);
    await until(() => existsSync(pidFile) && readFileSync(pidFile, 'utf8') !== '', 'the firmware');
    const isAlive = (pid) => {
      try {
        return !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
      } catch {
        return false;
      }
    };
    const pids = readFileSync(pidFile, 'utf8').split(' ');
    expect(pids.map(isAlive)).to.eql([true, true]);
    run.child.kill('SIGKILL');
    await until(() => !pids.some(isAlive), 'their end');
  },
);

test('Ctrl-C ends a run whose firmware sits in a debugger', async () => {
  const flag = join(scratch(), 'stopped');
  const run = start([
    ...argsFor(commandOf(`if (${UNKNOWN_COMMAND}) { fs.writeFileSync(${JSON.stringify(flag)}, ''); for (;;); }`)),
    '--hang-limit',
    0,
  ]);
  await until(() => existsSync(flag), 'the breakpoint');
  run.child.kill('SIGINT');
  expect((await run.ended).code).to.equal(3);
});

test("a rig file's command is started in its folder, and a lot's folder cannot name one", async () => {
  const folder = scratch();
  writeFileSync(join(folder, 'node.mjs'), nodeWith(''));
  const rig = join(folder, 'rig.yaml');
  writeFileSync(rig, `device: ${PROFILE}\nbus:\n  driver: exec\n  path: '"${process.execPath}" node.mjs'\n`);
  const { code, cwd } = await tiltbench(['batch', '--rig', rig, '--tags', '@id:sdo-one-reply', '--out', 'lot']);
  expect(code).to.equal(0);
  const again = await tiltbench(['batch', '--resume', 'lot', '--retest'], { cwd });
  expect([again.code, again.stderr]).to.eql([
    2,
    'tiltbench: This lot ran a firmware behind exec:. Name it again, with --rig or --bus.\n',
  ]);
});

test('the other commands refuse exec:', async () => {
  for (const command of ['scan', 'doctor', 'sim', 'station']) {
    const { code, stderr } = await tiltbench([command, '--device', EXAMPLE_EDS, '--bus', 'exec:./firmware']);
    expect([code, stderr], command).to.eql([
      2,
      'tiltbench: This command needs a real bus, and exec: is not a real bus. Name another with --bus.\n',
    ]);
  }
});

test('a firmware that never starts again after a crash exits 1', async () => {
  const flash = 'process.env.TILTBENCH_FLASH';
  const { code, cwd } = await runWith(
    `if (${UNKNOWN_COMMAND}) fs.writeFileSync(${flash}, 'x'); if (fs.existsSync(${flash})) process.exit(9)`,
  );
  expect([code, recordIn(cwd, 'out').complete]).to.eql([1, false]);
});

test('replies that are missing on this wire are missing through the firmware', async () => {
  const drop =
    "if (value?.startsWith('605#40') && (globalThis.reads = (globalThis.reads ?? 0) + 1) % 40 === 0) continue";
  const { code, cwd } = await tiltbench(argsFor(commandOf(drop), '@id:sdo-back-to-back'));
  expect([code, checkIn(recordIn(cwd, 'out'), 'sdo-back-to-back').verdict]).to.eql([1, 'fail']);
});

test('in a batch, a unit that crashes at its start fails, and the other goes on', async () => {
  const command = commandOf("if (process.env.TILTBENCH_SLOT === '1') process.exit(9)");
  const { code, cwd } = await tiltbench(['batch', ...argsFor(command, '@id:sdo-one-reply').slice(1), '--slots', 2]);
  expect([
    code,
    recordIn(cwd, 'out')
      .units.map(({ verdict }) => verdict)
      .sort(),
  ]).to.eql([1, ['fail', 'pass']]);
});
