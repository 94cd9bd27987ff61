import type { Tally } from '../../record/audit.js';
import { secondsOf } from './evidence.js';

const MOST_KINDS = 100;
const THE_REST = 'others';

/** Counts things of a kind. Each kind is put into words only once. */
export class Tallies {
  private readonly kinds = new Map<string | number, Tally>();

  add(key: string | number, timeMs: number, describe: () => string): void {
    const isListed = this.kinds.size < MOST_KINDS || this.kinds.has(key);
    const timeS = secondsOf(timeMs);
    let tally = this.kinds.get(isListed ? key : THE_REST);
    if (!tally) {
      tally = { what: isListed ? describe() : THE_REST, count: 0, firstS: timeS, lastS: timeS };
      this.kinds.set(isListed ? key : THE_REST, tally);
    }
    tally.count++;
    tally.lastS = timeS;
  }

  list(): Tally[] {
    return [...this.kinds.values()];
  }
}
