import type { Axis } from '../../../canopen/objects.js';
import type { Clock } from '../../../canopen/ports.js';
import { type Line, splitLines } from '../../serial/line.js';
import type { Platform } from '../platform.js';

interface Controller {
  axis: Axis;
  last: 'reset' | 'home' | 'move';
  speedDegPerS: number;
  /** The letter that TE gives next. */
  error: string;
}

/** Plays two Newport SMC100 controllers, at addresses 1 and 2, that turn the simulated table. */
export class Smc100Controller {
  private readonly controllers: Controller[];

  constructor(
    private readonly line: Line,
    private readonly clock: Clock,
    private readonly platform: Platform,
    onFault: (error: Error) => void,
  ) {
    this.controllers = (['x', 'y'] as const).map((axis) => ({
      axis,
      last: 'reset',
      speedDegPerS: platform.speedDegPerS,
      error: '@',
    }));
    line.listen(
      splitLines(/\r\n/, (text) => this.receive(text)),
      onFault,
    );
  }

  private receive(text: string): void {
    const [, address = '', command = '', argument = ''] =
      /^(\d*)([A-Z]{2})(.*)$/.exec(text.replaceAll(' ', '').toUpperCase()) ?? [];
    if (address === '' && command === 'ST')
      for (const { axis } of this.controllers) this.platform.motors[axis].halt(this.clock.nowMs());
    const controller = this.controllers[Number(address) - 1];
    if (!controller) return;
    const answer = this.query(controller, command);
    if (answer !== undefined) this.line.write(`${address}${command}${answer}\r\n`);
    else controller.error = this.execute(controller, command, Number(argument)) ?? controller.error;
  }

  private isMoving({ axis }: Controller): boolean {
    return this.platform.motors[axis].restMs > this.clock.nowMs();
  }

  private query(controller: Controller, command: string): string | undefined {
    if (command === 'TP')
      return String(Number(this.platform.motors[controller.axis].angleAt(this.clock.nowMs()).toFixed(5)));
    if (command === 'TS')
      return `0000${(this.isMoving(controller) ? { reset: '0A', home: '1E', move: '28' } : { reset: '0A', home: '32', move: '33' })[controller.last]}`;
    if (command !== 'TE') return undefined;
    const { error } = controller;
    controller.error = '@';
    return error;
  }

  /** Gives the error letter, if the command is refused. */
  private execute(controller: Controller, command: string, value: number): string | undefined {
    const motor = this.platform.motors[controller.axis];
    const nowMs = this.clock.nowMs();
    if (command === 'ST') return void motor.halt(nowMs);
    if (!['OR', 'PA', 'VA', 'MM'].includes(command)) return 'A';
    if (this.isMoving(controller)) return controller.last === 'home' ? 'L' : 'M';
    if ((command === 'OR') !== (controller.last === 'reset')) return command === 'OR' ? 'K' : 'H';
    if (command === 'VA' && !(value > 0 && value <= this.platform.speedDegPerS)) return 'C';
    if (command === 'PA' && !this.platform.reaches(controller.axis, value)) return 'G';
    if (command === 'VA') controller.speedDegPerS = value;
    if (command === 'OR' || command === 'PA') {
      controller.last = command === 'OR' ? 'home' : 'move';
      motor.moveTo(nowMs, command === 'OR' ? 0 : value, controller.speedDegPerS);
    }
    return undefined;
  }
}
