// One bus of a trace: each frame goes to the monitor, and to the node whose it is.
import { CobId, isOnlyArbitration, MAX_NODE_ID, type TimedFrame } from '../../canopen/frame.js';
import { ALL_NODES, commandIn, isStateInEightBytes } from '../../canopen/nmt.js';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import type { Profile } from '../../devices/profile.js';
import { BusMonitor } from '../../lab/fixture/monitor/monitor.js';
import type { BusEvent } from '../../lab/fixture/monitor/bus-event.js';
import { DISORDER_MS } from '../../lab/fixture/monitor/timestamps.js';
import { Evidence } from './evidence.js';
import { Identifiers, type Service, usualIdOf } from './identifiers.js';
import { LssWatch } from './lss-watch.js';
import { NodeAudit } from './node-audit.js';
import { RemoteFlags } from './remote-flags.js';
import { isRepeat, Rhythm, Ticks } from './rhythm.js';

/** A trace does not give its bit rate, and the highest asks least of the timestamps. */
const HIGHEST_BIT_RATE = 1_000_000;
/** A clock may be set now and then. One that steps back more often is no clock. */
const MOST_STEPS_BACK = 2;

export interface Sensor {
  nodeId: number;
  profile: Profile | undefined;
}

export class BusAudit {
  readonly evidence = new Evidence();
  readonly nodes = new Map<number, NodeAudit>();
  /** The identifiers that are no node's own. */
  readonly others = new Map<number, Rhythm>();
  /** By identifier. */
  readonly counts = new Float64Array(0x800);
  readonly lss = new LssWatch(this.nodes);
  readonly remoteFlags = new RemoteFlags((frame) => this.route(frame));
  foreignCount = 0;
  /** NMT commands that came again at once. */
  doubledCommands = 0;
  readonly ticks = new Ticks();
  private isBunched = false;
  private stepsBack = 0;
  private last: TraceFrame | undefined;
  private lastCommand: TraceFrame | undefined;
  private monitor = this.newMonitor();
  private readonly identifiers = new Identifiers();
  /** The frames that the monitor was shown under their usual identifier. */
  private readonly originals = new WeakMap<TimedFrame, TraceFrame>();

  constructor(private readonly sensor: Sensor | undefined) {}

  get isTimeTrusted(): boolean {
    return !this.isBunched && this.stepsBack <= MOST_STEPS_BACK && !this.ticks.isUntimed;
  }

  see(frame: TraceFrame): void {
    this.remoteFlags.see(frame);
  }

  /** The recorder says that frames are missing here. */
  noteBreak(): void {
    this.remoteFlags.flush();
    this.startAnew();
  }

  end(): void {
    this.remoteFlags.flush();
    this.lss.end();
  }

  /** The trace may lack anything since its last frame, so nothing before is held against what follows. */
  private startAnew(): void {
    if (!this.last) return;
    for (const node of this.nodes.values()) node.onBreak(this.last);
    for (const rhythm of this.others.values()) rhythm.interrupt(this.last.timeMs);
    this.monitor = this.newMonitor();
    this.last = undefined;
  }

  private route(frame: TraceFrame): void {
    if (frame.error) return void (isOnlyArbitration(frame.id) || this.evidence.note('error-frames', [frame]));
    if (this.last && frame.timeMs < this.last.timeMs - DISORDER_MS) {
      this.stepsBack++;
      this.evidence.note('timestamps', [this.last, frame], { variety: 'the timestamps ran backwards' });
      this.startAnew();
    }
    if (!this.last) this.ticks.startMs = frame.timeMs;
    this.last = frame;
    this.ticks.see(frame.timeMs);
    if (frame.extended || frame.isForeign) return void this.foreignCount++;
    const { id } = frame;
    this.counts[id]!++;
    const base = id & 0x780;
    const nodeId = id & 0x7f;
    const owner = this.identifiers.ownerOf(id);
    if (frame.rtr) {
      if (base === CobId.errorControl && nodeId > 0) this.node(nodeId).onErrorControl(frame);
    } else if (owner === 'nobody') this.seeOther(frame);
    else if (owner) this.seeService(frame, this.node(owner.nodeId), owner.service);
    else if (id === CobId.nmt) this.seeCommand(frame);
    else if (id === CobId.lssRequest || id === CobId.lssReply) this.seeLss(frame);
    else if (nodeId === 0) this.seeOther(frame);
    else if (base === CobId.sdoRequest) {
      this.showAsMasters(frame);
      this.node(nodeId).sdo.onRequest(frame);
    } else if (base === CobId.sdoReply) {
      this.monitor.see(frame, HIGHEST_BIT_RATE);
      this.heardNode(nodeId, frame).onSdoReply(frame);
    } else if (base === CobId.errorControl) {
      this.monitor.see(frame, HIGHEST_BIT_RATE);
      this.heardNode(nodeId, frame).evidence.try('wrong-state');
      this.node(nodeId).onErrorControl(frame);
    } else if (base === CobId.emcy) this.seeService(frame, this.node(nodeId), 'EMCY');
    else if (base & 0x80 && base < CobId.sdoReply) this.seeService(frame, this.node(nodeId), base >> 8);
    else this.seeOther(frame);
  }

