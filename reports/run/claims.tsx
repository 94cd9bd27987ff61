import type { VNode } from 'preact';
import { CLAIM_TITLES } from '../../record/claims.js';
import type { Claim, ClaimId, UnitRecord } from '../../record/schema.js';
import { describeCounts } from '../../record/verdicts.js';
import { countClaims, statusWord } from '../claims.js';
import { sentence } from '../format.js';
import { CLAIM_MARKS } from '../look/marks.js';
import { Noted, Table } from '../look/parts.js';

export function ClaimMark({ status }: Pick<Claim, 'status'>): VNode {
  const [symbol, tone] = CLAIM_MARKS[status];
  return <span class={`mark ${tone}`}>{`${symbol} ${statusWord(status)}`}</span>;
}

/** What was proven, what was only screened and what was not shown. A lot's claims come with their counts of units. */
export function Claims({
  claims,
  asked,
}: {
  claims: readonly (Claim & { count?: number })[] | undefined;
  asked?: readonly ClaimId[] | undefined;
}): VNode {
  if (!claims?.length)
    return <p class="warning">⚠ This record holds no claims, so a pass in it means only that no check failed.</p>;
  const hasCounts = claims.some(({ count }) => count !== undefined);
  const rows = claims.map(({ id, status, reason, scope, count }) => [
    <Noted note={asked && !asked.includes(id) && 'not asked for by the plan'}>{sentence(CLAIM_TITLES[id])}</Noted>,
    <ClaimMark status={status} />,
    ...(hasCounts ? [count] : []),
    <small>
      {[reason, scope].flatMap((text) => (text ? `${status === 'disproven' ? text : sentence(text)}.` : [])).join(' ')}
    </small>,
  ]);
  return (
    <Table
      head={[
        'Claim',
        'Status',
        ...(hasCounts ? ['Units'] : []),
        hasCounts ? 'Reason and scope, for the first of these units' : 'Reason and scope',
      ]}
      rows={rows}
    />
  );
}

export function describeOutcome({ claims, checks }: UnitRecord): string {
  return claims ? `Claims: ${countClaims(claims)}. Checks: ${describeCounts(checks)}.` : describeCounts(checks);
}
