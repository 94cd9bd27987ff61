import { hex } from '../../canopen/frame.js';
import type { Axis } from '../../canopen/objects.js';
import type { Clock } from '../../canopen/ports.js';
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
  timedPosition,
} from './drive.js';

export interface ZaberReply {
  device: number;
  axis: number;
  accepted: boolean;
  busy: boolean;
  /** The gravest flag, or -- for none. */
  flag: string;
  data: string;
}

export function zaberChecksum(body: string): string {
  return hex(-Buffer.from(body, 'latin1').reduce((sum, byte) => sum + byte, 0) & 0xff, 2);
}

/** Undefined for info lines, alerts, and replies with a wrong checksum. */
export function parseZaber(line: string): ZaberReply | undefined {
  const [, body = '', checksum] = /^@([^:]*)(?::([0-9A-Fa-f]{2}))?$/.exec(line) ?? [];
  if (checksum !== undefined && checksum.toUpperCase() !== zaberChecksum(body)) return undefined;
  const match = /^(\d{1,2}) (\d)(?: \d{1,2})? (OK|RJ) (IDLE|BUSY) (\S\S) (.+)$/.exec(body);
  if (!match) return undefined;
  return {
    device: Number(match[1]),
    axis: Number(match[2]),
    accepted: match[3] === 'OK',
    busy: match[4] === 'BUSY',
    flag: match[5]!,
    data: match[6]!,
  };
}

/** `maxspeed` counts microsteps per second times this. */
export const ZABER_SPEED_FACTOR = 1.6384;
const TOLERANCE_DEG = 0.005;
const UNREFERENCED = ['WR', 'WH'];

const TROUBLES: Record<string, string> = {
  FS: 'it stalled',
  FE: 'it hit a limit',
  FQ: 'its encoder failed',
  FH: 'emergency stop',
  FV: 'its supply is out of range',
  FD: 'its driver is off',
  FO: 'its driver is off',
  WL: 'it met a limit unexpectedly',
  WM: 'it was displaced',
  WR: 'it has lost its reference, as after a restart',
  WH: 'it is not homed',
};

interface ZaberAxis {
  device: number;
  axis: number;
  stepsPerDegree: number;
  /** As found, and as it is now. */
  speeds: { found: number; current: number };
}

const stopText = ({ device, axis }: ZaberAxis): string => `/${device} ${axis} stop\n`;

/** Zaber's ASCII protocol. */
export class ZaberDrive implements Drive {
  readonly advice: string[] = [];
  private readonly dialog: Dialog;
  private readonly zaberAxes = new Map<Axis, ZaberAxis>();

  private constructor(line: Line, clock: Clock) {
    this.dialog = new Dialog(line, clock, 'The Zaber stage');
  }

  static async open(line: Line, clock: Clock, options: DriveOptions): Promise<ZaberDrive> {
    const drive = new ZaberDrive(line, clock);
    await interruptibly(drive.dialog, options, async () => {
      for (const [axis, channel] of Object.entries(options.channels) as [Axis, string][]) {
        const [device = 1, number = 1] = channel.split('.').map(Number);
        const unprepared = { device, axis: number, stepsPerDegree: 0, speeds: { found: 0, current: 0 } };
        drive.zaberAxes.set(axis, await drive.prepare(unprepared, options));
      }
    });
    drive.dialog.strict = true;
    return drive;
  }

  async moveTo(axis: Axis, angleDeg: number, speedDegPerS: number): Promise<void> {
    const zaberAxis = this.zaberAxes.get(axis)!;
    const limitMs = moveLimitMs(angleDeg - (await this.position(axis)).angleDeg, speedDegPerS);
    await this.setSpeed(
      zaberAxis,
      Math.max(1, Math.round(speedDegPerS * zaberAxis.stepsPerDegree * ZABER_SPEED_FACTOR)),
    );
    await this.ask(zaberAxis, `move abs ${Math.round(angleDeg * zaberAxis.stepsPerDegree)}`);
    // A stall ends in IDLE too, so the flags and the position decide.
    await this.awaitIdle(zaberAxis, limitMs, 'the move');
    checkArrival(
      this.dialog,
      (await this.position(axis)).angleDeg,
      angleDeg,
      TOLERANCE_DEG + 1 / zaberAxis.stepsPerDegree,
    );
  }

