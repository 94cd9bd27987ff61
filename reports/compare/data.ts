// A comparison for programs and spreadsheets.
import { toCsv } from '../../files/csv.js';
import type { Measurement } from '../../record/schema.js';
import type { Candidate, Choice } from './choice.js';
import { priceWarnings, recommend } from './choice-words.js';
import { type Contender, leadersOf, standingOf } from './contenders.js';
import { fairnessWarnings, summarise, SUMMARY_FIGURES } from './summary.js';

export const COMPARISON_FORMAT = 1;

const plain = ({ id, value, uncertainty, unit }: Measurement): object => ({ id, value, uncertainty, unit });

function choiceFor(
  { ranking, wishes }: Choice,
  { contender, status, assessments, price, filter, recipeFile, command }: Candidate,
): object {
  const position = ranking.places.findIndex((place) => place.contender === contender);
  const { score, uncertainty, isTiedWithFirst, terms } = ranking.places[position] ?? {};
  return {
    status,
    requirements: assessments.map(({ id, figure, reason, ...result }) => ({
      id,
      wanted: wishes.require[id],
      status: result.status,
      figure: figure && plain(figure),
      reason,
    })),
    price,
    ranking: position < 0 ? undefined : { place: position + 1, score, uncertainty, isTiedWithFirst, terms },
    filter: filter && { status: filter.status, setting: filter.setting?.name, recipe: recipeFile },
    command,
  };
}

export function comparisonJson(contenders: readonly Contender[], choice: Choice | undefined): object {
  return {
    format: COMPARISON_FORMAT,
    ...(choice && { recommendation: recommend(choice), currency: choice.wishes.currency || undefined }),
    summary: summarise(contenders),
    warnings: [...fairnessWarnings(contenders), ...(choice ? priceWarnings(choice) : [])],
    sensors: contenders.map((contender, position) => ({
      label: contender.label,
      folder: contender.name,
      device: contender.unit.device,
      simulated: contender.record.simulated,
      ...(choice && choiceFor(choice, choice.candidates[position]!)),
      figures: Object.fromEntries(
        Object.keys(SUMMARY_FIGURES).flatMap((id) => {
          const standing = standingOf(contender, id);
          const isBest = leadersOf(contenders, id).leaders.some((leader) => leader.contender === contender);
          return standing ? [[id, { ...plain(standing), isBest }]] : [];
        }),
      ),
    })),
  };
}

/** One row for each sensor. */
export function comparisonCsv(contenders: readonly Contender[], choice: Choice | undefined): string {
  const required = Object.keys(choice?.wishes.require ?? {});
  const figures = [...new Set([...Object.keys(SUMMARY_FIGURES), ...required])].flatMap((id) => {
    const unit = contenders.map((contender) => standingOf(contender, id)?.unit).find((one) => one !== undefined);
    return unit === undefined ? [] : { id, unit };
  });
  const head = [
    ...['sensor', 'folder', 'device', 'simulated', 'units'],
    ...(choice ? ['status', 'price', 'place', 'score', ...required.map((id) => `status of ${id}`)] : []),
    ...figures.flatMap(({ id, unit }) => [`${id} (${unit})`, `U of ${id} (${unit})`]),
  ];
  const rows = contenders.map((contender, position) => {
    const candidate = choice?.candidates[position];
    const place = choice?.ranking.places.findIndex((one) => one.contender === contender) ?? -1;
    return [
      ...[
        contender.label,
        contender.name,
        contender.unit.device,
        contender.record.simulated ? 'yes' : 'no',
        contender.units.length,
      ],
      ...(candidate
        ? [
            candidate.status,
            candidate.price,
            place < 0 ? undefined : place + 1,
            choice.ranking.places[place]?.score,
            ...candidate.assessments.map(({ status }) => status),
          ]
        : []),
      ...figures.flatMap(({ id }) => [standingOf(contender, id)?.value, standingOf(contender, id)?.uncertainty]),
    ];
  });
  return toCsv([head, ...rows]);
}
