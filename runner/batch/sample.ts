import { createHash } from 'node:crypto';
import { samplingPlan } from '../../metrology/sampling-plans.js';
import { serialKey } from '../../record/lot.js';
import type { Lot } from '../../record/schema.js';
import type { Plan } from './plan.js';

export interface Population {
  lotId: string;
  /** Those of the delivery note, or else of the simulated units. */
  serials: readonly string[] | undefined;
  /** Whether they are the whole lot. A simulated lot may hold only as many units as its sample needs. */
  isWhole: boolean;
  seed: number;
}

/**
 * Takes the serial numbers whose SHA-256 of "SEED:LOT:SERIAL" is lowest. Anyone can repeat that, and the order of the
 * note has no bearing on it. They are given in the note's order.
 */
export function drawSample(serials: readonly string[], count: number, lotId: string, seed: number): string[] {
  const tickets = new Map(
    serials.map((serial) => [
      createHash('sha256')
        .update(`${seed}:${lotId}:${serialKey(serial)}`)
        .digest('hex'),
      serial,
    ]),
  );
  const lowest = new Set([...tickets.keys()].sort().slice(0, count));
  return [...tickets].flatMap(([ticket, serial]) => (lowest.has(ticket) ? [serial] : []));
}

/** What a plan's rule means for one delivery. `refuse` is given the key of the rule that does not fit it. */
export function sampleOf(
  { lotSize, seed: ruleSeed, aql, level = 'II', acceptanceNumber = 0, ...rest }: Plan['rule'],
  { lotId, serials, isWhole, seed }: Population,
  refuse: (key: 'aql' | 'lotSize' | 'seed', cause: string) => never,
): Pick<Lot, 'acceptanceNumber' | 'size'> & Partial<Lot> {
  const known = serials && new Set(serials.map(serialKey)).size;
  if (lotSize !== undefined && known !== undefined && (isWhole ? known !== lotSize : known > lotSize))
    refuse('lotSize', `the lot's size is given as ${lotSize}, but there are ${known} serial numbers`);
  const size = lotSize ?? known;
  if (aql !== undefined && size === undefined)
    refuse(
      'aql',
      "sampling by AQL needs the lot's size. Give a delivery note, or the number of units (rule.lotSize in a plan).",
    );
  if (ruleSeed !== undefined && !serials) refuse('seed', 'a sample can be drawn only from a delivery note');
  const plan = aql === undefined ? { acceptanceNumber } : { aql, level, ...samplingPlan(size!, aql, level) };
  const lot = { ...rest, ...plan, size };
  const isDrawn = serials && lot.sampleSize !== undefined && lot.sampleSize < size! && (aql ?? ruleSeed) !== undefined;
  if (!isDrawn) return lot;
  const drawSeed = ruleSeed ?? seed;
  return { ...lot, drawSeed, drawn: drawSample(serials, lot.sampleSize!, lotId, drawSeed) };
}
