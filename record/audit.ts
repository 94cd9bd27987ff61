// What an audit found in a trace. Its page and its JUnit file are functions of this alone.
import type { Point } from '../metrology/statistics.js';

export const AUDIT_FORMAT = 1;

/** `unclear` is what a lost frame, the supply or the machine could explain as well as the node. */
export type Blame = 'node' | 'unclear' | 'master' | 'bus';

export interface Occurrence {
  timeS: number;
  detail?: string | undefined;
  frames: string[];
}

export interface AuditFinding {
  id: string;
  blame: Blame;
  /** Only where the trace has several. */
  bus?: string | undefined;
  nodeId?: number | undefined;
  what: string;
  count: number;
  /** Why the node is not blamed. */
  doubt?: string | undefined;
  /** The first few. */
  occurrences: Occurrence[];
}

export interface Gap {
  fromS: number;
  lengthS: number;
}

/** The frames on one identifier. */
export interface Stream {
  name: string;
  canId: number;
  count: number;
  /** Of the intervals, in ms. Those across a command or a change of settings are left out. */
  periodMs?: { median: number; shortest: number; longest: number } | undefined;
  gapCount: number;
  /** The longest. */
  gaps: Gap[];
}

export interface Tally {
  what: string;
  count: number;
  firstS: number;
  lastS: number;
}

export interface AngleTrack {
  axis: 'x' | 'y';
  /** The PDO that carries it, or SDO. */
  source: string;
  count: number;
  /** [time in s, angle in °]. A long trace keeps the highest and the lowest of each stretch. */
  points: Point[];
  flagged: Point[];
}

export interface AuditedNode {
  nodeId: number;
  bus?: string | undefined;
  /** Where LSS has moved it here, or away from here. Each is the last such move. */
  formerNodeId?: number;
  movedTo?: { nodeId: number; timeS: number };
  bootUps: number;
  /** Those that the node sent. */
  sdoAborts: number;
  /** What the trace happens to show of it. */
  identity: Record<string, string>;
  stateChangeCount: number;
  /** The first changes that it reported. */
  states: { timeS: number; state: string }[];
  lastState: string | undefined;
  streams: Stream[];
  sdo: { requests: number; replyMs?: Stream['periodMs']; aborts: Tally[] };
  emergencies: Tally[];
  angles?: AngleTrack[];
}

export interface Audit {
  format: typeof AUDIT_FORMAT;
  toolVersion: string;
  trace: string;
  traceFormat: string;
  device?: string | undefined;
  verdict: 'pass' | 'fail' | 'inconclusive';
  summary: string;
  /** Without error frames. */
  frames: number;
  errorFrames: number;
  durationS: number;
  cutOff: boolean;
  warnings: string[];
  nodes: AuditedNode[];
  findings: AuditFinding[];
  /** The LSS requests and replies, in words. */
  lss?: (Tally & { bus?: string | undefined })[];
  /** Of the master, of other protocols, and of senders that show no sign of being CANopen nodes. */
  otherStreams: (Stream & { bus?: string | undefined })[];
}

export function nameOfNode({ nodeId, bus }: Pick<AuditFinding, 'nodeId' | 'bus'>): string {
  return `${nodeId === undefined ? 'the bus' : `node ${nodeId}`}${bus === undefined ? '' : ` on ${/^\d+$/.test(bus) ? 'channel ' : ''}${bus}`}`;
}
