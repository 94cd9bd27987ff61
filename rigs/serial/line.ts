import type { Cancel, Clock } from '../../canopen/ports.js';
import { messageOf } from '../../files/errors.js';
import { RigError } from '../errors.js';

/** A serial port, as bytes in Latin-1 text. */
export interface Line {
  readonly name: string;
  write(text: string): void;
  listen(onText: (text: string) => void, onFault: (error: RigError) => void): void;
  close(): Promise<void>;
}

function openProblem(path: string, error: unknown): string {
  const message = messageOf(error);
  if (/no such file|not found|ENOENT/i.test(message))
    return `There is no serial port ${path}. Is the device plugged in, and is that its name?`;
  if (/permission denied/i.test(message))
    return `No permission to open ${path}. On Linux, add yourself to the dialout group.`;
  if (/cannot lock|busy|access denied|temporarily unavailable/i.test(message))
    return `${path} is in use by another program, perhaps another run. Two runs cannot share one rig.`;
  return `Cannot open the serial port ${path}: ${message}`;
}

/** Opens a port with an exclusive lock, which the system releases even if this process is killed. */
export async function openLine(path: string, baudRate: number, { xonXoff = false } = {}): Promise<Line> {
  const { SerialPort } = await import('serialport');
  const port = new SerialPort({ path, baudRate, autoOpen: false, lock: true, xon: xonXoff, xoff: xonXoff });
  await new Promise<void>((resolve, reject) =>
    port.open((error) => (error ? reject(new RigError(openProblem(path, error))) : resolve())),
  );
  let closing = false;
  let reportFault: (error: RigError) => void = () => {};
  const lost = (error?: Error | null): void => {
    if (!closing)
      reportFault(
        new RigError(`The connection to ${path} was lost${error ? ` (${error.message})` : ''}. Was it unplugged?`),
      );
  };
  port.on('error', lost).on('close', lost);
  return {
    name: path,
    write: (text) => void (port.isOpen && port.write(Buffer.from(text, 'latin1'))),
    listen: (onText, onFault) => {
      reportFault = onFault;
      port.on('data', (bytes: Buffer) => onText(bytes.toString('latin1')));
    },
    close: async () => {
      closing = true;
      if (!port.isOpen) return;
      // A port that cannot drain must not hold the program up.
      await Promise.race([
        new Promise((resolve) => port.drain(resolve)),
        new Promise((resolve) => setTimeout(resolve, 500).unref()),
      ]);
      await new Promise((resolve) => port.close(resolve));
    },
  };
}

const LONGEST_LINE = 512;

/** Cuts a stream into lines. A line that never ends is handed on when it grows too long, and is then seen as noise. */
export function splitLines(separator: RegExp, onLine: (line: string) => void): (text: string) => void {
  let rest = '';
  return (text) => {
    const lines = (rest + text).split(separator);
    rest = lines.pop()!;
    if (rest.length > LONGEST_LINE) [lines[lines.length], rest] = [rest, ''];
    for (const line of lines) onLine(line);
  };
}

export function isNoise(line: string): boolean {
  return line.length > LONGEST_LINE || /[^\x20-\x7e\t]/.test(line);
}

interface Expectation {
  offer(line: string): boolean;
  fail(error: Error): void;
}

/** Talks to an instrument in lines of text. After its first fault, everything fails with that fault. */
export class Dialog {
  /** Sees each line first, and returns true to keep it from the waiting requests. */
  intercept: (line: string) => boolean = () => false;
  /** Instruments may send rubbish while they start, so noise counts only once this is set. */
  strict = false;
  private readonly expectations = new Set<Expectation>();
  private fault: Error | undefined;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(
    readonly line: Line,
    readonly clock: Clock,
    readonly instrument: string,
  ) {
    line.listen(
      splitLines(/\r\n|\n|\r/, (text) => this.receive(text)),
      (error) => this.fail(error),
    );
  }

  error(problem: string): RigError {
    return new RigError(`${this.instrument} on ${this.line.name}: ${problem}`);
  }

  fail(error: Error): void {
    this.fault ??= error;
    this.abandon(error);
  }

  /** Fails what is waiting now, and lets later requests go on. */
  abandon(error: Error): void {
    for (const expectation of this.expectations) expectation.fail(error);
  }

  throwIfFailed(): void {
    if (this.fault) throw this.fault;
  }

  /** Waits for the first line that `parse` accepts, or gives undefined after the timeout. */
  expect<T>(parse: (line: string) => T | undefined, timeoutMs: number): Promise<T | undefined> {
    return this.clock.wait((resolve, reject) => {
      this.throwIfFailed();
      const leave = (): void => {
        cancel();
        this.expectations.delete(expectation);
      };
      const expectation: Expectation = {
        offer: (text) => {
          const value = parse(text);
          if (value === undefined) return false;
          leave();
          resolve(value);
          return true;
        },
        fail: (error) => {
          leave();
          reject(error);
        },
      };
      const cancel: Cancel = this.clock.after(timeoutMs, () => {
        leave();
        resolve(undefined);
      });
      this.expectations.add(expectation);
    });
  }

  async ask<T>(request: string, parse: (line: string) => T | undefined, timeoutMs: number): Promise<T> {
    this.throwIfFailed();
    const reply = this.expect(parse, timeoutMs);
    this.line.write(request);
    const value = await reply;
    if (value !== undefined) return value;
    throw this.error(
      `no reply to ${JSON.stringify(request.trim())} within ${Math.round(timeoutMs)} ms. Check the cable, the port, the baud rate and the power.`,
    );
  }

  /** Runs exchanges one at a time, since replies carry no mark of their request. */
  inTurn<T>(exchange: () => Promise<T>): Promise<T> {
    const result = this.turn.then(exchange);
    this.turn = result.catch(() => {});
    return result;
  }

  private receive(text: string): void {
    if (text === '') return;
    if (isNoise(text)) {
      if (this.strict)
        this.fail(
          this.error(`noise on the line: ${JSON.stringify(text.slice(0, 40))}. Check the cable and the baud rate.`),
        );
    } else if (!this.intercept(text)) {
      for (const expectation of this.expectations) if (expectation.offer(text)) return;
    }
  }
}
