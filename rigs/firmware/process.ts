import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import type { Frame } from '../../canopen/frame.js';
import { fileProblem, InputError } from '../../files/errors.js';
import type { Children } from './children.js';
import { type FirmwareCommand, splitWords } from './command.js';
import { lineSplitter, parseLine } from './lines.js';

const WATCH_PERIOD_MS = 100;
/** Enough for the summary of a sanitizer, which is followed by a long legend. */
const STDERR_KEPT = 4000;
const MOST_FRAMES_AT_ONCE = 10_000;
const MOST_ANSWERS_AT_ONE_TIME = 10_000;
/** After an exit, a child of the firmware may still hold its pipes open. */
const LAST_OUTPUT_MS = 500;

/** How far it has run and what it sends there, or how it has ended. */
export type Answer = { frames: Frame[] } | { ending: string };

/** One life of the firmware, from power-on to power-off or a crash. It only ever runs while `run` is waited for. */
export class FirmwareProcess {
  reachedUs = 0;
  hasAnswered = false;
  stderrEnd = '';
  private readonly child: ChildProcessWithoutNullStreams;
  private readonly watchdog: NodeJS.Timeout;
  private outbox = '';
  private frames: Frame[] = [];
  private lineCount = 0;
  private answersAtOneTime = 0;
  private outcome: { ending: string } | InputError | undefined;
  private pending:
    { untilUs: number; ticks: number; resolve(answer: Answer): void; reject(error: Error): void } | undefined;

  constructor(
    private readonly command: FirmwareCommand,
    env: NodeJS.ProcessEnv,
    private readonly children: Children,
    private readonly onOutput: (stream: 'stdout' | 'stderr', line: string) => void,
  ) {
    const child = (this.child = children.start(splitWords(command.text), command.folder, env));
    const [takeStdout, takeStderr] = [
      lineSplitter((line) => this.takeLine(line)),
      lineSplitter((line) => onOutput('stderr', line)),
    ];
    child.on('error', (error) =>
      this.end(new InputError(`The firmware "${command.text}" cannot be started: ${fileProblem(error)}.`)),
    );
    // Its exit says more than the broken pipe.
    child.stdin.on('error', () => {});
    child.stdout.setEncoding('utf8').on('data', takeStdout);
    child.stderr.setEncoding('utf8').on('data', (text: string) => {
      this.stderrEnd = (this.stderrEnd + text).slice(-STDERR_KEPT);
      takeStderr(text);
    });
    child.stderr.on('end', () => this.stderrEnd === '' || this.stderrEnd.endsWith('\n') || takeStderr('\n'));
    child.once('exit', (code, signal) => {
      clearInterval(this.watchdog);
      const end = (): void => this.end({ ending: signal ? `crashed with ${signal}` : `exited with code ${code}` });
      child.once('close', end);
      setTimeout(end, LAST_OUTPUT_MS).unref();
    });
    // Ticks are counted, so that a time for which tiltbench itself was stopped is not held against the firmware.
    this.watchdog = setInterval(() => {
      const { hangLimitS } = command;
      if (this.pending && hangLimitS > 0 && ++this.pending.ticks * WATCH_PERIOD_MS > 1000 * hangLimitS)
        this.end({ ending: `hung, with no answer to "run" for ${hangLimitS} s` });
    }, WATCH_PERIOD_MS);
  }

  /** It is written with the next `run`. */
  tell(line: string): void {
    this.outbox += `${line}\n`;
  }

  /** Rejects with an InputError if the firmware breaks the protocol. */
  run(untilUs: number): Promise<Answer> {
    return new Promise((resolve, reject) => {
      this.pending = { untilUs, ticks: 0, resolve, reject };
      if (this.outcome) return this.end(this.outcome);
      this.child.stdin.write(`${this.outbox}run ${untilUs}\n`);
      this.outbox = '';
    });
  }

  powerOff(): void {
    this.end({ ending: 'was switched off' });
  }

  private takeLine(line: string): void {
    this.lineCount++;
    if (this.outcome || line === '') return;
    const parsed = parseLine(line);
    if (parsed.kind === 'other') return this.onOutput('stdout', line);
    if (parsed.kind === 'malformed') return this.refuse(line, `it must give ${parsed.wanted}`);
    if (parsed.kind === 'at') return this.takeTime(line, parsed.timeUs);
    if (this.frames.push(parsed.frame) > MOST_FRAMES_AT_ONCE)
      this.end({ ending: `hung, sending more than ${MOST_FRAMES_AT_ONCE} frames without an "at"` });
  }

  private takeTime(line: string, timeUs: number): void {
    const { pending, frames, reachedUs } = this;
    if (!pending) return this.refuse(line, 'each "run" has one answer, and this is a second one');
    if (timeUs < reachedUs) return this.refuse(line, `its time runs backwards, from ${reachedUs}`);
    if (timeUs > pending.untilUs) return this.refuse(line, `it has run past "run ${pending.untilUs}"`);
    this.answersAtOneTime = timeUs > reachedUs ? 0 : this.answersAtOneTime + 1;
    if (this.answersAtOneTime > MOST_ANSWERS_AT_ONE_TIME)
      return this.end({ ending: `hung, with its time standing at ${timeUs} µs` });
    [this.reachedUs, this.hasAnswered, this.frames, this.pending] = [timeUs, true, [], undefined];
    pending.resolve({ frames });
  }

  private refuse(line: string, cause: string): void {
    const place = `Line ${this.lineCount} from the firmware "${this.command.text}"`;
    this.end(new InputError(`${place} is "${line.slice(0, 80)}", but ${cause}. docs/firmware.md has the protocol.`));
  }

  private end(outcome: { ending: string } | InputError): void {
    const { pending } = this;
    this.outcome ??= outcome;
    this.pending = undefined;
    clearInterval(this.watchdog);
    this.children.kill(this.child);
    if (this.outcome instanceof InputError) pending?.reject(this.outcome);
    else pending?.resolve(this.outcome);
  }
}
