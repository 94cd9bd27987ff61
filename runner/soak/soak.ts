import { SdoTimeout } from '../../canopen/sdo.js';
import { InputError, messageOf } from '../../files/errors.js';
import { powerOnly } from '../../lab/fixture/restart.js';
import { Skip } from '../../lab/outcomes.js';
import { admitAlone, admitInFixture, releaseUnit } from '../../lab/procedures/admission.js';
import { SensorSearch } from '../../lab/procedures/find-sensor.js';
import type { Lab } from '../../lab/procedures/lab.js';
import { type Seat, Separator } from '../../lab/procedures/separate.js';
import { TemporaryNodeIds } from '../../lab/procedures/temporary-node-ids.js';
import { Phases } from '../../lab/soak/phases.js';
import { planSoak } from '../../lab/soak/plan.js';
import { UnitLog } from '../../lab/soak/unit-log.js';
import { mustOnlyRead } from '../../lab/state/facts.js';
import { ONLY_READING } from '../../lab/state/refusal.js';
import { SensorLost } from '../../lab/unit/contact.js';
import { awaitSensor } from '../../lab/unit/identify.js';
import type { Unit } from '../../lab/unit/unit.js';
import type { RunRecord } from '../../record/schema.js';
import type { SoakEvent } from '../../record/soak.js';
import { writeRecord } from '../../record/store.js';
import { Interrupted, RigError } from '../../rigs/errors.js';
import type { Rig } from '../../rigs/rig.js';
import { type EarlyEnd, Recorder } from '../run/recorder.js';
import type { RunOptions } from '../run/run.js';
import { restorationRecord, unitRecord } from '../run/unit-record.js';
import { measureTrouble } from '../suite/bench-trouble.js';
import { type Soaked, soakedRecord } from './unit-record.js';

export interface SoakOptions extends RunOptions {
  durationMs: number;
  /** The most flash writes that each unit may get. */
  flashBudget: number;
  loadsBus: boolean;
  /** How many units the fixture holds. Without it, there is one sensor. */
  unitCount?: number | undefined;
  onEvent?: (event: SoakEvent, seat: Seat) => void;
  /** About once a second. */
  onSave?: (record: RunRecord) => void;
}

const SAVE_PERIOD_MS = 1000;

/** A soak of one sensor or of a fixture: identify, baseline, the phases, restore. */
class Soak {
  readonly recorder: Recorder;
  private readonly lab: Lab;
  private readonly temporary: TemporaryNodeIds;
  private readonly phases: Phases;
  private readonly all: Soaked[] = [];
  private folder: string | undefined;
  private lastSaveMs = -Infinity;

  constructor(
    rig: Rig,
    private readonly options: SoakOptions,
  ) {
    this.recorder = new Recorder(rig, options);
    this.lab = this.recorder.lab;
    this.temporary = new TemporaryNodeIds(this.lab);
    this.phases = new Phases(this.lab, options.flashBudget, () => this.saveIfDue());
  }

  async run(): Promise<RunRecord> {
    const error = await (this.options.unitCount === undefined ? this.soakOne() : this.soakFixture()).then(
      () => undefined,
      (cause: unknown) => this.lab.link.stopReason ?? cause,
    );
    await this.lab.beginTeardown();
    const trouble = await this.release().catch((cause: unknown) => cause);
    const failure = error ?? trouble;
    if (this.all.length === 0) throw failure;
    const isRestored = this.all.every(({ findings }) => findings.length === 0);
    const earlyEnd =
      failure === undefined
        ? undefined
        : { error: messageOf(failure), interrupted: failure instanceof Interrupted && isRestored };
    const record = this.record(!earlyEnd, earlyEnd);
    for (const [position, unit] of record.units.entries())
      Object.assign(unit, restorationRecord(this.all[position]!.findings));
    if (this.folder) writeRecord(this.folder, record);
    if (failure instanceof InputError) throw failure;
    return record;
  }

  private async soakOne(): Promise<void> {
    const { lab, options } = this;
    const unit = this.temporary.unitAt(options.nodeId);
    const search = new SensorSearch(lab, unit);
    lab.fixture.units = [unit];
    await search.findUnchanged().catch(async (error: unknown) => {
      await search.stopAgain();
      throw error;
    });
    const [soaked] = await this.begin([
      { slot: undefined, serial: undefined, lssAddress: undefined, nodeId: unit.nodeId },
    ]);
    this.follow(soaked!, unit);
    await lab.restorer.admit(unit, search.wasStopped, search.foundAt);
    await this.soakAlone(soaked!, unit, options.durationMs);
  }

