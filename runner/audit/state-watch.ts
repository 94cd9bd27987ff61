// One node's states, against the NMT commands that it gets.
import { type NmtCommandName, type NmtStateName, STATE_AFTER_COMMAND } from '../../canopen/nmt.js';
import { NEAR_MS } from '../../canopen/sdo-tracker/listener.js';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import type { AuditedNode } from '../../record/audit.js';
import { type Evidence, secondsOf } from './evidence.js';
import { isRepeat, type Ticks } from './rhythm.js';

/** CiA 301 sets no time for following a command. A slow main loop needs about half of this. */
export const GRACE_MS = 100;
/** A node may go on for a while before it resets, and a master may ask it meanwhile. */
const LONGEST_RESET_MS = 5000;
const REPEATED_BOOT_UP_MS = 1000;
const MOST_STATES = 50;
/** In a trace without times, in place of the grace. */
const REPORTS_OF_GRACE = 2;
const REPLY_WHILE_STOPPED = 'SDO replies while stopped';

export type Activity = 'PDOs' | 'SDO replies' | 'EMCY';

interface Order {
  frame: TraceFrame;
  name: NmtCommandName;
  /** Undefined for a reset. */
  state: NmtStateName | undefined;
  /** The node is known to be one that takes commands, and to have been there. */
  binds: boolean;
  /** Each command is judged once for each thing. */
  judged: Set<Activity | 'report'>;
  /** How often the node has reported since. */
  reports: number;
  /** After a reset: a frame that shows the node to be running. */
  heard?: TraceFrame;
}

const FORBIDDEN: Record<NmtStateName, Activity[]> = {
  operational: [],
  'pre-operational': ['PDOs'],
  stopped: ['PDOs', 'SDO replies', 'EMCY'],
};

export class StateWatch {
  bootUps = 0;
  hasFollowedReset = false;
  private changeCount = 0;
  private readonly states: AuditedNode['states'] = [];
  private reported: string | undefined;
  private order: Order | undefined;
  private reset: Order | undefined;
  private lastHeard: TraceFrame | undefined;
  /** The last boot-up, if a reset had asked for it. */
  private askedBootUp: TraceFrame | undefined;
  private mayRestart = false;
  /** Of resets that came before an earlier one had shown. A node may carry out each. */
  private spareBootUps = 0;
  /** The first reset since which it has not been heard. */
  private silencingReset: TraceFrame | undefined;
  /** It is stopped by its own reports, and by no command that the trace holds. */
  private stoppedReport: { report: TraceFrame; reply?: TraceFrame } | undefined;

  constructor(
    private readonly evidence: Evidence,
    private readonly ticks: Ticks,
  ) {}

  get isStopped(): boolean {
    return (this.order?.state ?? this.reported) === 'stopped';
  }

  get stopCommand(): TraceFrame | undefined {
    return this.order?.state === 'stopped' ? this.order.frame : undefined;
  }

  isHeardSince({ place }: TraceFrame): boolean {
    return (this.lastHeard?.place ?? 0) > place;
  }

  isBooting({ timeMs }: TraceFrame): boolean {
    return this.reset !== undefined && timeMs - this.reset.frame.timeMs <= LONGEST_RESET_MS;
  }

  /** Whether a command has just asked for this report. */
  isExpected(state: NmtStateName | undefined, frame: TraceFrame): boolean {
    if (!state) return this.isBooting(frame);
    return state === this.order?.state && this.reported !== undefined && state !== this.reported;
  }

  onBreak(): void {
    this.reset = this.stoppedReport = undefined;
  }

  end(timeMs: number): void {
    const reset = this.silencingReset;
    if (reset && timeMs - reset.timeMs > LONGEST_RESET_MS)
      this.evidence.note('never-back', [reset], {
        detail: `the trace goes on for ${Math.round((timeMs - reset.timeMs) / 1000)} s`,
      });
  }

  /** For a cause that is no NMT command, such as LSS. */
  allowRestart(): void {
    this.mayRestart = true;
    this.order = this.askedBootUp = this.silencingReset = undefined;
  }

  /** A master does not follow its own broadcasts, so `isSlave` says whether this one is known to bind. */
  onCommand(name: NmtCommandName, frame: TraceFrame, isSlave: boolean): void {
    const state = STATE_AFTER_COMMAND.get(name);
    const isPresent = frame.timeMs - (this.lastHeard?.timeMs ?? -Infinity) <= LONGEST_RESET_MS;
    this.stoppedReport = undefined;
    if (!state) {
      this.spareBootUps = this.isBooting(frame) ? this.spareBootUps + 1 : 0;
      if (isPresent) this.silencingReset ??= frame;
      this.closeReset();
    }
    const order: Order = {
      frame,
      name,
      state,
      binds: isSlave && isPresent && !this.isBooting(frame),
      judged: new Set(),
      reports: 0,
    };
    this.order = state && order;
    if (!state) [this.reset, this.askedBootUp] = [order, undefined];
    else if (order.binds)
      for (const activity of FORBIDDEN[state]) this.evidence.try('sent-after-command', `${activity} while ${state}`);
  }

