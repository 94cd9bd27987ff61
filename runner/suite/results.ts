import { SdoTimeout } from '../../canopen/sdo.js';
import type { Profile } from '../../devices/profile.js';
import type { Attempt, Setup } from '../../record/judge/attempt.js';
import type { Evidence, Ruling } from '../../record/judge/evidence.js';
import { isSetAside } from '../../record/judge/judge.js';
import { type Rate, sumOfRates } from '../../record/rate.js';
import type { Check, Measurement, Series } from '../../record/schema.js';
import { isGraver } from '../../record/verdicts.js';
import type { Trial } from './attempts.js';
import { basisOf } from './basis.js';
import { type Manual, sourceOf } from './catalogue.js';
import { prerequisitesOf } from './prerequisites.js';
import { keyOf, type RunningScenario } from './scenario.js';
import { isBuiltIn } from './user-files.js';

export interface Grading {
  manual: Manual | undefined;
  strict: boolean;
  /** How often each selected check is run. */
  repeat: number;
}

interface Result {
  check: Check;
  measurements: Measurement[];
  series: Series[];
}

/** One scenario with all its attempts. */
export interface Case {
  scenario: RunningScenario;
  about: Pick<Check, 'id' | 'title' | 'tags' | 'source' | 'basis' | 'location'>;
  trials: Trial[];
  /** False for a prerequisite that was run only to explain another check's failure. */
  isSelected: boolean;
  wantedAttempts: number;
  result?: Result;
}

const NO_VERDICT: Attempt['outcome'][] = ['skipped', 'inconclusive', 'error'];

const isGraverCheck = (check: Check, than: Check): boolean =>
  check.blockedBy || than.blockedBy
    ? isGraver(check.blockedBy ? 'inconclusive' : check.verdict, than.blockedBy ? 'deviation' : than.verdict)
    : isGraver(check.verdict, than.verdict);

function merged(earlier: Check | undefined, check: Check): Check {
  if (!earlier) return check;
  const attempts = [...(earlier.attempts ?? []), ...(check.attempts ?? [])];
  const observations = { ...earlier.observations };
  for (const [topic, seen] of Object.entries(check.observations ?? {})) {
    // Sorted, so that the order in which an outline's examples ran does not show.
    observations[topic] = [...new Set([...(observations[topic]?.split('; ') ?? []), ...seen.split('; ')])]
      .sort()
      .join('; ');
  }
  return {
    ...(isGraverCheck(check, earlier) ? check : earlier),
    ...(attempts.length > 0 && { attempts, tries: attempts.length }),
    ...((earlier.rate ?? check.rate) && { rate: sumOfRates(earlier.rate, check.rate) }),
    ...(Object.keys(observations).length > 0 && { observations }),
  };
}

const failureIn = ({ trials }: Case): Trial | undefined => trials.findLast(({ attempt }) => attempt.failure);

/** For a failure on the way to its subject: the step, and what went wrong there. */
function obstacleIn(subject: Case): string | undefined {
  const failure = failureIn(subject);
  const step = failure && subject.scenario.steps[failure.stepsPassed];
  return step?.isGiven ? `${step.text.replace(/^\S+/, '')}: ${failure!.outcome.message}` : undefined;
}

export const isKept = ({ isSelected, result }: Case): boolean =>
  isSelected || result?.check.verdict === 'fail' || result?.check.decidedBy === 'unexplained';

function rateOf(attempts: readonly Attempt[]): Rate | undefined {
  const counted = attempts.filter(({ setAside, outcome }) => !setAside && !NO_VERDICT.includes(outcome));
  const failed = counted.filter(({ failure }) => failure).length;
  return counted.length > 0 ? { failed, of: counted.length, per: 'attempts' } : undefined;
}

function resultOf({ scenario, about, trials, wantedAttempts }: Case, { shown, ...ruling }: Ruling): Result {
  const { outcome, observations, stepsPassed, measurements, series } = trials.find(({ attempt }) => attempt === shown)!;
  const all = trials.map(({ attempt }) => attempt);
  const attempts = all.map((attempt) => ({ ...attempt, ...(isSetAside(attempt, all) && { setAside: true }) }));
  const broke = shown.outcome === 'fail' || shown.outcome === 'error';
  const steps: Check['steps'] = scenario.steps.map(({ text }, position) => ({
    text,
    status: position < stepsPassed ? 'passed' : position === stepsPassed && broke ? 'failed' : 'skipped',
  }));
  const { startSeconds, benchSeconds, logBytes } = shown;
  const hasRun = ruling.verdict !== 'skipped';
  const isVoid = ruling.verdict === 'error' || (!hasRun && broke);
  // A figure does not keep a verdict that its check has not been given.
  const isWithdrawn = ({ verdict }: Measurement): boolean =>
    verdict === 'fail' ? ruling.verdict !== 'fail' : verdict === 'pass' && ruling.decidedBy === 'dropped-frames';
  return {
    check: {
      ...about,
      ...(hasRun ? { ...outcome, steps, startSeconds, benchSeconds, logBytes } : { skipCause: outcome.skipCause }),
      ...ruling,
      ...(wantedAttempts > 1 && hasRun && { rate: rateOf(attempts) }),
      ...(Object.keys(observations).length > 0 && { observations }),
      ...(all.length > 1 && all.some(({ failure }) => failure) && { tries: all.length, attempts }),
    },
    measurements: (isVoid ? [] : measurements).map((figure) => ({
      ...figure,
      ...(isWithdrawn(figure) && { verdict: 'inconclusive' }),
      check: about.id,
    })),
    series: (isVoid ? [] : series).map((one) => ({ ...one, check: about.id })),
  };
}

