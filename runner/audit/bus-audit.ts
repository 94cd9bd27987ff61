// One bus of a trace: each frame goes to the monitor, and to the node whose it is.
import { CobId, MAX_NODE_ID, type TimedFrame } from '../../canopen/frame.js';
import { Lss } from '../../canopen/lss.js';
import { ALL_NODES, NmtCommand, type NmtCommandName } from '../../canopen/nmt.js';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import type { Profile } from '../../devices/profile.js';
import { BusMonitor } from '../../lab/fixture/monitor/monitor.js';
import type { Sighting } from '../../lab/fixture/monitor/sighting.js';
import { Evidence } from './evidence.js';
import { NodeAudit, type Service } from './node-audit.js';
import { isRepeat, Rhythm, Ticks } from './rhythm.js';

/** A trace does not give its bit rate, and the highest asks least of the timestamps. */
const HIGHEST_BIT_RATE = 1_000_000;
const COMMAND_NAMES = new Map<number, NmtCommandName>(
  Object.entries(NmtCommand).map(([name, code]) => [code, name as NmtCommandName]),
);

export interface Sensor {
  nodeId: number;
  profile: Profile | undefined;
}

/** CiA 301 keeps these for services that cannot be moved, and for none other. */
const isRestricted = (id: number): boolean =>
  id < 0x80 || (id > CobId.sdoReply && id < 0x680) || id > CobId.errorControl;

export class BusAudit {
  readonly evidence = new Evidence();
  readonly nodes = new Map<number, NodeAudit>();
  /** The identifiers that are no node's own. */
  readonly others = new Map<number, Rhythm>();
  /** By identifier. */
  readonly counts = new Float64Array(0x800);
  /** The node-IDs that LSS gave out, under which a node may have gone on. */
  readonly givenNodeIds = new Set<number>();
  foreignCount = 0;
  /** NMT commands that came again at once. */
  doubledCommands = 0;
  isTimeTrusted = true;
  private lastCommand: TraceFrame | undefined;
  private readonly ticks = new Ticks();
  private readonly monitor = new BusMonitor((sighting) => this.onSighting(sighting));
  /** Where the trace shows that an identifier has been given to a service. */
  private readonly assigned = new Map<number, { node: NodeAudit; service: Service }>();
  /** The frames that the monitor was shown under their usual identifier. */
  private readonly originals = new WeakMap<TimedFrame, TraceFrame>();

  constructor(private readonly sensor: Sensor | undefined) {}

  see(frame: TraceFrame): void {
    if (frame.error) return this.monitor.see(frame, HIGHEST_BIT_RATE);
    this.ticks.see(frame.timeMs);
    if (frame.extended || frame.isForeign) return void this.foreignCount++;
    const { id } = frame;
    this.counts[id]!++;
    const base = id & 0x780;
    const nodeId = id & 0x7f;
    const assignment = this.assigned.get(id);
    if (frame.rtr) {
      if (base === CobId.errorControl && nodeId > 0) this.node(nodeId).onErrorControl(frame);
    } else if (assignment) this.seeService(frame, assignment.node, assignment.service);
    else if (id === CobId.nmt) this.seeCommand(frame);
    else if (id === CobId.lssRequest || id === CobId.lssReply) this.seeLss(frame);
    else if (nodeId === 0) this.seeOther(frame);
    else if (base === CobId.sdoRequest) {
      this.showAsMasters(frame);
      this.node(nodeId).sdo.onRequest(frame);
    } else if (base === CobId.sdoReply) {
      this.monitor.see(frame, HIGHEST_BIT_RATE);
      this.node(nodeId).onSdoReply(frame);
    } else if (base === CobId.errorControl) {
      this.monitor.see(frame, HIGHEST_BIT_RATE);
      this.node(nodeId).evidence.try('wrong-state');
      this.node(nodeId).onErrorControl(frame);
    } else if (base === CobId.emcy) this.seeService(frame, this.node(nodeId), 'EMCY');
    else if (base & 0x80 && base < CobId.sdoReply) this.seeService(frame, this.node(nodeId), base >> 8);
    else this.seeOther(frame);
  }

  private seeService(frame: TraceFrame, node: NodeAudit, service: Service): void {
    if (service === 'SYNC') return this.seeOther(frame);
    const usualId = node.nodeId + (service === 'EMCY' ? CobId.emcy : CobId.tpdo1 + 0x100 * ((service - 1) % 4));
    const shown = usualId === frame.id ? frame : { ...frame, id: usualId };
    if (shown !== frame) this.originals.set(shown, frame);
    // An EMCY without data is an old node's boot-up message.
    if (service !== 'EMCY' || frame.data.length > 0) this.monitor.see(shown, HIGHEST_BIT_RATE);
    if (service === 'EMCY') node.onEmergency(frame);
    else node.onPdo(service, frame);
  }

  private seeCommand(frame: TraceFrame): void {
    const [code = 0, nodeId = ALL_NODES] = frame.data;
    const name = COMMAND_NAMES.get(code);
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
    if (frame.id === CobId.lssReply) return this.monitor.see(frame, HIGHEST_BIT_RATE);
    this.showAsMasters(frame);
    if (frame.data[0] === Lss.configureNodeId) this.givenNodeIds.add(frame.data[1] ?? 0);
    for (const node of this.nodes.values()) node.expectAnything(frame);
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

  /** Its sightings of unasked and repeated frames take the trace for whole, so those are followed more closely here. */
  private onSighting({ kind, nodeId, what, frame: shown }: Sighting): void {
    const frame = this.originals.get(shown) ?? (shown as TraceFrame);
    if (kind === 'bunched' || kind === 'backwards') {
      this.isTimeTrusted = false;
      this.evidence.note('timestamps', [frame], { variety: what });
    } else if (kind === 'bus-error' || kind === 'no-acknowledgement') this.evidence.note('error-frames', [frame]);
    else if (kind === 'malformed' && nodeId === undefined) this.evidence.note('lss-reply', [frame]);
    else if (kind === 'malformed') this.node(nodeId!).evidence.note(kind, [frame], { variety: what });
    else if (kind === 'wrong-state')
      this.node(nodeId!).evidence.note(kind, [frame], { detail: `${what}, between two reports of that state` });
  }

  private node(nodeId: number): NodeAudit {
    const known = this.nodes.get(nodeId);
    if (known) return known;
    const profile = this.sensor?.nodeId === nodeId ? this.sensor.profile : undefined;
    const node: NodeAudit = new NodeAudit(nodeId, this.ticks, profile, (canId, service) => {
      if (!isRestricted(canId)) this.assigned.set(canId, { node, service });
    });
    this.nodes.set(nodeId, node);
    return node;
  }
}
