import { test } from 'node:test';
import { expect } from 'chai';
import fc from 'fast-check';
import { FAILURE_KINDS } from '../../../dist/record/judge/attempt.js';
import { binomialTail } from '../../../dist/record/judge/chance.js';
import { FINDING_RULES, judgeFinding } from '../../../dist/record/judge/findings.js';
import { judge, RULES, TROUBLES, WEIGHTS } from '../../../dist/record/judge/judge.js';
import { SEEDED } from '../../support/tools.js';

const refs = (ids) => [...ids].map((id) => ({ id, line: 1 }));
const attempt = (outcome, { trouble = [], after = '', ...more } = {}) => ({
  outcome,
  message: outcome,
  since: 'reset',
  after: refs(after),
  trouble: trouble.map((kind) => ({ kind, message: kind })),
  exposedFrames: 10,
  lossShare: 0,
  benchSeconds: 1,
  ...more,
});
const pass = (more) => attempt('pass', more);
const missing = (more) => attempt('fail', { failure: 'missing-frame', ...more });
const wrong = (more) => attempt('fail', { failure: 'wrong-content', ...more });
const times = (count, one) => Array(count).fill(one);
const [STALL, COLD] = [{ trouble: ['stall'] }, { since: 'power-on' }];
const again = (since = 'reset', after = '') => ({ attempt: { since, after: refs(after) } });
const evidenceOf = (attempts, more) => ({ attempts, prerequisites: [], restarts: ['reset', 'power-on'], ...more });

/** For each rule: a title, the attempts, the verdict or the request that must come, and what else is known. */
const CASES = {
  'firmware-crashed': [
    [
      'whatever else is known',
      [attempt('fail', { failure: 'crash', trouble: ['restart'] })],
      'fail',
      { isPractice: true },
    ],
  ],
  'rig-broke': [['an error after a failure', [wrong(), attempt('error')], 'error']],
  'other-master': [['even wrong content', [wrong({ trouble: ['other-master'] })], 'error']],
  repeat: [
    ['a pass', [pass()], { repeat: true }, { wantedAttempts: 2 }],
    ['a failure', [pass(), wrong()], { repeat: true }, { wantedAttempts: 3 }],
  ],
  'did-not-boot': [['a missing frame', [missing({ didNotBoot: true })], 'skipped']],
  'bench-trouble': [
    ['a missing frame in a stall is tried again', [missing(STALL)], again()],
    ['four stalls', times(4, missing(STALL)), 'inconclusive'],
    ['four times errors on the wire', times(4, missing({ trouble: ['wire-errors'] })), 'error'],
    ['a sweep cannot be taken again', [missing(STALL)], 'inconclusive', { isMeasuredOnce: true }],
  ],
  'dropped-frames': [['a pass', [pass({ trouble: ['dropped-frames'] })], 'inconclusive']],
  'no-failure': [
    ...['pass', 'measured', 'deviation', 'skipped', 'inconclusive'].map((outcome) => [
      outcome,
      [attempt(outcome)],
      outcome,
    ]),
    ['a pass in a stall', [pass(STALL)], 'pass'],
    ['a pass after a failure in a stall', [missing(STALL), pass()], 'pass'],
    ['a pass after a failure in a short stall', [missing({ trouble: ['short-stall'] }), pass()], 'pass'],
  ],
  prerequisite: [
    [
      'one that has not run',
      [wrong()],
      { prerequisite: 'b' },
      { prerequisites: [{ id: 'a', verdict: 'pass' }, { id: 'b' }] },
    ],
    ['one that failed', [wrong()], 'skipped', { prerequisites: [{ id: 'a', verdict: 'fail' }] }],
    [
      'one that misses good practice',
      [wrong()],
      'skipped',
      { prerequisites: [{ id: 'a', verdict: 'deviation', decidedBy: 'good-practice' }] },
    ],
  ],
  'measured-once': [
    [
      'a figure, whatever the computer did',
      [attempt('fail', { failure: 'over-limit', ...STALL })],
      'fail',
      { isMeasuredOnce: true },
    ],
  ],
  'comes-again': [
    ['one failure is tried again', [wrong()], again()],
    ['two failures', [wrong({ after: 'ab' }), wrong()], 'fail'],
    ['wrong content in stalls and bursts', times(3, wrong({ trouble: ['stall', 'bursts', 'lost-frames'] })), 'fail'],
    ['a frame that is always missing on a busy computer', times(3, missing({ trouble: ['short-stall'] })), 'fail'],
    ['two are too few on a lossy bench', times(2, missing({ lossShare: 0.01 })), again()],
    ['seven are enough there', times(7, missing({ lossShare: 0.01 })), 'fail'],
  ],
  'needs-sequence': [
    ['power-on is tried first', [missing({ after: 'ab' }), pass()], again('power-on')],
    ['then what came before', [missing({ after: 'ab' }), pass(), pass(COLD)], again('reset', 'ab')],
    ['without a switch, at once', [missing({ after: 'ab' }), pass()], again('reset', 'ab'), { restarts: ['reset'] }],
    ['three failures after power-on', [missing({ after: 'a' }), pass(), ...times(3, missing(COLD))], 'fail'],
  ],
  intermittent: [
    ['it is repeated', [wrong(), pass()], again()],
    ['3 of 20', [...times(3, wrong()), ...times(17, pass())], 'fail'],
    ['five failures are a rate', [pass(), ...times(5, wrong())], 'fail'],
    ['2 of 8 that write flash', [...times(2, wrong()), ...times(6, pass())], 'fail', { writesFlash: true }],
  ],
  unexplained: [
    ['1 of 20', [wrong(), ...times(19, pass())], 'inconclusive'],
    ['trouble that cannot cause it', [wrong(STALL), ...times(19, pass())], 'inconclusive'],
    ['trouble in another attempt', [missing(), ...times(19, pass(STALL))], 'inconclusive'],
    ['a bench that loses frames', [missing({ lossShare: 0.01 }), pass({ lossShare: 0.01 })], 'inconclusive'],
    ['an interruption', [wrong()], 'inconclusive', { isClosed: true }],
  ],
  'good-practice': [['a miss', times(2, wrong()), 'deviation', { isPractice: true }]],
  strict: [['a deviation', [attempt('deviation')], 'fail', { strict: true }]],
};

