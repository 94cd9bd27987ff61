import { type Budget, decide, expandedUncertainty } from '../../metrology/decision.js';
import { roundTo } from '../../metrology/statistics.js';
import type { Measurement } from '../../record/schema.js';
import type { Bench } from '../protocol/bench.js';
import { userLimit } from '../limits.js';
import { Inconclusive, Mismatch, type Shaking } from '../outcomes.js';

export interface Figure extends Pick<
  Measurement,
  'id' | 'value' | 'unit' | 'typical' | 'higherIsBetter' | 'wireMs' | 'conditions' | 'method'
> {
  title: string;
  /** Null where the rig's accuracy is not stated. */
  budget: Budget | null;
  manualLimit?: number | undefined;
  /** A limit that follows from one which the user gave for another figure. */
  inheritedLimit?: number | undefined;
  /** A limit that no manual gives. */
  ownLimit?: number | undefined;
  /** How that limit comes about. */
  limitBasis?: string | undefined;
  /** A reason why the figure cannot pass, though it can still fail. */
  caveat?: string | undefined;
  /** By how much it can change for each millisecond by which the frames' times are wrong, where that is known. */
  changePerMs?: number | undefined;
  /** How much of it the room's vibration can have caused. Without this, an angle counts as a short mean. */
  vibrationCanAdd?: ((room: Shaking) => number) | undefined;
}

/** A figure beyond its limit. No error of the frames' times up to `marginMs` explains it. */
export class OverLimit extends Mismatch {
  marginMs = 0;
}

/** An angle at rest is the same however late it is read. */
const isStatic = ({ id }: Measurement): boolean => ['accuracy', 'noise', 'supply'].includes(id.split('.')[0]!);

const SHORT_MEAN_MS = 300;

const exposureOf = ({ vibrationCanAdd, unit }: Figure): Figure['vibrationCanAdd'] =>
  vibrationCanAdd ?? (unit === 'deg' ? (room): number => room.reachDeg(SHORT_MEAN_MS) : undefined);

/** For a figure that rests on single readings. */
export const asOneReading = (room: Shaking): number => room.reachDeg(0);

/** Marks the figures whose estimator differs from that of records without the mark. */
export const SECOND_METHOD = 2;

const DECIMALS = 5;
const tidy = (value: number): number => roundTo(value, DECIMALS);
const show = (value: number, unit: string): string =>
  `${Number(value.toPrecision(3))}${unit === 'deg' ? '°' : ` ${unit}`}`;

function judge(
  bench: Bench,
  {
    manualLimit,
    inheritedLimit,
    ownLimit,
    limitBasis,
    budget,
    caveat,
    changePerMs: _,
    vibrationCanAdd: __,
    ...figure
  }: Figure,
): Measurement {
  const known = budget !== null && Object.values(budget).every(Number.isFinite);
  const uncertainty = known ? tidy(expandedUncertainty(budget)) : null;
  const value = tidy(figure.value);
  const limits = {
    user: userLimit(bench.limits, figure.id) ?? inheritedLimit,
    manual: manualLimit,
    tiltbench: ownLimit,
  };
  const limitSource = (['user', 'manual', 'tiltbench'] as const).find((source) => limits[source] !== undefined);
  const limit = limitSource && tidy(limits[limitSource]!);
  const decision =
    limit === undefined
      ? known
        ? 'measured'
        : 'inconclusive'
      : decide(value, limit, uncertainty, bench.limits.decision);
  return {
    ...figure,
    value,
    uncertainty,
    ...(caveat && { caveat }),
    ...(limitSource && { limit, limitSource }),
    ...(limitSource === 'tiltbench' && limitBasis && { limitBasis }),
    ...(figure.wireMs !== undefined && { wireMs: tidy(figure.wireMs) }),
    verdict: decision === 'pass' && caveat ? 'inconclusive' : decision,
    ...(known && {
      budget: Object.fromEntries(
        Object.entries(budget)
          .filter(([, part]) => part > 0)
          .map(([source, part]) => [source, tidy(part)]),
      ),
    }),
  };
}

function describe({ value, uncertainty, unit }: Measurement): string {
  return show(value, unit) + (uncertainty ? ` ± ${show(uncertainty, unit)}` : '');
}

function describeLimit({ limit, limitSource, limitBasis, unit }: Measurement): string {
  return `${show(limit ?? 0, unit)} (${{ user: 'your', manual: "the manual's", tiltbench: "tiltbench's own" }[limitSource ?? 'user']} limit${limitBasis ? `: ${limitBasis}` : ''})`;
}

/** Records all the figures, and then fails the check if one is beyond its limit. */
export function measure(bench: Bench, ...figures: Figure[]): void {
  const unusable = figures.find(({ value }) => !Number.isFinite(value));
  if (unusable) throw new Inconclusive(`${unusable.title} could not be worked out from the samples`);
  const results = figures.map((figure) => judge(bench, figure));
  bench.measurements.push(...results);
  const excessOf = ({ value, limit, uncertainty }: Measurement): number =>
    Math.abs(value) - limit! - (bench.limits.decision === 'guard-band' ? (uncertainty ?? 0) : 0);
  const failures = results.filter(({ verdict }) => verdict === 'fail');
  const [failed] = failures;
  if (failed) {
    const error = new OverLimit(
      `${failed.title} to be at most ${describeLimit(failed)}`,
      describe(failed),
      isStatic(failed) ? 'over-limit' : 'wrong-timing',
    );
    error.marginMs = excessOf(failed) / (figures[results.indexOf(failed)]!.changePerMs ?? Infinity);
    const exposures = failures.map((one) => exposureOf(figures[results.indexOf(one)]!));
    if (exposures.every(Boolean))
      error.isExplainedBy = (room) => failures.every((one, position) => excessOf(one) <= exposures[position]!(room));
    throw error;
  }

  const position = results.findIndex(({ verdict }) => verdict === 'inconclusive');
  if (position < 0) return;
  const [open, { budget, caveat }] = [results[position]!, figures[position]!];
  const cause =
    budget === null
      ? `the rig file does not state the ${bench.fixture.rig.instrument ? "reference's or the " : ''}table's accuracyDeg`
      : open.uncertainty === null
        ? "the adapter's timestamps are unusable"
        : caveat;
  throw new Inconclusive(
    `${open.title} is ${describe(open)}, but ${cause ?? `the rig cannot tell whether that is within ${describeLimit(open)}`}`,
  );
}

/** Judges the time between two frames against a setting, allowing for the rig's own timing. */
export function verifyDelay(
  bench: Bench,
  what: string,
  actualMs: number,
  [earliestMs, latestMs]: [number, number],
  sinceMs: number,
): void {
  const errorMs = bench.fixture.timingErrorMs(sinceMs);
  const wanted = [
    earliestMs > -Infinity && `at least ${show(earliestMs, 'ms')}`,
    latestMs < Infinity && `at most ${show(latestMs, 'ms')}`,
  ]
    .filter(Boolean)
    .join(' and ');
  if (actualMs < earliestMs - errorMs || actualMs > latestMs + errorMs)
    throw new Mismatch(`${what} of ${wanted}`, show(actualMs, 'ms'), 'wrong-timing');
  if (!(actualMs >= earliestMs + errorMs && actualMs <= latestMs - errorMs)) {
    throw new Inconclusive(
      `${what} was ${show(actualMs, 'ms')} and should be ${wanted}, but the rig's timing is good only to ${show(errorMs, 'ms')}`,
    );
  }
}
