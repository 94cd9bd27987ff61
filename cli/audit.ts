import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { plural } from '../files/text.js';
import { type Audit, nameOfNode } from '../record/audit.js';
import { ExitCode } from '../record/exit-code.js';
import { auditJunit } from '../reports/audit/junit.js';
import { auditPage } from '../reports/audit/page.js';
import { BLAME_MARKS, describeFinding, describeMoves, formatMoment } from '../reports/audit/words.js';
import { MARKS } from '../reports/look/marks.js';
import { auditTrace } from '../runner/audit/audit.js';
import { makeOutFolder, refuseOverwrite } from './support/out-folder.js';
import { say, sayJson } from './support/terminal.js';

interface AuditFlags {
  device?: string;
  node?: number;
  out?: string;
  json?: boolean;
}

const EXIT_CODES = { pass: ExitCode.pass, fail: ExitCode.fail, inconclusive: ExitCode.noVerdict } as const;

function sayAudit({ traceFormat, frames, nodes, findings, warnings, verdict, summary }: Audit): void {
  say(`${traceFormat}: ${plural(frames, 'frame')}`);
  for (const node of nodes) {
    const [emcyCount, moves] = [node.emergencies.reduce((sum, { count }) => sum + count, 0), describeMoves(node)];
    const counts = `${plural(node.bootUps, 'boot-up')}, ${plural(node.sdoAborts, 'SDO abort')}, ${emcyCount} EMCY`;
    say(`  ${nameOfNode(node)}: ${counts}${moves ? `; by LSS, ${moves}` : ''}`);
  }
  for (const finding of findings) {
    const [symbol, tone] = MARKS[BLAME_MARKS[finding.blame]];
    const { timeS, detail, frames: lines } = finding.occurrences[0]!;
    say(`${symbol} ${describeFinding(finding)}`, tone);
    say(
      `    at ${formatMoment(timeS)}${[detail, finding.doubt].flatMap((text) => (text ? [`; ${text}`] : [])).join('')}`,
    );
    if (finding.blame === 'node') for (const line of lines) say(`    ${line}`);
  }
  for (const warning of warnings) say(`⚠ ${warning}`, 'open');
  say(`${MARKS[verdict][0]} ${summary}`, MARKS[verdict][1]);
}

export async function audit(path: string, { device, node, out, json }: AuditFlags): Promise<number> {
  refuseOverwrite(out);
  const profile = device === undefined ? undefined : (await import('../devices/load.js')).loadProfile(device);
  const nodeId = node ?? profile?.bus.nodeId;
  const result = await auditTrace(path, nodeId === undefined ? undefined : { nodeId, profile });
  const folder = makeOutFolder(out, 'audit');
  writeFileSync(resolve(folder, 'audit.json'), `${JSON.stringify(result)}\n`);
  writeFileSync(resolve(folder, 'junit.xml'), auditJunit(result));
  writeFileSync(resolve(folder, 'report.html'), await auditPage(result));
  if (json) sayJson(result);
  else {
    sayAudit(result);
    say(`Report: ${resolve(folder, 'report.html')}`);
  }
  return EXIT_CODES[result.verdict];
}
