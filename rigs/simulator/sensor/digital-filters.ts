import type { ActiveFilter } from '../../../devices/filters.js';

/** One section of a filter, for one component of the gravity vector. */
export interface Section {
  /** Puts the section into the state that a constant input leads to. */
  settle(input: number): void;
  step(input: number): number;
}

/** A low-pass section of unit gain, in transposed direct form II. */
class Biquad implements Section {
  private first = 0;
  private second = 0;

  constructor(
    private readonly b0: number,
    private readonly b1: number,
    private readonly b2: number,
    private readonly a1: number,
    private readonly a2: number,
  ) {}

  settle(input: number): void {
    this.first = input * (1 - this.b0);
    this.second = input * (this.b2 - this.a2);
  }

  step(input: number): number {
    const output = this.b0 * input + this.first;
    this.first = this.b1 * input - this.a1 * output + this.second;
    this.second = this.b2 * input - this.a2 * output;
    return output;
  }
}

class MovingAverage implements Section {
  private readonly window: Float64Array;
  private position = 0;
  private sum = 0;

  constructor(samples: number) {
    this.window = new Float64Array(Math.max(1, Math.round(samples)));
  }

  settle(input: number): void {
    this.window.fill(input);
    this.sum = input * this.window.length;
  }

  step(input: number): number {
    this.sum += input - this.window[this.position]!;
    this.window[this.position] = input;
    this.position = (this.position + 1) % this.window.length;
    return this.sum / this.window.length;
  }
}

/** Our model of the Kalman filter: smoothing that weakens while the input strays from the output by more than the threshold. */
class AdaptiveSmoother implements Section {
  private output = 0;

  constructor(
    private readonly staticWeight: number,
    private readonly dynamicWeight: number,
    private readonly thresholdG: number,
  ) {}

  settle(input: number): void {
    this.output = input;
  }

  step(input: number): number {
    const weight = Math.abs(input - this.output) > this.thresholdG ? this.dynamicWeight : this.staticWeight;
    return (this.output = weight * this.output + (1 - weight) * input);
  }
}

const KALMAN_LONGEST_MS = 1000;
const HIGHEST_CUT_OFF_SHARE = 0.45;

const firstOrder = (warped: number): Section =>
  new Biquad(warped / (1 + warped), warped / (1 + warped), 0, (warped - 1) / (warped + 1), 0);
const smoother = (weight: number): Section => new Biquad(1 - weight, 0, 0, -weight, 0);

function butterworth(order: number, warped: number): Section[] {
  const sections = Array.from({ length: Math.floor(order / 2) }, (_, section) => {
    const damping = 2 * Math.sin((Math.PI * (2 * section + 1)) / (2 * order));
    const scale = 1 / (1 + damping * warped + warped ** 2);
    const gain = warped ** 2 * scale;
    return new Biquad(
      gain,
      2 * gain,
      gain,
      2 * (warped ** 2 - 1) * scale,
      (1 - damping * warped + warped ** 2) * scale,
    );
  });
  return order % 2 ? [...sections, firstOrder(warped)] : sections;
}

export function buildSections(filter: ActiveFilter, periodMs: number): Section[] {
  const weightFor = (timeConstantMs: number): number => (timeConstantMs > 0 ? Math.exp(-periodMs / timeConstantMs) : 0);
  switch (filter.kind) {
    case 'moving-average':
      return [new MovingAverage(filter.samples ?? filter.windowMs! / periodMs)];
    case 'recursive':
      return [smoother(filter.weight)];
    case 'damping':
      return [smoother(weightFor(filter.t90Ms / Math.LN10))];
    case 'kalman': {
      const staticMs = KALMAN_LONGEST_MS * (filter.staticDamping / 100) ** 3;
      return [
        new AdaptiveSmoother(
          weightFor(staticMs),
          weightFor(staticMs * (1 - filter.dynamicFactor / 100)),
          filter.thresholdMg / 1000,
        ),
      ];
    }
    default: {
      const warped = Math.tan(Math.PI * Math.min(HIGHEST_CUT_OFF_SHARE, (filter.cutOffHz * periodMs) / 1000));
      if (filter.kind === 'butterworth') return butterworth(filter.order, warped);
      // Equal sections, each raised so that together they are 3 dB down at the cut-off. Above 1 a section would ring.
      const each = Math.min(1, warped / Math.sqrt(2 ** (1 / filter.order) - 1));
      return Array.from({ length: filter.order }, () => firstOrder(each));
    }
  }
}

/** After this long, a filter has forgotten its input. */
export function memoryMs(filter: ActiveFilter, periodMs: number): number {
  switch (filter.kind) {
    case 'moving-average':
      return filter.windowMs ?? filter.samples! * periodMs;
    case 'recursive':
      return (14 * periodMs) / (1 - filter.weight);
    case 'damping':
      return 6 * filter.t90Ms;
    case 'kalman':
      return 14 * KALMAN_LONGEST_MS;
    default:
      return ((filter.kind === 'butterworth' ? 1500 * filter.order : 2500) + 1000) / filter.cutOffHz;
  }
}
