import type { Axis } from '../../canopen/objects.js';
import { type Clock, sleep } from '../../canopen/ports.js';
import { RigError } from '../errors.js';
import type { Position } from '../rig.js';
import { Dialog, type Line } from '../serial/line.js';
import { checkArrival, type Drive, type DriveOptions, HOMING_MS, moveLimitMs, pollUntil, REPLY_MS } from './drive.js';
import { GRBL_ALARMS, GRBL_ERRORS, type GrblReply, type GrblStatus, parseGrbl } from './grbl-replies.js';

const RESET = '\x18';
const LETTERS = 'XYZABC';
/** GRBL asks for no more than five status requests a second. */
const STATUS_GAP_MS = 200;
const BRAKING_MS = 5000;
const Setting = { idleDelay: 1, inches: 13, homing: 22, stepsPerUnit: 100, maxRate: 110 } as const;
const HOLD_FOR_EVER = 255;

const only =
  <Kind extends GrblReply['kind']>(...kinds: Kind[]) =>
  (line: string) => {
    const reply = parseGrbl(line);
    return kinds.includes(reply?.kind as Kind) ? (reply as GrblReply & { kind: Kind }) : undefined;
  };

/** GRBL 1.1, grblHAL and FluidNC, in work coordinates with one millimetre for one degree. */
export class GrblDrive implements Drive {
  readonly advice: string[] = [];
  private readonly dialog: Dialog;
  private readonly settings = new Map<number, number>();
  private workOffset: number[] = [];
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
    if (!(await drive.dialog.expect(only('banner'), bannerWaitMs))) await drive.reset();
    await drive.prepare();
    return drive;
  }

  async moveTo(axis: Axis, angleDeg: number, speedDegPerS: number): Promise<void> {
    await this.stopping;
    const column = this.column(axis);
    const topSpeed = (this.settings.get(Setting.maxRate + column) ?? Infinity) / 60;
    const limitMs = moveLimitMs(angleDeg - (this.lastAngles[column] ?? 0), Math.min(speedDegPerS, topSpeed));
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
    this.dialog.line.write('!');
    this.stopping = (async () => {
      await pollUntil(this.dialog, BRAKING_MS, 'braking', async () =>
        ['Hold:0', 'Idle', 'Alarm'].includes((await this.status()).state),
      );
      this.dialog.abandon(new RigError('the table was stopped before it arrived'));
      await this.reset();
      this.expectsReset = false;
      await this.command('G21 G90 G94');
    })();
    return this.stopping;
  }

  async close(): Promise<void> {
    await this.stop().catch(() => {});
    await this.dialog.line.close();
  }

  private column(axis: Axis): number {
    return LETTERS.indexOf((this.options.channels[axis] ?? axis).toUpperCase());
  }

  private async reset(): Promise<void> {
    this.expectsReset = true;
    await this.dialog.ask(RESET, only('banner'), REPLY_MS);
  }

  private async prepare(): Promise<void> {
    const { dialog, options, settings } = this;
    // Messages follow the banner, and a board may print it twice.
    await sleep(this.clock, 100);
    this.expectsReset = false;
    dialog.strict = true;
    await this.command('$$');
    if (settings.get(Setting.inches) === 1) throw dialog.error('it reports inches. Send $13=0.');
    if ((settings.get(Setting.idleDelay) ?? HOLD_FOR_EVER) !== HOLD_FOR_EVER)
      this.advice.push('GRBL releases the motors after each move, so the table can slip. Send $1=255.');
    const isLocked = (await this.status()).state === 'Alarm';
    if (isLocked && (options.home === 'never' || settings.get(Setting.homing) === 0)) {
      throw dialog.error(
        'it is locked by an alarm and may have lost its position. Level the table by hand and send $X, or enable homing.',
      );
    }
    if (isLocked || options.home === 'always') await this.command('$H', HOMING_MS);
    await this.command('G21 G90 G94');
    await this.status();
    for (const axis of Object.keys(options.channels) as Axis[]) {
      if (this.lastAngles[this.column(axis)] === undefined)
        throw dialog.error(`it has no axis "${options.channels[axis]}". Stock GRBL has X, Y and Z.`);
    }
  }

  /** One line at a time, ended by LF alone, since CR LF would earn two replies. */
  private command(line: string, timeoutMs = REPLY_MS): Promise<void> {
    const { dialog } = this;
    return dialog.inTurn(async () => {
      const reply = await dialog.ask(`${line}\n`, only('ok', 'error'), timeoutMs);
      if (reply.kind !== 'error') return;
      // grblHAL repeats an error until an empty line clears it.
      await dialog.ask('\n', only('ok', 'error'), REPLY_MS);
      throw dialog.error(
        `"${line}" gave error ${reply.code}: ${GRBL_ERRORS[reply.code] ?? 'see the GRBL documentation'}.`,
      );
    });
  }

  private status(): Promise<GrblStatus & { timeMs: number }> {
    const result = this.statusTurn.then(async () => {
      await sleep(this.clock, this.nextStatusMs - this.clock.nowMs());
      const timeMs = this.clock.nowMs();
      this.nextStatusMs = timeMs + STATUS_GAP_MS;
      const status = await this.dialog.ask('?', only('status'), REPLY_MS);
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
