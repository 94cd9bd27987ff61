import type { Cancel, Clock } from '../../canopen/ports.js';
import { NoReply, RigError } from '../errors.js';
import { type Line, LONGEST_LINE, splitLines } from './line.js';
import { isTcp } from './tcp.js';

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
  /** Any other byte then counts as noise. */
  isAsciiOnly = true;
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
    throw this.silence(`no reply to ${JSON.stringify(request.trim())} within ${Math.round(timeoutMs)} ms`);
  }

  silence(what: string): NoReply {
    const link = isTcp(this.line.name) ? 'the address' : 'the port, the baud rate';
    return new NoReply(this.error(`${what}. Check the cable, ${link} and the power.`).message);
  }

  /** Runs exchanges one at a time, since replies carry no mark of their request. */
  inTurn<T>(exchange: () => Promise<T>): Promise<T> {
    const result = this.turn.then(exchange);
    this.turn = result.catch(() => {});
    return result;
  }

  private receive(text: string): void {
    if (text === '') return;
    if (text.length > LONGEST_LINE || (this.isAsciiOnly && /[^\x20-\x7e\t]/.test(text))) {
      if (this.strict)
        this.fail(
          this.error(`noise on the line: ${JSON.stringify(text.slice(0, 40))}. Check the cable and the baud rate.`),
        );
    } else if (!this.intercept(text)) {
      for (const expectation of this.expectations) if (expectation.offer(text)) return;
    }
  }
}
