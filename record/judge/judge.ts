// Every verdict comes from a rule in this file or in findings.ts. The tables of docs/verdicts.md are made from these lists.
import type { CheckVerdict } from '../schema.js';
import { type Attempt, type BenchTrouble, describeSetup, type FailureKind, FROM_RESET } from './attempt.js';
import { chanceOfFailures, chancePerAttempt } from './chance.js';
import type { Evidence, Request, Ruling, Verdict } from './evidence.js';
import { searchSequence } from './sequence.js';

/** A failure stands once the bench's losses would bring it about this seldom. */
const FALSE_FAIL_CHANCE = 1e-4;
/** Where they would fail more attempts than this, the bench is not sound, and a search would only find its losses. */
const SOUND_BENCH_CHANCE = 0.01;
const MOST_SPOILT_ATTEMPTS = 4;
const ATTEMPTS_FOR_A_RATE = 20;
const FAILURES_FOR_A_RATE = 5;
const MOST_ATTEMPTS = 40;
const MOST_FLASH_ATTEMPTS = 8;
const MOST_BENCH_SECONDS = 1200;

const BY_TIME: FailureKind[] = ['missing-frame', 'wrong-timing'];
const ON_THE_BUS: FailureKind[] = [...BY_TIME, 'wrong-content', 'over-limit'];

/** What each kind of bench trouble can cause. A slight one is no excuse for a failure that comes in every attempt. */
export const TROUBLES: Record<BenchTrouble['kind'], { is: string; causes: readonly FailureKind[]; isSlight?: true }> = {
  'other-master': { is: 'Another master sent frames.', causes: ON_THE_BUS },
  restart: { is: 'The sensor restarted unasked, for the first time in the run.', causes: ON_THE_BUS },
  'wire-errors': { is: 'The adapter reported error frames, or frames that no node acknowledged.', causes: BY_TIME },
  'dropped-frames': { is: 'The adapter or the kernel counted frames that it dropped.', causes: BY_TIME },
  'lost-frames': {
    is: 'Frames were lost or late, and the run has lost frames of several kinds or units.',
    causes: BY_TIME,
  },
  bursts: { is: 'Frames came in bursts, or with times that no wire could produce.', causes: BY_TIME },
  stall: { is: 'The computer stood still for 150 ms or more, and long enough to explain a figure.', causes: BY_TIME },
  'short-stall': { is: 'The computer stood still for 50 ms or more.', causes: BY_TIME, isSlight: true },
  'reordered-frames': { is: 'SDO frames changed places.', causes: [...BY_TIME, 'wrong-content'], isSlight: true },
  vibration: { is: 'The bench vibrates, and by enough to explain the angle that failed.', causes: ON_THE_BUS },
};

function excuseFor(attempt: Attempt, all: readonly Attempt[]): BenchTrouble | undefined {
  const isSteady = all.every(({ outcome }) => outcome === 'fail');
  return attempt.trouble.find(({ kind }) => {
    const { causes, isSlight } = TROUBLES[kind];
    return attempt.failure && causes.includes(attempt.failure) && !(isSlight && isSteady);
  });
}

export const isSetAside = (attempt: Attempt, all: readonly Attempt[]): boolean => excuseFor(attempt, all) !== undefined;

interface Facts extends Evidence {
  last: Attempt;
  /** The attempts that say something about the sensor, and the failures among them. */
  counted: Attempt[];
  failures: Attempt[];
  mayRepeat: boolean;
}

function factsOf(evidence: Evidence): Facts {
  const { attempts, isClosed, isMeasuredOnce, writesFlash } = evidence;
  const counted = attempts.filter((one) => one.outcome !== 'inconclusive' && !isSetAside(one, attempts));
  const mayRepeat =
    !isClosed &&
    !isMeasuredOnce &&
    attempts.length - counted.length < MOST_SPOILT_ATTEMPTS + counted.length / 2 &&
    attempts.length < (writesFlash ? MOST_FLASH_ATTEMPTS : MOST_ATTEMPTS) &&
    attempts.slice(1).reduce((sum, { benchSeconds }) => sum + benchSeconds, 0) < MOST_BENCH_SECONDS;
  const failures = counted.filter(({ outcome }) => outcome === 'fail');
  return { ...evidence, last: attempts.at(-1)!, counted, failures, mayRepeat };
}

const as = (verdict: CheckVerdict, shown: Attempt, reason?: string): Verdict => ({
  verdict,
  shown,
  message: reason ? `${reason}: ${shown.message}` : shown.message,
});
const notHeldAgainst = (verdict: CheckVerdict, shown: Attempt, reason: string): Verdict =>
  as(verdict, shown, `${reason}, so this does not count against the sensor`);
