import { countVerdicts } from '../../record/verdicts.js';
import { describeReference, formatResult, HEADLINE_FIGURES } from '../format.js';
import { type Contender, leadersOf, standingOf, unlikeConditions } from './contenders.js';

const together = (labels: string[]): string => new Intl.ListFormat('en').format(labels);

function leadSentence(contenders: readonly Contender[], id: string, name: string): string[] {
  const { leaders, ranked } = leadersOf(contenders, id);
  const unlike = unlikeConditions(contenders, id);
  const caution = unlike.length > 0 ? ` The runs differ in ${together(unlike)}.` : '';
  if (ranked === 0) return [];
  if (leaders.length === ranked) return [`${name}: a tie within the uncertainty.${caution}`];
  const who = together(leaders.map(({ contender }) => contender.label));
  return [
    `${name}: ${leaders.length === 1 ? `${who} is lowest, at ${formatResult(leaders[0]!)}` : `${who} tie for lowest`}.${caution}`,
  ];
}

export function summarise(contenders: readonly Contender[]): string[] {
  const having = (verdict: 'fail' | 'deviation'): string[] =>
    contenders.flatMap(({ label, checks }) =>
      countVerdicts(checks)[verdict] > 0 ? [`${label} (${countVerdicts(checks)[verdict]})`] : [],
    );
  return [
    having('fail').length > 0 ? `Failed checks: ${together(having('fail'))}.` : 'No sensor failed a check.',
    ...(having('deviation').length > 0
      ? [`Departures from CiA that the manual documents: ${together(having('deviation'))}.`]
      : []),
    ...Object.entries(HEADLINE_FIGURES).flatMap(([id, name]) => leadSentence(contenders, id, name)),
  ];
}

export function fairnessWarnings(contenders: readonly Contender[]): string[] {
  const differs = (describe: (contender: Contender) => unknown, among = contenders): boolean =>
    new Set(among.map(describe)).size > 1;
  const measured = contenders.filter(({ record }) => !record.simulated);
  const hasFigures = contenders.some((contender) =>
    Object.keys(HEADLINE_FIGURES).some((id) => standingOf(contender, id)),
  );
  return [
    differs(({ record }) => record.simulated) &&
      'Simulated runs are shown beside measured ones, and are never ranked against them.',
    hasFigures &&
      contenders.some(({ record }) => record.preset !== 'like-settings') &&
      'Not every run used --preset like-settings, so filters and spans differ between the models.',
    differs(
      ({ record }) => `${record.rig?.bus} ${describeReference(record.rig)}`,
      measured.length > 0 ? measured : contenders,
    ) && 'The runs were taken on different rigs.',
    hasFigures &&
      differs(({ unit }) => unit.claims === undefined) &&
      'Some records hold no claims. Their offset and largest error were worked out by other methods.',
    differs(({ record }) => record.tags) && 'The runs selected different checks, so their counts cannot be compared.',
  ].filter((warning) => warning !== false);
}
