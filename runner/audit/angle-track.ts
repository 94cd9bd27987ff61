// One axis's angles from one source: thinned for the plot, and watched for spikes and frozen output.
import type { TraceFrame } from '../../canopen/trace/entry.js';
import { type Point, wrapDeg } from '../../metrology/statistics.js';
import type { AngleTrack } from '../../record/audit.js';
import { type Evidence, secondsOf } from './evidence.js';

const MOST_STRETCHES = 600;
const MOST_FLAGGED = 100;
/** A spike leaves both its neighbours by this much, and by this many times the usual change. */
const SPIKE = { leastDeg: 0.5, times: 8 };
/** A sensor at rest may well stand still. A frozen one was changing before, or jumps when it goes on. */
const FROZEN = { leastMs: 500, leastSamples: 10, jumpDeg: 0.5, changesBefore: 20, longSamples: 100 };

interface Sample {
  frame: TraceFrame;
  angleDeg: number;
}

const pointOf = ({ frame, angleDeg }: Sample): Point => [secondsOf(frame.timeMs), Math.round(1000 * angleDeg) / 1000];

export class AngleWatch {
  private count = 0;
  private stretches: { low: Sample; high: Sample }[] = [];
  private stretchLength = 1;
  private readonly flagged: Point[] = [];
  private before: Sample | undefined;
  private last: Sample | undefined;
  private usualChangeDeg = 0;
  private changeRun = 0;
  private still: { first: Sample; count: number; changesBefore: number; usualChangeDeg: number } | undefined;

  constructor(
    private readonly axis: AngleTrack['axis'],
    private readonly source: string,
    private readonly wraps: boolean,
    private readonly evidence: Evidence,
  ) {}

  see(frame: TraceFrame, angleDeg: number, stepDeg: number): void {
    const sample = { frame, angleDeg };
    const { before, last } = this;
    this.thin(sample);
    [this.before, this.last] = [last, sample];
    if (!last) return;
    const changeDeg = this.between(sample, last);
    if (changeDeg === 0) {
      this.still ??= { first: last, count: 1, changesBefore: this.changeRun, usualChangeDeg: this.usualChangeDeg };
      this.still.count++;
    } else this.closeStill(last, sample, stepDeg);
    this.changeRun = changeDeg === 0 ? 0 : this.changeRun + 1;
    if (!before) return;
    const inDeg = this.between(last, before);
    const leastDeg = Math.max(
      SPIKE.leastDeg,
      SPIKE.times * Math.max(stepDeg, this.usualChangeDeg, this.between(sample, before)),
    );
    if (Math.min(inDeg, changeDeg) > leastDeg && this.count > FROZEN.leastSamples) {
      this.flag(
        'angle-spike',
        [before, last, sample],
        `from ${before.angleDeg.toFixed(3)}° to ${last.angleDeg.toFixed(3)}° and back`,
      );
      this.before = undefined;
    } else this.usualChangeDeg += (inDeg - this.usualChangeDeg) / 8;
  }

  /** A setting or a restart may change the angle. */
  interrupt(stepDeg: number): void {
    if (this.last) this.closeStill(this.last, undefined, stepDeg);
    this.before = this.last = undefined;
    this.changeRun = 0;
  }

  summary(): AngleTrack {
    const samples = this.stretches.flatMap(({ low, high }) =>
      low === high ? [low] : low.frame.place < high.frame.place ? [low, high] : [high, low],
    );
    return {
      axis: this.axis,
      source: this.source,
      count: this.count,
      points: samples.map(pointOf),
      flagged: this.flagged,
    };
  }

  private between(one: Sample, other: Sample): number {
    return Math.abs(this.wraps ? wrapDeg(one.angleDeg - other.angleDeg) : one.angleDeg - other.angleDeg);
  }

  private closeStill(last: Sample, next: Sample | undefined, stepDeg: number): void {
    const { still } = this;
    this.still = undefined;
    const lengthMs = still ? last.frame.timeMs - still.first.frame.timeMs : 0;
    if (!still || still.count < FROZEN.leastSamples || lengthMs < FROZEN.leastMs) return;
    const intervalMs = lengthMs / (still.count - 1);
    const isPrompt = next && next.frame.timeMs - last.frame.timeMs <= 3 * intervalMs;
    const hasJumped =
      isPrompt && this.between(next, last) > Math.max(FROZEN.jumpDeg, SPIKE.times * stepDeg, 3 * still.usualChangeDeg);
    const wasChanging = still.changesBefore >= FROZEN.changesBefore && still.usualChangeDeg > 2 * stepDeg;
    const wasNoisy = still.usualChangeDeg > stepDeg / 2 && still.count >= FROZEN.longSamples;
    if (!(hasJumped && still.usualChangeDeg > stepDeg / 4) && !wasChanging && !wasNoisy) return;
    const detail = `at ${last.angleDeg.toFixed(3)}° for ${(lengthMs / 1000).toFixed(1)} s and ${still.count} readings`;
    this.flag('angle-frozen', [still.first, last, ...(next ? [next] : [])], detail);
  }

  private flag(id: 'angle-spike' | 'angle-frozen', samples: Sample[], detail: string): void {
    const variety = `${this.axis === 'x' ? 'longitudinal' : 'lateral'} axis, in ${this.source}`;
    this.evidence.note(
      id,
      samples.map(({ frame }) => frame),
      { variety, detail },
    );
    if (this.flagged.length < MOST_FLAGGED) this.flagged.push(pointOf(samples[1]!));
  }

  private thin(sample: Sample): void {
    if (this.count === MOST_STRETCHES * this.stretchLength) {
      this.stretchLength *= 2;
      this.stretches = this.stretches.flatMap((one, position, all) => {
        const other = all[position + 1];
        if (position % 2 === 1 || !other) return [];
        return [
          {
            low: other.low.angleDeg < one.low.angleDeg ? other.low : one.low,
            high: other.high.angleDeg > one.high.angleDeg ? other.high : one.high,
          },
        ];
      });
    }
    const stretch = this.stretches.at(-1);
    if (this.count++ % this.stretchLength === 0 || !stretch) this.stretches.push({ low: sample, high: sample });
    else if (sample.angleDeg < stretch.low.angleDeg) stretch.low = sample;
    else if (sample.angleDeg > stretch.high.angleDeg) stretch.high = sample;
  }
}
