// Each trace here is written out by hand from CiA 301. Node 5 is the one at stake.
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import { expect } from 'chai';
import { chanceOfAtLeast } from '../../../dist/metrology/sampling-risk.js';
import { auditTrace } from '../../../dist/runner/audit/audit.js';
import { launchBrowser, watchPage } from '../../support/browser.js';
import { tiltbench } from '../../support/cli.js';
import { profileOf } from '../../support/sim.js';
import { fileWith, needs, ROOT } from '../../support/tools.js';
import { blamesIn, candumpLog, PERIOD_100, READ, times } from '../../support/traces.js';

const TRACES = join(ROOT, '..', 'shared', 'traces');
const NAME = '605#4008100000000000 585#4108100008000000 605#6000000000000000 585#0041424344454647 605#7000000000000000';
const BLOCK =
  '605#A40810007F000000 585#C608100009000000 605#A300000000000000 585#0131323334353637 585#8238390000000000 605#A2027F0000000000';

for (const [title, trace, wanted] of [
  ['a healthy start', `000#8105 300 705#00 ${READ} ${NAME} 585#1D48000000000000 000#0105 185#0100 705#05`, ''],
  ['a block upload', `${BLOCK} 585#D5C3310000000000 605#A100000000000000 ${READ}`, ''],
  [
    'a block download',
    `605#C600200008000000 585#A40020007F000000 605#0100000000000000 605#8200000000000000 585#A2027F0000000000 605#D900000000000000 585#A100000000000000 ${READ}`,
    '',
  ],
  ['a start in mid-transfer', `585#0041424344454647 605#7000000000000000 585#1D48000000000000 ${READ}`, ''],
  ['a reply before its request', `${READ} 585#4F01100000000000 605#4001100000000000 ${READ}`, ''],
  [
    'a late reply',
    `${READ} 605#4001100000000000 500 605#4000100000000000 585#4F01100000000000 585#430010009A010200`,
    'master sdo-late',
  ],
  ['a lost reply and request', `${READ} 605#4001100000000000 2 585#4B17100000000000 ${READ}`, 'unclear sdo-unanswered'],
  ['a lost request', `${READ} 30 585#4F01100000000000 30 ${READ}`, 'unclear sdo-unasked'],
  ['a lost round of guarding', '705#R1 705#05 998 705#R1 705#85 1998 705#R1 705#85', ''],
  [
    'a lost start command',
    `${READ} 000#8005 500 185#0100 100 705#05`,
    'unclear sent-after-command, unclear nmt-ignored',
  ],
  ['other protocols', `${READ} 7E8#0641000000000000 760#0210030000000000 0F4#0102 18FEF100#00 590#01 290#00`, ''],
  ['a node that starts by itself', '705#00 185#0100 500 185#0100 705#05', ''],
  ['a master that does not follow its own broadcasts', times(4, '701#05 000#8100 900 701#05 900 701#05 900'), ''],
  ['a SYNC that was moved to where an EMCY would be', '605#2305100085000000 585#6005100000000000 085#01', ''],
  ['a power cycle', '705#05 3000 705#00', 'unclear restart'],
  ["an old node's boot-up", `085# ${READ}`, 'unclear old-boot-up'],
  ['a heartbeat that stays away', `${times(5, '705#05 99')} 900 ${times(2, '705#05 99')}`, 'unclear gap'],

  ['a short EMCY', `${READ} 085#108111`, 'node malformed'],
  ['an undefined state', `${READ} 705#33`, 'node malformed'],
  ['a short SDO reply', '605#4001100000000000 585#4F01100000', 'node malformed'],
  ['a PDO between two reports of pre-operational', '705#7F 50 185#0100 50 705#7F', 'node wrong-state'],
  ['a moved PDO, likewise', '605#2300180123020000 585#6000180100000000 705#04 223#00 705#04', 'node wrong-state'],
  ['a stuck guarding toggle', times(3, '705#R1 705#05 998'), 'node guard-toggle'],
  [
    'a reply for another object',
    `${READ} 50 605#4001100000000000 585#430010009A010200 50 ${READ}`,
    'node sdo-wrong-reply',
  ],
  ['a stuck segment toggle', `${NAME} 585#0D48000000000000`, 'node sdo-toggle'],
  ['a wrong size', `${NAME} 585#1B48490000000000`, 'node sdo-size'],
  ['a wrong CRC', `${READ} ${BLOCK} 585#D5C3320000000000`, 'node sdo-crc'],
  ['a stop that is never followed', times(3, '705#05 000#0205 500 705#05 500'), 'node nmt-ignored'],
  ['a slow heartbeat', times(3, `${PERIOD_100} ${times(5, '119 705#05')}`), 'node heartbeat-period'],

  ['a long NMT command', `${READ} 000#010500`, 'master nmt-malformed'],
  ['a short SDO request', `${READ} 605#40001000`, 'master sdo-request-malformed'],
  ["a master's wrong toggle", `${NAME.replace('605#70', '605#60')} 585#8008100000000305`, 'master sdo-request-refused'],
  ['a request to a stopped node', `${READ} 000#0205 200 605#4000100000000000 500 000#8005`, 'master sdo-while-stopped'],
  ['a request to nobody', `${READ} 606#4000100000000000`, 'master node-absent'],
])
  test(`${title}: ${wanted || 'no finding'}`, async () => {
    const audit = await auditTrace(candumpLog(trace));
    expect([blamesIn(audit), audit.verdict]).to.eql([wanted, wanted.startsWith('node') ? 'fail' : 'pass']);
  });

