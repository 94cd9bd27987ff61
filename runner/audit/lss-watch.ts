// The LSS services on one bus (CiA 305), and the nodes that they move to another node-ID.
import { describeLss } from '../../canopen/describe.js';
import { CobId, hex, MAX_NODE_ID, readUnsigned } from '../../canopen/frame.js';
import { Lss } from '../../canopen/lss.js';
import { type Address, Obj } from '../../canopen/objects.js';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import type { NodeAudit } from './node-audit.js';
import { Tallies } from './tallies.js';

/** The services that can change or restart a node. The others only ask. */
const CHANGES: number[] = [
  Lss.switchGlobal,
  Lss.switchSelective + 3,
  Lss.configureNodeId,
  Lss.configureBitTiming,
  Lss.activateBitTiming,
  Lss.store,
];
/** The searches send hundreds of different frames. */
const SEARCHES: number[] = [Lss.fastscan, ...[0, 1, 2, 3, 4, 5].map((word) => Lss.identify + word)];
const LSS_ADDRESS: Address[] = [Obj.vendorId, Obj.productCode, Obj.revision, Obj.serial];

/** What the frames show of the node that is in the configuration state. */
interface Selection {
  isGlobal: boolean;
  address: Map<Address, number>;
  /** Past 127 if it has none. */
  nodeId?: number;
}

interface Move {
  toNodeId: number;
  selection: Selection;
  /** The first frame under the new node-ID, and the nodes that may have sent it. */
  arrival?: { frame: TraceFrame; candidates: NodeAudit[] };
}

function mayBe(node: NodeAudit, { isGlobal, address, nodeId }: Selection): boolean {
  if (nodeId !== undefined) return node.nodeId === nodeId;
  if ([...address].some(([object, value]) => (node.dictionary.likely(object) ?? value) !== value)) return false;
  // Otherwise only the end of its heartbeat can show that it has gone.
  return isGlobal || node.dictionary.likely(Obj.serial) !== undefined || node.life.heartbeats.count > 1;
}

export class LssWatch {
  readonly services = new Tallies();
  /** Under these a node may have gone on. */
  readonly givenNodeIds = new Set<number>();
  private selection: Selection = { isGlobal: false, address: new Map() };
  private move: Move | undefined;

  constructor(private readonly nodes: ReadonlyMap<number, NodeAudit>) {}

  see(frame: TraceFrame): void {
    const { data, timeMs } = frame;
    const [isReply, command = 0] = [frame.id === CobId.lssReply, data[0]];
    const shown = SEARCHES.includes(command) || command === Lss.identified ? data.subarray(0, 1) : data;
    this.services.add(`${isReply} ${hex(command, 2)} ${readUnsigned(shown, 1, 4)}`, timeMs, () =>
      describeLss(shown, isReply),
    );
    if (isReply) return this.seeReply(command, data);
    this.seeRequest(command, data);
    if (CHANGES.includes(command)) for (const node of this.nodes.values()) node.expectAnything(frame);
  }

  /** For each frame that only the node itself can have sent. */
  onHeard(node: NodeAudit, frame: TraceFrame): void {
    const { move } = this;
    if (move?.toNodeId !== node.nodeId || move.arrival) return;
    const candidates = [...this.nodes.values()].filter(
      (other) => other !== node && other.isCanOpen && !other.hasLeft && mayBe(other, move.selection),
    );
    move.arrival = { frame, candidates };
    node.dictionary.learnIdentity(move.selection.address);
    if (candidates.length === 1) node.decodeLike(candidates[0]!);
  }

  /** The node that moved is the one that has been silent since. */
  end(): void {
    const { toNodeId, arrival } = this.move ?? {};
    this.move = undefined;
    const silent = arrival?.candidates.filter(({ state }) => !state.isHeardSince(arrival.frame)) ?? [];
    if (silent.length === 1) silent[0]!.moveTo(this.nodes.get(toNodeId!)!, arrival!.frame);
  }

  private seeRequest(command: number, data: Uint8Array): void {
    const word = LSS_ADDRESS[command - Lss.switchSelective];
    if ((command === Lss.switchGlobal && data[1] === 1) || command === Lss.switchSelective)
      this.selection = { isGlobal: command === Lss.switchGlobal, address: new Map() };
    if (word !== undefined) this.selection.address.set(word, readUnsigned(data, 1, 4));
    // Fastscan finds only nodes without a node-ID.
    if (command === Lss.fastscan) this.selection = { isGlobal: false, address: new Map(), nodeId: MAX_NODE_ID + 1 };
    if (command !== Lss.configureNodeId) return;
    this.end();
    this.move = { toNodeId: data[1] ?? 0, selection: this.selection };
    this.givenNodeIds.add(this.move.toNodeId);
  }

  private seeReply(command: number, data: Uint8Array): void {
    const word = LSS_ADDRESS[command - Lss.inquireVendorId];
    if (word !== undefined) this.selection.address.set(word, readUnsigned(data, 1, 4));
    // Some nodes give the new node-ID as soon as it is configured.
    else if (command === Lss.inquireNodeId && data[1] !== this.move?.toNodeId) this.selection.nodeId = data[1] ?? 0;
    else if (command === Lss.configureNodeId && data[1] !== 0) this.move = undefined;
  }
}
