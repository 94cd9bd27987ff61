import { intervalsOf } from '../../metrology/dynamics.js';
import { median } from '../../metrology/statistics.js';

/** The frames that tiltbench waits for, and so can miss. */
export type FrameKind = 'SDO reply' | 'guarding reply' | 'LSS reply' | 'requested PDO' | 'timed PDO' | 'heartbeat';

export interface Tally {
  prompt: number;
  late: number;
  lost: number;
}

/** How often a request is made before its silence counts. */
export const MOST_ASKS = 4;
/** A series of thousands of requests will meet the bench's longest burst of losses, and is too dear to take again. */
export const MOST_ASKS_IN_A_SERIES = 12;

/** What became of the frames that were expected of one unit. Asking again must hide nothing, so all of it is counted here. */
export class FrameCounters {
  readonly tallies = new Map<FrameKind, Tally>();

  /** How often a request that was not the subject of a check has had to be made again. */
  repeats = 0;
  /** How many SDO requests got no reply, also where none was due. */
  silences = 0;

  note(kind: FrameKind, fate: keyof Tally, count = 1): void {
    let tally = this.tallies.get(kind);
    if (!tally) this.tallies.set(kind, (tally = { prompt: 0, late: 0, lost: 0 }));
    tally[fate] += count;
  }

  noteRepeats(kind: FrameKind, count: number): void {
    this.repeats += count;
    this.note(kind, 'lost', count);
  }

  /**
   * For the frames of a timer. A gap of a whole number of periods is one loss, however long, since one hitch of the
   * bench could make it. Any other gap is jitter. `silenceMs` is how long it stayed away after the last frame.
   */
  noteSeries(kind: FrameKind, timesMs: readonly number[], periodMs: number, silenceMs = 0): void {
    const intervalsMs = intervalsOf(timesMs);
    // A timer that is slow has lost nothing, and a sensor may send more often than it is asked to.
    const usualMs = Math.max(periodMs, intervalsMs.length > 1 ? median(intervalsMs) : 0);
    const isGap = (periods: number): boolean => periods > 1.5 && Math.abs(periods - Math.round(periods)) < 0.1;
    this.note(kind, 'prompt', intervalsMs.length);
    this.note(kind, 'lost', intervalsMs.filter((intervalMs) => isGap(intervalMs / usualMs)).length);
    this.note(kind, 'lost', Math.max(0, Math.floor(silenceMs / usualMs) - 1));
  }

  total(fate: keyof Tally): number {
    return [...this.tallies.values()].reduce((sum, tally) => sum + tally[fate], 0);
  }

  /** Asks until there is an answer. Only an answer in the end shows that the silences before it were losses. */
  async ask<T>(kind: FrameKind, request: () => Promise<T | undefined>): Promise<T | undefined> {
    for (let silences = 0; silences < MOST_ASKS; silences++) {
      const answer = await request();
      if (answer === undefined) continue;
      this.note(kind, 'prompt');
      this.noteRepeats(kind, silences);
      return answer;
    }
    return undefined;
  }
}
