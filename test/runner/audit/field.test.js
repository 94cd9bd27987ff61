// Recorders that lose a flag, masters that do not wait, and LSS. Node 5 is the one at stake.
import { test } from 'node:test';
import { expect } from 'chai';
import { auditTrace } from '../../../dist/runner/audit/audit.js';
import { fixture } from '../../support/tools.js';
import { blamesIn, candumpLog, READ, times } from '../../support/traces.js';

const auditOf = (name) => auditTrace(fixture(`traces/${name}`));
const [ASK, REPLY] = READ.split(' ');
const TIMEOUT = '605#8000100000000405';

test('guarding without the remote flag blames nobody', async () => {
  const audit = await auditOf('guarding-without-rtr-flag.log');
  expect([audit.verdict, audit.findings]).to.eql(['pass', []]);
  expect(audit.warnings.join()).to.include('12 frames');
});

test('replies that come late and in order are paired with their requests', async () => {
  const audit = await auditOf('late-replies-in-order.log');
  expect(blamesIn(audit)).to.equal('master sdo-late');
  expect(audit.findings[0].what).to.include('the node took up to 260 ms, and the master waited 100 ms');
});

test('a direction is no bus', async () => {
  const { nodes, findings } = await auditOf('direction-without-interface.log');
  expect([nodes.map(({ nodeId, bus }) => [nodeId, bus]), findings]).to.eql([[[5, undefined]], []]);
});

for (const [title, trace, wanted] of [
  ['a stuck toggle without the remote flag', `${READ} ${times(6, '705# 705#05 998')}`, 'node guard-toggle'],
  ['empty heartbeats that nothing answers', `${READ} ${times(6, '705# 999')} ${READ}`, 'node malformed'],
  [
    'the same request twice, and two late replies',
    times(5, `${ASK} 100 ${ASK} 60 ${REPLY} 100 ${REPLY} 900`),
    'master sdo-late',
  ],
  ['a timeout, and then the reply', `${READ} ${times(3, `${ASK} 50 ${TIMEOUT} 30 ${REPLY} 900`)}`, 'master sdo-late'],
  ['the reply, and then a timeout', `${READ} 500 ${TIMEOUT} ${READ}`, 'master sdo-reply-overlooked'],
  [
    'a late reply where the clock is not sound',
    `3000 ${times(4, `${READ} -500`)} 3000 ${ASK} 50 ${TIMEOUT} 30 ${REPLY}`,
    'unclear sdo-late, bus timestamps',
  ],
])
  test(title, async () => expect(blamesIn(await auditTrace(candumpLog(trace)))).to.equal(wanted));

test('LSS is decoded, and a node is followed to its new node-ID', async () => {
  const lss =
    '7E5#0401000000000000 7E5#1109000000000000 7E4#1100000000000000 7E5#1700000000000000 7E4#1700000000000000 7E5#0400000000000000';
  const audit = await auditTrace(
    candumpLog(READ, times(5, '705#7F 99'), lss, '000#8205 20 709#00 99', times(9, '709#7F 99')),
  );
  expect(audit.findings).to.eql([]);
  expect(audit.nodes.map(({ nodeId, movedTo, formerNodeId }) => [nodeId, movedTo?.nodeId, formerNodeId])).to.eql([
    [5, 9, undefined],
    [9, undefined, 5],
  ]);
  expect(JSON.stringify(audit.lss)).to.include('node-ID: 9');
});
