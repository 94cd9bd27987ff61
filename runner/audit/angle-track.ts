// One axis's angles from one source: thinned for the plot, and watched for spikes and frozen output.
import type { TraceFrame } from '../../canopen/trace/entry.js';
import { type Point, wrapDeg } from '../../metrology/statistics.js';
import type { AngleTrack } from '../../record/audit.js';
import { type Evidence, secondsOf } from './evidence.js';

const MOST_STRETCHES = 600;
const MOST_FLAGGED = 100;
/** A spike leaves both its neighbours by this much, and by this many times the usual change. */
const SPIKE = { leastDeg: 0.5, times: 8, samplesBefore: 3 };
/** A sensor at rest may well stand still. A frozen one was noisy before, stops dead in a move, or jumps when it goes on. */
const FROZEN = {
  leastMs: 500,
  leastSamples: 10,
  jumpDeg: 0.5,
  turnShare: 0.25,
  missedTurns: 15,
  movingSamples: 20,
  deadStopSteps: 4,
};
/** The readings before a pause of so many intervals say nothing of those after it. */
const PAUSE_INTERVALS = 10;

/** How the readings have behaved lately. */
interface Manner {
  count: number;
  /** With its sign: the last that was not zero. */
  lastChangeDeg: number;
  usualChangeDeg: number;
  /** How many in a row have changed. */
  changeRun: number;
  /** The share that changed against the direction before, as noise does. */
  turnShare: number;
}

const NO_MANNER: Manner = { count: 0, lastChangeDeg: 0, usualChangeDeg: 0, changeRun: 0, turnShare: 0 };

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
  private manner = { ...NO_MANNER };
  private still: { first: Sample; count: number; before: Manner } | undefined;

  constructor(
    private readonly axis: AngleTrack['axis'],
    private readonly source: string,
    private readonly wraps: boolean,
    private readonly evidence: Evidence,
  ) {}

  see(frame: TraceFrame, angleDeg: number, stepDeg: number): void {
    const sample = { frame, angleDeg };
    this.thin(sample);
    const usualMs = this.before && this.last!.frame.timeMs - this.before.frame.timeMs;
    if (usualMs && frame.timeMs - this.last!.frame.timeMs > PAUSE_INTERVALS * usualMs) this.interrupt(stepDeg);
    const { before, last, manner } = this;
    [this.before, this.last] = [last, sample];
    if (!last) return;
    const changeDeg = this.change(last, sample);
    if (changeDeg !== 0) this.closeStill(last, sample, stepDeg);
    else (this.still ??= { first: last, count: 1, before: { ...manner } }).count++;
    manner.turnShare += (Number(changeDeg * manner.lastChangeDeg < 0) - manner.turnShare) / 16;
    manner.changeRun = changeDeg === 0 ? 0 : manner.changeRun + 1;
    manner.lastChangeDeg = changeDeg || manner.lastChangeDeg;
    if (!before) return;
    const inDeg = Math.abs(this.change(before, last));
    const usualDeg = Math.max(stepDeg, manner.usualChangeDeg, Math.abs(this.change(before, sample)));
    if (
      ++manner.count > SPIKE.samplesBefore &&
      Math.min(inDeg, Math.abs(changeDeg)) > Math.max(SPIKE.leastDeg, SPIKE.times * usualDeg)
    ) {
      this.flag(
        'angle-spike',
        [before, last, sample],
        `from ${before.angleDeg.toFixed(3)}° to ${last.angleDeg.toFixed(3)}° and back`,
      );
      this.before = undefined;
    } else manner.usualChangeDeg += (inDeg - manner.usualChangeDeg) / Math.min(8, manner.count);
  }

  /** A setting or a restart may change the angle. */
  interrupt(stepDeg: number): void {
    if (!this.last) return;
    this.closeStill(this.last, undefined, stepDeg);
    this.before = this.last = undefined;
    this.manner = { ...NO_MANNER };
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

  private change(from: Sample, to: Sample): number {
    return this.wraps ? wrapDeg(to.angleDeg - from.angleDeg) : to.angleDeg - from.angleDeg;
  }

  private closeStill(last: Sample, next: Sample | undefined, stepDeg: number): void {
    const { still } = this;
    this.still = undefined;
    const lengthMs = still ? last.frame.timeMs - still.first.frame.timeMs : 0;
    if (!still || still.count < FROZEN.leastSamples || lengthMs < FROZEN.leastMs) return;
    const { turnShare, changeRun, lastChangeDeg, usualChangeDeg } = still.before;
    const jumpDeg = next ? Math.abs(this.change(last, next)) : 0;
    const hasJumped = changeRun > 1 && jumpDeg > Math.max(FROZEN.jumpDeg, SPIKE.times * stepDeg, 3 * usualChangeDeg);
    const hasStoppedDead =
      changeRun >= FROZEN.movingSamples && Math.abs(lastChangeDeg) > FROZEN.deadStopSteps * stepDeg;
    const wasNoisy =
      turnShare > FROZEN.turnShare && usualChangeDeg >= stepDeg && still.count * turnShare >= FROZEN.missedTurns;
    if (!hasJumped && !hasStoppedDead && !wasNoisy) return;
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