/** A unit's cases: what the judge is told of each, and what the record keeps. */
export class Results {
  readonly cases = new Map<string, Case>();
  /** The prerequisites that have been asked for. One for another family has no case. */
  readonly sought = new Set<string>();

  constructor(
    private readonly profile: Profile,
    private readonly grading: Grading,
  ) {}

  open(scenario: RunningScenario, fileName: string, first: Trial): Case {
    const { id, title, tags, file, line } = scenario;
    const { manual } = this.grading;
    const about = {
      id,
      title,
      tags: tags.filter((tag) => !/^@(id|catches):/.test(tag)),
      source: sourceOf(id, tags, manual),
      // A user's own check is demanded as it stands.
      basis: isBuiltIn(file) ? basisOf(id, this.profile, manual) : undefined,
      location: `${fileName}:${line}`,
    };
    const opened = { scenario, about, trials: [first], isSelected: false, wantedAttempts: 1 };
    this.cases.set(keyOf(scenario), opened);
    return opened;
  }

  evidenceOn(subject: Case, restarts: Setup['since'][], isClosed: boolean): Evidence {
    const failure = failureIn(subject);
    // A sensor that stops answering has done worse than miss good practice.
    const isSilent = failure?.error instanceof SdoTimeout && failure.services.includes('answer');
    return {
      attempts: subject.trials.map(({ attempt }) => attempt),
      prerequisites: failure ? this.prerequisitesFor(subject, failure) : [],
      restarts,
      isClosed,
      wantedAttempts: subject.wantedAttempts,
      isMeasuredOnce: failure?.isMeasuredOnce ?? false,
      writesFlash: subject.scenario.tags.includes('@flash'),
      isPractice: subject.about.basis?.kind === 'practice' && !isSilent && obstacleIn(subject) === undefined,
      strict: this.grading.strict,
    };
  }

  close(subject: Case, ruling: Ruling): void {
    subject.result = resultOf(subject, ruling);
  }

  checks(): Check[] {
    const byId = new Map<string, Check>();
    for (const { check } of this.kept()) byId.set(check.id, merged(byId.get(check.id), check));
    return [...byId.values()];
  }

  measurements(): Measurement[] {
    const byId = new Map<string, Measurement>();
    for (const figure of this.kept().flatMap(({ measurements }) => measurements)) {
      const before = byId.get(figure.id);
      if (!before || isGraver(figure.verdict ?? 'measured', before.verdict ?? 'measured')) byId.set(figure.id, figure);
    }
    return [...byId.values()];
  }

  series(): Series[] {
    const all = this.kept().flatMap(({ series }) => series);
    return all.filter(({ id }, position) => all.findIndex((other) => other.id === id) === position);
  }

  /** A prerequisite that nobody selected is left out, unless it has failed. */
  private kept(): Result[] {
    return [...this.cases.values()].flatMap((one) => (one.result && isKept(one) ? one.result : []));
  }

  /** Those that test what it has used, and then an earlier check that failed at the same point on the way to its subject. */
  private prerequisitesFor(subject: Case, failure: Trial): Evidence['prerequisites'] {
    const settled = [...this.cases.values()].filter(({ result, about }) => result && about.id !== subject.about.id);
    const checksOf = (cases: Case[]): Check[] => cases.map(({ result }) => result!.check);
    const obstacle = obstacleIn(subject);
    return [
      ...prerequisitesOf(subject.about.id, failure.services).flatMap((id): Evidence['prerequisites'] => {
        const checks = checksOf(settled.filter(({ about }) => about.id === id));
        return checks.length > 0 || this.sought.has(id) ? checks : [{ id }];
      }),
      ...checksOf(settled.filter((other) => obstacle !== undefined && obstacleIn(other) === obstacle)),
    ];
  }
}
