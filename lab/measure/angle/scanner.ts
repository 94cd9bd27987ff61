import { type Axis, AXIS_NAMES } from '../../../canopen/objects.js';
import type { Cruise } from '../../../metrology/ramps.js';
import { mean, median, type Point } from '../../../metrology/statistics.js';
import type { Group } from '../../fixture/fixture.js';
import { Inconclusive, Mismatch, Skip } from '../../outcomes.js';
import { angleBetween, axisSpec, stepDeg, toDegrees } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import { spanDeg } from '../conditions.js';
import { followMove, passOf } from '../moving.js';
import { type PdoStream, shortfallOf, type Streamed } from '../pdo-stream.js';

/** Why a unit has no scan, as the outcome of the check that asks for one. */
export interface NoScan {
  outcome: Error;
}

const WINDOW_MS = 170;
const FEWEST_PER_WINDOW = 3;
const RUN_UP_MS = 150;
/** At 90° the angle turns back. */
const FURTHEST_TILT_DEG = 89;
/** A PDO this much later than usual was held up somewhere, so its moment is not known. */
const LATE_MS = 8;
const FEWEST_SAMPLES = 20;

export interface Passes {
  passes: [Point[], Point[]];
  speedDegPerS: number;
}

/** Moves the table to and fro under a stream of PDOs. */
export class Scanner {
  constructor(
    private readonly group: Group,
    private readonly axis: Axis,
    private readonly stream: PdoStream,
    private readonly settlingMs: number,
  ) {}

  windowDeg(speedDegPerS: number): number {
    return (speedDegPerS * Math.max(WINDOW_MS, FEWEST_PER_WINDOW * this.stream.periodMs)) / 1000;
  }

  /** Covers the angles from `lowDeg` to `highDeg` each way, with a run-in as far as table and sensor allow. */
  async toAndFro(lowDeg: number, highDeg: number, speedDegPerS: number): Promise<Map<Unit, Passes | NoScan>> {
    const { group, axis, stream, settlingMs } = this;
    const { fixture } = group;
    const { wraps, rangeDeg } = axisSpec(group.units[0]!, axis);
    const sensorDeg = wraps ? Infinity : Math.max(spanDeg(group, axis), Math.min(rangeDeg[1], FURTHEST_TILT_DEG));
    const endDeg = Math.min(fixture.stage.reachDeg(axis), sensorDeg, fixture.limits.spanDeg ?? Infinity);
    const runInDeg = (speedDegPerS * (settlingMs + RUN_UP_MS)) / 1000;
    const [fromDeg, toDeg] = [Math.max(-endDeg, lowDeg - runInDeg), Math.min(endDeg, highDeg + runInDeg)];
    await fixture.stage.tilt(axis, fromDeg, { direct: true });
    await fixture.link.pause(settlingMs);
    const move = (targetDeg: number): Promise<{ cruise: Cruise; readings: Streamed }> =>
      followMove(fixture, { axis, toDeg: targetDeg, speedDegPerS }, (isMoving) => stream.read(isMoving));
    const moves = [await move(toDeg), await move(fromDeg)];

    return group.each(async (unit) => {
      const [source] = stream.sources.get(unit)!;
      if (!source) return { outcome: new Skip(`no TPDO of this sensor carries the ${AXIS_NAMES[axis]} slope`) };
      const resolutionDeg = await stepDeg(unit);
      const passes: Point[][] = [];
      for (const { cruise, readings } of moves) {
        const all = readings.samples.get(source)!;
        const shortfall = shortfallOf(source, readings);
        if (shortfall) return { outcome: new Mismatch(`${source.name} in every cycle`, shortfall) };
        const usualMs = median(all.map(({ delayMs }) => Math.min(delayMs, 1e9)));
        const prompt = all.filter(({ delayMs }) => delayMs <= usualMs + LATE_MS);
        const samples = source.anglesIn(prompt, axis).map((rawDeg, position) => {
          const { timeMs } = prompt[position]!;
          const tableDeg = cruise.angleAt(timeMs);
          return {
            timeMs,
            angleDeg: tableDeg + angleBetween(unit, axis, toDegrees(rawDeg / resolutionDeg, resolutionDeg), tableDeg),
          };
        });
        passes.push(passOf(cruise, samples, settlingMs));
        if (passes.at(-1)!.length < FEWEST_SAMPLES)
          return { outcome: new Inconclusive('the PDOs reach tiltbench too unevenly to follow the table') };
      }
      return { passes: passes as Passes['passes'], speedDegPerS: mean(moves.map(({ cruise }) => cruise.speedDegPerS)) };
    });
  }
}
