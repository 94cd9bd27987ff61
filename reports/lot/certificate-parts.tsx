// The tables of a certificate. Each has a bounded number of rows, so that it fits on two pages.
import type { VNode } from 'preact';
import { plural } from '../../files/text.js';
import { CLAIM_TITLES } from '../../record/claims.js';
import type { Claim, Lot, Measurement, UnitRecord } from '../../record/schema.js';
import { formatQuantity, formatResult, sentence, titleOf } from '../format.js';
import { CLAIM_MARKS } from '../look/marks.js';
import { Figure, Mark, Section, Table } from '../look/parts.js';
import { VERDICT_WORDS } from './plain-words.js';
import { causesOf, withCommonTitle } from './statistics.js';

const MOST_FIGURES = 12;
const MOST_FINDINGS = 4;
const KEY_FIGURES =
  /^(accuracy\.[xy]\.(max-error(\.to-.*)?|offset|cross-axis|delivered-error)|noise\.[xy]\.stddev|latency\.motion)$/;

const STATUS_WORDS: Record<Claim['status'], [word: string, meaning: string]> = {
  proven: ['Meets', ''],
  screened: ['No gross fault', 'Neither the manual nor the plan gives a limit, so only a wide limit was applied.'],
  disproven: ['Does not meet', ''],
  'not-shown': ['Not shown', 'This was not tested, or the bench could not decide it.'],
};
const LIMIT_SOURCES = { manual: 'manual', user: 'plan', tiltbench: 'wide limit' };

const subjectOf = ({ id }: Claim): string =>
  id === 'protocol'
    ? 'Communication'
    : sentence(CLAIM_TITLES[id].replace(', by SDO and PDO', ', as a machine reads it'));

export function Properties({ unit: { claims }, lot }: { unit: UnitRecord; lot: Lot }): VNode {
  if (!claims?.length)
    return <p class="warning">⚠ This record holds no claims, so a pass in it means only that no check failed.</p>;
  const rows = claims.map((claim) => {
    const [[symbol, tone], [word, meaning]] = [CLAIM_MARKS[claim.status], STATUS_WORDS[claim.status]];
    const isAsked = lot.claims?.includes(claim.id) ?? true;
    const scope = !claim.id.startsWith('angle') && claim.scope && `${sentence(claim.scope)}.`;
    return [
      <Figure>{subjectOf(claim)}</Figure>,
      <span class={`mark ${tone}`}>{`${symbol} ${word}`}</span>,
      <small>{[!isAsked && 'The plan does not ask for this.', meaning, scope].filter(Boolean).join(' ')}</small>,
    ];
  });
  return <Table head={['Property', 'Result', 'Remarks']} rows={rows} />;
}

export function Findings({ unit }: { unit: UnitRecord }): VNode | null {
  const causes = unit.verdict === 'pass' ? [] : causesOf(unit);
  if (causes.length === 0) return null;
  const titles = causes.slice(0, MOST_FINDINGS).map(({ title }) => `“${title.slice(0, 120)}”`);
  const more = causes.length > MOST_FINDINGS ? `, and ${causes.length - MOST_FINDINGS} more` : '';
  return <p>{`${unit.verdict === 'fail' ? 'Not met' : 'Not decided'}: ${titles.join('; ')}${more}.`}</p>;
}

/** The lowest comes first. Undefined for a figure that only the full record needs. */
function rankOf({ id, verdict, limitSource }: Measurement): number | undefined {
  const rank = [verdict === 'fail', verdict === 'inconclusive', limitSource === 'user', KEY_FIGURES.test(id)].indexOf(
    true,
  );
  return rank < 0 ? undefined : rank;
}

export function Results({ unit: { measurements } }: { unit: UnitRecord }): VNode | null {
  const chosen = measurements
    .filter((figure) => rankOf(figure) !== undefined)
    .sort((a, b) => rankOf(a)! - rankOf(b)!)
    .slice(0, MOST_FIGURES);
  if (chosen.length === 0) return null;
  const rows = measurements
    .filter((figure) => chosen.includes(figure))
    .map((figure) => {
      const { limit, limitSource, unit, verdict = 'measured' } = figure;
      return [
        titleOf(withCommonTitle(figure)),
        <Figure>{formatResult(figure)}</Figure>,
        <Figure>{`${formatQuantity(limit, unit)}${limitSource ? ` (${LIMIT_SOURCES[limitSource]})` : ''}`}</Figure>,
        <Mark is={verdict} text={verdict === 'measured' ? 'No limit' : VERDICT_WORDS[verdict]} />,
      ];
    });
  const others = measurements.length - chosen.length;
  return (
    <Section title="Results">
      <Table head={['Quantity', 'Result ± uncertainty', 'Limit', 'Verdict']} rows={rows} />
      {others > 0 && (
        <p class="soft">{`The record of the lot has ${plural(others, 'further figure')} of this unit.`}</p>
      )}
    </Section>
  );
}
