// One node's heartbeats and guarding replies, which share an identifier.
import { GUARD_TOGGLE } from '../../canopen/nmt.js';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import type { Evidence } from './evidence.js';
import { Rhythm, type Ticks } from './rhythm.js';

/** A later frame is taken for a heartbeat. */
const LATEST_REPLY_MS = 100;
const JUDGED_INTERVALS = 4;
/** CiA 301 gives none. A crystal is far better, and an RC oscillator within this. */
const PERIOD_TOLERANCE = 0.05;
const SHORTEST_JUDGED_PERIOD_MS = 10;

/** A period that the trace shows in 1017h, and the heartbeats since. */
interface Setting {
  periodMs: number;
  frame: TraceFrame;
  beats: TraceFrame[];
  hasToggled: boolean;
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
    else if (periodMs !== this.setting?.periodMs) {
      this.setting = { periodMs, frame, beats: [], hasToggled: false };
      this.evidence.try('heartbeat-period');
    }
  }

  /** The node may start anew. */
  interrupt({ timeMs }: TraceFrame): void {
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
    if (poll && frame.timeMs - poll.timeMs <= LATEST_REPLY_MS + this.ticks.slackMs) this.onGuardReply(poll, frame);
    else {
      this.last = undefined;
      this.heartbeats.see(frame);
      if (poll && this.setting) this.setting.beats = [];
      else if (this.setting) this.onHeartbeat(this.setting, frame);
    }
  }

  private onGuardReply(poll: TraceFrame, reply: TraceFrame): void {
    const { evidence, last, setting } = this;
    this.guardReplies.see(reply);
    if (setting) setting.beats = [];
    // With the heartbeat on, this may be one of its frames.
    this.last = setting?.periodMs ? undefined : { poll, reply };
    if (!last || setting?.periodMs) return;
    const toggle = reply.data[0]! & GUARD_TOGGLE;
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
    if (beats.length === 0 && periodMs > 0) evidence.try('heartbeat-toggle');
    if (periodMs > 0 && frame.data[0]! & GUARD_TOGGLE && !setting.hasToggled) {
      setting.hasToggled = true;
      evidence.note('heartbeat-toggle', [setting.frame, frame]);
    }
    if (beats.length > JUDGED_INTERVALS || beats.push(frame) <= JUDGED_INTERVALS) return;
    if (periodMs > 0 && periodMs < SHORTEST_JUDGED_PERIOD_MS) return;
    const intervalsMs = beats.slice(1).map(({ timeMs }, position) => timeMs - beats[position]!.timeMs);
    const toleranceMs = PERIOD_TOLERANCE * periodMs + this.ticks.slackMs;
    // A lost beat lengthens an interval, and a late one shortens the next, so all must err the same way.
    if (Math.min(...intervalsMs) > periodMs + toleranceMs || Math.max(...intervalsMs) < periodMs - toleranceMs) {
      const detail = `1017h is ${periodMs} ms, and the beats came every ${Math.round(Math.min(...intervalsMs))} ms`;
      evidence.note('heartbeat-period', [setting.frame, ...beats], { detail });
    }
  }
}
