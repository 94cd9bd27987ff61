import { type ChildProcessWithoutNullStreams, spawn } from 'node:child_process';
import { z } from 'zod';
import { ErrorClass, type Frame, hexBytes, isOnlyArbitration, parseBytes, wireTimeMs } from '../../canopen/frame.js';
import { type Bus, sleep } from '../../canopen/ports.js';
import { packagePath } from '../../files/package.js';
import { RigError } from '../errors.js';
import type { RealClock } from '../real-clock.js';
import { splitLines } from '../serial/line.js';
import { AdapterClock } from './adapter-clock.js';
import { interfaceDropsFromNow } from './dropped.js';
import { Echoes } from './echoes.js';
import { BusListeners } from './listeners.js';
import { busOff } from './socketcan.js';

export interface PythonCanOptions {
  /** INTERFACE:CHANNEL */
  path: string;
  bitRate: number;
  /** Further arguments of `can.Bus`. */
  options?: Record<string, string | number | boolean | null> | undefined;
}

/** The adapter hands back the frames that it sends, with its own stamp. */
const ECHOING = { receive_own_messages: true };
/** Arguments of `can.Bus` for each interface. The user's own options go before them. */
const USUAL_OPTIONS: Record<string, NonNullable<PythonCanOptions['options']>> = {
  socketcan: ECHOING,
  // Kvaser's driver has virtual channels, which would stand in for an adapter that is not plugged in.
  kvaser: { ...ECHOING, accept_virtual: false },
  // Its queues otherwise hold 16 frames.
  ixxat: { ...ECHOING, rx_fifo_size: 4096, tx_fifo_size: 128 },
  vector: ECHOING,
  gs_usb: ECHOING,
  neovi: ECHOING,
  // It otherwise stays bus-off.
  pcan: { auto_reset: true },
};
/** The CANopen rates that all the common adapters have a preset for. */
const COMMON_BIT_RATES = [50000, 100000, 125000, 250000, 500000, 1000000];
const ANSWER_MS = 30_000;
const FIRST_TRIPS = 4;
const EXIT_MS = 3000;
const NOTABLE_STALL_MS = 50;
const KEPT_COMPLAINT = 300;

const frameFields = { id: z.number(), data: z.string(), extended: z.boolean(), rtr: z.boolean() };
const reportSchema = z.union([
  z.object({ ...frameFields, error: z.boolean(), stampS: z.number(), hostS: z.number() }),
  z.object({ sent: z.object(frameFields), hostS: z.number() }),
  z.object({ resent: z.object(frameFields), hostS: z.number() }),
  z.object({ trouble: z.literal(true), hostS: z.number() }),
  z.object({ emptied: z.literal(true), hostS: z.number() }),
  z.object({ done: z.number(), dropped: z.number().optional(), hostS: z.number() }),
  z.object({ fault: z.string() }),
  z.object({ missing: z.literal(true) }),
]);

function parseReport(line: string): z.infer<typeof reportSchema> | undefined {
  try {
    return reportSchema.parse(JSON.parse(line));
  } catch {
    return undefined;
  }
}

class Missing extends RigError {}

/** Any adapter that python-can drives, through a helper process. */
export class PythonCanBus extends BusListeners implements Bus {
  readonly timestampResolutionMs: number;
  readonly bitRates: number[];
  readonly setBitRate: Bus['setBitRate'];
  bitRate: number;
  private readonly helper: ChildProcessWithoutNullStreams;
  private readonly ended: Promise<unknown>;
  private readonly isSocketCan: boolean;
  /** Undefined where the adapter does not hand back what it sends. */
  private readonly echoes: Echoes | undefined;
  private readonly adapterClock = new AdapterClock();
  private readonly helperClock = new AdapterClock();
  private readonly waiting = new Map<number, (error?: Error) => void>();
  private readonly interfaceDrops: (() => number) | undefined;
  private helperDrops = 0;
  private tickets = 0;
  private wireFreeAtMs = 0;
  private failure: Error | undefined;