for (const [rule, cases] of Object.entries(CASES))
  for (const [title, attempts, wanted, more] of cases)
    test(`${rule}: ${title}`, () => {
      const answer = judge(evidenceOf(attempts, more));
      if (typeof wanted === 'string') expect(answer).to.include({ verdict: wanted, decidedBy: rule });
      else expect(answer).to.eql(wanted);
    });

const FINDINGS = {
  'other-sender': [[{ subject: 'other-sender' }], 'error'],
  'malformed-frame': [[{ subject: 'malformed' }], 'fail'],
  'out-of-turn': [[{ subject: 'out-of-turn', count: 2, isBenchRuledOut: true }], 'fail'],
  'unprovoked-emcy': [[{ subject: 'emcy', isBenchRuledOut: true }], 'fail'],
  hang: [[{ subject: 'hang', isBenchRuledOut: true }], 'fail'],
  crash: [[{ subject: 'crash' }], 'fail'],
  'own-losses': [[{ subject: 'losses', isBenchRuledOut: true }], 'fail'],
  'lost-store': [[{ subject: 'store', isBenchRuledOut: true }], 'fail'],
  'many-unexplained': [[{ subject: 'unexplained', count: 3, isBenchRuledOut: true }], 'fail'],
  'soak-failure': [[{ subject: 'soak', isBenchRuledOut: true }], 'fail'],
  'lost-in-update': [[{ subject: 'update' }], 'fail'],
  'not-reproduced': [[{ subject: 'rerun' }], 'inconclusive'],
  'limit-not-judged': [[{ subject: 'limit' }], 'inconclusive'],
  'requirement-not-met': [[{ subject: 'requirement' }], 'fail'],
  'unit-defect': [[{ subject: 'unit' }], 'fail'],
  'table-in-doubt': [[{ subject: 'table' }], 'inconclusive'],
  'not-configured': [[{ subject: 'recipe' }], 'inconclusive'],
  'sensor-or-bench': [
    [
      { subject: 'out-of-turn', count: 1, isBenchRuledOut: true },
      { subject: 'unexplained', count: 2, isBenchRuledOut: true },
      ...['out-of-turn', 'emcy', 'hang', 'losses'].map((subject) => ({ subject, count: 9, isBenchRuledOut: false })),
    ],
    'inconclusive',
  ],
};