  private async soakFixture(): Promise<void> {
    const { lab, options } = this;
    const switchCount = lab.rig.power?.slotCount ?? 0;
    if (switchCount > 1 && options.unitCount! > switchCount)
      throw new InputError(`--slots is ${options.unitCount}, and the rig switches only ${switchCount} slots.`);
    const slots = switchCount > 1 ? Array.from({ length: options.unitCount! }, (_, offset) => offset + 1) : undefined;
    lab.refuseUnrecovered(undefined);
    const separator = new Separator(lab, this.temporary, options.nodeId);
    const { seats, together } = await lab.guard.asTiltbench(() => separator.separate(slots, []));
    if (!slots && seats.length !== options.unitCount)
      throw new RigError(
        `Only ${seats.length} of the ${options.unitCount} units can be told apart. Give each slot a power switch, or soak them one at a time.`,
      );
    const live = (await this.begin(seats)).filter(({ seat }) => !seat.defect);
    if (!together)
      return this.inTurns(live, (soaked, unit) => this.soakAlone(soaked, unit, options.durationMs / live.length));
    const logs = new Map<Unit, UnitLog>();
    lab.fixture.hasTemporaryNodeIds = true;
    for (const soaked of live) {
      const unit = this.temporary.unitAt(soaked.seat.nodeId);
      lab.fixture.units = [...logs.keys(), unit];
      soaked.seat.defect = await admitInFixture(lab, unit);
      if (!soaked.seat.defect) logs.set(this.follow(soaked, unit), soaked.log);
      lab.fixture.units = [...logs.keys()];
    }
    if (logs.size === 0) return;
    const plan = planSoak(options.durationMs, { load: this.mayLoad(live), restart: slots !== undefined });
    await this.watch(logs, plan.stretchMs, plan.loadMs);
    if (slots) {
      await lab.withoutInterruption(() => this.release());
      return this.inTurns(live, ({ log }, unit) => this.phases.restarts(unit, log, plan.restartsMs / live.length));
    }
    const skip = new Skip('a unit can be restarted only in a slot with a power switch of its own', 'rig');
    for (const { log } of live)
      for (const check of ['soak-store', 'soak-power-on', 'soak-reset'] as const) log.obstacles.set(check, skip);
  }

  /** Each unit alone, at the node-ID that it came with. One that is lost does not end the soak of the others. */
  private async inTurns(live: Soaked[], work: (soaked: Soaked, unit: Unit) => Promise<void>): Promise<void> {
    const { lab } = this;
    for (const soaked of live) {
      const { slot } = soaked.seat;
      const unit = this.temporary.unitAt(this.options.nodeId);
      lab.fixture.units = [unit];
      if (slot !== undefined) await powerOnly(lab.fixture, [slot]);
      try {
        await admitAlone(lab, this.follow(soaked, unit));
        await work(soaked, unit);
      } catch (error) {
        const isSilent = error instanceof SensorLost || error instanceof SdoTimeout;
        if (!isSilent || !(await this.anotherAnswers(live, soaked))) throw error;
        soaked.seat.defect = {
          id: 'unit-responds',
          message: 'the unit stopped answering, while another one still does',
        };
      }
      await lab.withoutInterruption(() => releaseUnit(lab, unit, (findings) => soaked.findings.push(...findings)));
      lab.fixture.units = [];
    }
  }

  private async anotherAnswers(live: Soaked[], lost: Soaked): Promise<boolean> {
    const { slot } = live.find((other) => other !== lost && !other.seat.defect)?.seat ?? {};
    if (slot === undefined) return false;
    this.lab.fixture.units = [];
    await powerOnly(this.lab.fixture, [slot]);
    const answers = (await awaitSensor(this.temporary.unitAt(this.options.nodeId))) !== 'silent';
    this.lab.fixture.units = [lost.sessions.at(-1)!.unit];
    await powerOnly(this.lab.fixture, [lost.seat.slot!]);
    return answers;
  }