  private constructor(
    interpreter: string,
    private readonly clock: RealClock,
    private readonly options: PythonCanOptions,
  ) {
    super();
    const [name = '', ...rest] = options.path.split(':');
    const channel = rest.join(':');
    const settings: Record<string, unknown> = {
      interface: name.toLowerCase(),
      channel: /^\d+$/.test(channel) ? Number(channel) : channel,
      bitrate: options.bitRate,
      ...USUAL_OPTIONS[name.toLowerCase()],
      ...options.options,
    };
    this.isSocketCan = settings.interface === 'socketcan';
    this.interfaceDrops = this.isSocketCan ? interfaceDropsFromNow(channel) : undefined;
    this.echoes = settings.receive_own_messages ? new Echoes() : undefined;
    // Without an echo, a request has only the host's time.
    this.timestampResolutionMs = this.echoes ? 0.1 : 1;
    this.bitRate = options.bitRate;
    this.bitRates = [...new Set([...COMMON_BIT_RATES, options.bitRate])];
    this.setBitRate = this.isSocketCan ? undefined : (bitRate) => this.reopen(bitRate);

    this.helper = spawn(interpreter, [packagePath('rigs', 'bus', 'python_can_helper.py')], { windowsHide: true });
    const { stdin, stdout, stderr } = this.helper;
    let complaint = '';
    stderr.setEncoding('utf8').on('data', (text: string) => (complaint = (complaint + text).slice(-KEPT_COMPLAINT)));
    stdout.setEncoding('utf8').on(
      'data',
      splitLines(/\r?\n/, (line) => this.receive(line)),
    );
    stdin.on('error', () => {}).write(`${JSON.stringify(settings)}\n`);
    this.helper.on('error', () => this.lose(new Missing()));
    this.ended = new Promise((resolve) => this.helper.on('close', resolve)).then((code) =>
      // Windows has a stand-in for python.exe that only advertises it.
      this.lose(code === 9009 ? new Missing() : this.error(`its helper process has ended. ${complaint.trim()}`)),
    );
  }

  static async open(clock: RealClock, options: PythonCanOptions): Promise<PythonCanBus> {
    const named = process.env.TILTBENCH_PYTHON;
    const interpreters = named ? [named] : process.platform === 'win32' ? ['py', 'python'] : ['python3', 'python'];
    for (const interpreter of interpreters) {
      const bus = new PythonCanBus(interpreter, clock, options);
      try {
        await bus.answerTo(0);
        // Each answer shows better how the helper's clock stands to ours.
        for (let trips = 0; trips < FIRST_TRIPS; trips++) await bus.catchUp();
        return bus;
      } catch (error) {
        await bus.close();
        if (!(error instanceof Missing)) throw error;
      }
    }
    throw new RigError(
      `python-can was not found with ${interpreters.join(' or ')}. Install Python 3, and then: ${interpreters[0]} -m pip install python-can (on Debian: apt install python3-can). TILTBENCH_PYTHON names another interpreter.`,
    );
  }

  async send({ id, data, rtr = false, extended = false }: Frame): Promise<void> {
    this.checkSendable(data);
    this.order({ id, data: hexBytes(data, ''), rtr, extended });
  }

  async catchUp(): Promise<void> {
    const [ticket, startMs] = [++this.tickets, this.clock.nowMs()];
    this.order({ sync: ticket });
    // The listeners hear of a failure.
    await this.answerTo(ticket).catch(() => {});
    if (this.clock.nowMs() - startMs > NOTABLE_STALL_MS) this.clock.noteStall(this.clock.nowMs() - startMs);
  }

  async countDropped(): Promise<number> {
    const ticket = ++this.tickets;
    this.order({ count: ticket });
    await this.answerTo(ticket).catch(() => {});
    return this.helperDrops + (this.interfaceDrops?.() ?? 0);
  }