  onBootUp(frame: TraceFrame): void {
    const { evidence, reset, askedBootUp, lastHeard } = this;
    this.bootUps++;
    const isSoon = !reset && askedBootUp && frame.timeMs - askedBootUp.timeMs <= REPEATED_BOOT_UP_MS;
    const isSpare = isSoon && this.spareBootUps-- > 0;
    this.askedBootUp = reset || isSpare ? frame : undefined;
    if (reset) {
      this.hasFollowedReset ||= this.isBooting(frame);
      evidence.try('boot-up-missing', reset.name);
      evidence.try('boot-up-repeated');
      evidence.try('boot-up-doubled');
    }
    if (isSoon && !isSpare && (!this.ticks.isUntimed || lastHeard === askedBootUp))
      evidence.note(isRepeat(frame, askedBootUp) ? 'boot-up-doubled' : 'boot-up-repeated', [askedBootUp, frame]);
    else if (lastHeard && !isSpare && !this.mayRestart && !this.isBooting(frame))
      evidence.note('restart', [lastHeard, frame], {
        detail: reset && `the last reset came ${Math.round((frame.timeMs - reset.frame.timeMs) / 1000)} s before`,
      });
    this.order = this.reset = this.silencingReset = this.stoppedReport = undefined;
    [this.lastHeard, this.mayRestart] = [frame, false];
    this.record('boot-up', frame);
  }

  onReport(state: NmtStateName, frame: TraceFrame): void {
    const { order, stoppedReport } = this;
    if (order) order.reports++;
    this.hear(frame);
    if (state !== this.reported) this.record(state, frame);
    this.stoppedReport = state === 'stopped' && !order?.binds ? { report: frame } : undefined;
    if (stoppedReport && this.stoppedReport) {
      const { report, reply } = stoppedReport;
      this.evidence.try('wrong-state', REPLY_WHILE_STOPPED);
      if (reply)
        this.evidence.note('wrong-state', [report, reply], {
          variety: REPLY_WHILE_STOPPED,
          departure: 'sdo-in-stopped',
        });
    }
    if (!order || (state !== order.state && !this.isPastGrace(order, frame))) return;
    if (order.binds && !order.judged.has('report') && frame.timeMs - order.frame.timeMs <= LONGEST_RESET_MS) {
      order.judged.add('report');
      this.evidence.try('nmt-ignored', order.name);
      if (state !== order.state) this.evidence.note('nmt-ignored', [order.frame, frame], { variety: order.name });
    }
    if (state !== order.state) this.order = undefined;
  }

  onActivity(activity: Activity, frame: TraceFrame): void {
    const { order } = this;
    this.hear(frame);
    if (activity === 'SDO replies' && this.stoppedReport) this.noteReplyWhileStopped(this.stoppedReport, frame);
    if (!order) return;
    // An error may change the state, and a PDO shows that the node had started.
    if (activity === 'EMCY' ? order.state !== 'stopped' : activity === 'PDOs' && order.state === 'operational')
      order.judged.add('report');
    if (!order.binds || !FORBIDDEN[order.state!].includes(activity) || order.judged.has(activity)) return;
    if (!this.isPastGrace(order, frame)) return;
    order.judged.add(activity);
    this.evidence.note('sent-after-command', [order.frame, frame], {
      variety: `${activity} while ${order.state}`,
      departure: activity === 'SDO replies' ? 'sdo-in-stopped' : undefined,
    });
  }

  summary(): Pick<AuditedNode, 'bootUps' | 'states' | 'stateChangeCount' | 'lastState'> {
    return { bootUps: this.bootUps, states: this.states, stateChangeCount: this.changeCount, lastState: this.reported };
  }

  /** A reply that was on its way as the node stopped comes just after the report. */
  private noteReplyWhileStopped(stopped: { report: TraceFrame; reply?: TraceFrame }, reply: TraceFrame): void {
    if (this.ticks.isUntimed || reply.timeMs - stopped.report.timeMs > NEAR_MS) stopped.reply ??= reply;
  }

  private isPastGrace(order: Order, { timeMs }: TraceFrame): boolean {
    if (this.ticks.isUntimed) return order.reports > REPORTS_OF_GRACE;
    return timeMs - order.frame.timeMs > GRACE_MS + this.ticks.slackMs;
  }

  private hear(frame: TraceFrame): void {
    const { reset } = this;
    this.lastHeard = frame;
    if (!reset || !this.isPastGrace(reset, frame)) return;
    reset.heard ??= frame;
    this.silencingReset = undefined;
    if (!this.isBooting(frame)) this.closeReset();
  }

  private closeReset(): void {
    const { reset } = this;
    this.reset = undefined;
    if (!reset?.heard || !reset.binds || this.lastHeard!.timeMs - reset.frame.timeMs < LONGEST_RESET_MS / 5) return;
    this.evidence.try('boot-up-missing', reset.name);
    this.evidence.note('boot-up-missing', [reset.frame, reset.heard], { variety: reset.name });
  }

  private record(state: string, { timeMs }: TraceFrame): void {
    this.reported = state;
    if (this.changeCount++ < MOST_STATES) this.states.push({ timeS: secondsOf(timeMs), state });
  }
}
