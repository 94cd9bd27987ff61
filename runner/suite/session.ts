import type { ITestCaseHookParameter } from '@cucumber/cucumber';
import { messageOf } from '../../files/errors.js';
import type { Custody } from '../../lab/custody/custody.js';
import { permissionHint } from '../../lab/custody/guard.js';
import { SensorLost } from '../../lab/custody/put-back.js';
import { type Fixture, PERMISSIONS } from '../../lab/fixture/fixture.js';
import { awaitRest } from '../../lab/measure/sampling.js';
import { Skip, skipUnless } from '../../lab/outcomes.js';
import { attempt, type Unit } from '../../lab/unit/unit.js';
import { roundTo } from '../../metrology/statistics.js';
import type { Check, Measurement, Series } from '../../record/schema.js';
import { isGraver } from '../../record/verdicts.js';
import { RigError } from '../../rigs/errors.js';
import type { BenchWorld, Session } from '../../steps/world.js';
import { checkIdOf, type Manual, sourceOf } from './catalogue.js';
import { type Outcome, outcomeOf } from './verdict.js';

export interface SessionOptions {
  manual: Manual | undefined;
  strict: boolean;
  /** How many bytes of the frame log have been written. */
  logPosition: () => number;
  /** After each scenario, with its check as that scenario alone left it. */
  onScenario: (check: Check) => void;
}

const tagsOf = ({ pickle }: ITestCaseHookParameter): string[] => [...new Set(pickle.tags.map(({ name }) => name))];

function stepsOf(
  { pickle, gherkinDocument }: ITestCaseHookParameter,
  bench: BenchWorld,
  outcome: Outcome,
): Check['steps'] {
  const children = gherkinDocument.feature?.children.flatMap((child) => child.rule?.children ?? [child]) ?? [];
  const written = children.flatMap(({ background, scenario }) => (background ?? scenario)?.steps ?? []);
  const broke = outcome.verdict === 'fail' || outcome.verdict === 'error';
  return pickle.steps.map(({ text, astNodeIds }, position) => ({
    text: `${written.find(({ id }) => id === astNodeIds[0])?.keyword ?? ''}${text}`,
    status: position < bench.stepsPassed ? 'passed' : position === bench.stepsPassed && broke ? 'failed' : 'skipped',
  }));
}

/** One unit's pass through the scenarios: it collects the results, and has the bench tidied between them. */
export class UnitSession implements Session {
  readonly checks = new Map<string, Check>();
  readonly measurements = new Map<string, Measurement>();
  readonly series = new Map<string, Series>();
  /** The rig's fault, or the interruption, that ended the session. */
  abort: Error | undefined;
  /** Set in a fixture, where the other units show that the rig still works. */
  unitLost = false;
  private start = { timeMs: 0, logPosition: 0 };

  constructor(
    readonly fixture: Fixture,
    readonly unit: Unit,
    private readonly custody: Custody,
    private readonly options: SessionOptions,
  ) {}

  begin(scenario: ITestCaseHookParameter): void {
    if (this.abort ?? this.unitLost) throw new Skip('the run has ended');
    this.start = { timeMs: this.fixture.nowMs(), logPosition: this.options.logPosition() };
    this.fixture.link.throwIfStopped();
    for (const permission of PERMISSIONS)
      skipUnless(
        !tagsOf(scenario).includes(`@${permission}`) || this.fixture.options.allowed.has(permission),
        permissionHint(permission),
      );
  }

  async end(scenario: ITestCaseHookParameter, bench: BenchWorld): Promise<void> {
    if (this.abort ?? this.unitLost) return;
    let outcome = outcomeOf(scenario, bench, this.options.strict);
    const end = { timeMs: this.fixture.nowMs(), logPosition: this.options.logPosition() };
    try {
      if (bench.error instanceof RigError) throw bench.error;
      this.fixture.link.throwIfStopped();
      await this.tidy(outcome.verdict === 'fail' || outcome.verdict === 'error');
    } catch (error) {
      this.abort = this.firstCause(error);
      // What looked like the sensor's failure may have been the first sign of the rig's.
      if (outcome.verdict === 'fail' || outcome.verdict === 'error')
        outcome = { verdict: 'error', message: this.abort.message, frames: outcome.frames };
    }
    if (this.unitLost && outcome.verdict !== 'fail')
      outcome = { verdict: 'fail', message: 'the unit stopped answering, while the others in the fixture still do' };

    const tags = tagsOf(scenario);
    const id = checkIdOf(tags, scenario.pickle.name);
    this.record(bench, {
      id,
      title: scenario.pickle.name,
      tags: tags.filter((tag) => !/^@(id|catches):/.test(tag)),
      source: sourceOf(id, tags, this.options.manual),
      ...outcome,
      ...(Object.keys(bench.observations).length > 0 && { observations: bench.observations }),
      ...(outcome.verdict !== 'skipped' && {
        steps: stepsOf(scenario, bench, outcome),
        startSeconds: roundTo(this.start.timeMs / 1000, 3),
        benchSeconds: roundTo((end.timeMs - this.start.timeMs) / 1000, 3),
        logBytes: [this.start.logPosition, end.logPosition] as [number, number],
      }),
    });
  }

  /** An interruption stops the table, and the move's error would hide it. */
  private firstCause(error: unknown): Error {
    try {
      this.fixture.link.throwIfStopped();
    } catch (cause) {
      return cause as Error;
    }
    return error instanceof Error ? error : new Error(messageOf(error));
  }

  private async tidy(suspect: boolean): Promise<void> {
    const { fixture, custody } = this;
    fixture.rig.stimulus?.clear();
    await fixture.stage.park();
    for (const unit of fixture.units) {
      try {
        await custody.tidy(unit, suspect && unit === this.unit);
      } catch (error) {
        if (!(error instanceof SensorLost) || !(await this.anotherAnswers(unit))) throw error;
        custody.guard.watch(unit).changes.touched = false;
        this.unitLost ||= unit === this.unit;
      }
    }
    if (!this.unitLost) await attempt(awaitRest(fixture, this.unit));
  }

  private async anotherAnswers(lost: Unit): Promise<boolean> {
    for (const unit of this.fixture.units) if (unit !== lost && (await unit.answers())) return true;
    return false;
  }

  private record(bench: BenchWorld, check: Check): void {
    const earlier = this.checks.get(check.id);
    const graver = !earlier || isGraver(check.verdict, earlier.verdict) ? check : earlier;
    const observations = { ...earlier?.observations };
    for (const [topic, seen] of Object.entries(check.observations ?? {})) {
      // Sorted, so that the order in which an outline's examples ran does not show.
      observations[topic] = [...new Set([...(observations[topic]?.split('; ') ?? []), ...seen.split('; ')])]
        .sort()
        .join('; ');
    }
    this.checks.set(check.id, { ...graver, ...(Object.keys(observations).length > 0 && { observations }) });
    if (check.verdict !== 'error') {
      for (const measurement of bench.measurements) {
        const before = this.measurements.get(measurement.id);
        if (!before || isGraver(measurement.verdict ?? 'measured', before.verdict ?? 'measured'))
          this.measurements.set(measurement.id, { ...measurement, check: check.id });
      }
      for (const series of bench.series)
        if (!this.series.has(series.id)) this.series.set(series.id, { ...series, check: check.id });
    }
    this.options.onScenario(check);
  }
}
