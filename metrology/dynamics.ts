import { mean, median, type Point, robustDeviation } from './statistics.js';

export interface Estimate {
  value: number;
  /** The standard uncertainty from scatter. */
  scatter: number;
}

export interface StepFigures {
  /** The area above the response, which for a linear filter is its delay whatever the shape of the move. */
  lagMs: number;
  t90Ms: number;
  overshootPercent: number;
}

/** Points are [time, share of the step], from the start of the move until the response has settled. */
export function analyseStep(response: Point[]): StepFigures {
  let lagMs = response[0]![0];
  let t90Ms: number | undefined;
  for (let position = 1; position < response.length; position++) {
    const [[earlierMs, earlier], [timeMs, share]] = [response[position - 1]!, response[position]!];
    lagMs += (timeMs - earlierMs) * (1 - (earlier + share) / 2);
    if (t90Ms === undefined && share >= 0.9)
      t90Ms = share === earlier ? timeMs : timeMs - ((timeMs - earlierMs) * (share - 0.9)) / (share - earlier);
  }
  // Five points together, so that noise is not taken for overshoot.
  const peak = response.reduce(
    (highest, _, start) => Math.max(highest, median(response.slice(start, start + 5).map(([, share]) => share))),
    1,
  );
  return { lagMs, t90Ms: t90Ms ?? response.at(-1)![0], overshootPercent: 100 * (peak - 1) };
}

/** The amplitude at one frequency, from points that cover whole periods. */
export function amplitudeAt(points: Point[], frequencyHz: number): number {
  const centre = mean(points.map(([, value]) => value));
  const part = (wave: (phase: number) => number): number =>
    mean(points.map(([timeMs, value]) => (value - centre) * wave((2 * Math.PI * frequencyHz * timeMs) / 1000)));
  return 2 * Math.hypot(part(Math.sin), part(Math.cos));
}

export function intervalsOf(timesMs: readonly number[], stride = 1): number[] {
  return timesMs.slice(stride).map((timeMs, position) => (timeMs - timesMs[position]!) / stride);
}

export interface Period extends Estimate {
  /** How many intervals each sample of the period spans, which divides the timestamps' error. */
  stride: number;
}

/** A timer's period, unmoved by a few late or extra frames. */
export function periodOf(timesMs: readonly number[]): Period {
  const stride = Math.max(1, Math.floor(timesMs.length / 6));
  const intervals = intervalsOf(timesMs, stride);
  return {
    value: median(intervals),
    scatter: (1.25 * robustDeviation(intervals)) / Math.sqrt(intervals.length / stride),
    stride,
  };
}

const TIMESTAMP_STEPS_MS = [20, 16, 10, 8, 5, 4, 2, 1, 0.5, 0.1];
const FEWEST_TIMESTAMPS = 20;

/** The step in which an adapter's timestamps really move: 0 if finer than 0.1 ms, and Infinity if they stand still or run backwards. */
export function timestampStepMs(timesMs: readonly number[]): number {
  const intervals = intervalsOf(timesMs);
  if (intervals.length < FEWEST_TIMESTAMPS) return 0;
  if (intervals.some((interval) => interval < -1) || intervals.every((interval) => interval === 0)) return Infinity;
  const isMultiple = (interval: number, step: number): boolean =>
    Math.abs(interval / step - Math.round(interval / step)) < 0.02;
  // Frames that share a timestamp show batching, and then the smallest gap may be the step.
  const batchMs = intervals.includes(0) ? [Math.min(...intervals.filter((interval) => interval > 0))] : [];
  return (
    [...batchMs, ...TIMESTAMP_STEPS_MS].find(
      (step) =>
        intervals.every((interval) => isMultiple(interval, step)) && intervals.some((interval) => interval > step / 2),
    ) ?? 0
  );
}
