import type { Axis } from '../../canopen/objects.js';
import type { Clock } from '../../canopen/ports.js';
import type { Position } from '../rig.js';
import { Dialog } from '../serial/dialog.js';
import type { Line } from '../serial/line.js';
import {
  checkArrival,
  type Drive,
  type DriveOptions,
  homing,
  HOMING_MS,
  interruptibly,
  moveLimitMs,
  pollUntil,
  REPLY_MS,
  timedPosition,
} from './drive.js';

type State = 'not referenced' | 'homing' | 'moving' | 'ready' | 'disabled' | 'other';

const STATES: [first: number, last: number, state: State][] = [
  [0x0a, 0x11, 'not referenced'],
  [0x1e, 0x1f, 'homing'],
  [0x28, 0x28, 'moving'],
  [0x32, 0x38, 'ready'],
  [0x3c, 0x3f, 'disabled'],
];

const ERROR_BITS = [
  'negative end switch',
  'positive end switch',
  'peak current',
  'RMS current',
  'short circuit',
  'following error',
  'homing timed out',
  'wrong stage',
  'low voltage',
  'too much power',
];

const REFUSALS: Record<string, string> = {
  A: 'unknown command',
  C: 'parameter out of range',
  G: 'the target is beyond the limits',
  H: 'it is not referenced, as after a restart',
  J: 'it is disabled',
  M: 'it is moving',
};

/** Reads the value of a TS reply: four digits of error bits and two of state. */
export function parseSmcStatus(value: string): { errors: string[]; state: State } | undefined {
  if (!/^[0-9A-F]{6}$/i.test(value)) return undefined;
  const [bits, code] = [parseInt(value.slice(0, 4), 16), parseInt(value.slice(4), 16)];
  return {
    errors: ERROR_BITS.filter((_, bit) => bits & (1 << bit)),
    state: STATES.find(([first, last]) => code >= first && code <= last)?.[2] ?? 'other',
  };
}

export function parseSmcNumber(value: string): number | undefined {
  return /^[+-]?\d+(\.\d*)?(e[+-]?\d{1,2})?$/i.test(value) ? Number(value) : undefined;
}

const TOLERANCE_DEG = 0.005;

/** Newport's SMC100 and CONEX-CC, with one controller for each axis. */
export class Smc100Drive implements Drive {
  readonly advice: string[] = [];
  private readonly dialog: Dialog;

  private constructor(
    line: Line,
    clock: Clock,
    private readonly channels: DriveOptions['channels'],
  ) {
    this.dialog = new Dialog(line, clock, 'The Newport stage');
  }

  static async open(line: Line, clock: Clock, options: DriveOptions): Promise<Smc100Drive> {
    const drive = new Smc100Drive(line, clock, options.channels);
    await interruptibly(drive.dialog, options, async () => {
      for (const address of Object.values(options.channels)) await drive.prepare(address, options);
    });
    drive.dialog.strict = true;
    return drive;
  }

  async moveTo(axis: Axis, angleDeg: number, speedDegPerS: number): Promise<void> {
    const address = this.channels[axis]!;
    const limitMs = moveLimitMs(angleDeg - (await this.position(axis)).angleDeg, speedDegPerS);
    await this.order(address, `VA${speedDegPerS.toFixed(4)}`);
    await this.order(address, `PA${angleDeg.toFixed(5)}`);
    try {
      await this.awaitReady(address, 'moving', limitMs);
    } catch (error) {
      this.dialog.line.write('ST\r\n');
      throw error;
    }
    checkArrival(this.dialog, (await this.position(axis)).angleDeg, angleDeg, TOLERANCE_DEG);
  }

  position(axis: Axis): Promise<Position> {
    return this.dialog.inTurn(() =>
      timedPosition(this.dialog, () => this.query(this.channels[axis]!, 'TP', parseSmcNumber)),
    );
  }

  async stop(): Promise<void> {
    this.dialog.line.write('ST\r\n');
    for (const address of Object.values(this.channels)) {
      await pollUntil(this.dialog, 5000, 'braking', async () => (await this.status(address)).state !== 'moving');
      // An idle controller refuses ST, and that must not be blamed on the next command.
      await this.dialog.inTurn(() => this.query(address, 'TE', String));
    }
  }

  close(): Promise<void> {
    return this.dialog.line.close();
  }

  private async prepare(address: string, options: DriveOptions): Promise<void> {
    // Reading clears the errors of whoever used the controller before.
    await this.query(address, 'TE', String);
    const { state } = await this.status(address);
    if (state === 'disabled') await this.order(address, 'MM1');
    // It homes only when it is not referenced, so "always" can add nothing.
    const starts = state === 'not referenced' && options.home !== 'never';
    const awaitHome = async (): Promise<void> => {
      if (starts) await this.order(address, 'OR');
      await this.awaitReady(address, 'homing', HOMING_MS);
    };
    await (starts || state === 'homing' ? homing(this.dialog, options, 'ST\r\n', awaitHome) : awaitHome());
  }

  /** A following error or an end switch also ends the motion, so only READY without errors is arrival. */
  private awaitReady(address: string, passing: State, limitMs: number): Promise<void> {
    return pollUntil(this.dialog, limitMs, passing, async () => {
      const { state, errors } = await this.status(address);
      if (errors.length === 0 && (state === passing || state === 'ready')) return state === 'ready';
      throw this.dialog.error(
        `controller ${address} is ${state}${errors.length > 0 ? ` (${errors.join(', ')})` : ''}.`,
      );
    });
  }

  private status(address: string): Promise<{ errors: string[]; state: State }> {
    return this.dialog.inTurn(() => this.query(address, 'TS', parseSmcStatus));
  }

  /** Commands are not acknowledged, so each is followed by a request for the last error. */
  private order(address: string, command: string): Promise<void> {
    return this.dialog.inTurn(async () => {
      this.dialog.throwIfFailed();
      this.dialog.line.write(`${address}${command}\r\n`);
      const letter = await this.query(address, 'TE', String);
      if (letter !== '@')
        throw this.dialog.error(
          `"${address}${command}" was refused with ${letter}: ${REFUSALS[letter] ?? 'see the controller manual'}.`,
        );
    });
  }

  private query<T>(address: string, command: string, parse: (value: string) => T | undefined): Promise<T> {
    const prefix = new RegExp(`^0?${address}${command}`);
    return this.dialog.ask(
      `${address}${command}\r\n`,
      (line) => (prefix.test(line) ? parse(line.replace(prefix, '').trim()) : undefined),
      REPLY_MS,
    );
  }
}
