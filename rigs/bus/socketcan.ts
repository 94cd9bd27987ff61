import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { ErrorClass, type Frame, isOnlyArbitration } from '../../canopen/frame.js';
import { type Bus, sleep } from '../../canopen/ports.js';
import { messageOf } from '../../files/errors.js';
import { plural } from '../../files/text.js';
import { RigError } from '../errors.js';
import type { RealClock } from '../real-clock.js';
import { DropCounter } from './dropped.js';
import { Echoes } from './echoes.js';
import { BusListeners } from './listeners.js';
import { withLargeBuffer } from './receive-buffer.js';

interface Message {
  id: number;
  data: Buffer;
  ext?: boolean;
  rtr?: boolean;
  err?: boolean;
  ts_sec?: number;
  ts_usec?: number;
}

/** What is used of the socketcan package. It is optional, so its own types may be absent. */
export interface RawChannel {
  addListener(event: 'onMessage' | 'onStopped', listener: (message: Message) => void): void;
  /** Gives -1 on a full queue or any other error, and does not throw. */
  send(message: Message): number;
  setRxFilters(filters: { id: number; mask: number }[]): void;
  start(): void;
  stop(): void;
}

const NOT_BUILT = `Install python3, make and g++. With npm 12 or later, also allow its build with "npm install-scripts approve socketcan". Then run "npm rebuild socketcan", or install tiltbench again. A global install needs --allow-scripts=socketcan. The adapters slcan:PORT and python-can:socketcan:can0 need no build.`;

/** The channel hears no frame until its filters are set. */
export type OpenChannel = (name: string, role: 'sender' | 'receiver', advise: (text: string) => void) => RawChannel;

const RETRY_GAP_MS = 2;
const RETRY_LIMIT_MS = 2000;
const NO_FRAME = { id: 0x7ff, mask: 0x7ff };
const ANY_FRAME = { id: 0, mask: 0 };
/** The package hands over 100 frames in a turn of Node's loop, so a longer queue always has one whose age is looked at. */
const AGE_LOOK = { everyFrames: 32, oldMs: 5 };

function interfaceProblem(name: string): string | undefined {
  try {
    const isUp = (parseInt(readFileSync(`/sys/class/net/${name}/flags`, 'utf8'), 16) & 1) === 1;
    return isUp
      ? undefined
      : `The interface ${name} is down. Bring it up with: sudo ip link set ${name} up type can bitrate 125000 restart-ms 100`;
  } catch {
    return `There is no CAN interface ${name}. "ip link show type can" lists them; is the adapter plugged in?`;
  }
}

function openRawChannel(name: string, role: 'sender' | 'receiver', advise: (text: string) => void): RawChannel {
  if (process.platform !== 'linux')
    throw new RigError(
      'SocketCAN exists only on Linux. Use --bus slcan:PORT, or --bus python-can:INTERFACE:CHANNEL for a PEAK, Kvaser, IXXAT or Vector adapter.',
    );
  const problem = interfaceProblem(name);
  if (problem) throw new RigError(problem);
  let library: { createRawChannelWithOptions(name: string, options: object): RawChannel };
  try {
    library = createRequire(import.meta.url)('socketcan') as typeof library;
  } catch (error) {
    const cause = messageOf(error).split('\n')[0];
    throw new RigError(`SocketCAN needs the package socketcan, which is not built (${cause}). ${NOT_BUILT}`);
  }
  const open = (): RawChannel => {
    const channel = library.createRawChannelWithOptions(name, { timestamps: true, non_block_send: true });
    channel.setRxFilters([NO_FRAME]);
    return channel;
  };
  try {
    if (role === 'sender') return open();
    const { opened, advice } = withLargeBuffer(open);
    if (advice) advise(advice);
    return opened;
  } catch {
    throw new RigError(`Cannot open ${name} as a CAN interface. Is it one, and does this kernel support CAN?`);
  }
}

export interface InterfaceState {
  /** A virtual interface has none. */
  bitRate: number | undefined;
  isBusOff: boolean;
  /** False where the interface stays bus-off until someone restarts it. */
  restartsByItself: boolean;
}

/** Reads what `ip -details -json link show` prints. */
export function parseInterfaceState(json: string): InterfaceState {
  const bitRate = /"bitrate":\s*(\d+)/.exec(json)?.[1];
  return {
    bitRate: bitRate === undefined ? undefined : Number(bitRate),
    isBusOff: /"state":\s*"BUS-OFF"/.test(json),
    restartsByItself: !/"restart_ms":\s*0\b/.test(json),
  };
}

export function interfaceState(name: string): InterfaceState {
  const { stdout } = spawnSync('ip', ['-details', '-json', 'link', 'show', 'dev', name], { encoding: 'utf8' });
  return parseInterfaceState(stdout ?? '');
}

export function setUpCommand(name: string, bitRate: number): string {
  return `sudo ip link set ${name} down && sudo ip link set ${name} up type can bitrate ${bitRate} restart-ms 100`;
}

