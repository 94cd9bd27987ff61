import { ErrorClass, type Frame, wireTimeMs } from '../../canopen/frame.js';
import { type Bus, type Cancel, type Clock, sleep } from '../../canopen/ports.js';
import { InputError } from '../../files/errors.js';
import { RigError } from '../errors.js';
import { type Line, splitLines } from '../serial/line.js';
import { BusListeners } from './listeners.js';
import { BELL, decodeSlcan, encodeSlcan, SLCAN_BIT_RATES } from './slcan-codec.js';

export const SLCAN_DIALECTS = ['generic', 'lawicel', 'can232'] as const;

export interface SlcanOptions {
  bitRate: number;
  dialect?: (typeof SLCAN_DIALECTS)[number];
  /** Some adapters drop frames for a while after they are opened. */
  openDelayMs?: number;
  baudRate?: number | undefined;
}

const USUAL_BAUD_RATE = 115200;
const COMMAND_GAP_MS = 30;
const STATUS_PERIOD_MS = 1000;
/** USB alone delays an answer by less. */
const USUAL_ROUND_TRIP_MS = 50;
/** A pseudo-terminal of an overloaded host has been seen to stand still for 17 s. */
const LONGEST_ROUND_TRIP_MS = 60_000;
const QUEUED_FRAMES = 4;
/** Receive queue full, and data overrun. */
const LOST_FRAME_FLAGS = 0b1001;
/** Error passive with a bus error. A missing acknowledgement gives the same, so it is reported and not fatal. */
const BUS_TROUBLE_FLAGS = 0b1010_0000;

/** A serial CAN adapter. Frames get the host's time, since the adapter does not stamp those that it sends. */
export class SlcanBus extends BusListeners implements Bus {
  readonly timestampResolutionMs = 1;
  readonly bitRates: number[];
  bitRate = 0;
  private phase: 'configuring' | 'probing' | 'open' = 'configuring';
  private reportsStatus = false;
  private wireFreeAtMs = 0;
  private cancelStatus: Cancel | undefined;
  /** Those who wait for a status answer. Any answer serves them all, so one that is dropped delays nobody for long. */
  private readonly asked: (() => void)[] = [];

  private constructor(
    private readonly line: Line,
    private readonly clock: Clock,
    private readonly options: SlcanOptions,
  ) {
    super();
    this.bitRates = SLCAN_BIT_RATES.filter((rate) => rate !== 800000 || (options.dialect ?? 'generic') !== 'generic');
    const split = splitLines(/[\r\n]/, (text) => this.receive(text));
    // BEL comes without a CR, even in the middle of other text.
    line.listen(
      (text) => split(text.replaceAll(BELL, `\r${BELL}\r`)),
      (error) => this.lose(error),
    );
  }

  /** Ten bits for each character: two for each byte, and ten for the identifier, length, timestamp and ends. */
  relayTimeMs({ data }: Frame): number {
    return (10_000 * (2 * data.length + 10)) / (this.options.baudRate ?? USUAL_BAUD_RATE);
  }

  static async open(line: Line, clock: Clock, options: SlcanOptions): Promise<SlcanBus> {
    const bus = new SlcanBus(line, clock, options);
    await bus.setBitRate(options.bitRate);
    return bus;
  }

  async setBitRate(bitRate: number): Promise<void> {
    if (!this.bitRates.includes(bitRate)) {
      const hint =
        bitRate === 800000
          ? ' S7 means other rates on other adapters; set "dialect: lawicel" in the rig file if it means 800 kbit/s on yours.'
          : '';
      throw new InputError(
        `An SLCAN adapter cannot run at ${bitRate} bit/s. It takes ${this.bitRates.join(', ')}.${hint}`,
      );
    }
    await this.catchUp();
    this.cancelStatus?.();
    this.phase = 'configuring';
    this.endWaits();
    // Nothing here waits for an acknowledgement, since many adapters send none. The first C may only end a line
    // that a killed program left unfinished. A bare CR must not do that: a CANable repeats its last command at one.
    for (const command of [
      'C\rC',
      `S${SLCAN_BIT_RATES.indexOf(bitRate)}`,
      ...(this.options.dialect === 'can232' ? ['X1'] : []),
    ]) {
      this.line.write(`${command}\r`);
      await sleep(this.clock, COMMAND_GAP_MS);
    }
    this.bitRate = bitRate;
    this.phase = 'probing';
    this.line.write(this.reportsStatus ? 'O\r' : 'O\rF\r');
    await Promise.all([this.askStatus(), sleep(this.clock, this.options.openDelayMs ?? 200)]);
    this.phase = 'open';
    this.pollStatus();
  }

