import type { ITestCaseHookParameter } from '@cucumber/cucumber';
import { Obj } from '../../canopen/objects.js';
import { axesOf } from '../../devices/profile.js';
import { messageOf } from '../../files/errors.js';
import { printable } from '../../files/text.js';
import type { Fixture } from '../../lab/fixture/fixture.js';
import { Group } from '../../lab/fixture/group.js';
import { framesMissedBy } from '../../lab/fixture/losses.js';
import { restart } from '../../lab/fixture/restart.js';
import { awaitRest } from '../../lab/fixture/sampling.js';
import { lookAtRoom } from '../../lab/measure/vibration.js';
import { skipUnless } from '../../lab/outcomes.js';
import { type BenchPart, Untried } from '../../lab/procedures/bench-check/bench-check.js';
import { deliversInBursts } from '../../lab/procedures/bench-check/bunching.js';
import type { Lab } from '../../lab/procedures/lab.js';
import { type Service, servicesIn } from '../../lab/services.js';
import { permissionHint } from '../../lab/state/defaults.js';
import { mayRestart } from '../../lab/state/facts.js';
import { PERMISSIONS } from '../../lab/state/state.js';
import { SensorLost } from '../../lab/unit/contact.js';
import { attempt as mayFail, type Unit } from '../../lab/unit/unit.js';
import { roundTo } from '../../metrology/statistics.js';
import type { Attempt, Setup } from '../../record/judge/attempt.js';
import { RigError } from '../../rigs/errors.js';
import type { BenchWorld } from '../../steps/world.js';
import { lossShareOf, measureTrouble, SHORT_STALL_MS, vibrationBehind, vibrationTestOf } from './bench-trouble.js';
import { failureFrames } from './failure-frames.js';
import { type Outcome, outcomeOf } from './outcome.js';
import type { RunningScenario } from './scenario.js';

/** For so long, a measurement of the vibration is taken to hold. */
const ROOM_STAYS_MS = 600_000;

/** An attempt, with all that a report needs of it if it turns out to be the one that is shown. */
export interface Trial extends Pick<BenchWorld, 'observations' | 'measurements' | 'series' | 'stepsPassed' | 'error'> {
  attempt: Attempt;
  outcome: Outcome;
  isMeasuredOnce: boolean;
  /** What a failure has relied on. */
  services: Service[];
}

/** Makes one attempt after another on one unit, and restores the bench after each. It decides no verdict. */
export class AttemptRunner {
  /** The rig's fault, or the interruption, that ended the attempts. */
  abort: Error | undefined;
  /** Set in a fixture, where the other units show that the rig still works. */
  isUnitLost = false;
  readonly stallsMs: number[] = [];
  private start = { timeMs: 0, mark: 0, logPosition: 0, missed: 0, silences: 0, lossShare: 0 };
  private history: Setup & { restart?: object; isUsed?: boolean } = { since: 'power-on', after: [] };
  private deliversInBursts: boolean | undefined;

  constructor(
    private readonly lab: Lab,
    readonly unit: Unit,
    /** How many bytes of the frame log have been written. */
    private readonly logPosition: () => number,
  ) {}

  get fixture(): Fixture {
    return this.lab.fixture;
  }

  get hasEnded(): boolean {
    return this.abort !== undefined || this.isUnitLost;
  }

  get restarts(): Setup['since'][] {
    if (!mayRestart(this.fixture.stateOf(this.unit))) return [];
    return this.fixture.rig.power ? ['reset', 'power-on'] : ['reset'];
  }

  /** Throws Skip if the scenario is not to run. */
  async begin({ tags }: RunningScenario): Promise<void> {
    const { fixture, unit } = this;
    // The clock must first note the stall in which cucumber loaded, or it would count against this check.
    if (fixture.rig.clock.latenessMs(fixture.nowMs() - SHORT_STALL_MS) > SHORT_STALL_MS / 2)
      await fixture.link.pause(SHORT_STALL_MS / 5);
    if (!tags.includes('@after-errors')) await this.lab.restorer.dropErrorTraces(unit);
    await fixture.drops.look();
    this.start = {
      timeMs: fixture.nowMs(),
      mark: fixture.link.mark(),
      logPosition: this.logPosition(),
      missed: framesMissedBy(unit),
      silences: unit.counters.silences,
      lossShare: lossShareOf(this),
    };
    this.followRestarts();
    fixture.acquisitionSpans = [];
    fixture.link.throwIfStopped();
    this.lab.benchCheck.beginScenario();
    fixture.events.expectCalm();
    fixture.crashes.hold();
    const needed = PERMISSIONS.filter((permission) => tags.includes(`@${permission}`));
    for (const permission of needed)
      skipUnless(fixture.options.allowed.has(permission), permissionHint(permission), 'option');
    const { noKnownState } = unit.state.restrictions;
    skipUnless(!noKnownState || tags.includes('@od') || tags.includes('@sdo'), noKnownState ?? '', 'option');
    if (needed.every((permission) => permission === 'voltage' || permission === 'shaker')) return;
    this.lab.benchCheck.requireSwitch();
    await this.lab.restorer.prepareForRisks(unit, needed.includes('flash'));
  }

