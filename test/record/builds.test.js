// Waivers, reruns and the first build of a change, on records that are written by hand.
import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { idsToRerun, withEarlier } from '../../dist/record/rerun.js';
import { exitCodeOf, unitVerdict } from '../../dist/record/verdicts.js';
import { withWaivers } from '../../dist/record/waivers.js';
import { regress } from '../../dist/reports/regress/regression.js';
import { programmerWords } from '../../dist/rigs/programmer.js';
import { SEEDED } from '../support/tools.js';

function recordOf(verdicts, { measurements = [], ...more } = {}) {
  const checks = Object.entries(verdicts).map(([id, given]) => ({
    ...{ id, title: id, tags: [], source: '', message: `seen in ${more.label}` },
    ...(typeof given === 'string' ? { verdict: given } : given),
  }));
  const identity = { revision: 1, serial: 7, softwareVersion: '1.0' };
  const unit = { device: 'd', verdict: unitVerdict(checks, true), identity, checks, measurements };
  return { complete: true, startedAt: '2027-01-01T10:00:00Z', units: [unit], ...more };
}
const checkOf = ({ units }, id) => units[0].checks.find((check) => check.id === id);

test('a waiver counts up to its last day, for its own checks only', () => {
  const waivers = [{ change: 'SDO-*', reason: 'known', until: '2027-03-31' }];
  const record = recordOf({ 'sdo-a': 'fail', other: 'pass' });
  expect(exitCodeOf(withWaivers(record, waivers, '2027-03-31'))).to.equal(0);
  expect(checkOf(withWaivers(record, waivers, '2027-03-31'), 'sdo-a').verdict).to.equal('fail');
  const expired = withWaivers(record, waivers, '2027-04-01');
  expect([exitCodeOf(expired), expired.warnings.length]).to.eql([1, 1]);
  const codeWith = (verdicts) => exitCodeOf(withWaivers(recordOf(verdicts), waivers, '2027-01-01'));
  expect(codeWith({ 'sdo-a': 'fail', other: 'fail' })).to.equal(1);
  expect(codeWith({ 'sdo-a': 'error', other: 'pass' })).to.equal(3);
  expect(codeWith({ 'sdo-a': 'inconclusive', other: 'pass' })).to.equal(3);
});

test('a waiver whose checks all pass is reported, and one whose check did not run is not', () => {
  const warningsOf = (verdicts) => withWaivers(recordOf(verdicts), [{ change: 'a*', reason: 'r' }], '2027').warnings;
  expect(warningsOf({ a1: 'pass', a2: 'skipped' })[0]).to.include('now passes');
  expect([warningsOf({ a1: 'pass', a2: 'fail' }), warningsOf({ b: 'pass' })]).to.eql([undefined, undefined]);
});

test("a figure's waiver covers its check only with all its failed figures, and never with upTo", () => {
  const measurements = ['m.x', 'm.y'].map((id) => ({ id, check: 'a', verdict: 'fail' }));
  const codeWith = (waiver) =>
    exitCodeOf(withWaivers(recordOf({ a: 'fail' }, { measurements }), [{ reason: 'r', ...waiver }], '2027'));
  expect([{ change: 'm.*' }, { change: 'm.x' }, { change: 'm.*', upTo: 5 }].map(codeWith)).to.eql([0, 1, 1]);
});

test('a rerun takes what failed, was blocked, had no verdict or was never reached', () => {
  const all = [...'abcdefgh'];
  const attempts = [{ failure: 'wrong-content', after: [{ id: 'a' }] }];
  const blocked = { verdict: 'skipped', blockedBy: 'b' };
  const verdicts = { a: 'pass', b: 'fail', c: blocked, d: 'error', e: 'skipped', f: 'deviation', g: 'pass' };
  const idsOf = (...args) => [...idsToRerun(recordOf(...args), all)].join('');
  expect(idsOf(verdicts)).to.equal('bcd');
  expect(idsOf(verdicts, { complete: false })).to.equal('bcdgh');
  expect(idsOf({ a: 'pass', b: { verdict: 'fail', decidedBy: 'needs-sequence', attempts } })).to.equal('ab');
  expect(idsOf({ a: 'pass', 'bus-hangs': 'fail' })).to.equal(all.join(''));
});

test('no number of reruns turns a failure into a pass, until the build is another', () => {
  let record = recordOf({ a: 'fail' }, { label: 'v1' });
  for (const now of ['pass', 'skipped', 'pass', 'error', 'pass']) {
    record = withEarlier(recordOf({ a: now }), record);
    expect(exitCodeOf(record), now).to.equal(3);
    expect(checkOf(record, 'a').earlier[0]).to.include({ verdict: 'fail', message: 'seen in v1' });
  }
  const mended = withEarlier(recordOf({ a: 'pass' }, { label: 'v2' }), record);
  expect([exitCodeOf(mended), checkOf(mended, 'a').earlier.length]).to.eql([0, 6]);
  expect(exitCodeOf(withEarlier(recordOf({ a: 'pass' }), recordOf({ a: 'error' })))).to.equal(0);
});

const regressOver = (verdicts) =>
  regress(verdicts.map((a, at) => ({ name: '', record: recordOf({ a, b: 'pass' }, { label: `v${at + 1}` }) })));

test('a check that turns once is pinned on its build, and one that turns more often on none', () => {
  fc.assert(
    fc.property(fc.array(fc.constantFrom('pass', 'fail'), { minLength: 3, maxLength: 7 }), (verdicts) => {
      const turns = verdicts.flatMap((verdict, at) => (at > 0 && verdict !== verdicts[at - 1] ? `v${at + 1}` : []));
      const { changes, verdict } = regressOver(verdicts);
      expect(changes.some(({ kind }) => kind === 'unsteady')).to.equal(turns.length > 1);
      expect(changes.flatMap(({ firstIn }) => firstIn ?? [])).to.eql(turns.length === 1 ? turns : []);
      expect(verdict === 'fail').to.equal(verdicts[0] === 'pass' && verdicts.at(-1) === 'fail');
      if (turns.length > 1 && verdicts.at(-1) === 'pass') expect(verdict).to.equal('inconclusive');
    }),
    SEEDED,
  );
});

test('a build that cannot tell is named, and a failure that comes and goes within a run is not pinned', () => {
  expect(regressOver(['pass', 'inconclusive', 'fail']).changes[0].firstIn).to.match(/^v3, or before it in v2/);
  const { changes, verdict } = regressOver(['pass', 'pass', { verdict: 'fail', decidedBy: 'intermittent' }]);
  expect([changes.map(({ kind }) => kind), verdict]).to.eql([['unsteady'], 'fail']);
});

test("any path is one word of a programmer's command", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(...'a "\'$&`;{}\\\n', '{image}') }), (path) => {
      expect(programmerWords('p --file={image} go', path)).to.eql(['p', `--file=${path}`, 'go']);
      expect(programmerWords('p "a b"', path)).to.eql(['p', 'a b', path]);
    }),
    SEEDED,
  );
});
