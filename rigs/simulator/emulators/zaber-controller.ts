import type { Axis } from '../../../canopen/objects.js';
import type { Clock } from '../../../canopen/ports.js';
import { type Line, splitLines } from '../../serial/line.js';
import { ZABER_SPEED_FACTOR, zaberChecksum } from '../../table/zaber.js';
import type { Platform } from '../platform.js';

const STEPS_PER_TURN = 2_400_000;
const STEPS_PER_DEGREE = STEPS_PER_TURN / 360;
const AXES: Axis[] = ['x', 'y'];

/** Plays Zaber device 1, whose axes 1 and 2 turn the simulated table. It starts unreferenced, as a real one does. */
export class ZaberController {
  private readonly stages;

  constructor(
    private readonly line: Line,
    private readonly clock: Clock,
    private readonly platform: Platform,
    onFault: (error: Error) => void,
  ) {
    const topSpeed = Math.round(platform.speedDegPerS * STEPS_PER_DEGREE * ZABER_SPEED_FACTOR);
    this.stages = AXES.map((axis) => ({
      axis,
      motor: platform.motors[axis],
      homed: false,
      maxSpeed: topSpeed,
      topSpeed,
    }));
    line.listen(
      splitLines(/\r\n|\n|\r/, (text) => this.receive(text)),
      onFault,
    );
  }

  private receive(text: string): void {
    const [, body, checksum] = /^\/([^:]*)(?::([0-9A-F]{2}))?$/i.exec(text) ?? [];
    if (body === undefined || (checksum && checksum.toUpperCase() !== zaberChecksum(body))) return;
    const [, device = '0', number = '0', id, command = ''] =
      /^(\d+)? ?(\d)? ?(\d+(?: |$))?(.*)$/.exec(body.trim()) ?? [];
    if (Number(device) > 1) return;
    const stages = number === '0' ? this.stages : this.stages.slice(Number(number) - 1, Number(number));
    const results = stages.length > 0 ? stages.map((stage) => this.execute(stage, command)) : ['BADAXIS'];
    const rejection = results.find((result) => /^[A-Z]+$/.test(result));
    const busy = stages.some(({ motor }) => motor.restMs > this.clock.nowMs());
    const fields = [
      '@01',
      number,
      id?.trim().padStart(2, '0'),
      rejection ? 'RJ' : 'OK',
      busy ? 'BUSY' : 'IDLE',
      stages.every(({ homed }) => homed) ? '--' : 'WR',
    ];
    this.line.write(
      `${fields.filter(Boolean).join(' ')} ${rejection ?? (command.startsWith('get') ? results.join(' ') : '0')}\r\n`,
    );
  }

  private execute(stage: ZaberController['stages'][number], command: string): string {
    const { axis, motor } = stage;
    const nowMs = this.clock.nowMs();
    const [, name = command, argument] = /^(.*) (-?\d+)$/.exec(command) ?? [];
    const go = (targetDeg: number): void =>
      motor.moveTo(nowMs, targetDeg, stage.maxSpeed / ZABER_SPEED_FACTOR / STEPS_PER_DEGREE);
    const { minDeg = 0, maxDeg = 0 } = this.platform.travel[axis] ?? {};
    const readable = new Map([
      ['get pos', motor.angleAt(nowMs) * STEPS_PER_DEGREE],
      ['get maxspeed', stage.maxSpeed],
      ['get limit.cycle.dist', STEPS_PER_TURN],
      ['get limit.min', minDeg * STEPS_PER_DEGREE],
      ['get limit.max', maxDeg * STEPS_PER_DEGREE],
    ]);
    if (readable.has(name)) return String(Math.round(readable.get(name)!));
    const value = Number(argument);
    stage.homed ||= name === 'home';
    if (name === 'home') go(0);
    else if (name === 'stop' || name === 'estop') motor.halt(nowMs);
    else if (name === 'move abs' && stage.homed && this.platform.reaches(axis, value / STEPS_PER_DEGREE))
      go(value / STEPS_PER_DEGREE);
    else if (name === 'set maxspeed' && value > 0 && value <= stage.topSpeed) stage.maxSpeed = value;
    else if (name === 'move abs' || name === 'set maxspeed') return 'BADDATA';
    else if (!['', 'warnings', 'warnings clear'].includes(name)) return 'BADCOMMAND';
    return '0';
  }
}