  async dropQueued(): Promise<string | void> {
    await this.catchUp();
    if (this.echoes?.count === 0) return;
    if (!this.isSocketCan) return this.reopen(this.bitRate);
    return `${this.options.path} still holds frames for this sensor. Take the interface down and up before you connect another.`;
  }

  async close(): Promise<void> {
    this.failure ??= this.error('it is closed.');
    this.helper.stdin.end();
    const cancel = this.clock.after(EXIT_MS, () => this.helper.kill('SIGKILL'));
    await this.ended;
    cancel();
  }

  private error(problem: string): RigError {
    return new RigError(`python-can on ${this.options.path}: ${problem.trim()}`);
  }

  private order(fields: object): void {
    this.helper.stdin.write(`${JSON.stringify(fields)}\n`);
  }

  private async reopen(bitRate: number): Promise<void> {
    await this.catchUp();
    const ticket = ++this.tickets;
    // A change of the bit rate drops what has not left the adapter yet.
    await sleep(this.clock, this.wireFreeAtMs - this.clock.nowMs());
    this.order({ bitRate, ticket });
    await this.answerTo(ticket);
    this.bitRate = bitRate;
    this.echoes?.forget();
  }

  private answerTo(ticket: number): Promise<void> {
    return new Promise((resolve, reject) => {
      if (this.failure) return reject(this.failure);
      const cancel = this.clock.after(ANSWER_MS, () => this.lose(this.error(`no answer for ${ANSWER_MS / 1000} s.`)));
      this.waiting.set(ticket, (error) => {
        cancel();
        this.waiting.delete(ticket);
        if (error) reject(error);
        else resolve();
      });
    });
  }

  private lose(error: Error): void {
    if (!this.failure) this.fail((this.failure = error));
    for (const settle of this.waiting.values()) settle(this.failure);
  }

  private receive(line: string): void {
    const report = parseReport(line);
    if (!report) return this.lose(this.error(`its helper process said ${JSON.stringify(line.slice(0, 200))}.`));
    if ('missing' in report) return this.lose(new Missing());
    if ('fault' in report) return this.lose(this.error(`${report.fault.replace(/\.$/, '')}.`));
    const readMs = this.helperClock.place(1000 * report.hostS, this.clock.nowMs());
    if ('done' in report) {
      this.helperDrops = report.dropped ?? this.helperDrops;
      return this.waiting.get(report.done)?.();
    }
    if ('emptied' in report) return this.echoes?.forget();
    if ('resent' in report)
      return this.echoes?.expect({ ...report.resent, data: parseBytes(report.resent.data) }, readMs);
    if ('trouble' in report)
      return this.emit({ id: ErrorClass.busError, data: new Uint8Array(8), error: true, timeMs: readMs, sent: false });
    if ('sent' in report) return this.noteSent({ ...report.sent, data: parseBytes(report.sent.data) }, readMs);
    const { extended, rtr, error } = report;
    // Only SocketCAN says what kind of error it was.
    const id = error && !this.isSocketCan ? ErrorClass.busError : report.id;
    if (error && isOnlyArbitration(id)) return;
    const frame = { id, data: parseBytes(report.data), extended: extended && !error, rtr, error };
    const timeMs = this.adapterClock.place(1000 * report.stampS, readMs);
    this.emit({ ...frame, timeMs, sent: !error && (this.echoes?.take(frame) ?? false) });
    if (error && id & ErrorClass.busOff) this.lose(busOff(this.options.path.replace(/^.*:/, ''), this.bitRate));
  }

  private noteSent(frame: Frame, startMs: number): void {
    if (this.echoes) return this.echoes.expect(frame, startMs);
    this.wireFreeAtMs = Math.max(this.wireFreeAtMs, startMs) + wireTimeMs(frame, this.bitRate);
    this.emit({ ...frame, timeMs: this.wireFreeAtMs, sent: true });
  }
}
