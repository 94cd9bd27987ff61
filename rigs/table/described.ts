import type { Axis } from '../../canopen/objects.js';
import type { Clock } from '../../canopen/ports.js';
import { fieldsIn, fillIn } from '../instruments/command-form.js';
import { LINE_ENDS, type Query, TextInstrument } from '../instruments/text-instrument.js';
import type { Position } from '../rig.js';
import type { Line } from '../serial/line.js';
import type { Described } from './described-config.js';
import { type Drive, type DriveOptions, homing, HOMING_MS, interruptibly, moveLimitMs, pollUntil } from './drive.js';
import type { TableSetup } from './guarded.js';

/** A controller may take this long to get going, and so must stand still for as long before it counts as blocked. */
const START_MS = 2000;
/** Without a request for its state, the position must stay the same for this long. */
const STILL_MS = 200;
const BRAKING_MS = 10_000;
const USUAL_DECIMALS = 4;

/** Any controller that takes lines of text, in the forms that the rig file states. */
export class DescribedDrive implements Drive {
  readonly advice: string[] = [];
  readonly hasFixedSpeed: boolean;
  readonly mayHaveLostZero: boolean;
  private readonly text: TextInstrument;
  private stops = 0;

  private constructor(
    line: Line,
    clock: Clock,
    private readonly options: DriveOptions,
    private readonly config: Described & TableSetup,
  ) {
    this.text = new TextInstrument(line, clock, 'The table', config);
    this.hasFixedSpeed = !this.commands.move.flatMap(fieldsIn).includes('speed');
    this.mayHaveLostZero = !this.homes;
    if (this.hasFixedSpeed)
      this.advice.push('commands.move holds no {speed}, so the scan and the checks of latency will be skipped.');
  }

  static async open(
    line: Line,
    clock: Clock,
    options: DriveOptions,
    config: Described & TableSetup,
  ): Promise<DescribedDrive> {
    const drive = new DescribedDrive(line, clock, options, config);
    await interruptibly(drive.text.dialog, options, () => drive.prepare());
    return drive;
  }

  async moveTo(axis: Axis, target: number, speed: number): Promise<void> {
    const stopsBefore = this.stops;
    const limitMs = moveLimitMs(target - (await this.position(axis)).angleDeg, speed);
    const fields = {
      channel: { value: this.options.channels[axis]! },
      position: { value: target, decimals: USUAL_DECIMALS },
      speed: { value: speed, decimals: USUAL_DECIMALS },
    };
    const isStopped = (): boolean => this.stops !== stopsBefore;
    try {
      for (const line of this.commands.move)
        if (!isStopped()) await this.text.order(fillIn(line, fields), this.config.acknowledgement);
      const isThere = (position: number): boolean =>
        isStopped() || Math.abs(position - target) <= this.toleranceOf(axis);
      const position = await this.awaitRest(axis, 'the move', limitMs, isThere);
      if (!isThere(position))
        throw this.text.dialog.error(
          `the table stopped at ${position}, not at ${target.toFixed(USUAL_DECIMALS)}. Is it blocked, or is table.toleranceDeg finer than its steps?`,
        );
    } catch (error) {
      for (const line of this.linesOf(this.commands.stop)) this.text.tell(line);
      throw error;
    }
  }

  async position(axis: Axis): Promise<Position> {
    const { value, timeMs } = await this.text.read(this.queryOf(this.config.position!, axis), [-Infinity, Infinity]);
    return { angleDeg: value, timeMs };
  }

  async stop(): Promise<void> {
    this.stops++;
    const lines = this.linesOf(this.commands.stop);
    try {
      for (const line of lines) await this.text.order(line, this.config.acknowledgement);
    } catch (error) {
      // One that no longer answers may still obey.
      for (const line of lines) this.text.tell(line);
      throw error;
    }
    for (const axis of this.axes) await this.awaitRest(axis, 'braking', BRAKING_MS, () => true);
  }

  close(): Promise<void> {
    return this.text.close();
  }

  private get commands(): NonNullable<Described['commands']> {
    return this.config.commands!;
  }

  private get axes(): Axis[] {
    return Object.keys(this.options.channels) as Axis[];
  }

  /** Nothing tells whether it needs homing, so it is homed whenever it can be. */
  private get homes(): boolean {
    return this.commands.home.length > 0 && this.options.home !== 'never';
  }

  private async prepare(): Promise<void> {
    const { text, config, commands } = this;
    for (const line of this.linesOf(commands.start)) await text.order(line, config.acknowledgement);
    // Nothing is set going before the controller has shown that it understands these lines.
    for (const axis of this.axes) await this.position(axis);
    if (!this.homes) return;
    const haltText = this.linesOf(commands.stop).map((line) => line + LINE_ENDS[config.lineEnd]);
    await homing(text.dialog, this.options, haltText.join(''), async () => {
      for (const line of this.linesOf(commands.home)) await text.order(line, config.acknowledgement);
      for (const axis of this.axes) await this.awaitRest(axis, 'homing', HOMING_MS, () => false);
    });
  }

  /** Gives where the axis has come to rest. Where `isThere` does not hold, it may not have started yet, and gets more time. */
  private async awaitRest(
    axis: Axis,
    what: string,
    limitMs: number,
    isThere: (position: number) => boolean,
  ): Promise<number> {
    const { atRest } = this.config;
    let still = await this.position(axis);
    let position = still.angleDeg;
    await pollUntil(this.text.dialog, limitMs + START_MS, what, async () => {
      const saysAtRest = atRest && (await this.text.answersWith(this.queryOf(atRest, axis)));
      const now = await this.position(axis);
      position = now.angleDeg;
      if (saysAtRest === false || Math.abs(position - still.angleDeg) > this.toleranceOf(axis) / 4) still = now;
      if (!isThere(position)) return now.timeMs - still.timeMs >= START_MS;
      return saysAtRest ?? now.timeMs - still.timeMs >= STILL_MS;
    });
    return position;
  }

  private toleranceOf(axis: Axis): number {
    return this.config.toleranceDeg * Math.abs(this.config.axes[axis]!.gearRatio);
  }

  private queryOf({ request, reply }: Query, axis: Axis): Query {
    const fields = { channel: { value: this.options.channels[axis]! } };
    return { request: fillIn(request, fields), reply: fillIn(reply, fields) };
  }

  /** A line with {channel} is sent for each axis, and any other once. */
  private linesOf(lines: readonly string[]): string[] {
    return lines.flatMap((line) => [
      ...new Set(Object.values(this.options.channels).map((value) => fillIn(line, { channel: { value } }))),
    ]);
  }
}
