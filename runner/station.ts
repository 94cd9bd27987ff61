import { basename } from 'node:path';
import { Link } from '../canopen/link.js';
import { Obj } from '../canopen/objects.js';
import type { Profile } from '../devices/profile.js';
import { InputError, Interrupted } from '../files/errors.js';
import { toolVersion } from '../files/package.js';
import { timestampStepMs } from '../metrology/dynamics.js';
import { roundTo } from '../metrology/statistics.js';
import { type Check, RECORD_FORMAT, type RunRecord, type UnitRecord } from '../record/schema.js';
import type { Rig } from '../rigs/rig.js';
import { Fixture, type FixtureOptions } from '../steps/support/fixture.js';
import type { Unit } from '../steps/support/unit.js';
import { loadManual, type Manual } from './catalogue.js';
import { Custody } from './custody.js';
import { Guard } from './guard.js';
import { newJournal, pendingJournals } from './journal.js';
import { RawLogs } from './logs.js';
import { UnitSession } from './session.js';
import { rigRecord } from './unit-record.js';

export interface Progress {
  /** A line for the person at the bench. */
  say(message: string): void;
  scenario(check: Check): void;
}

export const NO_PROGRESS: Progress = { say: () => {}, scenario: () => {} };

export interface StationOptions extends FixtureOptions {
  profile: Profile;
  /** How `recover` loads the profile again. */
  deviceReference: string;
  seed: number;
  strict: boolean;
  progress: Progress;
  signal?: AbortSignal | undefined;
}

/** An open rig with all that watches over it: the guard, the custody of the units, and the raw logs. */
export class Station {
  readonly link: Link;
  readonly fixture: Fixture;
  readonly guard: Guard;
  readonly custody: Custody;
  readonly startedAt = new Date();
  /** How raw samples name each unit, where not by its serial number. */
  readonly labels = new Map<Unit, string>();
  private readonly startMs: number;
  private readonly bitRate: number;
  private readonly manual: Manual | undefined;
  private logs: RawLogs | undefined;
  private stopLogging = (): void => {};
  private stoppingTable: Promise<void> | undefined;

  constructor(
    readonly rig: Rig,
    readonly options: StationOptions,
  ) {
    this.link = new Link(rig.bus, rig.clock);
    this.fixture = new Fixture(rig, this.link, options);
    this.guard = new Guard(this.fixture);
    this.bitRate = rig.bus.bitRate;
    this.startMs = rig.clock.nowMs();
    this.manual = loadManual(options.profile.family);
    this.custody = new Custody(
      this.fixture,
      this.guard,
      rig.simulated ? undefined : newJournal(options.deviceReference, rig.description.bus, this.bitRate),
    );
    this.fixture.onWarmUp = (durationMs) =>
      rig.simulated || options.progress.say(`Warming up for ${Math.ceil(durationMs / 1000)} s.`);
    options.signal?.addEventListener('abort', this.interrupt);
    if (options.signal?.aborted) this.interrupt();
  }

  /** The table stops first, since it is the one thing that can do harm. */
  private readonly interrupt = (): void => {
    this.stoppingTable = this.rig.table?.stop().catch(() => {});
    this.link.interrupt(new Interrupted('the run was interrupted'));
  };

  /** A sensor that an earlier run left half-changed must not have that state taken for its own. */
  refuseUnrecovered(serial: number | null | undefined): void {
    if (this.rig.simulated) return;
    const isThisSensor = (entry: { serial: number | null }): boolean => serial === undefined || entry.serial === serial;
    const journal = pendingJournals().find(
      ({ data }) => data.bus === this.rig.description.bus && (data.loans.length > 0 || data.units.some(isThisSensor)),
    );
    if (!journal) return;
    throw new InputError(
      `A run on this bus was cut off at ${journal.data.startedAt}, and its sensor may still be changed. Run "tiltbench recover" first, or "tiltbench recover --discard" to forget it.`,
    );
  }

  /** Judges the adapter's timestamps by the frames received so far. */
  measureTimestamps(): void {
    const timesMs = this.link.since(0, ({ sent, error }) => !sent && !error).map(({ timeMs }) => timeMs);
    this.fixture.timestampStepMs = Math.max(this.rig.bus.timestampResolutionMs, timestampStepMs(timesMs.slice(-300)));
  }

  /** Starts the raw logs, with the frames that have passed so far. */
  startLogs(folder: string): void {
    const { rig, fixture } = this;
    const [driver, path = ''] = rig.description.bus.split(':');
    const logs = new RawLogs(
      folder,
      driver === 'socketcan' ? basename(path) : 'can0',
      this.startedAt.getTime() - this.startMs,
    );
    for (const frame of this.link.since(0)) logs.addFrame(frame);
    this.stopLogging = rig.bus.listen((frame) => logs.addFrame(frame));
    fixture.onSample = (sample) =>
      logs.addSample(
        this.labels.get(sample.unit) ?? String(sample.unit.dictionary.get(Obj.serial)?.value ?? ''),
        sample,
      );
    this.logs = logs;
  }

  flushLogs(): void {
    this.logs?.flush();
  }

  newSession(unit: Unit, onScenario: (check: Check) => void): UnitSession {
    return new UnitSession(this.fixture, unit, this.custody, {
      manual: this.manual,
      strict: this.options.strict,
      logPosition: () => this.logs?.frameBytes ?? 0,
      onScenario,
    });
  }

  /** Ends all motion, and lets frames through again so that the sensors can be put back. Later interruptions are ignored. */
  async beginTeardown(): Promise<void> {
    this.options.signal?.removeEventListener('abort', this.interrupt);
    await (this.stoppingTable ?? this.rig.table?.stop().catch(() => {}));
    this.link.resume();
    this.rig.stimulus?.clear();
  }

  record(units: UnitRecord[], complete: boolean, error?: string): RunRecord {
    const { rig, options, fixture } = this;
    return {
      format: RECORD_FORMAT,
      complete,
      startedAt: this.startedAt.toISOString().replace(/\.\d+Z$/, 'Z'),
      seed: options.seed,
      simulated: rig.simulated,
      benchSeconds: roundTo((rig.clock.nowMs() - this.startMs) / 1000, 1),
      warmUpSeconds: roundTo(fixture.warmUpMs / 1000, 1),
      toolVersion: toolVersion(),
      rig: rigRecord(fixture, this.bitRate),
      strict: options.strict,
      decisionRule: options.limits.decision,
      ...(options.likeSettings && { preset: 'like-settings' }),
      ...(error !== undefined && { error }),
      units,
    };
  }

  close(): void {
    this.options.signal?.removeEventListener('abort', this.interrupt);
    this.stopLogging();
    this.logs?.close();
    this.link.close();
  }
}
