import { describeFrame } from '../../canopen/describe.js';
import { CobId, type TimedFrame } from '../../canopen/frame.js';
import type { Link, Mark } from '../../canopen/link.js';
import { nmtFrame } from '../../canopen/nmt.js';
import { MOST_ASKS_IN_A_SERIES } from './frame-counters.js';

const REQUESTS_NAMED = 4;

/** A long silence of a sensor that should have answered. */
export interface Hang {
  sinceMs: number;
  /** The restart from which it did not come back, if that is how it began. */
  restart: string | undefined;
  /** The last requests that it got, up to the first that it left unanswered. */
  requests: TimedFrame[];
  /** What has shown that the bench works. */
  witness?: string;
}

/** Keeps a record of the times that one unit hung, since the restart that cures a hang would also hide it. */
export class HangLog {
  readonly all: Hang[] = [];
  private silence:
    { sinceMs: number; mark: Mark; restart?: string; hang?: Hang; lastCure?: string | undefined } | undefined;

  constructor(private readonly link: Link) {}

  noteSilence(): void {
    this.silence ??= { sinceMs: this.link.clock.nowMs(), mark: this.link.mark() };
  }

  noteRestart(how: string): void {
    if (this.silence) this.silence.lastCure = how;
    else this.silence = { sinceMs: this.link.clock.nowMs(), mark: this.link.mark() + 1, restart: how };
  }

  /** A sensor whose first sign of life is the boot-up that was asked for had its cable all the time. */
  noteSign(sign: 'boot-up' | 'reply'): void {
    const { hang, lastCure } = this.silence ?? {};
    if (hang && lastCure && sign === 'boot-up') hang.witness = `it came back only after a ${lastCure}`;
    this.silence = undefined;
  }

  noteOthersAnswer(): void {
    if (this.silence?.hang) this.silence.hang.witness = 'the others in the fixture still answer';
  }

  /** If the unit is silent, asks for longer than a bench loses frames in a row. */
  async look(nodeId: number, answers: () => Promise<boolean>): Promise<void> {
    const { link, silence } = this;
    if (!silence || silence.hang) return;
    for (let asks = 0; asks < MOST_ASKS_IN_A_SERIES; asks++) {
      await link.send(nmtFrame('enter pre-operational', nodeId));
      if ((await answers()) || this.silence !== silence) return;
    }
    const isRequest = ({ sent, id }: TimedFrame): boolean => sent === true && id !== CobId.sync;
    const [all, later] = [link.since(0, isRequest), link.since(silence.mark, isRequest)];
    const requests = all.slice(0, all.length - later.length).slice(-REQUESTS_NAMED);
    this.all.push((silence.hang = { sinceMs: silence.sinceMs, restart: silence.restart, requests }));
    silence.lastCure = undefined;
  }
}

export function describeHang({
  restart,
  requests,
  witness = 'nothing shows that its cable and supply work',
}: Hang): string {
  const what = restart
    ? `the sensor did not boot after a ${restart}`
    : `the sensor stopped answering after these requests: ${requests.map(describeFrame).join('; ')}`;
  return `${what}, and ${witness}`;
}
