import { type Audit, type AuditFinding, nameOfNode } from '../../record/audit.js';
import { junitXml, type TestCase } from '../junit-xml.js';
import { describeFinding, describeOccurrences } from './words.js';

function caseOf(finding: AuditFinding): TestCase {
  const { id, blame, what, doubt } = finding;
  return {
    className: `audit.${blame}`,
    name: `${id}: ${what}`,
    outcome: blame === 'node' ? 'failure' : blame === 'unclear' ? 'skipped' : undefined,
    message: `${describeFinding(finding)}${doubt ? `; ${doubt}` : ''}`,
    detail: describeOccurrences(finding),
  };
}

export function auditJunit({ trace, verdict, summary, frames, cutOff, nodes, findings }: Audit): string {
  const whole: TestCase = {
    className: 'audit',
    name: 'The trace holds something to judge',
    outcome: verdict === 'inconclusive' ? 'error' : undefined,
    message: summary,
  };
  const ofNodes = nodes.map((node) => {
    const own = findings.filter(({ nodeId, bus }) => nodeId === node.nodeId && bus === node.bus);
    const isClear = !own.some(({ blame }) => blame === 'node');
    return {
      name: nameOfNode(node),
      properties: { bootUps: node.bootUps, sdoAborts: node.sdoAborts },
      cases: [
        ...(isClear ? [{ className: 'audit.node', name: 'No breach of the protocol is proven' }] : []),
        ...own.map(caseOf),
      ],
    };
  });
  const ofBus = findings.filter(({ nodeId }) => nodeId === undefined).map(caseOf);
  return junitXml([{ name: trace, properties: { frames, cutOff }, cases: [whole, ...ofBus] }, ...ofNodes]);
}
