import { printable } from '../../files/text.js';
import { buildFacts } from '../build.js';
import { nameOf, simulatedNotice } from '../format.js';
import { junitXml, type TestCase } from '../junit-xml.js';
import { MARKS } from '../look/marks.js';
import { type Change, CHANGE_KINDS } from './changes.js';
import { HEADLINES, isOpen, isRegression, type Regression, type Version } from './regression.js';

const MOST_ROWS = 30;

/** Keeps foreign text from becoming a link, a mention, markup or another table cell. */
const asText = (text: string): string =>
  printable(text)
    .replace(/\s+/g, ' ')
    .replace(/[\\`*_[\]|~$!#]/g, '\\$&')
    .replace(/[&<>]/g, (character) => `&#${character.charCodeAt(0)};`)
    .replace(/@|:(?=\/\/)|(?<=www)\./gi, '$&&#8203;');

export function describeEffect({ effect, waiver }: Change): string {
  return waiver === undefined
    ? { worse: '▼ worse', better: '▲ better', changed: '≠ changed', open: '? no verdict', neutral: '' }[effect]
    : `waived: ${waiver}`;
}

export const describeFirst = ({ firstIn }: Change): string => (firstIn === undefined ? '' : `First in ${firstIn}.`);

export const describeBuild = ({ label, record }: Version): string =>
  [label, ...Object.entries(buildFacts({ ...record, label: undefined })).map((fact) => fact.join(': '))].join('; ');

/** For a merge request. */
export function regressionMarkdown({ versions, changes, warnings, verdict, summary }: Regression): string {
  const [baseline, candidate] = [versions[0]!, versions.at(-1)!];
  const row = (cells: string[]): string => `| ${cells.map(asText).join(' | ')} |`;
  const sections = Object.entries(CHANGE_KINDS).flatMap(([kind, title]) => {
    const members = changes.filter((change) => change.kind === kind);
    const hasFirst = members.some(({ firstIn }) => firstIn !== undefined);
    const head = ['What', 'Baseline', 'Candidate', 'Effect', ...(hasFirst ? ['First in'] : [])];
    const rows = members
      .slice(0, MOST_ROWS)
      .map((change) =>
        row([
          `${change.title} (${change.id})`,
          change.before,
          change.after,
          describeEffect(change),
          ...(hasFirst ? [change.firstIn ?? ''] : []),
        ]),
      );
    const more = members.length > MOST_ROWS ? [`And ${members.length - MOST_ROWS} more, in the HTML report.`] : [];
    return members.length === 0
      ? []
      : [`### ${title}`, [row(head), `|${'---|'.repeat(head.length)}`, ...rows].join('\n'), ...more];
  });
  return `${[
    `## ${MARKS[verdict][0]} ${HEADLINES[verdict]}: ${asText(nameOf(candidate.unit))}`,
    ...(versions.some(({ record }) => record.simulated)
      ? [`**SIMULATED.** ${simulatedNotice(versions.map(({ record }) => record))}`]
      : []),
    asText(`From ${baseline.label} to ${candidate.label}: ${summary}.`),
    versions.map((version, position) => `- Run ${position + 1}: ${asText(describeBuild(version))}`).join('\n'),
    ...warnings.map((warning) => `> ⚠ ${asText(warning)}`),
    ...sections,
  ].join('\n\n')}\n`;
}

export function regressionJunit({ versions, changes, verdict, summary, warnings }: Regression): string {
  const { unit, record } = versions.at(-1)!;
  const changed = new Set(changes.map(({ id }) => id));
  const cases: TestCase[] = [
    {
      className: 'regress',
      name: 'No regression',
      outcome: ({ pass: undefined, fail: 'failure', inconclusive: 'error' } as const)[verdict],
      message: [summary, ...warnings].join('\n'),
    },
    ...changes.map((change): TestCase => ({
      className: `regress.${change.kind}`,
      name: `${change.id}: ${change.title}`,
      outcome: isRegression(change)
        ? 'failure'
        : isOpen(change)
          ? 'error'
          : change.waiver !== undefined || change.kind === 'still-failing'
            ? 'skipped'
            : undefined,
      message:
        `${change.before} → ${change.after}. ${[describeFirst(change), describeEffect(change)].filter(Boolean).join(' ')}`.trim(),
    })),
    ...unit.checks
      .filter((check) => !changed.has(check.id) && check.verdict !== 'skipped' && check.verdict !== 'inconclusive')
      .map(({ id, title }) => ({ className: 'regress.unchanged', name: `${id}: ${title}` })),
  ];
  return junitXml([
    {
      name: `regress ${unit.device}${record.simulated ? ' (simulated)' : ''}`,
      properties: { simulated: record.simulated, baseline: describeBuild(versions[0]!), ...buildFacts(record) },
      cases,
    },
  ]);
}