  /** Closing the channel is the only way to drop what an adapter has queued. */
  dropQueued(): Promise<void> {
    return this.setBitRate(this.bitRate);
  }

  async send(frame: Frame): Promise<void> {
    this.checkSendable(frame.data);
    const durationMs = wireTimeMs(frame, this.bitRate);
    const backlogMs = this.wireFreeAtMs - this.clock.nowMs() - QUEUED_FRAMES * durationMs;
    if (backlogMs > 0) await sleep(this.clock, backlogMs);
    this.wireFreeAtMs = Math.max(this.wireFreeAtMs, this.clock.nowMs()) + durationMs;
    this.line.write(encodeSlcan(frame));
    this.emit({ ...frame, timeMs: this.wireFreeAtMs, sent: true });
  }

  /** The line keeps its order, so the answer to a status request shows that nothing is held up on it. */
  catchUp(): Promise<void> {
    return this.phase === 'open' ? this.askStatus() : Promise.resolve();
  }

  async close(): Promise<void> {
    this.cancelStatus?.();
    this.endWaits();
    // Closing the channel would drop what is still queued.
    await sleep(this.clock, this.wireFreeAtMs + COMMAND_GAP_MS - this.clock.nowMs());
    this.line.write('C\r');
    await this.line.close();
  }

  private askStatus(): Promise<void> {
    if (!this.reportsStatus) return Promise.resolve();
    const askedMs = this.clock.nowMs();
    return new Promise((resolve) => {
      const cancel = this.clock.after(LONGEST_ROUND_TRIP_MS, () =>
        this.lose(
          new RigError(
            `The SLCAN adapter on ${this.line.name} has not answered for ${LONGEST_ROUND_TRIP_MS / 1000} s.`,
          ),
        ),
      );
      this.asked.push(() => {
        cancel();
        const roundTripMs = this.clock.nowMs() - askedMs;
        if (roundTripMs > USUAL_ROUND_TRIP_MS) this.clock.noteStall?.(roundTripMs);
        resolve();
      });
      this.line.write('F\r');
    });
  }

  /** The answer that shows an adapter to report its status may come long after it was opened. */
  private pollStatus(): void {
    this.cancelStatus = this.clock.after(STATUS_PERIOD_MS, () => {
      void this.catchUp();
      this.pollStatus();
    });
  }

  private lose(error: Error): void {
    this.reportsStatus = false;
    this.cancelStatus?.();
    this.endWaits();
    this.fail(error);
  }

  private endWaits(): void {
    for (const answer of this.asked.splice(0)) answer();
  }

  private reportError(errorClass: number): void {
    this.emit({ id: errorClass, data: new Uint8Array(8), error: true, timeMs: this.clock.nowMs(), sent: false });
  }

  private receive(text: string): void {
    if (this.phase === 'configuring' || text === '' || text === 'z' || text === 'Z') return;
    const frame = decodeSlcan(text);
    const flags = /^F[0-9A-Fa-f]{2}$/.test(text) ? parseInt(text.slice(1), 16) : undefined;
    this.reportsStatus ||= flags !== undefined;
    if (flags !== undefined) this.endWaits();
    if (frame) this.emit({ ...frame, timeMs: this.clock.nowMs(), sent: false });
    else if (this.phase === 'probing') return;
    else if (text === BELL) this.reportError(ErrorClass.transmitTimeout);
    else if (flags === undefined)
      this.fail(
        new RigError(
          `The SLCAN adapter on ${this.line.name} sent ${JSON.stringify(text.slice(0, 40))}, which is no frame. Check the cable and the serial baud rate.`,
        ),
      );
    else if (flags & LOST_FRAME_FLAGS)
      this.fail(
        new RigError(
          `The SLCAN adapter on ${this.line.name} has lost frames. Raise its serial baud rate, or lower the bus load.`,
        ),
      );
    else if ((flags & BUS_TROUBLE_FLAGS) === BUS_TROUBLE_FLAGS) this.reportError(ErrorClass.busError);
  }
}