/** The interface stays up meanwhile, and sends nothing. */
export function busOff(name: string, bitRate: number): RigError {
  return new RigError(
    `${name} is bus-off. Check the wiring, the termination and the bit rate, then run: ${setUpCommand(name, bitRate)}`,
  );
}

/** Linux has no other way to empty a transmit queue. It takes CAP_NET_ADMIN. Gives whether it could. */
function restartInterface(name: string): boolean {
  return ['down', 'up'].every((state) => spawnSync('ip', ['link', 'set', 'dev', name, state]).status === 0);
}

/** Linux's SocketCAN. A socket does not see its own frames, so one sends and a second hears all, with the kernel's timestamps. */
export class SocketCanBus extends BusListeners implements Bus {
  readonly timestampResolutionMs = 0.001;
  advice: string[] = [];
  isBehind = false;
  private frameCount = 0;
  private channels: { sender: RawChannel; receiver: RawChannel; drops: DropCounter };
  /** Of the sockets before these. */
  private earlierDrops = 0;
  private readonly echoes = new Echoes();
  private firstStampMs: number | undefined;
  private stopped = false;

  constructor(
    private readonly name: string,
    readonly bitRate: number,
    private readonly clock: RealClock,
    private readonly openChannel: OpenChannel = openRawChannel,
    private readonly restart: (name: string) => boolean = restartInterface,
  ) {
    super();
    this.channels = this.open();
  }

  async send(frame: Frame): Promise<void> {
    const { id, data, rtr = false, extended: ext = false } = frame;
    const startMs = this.clock.nowMs();
    for (;;) {
      this.checkSendable(data);
      if (this.channels.sender.send({ id, data: Buffer.from(data), rtr, ext }) >= 0) break;
      if (this.clock.nowMs() - startMs > RETRY_LIMIT_MS) {
        throw new RigError(
          `${this.name} took no frame for ${RETRY_LIMIT_MS} ms. No node acknowledges: check the sensor's power, the bit rate, the wiring and the termination.`,
        );
      }
      await sleep(this.clock, RETRY_GAP_MS);
    }
    this.echoes.expect(frame, startMs);
  }

  async catchUp(): Promise<void> {
    if (!this.isBehind) return;
    await this.countDropped();
    this.isBehind = false;
  }

  async countDropped(): Promise<number> {
    return this.earlierDrops + (this.stopped ? 0 : await this.channels.drops.count());
  }

  async dropQueued(): Promise<string | void> {
    if (this.echoes.count === 0 || this.stopped) return;
    const { name } = this;
    const dropped = await this.countDropped();
    if (!this.restart(name))
      return `${name} still holds ${plural(this.echoes.count, 'frame')} for this sensor. Before you connect another, run: sudo ip link set ${name} down && sudo ip link set ${name} up`;
    this.echoes.forget();
    this.earlierDrops = dropped;
    const { receiver } = this.channels;
    this.channels = this.open();
    receiver.stop();
  }

  async close(): Promise<void> {
    if (this.stopped) return;
    this.stopped = true;
    this.channels.receiver.stop();
  }

  private open(): typeof this.channels {
    const advise = (text: string): unknown => (this.advice = [text]);
    const [sender, receiver] = [
      this.openChannel(this.name, 'sender', advise),
      this.openChannel(this.name, 'receiver', advise),
    ];
    receiver.setRxFilters([ANY_FRAME]);
    const drops = new DropCounter(this.name, this.clock);
    receiver.addListener('onMessage', (message) => this.receive(message, drops));
    receiver.addListener('onStopped', () => {
      if (receiver !== this.channels.receiver) return;
      if (!this.stopped) this.fail(new RigError(`The interface ${this.name} went down. Was the adapter unplugged?`));
      this.stopped = true;
    });
    receiver.start();
    return { sender, receiver, drops };
  }

  private receive(
    { id, data, rtr, ext, err, ts_sec: seconds = 0, ts_usec: microseconds = 0 }: Message,
    drops: DropCounter,
  ): void {
    if (err && isOnlyArbitration(id)) return;
    const stampMs = seconds === 0 ? this.clock.nowMs() : this.clock.fromUnixMs(1000 * seconds + microseconds / 1000);
    // The kernel stamps a socket's frames only once it has been asked, so the first gets the time of its reading.
    const timeMs = Math.max(stampMs, (this.firstStampMs ??= stampMs));
    if (!err) drops.noteFrame();
    if (++this.frameCount % AGE_LOOK.everyFrames === 0)
      this.isBehind ||= Math.abs(this.clock.nowMs() - timeMs) > AGE_LOOK.oldMs;
    const frame = { id, data: new Uint8Array(data), rtr, extended: ext, error: err, timeMs, sent: false };
    frame.sent = !err && this.echoes.take(frame);
    this.emit(frame);
    if (err && id & ErrorClass.busOff) this.fail(busOff(this.name, this.bitRate));
  }
}
