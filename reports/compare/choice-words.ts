// The buyer's answer in sentences, for the page, the terminal and the JSON.
import { plural, suggestion } from '../../files/text.js';
import type { Assessment, Status } from '../../record/requirements/assess.js';
import { CAPABILITIES } from '../../record/requirements/capabilities.js';
import { kindsNamedBy } from '../../record/requirements/figure-kinds.js';
import { kindOf, subjectOf } from '../../record/requirements/requirement.js';
import { CLAIM_TITLES } from '../../record/claims.js';
import type { ClaimId } from '../../record/schema.js';
import { countVerdicts } from '../../record/verdicts.js';
import { formatQuantity, sentence, withUnit } from '../format.js';
import { AXIS_NAMES } from '../plots/series.js';
import { type Candidate, type Choice, offersIn } from './choice.js';
import { PRICE, SMALL_CHANGE } from './ranking.js';
import { formatSize, together } from './summary.js';

export const STATUS_WORDS: Record<Status, string> = { meets: 'meets', fails: 'fails', 'not-measured': 'not measured' };

const axisWords = (axis: string | undefined): string => (axis === 'x' || axis === 'y' ? `, ${AXIS_NAMES[axis]}` : '');

export function titleOfRequirement(id: string): string {
  if (id === PRICE) return 'Price';
  const kinds = kindsNamedBy(id);
  const [title, another] = new Set(kinds.map((kind) => kind.title));
  const ways = {
    capability: () => CAPABILITIES[subjectOf(id)]![0],
    range: () => `Range${axisWords(subjectOf(id))}`,
    claim: () => sentence(CLAIM_TITLES[subjectOf(id) as ClaimId]),
    figure: () =>
      title && !another ? title + (/^(accuracy|scan|output)\./.test(id) ? axisWords(id.split('.')[1]) : '') : id,
  };
  return ways[kindOf(id)]();
}

export function describeWanted({ wishes, candidates }: Choice, id: string): string {
  const wanted = wishes.require[id]!;
  const figure = candidates
    .flatMap(({ assessments }) => assessments)
    .find((one) => one.id === id && one.figure)?.figure;
  return {
    figure: `at most ${withUnit(String(wanted), figure?.unit ?? '')}`,
    range: `at least ±${wanted}°`,
    capability: 'required',
    claim: wanted === 'screened' ? 'at least screened' : 'proven',
  }[kindOf(id)];
}

export const formatPrice = (price: number, currency: string): string => `${price} ${currency}`.trim();

const lowerCased = (title: string): string => title.replace(/^[A-Z](?=[a-z])/, (letter) => letter.toLowerCase());
const nameOf = (id: string): string => lowerCased(titleOfRequirement(id));
const labelsOf = (offers: readonly Pick<Candidate, 'contender'>[]): string =>
  together(offers.map(({ contender }) => contender.label));

function describeMiss({ id, figure, reason }: Assessment): string {
  return `${nameOf(id)} (${figure ? formatSize(figure) : reason})`;
}

export interface Recommendation {
  status: Status;
  headline: string;
  reasons: string[];
}

function rankingReasons({ ranking: { places, upsets, leftOut }, wishes }: Choice): string[] {
  const [first, second] = places;
  if (!first || !second) return [];
  const tied = places.filter(({ isTiedWithFirst }) => isTiedWithFirst);
  const basis = together(first.terms.map(({ id }) => nameOf(id)));
  const [upset] = upsets;
  return [
    first.terms.length === 0
      ? 'The sensors cannot be ranked, because no figure or price is known for all of them.'
      : tied.length > 1
        ? `By ${basis}, the order of ${labelsOf(tied)} is within the uncertainty of the measurements.`
        : `By ${basis}, it comes before ${second.contender.label}.`,
    upset &&
      `The order depends on your weights: with ${100 * SMALL_CHANGE} % ${upset.factor > 1 ? 'more' : 'less'} weight on ${nameOf(upset.id)}, ${upset.first.label} comes first.`,
    leftOut.length > 0 &&
      `The ranking leaves out ${together(leftOut.map(nameOf))}, which ${wishes.path} or the records do not give for each of them.`,
  ].filter((reason) => typeof reason === 'string');
}

