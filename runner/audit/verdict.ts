// From all that was seen on one bus to what is said of it.
import { CobId } from '../../canopen/frame.js';
import { Obj } from '../../canopen/objects.js';
import type { Loss } from '../../canopen/sdo-tracker/listener.js';
import type { Reading } from '../../canopen/trace/read.js';
import type { Profile } from '../../devices/profile.js';
import type { Audit, AuditFinding } from '../../record/audit.js';
import type { BusAudit } from './bus-audit.js';
import { type Circumstances, type Departure, type Finding } from './evidence.js';
import type { NodeAudit } from './node-audit.js';
import type { Rhythm } from './rhythm.js';
import type { RuleId } from './rules.js';

export interface Judging {
  reading: Reading;
  frameCount: number;
  endMs: number;
  /** The node that the user has named, if no bus shows it to speak CANopen. */
  nodeId: number | undefined;
  /** They are slow to load, and seldom needed. */
  knownProfiles: () => Promise<Profile[]>;
}

const ENOUGH_WITNESSES = 200;
const NODES_IN_A_SEARCH = 10;

const total = (losses: Loss[]): Loss => ({
  lost: losses.reduce((sum, { lost }) => sum + lost, 0),
  of: losses.reduce((sum, { of }) => sum + of, 0),
});

function lossesOn(bus: BusAudit, nodes: NodeAudit[], { reading, frameCount }: Judging): Circumstances['losses'] {
  const missedIn = (rhythms: Rhythm[]): Loss =>
    total(rhythms.map(({ shortGaps, steadyBeats }) => ({ lost: shortGaps, of: steadyBeats })));
  const heartbeats = missedIn(nodes.map(({ life }) => life.heartbeats));
  const replies = total(nodes.map(({ sdo }) => sdo.replyLoss));
  // A PDO that is sent on change may skip a beat, so the other streams are asked only where these show too little.
  const rest = [...bus.others.values(), ...nodes.flatMap((node) => node.rhythms().map(([, , rhythm]) => rhythm))];
  return {
    'sdo-unasked': total(nodes.map(({ evidence }) => evidence.lossShownBy('sdo-unasked'))),
    'sdo-unanswered': replies,
    beats: heartbeats.of + replies.of >= ENOUGH_WITNESSES ? heartbeats : missedIn(rest),
    declared: { lost: reading.overruns + reading.unreadableCount, of: frameCount },
  };
}

/** Frames come twice that no single fault explains: the wire or the recorder repeats them, or two devices share the node-ID. */
function hasRepeats({ evidence, sdo }: NodeAudit, bus: BusAudit): boolean {
  const saw = (id: RuleId): boolean => evidence.lossShownBy(id).lost > 0;
  const areAllDoubled = bus.doubledCommands > 0 || sdo.repeatedRequests > 0.45 * sdo.requestCount;
  return (
    areAllDoubled ||
    saw('node-id-shared') ||
    (saw('sdo-doubled') && (saw('boot-up-repeated') || saw('boot-up-doubled')))
  );
}

const IS_DOCUMENTED: Record<Departure, (profile: Profile) => boolean> = {
  'state-in-eight-bytes': ({ deviations }) => deviations.includes('state-in-eight-bytes'),
  'heartbeat-toggle': ({ deviations }) => deviations.includes('heartbeat-toggle'),
  'sdo-in-stopped': ({ eitherWay }) => eitherWay.includes('sdo-in-stopped'),
};

/** The one that the user named, or else those of its maker, if the trace shows it to be an inclinometer. */
async function profilesOf(
  { profile, dictionary, isInclinometer }: NodeAudit,
  { knownProfiles }: Judging,
): Promise<Profile[]> {
  if (profile) return [profile];
  if (!isInclinometer) return [];
  const vendorId = dictionary.likely(Obj.vendorId) ?? NaN;
  return (await knownProfiles()).filter(({ objects }) => objects.get(Obj.vendorId)?.defaults.includes(vendorId));
}