test('a breach that two lost frames could explain is not blamed in a trace that loses frames', async () => {
  const audit = await auditTrace(candumpLog(READ, '605#4001100000000000 100', READ, '705#7F 50 185#0100 50 705#7F'));
  expect(blamesIn(audit)).to.equal('unclear wrong-state, unclear sdo-unanswered');
  // (10 + 1) / 1024, and 0.1 squared
  expect([chanceOfAtLeast(9, 10, 0.5), chanceOfAtLeast(2, 2, 0.1)].map((chance) => +chance.toFixed(9))).to.eql([
    0.010742188, 0.01,
  ]);
});

test("a node's figures, and each bus apart", async () => {
  const log = candumpLog(
    '705#00',
    NAME,
    '585#1D48000000000000 605#4000200000000000 585#8000200000000206 605#8001100000000405',
    times(5, '705#7F 99'),
    '200',
    times(2, '705#7F 99'),
    '085#3081110000000000',
  );
  const { nodes } = await auditTrace(fileWith('two.log', `${readFileSync(log)}(1.000000) can1 705#04\n`));
  expect(
    nodes.map(({ bus, nodeId, bootUps, sdoAborts, lastState }) => [bus, nodeId, bootUps, sdoAborts, lastState]),
  ).to.eql([
    ['can0', 5, 1, 1, 'pre-operational'],
    ['can1', 5, 0, 0, 'stopped'],
  ]);
  const [{ identity, streams, sdo, emergencies }] = nodes;
  expect(identity).to.eql({ 'device name': 'ABCDEFGH' });
  expect(streams[0]).to.deep.include({ count: 7, periodMs: { median: 100, shortest: 100, longest: 300 }, gapCount: 1 });
  expect([sdo.replyMs.median, sdo.aborts[0].what]).to.satisfy(
    ([ms, what]) => ms === 1 && /2000h:00: abort 06020000h/.test(what),
  );
  expect(emergencies[0].what).to.equal('8130h, life guard or heartbeat; error register: generic, communication');
});

const pdosOf = (steps) =>
  steps.map((value) => `185#${Buffer.from(Int16Array.of(value, -150).buffer).toString('hex')} 19`);
const anglesIn = (...parts) => auditTrace(candumpLog(...parts), { nodeId: 5, profile: profileOf('sick-tmm88a') });
const swing = (count, from = 0) =>
  Array.from({ length: count }, (_, at) => Math.round(2000 * Math.sin((from + at) / 100)));
const noise = (count) => Array.from({ length: count }, (_, at) => [2, -1, 3, 0, -2][at % 5]);

