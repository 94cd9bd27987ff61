import type { VNode } from 'preact';
import { plural } from '../../files/text.js';
import { describeRate } from '../../record/rate.js';
import type { Check, CheckVerdict } from '../../record/schema.js';
import { causesFirst, countVerdicts, describeCounts, topicOf, TOPICS } from '../../record/verdicts.js';
import { remarksOn } from '../build.js';
import { describeAttempt, needsMessage, type RunSetup, whereAndHow } from '../failures.js';
import { describeBasis, sentence } from '../format.js';
import { markOf, MARKS } from '../look/marks.js';
import { Facts, Folded, Mark, Noted, Table } from '../look/parts.js';
import { SKIP_REMEDIES, skipGroups } from '../skips.js';

export const TOPIC_NAMES: Record<string, string> = {
  nmt: 'NMT',
  sdo: 'SDO',
  od: 'Dictionary',
  pdo: 'PDO',
  emcy: 'EMCY',
  lss: 'LSS and bus settings',
  profile: 'CiA 410 profile',
  vendor: 'Vendor features',
  'cold-start': 'Cold start',
  update: 'Firmware update',
  limits: 'Your limits',
  bus: 'Bus monitor',
};

export const topicName = (topic: string): string => TOPIC_NAMES[topic] ?? sentence(topic);

export function byTopic(checks: readonly Check[]): [topic: string, checks: Check[]][] {
  return [...TOPICS, 'other']
    .map((topic): [string, Check[]] => [topic, checks.filter((check) => topicOf(check) === topic)])
    .filter(([, members]) => members.length > 0);
}

const NEEDS_READING: CheckVerdict[] = ['fail', 'error', 'inconclusive', 'deviation'];

/** The checks that someone must read: the gravest first, and of those the ones that blocked the most. */
export function findingsOf(checks: readonly Check[]): Check[] {
  const open = [...NEEDS_READING, 'waived'].flatMap((wanted) =>
    causesFirst(
      checks.filter((check) => markOf(check) === wanted),
      checks,
    ),
  );
  return [...open, ...checks.filter((check) => check.earlier && !open.includes(check))];
}

function Attempts({ check: { attempts } }: { check: Check }): VNode | null {
  if (!attempts) return null;
  return (
    <Folded summary={<small>{`All ${attempts.length} attempts`}</small>}>
      <Table
        head={['After', 'Outcome', 'Bench trouble']}
        rows={attempts.map((one) => describeAttempt(one).map((text) => <small>{text}</small>))}
      />
    </Folded>
  );
}

export function Skips({ checks }: { checks: readonly Check[] }): VNode | null {
  const groups = skipGroups(checks);
  if (groups.length === 0) return null;
  return (
    <Folded summary={<strong>Why checks were skipped</strong>}>
      <Table
        head={['Reason', 'What would enable them', 'Checks']}
        rows={groups.map(({ cause, reason, ids }) => [
          sentence(reason),
          <small>{SKIP_REMEDIES[cause]}</small>,
          <small>{ids.join(', ')}</small>,
        ])}
      />
    </Folded>
  );
}

export function Finding({
  check,
  among = [],
  setup = {},
}: {
  check: Check;
  among?: readonly Check[];
  setup?: RunSetup;
}): VNode {
  const blocked = among.filter(({ blockedBy }) => blockedBy === check.id);
  const { title, id, source, decidedBy, tries, expected, got, message, frames = [], steps = [] } = check;
  const [headline = '', ...quoted] = message.split('\n');
  const lines = [...quoted, ...frames, ...whereAndHow(check, setup)];
  const symbols = { passed: '✓', failed: '✗', skipped: '–' };
  return (
    <div class={`finding ${MARKS[markOf(check)][1]}`}>
      <h3>
        <Mark is={markOf(check)} /> {title}
      </h3>
      <small>
        {[
          id,
          source,
          describeBasis(check),
          check.rate ? describeRate(check.rate) : tries && `tried ${tries} times`,
          decidedBy && `decided by the rule ${decidedBy}`,
        ]
          .filter(Boolean)
          .join(' · ')}
      </small>
      {needsMessage(check) ? (
        headline && <p>{sentence(headline)}</p>
      ) : (
        <Facts facts={{ Expected: expected, Got: got }} />
      )}
      {remarksOn(check).map((remark) => (
        <p>{remark}</p>
      ))}
      {lines.length > 0 && <pre>{lines.join('\n')}</pre>}
      <Attempts check={check} />
      {steps.length > 0 && (
        <Folded summary={<small>Steps</small>}>
          <pre>{steps.map(({ text, status }) => `${symbols[status]} ${text}`).join('\n')}</pre>
        </Folded>
      )}
      {blocked.length > 0 && (
        <Folded summary={<small>{`It blocked ${plural(blocked.length, 'other check')}`}</small>}>
          <Table
            head={['Check', 'Seen']}
            rows={blocked.map((other) => [
              <Noted note={other.id}>{other.title}</Noted>,
              <small>{other.message}</small>,
            ])}
          />
        </Folded>
      )}
    </div>
  );
}

function detailOf({ verdict, message, rate, observations = {} }: Check): string {
  const seen = Object.entries(observations).map(([topic, behaviour]) => `${topic}: ${behaviour}`);
  return [verdict === 'pass' || verdict === 'measured' ? '' : message, rate && describeRate(rate), ...seen]
    .filter(Boolean)
    .join('\n');
}

export function AllChecks({ checks }: { checks: readonly Check[] }): VNode {
  return (
    <>
      {byTopic(checks).map(([topic, members]) => (
        <Folded
          open={countVerdicts(members).fail > 0}
          summary={
            <>
              <strong>{topicName(topic)}</strong> <span class="soft">{describeCounts(members)}</span>
            </>
          }
        >
          <Table
            head={['Check', 'Verdict', 'Seen', 'Requirement source']}
            rows={members.map((check) => [
              <Noted note={check.id}>{check.title}</Noted>,
              <Mark is={markOf(check)} />,
              <>
                <small>{detailOf(check)}</small>
                {!NEEDS_READING.includes(check.verdict) && <Attempts check={check} />}
              </>,
              <small>{[check.source, describeBasis(check)].filter(Boolean).join('\n')}</small>,
            ])}
          />
        </Folded>
      ))}
    </>
  );
}
