import type { Axis } from '../../../canopen/objects.js';
import type { Cancel, Clock } from '../../../canopen/ports.js';
import type { Line } from '../../serial/line.js';
import type { Platform } from '../platform.js';

const AXES: Record<string, Axis> = { X: 'x', Y: 'y' };
const STEPS_PER_DEGREE = 10000;
const Code = { syntax: 1, unknownSystemCommand: 3, locked: 9, unsupported: 20, noFeed: 22 } as const;
const Alarm = { softLimit: 2, resetInMotion: 3 } as const;

/** Plays a GRBL 1.1 controller whose X and Y turn the simulated table. */
export class GrblController {
  private input = '';
  private readonly queue: string[] = [];
  /** Set while a line waits for the motion to end. */
  private cancelWait: Cancel | undefined;
  private held: { moves: [Axis, number][] } | undefined;
  private moves: [Axis, number][] = [];
  private locked = false;
  private feedDegPerMin = 0;

  constructor(
    private readonly line: Line,
    private readonly clock: Clock,
    private readonly platform: Platform,
    onFault: (error: Error) => void,
  ) {
    line.listen((text) => [...text].forEach((character) => this.take(character)), onFault);
    this.greet();
  }

  private say(text: string): void {
    this.line.write(`${text}\r\n`);
  }

  private greet(): void {
    this.say("\r\nGrbl 1.1h ['$' for help]");
    if (this.locked) this.say("[MSG:'$H'|'$X' to unlock]");
  }

  private remainingMs(): number {
    return this.platform.restMs - this.clock.nowMs();
  }

  private halt(): void {
    for (const motor of Object.values(this.platform.motors)) motor.halt(this.clock.nowMs());
    this.cancelWait?.();
    this.cancelWait = undefined;
  }

  private take(character: string): void {
    if (character === '?') this.report();
    else if (character === '!') this.hold();
    else if (character === '~') this.resume();
    else if (character === '\x18') this.reset();
    else if (character === '\n' || character === '\r') this.enqueue();
    else if (character < '\x80') this.input = (this.input + character).slice(0, 80);
  }

  private report(): void {
    const moving = this.remainingMs() > 0;
    const state = this.locked ? 'Alarm' : this.held ? `Hold:${Number(moving)}` : moving ? 'Run' : 'Idle';
    const [x, y] = Object.values(this.platform.motors).map((motor) => motor.angleAt(this.clock.nowMs()).toFixed(3));
    this.say(
      `<${state}|MPos:${x},${y},0.000|FS:${moving ? Math.round(this.feedDegPerMin) : 0},0|WCO:0.000,0.000,0.000>`,
    );
  }

  private hold(): void {
    if (this.locked) return;
    this.held ??= { moves: this.moves };
    this.halt();
  }

  private resume(): void {
    const moves = this.held?.moves ?? [];
    this.held = undefined;
    this.start(moves, this.feedDegPerMin / 60 || this.platform.speedDegPerS);
    this.work();
  }

  private reset(): void {
    if (this.remainingMs() > 0) this.alarm(Alarm.resetInMotion);
    this.halt();
    [this.held, this.moves, this.input, this.feedDegPerMin, this.queue.length] = [undefined, [], '', 0, 0];
    this.greet();
  }

  private alarm(code: number): void {
    this.locked = true;
    this.say(`ALARM:${code}`);
  }

  private enqueue(): void {
    if (this.queue.length < 16) this.queue.push(this.input.replaceAll(' ', '').toUpperCase());
    this.input = '';
    this.work();
  }

  /** Each line waits for the motion before it, so moves run in order and a dwell marks their end. */
  private work(): void {
    while (this.queue.length > 0 && !this.held && !this.cancelWait) {
      if (this.remainingMs() > 0) {
        this.cancelWait = this.clock.after(this.remainingMs(), () => {
          this.cancelWait = undefined;
          this.work();
        });
        return;
      }
      const line = this.queue.shift()!;
      if (line === '$H') this.home();
      else this.say(this.execute(line));
    }
  }

  private home(): void {
    this.locked = false;
    this.start(
      [
        ['x', 0],
        ['y', 0],
      ],
      this.platform.speedDegPerS,
    );
    // An empty line earns the "ok", once the motion has ended.
    this.queue.unshift('');
  }

  private start(moves: [Axis, number][], speedDegPerS: number): void {
    this.moves = moves;
    for (const [axis, targetDeg] of moves)
      this.platform.motors[axis].moveTo(
        this.clock.nowMs(),
        targetDeg,
        Math.min(speedDegPerS, this.platform.speedDegPerS),
      );
  }

  private execute(line: string): string {
    if (line === '') return 'ok';
    if (line === '$X') this.locked = false;
    if (line === '$X') return '[MSG:Caution: Unlocked]\r\nok';
    const rate = 60 * this.platform.speedDegPerS;
    if (line === '$$')
      return `$1=255\r\n$10=1\r\n$13=0\r\n$22=1\r\n$100=${STEPS_PER_DEGREE}\r\n$101=${STEPS_PER_DEGREE}\r\n$110=${rate}\r\n$111=${rate}\r\nok`;
    if (line.startsWith('$')) return `error:${Code.unknownSystemCommand}`;
    if (this.locked) return `error:${Code.locked}`;
    const words = [...line.matchAll(/([A-Z])(-?\d*\.?\d+)/g)];
    if (words.map(([word]) => word).join('') !== line) return `error:${Code.syntax}`;
    return this.executeWords(words.map(([, letter = '', value]) => [letter, Number(value)]));
  }

  private executeWords(words: [letter: string, value: number][]): string {
    const isKnown = ([letter, value]: [string, number]): boolean =>
      letter === 'G' ? [0, 1, 4, 21, 53, 54, 90, 94].includes(value) : 'XYZFP'.includes(letter);
    if (!words.every(isKnown)) return `error:${Code.unsupported}`;
    this.feedDegPerMin = words.find(([letter]) => letter === 'F')?.[1] ?? this.feedDegPerMin;
    const moves = words.flatMap(([letter, value]): [Axis, number][] => (AXES[letter] ? [[AXES[letter], value]] : []));
    if (moves.length === 0) return 'ok';
    const isRapid = words.some(([letter, value]) => letter === 'G' && value === 0);
    if (!isRapid && this.feedDegPerMin <= 0) return `error:${Code.noFeed}`;
    if (moves.every(([axis, targetDeg]) => this.platform.reaches(axis, targetDeg)))
      this.start(moves, isRapid ? Infinity : this.feedDegPerMin / 60);
    else this.alarm(Alarm.softLimit);
    return 'ok';
  }
}
