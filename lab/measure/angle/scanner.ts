import { type Axis, AXIS_NAMES } from '../../../canopen/objects.js';
import { type Cruise, trailOf } from '../../../metrology/ramps.js';
import { scanCurve } from '../../../metrology/scan-curve.js';
import { interpolate, mean, median, type Point, wrapDeg } from '../../../metrology/statistics.js';
import type { Position } from '../../../rigs/rig.js';
import type { Group } from '../../fixture/group.js';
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
  /** The table's own error along the way, as far as a reference or its calibration shows it. */
  table: { errorAt(angleDeg: number): number; noiseDeg: number };
}

interface Move {
  cruise: Cruise;
  readings: Streamed;
  reference: Position[];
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
    const move = async (targetDeg: number): Promise<Move> => {
      let reference: Position[] = [];
      const followed = await followMove(
        fixture,
        { axis, toDeg: targetDeg, speedDegPerS },
        (isMoving) => stream.read(isMoving),
        async (isMoving) => void (reference = await fixture.trueAngle.follow(axis, isMoving)),
      );
      return { ...followed, reference };
    };
    const moves = [await move(toDeg), await move(fromDeg)];
    const table = this.tableErrors(moves, speedDegPerS);

    return group.each(async (unit) => {
      const [source] = stream.sources.get(unit)!;
      if (!source) return { outcome: new Skip(`no TPDO of this sensor carries the ${AXIS_NAMES[axis]} slope`) };
      const resolutionDeg = await stepDeg(unit);
      const passes: Point[][] = [];
      for (const { cruise, readings } of moves) {
        const all = readings.samples.get(source)!;
        const shortfall = shortfallOf(source, readings);
        if (shortfall) return { outcome: new Mismatch(`${source.name} in every cycle`, shortfall, 'missing-frame') };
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
      return {
        passes: passes as Passes['passes'],
        speedDegPerS: mean(moves.map(({ cruise }) => cruise.speedDegPerS)),
        table,
      };
    });
  }

  /** The reference is scanned like a sensor, so that its lag cancels between the two ways. */
  private tableErrors(moves: readonly Move[], speedDegPerS: number): Passes['table'] {
    const { axis } = this;
    const { trueAngle, rig } = this.group.fixture;
    const passes = moves.map(({ cruise, reference }) => {
      const unwrapped = reference.map(({ timeMs, angleDeg }) => ({
        timeMs,
        angleDeg: cruise.angleAt(timeMs) + wrapDeg(angleDeg - cruise.angleAt(timeMs)),
      }));
      return passOf(cruise, unwrapped, rig.instrument?.settleMs ?? 0);
    }) as Passes['passes'];
    const isFollowed = passes.every((pass) => pass.length >= FEWEST_PER_WINDOW);
    const curve = isFollowed
      ? scanCurve(passes, trailOf(...passes)?.value ?? 0, this.windowDeg(speedDegPerS))
      : undefined;
    if (!curve?.points.length) return { errorAt: (angleDeg) => trueAngle.correctionDeg(axis, angleDeg), noiseDeg: 0 };
    for (const [angleDeg, errorDeg] of curve.points) trueAngle.believed(errorDeg, angleDeg);
    return { errorAt: (angleDeg) => interpolate(curve.points, angleDeg), noiseDeg: curve.noiseDeg };
  }
}