async function withManual(
  { departure, ...finding }: Finding,
  selves: NodeAudit[],
  judging: Judging,
): Promise<AuditFinding> {
  const isDocumented = departure && IS_DOCUMENTED[departure];
  const profile =
    isDocumented && (await Promise.all(selves.map((node) => profilesOf(node, judging)))).flat().find(isDocumented);
  return profile
    ? { ...finding, blame: 'unclear', doubt: `${profile.maker}'s manual allows this, though CiA 301 does not` }
    : finding;
}

function noteAbsent(bus: BusAudit): void {
  const absent = [...bus.nodes.values()].filter(
    ({ sdo, life, isHeard }) => !isHeard && sdo.requestCount + life.pollCount > 0,
  );
  // To search the bus for nodes is no mistake.
  if (absent.length >= NODES_IN_A_SEARCH) return;
  for (const { nodeId, sdo, life } of absent) {
    const detail = `node ${nodeId} got ${sdo.requestCount} SDO and ${life.pollCount} guarding requests`;
    bus.evidence.note('node-absent', [sdo.requestCount > 0 ? sdo.firstRequest! : life.firstPoll!], { detail });
  }
}

function nameOfStream(canId: number, isNodes: boolean): string {
  if (canId === CobId.sync) return 'SYNC';
  if (canId === CobId.time) return 'TIME';
  if ((canId & 0x780) === CobId.sdoRequest) return `SDO request to node ${canId & 0x7f}, or unknown`;
  const isRpdo = canId > 0x200 && canId < CobId.sdoReply && !(canId & 0x80);
  return isRpdo && isNodes ? `RPDO${(canId >> 8) - 1} of node ${canId & 0x7f}` : 'unknown';
}

export async function judgeBus(
  bus: BusAudit,
  judging: Judging,
): Promise<Pick<Audit, 'nodes' | 'findings' | 'otherStreams'>> {
  const all = [...bus.nodes.values()].sort((a, b) => a.nodeId - b.nodeId);
  const nodes = all.filter((node) => node.isCanOpen || (node.nodeId === judging.nodeId && node.isHeard));
  for (const node of nodes) node.end(judging.endMs);
  noteAbsent(bus);
  const circumstances: Circumstances = {
    losses: lossesOn(bus, nodes, judging),
    isTimeTrusted: bus.isTimeTrusted,
    hasRepeats: false,
    places: judging.reading.places,
  };
  // Without a node, nothing shows that the frames on a master's identifiers are a master's.
  const findings = bus.evidence
    .findings(circumstances)
    .filter(({ id, blame }) => nodes.length > 0 || (blame === 'bus' && id !== 'lss-reply'));
  for (const node of nodes) {
    const { evidence, nodeId } = node;
    for (const finding of evidence.findings({ ...circumstances, hasRepeats: hasRepeats(node, bus) }))
      findings.push({
        ...(await withManual(finding, bus.lss.givenNodeIds.has(nodeId) ? nodes : [node], judging)),
        nodeId,
      });
  }
  const strangers = all.filter((node) => !nodes.includes(node) && node.isHeard);
  const rhythms = new Map([
    ...bus.others,
    ...strangers.flatMap((node) => node.rhythms()).map(([, canId, rhythm]) => [canId, rhythm] as const),
  ]);
  const isNodes = (canId: number): boolean =>
    canId === CobId.nmt || nodes.some(({ nodeId }) => nodeId === (canId & 0x7f));
  const otherStreams = [...bus.counts].flatMap((count, canId) => {
    const name = nameOfStream(canId, isNodes(canId));
    if (rhythms.has(canId)) return rhythms.get(canId)!.summary(name, canId);
    return count > 0 && !isNodes(canId) ? { name, canId, count, gapCount: 0, gaps: [] } : [];
  });
  return { nodes: nodes.map((node) => node.summary()), findings, otherStreams };
}
