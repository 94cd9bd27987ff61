import type { Axis } from '../../canopen/objects.js';
import { type Clock, sleep } from '../../canopen/ports.js';
import { NoReply, RigError } from '../errors.js';
import type { Position } from '../rig.js';
import { Dialog } from '../serial/dialog.js';
import type { Line } from '../serial/line.js';
import {
  checkArrival,
  type Drive,
  type DriveOptions,
  homing,
  HOMING_MS,
  interruptibly,
  moveLimitMs,
  pollUntil,
  REPLY_MS,
} from './drive.js';
import {
  GRBL_ALARMS,
  GRBL_ERRORS,
  type GrblReply,
  GrblSetting as Setting,
  type GrblStatus,
  isAlarm,
  parseGrbl,
} from './grbl-replies.js';

const RESET = '\x18';
const HOLD = '!';
const LETTERS = 'XYZABC';
/** GRBL asks for no more than five status requests a second. */
const STATUS_GAP_MS = 200;
const BRAKING_MS = 5000;
/** FluidNC may first spend 20 s looking for its WLAN. */
const LONGEST_START_MS = 25_000;
const PROBE_MS = 500;
const HOLD_FOR_EVER = 255;
const LAST_COMMON_SETTING = 32;
const HAL_START_LOCK = 4;

const only =
  <Kind extends GrblReply['kind']>(...kinds: Kind[]) =>
  (line: string) => {
    const reply = parseGrbl(line);
    return kinds.includes(reply?.kind as Kind) ? (reply as GrblReply & { kind: Kind }) : undefined;
  };

/** GRBL 1.1, grblHAL and FluidNC, in work coordinates with one millimetre for one degree. */
export class GrblDrive implements Drive {
  readonly advice: string[] = [];
  mayHaveLostZero = false;
  private readonly dialog: Dialog;
  private readonly settings = new Map<number, number>();
  private workOffset: number[] = [];
  private readonly offsets = new Map<string, number[]>();
  private system = 'G54';
  private expectsReset = true;
  private moving = false;
  private stopping: Promise<void> | undefined;
  private statusTurn: Promise<unknown> = Promise.resolve();
  private nextStatusMs = 0;
  private lastAngles: number[] = [];

  private constructor(
    line: Line,
    private readonly clock: Clock,
    private readonly options: DriveOptions,
  ) {
    this.dialog = new Dialog(line, clock, 'The GRBL table');
    this.dialog.intercept = (text) => this.watch(text);
  }

  /** `bannerWaitMs` is for boards that restart when their port is opened. */
  static async open(line: Line, clock: Clock, options: DriveOptions, bannerWaitMs = 2000): Promise<GrblDrive> {
    const drive = new GrblDrive(line, clock, options);
    await interruptibly(drive.dialog, options, async () => {
      await drive.dialog.expect(only('banner'), bannerWaitMs);
      await drive.prepare(await drive.firstStatus());
    });
    return drive;
  }

  topSpeedDegPerS(axis: Axis): number {
    return (this.settings.get(Setting.maxRate + this.column(axis)) || Infinity) / 60;
  }

  async moveTo(axis: Axis, angleDeg: number, speedDegPerS: number): Promise<void> {
    await this.stopping;
    const column = this.column(axis);
    const limitMs = moveLimitMs(
      angleDeg - (this.lastAngles[column] ?? 0),
      Math.min(speedDegPerS, this.topSpeedDegPerS(axis)),
      this.settings.get(Setting.acceleration + column) || Infinity,
    );
    this.moving = true;
    try {
      await this.command(`G1 ${LETTERS[column]}${angleDeg.toFixed(4)} F${(60 * speedDegPerS).toFixed(2)}`);
      // A move's "ok" means only that it is queued. That of a dwell comes when the motion has ended.
      await this.command('G4 P0.01', limitMs);
    } catch (error) {
      await this.stop().catch(() => {});
      throw error;
    } finally {
      this.moving = false;
    }
    const { state } = await this.status();
    if (state !== 'Idle') throw this.dialog.error(`after the move its state is ${state}, not Idle.`);
    checkArrival(
      this.dialog,
      this.lastAngles[column]!,
      angleDeg,
      1 / (this.settings.get(Setting.stepsPerUnit + column) ?? 100) + 0.002,
    );
  }