  private seeService(frame: TraceFrame, node: NodeAudit, service: Service): void {
    const usualId = usualIdOf({ nodeId: node.nodeId, service });
    const shown = usualId === frame.id ? frame : { ...frame, id: usualId };
    if (shown !== frame) this.originals.set(shown, frame);
    // An EMCY without data is an old node's boot-up message.
    if (service !== 'EMCY' || frame.data.length > 0) this.monitor.see(shown, HIGHEST_BIT_RATE);
    if (service === 'EMCY') node.onEmergency(frame);
    else node.onPdo(service, frame);
  }

  private seeCommand(frame: TraceFrame): void {
    const [name, nodeId = ALL_NODES] = [commandIn(frame.data), frame.data[1]];
    if (this.lastCommand?.place === frame.place - 1 && isRepeat(frame, this.lastCommand)) this.doubledCommands++;
    this.lastCommand = frame;
    this.showAsMasters(frame);
    const addressed = nodeId === ALL_NODES ? [...this.nodes.values()] : nodeId > MAX_NODE_ID ? [] : [this.node(nodeId)];
    if (name && frame.data.length === 2 && nodeId <= MAX_NODE_ID)
      for (const node of addressed) node.onCommand(name, frame);
    else {
      this.evidence.note('nmt-malformed', [frame]);
      // Many nodes follow such a command all the same.
      for (const node of addressed) node.expectAnything(frame);
    }
  }

  private seeLss(frame: TraceFrame): void {
    if (frame.id === CobId.lssReply) this.monitor.see(frame, HIGHEST_BIT_RATE);
    else this.showAsMasters(frame);
    this.lss.see(frame);
  }

  private seeOther(frame: TraceFrame): void {
    let rhythm = this.others.get(frame.id);
    if (!rhythm) this.others.set(frame.id, (rhythm = new Rhythm(this.ticks)));
    rhythm.see(frame);
  }

  /** The monitor knows one master, whose frames are marked as sent. */
  private showAsMasters(frame: TraceFrame): void {
    frame.sent = true;
    this.monitor.see(frame, HIGHEST_BIT_RATE);
  }

  private newMonitor(): BusMonitor {
    return new BusMonitor((event) => this.onBusEvent(event));
  }

  /** Restarts and repeated frames are judged elsewhere, since a trace may lack the frame that explains them. */
  private onBusEvent({ kind, nodeId, what, frame: shown }: BusEvent): void {
    const frame = this.originals.get(shown) ?? (shown as TraceFrame);
    if (kind === 'bunched' && !this.ticks.isUntimed) {
      this.isBunched = true;
      this.evidence.note('timestamps', [frame], { variety: what });
    } else if (kind === 'malformed' && nodeId === undefined) this.evidence.note('lss-reply', [frame]);
    else if (kind === 'malformed')
      this.node(nodeId!).evidence.note(kind, [frame], {
        variety: what,
        departure: isStateInEightBytes(frame) ? 'state-in-eight-bytes' : undefined,
      });
    else if (kind === 'wrong-state')
      this.node(nodeId!).evidence.note(kind, [frame], { detail: `${what}, between two reports of that state` });
  }

  private heardNode(nodeId: number, frame: TraceFrame): NodeAudit {
    const node = this.node(nodeId);
    this.lss.onHeard(node, frame);
    return node;
  }

  private node(nodeId: number): NodeAudit {
    const known = this.nodes.get(nodeId);
    if (known) return known;
    const profile = this.sensor?.nodeId === nodeId ? this.sensor.profile : undefined;
    const node = new NodeAudit(nodeId, this.ticks, profile, this.identifiers);
    this.nodes.set(nodeId, node);
    return node;
  }
}
