import type { VNode } from 'preact';
import { plural } from '../../files/text.js';
import {
  type Audit,
  type AuditedNode,
  type AuditFinding,
  type Blame,
  nameOfNode,
  type Stream,
  type Tally,
} from '../../record/audit.js';
import { formatDuration, formatNumber, NONE, sentence } from '../format.js';
import { MARKS } from '../look/marks.js';
import { renderPage } from '../look/page.js';
import { Facts, Figure, Folded, Noted, Outcome, Section, Table, Warnings } from '../look/parts.js';
import { BLAME_MARKS, describeFinding, describeMoves, describeOccurrences, formatMoment } from './words.js';

const VERDICT_WORDS: Record<Audit['verdict'], string> = {
  pass: 'No breach',
  fail: 'Breach',
  inconclusive: 'Nothing to judge',
};
const SECTIONS: Record<Blame, string> = {
  node: 'Breaches by nodes',
  unclear: 'What the trace cannot settle',
  master: "The master's mistakes",
  bus: 'The bus and the trace',
};
const MOST_OTHER_STREAMS = 300;
const MOST_UNFOLDED = 12;

const describeSpread = (spread: Stream['periodMs']): string | undefined =>
  spread &&
  `${formatNumber(spread.median, 4)} ms, from ${formatNumber(spread.shortest, 4)} to ${formatNumber(spread.longest, 4)}`;

function Finding({ finding }: { finding: AuditFinding }): VNode {
  const [symbol, tone] = MARKS[BLAME_MARKS[finding.blame]];
  return (
    <div class={`finding ${tone}`}>
      <h3>{`${symbol} ${sentence(describeFinding(finding))}`}</h3>
      {finding.doubt && <p>{sentence(finding.doubt)}.</p>}
      <Folded summary={`${finding.id}: the frames`} open={finding.blame === 'node'}>
        <pre>{describeOccurrences(finding)}</pre>
      </Folded>
    </div>
  );
}

function Streams({ streams }: { streams: readonly (Stream & { bus?: string | undefined })[] }): VNode | null {
  const rows = streams.map(({ name, canId, bus, count, periodMs, gapCount, gaps }) => [
    <Noted note={bus}>{name}</Noted>,
    `${canId.toString(16).toUpperCase().padStart(3, '0')}h`,
    count,
    <Figure>{describeSpread(periodMs) ?? NONE}</Figure>,
    <Noted note={gaps.map(({ fromS, lengthS }) => `${formatNumber(lengthS)} s from ${formatMoment(fromS)}`).join('\n')}>
      {gapCount}
    </Noted>,
  ]);
  return rows.length > 0 ? (
    <Table head={['Frames', 'Identifier', 'Count', 'Period: median, and range', 'Gaps, and the longest']} rows={rows} />
  ) : null;
}

function TallyTable({ title, tallies }: { title: string; tallies: readonly Tally[] }): VNode | null {
  const rows = tallies.map(({ what, count, firstS, lastS }) => [
    what,
    count,
    ...[firstS, lastS].map((timeS) => <Figure>{formatMoment(timeS)}</Figure>),
  ]);
  return rows.length > 0 ? <Table head={[title, 'Count', 'First', 'Last']} rows={rows} /> : null;
}

function Node({ node, charts }: { node: AuditedNode; charts: VNode | undefined }): VNode {
  const { identity, states, stateChangeCount, lastState, sdo } = node;
  const more = stateChangeCount - states.length;
  return (
    <Section title={sentence(nameOfNode(node))}>
      <Facts
        facts={{
          Identity:
            Object.entries(identity)
              .map(([name, value]) => `${name} ${value}`)
              .join('; ') || 'not read in this trace',
          LSS: describeMoves(node),
          'Boot-ups': node.bootUps,
          'Last state': lastState ?? 'not reported',
          SDO:
            sdo.requests + node.sdoAborts > 0 &&
            `${plural(sdo.requests, 'request')}, and ${plural(node.sdoAborts, 'abort')} by the node`,
          'SDO replies after': describeSpread(sdo.replyMs),
        }}
      />
      {states.length > 1 && (
        <Folded summary={`${stateChangeCount} changes of state`} open={states.length <= MOST_UNFOLDED}>
          <pre>
            {[
              ...states.map(({ timeS, state }) => `${formatMoment(timeS).padStart(12)}  ${state}`),
              ...(more > 0 ? [`and ${more} more`] : []),
            ].join('\n')}
          </pre>
        </Folded>
      )}
      <Streams streams={node.streams} />
      <TallyTable title="Emergencies" tallies={node.emergencies} />
      <TallyTable title="SDO aborts" tallies={sdo.aborts} />
      {node.angles?.length === 0 && <p>The trace holds no angle of this node.</p>}
      {charts}
    </Section>
  );
}

export async function auditPage(audit: Audit): Promise<string> {
  const { verdict, nodes, findings, lss = [], otherStreams } = audit;
  // The plotting library takes longer to load than most traces take to read.
  const AngleCharts = nodes.some(({ angles }) => angles?.length)
    ? (await import('./charts.js')).AngleCharts
    : undefined;
  return renderPage(
    { kind: 'Audit of a trace', title: audit.trace, simulated: false, toolVersion: audit.toolVersion },
    <>
      <Outcome is={verdict} text={VERDICT_WORDS[verdict]}>
        <p>{audit.summary}</p>
      </Outcome>
      <Warnings texts={audit.warnings} />
      <Facts
        facts={{
          Trace: `${audit.traceFormat}; ${plural(audit.frames, 'frame')} and ${plural(audit.errorFrames, 'error frame')} in ${formatDuration(audit.durationS)}`,
          'Angles decoded as': audit.device,
          Limits:
            'A trace shows only what the master happened to ask for. That no breach is found is no proof of conformance.',
        }}
      />
      {Object.entries(SECTIONS).map(([blame, title]) => {
        const own = findings.filter((finding) => finding.blame === blame);
        return (
          own.length > 0 && (
            <Section title={title}>
              {own.map((finding) => (
                <Finding finding={finding} />
              ))}
            </Section>
          )
        );
      })}
      {nodes.map((node) => (
        <Node node={node} charts={AngleCharts && node.angles && <AngleCharts tracks={node.angles} />} />
      ))}
      {lss.length > 0 && (
        <Section title="LSS">
          <TallyTable title="Requests and replies" tallies={lss} />
        </Section>
      )}
      {otherStreams.length > 0 && (
        <Section
          title="Other identifiers"
          lead="They are the master's, another protocol's, or of senders that show no sign of CANopen."
        >
          <Folded summary={plural(otherStreams.length, 'identifier')} open={otherStreams.length <= MOST_UNFOLDED}>
            <Streams streams={otherStreams.slice(0, MOST_OTHER_STREAMS)} />
          </Folded>
          {otherStreams.length > MOST_OTHER_STREAMS && <p>audit.json has the rest.</p>}
        </Section>
      )}
    </>,
  );
}
