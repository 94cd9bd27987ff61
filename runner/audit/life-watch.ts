// One node's heartbeats and guarding replies, which share an identifier.
import { GUARD_TOGGLE } from '../../canopen/nmt.js';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import type { Evidence } from './evidence.js';
import { Rhythm, type Ticks } from './rhythm.js';

/** A later frame is taken for a heartbeat. */
export const LATEST_REPLY_MS = 100;
/** A node answers sooner. A heartbeat that happens to follow a poll seldom does. */
export const PROMPT_REPLY_MS = 10;
/** Among a setting's many later beats, chance has more room. */
const JUDGED_INTERVALS = { first: 4, later: 12 };
const LONGEST_FIRST_WAIT = { periods: 10, extraMs: 1000 };
/** CiA 301 gives none. A crystal is far better, and an RC oscillator within this. */
const PERIOD_TOLERANCE = 0.05;
const SHORTEST_JUDGED_PERIOD_MS = 10;

/** A period that the trace shows in 1017h, and the heartbeats since. */
interface Setting {
  periodMs: number;
  frame: TraceFrame;
  beats: TraceFrame[];
  hasBeaten: boolean;
  hasToggled: boolean;
  stage: keyof typeof JUDGED_INTERVALS | 'broken';
}

export class LifeWatch {
  readonly heartbeats: Rhythm;
  readonly guardReplies: Rhythm;
  pollCount = 0;
  firstPoll: TraceFrame | undefined;
  private poll: TraceFrame | undefined;
  private isOwed = false;
  private pollIntervalMs = Infinity;
  /** The last poll and its reply, or the boot-up message, while nothing has come between. */
  private last: { poll?: TraceFrame; reply: TraceFrame } | undefined;
  private setting: Setting | undefined;
  private hasSeenToggle = false;
  /** Of the replies that might be heartbeats, how many more were slow than prompt. */
  private slowSurplus = 0;

  constructor(
    private readonly evidence: Evidence,
    private readonly ticks: Ticks,
  ) {
    this.heartbeats = new Rhythm(ticks);
    this.guardReplies = new Rhythm(ticks);
  }

  /** Undefined where the trace does not show it. */
  onPeriod(periodMs: number | undefined, frame: TraceFrame): void {
    if (periodMs === undefined) this.interrupt(frame);
    // A period that is read again has not been changed unseen, so it is judged anew.
    else if (periodMs !== this.setting?.periodMs || this.setting.stage === 'broken') {
      this.setting = { periodMs, frame, beats: [], hasBeaten: false, hasToggled: false, stage: 'first' };
      this.evidence.try('heartbeat-period');
    }
  }

  /** A read that differs from the judged period shows a write that the trace lacks. */
  onPeriodRead(periodMs: number): void {
    if (this.setting?.stage === 'broken' && periodMs !== this.setting.periodMs)
      this.evidence.excuse(
        'heartbeat-period',
        'a later read of 1017h gave another value, so the trace may lack a write of 1017h',
      );
  }

  forgetPeriod(): void {
    this.setting = undefined;
  }

  /** Guarding may end because the master stops asking. */
  end(timeMs: number): void {
    this.heartbeats.end(timeMs);
    this.noteSilence(timeMs);
    if (!this.hasSeenToggle && this.slowSurplus > 0)
      this.evidence.excuse('guard-toggle', 'they came late, and may be heartbeats that happen to follow the requests');
  }

  /** The node may start anew. */
  interrupt({ timeMs }: TraceFrame): void {
    this.noteSilence(timeMs);
    if (this.poll && this.isOwed && timeMs - this.poll.timeMs > LATEST_REPLY_MS)
      this.evidence.note('guard-unanswered', [this.poll]);
    this.setting = this.last = undefined;
    this.isOwed = false;
    this.heartbeats.interrupt(timeMs);
    this.guardReplies.interrupt(timeMs);
  }

  onBootUp(frame: TraceFrame): void {
    this.interrupt(frame);
    this.poll = undefined;
    this.last = { reply: frame };
  }

  onPoll(frame: TraceFrame, isOwed: boolean): void {
    const { evidence, poll, setting } = this;
    if (poll) this.last = undefined;
    if (poll && this.isOwed) evidence.note('guard-unanswered', [poll]);
    if (setting?.periodMs) evidence.note('guarding-with-heartbeat', [setting.frame, frame]);
    [this.poll, this.isOwed] = [frame, isOwed && !setting?.periodMs];
    this.pollCount++;
    this.firstPoll ??= frame;
  }

