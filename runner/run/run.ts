import { describeError, InputError } from '../../files/errors.js';
import { SensorSearch } from '../../lab/procedures/find-sensor.js';
import type { Lab } from '../../lab/procedures/lab.js';
import { Unit } from '../../lab/unit/unit.js';
import type { RunRecord } from '../../record/schema.js';
import { writeRecord } from '../../record/store.js';
import { Interrupted, RigError } from '../../rigs/errors.js';
import type { Rig } from '../../rigs/rig.js';
import type { UnitSession } from '../suite/session.js';
import type { Selection, Suite } from '../suite/suite.js';
import { factsOf } from './facts.js';
import { type EarlyEnd, type JobOptions, Recorder } from './recorder.js';
import { dictionaryOf, restorationRecord, settingsToJson, unitRecord } from './unit-record.js';

export interface RunOptions extends JobOptions {
  nodeId: number;
  /** For a sensor that has no serial number of its own. */
  serial?: string | undefined;
  /** The planted faults and the variants, for the record. */
  faults?: string[] | undefined;
  variants?: string[] | undefined;
  /** Called once the sensor is identified, and before anything is written to it. */
  onIdentified?: (() => Promise<void>) | undefined;
  /** Called once the sensor is identified. It makes the results folder and gives its path; without it nothing is written. */
  makeFolder?: (() => string) | undefined;
}

const SAVE_PERIOD_MS = 1000;

/** One sensor's run: identify, baseline, the scenarios, restore. */
export class Run {
  readonly recorder: Recorder;
  readonly lab: Lab;
  readonly unit: Unit;
  readonly session: UnitSession;
  private folder: string | undefined;
  private readonly search: SensorSearch;
  private asFound: Record<string, number | string> | undefined;
  private lastSaveMs = 0;
  private saveTimer: NodeJS.Timeout | undefined;

  constructor(
    rig: Rig,
    private readonly options: RunOptions,
  ) {
    this.recorder = new Recorder(rig, options);
    this.lab = this.recorder.lab;
    this.unit = new Unit(options.profile, this.lab.link, options.nodeId, options.limits);
    this.lab.fixture.units = [this.unit];
    this.search = new SensorSearch(this.lab, this.unit);
    this.session = this.recorder.newSession(this.unit, (check) => {
      options.progress.scenario(check);
      this.saveSoon();
    });
  }

  identify(options?: { mayWake?: boolean }): Promise<void> {
    return this.search.findUnchanged(options);
  }

  /** For a sensor whose baseline has not been taken. */
  async leaveUntaken(): Promise<void> {
    if (!this.asFound) await this.search.stopAgain();
  }

  async admit(): Promise<void> {
    const { lab, unit } = this;
    await this.options.onIdentified?.();
    this.folder = this.options.makeFolder?.();
    if (this.folder) this.recorder.startLogs(this.folder);
    this.save(false);
    await lab.fixture.climate.noteRoom();
    try {
      await lab.restorer.admit(unit, this.search.wasStopped, this.search.foundAt);
    } finally {
      if (lab.restorer.holds(unit)) this.asFound = settingsToJson(unit.state.baseline.ram);
    }
    lab.measureTimestamps();
  }

  /** Stops the table, restores the sensor, and writes the final record. `error` is what ended the run early. */
  async finish(error: unknown = this.session.abort, selection: Selection = {}): Promise<RunRecord> {
    const { lab, unit } = this;
    clearTimeout(this.saveTimer);
    await lab.beginTeardown();
    const findings = await lab.restorer.toBaseline(unit);
    const earlyEnd =
      error === undefined
        ? undefined
        : { error: describeError(error), interrupted: error instanceof Interrupted && findings.length === 0 };
    const record = { ...this.record(!earlyEnd, earlyEnd), tags: selection.tags };
    Object.assign(record.units[0]!, restorationRecord(findings));
    if (this.folder) writeRecord(this.folder, record);
    return record;
  }

  private record(complete: boolean, earlyEnd?: EarlyEnd): RunRecord {
    const { lab, unit, options } = this;
    const common = unitRecord(unit, this.session, complete, {
      verified: this.search.verified,
      hasNoWitness: !lab.rig.reference.confirmed,
    });
    const identity = { ...common.identity, serial: common.identity.serial ?? options.serial ?? null };
    const details = {
      identity,
      faults: options.faults,
      variants: options.variants,
      settings: this.asFound,
      dictionary: dictionaryOf(unit),
      facts: factsOf(unit.profile),
    };
    return this.recorder.record([{ ...common, ...details }], complete, earlyEnd);
  }

  private save(complete: boolean): void {
    this.saveTimer = undefined;
    this.lastSaveMs = performance.now();
    if (!this.folder) return;
    this.recorder.flushLogs();
    writeRecord(this.folder, this.record(complete));
  }

  /** Keeps the record on disk at most a second behind. */
  private saveSoon(): void {
    if (!this.folder || this.saveTimer) return;
    this.saveTimer = setTimeout(
      () => {
        // An error in a timer would end the process before the sensor is restored.
        try {
          this.save(false);
        } catch (error) {
          this.lab.abort(new RigError(describeError(error)));
        }
      },
      Math.max(0, this.lastSaveMs + SAVE_PERIOD_MS - performance.now()),
    );
  }
}

/** Throws if the sensor cannot be identified. Once it has been, every ending gives a record. */
export async function runChecks(rig: Rig, suite: Suite, selection: Selection, options: RunOptions): Promise<RunRecord> {
  const run = new Run(rig, options);
  try {
    await run.identify();
    const error = await run
      .admit()
      .then(() => suite.run(run.session, { ...selection, family: options.profile.family }))
      .then(
        () => run.session.abort,
        (cause: unknown) => cause,
      );
    const record = await run.finish(error, selection);
    if (error instanceof InputError) throw error;
    return record;
  } finally {
    await run.leaveUntaken().catch(() => {});
    run.recorder.close();
  }
}
