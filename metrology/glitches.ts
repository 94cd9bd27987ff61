import { intervalsOf } from './dynamics.js';
import { median, type Point, robustDeviation, runningMedian } from './statistics.js';

/** How far each value stands out from its two neighbours on each side. A step or a slope does not. */
export function spikesIn(values: readonly number[]): number[] {
  return runningMedian(values, 2).map((usual, position) => values[position]! - usual);
}

/** A stretch of the table's travel over which the reading stood still. */
export interface Stall {
  fromDeg: number;
  toDeg: number;
  /** The travel, less what noise and rounding explain. */
  widthDeg: number;
  readingDeg: number;
}

export interface Stalls {
  /** At the same reading in both directions, and only here and there. */
  deadBands: Stall[];
  /** At the same readings in both directions, all along. */
  steps: Stall[];
  /** In one direction only, so a matter of time and not of angle. For the rising pass, and for the falling one. */
  frozen: [Stall[], Stall[]];
}

function runsIn(pass: readonly Point[], bandDeg: number): Stall[] {
  const runs: Stall[] = [];
  for (let first = 0, last = 0; first < pass.length; first = ++last) {
    let [lowDeg, highDeg] = [pass[first]![1], pass[first]![1]];
    for (
      let next = pass[last + 1];
      next && Math.max(highDeg, next[1]) - Math.min(lowDeg, next[1]) <= bandDeg;
      next = pass[++last + 1]
    )
      [lowDeg, highDeg] = [Math.min(lowDeg, next[1]), Math.max(highDeg, next[1])];
    const [fromDeg, toDeg] = [pass[first]![0], pass[last]![0]];
    runs.push({ fromDeg, toDeg, widthDeg: Math.max(0, toDeg - fromDeg - bandDeg), readingDeg: (lowDeg + highDeg) / 2 });
  }
  return runs;
}

const FEWEST_STEPS = 3;
const STEPPED_SHARE = 0.7;

/** Points are [table angle, reading], sorted by angle. Stalls up to `leastDeg` wide are left out. */
export function findStalls(passes: [Point[], Point[]], stepDeg: number, leastDeg: number): Stalls {
  const noiseDeg =
    robustDeviation(passes.flatMap((pass) => intervalsOf(pass.map(([angle, reading]) => reading - angle)))) /
    Math.SQRT2;
  const bandDeg = 2 * stepDeg + 4 * noiseDeg;
  const runs = passes.map((pass) => runsIn(pass, bandDeg));
  const [rising = [], falling = []] = runs.map((all) => all.filter(({ widthDeg }) => widthDeg > leastDeg));
  const twinOf = (stall: Stall, others: Stall[]): Stall | undefined =>
    others.find(
      (other) =>
        Math.abs(other.readingDeg - stall.readingDeg) <= bandDeg &&
        // A pass starts with a run-in that is left out, so its first stall may be cut short.
        (other.widthDeg > stall.widthDeg / 3 || other === rising[0] || other === falling.at(-1)),
    );
  const pairs = rising.flatMap((stall) => {
    const twin = twinOf(stall, falling);
    if (!twin || !twinOf(twin, rising)) return [];
    const [fromDeg, toDeg] = [(stall.fromDeg + twin.fromDeg) / 2, (stall.toDeg + twin.toDeg) / 2];
    return [{ ...stall, fromDeg, toDeg, widthDeg: Math.min(stall.widthDeg, twin.widthDeg) }];
  });
  // Near an end, only the pass that arrives there has seen the reading, so nothing shows that it was a matter of time.
  const isCovered = ({ readingDeg }: Stall, other: Point[]): boolean =>
    other.some(([, reading]) => reading < readingDeg - bandDeg) &&
    other.some(([, reading]) => reading > readingDeg + bandDeg);
  const frozen: Stalls['frozen'] = [
    rising.filter((stall) => !twinOf(stall, falling) && isCovered(stall, passes[1])),
    falling.filter((stall) => !twinOf(stall, rising) && isCovered(stall, passes[0])),
  ];
  if (pairs.length >= FEWEST_STEPS && pairs.length >= STEPPED_SHARE * rising.length)
    return { deadBands: [], steps: pairs, frozen };
  // A sensor that updates slowly stalls all the time, and some of those stalls meet by chance.
  const usualDeg = rising.length >= 3 * FEWEST_STEPS ? median(runs.flat().map(({ widthDeg }) => widthDeg)) : 0;
  const deadBands = pairs.map((stall) => ({ ...stall, widthDeg: stall.widthDeg - usualDeg }));
  return { deadBands: deadBands.filter(({ widthDeg }) => widthDeg > leastDeg), steps: [], frozen };
}