const blocked = (shown: Attempt, id: string): Verdict => ({
  ...as('skipped', shown, `blocked by ${id}`),
  blockedBy: id,
});
const troubleIn = ({ trouble }: Attempt, wanted: BenchTrouble['kind']): string | undefined =>
  trouble.find(({ kind }) => kind === wanted)?.message;

type Answer = Verdict | Request | false | undefined;

interface Rule<Decide> {
  name: string;
  when: string;
  result: string;
  decide: Decide;
}

/** The first rule that has an answer decides. */
export const RULES: Rule<(facts: Facts) => Answer>[] = [
  {
    name: 'firmware-crashed',
    when: "The user's own firmware crashed, exited or hung during the check, or while it was restored.",
    result: '`fail`, also where the check asks only for good practice',
    decide: ({ last }) => last.failure === 'crash' && as('fail', last),
  },
  {
    name: 'rig-broke',
    when: 'The rig, a step or tiltbench itself broke.',
    result: '`error`',
    decide: ({ last }) => last.outcome === 'error' && as('error', last),
  },
  {
    name: 'other-master',
    when: 'The check failed, and another master is on the bus.',
    result: '`error`',
    decide: ({ last }: Facts): Answer => {
      const master = last.failure && troubleIn(last, 'other-master');
      return master ? notHeldAgainst('error', last, master) : undefined;
    },
  },
  {
    name: 'repeat',
    when: 'The check applies, and has had fewer attempts than `--repeat` asks for.',
    result: 'The check is run again. The rules below then judge all its attempts.',
    decide: ({ attempts, wantedAttempts, last, isClosed }) =>
      attempts.length < wantedAttempts && last.outcome !== 'skipped' && !isClosed && { repeat: true },
  },
  {
    name: 'did-not-boot',
    when: 'A frame was missing because the sensor did not come back from a restart, on a bench that was shown to work.',
    result: '`skipped`, blocked by `bus-hangs`, which fails',
    decide: ({ last }) => last.didNotBoot && last.failure === 'missing-frame' && blocked(last, 'bus-hangs'),
  },
  {
    name: 'bench-trouble',
    when: 'The check failed during bench trouble that can cause that kind of failure.',
    result: `The attempt is set aside, and the check is tried again. After ${MOST_SPOILT_ATTEMPTS} such attempts it is \`inconclusive\`, or an \`error\` for errors on the wire.`,
    decide: ({ last, attempts, counted, mayRepeat }: Facts): Answer => {
      const excuse = counted.length === 0 && excuseFor(last, attempts);
      if (!excuse) return undefined;
      if (mayRepeat) return { attempt: FROM_RESET };
      return notHeldAgainst(excuse.kind === 'wire-errors' ? 'error' : 'inconclusive', last, excuse.message);
    },
  },
  {
    name: 'dropped-frames',
    when: 'Nothing failed, but frames were dropped. One of them may be the frame that should not have come.',
    result: '`inconclusive`',
    decide: ({ counted: [shown], failures }: Facts): Answer => {
      const message =
        shown && shown.outcome !== 'skipped' && failures.length === 0 && troubleIn(shown, 'dropped-frames');
      return message ? { verdict: 'inconclusive', shown, message } : undefined;
    },
  },
  {
    name: 'no-failure',
    when: 'No attempt failed, apart from those that were set aside.',
    result:
      'What the steps found: `pass`; `measured` without a limit; `deviation` where the manual departs from CiA; `skipped` where the check does not apply; `inconclusive` where the rig cannot resolve the question.',
    decide: ({ last, counted: [shown = last], failures }) => failures.length === 0 && as(shown.outcome, shown),
  },
  {
    name: 'prerequisite',
    when: 'A more basic check, on which this one relies, fails too. It is run now if it has not run yet.',
    result: '`skipped`, blocked by that check',
    decide: ({ prerequisites, failures: [shown], isClosed }: Facts): Answer => {
      for (const { id, verdict, blockedBy, decidedBy } of prerequisites) {
        if (!verdict && !isClosed) return { prerequisite: id };
        if (verdict === 'fail' || blockedBy) return blocked(shown!, blockedBy ?? id);
        if (decidedBy === 'good-practice')
          return as('skipped', shown!, `it needs what ${id} found missing, which is only good practice`);
      }
      return undefined;
    },
  },
  {
    name: 'measured-once',
    when: 'A sweep, a scan or another long acquisition failed. Its uncertainty is already allowed for.',
    result: '`fail`',
    decide: ({ isMeasuredOnce, failures }) => isMeasuredOnce && as('fail', failures[0]!),
  },
  {
    name: 'comes-again',
    when: 'The failure comes again from a reset, in every attempt. Frames lost by the bench would cause that less than once in 10,000 runs.',
    result: '`fail`',
    decide: ({ counted, failures, mayRepeat }: Facts): Answer => {
      if (failures.length < counted.length) return undefined;
      const fewest = failures.every(({ trouble }) => trouble.length > 0) ? 3 : 2;
      if (failures.length >= fewest && chanceOfFailures(counted) <= FALSE_FAIL_CHANCE)
        return as('fail', failures.at(-1)!);
      return mayRepeat && counted.length < ATTEMPTS_FOR_A_RATE && { attempt: FROM_RESET };
    },
  },
  {
    name: 'needs-sequence',
    when: 'The check passes after a reset, but fails again after power-on, or when the checks before it are replayed.',
    result: '`fail`, naming the shortest sequence that was found',
    decide: ({ counted, failures, restarts, mayRepeat }: Facts): Answer => {
      if (restarts.length === 0 || chancePerAttempt(counted) > SOUND_BENCH_CHANCE) return undefined;
      const search = searchSequence(counted, restarts.includes('power-on'), mayRepeat);
      if (!search || 'next' in search) return search && { attempt: search.next };
      return as(
        'fail',
        failures.at(-1)!,
        `it passes after a reset alone, and fails after ${describeSetup(search.found)}`,
      );
    },
  },
  {
    name: 'intermittent',
    when: `The failure comes in some attempts and not in others, on a bench that works correctly. The check is repeated until it has ${ATTEMPTS_FOR_A_RATE} attempts or ${FAILURES_FOR_A_RATE} failures.`,
    result: '`fail`, as in "intermittent: 3 of 20"',
    decide: ({ counted, failures, mayRepeat }: Facts): Answer => {
      const isSound = chancePerAttempt(counted) <= SOUND_BENCH_CHANCE;
      if (isSound && mayRepeat && counted.length < ATTEMPTS_FOR_A_RATE && failures.length < FAILURES_FOR_A_RATE)
        return { attempt: FROM_RESET };
      const stands = failures.length > 1 && chanceOfFailures(counted) <= FALSE_FAIL_CHANCE;
      return stands && as('fail', failures.at(-1)!, `intermittent: ${failures.length} of ${counted.length}`);
    },
  },
  {
    name: 'unexplained',
    when: 'The check failed, and nothing above explains it. It failed only once, or frames lost by the bench may be the cause.',
    result: '`inconclusive`, and never `pass`',
    decide: ({ attempts, counted, failures }: Facts): Answer => {
      const isSound = chancePerAttempt(counted) === 0 && counted.length === attempts.length;
      const reason = isSound ? 'no trouble on the bench explains it' : 'the bench may be the cause';
      return as(
        'inconclusive',
        failures[0]!,
        `it failed in ${failures.length} of ${counted.length} attempts, and ${reason}`,
      );
    },
  },
];

