import { type Clock, sleep } from '../../canopen/ports.js';
import { RigError } from '../errors.js';
import type { Power } from '../rig.js';
import { type Line, splitLines } from '../serial/line.js';

/** The boards miss a command that follows another too closely. */
const COMMAND_GAP_MS = 50;

/** An LCUS relay board, with one relay for each fixture slot. It acknowledges nothing. */
export class LcusRelays implements Power {
  readonly slotCount: number;
  private fault: Error | undefined;

  /** `normallyClosed` is for sensors wired to the contact that opens when the relay pulls in. */
  constructor(
    private readonly line: Line,
    private readonly clock: Clock,
    private readonly channels: number[],
    private readonly normallyClosed = false,
  ) {
    this.slotCount = channels.length;
    line.listen(
      // A board may echo or report its state, but it never greets.
      splitLines(/[\r\n]/, (text) => {
        if (/^Grbl/.test(text))
          this.fault ??= new RigError(`A GRBL answers on ${line.name}. Are table.path and power.path swapped?`);
      }),
      (error) => (this.fault = error),
    );
  }

  async set(on: boolean, slot?: number): Promise<void> {
    const state = Number(on !== this.normallyClosed);
    for (const channel of slot === undefined ? this.channels : this.channels.slice(slot - 1, slot)) {
      // A0h | channel | state | sum of the three
      this.line.write(String.fromCharCode(0xa0, channel, state, (0xa0 + channel + state) & 0xff));
      await sleep(this.clock, COMMAND_GAP_MS);
      if (this.fault) throw this.fault;
    }
  }

  close(): Promise<void> {
    return this.line.close();
  }
}
