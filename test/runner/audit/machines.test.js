// What machines and their recorders do that a bench does not. Node 5 is the one at stake.
import { readFileSync } from 'node:fs';
import { test } from 'node:test';
import { expect } from 'chai';
import { auditTrace } from '../../../dist/runner/audit/audit.js';
import { fileWith } from '../../support/tools.js';
import { blamesIn, candumpLog, framesIn, PERIOD_100, READ, times } from '../../support/traces.js';

const sdo = (request, reply, nodeId = 5) =>
  `${(0x600 + nodeId).toString(16)}#${request.padEnd(16, '0')} ${(0x580 + nodeId).toString(16)}#${reply.padEnd(16, '0')}`;
const segments = (from, to) =>
  Array.from({ length: to - from + 1 }, (_, at) => `605#${(from + at).toString(16)}11223344556677`).join(' ');
const STRANGER_PDO = '705#7F 50 185#0100 50 705#7F';
const IGNORED_STOP = '705#05 000#0205 500 705#05 500';
const MAPPING = `${sdo('40001A00', '4F001A0001')} ${sdo('40001A01', '43001A0110001060')}`;
const BLOCK_END = `605#8111223344556677 585#A2017F0000000000 ${sdo('C1', 'A1')} ${READ}`;

for (const [title, trace, wanted] of [
  [
    'another device on the identifier that a PDO has left',
    `${sdo('40001801', '43001801C1010000')} ${STRANGER_PDO}`,
    '',
  ],
  [
    'another device on the identifier of a PDO that is off',
    `${sdo('40001801', '4300180185010080')} ${STRANGER_PDO}`,
    '',
  ],
  [
    'a move that a reset has undone',
    `${sdo('2300180186010000', '60001801')} 000#8105 705#00 705#7F 706#05 50 186#0100 50 705#7F`,
    '',
  ],
  ['a COB-ID that is shown without the node-ID', `${sdo('40141000', '4314100080000000')} 080#01 080#02`, ''],
  [
    'a second SDO channel',
    `${sdo('40011201', '4301120145060000')} ${sdo('40011202', '43011202C5050000')} ${sdo('40001000', '43001000', 0x45)}
     ${times(3, `000#8200 705#00 ${times(6, `999 ${sdo('40001000', '43001000', 0x45)}`)}`)}`,
    '',
  ],
  [
    'a master with an SDO server',
    `${sdo('40001000', '43001000', 1)} ${times(3, `701#05 000#8200 705#00 ${times(6, '999 701#05')}`)}`,
    'unclear boot-up-missing',
  ],
  ['two resets, each carried out', times(3, '705#7F 000#8200 000#8105 705#00 200 705#00 6000'), ''],
  ['a heartbeat that keeps step with the guarding', times(9, '705#R1 36 705#05 62'), 'unclear guard-toggle'],
  [
    'two clients at once',
    times(3, '605#4000100000000000 605#4001100000000000 585#430010009A010200 585#4F01100000000000 99'),
    '',
  ],
  ["a start after another client's request", `605#4000100000000000 585#4F01100000000000 99 ${READ}`, ''],
  ['a start amid lost frames', `585#4B17100000000000 605#4000100000000000 585#4F01100000000000 99 ${READ}`, ''],
  ['a start in a block download', `${segments(0x20, 0x7f)} 585#A27F7F0000000000 ${BLOCK_END}`, ''],
  ["a start at a block's last segment", `${segments(0x7f, 0x7f)} 585#A27F7F0000000000 ${BLOCK_END}`, ''],
  [
    'a block upload that the master gives up',
    `${sdo('A40810007F', 'C608100014')} 500 ${sdo('40001000', '8008100001000405')}`,
    '',
  ],
  [
    'an overflow of the receiver',
    `${READ} 605#4001100000000000 20000004#0001000000000000 585#4B17100000000000`,
    'bus error-frames',
  ],
  ['frames that nobody acknowledges', `${READ} 20000020#0000000000000000`, 'bus error-frames'],
  [
    "a maker's object that changes the heartbeat",
    `${PERIOD_100} ${sdo('2F00200001', '60002000')} ${times(20, '499 705#7F')}`,
    '',
  ],
  ['a node that never comes back', `${times(5, '705#05 99')} 000#8105 ${times(8, '999 701#05')}`, 'unclear never-back'],
  ['a heartbeat that never starts', `${PERIOD_100} ${times(4, '999 185#0100')}`, 'unclear gap'],

  [
    'a stuck toggle beside a dead neighbour',
    `${sdo('40001000', '43001000', 6)} ${times(9, '705#R1 705#05 606#4000100000000000 997')}`,
    'node guard-toggle, unclear sdo-unanswered',
  ],
  [
    'ignored stops while LSS looks for new nodes',
    times(3, IGNORED_STOP.replace('0205', '0205 7E5#4C00000000000000')),
    'node nmt-ignored',
  ],
  [
    'a heartbeat that slows down later',
    `${PERIOD_100} ${times(9, '99 705#7F')} ${times(30, '399 705#7F')}`,
    'node heartbeat-period',
  ],
  ['a PDO that shrinks later', `${MAPPING} ${times(9, '199 185#0100')} 185#01`, 'node pdo-too-short'],
  [
    'a PDO that goes on once it is switched off',
    times(3, `${sdo('2300180185010000', '60001801')} 185#01 ${sdo('2300180185010080', '60001801')} 200 185#01`),
    'node pdo-switched-off',
  ],
  [
    'a wrong reply after 1201h has shown the usual channel',
    `${sdo('40011201', '4301120105060000')} ${sdo('40011202', '4301120285050000')} 605#4000100000000000 585#4F01100000000000`,
    'node sdo-wrong-reply',
  ],
  [
    'a wrong reply from a node whose identifiers a second channel has given back',
    `${sdo('2301120106060000', '60011201')} ${sdo('2301120106060080', '60011201')} ${sdo('40001000', '43001000', 6)}
     ${sdo('40001000', '4F011000', 6)}`,
    'node sdo-wrong-reply',
  ],
  ['SDO replies from a node that was stopped before the trace', times(3, `705#04 99 ${READ} 99`), 'node wrong-state'],
  [
    'a first reply for another object, long after the start',
    '705#05 2000 605#4000100000000000 585#4F01100000000000',
    'node sdo-wrong-reply',
  ],
])
  test(`${title}: ${wanted || 'no finding'}`, async () => {
    expect(blamesIn(await auditTrace(candumpLog(trace)))).to.equal(wanted);
  });