  position(axis: Axis): Promise<Position> {
    const zaberAxis = this.zaberAxes.get(axis)!;
    return this.dialog.inTurn(() =>
      timedPosition(
        this.dialog,
        async () => this.numberIn(this.checked(await this.exchange(zaberAxis, 'get pos'))) / zaberAxis.stepsPerDegree,
      ),
    );
  }

  async stop(): Promise<void> {
    // After a fault no exchange is possible, but the command may still get through.
    for (const zaberAxis of this.zaberAxes.values())
      await this.ask(zaberAxis, 'stop').catch(() => this.dialog.line.write(stopText(zaberAxis)));
    for (const zaberAxis of this.zaberAxes.values())
      await pollUntil(this.dialog, 5000, 'braking', async () => !(await this.ask(zaberAxis, '')).busy);
  }

  /** The speed is a stored setting, so it goes back as it was. */
  async close(): Promise<void> {
    for (const zaberAxis of this.zaberAxes.values())
      await this.setSpeed(zaberAxis, zaberAxis.speeds.found).catch(() => {});
    await this.dialog.line.close();
  }

  private async prepare(zaberAxis: ZaberAxis, options: DriveOptions): Promise<ZaberAxis> {
    const { home } = options;
    // Old faults stay set until they are cleared, and hide lesser flags.
    await this.ask(zaberAxis, 'warnings clear');
    const stepsPerTurn = this.numberIn(await this.ask(zaberAxis, 'get limit.cycle.dist'));
    if (stepsPerTurn <= 0) throw this.dialog.error('limit.cycle.dist is 0, so this is no rotary stage.');
    const speed = await this.ask(zaberAxis, 'get maxspeed');
    zaberAxis.stepsPerDegree = stepsPerTurn / 360;
    zaberAxis.speeds = { found: this.numberIn(speed), current: this.numberIn(speed) };
    if (home === 'always' || (home === 'if-needed' && UNREFERENCED.includes(speed.flag)))
      await homing(this.dialog, options, stopText(zaberAxis), async () => {
        await this.ask(zaberAxis, 'home');
        await pollUntil(this.dialog, HOMING_MS, 'homing', async () => !(await this.ask(zaberAxis, '')).busy);
      });
    this.checked(await this.ask(zaberAxis, ''));
    return zaberAxis;
  }

  private async setSpeed(zaberAxis: ZaberAxis, speed: number): Promise<void> {
    if (speed === zaberAxis.speeds.current) return;
    await this.ask(zaberAxis, `set maxspeed ${speed}`);
    zaberAxis.speeds.current = speed;
  }

  private async awaitIdle(zaberAxis: ZaberAxis, limitMs: number, what: string): Promise<void> {
    try {
      await pollUntil(this.dialog, limitMs, what, async () => !this.checked(await this.ask(zaberAxis, '')).busy);
    } catch (error) {
      await this.stop().catch(() => {});
      throw error;
    }
  }

  private checked(reply: ZaberReply): ZaberReply {
    const { flag } = reply;
    if (flag.startsWith('F') || flag in TROUBLES)
      throw this.dialog.error(`flag ${flag}: ${TROUBLES[flag] ?? 'a fault'}.`);
    return reply;
  }

  private numberIn({ data }: ZaberReply): number {
    if (!/^-?\d+(\.\d+)?$/.test(data)) throw this.dialog.error(`expected a number, and got "${data}".`);
    return Number(data);
  }

  private ask(zaberAxis: ZaberAxis, command: string): Promise<ZaberReply> {
    return this.dialog.inTurn(() => this.exchange(zaberAxis, command));
  }

  private async exchange({ device, axis }: ZaberAxis, command: string): Promise<ZaberReply> {
    const body = `${device} ${axis} ${command}`.trim();
    const isOurs = (line: string): ZaberReply | undefined =>
      [parseZaber(line)].find((reply) => reply?.device === device && reply.axis === axis);
    const reply = await this.dialog.ask(`/${body}:${zaberChecksum(body)}\n`, isOurs, REPLY_MS);
    if (reply.accepted) return reply;
    const hint =
      reply.data === 'BADDATA' && command.startsWith('move')
        ? ' Is the target within limit.min and limit.max, and is the stage homed?'
        : '';
    throw this.dialog.error(`"${command}" was rejected with ${reply.data}.${hint}`);
  }
}
