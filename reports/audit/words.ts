import { type AuditedNode, type AuditFinding, type Blame, nameOfNode } from '../../record/audit.js';
import type { MarkName } from '../look/marks.js';

export const BLAME_MARKS: Record<Blame, MarkName> = {
  node: 'fail',
  unclear: 'inconclusive',
  master: 'deviation',
  bus: 'measured',
};

export const formatMoment = (timeS: number): string => `${timeS.toFixed(3)} s`;

export function describeFinding(finding: AuditFinding): string {
  const { blame, nodeId, bus, what, count } = finding;
  const place =
    nodeId === undefined && bus === undefined ? '' : `, ${nodeId === undefined ? 'on' : 'to'} ${nameOfNode(finding)}`;
  const who = blame === 'master' ? `the master${place}` : nameOfNode(finding);
  return `${who}: ${what}${count > 1 ? ` (${count} times)` : ''}`;
}

export function describeMoves({ formerNodeId, movedTo }: AuditedNode): string | undefined {
  const moves = [
    formerNodeId !== undefined && `it was node ${formerNodeId} before`,
    movedTo && `it became node ${movedTo.nodeId} at ${formatMoment(movedTo.timeS)}`,
  ];
  return moves.filter(Boolean).join(', and ') || undefined;
}

export function describeOccurrences({ occurrences }: AuditFinding): string {
  return occurrences
    .map(({ timeS, detail, frames }) =>
      [`At ${formatMoment(timeS)}${detail ? `: ${detail}` : ''}`, ...frames].join('\n'),
    )
    .join('\n\n');
}
