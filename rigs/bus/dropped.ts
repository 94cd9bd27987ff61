// The frames that Linux has dropped. The socketcan package does not say, up to its release 4.3, so the kernel's counters are read.
import { readFileSync } from 'node:fs';
import { type Clock, sleep } from '../../canopen/ports.js';

const ADAPTER_COUNTERS = ['rx_over_errors', 'rx_fifo_errors', 'rx_missed_errors', 'rx_dropped'];
/** Once nothing has come for so long, the socket's queue is empty. */
const DRAINED_MS = 50;

function textOf(path: string): string {
  try {
    return readFileSync(path, 'latin1');
  } catch {
    return '';
  }
}

/** Sets the frames that one socket has received against those that the kernel has handed to it. */
export class DropCounter {
  private received = 0;
  private socketDrops = 0;
  private readonly adapterDropsAtStart: number;
  /** While the queue is drained: the frames that had arrived when the kernel's count was read. */
  private tally: { untilMs: number; count: number; isPast: boolean } | undefined;

  constructor(
    private readonly name: string,
    private readonly clock: Clock,
    private readonly read: (path: string) => string = textOf,
  ) {
    this.adapterDropsAtStart = this.adapterDrops();
  }

  noteFrame(timeMs: number): void {
    const { tally } = this;
    this.received++;
    if (tally && timeMs <= tally.untilMs) tally.count++;
    else if (tally) tally.isPast = true;
  }

  async count(): Promise<number> {
    const handed = this.handedOver();
    if (handed > this.received + this.socketDrops && !this.tally) {
      // A frame that came just after the reading may count as one before it, which can hide a loss until the next count but never make one up.
      const tally = (this.tally = { untilMs: this.clock.nowMs() + 1, count: this.received, isPast: false });
      for (
        let [before, startMs] = [-1, 0];
        !tally.isPast && (tally.count > before || this.clock.latenessMs(startMs) > DRAINED_MS / 2);
      ) {
        [before, startMs] = [tally.count, this.clock.nowMs()];
        if (tally.count + this.socketDrops >= handed) break;
        await sleep(this.clock, DRAINED_MS);
      }
      this.tally = undefined;
      this.socketDrops = Math.max(this.socketDrops, handed - tally.count);
    }
    return this.socketDrops + Math.max(0, this.adapterDrops() - this.adapterDropsAtStart);
  }

  /** Each socket that hears all has a row: interface, id, mask, function, owner, frames. Older ones have more than ours, and newer ones fewer. */
  private handedOver(): number {
    const counts = this.read('/proc/net/can/rcvlist_all')
      .split('\n')
      .map((row) => row.trim().split(/\s+/))
      .flatMap((cells) => (cells[0] === this.name ? [Number(cells[5])] : []))
      .filter((count) => count >= this.received + this.socketDrops);
    return counts.length > 0 ? Math.min(...counts) : 0;
  }

  private adapterDrops(): number {
    return Math.max(
      ...ADAPTER_COUNTERS.map((counter) => Number(this.read(`/sys/class/net/${this.name}/statistics/${counter}`)) || 0),
    );
  }
}
