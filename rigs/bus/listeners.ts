import type { TimedFrame } from '../../canopen/frame.js';
import type { Cancel } from '../../canopen/ports.js';

interface Listener {
  onFrame: (frame: TimedFrame) => void;
  onFault: ((error: Error) => void) | undefined;
}

/** What every bus driver does alike: it tells its listeners of frames, and of its first fault. */
export abstract class BusListeners {
  private listeners: Listener[] = [];
  private fault: Error | undefined;

  listen(onFrame: Listener['onFrame'], onFault?: Listener['onFault']): Cancel {
    const listener = { onFrame, onFault };
    this.listeners = [...this.listeners, listener];
    if (this.fault) onFault?.(this.fault);
    return () => {
      this.listeners = this.listeners.filter((other) => other !== listener);
    };
  }

  protected emit(frame: TimedFrame): void {
    for (const { onFrame } of this.listeners) onFrame(frame);
  }

  protected fail(error: Error): void {
    if (this.fault) return;
    this.fault = error;
    for (const { onFault } of this.listeners) onFault?.(error);
  }

  protected checkSendable(data: Uint8Array): void {
    if (this.fault) throw this.fault;
    if (data.length > 8) throw new RangeError(`a CAN frame holds at most 8 bytes, not ${data.length}`);
  }
}
