import { describeFrame } from '../../canopen/describe.js';
import { CobId, type Frame, toCandump } from '../../canopen/frame.js';
import type { Clock } from '../../canopen/ports.js';
import { InputError } from '../../files/errors.js';
import type { Port } from '../bus/wire.js';
import { RigError } from '../errors.js';
import { frameLine } from './lines.js';
import type { FirmwareProcess } from './process.js';

/** A firmware that crashes this often without having answered a request has nothing more to show. One read is asked up to 12 times. */
const MOST_CRASHES_IN_A_ROW = 15;

export interface NodeSurroundings {
  clock: Clock;
  port: Port;
  commandText: string;
  start(): FirmwareProcess;
  /** Whether the process of some unit has shown, or may yet show, that the command is a firmware. */
  hasHope(): boolean;
  onCrash(message: string): void;
}

/** The user's firmware in one slot: a process behind a port of the simulated wire, on the simulated clock. */
export class FirmwareNode {
  /** A frame has arrived since it last ran, so it is likely to send one at once. */
  hasNews = false;
  /** Undefined until its first process has answered or ended. */
  speaksProtocol: boolean | undefined;
  private isPowered = false;
  private process: FirmwareProcess | undefined;
  private startMs = 0;
  private lastRequest: Frame | undefined;
  private crashesInARow = 0;

  constructor(private readonly around: NodeSurroundings) {
    // The CAN controller goes on acknowledging when the firmware has crashed.
    around.port.isOnBus = () => this.isPowered;
    around.port.receive = (frame) => {
      this.process?.tell(frameLine(frame));
      [this.lastRequest, this.hasNews] = [frame, true];
    };
  }

  /** Gives whether a new process was started. */
  setPower(on: boolean): boolean {
    if (on === this.isPowered) return false;
    this.isPowered = on;
    this.process?.powerOff();
    this.around.port.flush();
    [this.process, this.startMs, this.lastRequest] = [
      on ? this.around.start() : undefined,
      this.around.clock.nowMs(),
      undefined,
    ];
    return on;
  }

  get isRunning(): boolean {
    return this.process !== undefined;
  }

  feel(accelerationG: readonly number[]): void {
    this.process?.tell(`accel ${accelerationG.map((part) => part.toFixed(6)).join(' ')}`);
  }

  isBehind(timeMs: number): boolean {
    return this.process !== undefined && this.process.reachedUs < this.ownTimeUs(timeMs);
  }

  /** Lets it run until then, or until it has a frame to send. */
  async runUntil(timeMs: number): Promise<void> {
    const { clock, port } = this.around;
    const process = this.process!;
    this.hasNews = false;
    const answer = await process.run(this.ownTimeUs(timeMs));
    if (process !== this.process) return;
    if ('ending' in answer) return this.noteEnding(process, answer.ending);
    this.speaksProtocol = true;
    if (answer.frames.length === 0) return;
    if (answer.frames.some(({ id }) => (id & 0x780) === CobId.sdoReply)) this.crashesInARow = 0;
    clock.after(Math.min(timeMs, this.startMs + process.reachedUs / 1000) - clock.nowMs(), () => {
      if (process === this.process) for (const frame of answer.frames) port.transmit(frame);
    });
  }

  /** The small addition keeps a rounding error from costing a microsecond. */
  private ownTimeUs(timeMs: number): number {
    return Math.floor((timeMs - this.startMs) * 1000 + 1e-3);
  }

  private noteEnding({ stderrEnd }: FirmwareProcess, ending: string): void {
    const { lastRequest, around } = this;
    this.process = undefined;
    const stderr = stderrEnd.trim() && `\nIts stderr ends with:\n${stderrEnd.trim()}`;
    this.speaksProtocol ??= false;
    if (!around.hasHope())
      throw new InputError(
        `The firmware "${around.commandText}" never answered "run" with "at": it ${ending}. It must flush its stdout after each "at". docs/firmware.md has the protocol.${stderr}`,
      );
    const request = lastRequest
      ? `The last request was ${toCandump(lastRequest)} (${describeFrame(lastRequest)})`
      : 'It had no request yet';
    const message = `the firmware ${ending}. ${request}.${stderr}`;
    around.onCrash(message);
    if (++this.crashesInARow >= MOST_CRASHES_IN_A_ROW)
      throw new RigError(`${MOST_CRASHES_IN_A_ROW} times in a row, ${message}`);
  }
}