const textOf = (...parts) => readFileSync(candumpLog(...parts), 'utf8');
const auditText = (text, sensor) => auditTrace(fileWith('trace', text), sensor);

test('eight bytes of mostly zeros make no node', async () => {
  expect((await auditText(textOf('720#0000000000000000 99 720#0400000000000000'))).verdict).to.equal('inconclusive');
});

test('a node that is named is not sought on a bus of another protocol', async () => {
  const text = textOf('705#05') + textOf('085#112233').replace('can0', 'can1');
  expect(await auditText(text, { nodeId: 5 })).to.include({ verdict: 'pass' });
});

test('a clock that is set back once voids nothing else', async () => {
  const audit = await auditText(textOf(times(3, IGNORED_STOP), '-600 705#05'));
  expect(blamesIn(audit)).to.equal('node nmt-ignored, bus timestamps');
});

test('a trace without times says so, and blames nothing that takes time', async () => {
  const untimed = (...parts) => auditText(textOf(...parts).replace(/^\(.*?\)/gm, ''));
  const cycles = await untimed(times(12, '705#00 000#8205 705#00 000#0105 705#05 185#0100'));
  expect([blamesIn(cycles), cycles.warnings.join()]).to.satisfy(
    ([blames, warning]) => blames === 'unclear restart' && warning.includes('no timestamps'),
  );
  expect(blamesIn(await untimed(times(9, '705#05 000#0205 705#05 705#05 705#05')))).to.equal('unclear nmt-ignored');
});

test("nothing is carried over the pause between Vector's trigger blocks", async () => {
  const block = (atS) =>
    `Begin Triggerblock\n${atS}.0 1 185 Rx d 1 01\n${atS}.1 1 705 Rx d 1 05\n${atS}.2 1 0 Rx d 2 80 05\n${atS}.5 1 705 Rx d 1 7F\nEnd TriggerBlock\n`;
  expect(blamesIn(await auditText(`base hex timestamps absolute\n${[1, 100, 200].map(block).join('')}`))).to.equal('');
});

test("candump's other forms", () => {
  const read = (text) => framesIn(text).frames.map(({ timeMs, id, data }) => [timeMs, id, ...data]);
  expect(read(' (1.000000)  can0    0  [2] 01 05\n'), 'before 2012').to.eql([[1000, 0, 1, 5]]);
  expect(read('can0\u00a0185 [1]\u00a001\n'), 'pasted from a web page').to.eql([[0, 0x185, 1]]);
  expect(read('  can0  185   [2]  02`01\n'), '-S').to.eql([[0, 0x185, 1, 2]]);
  expect(read(`n0 705#05\n${textOf('705#05 705#05')}`), 'split').to.have.length(2);
  const deltas = ' (000.070000)  can0  705   [1]  05\n (000.030000)  can0  185   [1]  01\n'.repeat(5);
  expect(read(deltas).at(-1)[0], 'an excerpt of -td').to.equal(500);
});
