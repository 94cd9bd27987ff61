import type { ITestCaseHookParameter } from '@cucumber/cucumber';
import { Obj } from '../../canopen/objects.js';
import { messageOf } from '../../files/errors.js';
import type { Custody } from '../../lab/custody/custody.js';
import { permissionHint } from '../../lab/custody/safety.js';
import { type BenchPart, Untried } from '../../lab/fixture/bench-check/bench-check.js';
import { deliversInBursts } from '../../lab/fixture/bunching.js';
import { type Fixture, PERMISSIONS } from '../../lab/fixture/fixture.js';
import { benchLosses, framesOwedBy } from '../../lab/fixture/losses.js';
import { awaitRest } from '../../lab/measure/sampling.js';
import { Skip, skipUnless } from '../../lab/outcomes.js';
import { SensorLost } from '../../lab/unit/contact.js';
import { attempt, type Unit } from '../../lab/unit/unit.js';
import { roundTo } from '../../metrology/statistics.js';
import type { Check } from '../../record/schema.js';
import { RigError } from '../../rigs/errors.js';
import type { BenchWorld, Session } from '../../steps/world.js';
import { checkIdOf, type Manual } from './catalogue.js';
import { type Circumstances, circumstancesOf, withDrops } from './doubts.js';
import { Results } from './results.js';
import { resultOf, tagsOf } from './scenario-result.js';
import { type FailedTry, verdictAfterRecovery, verdictOnFailures } from './tries.js';
import { type Outcome, outcomeOf } from './verdict.js';

export interface SessionOptions {
  manual: Manual | undefined;
  strict: boolean;
  /** How many bytes of the frame log have been written. */
  logPosition: () => number;
  onBegin?: (check: Pick<Check, 'id' | 'title'>) => void;
  /** After each scenario, with its check as that scenario alone left it. */
  onScenario: (check: Check) => void;
}

const isBroken = ({ verdict }: Outcome): boolean => verdict === 'fail' || verdict === 'error';

/** A shorter stall is not worth a word. */
const NOTABLE_STALL_MS = 50;

/** One unit's pass through the scenarios: it has each failure confirmed, collects the results, and has the bench tidied between them. */
export class UnitSession implements Session {
  readonly results: Results;
  /** The rig's fault, or the interruption, that ended the session. */
  abort: Error | undefined;
  /** Set in a fixture, where the other units show that the rig still works. */
  unitLost = false;
  /** Set while checks run only to explain the failures of others. */
  isExplaining = false;
  /** The checks that failed and then passed, where a lost or late frame is all that explains it. */
  readonly recovered: string[] = [];
  readonly stallsMs: number[] = [];
  private start = { timeMs: 0, logPosition: 0, lost: 0, late: 0, repeats: 0, benchLosses: 0 };
  /** Cucumber runs a scenario again while it fails, and the session says when that has gone far enough. */
  private current: { pickleId: string; failures: FailedTry[]; isSettled: boolean } | undefined;
  private deliversInBursts: boolean | undefined;

  constructor(
    readonly fixture: Fixture,
    readonly unit: Unit,
    private readonly custody: Custody,
    private readonly options: SessionOptions,
  ) {
    this.results = new Results(options.onScenario);
    fixture.logbook.follow(unit);
  }

  get hasEnded(): boolean {
    return this.abort !== undefined || this.unitLost;
  }

  async begin(scenario: ITestCaseHookParameter): Promise<void> {
    const { fixture, unit } = this;
    if (this.current?.pickleId !== scenario.pickle.id)
      this.current = { pickleId: scenario.pickle.id, failures: [], isSettled: false };
    if (this.hasEnded || this.current.isSettled) throw new Skip('there is nothing more to try');
    // The clock must first note the stall in which cucumber loaded, or it would count against this check.
    if (fixture.rig.clock.latenessMs(fixture.nowMs() - NOTABLE_STALL_MS) > NOTABLE_STALL_MS / 2)
      await fixture.link.pause(NOTABLE_STALL_MS / 5);
    const tags = tagsOf(scenario);
    if (!tags.includes('@after-errors')) await this.custody.dropErrorTraces(unit);
    await fixture.drops.look();
    this.start = {
      timeMs: fixture.nowMs(),
      logPosition: this.options.logPosition(),
      lost: unit.ledger.total('lost'),
      late: unit.ledger.total('late'),
      repeats: unit.ledger.repeats,
      benchLosses: benchLosses(unit, fixture.units),
    };
    fixture.acquisitionSpans = [];
    fixture.link.throwIfStopped();
    fixture.benchCheck.beginScenario();
    this.options.onBegin?.({ id: checkIdOf(tags, scenario.pickle.name), title: scenario.pickle.name });
    const needed = PERMISSIONS.filter((permission) => tags.includes(`@${permission}`));
    for (const permission of needed) skipUnless(fixture.options.allowed.has(permission), permissionHint(permission));
    const { noKnownState } = unit.cautions;
    skipUnless(!noKnownState || tags.includes('@od') || tags.includes('@sdo'), noKnownState ?? '');
    if (needed.length === 0) return;
    fixture.benchCheck.requireSwitch();
    const mayRestore = scenario.pickle.steps.some(({ text }) => /1011h/i.test(text));
    await this.custody.prepareForRisks(unit, mayRestore);
  }