  async position(axis: Axis): Promise<Position> {
    const { timeMs } = await this.status();
    return { angleDeg: this.lastAngles[this.column(axis)]!, timeMs };
  }

  /** Holds, and resets only once at rest, since a reset in motion loses the position. */
  stop(): Promise<void> {
    if (!this.moving) return this.stopping ?? Promise.resolve();
    this.moving = false;
    this.dialog.line.write(HOLD);
    this.stopping = (async () => {
      const status = await this.awaitStandstill();
      this.dialog.abandon(new RigError('the table was stopped before it arrived'));
      await this.reset();
      this.expectsReset = false;
      await this.command('G21 G90 G94');
      if (!isAlarm(status)) await this.restoreWorkZero();
    })();
    return this.stopping;
  }

  async close(): Promise<void> {
    await this.stop().catch(() => {});
    await this.dialog.line.close();
  }

  /** A G92 zero, which every reset erases. */
  private get hasShift(): boolean {
    return this.offsets.get('G92')?.some((value) => value !== 0) ?? false;
  }

  private column(axis: Axis): number {
    return LETTERS.indexOf((this.options.channels[axis] ?? axis).toUpperCase());
  }

  /** FluidNC's banner can be changed by its user, so a reset that shows none is no fault. */
  private async reset(): Promise<void> {
    this.expectsReset = true;
    const banner = this.dialog.expect(only('banner'), REPLY_MS);
    this.dialog.line.write(RESET);
    await banner;
  }

  private async awaitStandstill(): Promise<GrblStatus> {
    let status!: GrblStatus;
    const rampsMs = Object.keys(this.options.channels).map((axis) => {
      const acceleration = this.settings.get(Setting.acceleration + this.column(axis as Axis));
      return Math.min(HOMING_MS, (1000 * this.topSpeedDegPerS(axis as Axis)) / (acceleration || Infinity) || 0);
    });
    await pollUntil(this.dialog, BRAKING_MS + Math.max(...rampsMs), 'braking', async () => {
      status = await this.status();
      return ['Hold:0', 'Idle'].includes(status.state) || isAlarm(status);
    });
    return status;
  }

  private async restoreWorkZero(): Promise<void> {
    const here = this.lastAngles.map((angleDeg, column) => `${LETTERS[column]}${angleDeg.toFixed(4)}`);
    if (this.system !== 'G54') await this.command(this.system);
    if (this.hasShift) await this.command(`G92 ${here.join(' ')}`);
  }

  /** A reset erases a G92 zero, so only a controller that is busy or mute gets one. */
  private async firstStatus(): Promise<GrblStatus> {
    const { dialog, clock } = this;
    const endMs = clock.nowMs() + LONGEST_START_MS;
    for (let asks = 1; clock.nowMs() < endMs; asks++) {
      const status = await this.status(PROBE_MS).catch((error: unknown) => {
        if (!(error instanceof NoReply)) throw error;
      });
      if (status && (status.state === 'Idle' || isAlarm(status))) return status;
      if (status && ['Run', 'Jog', 'Hold:1'].includes(status.state)) {
        dialog.line.write(HOLD);
        await this.awaitStandstill();
      }
      // After a limit alarm, and while homing, GRBL answers nothing but a reset.
      if (status ? status.state !== 'Starting' : asks % 8 === 4) await this.reset();
    }
    throw dialog.silence(`no GRBL has answered within ${LONGEST_START_MS / 1000} s`);
  }

