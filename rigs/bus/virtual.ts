import { ErrorClass, type Frame } from '../../canopen/frame.js';
import type { Bus } from '../../canopen/ports.js';
import { BusListeners } from './listeners.js';
import type { Port, VirtualWire, WireError } from './wire.js';

const ERROR_CLASSES: Record<WireError, number> = {
  'no acknowledgement': ErrorClass.noAcknowledgement,
  'bus error': ErrorClass.busError,
  'bus-off': ErrorClass.busOff,
};

/** The harness's adapter on a virtual wire. It restarts by itself after bus-off. A timestamp step makes it as coarse as a USB adapter. */
export class VirtualBus extends BusListeners implements Bus {
  readonly timestampResolutionMs: number;
  readonly port: Port;
  private lastError: WireError | undefined;

  constructor(
    private readonly wire: VirtualWire,
    bitRate: number,
    private readonly timestampStepMs = 0,
  ) {
    super();
    this.timestampResolutionMs = timestampStepMs || 0.001;
    this.port = wire.connect(bitRate);
    this.port.onSent = (frame) => {
      this.lastError = undefined;
      this.deliver(frame, true);
    };
    this.port.receive = (frame) => this.deliver(frame, false);
    this.port.onError = (error) => {
      // An adapter tells of a change, and not of every repeat.
      if (error !== this.lastError)
        this.deliver({ id: ERROR_CLASSES[error], data: new Uint8Array(8), error: true }, false);
      this.lastError = error;
    };
  }

  get bitRate(): number {
    return this.port.bitRate!;
  }

  stampMs(): number {
    const [exactMs, stepMs] = [this.wire.clock.nowMs(), this.timestampStepMs];
    return stepMs ? Math.ceil(exactMs / stepMs) * stepMs : exactMs;
  }

  /** Hands a frame to the computer. */
  deliver({ id, data, rtr, extended, error }: Frame, sent: boolean): void {
    this.emit({ id, data, rtr, extended, error, timeMs: this.stampMs(), sent });
  }

  /** As when the adapter is pulled out. */
  breakDown(error: Error): void {
    this.fail(error);
  }

  async send(frame: Frame): Promise<void> {
    this.checkSendable(frame.data);
    this.port.transmit(frame);
  }

  async setBitRate(bitRate: number): Promise<void> {
    this.port.flush();
    this.port.bitRate = bitRate;
  }

  async dropQueued(): Promise<void> {
    this.port.flush();
  }

  async close(): Promise<void> {
    this.wire.disconnect(this.port);
  }
}