  async end(scenario: ITestCaseHookParameter, bench: BenchWorld): Promise<void> {
    const { fixture, current, start } = this;
    const suspectParts = fixture.benchCheck.endScenario(this.unit);
    if (this.hasEnded || !current || current.isSettled) return;
    const end = { timeMs: fixture.nowMs(), logPosition: this.options.logPosition() };
    await fixture.drops.look();
    const seen = outcomeOf(scenario, bench);
    const raw = withDrops(seen, bench, start);
    const stallMs = fixture.rig.clock.latenessMs(start.timeMs);
    if (stallMs >= NOTABLE_STALL_MS) this.stallsMs.push(stallMs);
    const circumstances = raw.verdict === 'fail' ? circumstancesOf(bench, start, tagsOf(scenario)) : undefined;
    const mayRemember = this.custody.guard.watch(this.unit).mayRemember;
    if (circumstances && mayRemember) circumstances.followedWrites = true;
    if (!isBroken(raw) && current.failures.some(({ followedWrites }) => followedWrites)) {
      this.unit.cautions.needsResets = true;
      const own = current.failures.find(({ doubt }) => !doubt);
      // Where the bench lost a frame, the failure says nothing of the sensor.
      if (own && own.losses[0] === own.losses[1])
        bench.observe('before a reset, after other checks', own.outcome.message);
    }
    let outcome: Outcome | undefined = raw;
    try {
      if (bench.error instanceof RigError) throw bench.error;
      fixture.link.throwIfStopped();
      const untried = bench.error instanceof Untried ? bench.error.part : undefined;
      await this.tidy(isBroken(raw) && !untried);
      if (untried) return await this.tryBench(untried, false);
      for (const part of circumstances && !this.unitLost ? suspectParts : []) await this.tryBench(part, true);
      if (circumstances && !this.unitLost) outcome = await this.confirm(raw, circumstances, scenario);
      // The bench's own trials have been undone by writes, and the next try must follow a reset.
      if (!outcome && this.custody.guard.watch(this.unit).mayRemember) await this.tidy(true);
    } catch (error) {
      this.abort = this.firstCause(error);
      // What looked like the sensor's failure may have been the first sign of the rig's.
      if (isBroken(raw)) outcome = { verdict: 'error', message: this.abort.message, frames: raw.frames };
    }
    if (!outcome) return;
    if (this.unitLost && outcome.verdict !== 'fail')
      outcome = { verdict: 'fail', message: 'the unit stopped answering, while the others in the fixture still do' };
    const { failures } = current;
    if (!circumstances && failures.length > 0) {
      outcome = verdictAfterRecovery(failures, outcome);
      if (failures.some(({ doubt, isExplicable }) => !doubt && isExplicable))
        this.recovered.push(checkIdOf(tagsOf(scenario), scenario.pickle.name));
    }
    current.isSettled = true;
    const tries = failures.length + Number(!circumstances);
    this.results.add(
      resultOf(scenario, bench, outcome, {
        ...this.options,
        isSelected: !this.isExplaining,
        hasDroppedFrames: raw !== seen,
        details: {
          ...(tries > 1 && { tries }),
          startSeconds: roundTo(start.timeMs / 1000, 3),
          benchSeconds: roundTo((end.timeMs - start.timeMs) / 1000, 3),
          logBytes: [start.logPosition, end.logPosition],
        },
      }),
    );
  }

  private async tryBench(part: BenchPart, isAgain: boolean): Promise<void> {
    await this.fixture.benchCheck.try(part, this.unit, isAgain);
    await this.tidy(false);
  }

  /** Gives undefined while the scenario is to be tried again. */
  private async confirm(
    outcome: Outcome,
    circumstances: Circumstances,
    { willBeRetried = false }: ITestCaseHookParameter,
  ): Promise<Outcome | undefined> {
    const { fixture, unit } = this;
    const losses: FailedTry['losses'] = [this.start.benchLosses, benchLosses(unit, fixture.units)];
    const failure: FailedTry = { ...circumstances, outcome, losses, framesOwed: framesOwedBy(unit) };
    if (failure.dependsOnTime && !failure.doubt?.isLasting) {
      if (this.deliversInBursts === undefined) {
        this.deliversInBursts = await deliversInBursts(fixture, unit);
        await this.tidy(false);
      }
      if (this.deliversInBursts)
        failure.doubt = {
          verdict: 'inconclusive',
          reason: 'the adapter hands over its frames in bursts',
          isLasting: true,
        };
    }
    const { failures } = this.current!;
    failures.push(failure);
    return verdictOnFailures(failures, willBeRetried);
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
    await fixture.climate.returnToRoom();
    fixture.rig.stimulus?.clear();
    await this.unit.sdo.abandon(Obj.deviceType);
    await fixture.stage.park();
    for (const unit of fixture.units) {
      try {
        await custody.tidy(unit, unit === this.unit && (suspect || this.hasRestartedUnasked()));
      } catch (error) {
        if (!(error instanceof SensorLost) || !(await this.anotherAnswers(unit))) throw error;
        custody.guard.watch(unit).changes.touched = false;
        this.unitLost ||= unit === this.unit;
      }
    }
    if (!this.unitLost) await attempt(awaitRest(fixture, this.unit));
  }

  private hasRestartedUnasked(): boolean {
    const { fixture, start, unit } = this;
    return fixture.logbook.entriesWithin([[start.timeMs, fixture.nowMs()]], unit, 'restart').length > 0;
  }

  private async anotherAnswers(lost: Unit): Promise<boolean> {
    for (const unit of this.fixture.units) if (unit !== lost && (await unit.answers())) return true;
    return false;
  }
}