/** The first of these that has an answer then changes the verdict. */
export const WEIGHTS: Rule<(verdict: CheckVerdict, evidence: Evidence) => CheckVerdict | false>[] = [
  {
    name: 'good-practice',
    when: 'The check fails, and asks only for good practice.',
    result: '`deviation`, unless the run is `--strict`',
    decide: (verdict, { isPractice, strict, attempts }) =>
      verdict === 'fail' && isPractice && !strict && attempts.at(-1)!.failure !== 'crash' && 'deviation',
  },
  {
    name: 'strict',
    when: 'The sensor departs from CiA as its manual says, and the run is `--strict`.',
    result: '`fail`',
    decide: (verdict, { strict }) => verdict === 'deviation' && strict && 'fail',
  },
];

/** Gives the verdict on a scenario, or what must be done first. */
export function judge(evidence: Evidence): Ruling | Request {
  const facts = factsOf(evidence);
  for (const { name, decide } of RULES) {
    const answer = decide(facts);
    if (!answer) continue;
    if (!('verdict' in answer)) return answer;
    const weight = WEIGHTS.find((rule) => rule.decide(answer.verdict, evidence));
    const verdict = weight?.decide(answer.verdict, evidence) || answer.verdict;
    return { ...answer, verdict, decidedBy: weight?.name ?? name };
  }
  throw new Error('the last rule must always decide');
}
