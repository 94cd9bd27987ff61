import { type Frame, wireTimeMs } from '../../canopen/frame.js';
import type { Clock } from '../../canopen/ports.js';

export type WireError = 'no acknowledgement' | 'bus error' | 'bus-off';

/** A CAN controller's connection to a wire. */
export interface Port {
  /** Undefined while it only listens, for any bit rate. */
  bitRate: number | undefined;
  /** A controller that is off the bus neither acknowledges nor disturbs a frame. */
  isOnBus: () => boolean;
  /** Whether its own terminating resistor is switched in. */
  terminates: () => boolean;
  receive: (frame: Frame, bitRate: number) => void;
  onSent: (frame: Frame) => void;
  onError: (error: WireError) => void;
  transmit(frame: Frame): void;
  /** Drops whatever waits to be sent, and clears the error counters. */
  flush(): void;
}

interface Controller extends Port {
  queue: Frame[];
  transmitErrors: number;
  receiveErrors: number;
}

const QUEUE_FRAMES = 160;
/** The thresholds and the step of ISO 11898-1. */
const [ERROR_PASSIVE, BUS_OFF, TRANSMIT_ERROR] = [128, 256, 8];
/** A real controller repeats without a pause. The pause only saves computing. */
const REPEAT_PAUSE_MS = 2;
/** In real time a timer fires late. The wire makes up for that, or a busy computer would choke it. */
const MOST_CATCH_UP_MS = 20;

const isErrorActive = ({ receiveErrors }: Controller): boolean => receiveErrors < ERROR_PASSIVE;

/**
 * A CAN wire. Frames take their time and the lowest identifier wins. A frame is repeated until it is acknowledged,
 * and one that is destroyed again and again, as at a wrong bit rate, takes its sender off the bus.
 */
export class VirtualWire {
  /** The resistors of the wiring, apart from those in the nodes. A short wire works with one. */
  terminators = 2;
  private controllers: Controller[] = [];
  private readonly contenders = new Set<Controller>();
  private busy = false;

  constructor(readonly clock: Clock) {}

  connect(bitRate: number | undefined): Port {
    const controller: Controller = {
      bitRate,
      queue: [],
      transmitErrors: 0,
      receiveErrors: 0,
      isOnBus: () => true,
      terminates: () => false,
      receive: () => {},
      onSent: () => {},
      onError: () => {},
      transmit: (frame) => {
        if (controller.queue.length >= QUEUE_FRAMES) return;
        controller.queue.push(frame);
        this.contenders.add(controller);
        this.contend();
      },
      flush: () => {
        Object.assign(controller, { queue: [], transmitErrors: 0, receiveErrors: 0 });
        this.contenders.delete(controller);
      },
    };
    this.controllers = [...this.controllers, controller];
    return controller;
  }

  disconnect(port: Port): void {
    port.flush();
    port.transmit = () => {};
    this.controllers = this.controllers.filter((controller) => controller !== port);
  }

  /** A sound wire in its place, with only these on it. */
  renew(kept: readonly Port[]): void {
    const { isDisturbed, joins } = VirtualWire.prototype;
    Object.assign(this, { isDisturbed, joins, terminators: 2 });
    for (const controller of this.controllers) if (!kept.includes(controller)) this.disconnect(controller);
  }

  /** Whether the wire itself destroys the frame that is on it. */
  isDisturbed(): boolean {
    return this.terminators === 0 && !this.controllers.some((controller) => controller.terminates());
  }

  /** Whether the wire joins two controllers at all. */
  joins(_one: Port, _other: Port): boolean {
    return true;
  }

  /** Arbitration waits for the end of the instant, so that all frames queued in it take part. */
  private contend(): void {
    if (this.busy) return;
    this.busy = true;
    this.clock.after(0, () => this.arbitrate());
  }

  /** A sender that repeats an unacknowledged frame must not hold up those from which it is cut off. */
  private arbitrate(repeater?: Controller, behindMs = 0): void {
    let winner: Controller | undefined;
    for (const controller of this.contenders) {
      if (repeater && controller !== repeater && !this.joins(repeater, controller)) {
        winner = controller;
        break;
      }
      if (!winner || controller.queue[0]!.id < winner.queue[0]!.id) winner = controller;
    }
    this.busy = winner !== undefined;
    if (!winner) return;
    const sender = winner;
    const { queue, bitRate = Infinity } = sender;
    const leftMs = wireTimeMs(queue[0]!, bitRate) - behindMs;
    const end = (lateMs: number): void => {
      if (sender.queue !== queue || this.conclude(sender, bitRate)) this.arbitrate(undefined, lateMs);
      else this.clock.after(REPEAT_PAUSE_MS, () => this.arbitrate(sender));
    };
    if (leftMs < 0) return end(-leftMs);
    const dueMs = this.clock.nowMs() + leftMs;
    this.clock.after(leftMs, () => end(Math.min(MOST_CATCH_UP_MS, Math.max(0, this.clock.nowMs() - dueMs))));
  }

  /** The end of one try. Gives false where an error-passive sender is left unacknowledged. */
  private conclude(sender: Controller, bitRate: number): boolean {
    const hearers: Controller[] = [];
    const strangers: Controller[] = [];
    let isAcknowledged = false;
    for (const other of this.controllers) {
      if (other === sender || !this.joins(sender, other) || !other.isOnBus()) continue;
      ((other.bitRate ?? bitRate) === bitRate ? hearers : strangers).push(other);
      isAcknowledged ||= other.bitRate === bitRate;
    }
    if (this.isDisturbed() || strangers.some(isErrorActive)) {
      for (const stranger of strangers) stranger.receiveErrors++;
      this.countError(sender, 'bus error');
      return true;
    }
    const frame = sender.queue[0]!;
    if (!isAcknowledged && sender.transmitErrors < ERROR_PASSIVE) {
      this.countError(sender, 'no acknowledgement');
      return true;
    }
    if (isAcknowledged) {
      sender.queue.shift();
      if (sender.queue.length === 0) this.contenders.delete(sender);
      sender.transmitErrors = Math.max(0, sender.transmitErrors - 1);
      sender.onSent(frame);
    }
    // A passive error flag leaves the frame whole, so a controller that only listens gets it.
    for (const hearer of hearers) {
      hearer.receiveErrors = 0;
      hearer.receive(frame, bitRate);
    }
    return isAcknowledged;
  }

  private countError(sender: Controller, error: WireError): void {
    sender.transmitErrors += TRANSMIT_ERROR;
    const isOff = sender.transmitErrors >= BUS_OFF;
    if (isOff) sender.flush();
    sender.onError(isOff ? 'bus-off' : error);
  }
}
