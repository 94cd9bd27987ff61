// The order of the sensors that meet the requirements. A lower score is better.
import { differ } from '../../metrology/decision.js';
import { highest, mean } from '../../metrology/statistics.js';
import { type Contender, standingOf } from './contenders.js';

export const PRICE = 'price';
/** The order is called fragile if a change of one weight by this share puts another sensor first. */
export const SMALL_CHANGE = 0.25;

export interface Term {
  id: string;
  value: number;
  uncertainty: number;
  unit: string;
  /** Over the ranked sensors. */
  mean: number;
  /** The weights add up to 1. */
  weight: number;
}

export interface Place {
  contender: Contender;
  terms: Term[];
  score: number;
  uncertainty: number;
  /** Its score does not differ from the first's by more than their uncertainties. */
  isTiedWithFirst: boolean;
}

export interface Ranking {
  places: Place[];
  /** What has a weight, but is not known for every ranked sensor. */
  leftOut: string[];
  /** Each small change of one weight that puts another sensor first. */
  upsets: { id: string; factor: number; first: Contender }[];
}

export interface Offer {
  contender: Contender;
  price: number | undefined;
}

type Quantity = Pick<Term, 'value' | 'uncertainty' | 'unit'>;

function quantityOf({ contender, price }: Offer, id: string, currency: string): Quantity | undefined {
  if (id === PRICE) return price === undefined ? undefined : { value: price, uncertainty: 0, unit: currency };
  const { value = 0, uncertainty = null, unit = '' } = standingOf(contender, id) ?? {};
  return uncertainty === null ? undefined : { value: Math.abs(value), uncertainty, unit };
}

/** Each quantity counts as its share of the mean, so that degrees, milliseconds and prices can be added. */
export const shareOf = (value: number, term: Term): number => (term.mean === 0 ? 1 : value / term.mean);

const scoreOf = (terms: readonly Term[], factorFor: (id: string) => number = () => 1): number =>
  terms.reduce((sum, term) => sum + factorFor(term.id) * term.weight * shareOf(term.value, term), 0);

export function rank(offers: readonly Offer[], weights: Record<string, number>, currency: string): Ranking {
  const wanted = Object.keys(weights).filter((id) => weights[id]! > 0);
  const used = wanted.filter((id) => offers.every((offer) => quantityOf(offer, id, currency)));
  const total = used.reduce((sum, id) => sum + weights[id]!, 0);
  const scored = offers
    .map((offer) => {
      const terms = used.map((id) => ({
        id,
        ...quantityOf(offer, id, currency)!,
        mean: mean(offers.map((other) => quantityOf(other, id, currency)!.value)),
        weight: weights[id]! / total,
      }));
      const uncertainty = Math.hypot(
        ...terms.map((term) => (term.mean === 0 ? 0 : term.weight * shareOf(term.uncertainty, term))),
      );
      return { contender: offer.contender, terms, score: scoreOf(terms), uncertainty };
    })
    .sort((a, b) => a.score - b.score);
  const [first] = scored;
  const upsets = used.flatMap((id) =>
    [1 - SMALL_CHANGE, 1 + SMALL_CHANGE].flatMap((factor) => {
      const best = highest(scored, ({ terms }) => -scoreOf(terms, (other) => (other === id ? factor : 1)));
      return best && best !== first ? { id, factor, first: best.contender } : [];
    }),
  );
  const places = scored.map((place) => ({
    ...place,
    isTiedWithFirst: !differ(place.score, place.uncertainty, first!.score, first!.uncertainty),
  }));
  return { places, leftOut: wanted.filter((id) => !used.includes(id)), upsets };
}