  onReport(frame: TraceFrame): void {
    const { poll } = this;
    this.poll = undefined;
    if (this.setting && !this.setting.hasBeaten && this.setting.periodMs > 0) this.evidence.try('heartbeat-toggle');
    if (this.setting) this.setting.hasBeaten = true;
    if (poll && frame.timeMs - poll.timeMs <= LATEST_REPLY_MS + this.ticks.slackMs) this.onGuardReply(poll, frame);
    else {
      this.last = undefined;
      this.heartbeats.see(frame);
      if (poll && this.setting) this.setting.beats = [];
      else if (this.setting) this.onHeartbeat(this.setting, frame);
    }
  }

  private noteSilence(timeMs: number): void {
    if (!this.setting?.periodMs || this.setting.hasBeaten) return;
    const { periodMs, frame } = this.setting;
    const waitedMs = timeMs - frame.timeMs;
    if (waitedMs <= LONGEST_FIRST_WAIT.periods * periodMs + LONGEST_FIRST_WAIT.extraMs) return;
    const detail = `1017h is ${periodMs} ms, and no heartbeat came in ${(waitedMs / 1000).toFixed(2)} s`;
    this.evidence.note('gap', [frame], { detail });
  }

  private onGuardReply(poll: TraceFrame, reply: TraceFrame): void {
    const { evidence, last, setting } = this;
    this.guardReplies.see(reply);
    if (setting) setting.beats = [];
    // With the heartbeat on, this may be one of its frames.
    this.last = setting?.periodMs ? undefined : { poll, reply };
    if (!last || setting?.periodMs) return;
    const toggle = reply.data[0]! & GUARD_TOGGLE;
    this.hasSeenToggle ||= toggle !== 0;
    this.slowSurplus += !setting && reply.timeMs - poll.timeMs > PROMPT_REPLY_MS + this.ticks.slackMs ? 1 : -1;
    if (!last.poll) {
      evidence.try('guard-toggle-at-boot');
      if (toggle) evidence.note('guard-toggle-at-boot', [last.reply, poll, reply]);
      return;
    }
    // A pause in the polls may hide a whole round that the trace lacks.
    const intervalMs = poll.timeMs - last.poll.timeMs;
    const mayHideRound = intervalMs > 1.5 * this.pollIntervalMs + this.ticks.slackMs;
    this.pollIntervalMs = intervalMs;
    if (mayHideRound) return;
    evidence.try('guard-toggle');
    if (toggle === (last.reply.data[0]! & GUARD_TOGGLE))
      evidence.note('guard-toggle', [last.poll, last.reply, poll, reply]);
  }

  private onHeartbeat(setting: Setting, frame: TraceFrame): void {
    const { evidence } = this;
    const { periodMs, beats } = setting;
    if (periodMs > 0 && frame.data[0]! & GUARD_TOGGLE && !setting.hasToggled) {
      setting.hasToggled = true;
      evidence.note('heartbeat-toggle', [setting.frame, frame], { departure: 'heartbeat-toggle' });
    }
    if (setting.stage === 'broken' || beats.push(frame) <= JUDGED_INTERVALS[setting.stage]) return;
    [setting.stage, setting.beats] = ['later', [frame]];
    if (periodMs > 0 && periodMs < SHORTEST_JUDGED_PERIOD_MS) return;
    const intervalsMs = beats.slice(1).map(({ timeMs }, position) => timeMs - beats[position]!.timeMs);
    const toleranceMs = PERIOD_TOLERANCE * periodMs + this.ticks.slackMs;
    // A lost beat lengthens an interval, and a late one shortens the next, so all must err the same way.
    if (Math.min(...intervalsMs) > periodMs + toleranceMs || Math.max(...intervalsMs) < periodMs - toleranceMs) {
      const detail = `1017h is ${periodMs} ms, and the beats came every ${Math.round(Math.min(...intervalsMs))} ms`;
      evidence.note('heartbeat-period', [setting.frame, ...beats.slice(0, JUDGED_INTERVALS.first + 1)], { detail });
      setting.stage = 'broken';
    }
  }
}
