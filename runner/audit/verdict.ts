// From all that was seen on one bus to what is said of it.
import { describeFrame } from '../../canopen/describe.js';
import { CobId, hex } from '../../canopen/frame.js';
import { INCLINOMETER_PROFILE, Obj } from '../../canopen/objects.js';
import type { Reading } from '../../canopen/trace/read.js';
import type { Profile } from '../../devices/profile.js';
import type { Audit, AuditFinding } from '../../record/audit.js';
import type { BusAudit } from './bus-audit.js';
import type { Circumstances, Loss } from './evidence.js';
import type { NodeAudit } from './node-audit.js';

export interface Judging {
  reading: Reading;
  frameCount: number;
  endMs: number;
  /** The node that the user has named. */
  nodeId: number | undefined;
  /** They are slow to load, and seldom needed. */
  knownProfiles: () => Promise<Profile[]>;
}

const total = (losses: Loss[]): Loss => ({
  lost: losses.reduce((sum, { lost }) => sum + lost, 0),
  of: losses.reduce((sum, { of }) => sum + of, 0),
});

function lossesOn(bus: BusAudit, nodes: NodeAudit[], { reading, frameCount }: Judging): Circumstances['losses'] {
  const rhythms = [...bus.others.values(), ...nodes.flatMap((node) => node.rhythms().map(([, , rhythm]) => rhythm))];
  return {
    'sdo-unasked': total(nodes.map(({ evidence }) => evidence.lossShownBy('sdo-unasked'))),
    'sdo-unanswered': total(nodes.map(({ evidence }) => evidence.lossShownBy('sdo-unanswered'))),
    beats: total(rhythms.map(({ shortGaps, steadyBeats }) => ({ lost: shortGaps, of: steadyBeats }))),
    declared: { lost: reading.overruns + reading.unreadableCount, of: frameCount },
  };
}

/** What a manual may document against CiA 301. */
const DEPARTURES: [finding: RegExp, isDocumented: (profile: Profile) => boolean][] = [
  [/^malformed .*(boot-up|heartbeat).* of 8 bytes$/, ({ deviations }) => deviations.includes('state-in-eight-bytes')],
  [/^heartbeat-toggle /, ({ deviations }) => deviations.includes('heartbeat-toggle')],
  [/SDO replies while stopped$/, ({ eitherWay }) => eitherWay.includes('sdo-in-stopped')],
];

/** The one that the user named, or else those of its maker, if the trace shows it to be an inclinometer. */
async function profilesOf({ profile, dictionary }: NodeAudit, { knownProfiles }: Judging): Promise<Profile[]> {
  if (profile) return [profile];
  if (((dictionary.likely(Obj.deviceType) ?? 0) & 0xffff) !== INCLINOMETER_PROFILE) return [];
  const vendorId = dictionary.likely(Obj.vendorId) ?? NaN;
  return (await knownProfiles()).filter(({ objects }) => objects.get(Obj.vendorId)?.defaults.includes(vendorId));
}

async function withManual(finding: AuditFinding, node: NodeAudit, judging: Judging): Promise<AuditFinding> {
  const [, isDocumented] = DEPARTURES.find(([pattern]) => pattern.test(`${finding.id} ${finding.what}`)) ?? [];
  const profile = isDocumented && (await profilesOf(node, judging)).find(isDocumented);
  return profile
    ? { ...finding, blame: 'unclear', doubt: `${profile.maker}'s manual allows this, though CiA 301 does not` }
    : finding;
}

function noteAbsent(bus: BusAudit): void {
  for (const { nodeId, sdo, life, isHeard } of bus.nodes.values()) {
    const first = sdo.requestCount > 0 ? sdo.firstRequest : life.firstPoll;
    const detail = `node ${nodeId} got ${sdo.requestCount} SDO and ${life.pollCount} guarding requests`;
    if (first && !isHeard) bus.evidence.note('node-absent', [first], { detail });
  }
}

function nameOfStream(canId: number): string {
  if (canId === CobId.sync) return 'SYNC';
  if (canId === CobId.time) return 'TIME';
  const name = describeFrame({ id: canId, data: new Uint8Array() });
  return name.startsWith('RPDO') && canId & 0x7f ? `${name} of node ${canId & 0x7f}` : `${hex(canId, 3)}h`;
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
    const { evidence, sdo, nodeId } = node;
    const hasRepeats = evidence.lossShownBy('node-id-shared').lost > 0 || sdo.repeatedRequests > sdo.requestCount / 10;
    for (const finding of evidence.findings({ ...circumstances, hasRepeats }))
      findings.push({ ...(await withManual(finding, node, judging)), nodeId });
  }
  const strangers = all.filter((node) => !nodes.includes(node)).flatMap((node) => node.rhythms());
  const otherStreams = [...bus.others, ...strangers.map(([, canId, rhythm]) => [canId, rhythm] as const)]
    .sort(([a], [b]) => a - b)
    .map(([canId, rhythm]) => rhythm.summary(nameOfStream(canId), canId));
  return { nodes: nodes.map((node) => node.summary()), findings, otherStreams };
}
