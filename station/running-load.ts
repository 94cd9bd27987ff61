import type { ChildProcess } from 'node:child_process';
import type { Point } from '../metrology/statistics.js';
import type { TimeLeft } from '../runner/batch/forecast.js';
import { type Ending, type FromLoad, type ToLoad } from './messages.js';
import type { StateName } from './states.js';

const nowS = (): number => performance.now() / 1000;

/** A load under test. It has a process of its own, so that no page can disturb its timing. */
export class RunningLoad {
  /** Gives what ended it early, if anything did. */
  readonly ended: Promise<Ending>;
  isStopping = false;
  question: { number: number; text: string; mayEnd: boolean; takesText: boolean } | undefined;
  readonly remarks: string[] = [];
  readonly tested: { unit: string; slot: number | undefined }[] = [];
  readonly curves = { x: new Map<string, Point[]>(), y: new Map<string, Point[]>() };
  pointCount = 0;
  private step = 'Getting ready';
  private warmAtS = 0;
  private left: (TimeLeft & { sinceS: number }) | undefined;
  private totalS = 0;
  private questionCount = 0;
  private askedAtS = 0;

  constructor(private readonly child: ChildProcess) {
    let ending: Ending = {
      error: 'The test program ended unexpectedly. The sensors may not have been restored. Call the engineer.',
      interrupted: false,
    };
    child.on('message', (message: FromLoad) => (message.type === 'ended' ? (ending = message) : this.hear(message)));
    this.ended = new Promise((resolve) => {
      child.on('close', () => resolve(ending));
      child.on(
        'error',
        (cause) =>
          child.pid === undefined &&
          resolve({ error: `The test program cannot be started: ${cause.message}`, interrupted: false }),
      );
    });
  }

  get state(): StateName {
    if (this.question) return this.question.takesText ? 'asking' : 'confirming';
    return this.isStopping ? 'stopping' : 'testing';
  }

  get activity(): string {
    return nowS() < this.warmAtS ? 'Warming up' : this.step;
  }

  /** It stands still while the operator is asked. */
  get timeLeft(): { seconds: number; doneShare: number } | undefined {
    if (!this.left) return undefined;
    const seconds = Math.max(
      this.left.afterS,
      this.left.nowS - ((this.question ? this.askedAtS : nowS()) - this.left.sinceS),
    );
    return { seconds, doneShare: 1 - seconds / Math.max(1, this.totalS) };
  }

  stop(): void {
    this.isStopping = true;
    this.send({ type: 'stop' });
    this.question = undefined;
  }

  /** A Stop after which nothing more is asked. */
  end(): void {
    this.stop();
    this.send({ type: 'end' });
  }

  answer(text: string): void {
    if (this.left) this.left.sinceS += nowS() - this.askedAtS;
    this.question = undefined;
    this.send({ type: 'answer', text });
  }

  private send(message: ToLoad): void {
    if (this.child.connected) this.child.send(message, () => {});
  }

  private hear(message: Exclude<FromLoad, { type: 'ended' }>): void {
    switch (message.type) {
      case 'say':
        return void this.remarks.push(message.text);
      case 'step':
        this.step = message.title;
        this.warmAtS = 0;
        if (message.left) this.left = { ...message.left, sinceS: nowS() };
        this.totalS = Math.max(this.totalS, message.left?.nowS ?? 0);
        return;
      case 'warm-up':
        return void (this.warmAtS = nowS() + message.durationS);
      case 'point': {
        const curves = this.curves[message.axis];
        curves.set(message.unit, [...(curves.get(message.unit) ?? []), [message.angleDeg, message.errorDeg]]);
        return void this.pointCount++;
      }
      case 'tested':
        return void this.tested.push(message);
      case 'ask':
        this.askedAtS = nowS();
        this.question = {
          number: ++this.questionCount,
          text: message.question,
          mayEnd: message.mayEnd,
          takesText: message.takesText,
        };
    }
  }
}
