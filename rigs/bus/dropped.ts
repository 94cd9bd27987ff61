// The frames that Linux has dropped. The socketcan package does not say, up to its release 4.3, so the kernel's counters are read.
import { readFileSync } from 'node:fs';
import { type Clock, sleep } from '../../canopen/ports.js';

const ADAPTER_COUNTERS = ['rx_over_errors', 'rx_fifo_errors', 'rx_missed_errors', 'rx_dropped'];
/** A frame that is missing at so many looks in a row is not merely waiting in the socket's queue. */
const LOOKS = { count: 20, gapMs: 10 };

function textOf(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

/** Gives a count of what the adapter and its driver drop from now on. One loss may show in several of their counters. */
export function interfaceDropsFromNow(name: string, read = textOf): () => number {
  const counts = (): number[] =>
    ADAPTER_COUNTERS.map((counter) => Number(read(`/sys/class/net/${name}/statistics/${counter}`)) || 0);
  const atStart = counts();
  return () => Math.max(0, ...counts().map((count, position) => count - atStart[position]!));
}

/** Sets the frames that one socket has received against those that the kernel has handed to it. */
export class DropCounter {
  private received = 0;
  /** How many were missing at the last look. It falls again where they were only held up. */
  private missing = 0;
  private socketDrops = 0;
  private readonly interfaceDrops: () => number;

  constructor(
    private readonly name: string,
    private readonly clock: Clock,
    private readonly read: (path: string) => string = textOf,
  ) {
    this.interfaceDrops = interfaceDropsFromNow(name, read);
  }

  noteFrame(): void {
    this.received++;
  }

  async count(): Promise<number> {
    let missing = this.handedOver() - this.received;
    for (let looks = 0; missing > this.missing && looks < LOOKS.count; looks++) {
      await sleep(this.clock, LOOKS.gapMs);
      const now = this.handedOver() - this.received;
      if (now < missing) [missing, looks] = [now, 0];
    }
    this.socketDrops += Math.max(0, missing - this.missing);
    this.missing = Math.max(0, missing);
    return this.socketDrops + this.interfaceDrops();
  }

  /** Each socket that hears all has a row: interface, id, mask, function, owner, frames. Older ones have more than ours, and newer ones fewer. */
  private handedOver(): number {
    const counts = this.read('/proc/net/can/rcvlist_all')
      .split('\n')
      .map((row) => row.trim().split(/\s+/))
      .flatMap((cells) => (cells[0] === this.name ? [Number(cells[5])] : []))
      .filter((count) => count >= this.received);
    return counts.length > 0 ? Math.min(...counts) : 0;
  }
}
