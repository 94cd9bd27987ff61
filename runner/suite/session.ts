import type { ITestCaseHookParameter } from '@cucumber/cucumber';
import type { Fixture } from '../../lab/fixture/fixture.js';
import { isWrapNear } from '../../lab/machine/uptime.js';
import { Skip } from '../../lab/outcomes.js';
import type { Lab } from '../../lab/procedures/lab.js';
import type { Unit } from '../../lab/unit/unit.js';
import { roundTo } from '../../metrology/statistics.js';
import type { Setup } from '../../record/judge/attempt.js';
import { judge } from '../../record/judge/judge.js';
import type { Check, UnitRecord } from '../../record/schema.js';
import type { BenchWorld, Session } from '../../steps/world.js';
import { AttemptRunner, type Trial } from './attempts.js';
import { type Case, type Grading, isKept, Results } from './results.js';
import { keyOf, type RunningScenario, scenarioOf } from './scenario.js';

/** A scenario starts again when the table or the power switch has had to be tried first. */
const MOST_STARTS = 3;
/** Each attempt lists the checks since the last reset, so this bounds the size of the record. */
const REPEATS_BETWEEN_RESETS = 50;

export interface SessionOptions extends Grading {
  /** How many bytes of the frame log have been written. */
  logPosition: () => number;
  onBegin?: (check: Pick<Check, 'id' | 'title'>) => void;
  /** After each scenario, with its check as that scenario alone left it. */
  onScenario: (check: Check) => void;
}

/** Runs further scenarios while cucumber waits at the end of the one in hand. */
export interface Player {
  playCheck(id: string, session: Session): Promise<void>;
  /** Those of the selection that have this tag. */
  playSelected(tag: string, session: Session): Promise<void>;
  play(scenarios: readonly RunningScenario[], session: Session): Promise<void>;
  /** The path by which the user knows a feature file. */
  nameOf(file: string): string;
  /** The folder in which it runs cucumber. Plain cucumber-js has no player, and runs in the current one. */
  cwd: string;
}

/** One unit's pass through the scenarios. It makes the attempts that the judge asks for, and decides nothing. */
export class UnitSession implements Session {
  readonly fixture: Fixture;
  readonly results: Results;
  readonly runner: AttemptRunner;
  /** Without one, as under plain cucumber-js, each scenario has one attempt. */
  player: Player | undefined;
  checkCounts: UnitRecord['checkCounts'];
  private isSelecting = true;
  private hasUsedUptime = false;

  constructor(
    lab: Lab,
    readonly unit: Unit,
    private readonly options: SessionOptions,
  ) {
    this.fixture = lab.fixture;
    this.runner = new AttemptRunner(lab, unit, options.logPosition);
    this.results = new Results(unit.profile, options);
    lab.fixture.events.follow(unit);
  }

  get abort(): Error | undefined {
    return this.runner.abort;
  }

  async begin(hook: ITestCaseHookParameter): Promise<void> {
    const scenario = this.scenarioIn(hook);
    if (this.runner.hasEnded || this.results.cases.has(keyOf(scenario))) throw new Skip('there is nothing more to try');
    this.options.onBegin?.({ id: scenario.id, title: scenario.title });
    await this.runner.begin(scenario);
  }

  async end(hook: ITestCaseHookParameter, bench: BenchWorld): Promise<void> {
    const scenario = this.scenarioIn(hook);
    const { repeat } = this.options;
    let subject = this.results.cases.get(keyOf(scenario));
    // It may have run already, ahead of its turn.
    if (!subject && !this.runner.hasEnded) {
      const first = (await this.runner.end(scenario, hook, bench)) ?? (await this.attempt(scenario));
      if (!first) return;
      subject = this.results.open(scenario, this.player?.nameOf(scenario.file) ?? scenario.file, first);
    }
    if (!subject) return;
    const isToRepeat = this.isSelecting && subject.wantedAttempts < repeat;
    if (isToRepeat) subject.wantedAttempts = repeat;
    if (isToRepeat || !subject.result) await this.settle(subject);
    subject.isSelected ||= this.isSelecting;
    this.report(subject);
    if (this.isSelecting) await this.useUptime();
  }

