import type { Axis } from '../../../canopen/objects.js';
import type { Clock } from '../../../canopen/ports.js';
import { fillIn, matchLine } from '../../instruments/command-form.js';
import { VALUE } from '../../instruments/reply-form.js';
import type { TableConfig } from '../../rig-file.js';
import { type Line, splitLines } from '../../serial/line.js';
import type { Platform } from '../platform.js';

/** Plays a controller that knows just the lines of the rig file, and counts in its units. */
export class DescribedController {
  private readonly speeds = new Map<Axis, number>();
  private readonly targets = new Map<Axis, number>();
  /** A controller may be told its axis in a line of its own. */
  private axis: Axis = 'x';

  constructor(
    private readonly line: Line,
    private readonly clock: Clock,
    private readonly platform: Platform,
    onFault: (error: Error) => void,
    private readonly config: TableConfig,
  ) {
    line.listen(
      splitLines(/[\r\n]/, (text) => text !== '' && this.receive(text)),
      onFault,
    );
  }

  private receive(text: string): void {
    const { commands, position, atRest, acknowledgement } = this.config;
    const { start, home, move, stop } = commands!;
    const known = [position!.request, atRest?.request ?? [], start, home, move, stop].flat();
    const form = known.find((one) => matchLine(one, text));
    if (form === undefined) return this.say('ERROR');
    const fields = matchLine(form, text)!;
    if (fields.channel) this.axis = fields.channel === (this.config.axes.y?.channel ?? '2') ? 'y' : 'x';
    const [motor, nowMs] = [this.platform.motors[this.axis], this.clock.nowMs()];
    const { gearRatio = 1, offsetDeg = 0 } = this.config.axes[this.axis] ?? {};
    const reply = (one: string): string =>
      fillIn(one, { channel: { value: fields.channel ?? '' } }).replaceAll('*', '0');
    if (form === position!.request)
      return this.say(reply(position!.reply).replace(VALUE, (offsetDeg + gearRatio * motor.angleAt(nowMs)).toFixed(5)));
    if (form === atRest?.request) return this.say(motor.restMs <= nowMs ? reply(atRest.reply) : 'MOVING');
    if (fields.speed) this.speeds.set(this.axis, Number(fields.speed) / Math.abs(gearRatio));
    if (fields.position) this.targets.set(this.axis, (Number(fields.position) - offsetDeg) / gearRatio);
    const speedDegPerS = this.speeds.get(this.axis) ?? this.platform.speedDegPerS;
    const addressed = fields.channel ? [motor] : Object.values(this.platform.motors);
    if (form === move.at(-1)) motor.moveTo(nowMs, this.targets.get(this.axis) ?? 0, speedDegPerS);
    if (form === home.at(-1)) for (const one of addressed) one.moveTo(nowMs, 0, speedDegPerS);
    if (stop.includes(form)) for (const one of addressed) one.halt(nowMs);
    if (acknowledgement !== undefined) this.say(reply(acknowledgement));
  }

  private say(text: string): void {
    this.line.write(`${text}\r\n`);
  }
}
