// The buyer's answer: which sensors meet the requirements, and in which order.
import { safeFileName } from '../../files/text.js';
import { highest } from '../../metrology/statistics.js';
import { assess, type Assessment, type Demands, overall, type Status } from '../../record/requirements/assess.js';
import { limitsIn } from '../../record/requirements/requirement.js';
import { quoted } from '../failures.js';
import type { Contender } from './contenders.js';
import { adviseFilter, type FilterAdvice, tradeOffLimits } from './filter-advice.js';
import { type Offer, PRICE, rank, type Ranking } from './ranking.js';

/** A requirements file. */
export interface Wishes extends Demands {
  path: string;
  prices: Record<string, number>;
  currency: string;
  weights: Record<string, number> | undefined;
  /** The file also says how to measure, so a run must be given it. */
  tunesRuns: boolean;
}

export interface Candidate extends Offer {
  status: Status;
  assessments: Assessment[];
  filter: FilterAdvice | undefined;
  /** Where its recipe is written, from the comparison's folder. */
  recipeFile: string | undefined;
  /** The run that would measure what is missing. */
  command: string | undefined;
}

export interface Choice {
  wishes: Wishes;
  candidates: Candidate[];
  ranking: Ranking;
  /** The keys of prices that name none of these runs. */
  unusedPrices: string[];
}

/** What the checks behind a requirement may need on hardware. */
const PERMISSIONS_BY_TAG: Record<string, string[]> = {
  '@id:accuracy-vibration': ['shaker'],
  '@id:storage-store-all': ['flash'],
  '@id:storage-store-time': ['flash'],
  '@id:bus-node-id-object': ['flash', 'bus-settings'],
  '@id:supply-lower-end': ['voltage'],
  '@id:supply-upper-end': ['voltage'],
  '@id:supply-current': ['voltage'],
};

const priceKeysOf = ({ name, label, unit }: Contender): string[] =>
  [name, label, unit.device].map((key) => key.toLowerCase());

function priceOf(contender: Contender, prices: Wishes['prices']): number | undefined {
  const byKey = new Map(Object.entries(prices).map(([key, price]) => [key.toLowerCase(), price]));
  return priceKeysOf(contender)
    .map((key) => byKey.get(key))
    .find((price) => price !== undefined);
}

/** A lot meets a requirement only if each of its units does. A dead unit has no figures, and says nothing about the model. */
function assessAll({ record, units }: Contender, wishes: Wishes): Assessment[] {
  const alive = units.filter(({ measurements }) => measurements.length > 0);
  const all = (alive.length > 0 ? alive : units).map((unit) =>
    assess({ unit, record: { ...record, rig: unit.rig ?? record.rig } }, wishes),
  );
  return all[0]!.map((_, position) => {
    const own = all.map((assessments) => assessments[position]!);
    const status = overall(own.map((one) => one.status));
    return highest(
      own.filter((one) => one.status === status),
      ({ figure }) => Math.abs(figure?.value ?? 0),
    )!;
  });
}

/** What the earlier run's own options would spoil: a narrow sweep, another selection, or a folder that exists. */
function withoutOptions(words: readonly string[], names: readonly string[]): string[] {
  return words.filter((word, position) => !names.includes(word) && !names.includes(words[position - 1] ?? ''));
}

/** It measures all that the requirements need, so that its record can take the place of the old one. */
function commandFor({ record, unit, name }: Contender, assessments: readonly Assessment[], wishes: Wishes): string {
  const tags = [
    ...new Set([
      ...assessments.flatMap((one) => one.tags),
      ...(tradeOffLimits(wishes) ? ['@id:filter-trade-off'] : []),
    ]),
  ];
  const needsFile = wishes.tunesRuns || Object.keys(wishes.require).some((id) => id.startsWith('claim.'));
  const hasRange = Object.keys(wishes.require).some((id) => id.startsWith('range.'));
  const own = withoutOptions(record.arguments ?? [], [
    '--simulate',
    '--slots',
    '--plant',
    ...(hasRange ? ['--preset'] : []),
    ...(needsFile ? ['--limits'] : []),
  ]);
  const permissions = Object.entries(PERMISSIONS_BY_TAG).flatMap(([tag, needed]) =>
    tags.includes(tag) && !record.simulated ? needed : [],
  );
  return [
    ...[
      'tiltbench',
      'run',
      ...(own.includes('--device') ? [] : ['--device', record.deviceFile ?? unit.device]),
      ...own,
    ],
    ...(permissions.length > 0 ? ['--allow', [...new Set(permissions)].join(',')] : []),
    ...(needsFile ? ['--limits', wishes.path] : []),
    ...['--tags', tags.join(' or '), '--out', `results/${safeFileName(name)}-complete`],
  ]
    .map(quoted)
    .join(' ');
}

function candidateOf(contender: Contender, position: number, wishes: Wishes): Candidate {
  const assessments = assessAll(contender, wishes);
  const filter = adviseFilter(contender, wishes);
  const status = overall(assessments.map((one) => one.status));
  const canBeMeasured = assessments.some((one) => one.needsRun && one.tags.length > 0);
  return {
    contender,
    price: priceOf(contender, wishes.prices),
    status,
    assessments,
    filter,
    recipeFile: filter?.setting?.recipe && `recipes/${position + 1}-${safeFileName(contender.name)}.yaml`,
    command: canBeMeasured ? commandFor(contender, assessments, wishes) : undefined,
  };
}

/** Without weights, the price decides. Without prices too, the required figures count alike. */
function weightsOf({ weights, prices, require }: Wishes): Record<string, number> {
  if (weights) return weights;
  const ids = Object.keys(prices).length > 0 ? [PRICE] : Object.keys(limitsIn(require));
  return Object.fromEntries(ids.map((id) => [id, 1]));
}

/** Beside measured runs, a simulated one is no offer. */
export function offersIn<T extends Offer>(candidates: readonly T[]): T[] {
  const measured = candidates.filter(({ contender }) => !contender.record.simulated);
  return measured.length > 0 ? measured : [...candidates];
}

export function choose(contenders: readonly Contender[], wishes: Wishes): Choice {
  const candidates = contenders.map((contender, position) => candidateOf(contender, position, wishes));
  const meeting = offersIn(candidates).filter(({ status }) => status === 'meets');
  const keys = contenders.flatMap(priceKeysOf);
  return {
    wishes,
    candidates,
    ranking: rank(meeting, weightsOf(wishes), wishes.currency),
    unusedPrices: Object.keys(wishes.prices).filter((key) => !keys.includes(key.toLowerCase())),
  };
}