  private async soakAlone(soaked: Soaked, unit: Unit, durationMs: number): Promise<void> {
    const plan = planSoak(durationMs, { load: this.mayLoad([soaked]), restart: true });
    await this.watch(new Map([[unit, soaked.log]]), plan.stretchMs, plan.loadMs);
    await this.phases.restarts(unit, soaked.log, plan.restartsMs);
  }

  private watch(logs: Map<Unit, UnitLog>, stretchMs: number, loadMs: number): Promise<void> {
    if ([...logs.keys()].some(({ state }) => mustOnlyRead(state)))
      throw new InputError(`A soak must set the heartbeat and a PDO timer, but ${ONLY_READING}.`);
    this.lab.measureTimestamps();
    return this.phases.watch(logs, stretchMs, loadMs);
  }

  private mayLoad(live: Soaked[]): boolean {
    const { fixture, rig } = this.lab;
    const isShared = rig.sharedBus || fixture.otherNodeIds.length > 0;
    const obstacle = isShared
      ? new Skip('the traffic would disturb the other nodes on the bus', 'protection')
      : !this.options.loadsBus && new Skip('traffic for other nodes is sent only with --bus-load', 'option');
    if (obstacle) for (const { log } of live) log.obstacles.set('soak-bus-load', obstacle);
    return !obstacle;
  }

  private async begin(seats: Seat[]): Promise<Soaked[]> {
    const { lab, options } = this;
    this.folder = options.makeFolder?.();
    if (this.folder) this.recorder.startLogs(this.folder, { rotates: true });
    const troubleSince = (unit: Unit, sinceMs: number): ReturnType<typeof measureTrouble> =>
      measureTrouble({ fixture: lab.fixture, unit, error: undefined, measurements: [] }, sinceMs, Infinity);
    for (const seat of seats) {
      const log = new UnitLog(options.durationMs, troubleSince, (event) => options.onEvent?.(event, seat));
      this.all.push({ seat, log, sessions: [], findings: [], flashWrites: 0 });
    }
    this.saveIfDue();
    await lab.fixture.climate.noteRoom();
    return this.all;
  }

  private follow(soaked: Soaked, unit: Unit): Unit {
    unit.slot = soaked.seat.slot;
    soaked.sessions.push(this.recorder.newSession(unit, () => {}));
    return unit;
  }

  /** Restores the units that are in the fixture now, and takes their temporary node-IDs back. */
  private async release(): Promise<void> {
    const { lab, temporary } = this;
    for (const unit of lab.fixture.units) {
      const soaked = this.all.find(({ sessions }) => sessions.at(-1)?.unit === unit);
      await releaseUnit(lab, unit, (findings) => soaked?.findings.push(...findings));
    }
    lab.fixture.hasTemporaryNodeIds = false;
    const problems = await temporary.takeBack();
    for (const soaked of this.all) {
      soaked.findings.push(...(problems.get(soaked.seat.nodeId) ?? []));
      soaked.flashWrites = temporary.flashWrites.get(soaked.seat.nodeId) ?? 0;
    }
  }

  private record(complete: boolean, earlyEnd?: EarlyEnd): RunRecord {
    const { options } = this;
    const blank = unitRecord(this.temporary.unitAt(options.nodeId), undefined, false);
    const units = this.all.map((soaked) => {
      const unit = soakedRecord(soaked, blank, options.profile, complete);
      const identity = { ...unit.identity, serial: unit.identity.serial ?? options.serial ?? null };
      return { ...unit, identity, faults: options.faults, variants: options.variants };
    });
    const soak = {
      plannedSeconds: options.durationMs / 1000,
      flashBudget: options.allowed.has('flash') ? options.flashBudget : 0,
    };
    return { ...this.recorder.record(units, complete, earlyEnd), soak };
  }

  private saveIfDue(): void {
    if (!this.folder || performance.now() - this.lastSaveMs < SAVE_PERIOD_MS) return;
    this.lastSaveMs = performance.now();
    const record = this.record(false);
    this.recorder.flushLogs();
    writeRecord(this.folder, record);
    this.options.onSave?.(record);
  }
}

/** Throws if no sensor can be identified. Once one has been, every ending gives a record. */
export async function runSoak(rig: Rig, options: SoakOptions): Promise<RunRecord> {
  const soak = new Soak(rig, options);
  try {
    return await soak.run();
  } finally {
    soak.recorder.close();
  }
}