test('angles are decoded by the profile and the trace, and spikes and frozen output are flagged', async () => {
  const { nodes } = await anglesIn(...pdosOf([1234]), '605#2B00600064000000 585#6000600000000000', ...pdosOf([123]));
  expect(nodes[0].angles.map(({ points }) => points.map(([, angleDeg]) => angleDeg))).to.eql([
    [12.34, 12.3],
    [-1.5, -15],
  ]);
  for (const [steps, wanted] of [
    [[...swing(700), ...noise(300), ...noise(300).map((value) => value + 4000)], ''],
    [Array(500).fill(7), ''],
    [[...noise(50), 900, ...noise(50)], 'unclear angle-spike'],
    [[...swing(50), ...Array(50).fill(swing(50).at(-1)), ...swing(50, 100)], 'unclear angle-frozen'],
    [[...noise(50), ...Array(100).fill(1)], 'unclear angle-frozen'],
  ])
    expect(blamesIn(await anglesIn(...pdosOf(steps)))).to.equal(wanted);
  const [{ points }] = (await anglesIn(...pdosOf([...noise(4000), 900, ...noise(4000)]))).nodes[0].angles;
  expect([points.length <= 1200, Math.max(...points.map(([, angleDeg]) => angleDeg))], 'thinned').to.eql([true, 9]);
});

test("a departure that the sensor's manual documents is not blamed", async () => {
  const trace = [READ, '705#0500000000000000'];
  expect(blamesIn(await auditTrace(candumpLog(...trace)))).to.equal('node malformed');
  expect(blamesIn(await anglesIn(...trace))).to.equal('unclear malformed');
});

test('the command: its exit codes, its JSON, and a page on which markup stays text', needs('chromium'), async (t) => {
  const markup = '605#4008100000000000 585#430810003C693E1B';
  const trace = candumpLog(markup, '085#1081', ...pdosOf(swing(30)));
  const { cwd, code, stdout } = await tiltbench([
    'audit',
    trace,
    '--device',
    'sick-tmm88a',
    '--node',
    5,
    '--json',
    '--out',
    'out',
  ]);
  const { frames, nodes, findings } = JSON.parse(stdout);
  expect([code, frames, nodes[0].nodeId, findings[0].occurrences[0].frames[0]]).to.satisfy((got) =>
    /^1,33,5,line 3 +1\.0030 +085 +10 81/.test(got.join()),
  );
  expect(readFileSync(join(cwd, 'out', 'junit.xml'), 'utf8')).to.include('failures="1"');
  const browser = await launchBrowser();
  t.after(() => browser.close());
  const page = await browser.newPage();
  const troubles = watchPage(page, 'file:');
  await page.goto(`file://${join(cwd, 'out', 'report.html')}`);
  expect(await page.innerText('main')).to.include('device name <i>\uFFFD');
  expect([await page.locator('i').count(), await page.locator('figure svg').count(), troubles]).to.eql([0, 2, []]);

  const codeOf = async (...args) => (await tiltbench(['audit', ...args])).code;
  const healthy = candumpLog(READ);
  expect(
    await Promise.all([
      codeOf(healthy),
      codeOf(healthy, '--node', 6),
      codeOf(candumpLog('185#00')),
      codeOf(fileWith('a.log', 'words')),
    ]),
  ).to.eql([0, 3, 3, 2]);
});

test('two real machines', { skip: !existsSync(TRACES) && 'their traces are absent' }, async () => {
  const summaryOf = async (file) => {
    const { nodes, findings } = await auditTrace(join(TRACES, file));
    return [
      nodes.map(({ nodeId, bootUps, sdoAborts }) => `${nodeId}:${bootUps}:${sdoAborts}`).join(' '),
      ...findings.map(({ blame, nodeId = '-', id, count }) => `${blame} ${nodeId} ${id} ${count}`),
    ];
  };
  expect(await summaryOf('pcan2.trc')).to.eql([
    '1:0:0 10:0:0 15:1:1 30:0:0',
    'unclear 15 restart 1',
    'unclear 15 sdo-unanswered 4',
    'unclear 15 gap 1',
  ]);
  expect(await summaryOf('ixxat1.trc')).to.eql([
    '1:0:0 3:1:0 9:0:6',
    'unclear 3 old-boot-up 1',
    'unclear 9 guard-unanswered 7',
    'unclear 9 old-boot-up 1',
    'master - node-absent 1',
  ]);
});
