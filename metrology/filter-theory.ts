/** A linear low-pass filter in continuous time. */
export type LinearFilter =
  | { kind: 'butterworth' | 'critically-damped'; order: number; cutOffHz: number }
  | { kind: 'moving-average'; windowMs: number }
  | { kind: 'lag'; timeConstantMs: number };

const radiansPerMs = (frequencyHz: number): number => (2 * Math.PI * frequencyHz) / 1000;

/** The time constant of each of the equal stages that together are 3 dB down at the cut-off. */
function stageMs(order: number, cutOffHz: number): number {
  return Math.sqrt(2 ** (1 / order) - 1) / radiansPerMs(cutOffHz);
}

/** How far the output trails a steady ramp. */
export function delayMs(filter: LinearFilter): number {
  switch (filter.kind) {
    case 'moving-average':
      return filter.windowMs / 2;
    case 'lag':
      return filter.timeConstantMs;
    case 'critically-damped':
      return filter.order * stageMs(filter.order, filter.cutOffHz);
    case 'butterworth':
      return 1 / (radiansPerMs(filter.cutOffHz) * Math.sin(Math.PI / (2 * filter.order)));
  }
}

/** The width of the impulse response, as a standard deviation: how far the filter smears a change in time. */
export function smearMs(filter: LinearFilter): number {
  switch (filter.kind) {
    case 'moving-average':
      return filter.windowMs / Math.sqrt(12);
    case 'lag':
      return filter.timeConstantMs;
    case 'critically-damped':
      return Math.sqrt(filter.order) * stageMs(filter.order, filter.cutOffHz);
    case 'butterworth':
      // Its response rings, so this is the width of a Gaussian filter with the same cut-off.
      return Math.sqrt(Math.LN2) / radiansPerMs(filter.cutOffHz);
  }
}

/** The correlation of filtered white noise with itself, `lagMs` later. Several poles are taken as Gaussian. */
function correlation(filter: LinearFilter, lagMs: number): number {
  if (filter.kind === 'moving-average') return Math.max(0, 1 - lagMs / filter.windowMs);
  if (filter.kind === 'lag') return Math.exp(-lagMs / filter.timeConstantMs);
  return filter.order === 1 ? Math.exp(-lagMs / delayMs(filter)) : Math.exp(-((lagMs / (2 * smearMs(filter))) ** 2));
}

/**
 * The standard uncertainty of the mean of evenly spaced samples, over their standard deviation.
 * It exceeds 1 behind a slow filter, whose noise a short window mostly cannot see.
 */
export function errorOfMeanFactor(filter: LinearFilter, count: number, spacingMs: number): number {
  let shared = 1 / count;
  for (let lag = 1; lag < count; lag++)
    shared += (2 * (count - lag) * correlation(filter, lag * spacingMs)) / count ** 2;
  return Math.sqrt((((count - 1) / count) * shared) / Math.max(0.01, 1 - shared));
}

/** The time after a step until no more than `remainder`, as a share of the step, is left. */
export function settlingMs(filter: LinearFilter, remainder: number): number {
  if (remainder >= 1) return 0;
  switch (filter.kind) {
    case 'moving-average':
      return filter.windowMs;
    case 'lag':
      return -filter.timeConstantMs * Math.log(remainder);
    case 'butterworth':
      // The least damped pair of poles decays with the same time constant as the delay.
      return delayMs(filter) * Math.max(1, Math.log(1.5 / remainder));
    case 'critically-damped': {
      let stages = filter.order - 1;
      while (erlangTail(filter.order, stages) > remainder) stages += 0.1;
      return stages * stageMs(filter.order, filter.cutOffHz);
    }
  }
}

/** What is left of a step after `time` time constants of `order` equal stages. */
function erlangTail(order: number, time: number): number {
  let tail = 0;
  for (let stage = 0, term = Math.exp(-time); stage < order; term *= time / ++stage) tail += term;
  return tail;
}

/** The overshoot of a Butterworth filter's step response in percent, found by integrating its sections. */
export function butterworthOvershootPercent(order: number): number {
  const STEP = 0.0005;
  const sections = Array.from({ length: Math.floor(order / 2) }, (_, section) => ({
    damping: 2 * Math.sin((Math.PI * (2 * section + 1)) / (2 * order)),
    value: 0,
    rate: 0,
  }));
  let [first, peak] = [0, 1];
  for (let time = 0; time < 10 + 2 * order; time += STEP) {
    let input = order % 2 ? (first += STEP * (1 - first)) : 1;
    for (const section of sections) {
      section.rate += STEP * (input - section.value - section.damping * section.rate);
      input = section.value += STEP * section.rate;
    }
    peak = Math.max(peak, input);
  }
  return 100 * (peak - 1);
}

/** The cut-off that a filter of this kind must have, to pass `gain` of a wave at `frequencyHz`. */
export function cutOffFromGain(
  kind: 'butterworth' | 'critically-damped',
  order: number,
  frequencyHz: number,
  gain: number,
): number {
  const bounded = Math.min(0.999, Math.max(0.001, gain));
  if (kind === 'butterworth') return frequencyHz / (bounded ** -2 - 1) ** (1 / (2 * order));
  return frequencyHz * Math.sqrt((2 ** (1 / order) - 1) / (bounded ** (-2 / order) - 1));
}
