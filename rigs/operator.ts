import { createInterface, type Interface } from 'node:readline';
import type { Readable, Writable } from 'node:stream';
import { Interrupted, RigError } from './errors.js';
import type { Cable, Mount, Operator, Power, Turn } from './rig.js';

/** Asks at the terminal. A barcode scanner types there too. */
export class TerminalOperator implements Operator {
  private reader: Interface | undefined;
  private lines: AsyncIterator<string> | undefined;

  constructor(
    private readonly input: Readable,
    private readonly output: Writable,
    private readonly signal?: AbortSignal,
  ) {}

  async ask(question: string): Promise<string> {
    const { signal } = this;
    if (signal?.aborted) throw new Interrupted('interrupted');
    this.reader ??= createInterface({ input: this.input, terminal: false });
    this.lines ??= this.reader[Symbol.asyncIterator]();
    this.output.write(`\n> ${question} `);
    let giveUp = (): void => {};
    const interruption = new Promise<never>((_, reject) => (giveUp = () => reject(new Interrupted('interrupted'))));
    signal?.addEventListener('abort', giveUp);
    try {
      const line = await Promise.race([this.lines.next(), interruption]);
      if (line.done)
        throw new RigError('The bench needs an operator, but the input has ended. Run this in a terminal.');
      return line.value.trim();
    } finally {
      signal?.removeEventListener('abort', giveUp);
    }
  }

  close(): void {
    this.reader?.close();
  }
}

export function promptedPower(operator: Operator): Power {
  return {
    slotCount: 1,
    isManual: true,
    set: async (on) => void (await operator.ask(`Switch the sensor's supply ${on ? 'on' : 'off'}, then press Enter.`)),
    close: async () => {},
  };
}

const TURNS: Record<Turn, string> = {
  0: 'Put each sensor back in its first position',
  90: 'From its first position, turn each sensor a quarter turn on the table, so that its lateral axis points where the longitudinal one did',
  180: 'From its first position, turn each sensor half a turn on the same spot',
};

export function promptedMount(operator: Operator): Mount {
  return { turnTo: async (turn) => void (await operator.ask(`${TURNS[turn]}, then press Enter.`)) };
}

const DISTURBANCES = {
  unplug: 'Leave the sensor powered. Unplug the CAN cable at the adapter, and plug it in again after two seconds',
  short: 'Bridge CAN_H and CAN_L for two seconds, and nothing else',
};

export function promptedCable(operator: Operator): Cable {
  return { disturb: async (how) => void (await operator.ask(`${DISTURBANCES[how]}, then press Enter.`)) };
}