  /** Gives nothing if the scenario has turned to a part of the bench that had to be tried first. It must then start again. */
  async end(scenario: RunningScenario, hook: ITestCaseHookParameter, bench: BenchWorld): Promise<Trial | undefined> {
    const { fixture, unit } = this;
    const suspectParts = this.lab.benchCheck.endScenario(unit);
    const [endMs, hangsBefore] = [fixture.nowMs(), unit.hangs.all.length];
    const trial = this.withCrash(await this.observe(scenario, hook, bench), bench);
    fixture.crashes.release();
    const { attempt } = trial;
    const hasCrashed = attempt.failure === 'crash';
    const untried = bench.error instanceof Untried && !hasCrashed ? bench.error.part : undefined;
    const isBroken = attempt.outcome === 'fail' || attempt.outcome === 'error';
    await this.guarded(async () => {
      if (bench.error instanceof RigError) throw bench.error;
      fixture.link.throwIfStopped();
      const hasRestarted = fixture.events.entriesWithin([[this.start.timeMs, endMs]], unit, 'restart').length > 0;
      await this.restore(hasRestarted || (isBroken && !untried));
      if (untried) return this.tryBench(untried, false);
      if (!attempt.failure || hasCrashed || this.isUnitLost) return;
      await this.examineBench(attempt, suspectParts);
      await this.examineRoom(attempt, bench);
    });
    const hangs = unit.hangs.all.slice(hangsBefore);
    if (hangs.some((hang) => hang.restart && hang.witness && hang.sinceMs <= endMs)) attempt.didNotBoot = true;
    const last = this.withCrash(trial, bench);
    if (last.attempt.failure === 'crash') return last;
    if (!this.abort || !isBroken) return untried ? undefined : trial;
    // What looked like the sensor's failure may have been the first sign of the rig's.
    const outcome: Outcome = { verdict: 'error', message: this.abort.message, frames: trial.outcome.frames };
    return {
      ...trial,
      outcome,
      attempt: { ...attempt, outcome: 'error', failure: undefined, message: outcome.message },
    };
  }

  /** Restarts the sensor, unless that is the last thing that it has met. */
  async restartAs(since: Setup['since']): Promise<void> {
    const history = this.followRestarts();
    const isFresh = history.since === since && history.after.length === 0 && !history.isUsed;
    if (isFresh || !this.restarts.includes(since)) return;
    await this.guarded(async () => {
      if (since === 'power-on') await restart(this.fixture, this.unit, 'power cycle');
      await this.restore(since === 'reset');
    });
  }

  private async observe(
    { id, line }: RunningScenario,
    hook: ITestCaseHookParameter,
    bench: BenchWorld,
  ): Promise<Trial> {
    const { fixture, unit, start } = this;
    const { since, after } = this.history;
    const [endMs, logEnd] = [fixture.nowMs(), this.logPosition()];
    if (bench.bus.mark() > start.mark)
      this.history = { ...this.followRestarts(), after: [...this.history.after, { id, line }] };
    await fixture.drops.look();
    const { failure, exposedFrames = 0, ...outcome } = outcomeOf(hook, bench, unit.counters.silences > start.silences);
    const stallMs = fixture.rig.clock.latenessMs(start.timeMs);
    if (stallMs >= SHORT_STALL_MS) this.stallsMs.push(stallMs);
    const attempt: Attempt = {
      outcome: outcome.verdict,
      failure,
      message: outcome.message,
      since,
      after,
      trouble: measureTrouble(bench, start.timeMs, start.missed),
      exposedFrames,
      lossShare: roundTo(start.lossShare, 7),
      startSeconds: roundTo(start.timeMs / 1000, 3),
      benchSeconds: roundTo((endMs - start.timeMs) / 1000, 3),
      logBytes: [start.logPosition, logEnd],
    };
    const { observations, measurements, series, stepsPassed, error, reliedOn, judged } = bench;
    // An angle at rest is what it is, whichever services were used to read it.
    const hasServices = failure !== undefined && failure !== 'over-limit';
    const services = hasServices
      ? [...reliedOn, ...judged, ...servicesIn(unit.profile, bench.bus.since(bench.startMark))]
      : [];
    const isMeasuredOnce = fixture.acquisitionSpans.length > 0 || failure === 'over-limit';
    return { attempt, outcome, observations, measurements, series, stepsPassed, error, isMeasuredOnce, services };
  }