  private async prepare(found: GrblStatus): Promise<void> {
    const { dialog, options, settings } = this;
    // Messages follow the banner, and a board may print it twice.
    await sleep(this.clock, 100);
    this.expectsReset = false;
    dialog.strict = true;
    // The first request may only end, and spoil, a line that a killed program left unfinished.
    if (!(await this.enquire('$G'))) await this.enquire('$G');
    await this.command('$$');
    await this.enquire('$#');
    // Only one status report in ten or more holds the offset.
    const shift = this.offsets.get('G92') ?? [];
    this.workOffset =
      this.offsets.get(this.system)?.map((value, column) => value + (shift[column] ?? 0)) ?? this.workOffset;
    if (!settings.has(Setting.idleDelay)) await this.enquire('$/stepping/idle_ms');
    if (settings.get(Setting.inches) === 1) throw dialog.error('it reports inches. Send $13=0.');
    if ((settings.get(Setting.idleDelay) ?? HOLD_FOR_EVER) !== HOLD_FOR_EVER)
      this.advice.push(
        'GRBL releases the motors after each move, so the table can slip. Send $1=255, or for FluidNC set idle_ms: 255 under stepping.',
      );
    if (this.hasShift)
      this.advice.push(
        'its zero was set with G92, which every reset erases. Enable homing, home, jog to level and send G10 L20 P1 X0.',
      );
    if (isAlarm(found) && (options.home === 'never' || settings.get(Setting.homing) === 0)) {
      throw dialog.error(
        'it is locked by an alarm and may have lost its position. Level the table by hand and send $X, or enable homing.',
      );
    }
    const homes = isAlarm(found) || options.home === 'always';
    // Homing does not heed a hold.
    if (homes) await homing(dialog, options, RESET, () => this.command('$H', HOMING_MS));
    await this.command('G21 G90 G94');
    const { machine, work } = await this.status();
    for (const axis of Object.keys(options.channels) as Axis[]) {
      if (this.lastAngles[this.column(axis)] === undefined)
        throw dialog.error(`it has no axis "${options.channels[axis]}". Stock GRBL has X, Y and Z.`);
    }
    const counts = machine ?? work!.map((angleDeg, column) => angleDeg + (this.workOffset[column] ?? 0));
    // GRBL locks itself at every start once homing is on. grblHAL, known by its further settings, has a bit for that.
    const isHal = [...settings.keys()].some((number) => number > LAST_COMMON_SETTING && number < Setting.stepsPerUnit);
    const mustHome =
      Boolean((settings.get(Setting.homing) ?? 0) & (isHal ? HAL_START_LOCK : 1)) && options.home !== 'never';
    this.mayHaveLostZero = !homes && !mustHome && counts.every((count) => Math.abs(count) < 0.0005);
  }

  /** For what only some controllers can tell. Gives whether this one could. */
  private enquire(line: string): Promise<boolean> {
    return this.command(line, REPLY_MS, true);
  }

  /** One line at a time, ended by LF alone, since CR LF would earn two replies. */
  private command(line: string, timeoutMs = REPLY_MS, mayBeRefused = false): Promise<boolean> {
    const { dialog } = this;
    return dialog.inTurn(async () => {
      const reply = await dialog.ask(`${line}\n`, only('ok', 'error'), timeoutMs);
      if (reply.kind !== 'error') return true;
      // grblHAL repeats an error until an empty line clears it.
      await dialog.ask('\n', only('ok', 'error'), REPLY_MS);
      if (mayBeRefused) return false;
      throw dialog.error(
        `"${line}" gave error ${reply.code}: ${GRBL_ERRORS[reply.code] ?? 'see the GRBL documentation'}.`,
      );
    });
  }

  private status(timeoutMs = REPLY_MS): Promise<GrblStatus & { timeMs: number }> {
    const result = this.statusTurn.then(async () => {
      await sleep(this.clock, this.nextStatusMs - this.clock.nowMs());
      const timeMs = this.clock.nowMs();
      this.nextStatusMs = timeMs + STATUS_GAP_MS;
      const status = await this.dialog.ask('?', only('status'), timeoutMs);
      this.workOffset = status.workOffset ?? this.workOffset;
      this.lastAngles = status.work ?? status.machine!.map((value, column) => value - (this.workOffset[column] ?? 0));
      return { ...status, timeMs: (timeMs + this.clock.nowMs()) / 2 };
    });
    this.statusTurn = result.catch(() => {});
    return result;
  }

  private watch(text: string): boolean {
    const reply = parseGrbl(text);
    if (reply?.kind === 'setting') this.settings.set(reply.number, reply.value);
    if (reply?.kind === 'offset') this.offsets.set(reply.word, reply.values);
    if (reply?.kind === 'system') this.system = reply.word;
    if (this.expectsReset) return false;
    if (reply?.kind === 'banner')
      this.dialog.fail(
        this.dialog.error('the controller was reset, so its position is unknown. Check its power supply.'),
      );
    if (reply?.kind === 'alarm')
      this.dialog.fail(
        this.dialog.error(`alarm ${reply.code}: ${GRBL_ALARMS[reply.code] ?? 'see the GRBL documentation'}.`),
      );
    return false;
  }
}
