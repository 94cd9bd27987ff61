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

/** What became of the frames that one unit owed. Asking again must hide nothing, so all of it is counted here. */
export class Ledger {
  readonly tallies = new Map<FrameKind, Tally>();

  /** How often a request that was not the subject of a check has had to be made again. */
  repeats = 0;

  note(kind: FrameKind, fate: keyof Tally, count = 1): void {
    let tally = this.tallies.get(kind);
    if (!tally) this.tallies.set(kind, (tally = { prompt: 0, late: 0, lost: 0 }));
    tally[fate] += count;
  }

  noteRepeats(kind: FrameKind, count: number): void {
    this.repeats += count;
    this.note(kind, 'lost', count);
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
