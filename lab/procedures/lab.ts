import { Link } from '../../canopen/link.js';
import type { Profile } from '../../devices/profile.js';
import { InputError } from '../../files/errors.js';
import { timestampStepMs } from '../../metrology/dynamics.js';
import { Interrupted, type RigError } from '../../rigs/errors.js';
import type { Rig } from '../../rigs/rig.js';
import { Fixture, type FixtureOptions } from '../fixture/fixture.js';
import { Guard } from '../restore/guard.js';
import { type JournalStore, mayConcern, newJournal, pendingJournals } from '../restore/journal.js';
import { Restorer } from '../restore/restorer.js';
import type { Sender } from '../state/events.js';
import type { Baseline } from '../state/state.js';
import type { Unit } from '../unit/unit.js';
import { BenchCheck } from './bench-check/bench-check.js';

export interface LabOptions extends FixtureOptions {
  profile: Profile;
  /** How `recover` loads the profile again. */
  deviceReference: string;
  /** A line for the person at the bench. */
  say: (message: string) => void;
  signal?: AbortSignal | undefined;
  /** On whose behalf frames are sent. Without it, a check's. */
  sender?: Sender | undefined;
  /** In place of the disk. */
  journals?: JournalStore | undefined;
}

/** An open rig, with the fixture on it and what restores its units. Every job starts by making one. */
export class Lab {
  readonly link: Link;
  readonly fixture: Fixture;
  readonly benchCheck: BenchCheck;
  readonly guard: Guard;
  readonly restorer: Restorer;
  private stopping: Promise<void> | undefined;
  private isEnding = false;
  private abortReason: RigError | undefined;
  private isRestoring = false;

  constructor(
    readonly rig: Rig,
    readonly options: LabOptions,
  ) {
    this.link = new Link(rig.bus, rig.clock);
    this.fixture = new Fixture(rig, this.link, options);
    this.benchCheck = new BenchCheck(this.fixture);
    this.guard = new Guard(this.fixture, options.sender);
    this.restorer = new Restorer(
      this.fixture,
      this.guard,
      // A simulated sensor ends with the process.
      rig.simulated && !options.journals
        ? undefined
        : newJournal(
            {
              device: options.deviceReference,
              bus: rig.description.bus,
              bitRate: rig.bus.bitRate,
              allowed: options.allowed,
            },
            options.journals,
          ),
    );
    this.fixture.say = options.say;
    this.fixture.crashes.mayRestart = () => this.fixture.units.length === 1 && !this.fixture.hasTemporaryNodeIds;
    options.signal?.addEventListener('abort', this.interrupt);
    if (options.signal?.aborted) this.interrupt();
  }

  private readonly interrupt = (): void => this.abort(new Interrupted('the run was interrupted'));

  /** The table and the shaker stop first, since they can do harm. A restore is never cut short. */
  abort(reason: RigError): void {
    if (this.isEnding) return;
    this.isEnding = true;
    this.stopping = this.stopMotion();
    this.abortReason = reason;
    if (!this.isRestoring) this.link.interrupt(reason);
  }

  /** For the restore of one unit among several. An interruption before it or during it acts only afterwards. */
  async withoutInterruption<T>(restore: () => Promise<T>): Promise<T> {
    this.isRestoring = true;
    try {
      await this.stopping;
      await this.calm();
      return await restore();
    } finally {
      this.isRestoring = false;
      if (this.abortReason) this.link.interrupt(this.abortReason);
    }
  }

  /** A sensor that an earlier run left half-changed must not have that state taken for its own. */
  refuseUnrecovered(identity: Baseline['identity'] | undefined): void {
    const { simulated, description } = this.rig;
    if (simulated) return;
    const others = pendingJournals().filter(({ path }) => path !== this.restorer.journal?.path);
    const { data } =
      others.find((one) => mayConcern(one, description.bus, this.options.deviceReference, identity)) ?? {};
    if (!data) return;
    const [where, flag] =
      data.bus === description.bus
        ? ['on this bus', '']
        : [`with this sensor on ${data.bus}`, ` --bus ${description.bus}`];
    throw new InputError(
      `A run ${where} was cut off at ${data.startedAt}, and its sensor may still be changed. Run "tiltbench recover${flag}" first, or "tiltbench recover --discard" to forget it.`,
    );
  }

  /** Before a job stores or changes the bus settings. Its restore may rest on the power switch, and on what a power cycle shows. */
  async prepareForRisks(unit: Unit): Promise<void> {
    if (!this.rig.power) return;
    await this.benchCheck.try('power switch', unit);
    await this.restorer.toKnownState(unit, false);
    await this.restorer.prepareForRisks(unit, false);
  }

  /** Judges the adapter's timestamps by the frames received so far. */
  measureTimestamps(): void {
    const timesMs = this.link.since(0, ({ sent, error }) => !sent && !error).map(({ timeMs }) => timeMs);
    this.fixture.noteTimestampStep(timestampStepMs(timesMs));
  }

  /** Ends all motion, and lets frames through again so that the sensors can be restored. Later interruptions are ignored. */
  async beginTeardown(): Promise<void> {
    this.isEnding = true;
    await (this.stopping ?? this.stopMotion());
    await this.calm();
  }

  private async stopMotion(): Promise<void> {
    const { table, shaker } = this.rig;
    await Promise.all([
      table?.stop().catch(() => {}),
      shaker?.stop().catch(() => this.fixture.say('The shaker may still be running. Switch it off by hand.')),
    ]);
  }

  private async calm(): Promise<void> {
    this.link.resume();
    this.fixture.crashes.release();
    const advice = await this.fixture.voltage.abandon();
    if (advice) this.fixture.say(advice);
    await this.fixture.climate.abandon();
    this.rig.stimulus?.clear();
  }

  close(): void {
    this.options.signal?.removeEventListener('abort', this.interrupt);
    this.link.close();
    this.guard.close();
    this.fixture.events.close();
  }
}
