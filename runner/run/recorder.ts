import { basename, join } from 'node:path';
import { type Axis, Obj } from '../../canopen/objects.js';
import { describeError } from '../../files/errors.js';
import { toolVersion } from '../../files/package.js';
import { Lab, type LabOptions } from '../../lab/procedures/lab.js';
import type { Unit } from '../../lab/unit/unit.js';
import { roundTo } from '../../metrology/statistics.js';
import { type Check, RECORD_FORMAT, type RunRecord, type UnitRecord } from '../../record/schema.js';
import { FIRMWARE_LOG_FILE } from '../../record/store.js';
import { RigError } from '../../rigs/errors.js';
import type { Rig } from '../../rigs/rig.js';
import { loadManual, type Manual } from '../suite/catalogue.js';
import { UnitSession } from '../suite/session.js';
import { RawLogs } from './logs.js';
import { rigRecord } from './unit-record.js';

export interface Progress {
  /** A line for the person at the bench. */
  say(message: string): void;
  scenario(check: Check): void;
  /** As a scenario begins. Units are named by their labels. */
  begin?(unit: string, check: Pick<Check, 'id' | 'title'>): void;
  warmUp?(durationMs: number): void;
  sweepStop?(unit: string, axis: Axis, angleDeg: number, errorDeg: number): void;
}

export const NO_PROGRESS: Progress = { say: () => {}, scenario: () => {} };

/** Why a run ended early. */
export type EarlyEnd = Pick<RunRecord, 'error' | 'interrupted'>;

export interface JobOptions extends Omit<LabOptions, 'say'> {
  seed: number;
  strict: boolean;
  /** How often each selected check is run. */
  repeat?: number | undefined;
  progress: Progress;
  /** The options of "tiltbench run" that give this sensor and bench. */
  arguments?: string[] | undefined;
  /** Adds what the bench does not know, such as the label and the waivers, to each record before it is saved. */
  amend?: ((record: RunRecord) => RunRecord) | undefined;
}

/** Opens a lab for a run or a load, and writes down what happens in it: the raw logs, the sessions and the record. */
export class Recorder {
  readonly lab: Lab;
  readonly startedAt = new Date();
  /** How raw samples name each unit, where not by its serial number. */
  readonly labels = new Map<Unit, string>();
  private readonly startMs: number;
  private readonly bitRate: number;
  private readonly manual: Manual | undefined;
  private logs: RawLogs | undefined;
  private stopLogging = (): void => {};

  constructor(
    rig: Rig,
    readonly options: JobOptions,
  ) {
    this.lab = new Lab(rig, { ...options, say: (message) => options.progress.say(message) });
    this.lab.fixture.onSweepStop = (unit, ...stop) => options.progress.sweepStop?.(this.labelOf(unit), ...stop);
    this.lab.fixture.onWarmUp = (durationMs) => {
      if (options.progress.warmUp) options.progress.warmUp(durationMs);
      else if (!rig.simulated) options.progress.say(`Warming up for ${Math.ceil(durationMs / 1000)} s.`);
    };
    this.bitRate = rig.bus.bitRate;
    this.startMs = rig.clock.nowMs();
    this.manual = loadManual(options.profile.family);
  }

  /** Starts the raw logs, with the frames that have passed so far. */
  startLogs(folder: string, { rotates = false } = {}): void {
    const { rig, fixture, link } = this.lab;
    const [driver, path = ''] = rig.description.bus.split(':');
    const logs = new RawLogs(
      folder,
      driver === 'socketcan' ? basename(path) : 'can0',
      this.startedAt.getTime() - this.startMs,
      (error) => this.lab.abort(new RigError(describeError(error))),
      rotates,
    );
    rig.firmware?.logTo(join(folder, FIRMWARE_LOG_FILE), rotates);
    for (const frame of link.since(0)) logs.addFrame(frame);
    this.stopLogging = rig.bus.listen((frame) => logs.addFrame(frame));
    fixture.onSample = (sample) => logs.addSample(this.labelOf(sample.unit), sample);
    this.logs = logs;
  }

  flushLogs(): void {
    this.logs?.flush();
  }

  newSession(unit: Unit, onScenario: (check: Check) => void): UnitSession {
    return new UnitSession(this.lab, unit, {
      manual: this.manual,
      strict: this.options.strict,
      repeat: this.options.repeat ?? 1,
      logPosition: () => this.logs?.frameBytes ?? 0,
      onBegin: (check) => this.options.progress.begin?.(this.labelOf(unit), check),
      onScenario,
    });
  }

  record(units: UnitRecord[], complete: boolean, earlyEnd?: EarlyEnd): RunRecord {
    const { options } = this;
    const { rig, fixture } = this.lab;
    const record: RunRecord = {
      format: RECORD_FORMAT,
      complete,
      startedAt: this.startedAt.toISOString().replace(/\.\d+Z$/, 'Z'),
      seed: options.seed,
      simulated: rig.simulated,
      benchSeconds: roundTo((rig.clock.nowMs() - this.startMs) / 1000, 1),
      warmUpSeconds: roundTo(fixture.warmUpMs / 1000, 1),
      toolVersion: toolVersion(),
      rig: rigRecord(fixture, this.bitRate),
      arguments: options.arguments,
      strict: options.strict,
      decisionRule: options.limits.decision,
      ...(options.likeSettings && { preset: 'like-settings' }),
      ...earlyEnd,
      units,
    };
    return options.amend?.(record) ?? record;
  }

  close(): void {
    this.stopLogging();
    this.lab.close();
    this.logs?.close();
  }

  private labelOf(unit: Unit): string {
    return this.labels.get(unit) ?? String(unit.dictionary.get(Obj.serial)?.value ?? '');
  }
}
