import { type Frame, wireTimeMs } from '../../canopen/frame.js';
import type { Bus, Clock } from '../../canopen/ports.js';
import { BusListeners } from './listeners.js';

/** A CAN controller's connection to a wire. */
export interface Port {
  /** Undefined while it listens for any bit rate. */
  bitRate: number | undefined;
  receive: (frame: Frame, bitRate: number) => void;
  transmit(frame: Frame): void;
  /** Drops whatever waits to be sent. */
  flush(): void;
}

interface Transceiver extends Port {
  queue: Frame[];
  onSent: ((frame: Frame) => void) | undefined;
}

const NODE_QUEUE_FRAMES = 160;

/** A CAN wire: frames take their time, the lowest identifier wins, and a port at another bit rate hears nothing. */
export class VirtualWire {
  private transceivers: Transceiver[] = [];
  private readonly contenders = new Set<Transceiver>();
  private busy = false;

  constructor(readonly clock: Clock) {}

  connect(
    bitRate: number | undefined,
    { queueFrames = NODE_QUEUE_FRAMES, onSent }: { queueFrames?: number; onSent?: (frame: Frame) => void } = {},
  ): Port {
    const transceiver: Transceiver = {
      bitRate,
      queue: [],
      onSent,
      receive: () => {},
      transmit: (frame) => {
        if (transceiver.queue.length >= queueFrames) return;
        transceiver.queue.push(frame);
        this.contenders.add(transceiver);
        this.contend();
      },
      flush: () => {
        transceiver.queue = [];
        this.contenders.delete(transceiver);
      },
    };
    this.transceivers = [...this.transceivers, transceiver];
    return transceiver;
  }

  disconnect(port: Port): void {
    port.flush();
    this.transceivers = this.transceivers.filter((transceiver) => transceiver !== port);
  }

  /** Arbitration waits for the end of the instant, so that all frames queued in it take part. */
  private contend(): void {
    if (this.busy) return;
    this.busy = true;
    this.clock.after(0, () => this.arbitrate());
  }

  private arbitrate(): void {
    let winner: Transceiver | undefined;
    for (const transceiver of this.contenders)
      if (!winner || transceiver.queue[0]!.id < winner.queue[0]!.id) winner = transceiver;
    this.busy = winner !== undefined;
    if (!winner) return;
    const sender = winner;
    const frame = sender.queue.shift()!;
    const bitRate = sender.bitRate ?? Infinity;
    if (sender.queue.length === 0) this.contenders.delete(sender);
    this.clock.after(wireTimeMs(frame, bitRate), () => {
      sender.onSent?.(frame);
      for (const transceiver of this.transceivers)
        if (transceiver !== sender && (transceiver.bitRate ?? bitRate) === bitRate) transceiver.receive(frame, bitRate);
      this.arbitrate();
    });
  }
}

/** The harness's adapter on a virtual wire. A timestamp step makes it as coarse as a USB adapter. */
export class VirtualBus extends BusListeners implements Bus {
  readonly timestampResolutionMs: number;
  private readonly port: Port;

  constructor(
    private readonly wire: VirtualWire,
    bitRate: number,
    timestampStepMs = 0,
  ) {
    super();
    this.timestampResolutionMs = timestampStepMs || 0.001;
    const report = (frame: Frame, sent: boolean): void => {
      const exactMs = wire.clock.nowMs();
      const timeMs = timestampStepMs ? Math.ceil(exactMs / timestampStepMs) * timestampStepMs : exactMs;
      this.emit({ id: frame.id, data: frame.data, rtr: frame.rtr, extended: frame.extended, timeMs, sent });
    };
    this.port = wire.connect(bitRate, { queueFrames: Infinity, onSent: (frame) => report(frame, true) });
    this.port.receive = (frame) => report(frame, false);
  }

  get bitRate(): number {
    return this.port.bitRate!;
  }

  async send(frame: Frame): Promise<void> {
    this.checkSendable(frame.data);
    this.port.transmit(frame);
  }

  async setBitRate(bitRate: number): Promise<void> {
    this.port.flush();
    this.port.bitRate = bitRate;
  }

  async close(): Promise<void> {
    this.wire.disconnect(this.port);
  }
}