  /** The checks that wait for the uptime to wrap run ahead of their turn, as soon as that wait is short. */
  private async useUptime(): Promise<void> {
    const { runner, player, fixture, unit } = this;
    if (this.hasUsedUptime || runner.hasEnded || runner.restarts.length === 0 || !isWrapNear(fixture, unit)) return;
    [this.hasUsedUptime, this.isSelecting] = [true, false];
    await player?.playSelected('@uptime', this);
    this.isSelecting = true;
  }

  private report(subject: Case): void {
    if (subject.result && isKept(subject)) this.options.onScenario(subject.result.check);
  }

  /** The loop. A case that is closed gets its verdict from the attempts that it has. */
  private async settle(subject: Case, isClosed = false): Promise<void> {
    const { results, runner, player } = this;
    for (;;) {
      const answer = judge(results.evidenceOn(subject, runner.restarts, isClosed || !player || runner.hasEnded));
      if ('verdict' in answer) return results.close(subject, answer);
      if ('prerequisite' in answer) await this.runPrerequisite(answer.prerequisite);
      else if ('repeat' in answer) isClosed = !(await this.repeat(subject));
      else isClosed = !(await this.attemptAfter(answer.attempt, subject));
    }
  }

  private async runPrerequisite(id: string): Promise<void> {
    const { isSelecting } = this;
    this.isSelecting = false;
    this.results.sought.add(id);
    // It must not fail for what an earlier prerequisite has left behind.
    await this.runner.restartAs('reset');
    await this.player!.playCheck(id, this);
    this.isSelecting = isSelecting;
  }

  /** A fault may need many uses, so the sensor is seldom reset in between. Gives whether the attempt could be made. */
  private async repeat({ scenario, trials }: Case): Promise<boolean> {
    if (trials.length % REPEATS_BETWEEN_RESETS === 0) await this.runner.restartAs('reset');
    this.fixture.acquisitions.clear();
    const trial = await this.attempt(scenario);
    if (trial) trials.push(trial);
    return trial !== undefined;
  }

  /** Gives whether the attempt could be made. */
  private async attemptAfter(setup: Setup, subject: Case): Promise<boolean> {
    const { fixture, runner, results } = this;
    const startMs = fixture.nowMs();
    await runner.restartAs(setup.since);
    const known = [...results.cases.values()].map(({ scenario }) => scenario);
    const earlier = setup.after.flatMap(
      (ref) => known.find(({ id, line }) => id === ref.id && line === ref.line) ?? [],
    );
    await this.play(earlier, (scenario, trial) => this.noteReplay(results.cases.get(keyOf(scenario))!, trial));
    const trial = await this.attempt(subject.scenario);
    if (!trial) return false;
    trial.attempt.benchSeconds = roundTo((fixture.nowMs() - startMs) / 1000, 3);
    if (runner.restarts.length > 0) Object.assign(trial.attempt, setup);
    subject.trials.push(trial);
    return true;
  }

  /** A check that fails while it is replayed for another's sake has failed all the same. */
  private async noteReplay(replayed: Case, trial: Trial): Promise<void> {
    if (!replayed.result || trial.attempt.outcome === 'error') return;
    replayed.trials.push(trial);
    if (!trial.attempt.failure) return;
    await this.settle(replayed, true);
    this.report(replayed);
  }

  private async attempt(scenario: RunningScenario): Promise<Trial | undefined> {
    let trial: Trial | undefined;
    for (let starts = 0; starts < MOST_STARTS && !trial && !this.runner.hasEnded; starts++)
      await this.play([scenario], async (_, made) => void (trial = made));
    return trial;
  }

  private async play(
    scenarios: RunningScenario[],
    onTrial: (scenario: RunningScenario, trial: Trial) => Promise<void>,
  ): Promise<void> {
    const { fixture, unit, runner } = this;
    await this.player?.play(scenarios, {
      fixture,
      unit,
      begin: (hook) =>
        runner.hasEnded ? Promise.reject(new Skip('the run has ended')) : runner.begin(this.scenarioIn(hook)),
      end: async (hook, bench) => {
        const scenario = this.scenarioIn(hook);
        const trial = runner.hasEnded ? undefined : await runner.end(scenario, hook, bench);
        if (trial) await onTrial(scenario, trial);
      },
    });
  }

  private scenarioIn(hook: ITestCaseHookParameter): RunningScenario {
    return scenarioOf(hook, this.player?.cwd ?? '');
  }
}
