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
  /** Waited before the first command, for adapters that restart with their port, and again after the channel opens. */
  openDelayMs?: number | undefined;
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
const USUAL_OPEN_DELAY_MS = 200;
/** An Arduino's boot loader has passed by then. */
const RESTART_MS = 2000;
const TIMED_ROUND_TRIPS = 12;
/** USB takes a millisecond each way. */
const PROMPT_MS = 3;
/** A USBtin sets `busError` for bus-off. Missing acknowledgements set it and `passive` too, so neither is fatal. */
const Flag = { lostFrames: 0b1001, passive: 0b10_0000, busError: 0b1000_0000 } as const;
/** A USBtin keeps its overrun flag until this clears the register of its MCP2515. */
const CLEAR_USBTIN_FLAGS = 'W2D00';

/** A serial CAN adapter. Frames get the host's time, since the adapter does not stamp those that it sends. */
export class SlcanBus extends BusListeners implements Bus {
  timestampResolutionMs = 1;
  heldMs = 0;
  readonly advice: string[] = [];
  readonly bitRates: number[];
  bitRate = 0;
  private phase: 'configuring' | 'probing' | 'open' = 'configuring';
  private reportsStatus = false;
  private hasSpoken = false;
  private lastFlags = 0;
  /** Those that are set for good, and so say nothing. */
  private stuckFlags = 0;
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
      (text) => {
        // A sketch that greets as it starts ends its lines with LF, and SLCAN never does.
        this.hasSpoken ||= (text.includes('\r') || text.includes(BELL)) && !text.includes('\n');
        split(text.replaceAll(BELL, `\r${BELL}\r`));
      },
      (error) => this.lose(error),
    );
  }

  /** Ten bits for each character: two for each byte, and ten for the identifier, length, timestamp and ends. */
  relayTimeMs({ data }: Frame): number {
    return (10_000 * (2 * data.length + 10)) / (this.options.baudRate ?? USUAL_BAUD_RATE);
  }

  static async open(line: Line, clock: Clock, options: SlcanOptions): Promise<SlcanBus> {
    const bus = new SlcanBus(line, clock, options);
    const openedMs = clock.nowMs();
    await sleep(clock, options.openDelayMs ?? 0);
    await bus.setBitRate(options.bitRate);
    // A silent adapter either never answers, or was restarting and has missed the commands.
    if (!bus.hasSpoken && options.openDelayMs === undefined) {
      await sleep(clock, openedMs + RESTART_MS - clock.nowMs());
      await bus.setBitRate(options.bitRate);
    }
    await bus.examine();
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
    await Promise.all([this.askStatus(), sleep(this.clock, this.options.openDelayMs ?? USUAL_OPEN_DELAY_MS)]);
    await this.clearOldOverrun();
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

  private async clearOldOverrun(): Promise<void> {
    const isSet = (): boolean => (this.lastFlags & Flag.lostFrames & ~this.stuckFlags) !== 0;
    // Other adapters clear it when it is read.
    if (isSet()) await this.askStatus();
    if (!isSet()) return;
    this.line.write(`${CLEAR_USBTIN_FLAGS}\r`);
    await this.askStatus();
    if (!isSet()) return;
    this.stuckFlags = this.lastFlags & Flag.lostFrames;
    this.advice.push('the adapter keeps an old overrun flag, so a new one would go unnoticed. Plug it in again.');
  }

  /** The adapter's own answers show for how long its line holds things back. */
  private async examine(): Promise<void> {
    const { clock, line } = this;
    const tripsMs: number[] = [];
    while (this.reportsStatus && tripsMs.length < TIMED_ROUND_TRIPS && !tripsMs.some((tripMs) => tripMs <= PROMPT_MS)) {
      const startMs = clock.nowMs();
      await this.askStatus();
      tripsMs.push(clock.nowMs() - startMs);
      // The first may come just before the converter's timer runs out.
      if (tripsMs.length === 1) tripsMs[0] = Infinity;
    }
    const heldMs = Math.max(line.latencyMs ?? 0, tripsMs.length > 1 ? Math.min(...tripsMs) : 0);
    if (heldMs > PROMPT_MS) {
      this.heldMs = this.timestampResolutionMs = Math.round(heldMs);
      this.advice.push(
        `the adapter's line holds frames back for about ${this.heldMs} ms, which widens every timing uncertainty. For an FTDI chip, set its latency timer to 1 ms.`,
      );
    }
    if (!this.reportsStatus)
      this.advice.push(
        'the adapter cannot report errors on the wire, or frames that it drops. A CANable reports both with the candleLight firmware, as SocketCAN.',
      );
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
    this.lastFlags = flags ?? this.lastFlags;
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
    else if (flags & Flag.lostFrames & ~this.stuckFlags)
      this.fail(
        new RigError(
          `The SLCAN adapter on ${this.line.name} has lost frames. Raise its serial baud rate, or lower the bus load.`,
        ),
      );
    else if (flags & Flag.busError) this.reportError(ErrorClass.busError);
    else if (flags & Flag.passive) this.reportError(ErrorClass.controller);
  }
}
