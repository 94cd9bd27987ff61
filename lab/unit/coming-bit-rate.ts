import type { Restart } from './node-control.js';

/** The bit rate at which a unit should come back from a restart. A sensor that boots at another than the adapter's goes bus-off. */
export class ComingBitRate {
  private configured: { bitRate: number; needsStore: boolean } | undefined;
  stored: number | undefined;

  configure(bitRate: number, needsStore: boolean): void {
    this.configured = { bitRate, needsStore };
  }

  get onceStored(): number | undefined {
    return this.configured?.bitRate ?? this.stored;
  }

  store(): void {
    this.stored = this.onceStored;
  }

  /** Undefined where the restart changes nothing. */
  after(how: Restart, homeBitRate: number): number | undefined {
    const { configured, stored } = this;
    if (how === 'power cycle') this.configured = undefined;
    if (!configured && stored === undefined) return undefined;
    return how !== 'power cycle' && configured?.needsStore === false ? configured.bitRate : (stored ?? homeBitRate);
  }

  clear(): void {
    this.configured = this.stored = undefined;
  }
}