/** A sensor that fails only on noise or latency as they were measured may still do with another filter setting. */
function needsOnlyFilter({ assessments, filter, status }: Candidate): boolean {
  const others = assessments.filter(({ id }) => !/^(noise\.|latency\.(motion|delivered))/.test(id));
  return status === 'fails' && filter?.status === 'meets' && others.every((one) => one.status === 'meets');
}

export function recommend(choice: Choice): Recommendation {
  const { ranking, wishes } = choice;
  const offers = offersIn(choice.candidates);
  const having = (wanted: Status): Candidate[] => offers.filter(({ status }) => status === wanted);
  const best = offers.filter(({ contender }) =>
    ranking.places.some((place) => place.contender === contender && place.isTiedWithFirst),
  );
  const open = having('not-measured');
  const priced = (one: Candidate): string =>
    one.contender.label + (one.price === undefined ? '' : ` (${formatPrice(one.price, wishes.currency)})`);
  const reasons = [
    ...(best.length > 0
      ? [
          `${having('meets').length} of ${plural(offers.length, 'sensor')} ${having('meets').length === 1 ? 'meets' : 'meet'} all your requirements.`,
        ]
      : []),
    ...rankingReasons(choice),
    ...best.flatMap(({ contender: { label, checks } }) =>
      countVerdicts(checks).fail > 0
        ? `${label} has failed ${plural(countVerdicts(checks).fail, 'check')} outside these requirements. Read its report first.`
        : [],
    ),
    ...having('fails').map(
      (one) =>
        `${one.contender.label} fails on ${together(one.assessments.filter(({ status }) => status === 'fails').map(describeMiss))}.` +
        (needsOnlyFilter(one)
          ? ` With its filter setting "${one.filter!.setting!.name}", it meets the limits on both noise and latency.`
          : ''),
    ),
    ...(open.length > 0 ? [`${labelsOf(open)} may yet meet them, but not all was measured.`] : []),
  ];
  if (best.length === 0)
    return open.length > 0
      ? { status: 'not-measured', headline: 'No sensor is shown to meet all requirements yet', reasons }
      : { status: 'fails', headline: 'No sensor meets all requirements', reasons };
  const names = new Intl.ListFormat('en-GB', { type: 'disjunction' }).format(best.map(priced));
  return { status: 'meets', headline: `Recommended: ${names}`, reasons };
}

/** What is missing for one sensor, or nothing. */
export function describeMissing({ assessments }: Candidate): string[] {
  return assessments
    .filter(({ status }) => status === 'not-measured')
    .map(({ id, reason }) => `${titleOfRequirement(id)}: ${reason}`);
}

export function describeFilterAdvice({ filter, recipeFile }: Candidate): string {
  if (!filter?.setting)
    return filter?.status === 'fails'
      ? 'No setting that was measured meets both.'
      : 'No setting is shown to meet both.';
  const { name, noise, latency } = filter.setting;
  const figures = `${formatQuantity(noise.value, noise.unit)} and ${formatQuantity(latency.value, latency.unit)}`;
  return `"${name}" (${filter.setting.filter}) gives ${figures}.${recipeFile ? ` Recipe: ${recipeFile}` : ''}`;
}

export function priceWarnings({ unusedPrices, candidates }: Choice): string[] {
  const known = candidates.flatMap(({ contender }) => [contender.name, contender.unit.device]);
  const lacksPrice = candidates.some(({ price }) => price === undefined);
  return lacksPrice
    ? unusedPrices.map((key) => `The price of "${key}" names none of these runs.${suggestion(key, known)}`)
    : [];
}
