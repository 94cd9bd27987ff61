import type { Measurement } from '../../record/schema.js';
import { countVerdicts } from '../../record/verdicts.js';
import { describeReference, formatResult } from '../format.js';
import { isUnresolvedNoise } from '../plots/series.js';
import { type Contender, leadersOf, standingOf, unlikeConditions } from './contenders.js';

/** The figures that a buyer asks about first. A * takes the worse of the two axes. */
export const SUMMARY_FIGURES = {
  'accuracy.*.max-error': 'Largest error',
  'accuracy.*.temperature-drift': 'Drift with temperature',
  'vibration.x.shift': 'Shift under vibration',
  'noise.x.filtered': 'Noise as delivered',
  'latency.motion': 'Latency as delivered',
  'noise.*.stddev': 'Noise, filter off',
  'latency.filter.off': 'Latency, filter off',
};

export const together = (labels: readonly string[]): string => new Intl.ListFormat('en-GB').format(labels);

/** The sign of an error says nothing of which sensor is better. */
export const formatSize = (figure: Pick<Measurement, 'value' | 'uncertainty' | 'unit'>): string =>
  formatResult({ ...figure, value: Math.abs(figure.value) });

function leadSentence(contenders: readonly Contender[], id: string, name: string): string[] {
  const { leaders, ranked } = leadersOf(contenders, id);
  const unlike = unlikeConditions(contenders, id);
  const lacking = contenders.filter((contender) => !standingOf(contender, id)).map(({ label }) => label);
  const unresolved = contenders
    .flatMap((contender) => standingOf(contender, id) ?? [])
    .filter(isUnresolvedNoise)
    .map(({ contender }) => contender.label);
  const caution =
    (unresolved.length > 0 ? ` The noise of ${together(unresolved)} is too small to resolve, and is not ranked.` : '') +
    (unlike.length > 0 ? ` The runs differ in ${together(unlike)}.` : '') +
    (lacking.length > 0 ? ` There is no such figure for ${together(lacking)}.` : '');
  if (ranked === 0) return [];
  if (leaders.length === ranked) return [`${name}: a tie within the uncertainty.${caution}`];
  const who = together(leaders.map(({ contender }) => contender.label));
  return [
    `${name}: ${leaders.length === 1 ? `${who} is lowest, at ${formatSize(leaders[0]!)}` : `${who} tie for lowest`}.${caution}`,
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
    ...Object.entries(SUMMARY_FIGURES).flatMap(([id, name]) => leadSentence(contenders, id, name)),
  ];
}

export function fairnessWarnings(contenders: readonly Contender[]): string[] {
  const differs = (describe: (contender: Contender) => unknown, among = contenders): boolean =>
    new Set(among.map(describe)).size > 1;
  const measured = contenders.filter(({ record }) => !record.simulated);
  const hasFigures = contenders.some((contender) =>
    Object.keys(SUMMARY_FIGURES).some((id) => standingOf(contender, id)),
  );
  return [
    differs(({ record }) => record.simulated) &&
      'Simulated runs are shown beside measured ones, and are never ranked against them.',
    hasFigures &&
      contenders.some(({ record }) => record.preset !== 'like-settings') &&
      'Not every run used --preset like-settings, so the largest errors are for different ranges of angle.',
    differs(
      ({ record }) => `${record.rig?.bus} ${describeReference(record.rig)}`,
      measured.length > 0 ? measured : contenders,
    ) && 'The runs were taken on different rigs.',
    hasFigures &&
      differs(({ unit }) => unit.claims === undefined) &&
      'Some records hold no claims. Their offset and largest error were worked out by other methods.',
    measured.some(({ record, units }) => (units[0]!.rig ?? record.rig)?.confirmed === false) &&
      'A rig file lacks reference.confirmed, so a part of an error may be that of the table or the mounting.',
    differs(({ record }) => record.tags) && 'The runs selected different checks, so their counts cannot be compared.',
  ].filter((warning) => warning !== false);
}
