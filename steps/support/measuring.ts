import { type Budget, decide, expandedUncertainty, fromBound, fromStep } from '../../metrology/decision.js';
import { intervalsOf, periodOf } from '../../metrology/dynamics.js';
import { median, percentile, robustDeviation, roundTo, standardDeviation } from '../../metrology/statistics.js';
import type { Measurement } from '../../record/schema.js';
import { userLimit } from './limits.js';
import { Inconclusive, Mismatch } from './outcomes.js';
import type { Bench } from './world.js';

export interface Figure extends Pick<
  Measurement,
  'id' | 'value' | 'unit' | 'typical' | 'higherIsBetter' | 'wireMs' | 'conditions'
> {
  title: string;
  /** Null where the rig's accuracy is not stated. */
  budget: Budget | null;
  manualLimit?: number | undefined;
  /** A limit that no manual gives. */
  ownLimit?: number | undefined;
  /** A reason why the figure cannot pass, though it can still fail. */
  caveat?: string | undefined;
}

const DECIMALS = 5;
const tidy = (value: number): number => roundTo(value, DECIMALS);
const show = (value: number, unit: string): string =>
  `${Number(value.toPrecision(3))}${unit === 'deg' ? '°' : ` ${unit}`}`;

function judge(bench: Bench, { manualLimit, ownLimit, budget, caveat, ...figure }: Figure): Measurement {
  const known = budget !== null && Object.values(budget).every(Number.isFinite);
  const uncertainty = known ? tidy(expandedUncertainty(budget)) : null;
  const value = tidy(figure.value);
  const limits = { user: userLimit(bench.limits, figure.id), manual: manualLimit, tiltbench: ownLimit };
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
    ...(limitSource && { limit, limitSource }),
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

function describeLimit({ limit, limitSource, unit }: Measurement): string {
  return `${show(limit ?? 0, unit)} (${{ user: 'your', manual: "the manual's", tiltbench: "tiltbench's own" }[limitSource ?? 'user']} limit)`;
}

/** Records all the figures, and then fails the check if one is beyond its limit. */
export function measure(bench: Bench, ...figures: Figure[]): void {
  const unusable = figures.find(({ value }) => !Number.isFinite(value));
  if (unusable) throw new Inconclusive(`${unusable.title} could not be worked out from the samples`);
  const results = figures.map((figure) => judge(bench, figure));
  bench.measurements.push(...results);
  const failed = results.find(({ verdict }) => verdict === 'fail');
  if (failed) throw new Mismatch(`${failed.title} to be at most ${describeLimit(failed)}`, describe(failed));

  const position = results.findIndex(({ verdict }) => verdict === 'inconclusive');
  if (position < 0) return;
  const [open, { budget, caveat }] = [results[position]!, figures[position]!];
  const cause =
    budget === null
      ? "the rig file does not state the table's accuracyDeg"
      : open.uncertainty === null
        ? "the adapter's timestamps are unusable"
        : caveat;
  throw new Inconclusive(
    `${open.title} is ${describe(open)}, but ${cause ?? `the rig cannot tell whether that is within ${describeLimit(open)}`}`,
  );
}

/** The median, 99th percentile and maximum of a delay. */
export function measureDelays(
  bench: Bench,
  id: string,
  title: string,
  delaysMs: number[],
  sinceMs: number,
  wireMs: number,
): void {
  const { fixture } = bench;
  const timestamps = Math.SQRT2 * fromStep(fixture.timestampStepMs);
  const latenessMs = fixture.rig.clock.latenessMs(sinceMs);
  const common = {
    unit: 'ms',
    wireMs,
    conditions: { samples: String(delaysMs.length), 'bit rate': `${fixture.rig.bus.bitRate / 1000} kbit/s` },
  };
  const scatter = (1.25 * robustDeviation(delaysMs)) / Math.sqrt(delaysMs.length);
  const tail = { timestamps, 'host jitter': fromBound(3 * latenessMs), scatter: standardDeviation(delaysMs) / 2 };
  bench.series.push({ id, columns: ['delayMs'], rows: delaysMs.map((delayMs) => [roundTo(delayMs, 3)]) });
  measure(
    bench,
    {
      ...common,
      id: `${id}.p50`,
      title: `${title}, median`,
      value: median(delaysMs),
      budget: { timestamps, 'host jitter': fromBound(Math.min(1, latenessMs)), scatter },
    },
    { ...common, id: `${id}.p99`, title: `${title}, 99th percentile`, value: percentile(delaysMs, 99), budget: tail },
    { ...common, id: `${id}.max`, title: `${title}, longest`, value: Math.max(...delaysMs), budget: tail },
  );
}

/** How far a timer's period is from its setting. Missing frames count as a slow timer. */
export function periodFigure(
  bench: Bench,
  id: string,
  name: string,
  timesMs: number[],
  nominalMs: number,
  sinceMs: number,
): Figure {
  const { fixture, limits } = bench;
  const percent = (durationMs: number): number => (100 * durationMs) / nominalMs;
  const { value: typicalMs, scatter, stride } = periodOf(timesMs);
  const count = timesMs.length - 1;
  const meanMs = (timesMs.at(-1)! - timesMs[0]!) / count;
  const hostMs = fromBound(fixture.timingErrorMs(sinceMs));
  const dropsFrames = meanMs - typicalMs > (4 * hostMs) / count + 0.02 * nominalMs;
  const latenessMs = Math.min(fixture.rig.clock.latenessMs(sinceMs), 2 * robustDeviation(intervalsOf(timesMs)) + 1);
  return {
    id: `${id}.period-error.at-${nominalMs}-ms`,
    title: `the error of the ${name} period at ${nominalMs} ms`,
    value: percent((dropsFrames ? meanMs : typicalMs) - nominalMs),
    unit: '%',
    ownLimit: limits.timerPercent,
    budget: {
      timestamps: percent((Math.SQRT2 * fromStep(fixture.timestampStepMs)) / stride),
      'host jitter': percent(dropsFrames ? hostMs / Math.sqrt(count) : fromBound(latenessMs) / stride),
      scatter: percent(scatter),
    },
  };
}

export function jitterFigure(bench: Bench, id: string, name: string, timesMs: number[], sinceMs: number): Figure {
  const intervals = intervalsOf(timesMs);
  const jitterMs = standardDeviation(intervals);
  const budget = {
    'timestamps and host jitter': fromBound(bench.fixture.timingErrorMs(sinceMs)),
    scatter: jitterMs / Math.sqrt(2 * intervals.length),
  };
  return { id: `${id}.jitter`, title: `the ${name} jitter (standard deviation)`, value: jitterMs, unit: 'ms', budget };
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
    throw new Mismatch(`${what} of ${wanted}`, show(actualMs, 'ms'));
  if (!(actualMs >= earliestMs + errorMs && actualMs <= latestMs - errorMs)) {
    throw new Inconclusive(
      `${what} was ${show(actualMs, 'ms')} and should be ${wanted}, but the rig's timing is good only to ${show(errorMs, 'ms')}`,
    );
  }
}
