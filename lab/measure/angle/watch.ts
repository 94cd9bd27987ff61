import { type Axis, AXIS_NAMES } from '../../../canopen/objects.js';
import { axesOf } from '../../../devices/profile.js';
import { fromStep } from '../../../metrology/decision.js';
import { spikesIn } from '../../../metrology/glitches.js';
import { largestMagnitude, median, type Point, robustDeviation, roundTo } from '../../../metrology/statistics.js';
import { knockDeg } from '../../../metrology/vibration.js';
import type { Fixture } from '../../fixture/fixture.js';
import { acquire, type Group } from '../../fixture/group.js';
import { skipUnless, verify } from '../../outcomes.js';
import type { Bench } from '../../protocol/bench.js';
import { angleBetween, axisSpec, measuringConditions, stepDeg, toDegrees } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import { duringWarmUp } from '../conditions.js';
import { asOneReading, type Figure } from '../figures.js';
import { grossAngle } from '../gross-limits.js';
import { oneSourceOf, pdoSourcesOf } from '../pdo-source.js';
import { busPeriodMs, PdoStream, shortfallOf } from '../pdo-stream.js';
import { AngleLimits } from './angle-limits.js';

const USUAL_PERIOD_MS = 20;
/** A little faster than the sensor, so that none of its samples falls between two PDOs. */
const OVERLAP = 0.95;
const FEWEST_FOR_BASELINE = 5;

interface Excursions {
  /** The furthest that one or two samples stood out from their neighbours. */
  spikeDeg: number;
  /** The furthest that the reading strayed for longer. */
  strayDeg: number;
  noiseDeg: number;
}

export interface Watched {
  axes: Map<Axis, Excursions>;
  shortfall: string | undefined;
  stepDeg: number;
  conditions: Record<string, string>;
}

function excursionsIn(anglesDeg: number[]): Excursions {
  const spikes = spikesIn(anglesDeg);
  const usualDeg = median(anglesDeg);
  return {
    spikeDeg: largestMagnitude(spikes),
    strayDeg: largestMagnitude(anglesDeg.map((angleDeg, position) => angleDeg - spikes[position]! - usualDeg)),
    noiseDeg: robustDeviation(anglesDeg),
  };
}

/** This watch is long enough to meet knocks that a look at the room would miss. */
async function noteKnocks({ fixture, units }: Group, series: Point[][], periodMs: number): Promise<void> {
  const largestDeg = knockDeg(series, await stepDeg(units[0]!));
  if (largestDeg === 0) return;
  const anglesDeg = series[0]!.map(([, angleDeg]) => angleDeg);
  const seenBy = series.length > 1 ? 'units' : 'spectrum';
  fixture.room.note({ levelDeg: 0, knockDeg: largestDeg, seenBy, anglesDeg, periodMs });
}

function watch(group: Group, periodMs: number, durationS: number): Promise<Map<Unit, Watched>> {
  return PdoStream.with(group, oneSourceOf('x'), periodMs, async (stream) => {
    const hasSource = [...stream.sources.values()].some((sources) => sources.length > 0);
    const streamed = await stream.read((_, elapsedMs) => hasSource && elapsedMs < 1000 * durationS, true);
    const series = new Map<Axis, Point[][]>();
    const watched = await group.each(async (member) => {
      const [source] = stream.sources.get(member)!;
      const [own, resolutionDeg] = [source ? streamed.samples.get(source)! : [], await stepDeg(member)];
      const carried = axesOf(member.profile).filter(
        (axis) => source?.carries(axis) && own.length >= FEWEST_FOR_BASELINE,
      );
      const anglesOn = (axis: Axis): number[] => {
        const anglesDeg = source!.anglesIn(own, axis).map((rawDeg) => toDegrees(rawDeg / resolutionDeg, resolutionDeg));
        const usualDeg = median(anglesDeg.slice(0, FEWEST_FOR_BASELINE));
        return anglesDeg.map((angleDeg) => angleBetween(member, axis, angleDeg, usualDeg));
      };
      for (const axis of carried) {
        const points = anglesOn(axis).map((angleDeg, position): Point => [own[position]!.timeMs, angleDeg]);
        series.set(axis, [...(series.get(axis) ?? []), points]);
      }
      return {
        axes: new Map(carried.map((axis) => [axis, excursionsIn(anglesOn(axis))])),
        shortfall: source && shortfallOf(source, streamed),
        stepDeg: resolutionDeg,
        conditions: {
          ...(await measuringConditions(member)),
          duration: `${durationS} s`,
          pace: `${source?.name} every ${roundTo(stream.periodMs, 1)} ms`,
        },
      };
    });
    for (const units of series.values()) await noteKnocks(group, units, stream.periodMs);
    return watched;
  });
}

/** Watches the PDO of units at rest, with their delivered settings. It needs no table. */
export function watchOf(fixture: Fixture, unit: Unit, durationS: number): Promise<Watched> {
  axisSpec(unit, 'x');
  const { samplePeriodMs = Infinity } = unit.profile.timing;
  const periodMs = Math.min(USUAL_PERIOD_MS, OVERLAP * samplePeriodMs);
  return acquire(fixture, `watch.${durationS}`, unit, (group) =>
    duringWarmUp(group, async () => {
      const sources = await group.each(async (member) => oneSourceOf('x')(await pdoSourcesOf(member)));
      // A spike may last one sample, so units take turns where the bus cannot carry every sample of them all.
      const perTurn = Math.floor((sources.size * OVERLAP * samplePeriodMs) / busPeriodMs(group, sources));
      const turnCount = Math.max(1, Math.ceil(sources.size / Math.max(1, perTurn)));
      return group.inTurns(turnCount, (turn) => watch(turn, periodMs, durationS));
    }),
  );
}

export function spikeFigures(bench: Bench, { axes, shortfall, stepDeg: resolutionDeg, conditions }: Watched): Figure[] {
  verify(!shortfall, 'a TPDO in every cycle', shortfall ?? '');
  skipUnless(axes.size > 0, 'no TPDO of this sensor carries a slope');
  return [...axes].map(([axis, { spikeDeg, strayDeg, noiseDeg }]): Figure => {
    const gross = grossAngle(new AngleLimits(bench.unit, axis, bench.fixture.referenceFor(axis)).baseDeg, 0);
    return {
      id: `output.${axis}.spike`,
      title: `the largest ${AXIS_NAMES[axis]} spike at rest`,
      value: spikeDeg,
      unit: 'deg',
      conditions,
      ...gross,
      budget: { noise: noiseDeg, quantisation: Math.SQRT2 * fromStep(resolutionDeg) },
      vibrationCanAdd: (room) => 2 * asOneReading(room),
      // What lasts longer has passed the filter, so it may as well be a knock on the bench.
      caveat:
        strayDeg > gross.ownLimit + 4 * noiseDeg + resolutionDeg
          ? `the reading also strayed by ${roundTo(strayDeg, 2)}° for longer: either the sensor was moved, or it is faulty`
          : undefined,
    };
  });
}