  /** A crash during the check or its restore takes the place of whatever the steps have made of the silence. */
  private withCrash(trial: Trial, { bus, startMark }: BenchWorld): Trial {
    const crash = this.fixture.crashes.take(this.unit, this.start.timeMs);
    if (!crash || trial.attempt.failure === 'crash') return trial;
    const message = printable(crash.message);
    const frames = failureFrames(
      bus.since(startMark, ({ timeMs }) => timeMs <= crash.timeMs),
      this.unit.profile,
    );
    return {
      ...trial,
      outcome: { verdict: 'fail', message, frames },
      attempt: { ...trial.attempt, outcome: 'fail', failure: 'crash', message },
    };
  }

  /** Starts the history afresh if the sensor has been restarted since the last look. */
  private followRestarts(): AttemptRunner['history'] {
    const { lastRestart } = this.unit.state;
    if (lastRestart !== this.history.restart)
      this.history = { since: lastRestart.since, after: [], restart: lastRestart };
    return this.history;
  }

  /** After a failure, tries the parts of the bench that the check has used. One that is broken ends the run. */
  private async examineBench({ failure, trouble }: Attempt, parts: BenchPart[]): Promise<void> {
    for (const part of parts) await this.tryBench(part, true);
    if (failure !== 'missing-frame' && failure !== 'wrong-timing') return;
    if (this.deliversInBursts === undefined) {
      this.deliversInBursts = await deliversInBursts(this.fixture, this.unit);
      await this.restore(true);
    }
    if (this.deliversInBursts)
      trouble.unshift({ kind: 'bursts', message: 'the adapter hands over its frames in bursts' });
  }

  /** After a failure that rests on an angle, measures the vibration, unless that has been done lately. */
  private async examineRoom({ trouble }: Attempt, bench: BenchWorld): Promise<void> {
    const { fixture } = this;
    const { timeMs } = this.start;
    if (!vibrationTestOf(bench, timeMs) || vibrationBehind(bench, timeMs)) return;
    if (fixture.nowMs() - fixture.room.lastLookMs < ROOM_STAYS_MS) return;
    await mayFail(lookAtRoom(new Group(fixture, fixture.units, ''), axesOf(this.unit.profile)));
    await this.restore(false);
    this.followRestarts().isUsed = true;
    const message = vibrationBehind(bench, timeMs);
    if (message) trouble.push({ kind: 'vibration', message });
  }

  private async tryBench(part: BenchPart, isAgain: boolean): Promise<void> {
    await this.lab.benchCheck.try(part, this.unit, isAgain);
    await this.restore(false);
    // The trial is no check that could be replayed, but the sensor is no longer fresh from its restart.
    this.followRestarts().isUsed = true;
  }

  private async guarded(work: () => Promise<void>): Promise<void> {
    try {
      await work();
    } catch (error) {
      // An interruption stops the table, and the move's error would hide it.
      this.abort = this.fixture.link.stopReason ?? (error instanceof Error ? error : new Error(messageOf(error)));
    }
  }

  /** `needsReset` is for a unit that may be in any state. */
  private async restore(needsReset: boolean): Promise<void> {
    const { fixture, restorer } = this.lab;
    await fixture.rig.shaker?.stop();
    await fixture.voltage.returnToUsual();
    await fixture.climate.returnToRoom();
    fixture.rig.stimulus?.clear();
    await this.unit.sdo.abandon(Obj.deviceType);
    await fixture.stage.park();
    for (const unit of fixture.units) {
      try {
        await restorer.toKnownState(unit, unit === this.unit && needsReset);
      } catch (error) {
        if (!(error instanceof SensorLost) || !(await this.anotherAnswers(unit))) throw error;
        await unit.lookForHang();
        unit.hangs.noteOthersAnswer();
        this.isUnitLost ||= unit === this.unit;
      }
    }
    if (!this.isUnitLost) await mayFail(awaitRest(fixture, this.unit));
  }

  private async anotherAnswers(lost: Unit): Promise<boolean> {
    for (const unit of this.fixture.units) if (unit !== lost && (await unit.answers())) return true;
    return false;
  }
}