for (const [decidedBy, [findings, verdict]] of Object.entries(FINDINGS))
  test(`${decidedBy} gives ${verdict}`, () => {
    for (const finding of findings) expect(judgeFinding(finding)).to.eql({ verdict, decidedBy });
  });

test('every rule has its cases', () => {
  expect(Object.keys(CASES)).to.eql([...RULES, ...WEIGHTS].map(({ name }) => name));
  expect(Object.keys(FINDINGS)).to.eql(FINDING_RULES.map(([name]) => name));
});

/** Plays the loop against a sensor that `make` stands for. */
function settle(make, first, more) {
  const attempts = [make(first, 0)];
  for (;;) {
    const answer = judge(evidenceOf(attempts, more));
    if (answer.verdict) return { ...answer, attempts };
    attempts.push(make(answer.attempt, attempts.length));
  }
}

test('the sequence that is named is just the checks that are needed', () => {
  const history = [...'abcdefghijkl'];
  fc.assert(
    fc.property(fc.subarray(history, { minLength: 1, maxLength: 3 }), (needed) => {
      const make = ({ since, after }) => ({
        ...(needed.every((id) => after.some((ref) => ref.id === id)) ? missing() : pass()),
        since,
        after,
      });
      const { message } = settle(make, { since: 'reset', after: refs(history) });
      expect(message).to.include(`fails after a reset and then ${needed.join(', ')}:`);
    }),
    SEEDED,
  );
});

test('whatever the attempts bring, the loop ends, and a failure on an untroubled bench is never a pass', () => {
  const drawn = fc.record({
    outcome: fc.constantFrom('pass', 'pass', 'fail', 'inconclusive', 'skipped'),
    failure: fc.constantFrom(...FAILURE_KINDS.filter((kind) => kind !== 'crash')),
    trouble: fc.subarray(Object.keys(TROUBLES), { maxLength: 1 }),
    lossShare: fc.constantFrom(0, 1e-5, 0.01),
  });
  fc.assert(
    fc.property(fc.array(drawn, { minLength: 1, maxLength: 50 }), fc.constantFrom('', 'abcde'), (script, history) => {
      const make = (setup, count) => {
        const { outcome, failure, ...more } = script[count % script.length];
        return { ...attempt(outcome, { ...more, ...(outcome === 'fail' && { failure }) }), ...setup };
      };
      const { verdict, attempts } = settle(make, { since: 'reset', after: refs(history) });
      expect(attempts).to.have.length.at.most(40);
      if (attempts.some(({ failure, trouble }) => failure && trouble.length === 0))
        expect(verdict).to.be.oneOf(['fail', 'inconclusive', 'error']);
      if (verdict === 'fail') expect(attempts.filter(({ failure }) => failure)).to.have.length.at.least(2);
    }),
    { ...SEEDED, numRuns: 1000 },
  );
});

test('the tail of the binomial distribution has its known values, also for many trials', () => {
  expect(binomialTail(2, 3, 0.5)).to.be.closeTo(4 / 8, 1e-12);
  expect(binomialTail(1, 20, 0.1)).to.be.closeTo(1 - 0.9 ** 20, 1e-12);
  expect(binomialTail(2501, 5001, 0.5)).to.be.closeTo(0.5, 1e-9);
  expect([binomialTail(1, 5, 0), binomialTail(0, 5, 0), binomialTail(5, 5, 1)]).to.eql([0, 1, 1]);
});
