// The error under vibration: how far the mean of the readings shifts, and how much they scatter.
import { type Budget, COVERAGE_FACTOR, fromBound, fromStep } from '../../../metrology/decision.js';
import { roundTo, standardDeviation } from '../../../metrology/statistics.js';
import { largestOf, type Uncertain, windowedMean } from '../../../metrology/vibration.js';
import type { ShakerSetup } from '../../../rigs/rig.js';
import { acquire, type Group } from '../../fixture/group.js';
import { anglesOf, poll } from '../../fixture/poll.js';
import { awaitSettling } from '../../fixture/settling.js';
import { skipUnless } from '../../outcomes.js';
import type { Bench } from '../../protocol/bench.js';
import type { Settings } from '../../state/settings.js';
import { axisSpec, measuringConditions, settlingTimeMs, stepDeg } from '../../unit/angles.js';
import type { Unit } from '../../unit/unit.js';
import { warmUp, writeInOrder } from '../conditions.js';
import { type Figure, measure } from '../figures.js';

const DELIVERED = 'delivered';
const LOOK = { durationMs: 3000, periodMs: 11, fewestRounds: 120 };
const SETTLED_DEG = 0.0005;
/** The shaker's own start, before the filter has to settle. */
const RUN_UP_MS = 1000;

interface Look {
  mean: Uncertain;
  scatterDeg: number;
  count: number;
}

interface Shaken extends Look {
  frequencyHz: number;
  levelMg: number;
}

/** What one unit did with one filter setting. */
interface Response {
  name: string;
  conditions: Record<string, string>;
  rests: Look[];
  points: Shaken[];
}

/** The profile's settings, and first the delivered one. A sensor without settings has only that. */
function settingsOf(unit: Unit): [name: string, settings: Settings][] {
  const named = Object.entries(unit.profile.filterSettings);
  const delivered = new Map(
    named.flatMap(([, settings]) => [...settings.keys()].map((address) => [address, unit.working.get(address)!])),
  );
  return [[DELIVERED, delivered], ...named];
}

async function look(group: Group, position: number): Promise<Map<Unit, Look>> {
  await group.each((unit) => writeInOrder(unit, settingsOf(unit)[position]![1]));
  await awaitSettling(group, SETTLED_DEG);
  const samples = await poll(group, 'x', {
    periodMs: LOOK.periodMs,
    even: true,
    more: (rounds, elapsedMs) => rounds < LOOK.fewestRounds || elapsedMs < LOOK.durationMs,
  });
  return group.map((unit) => {
    const anglesDeg = anglesOf(samples.get(unit)!);
    return { mean: windowedMean(anglesDeg), scatterDeg: standardDeviation(anglesDeg), count: anglesDeg.length };
  });
}

async function takeResponses(group: Group): Promise<Map<Unit, Response[]>> {
  const { fixture } = group;
  const shaker = fixture.rig.shaker!;
  const names = settingsOf(group.units[0]!).map(([name]) => name);
  const responses = group.map(() => names.map((name): Response => ({ name, conditions: {}, rests: [], points: [] })));
  const lookWithEach = async (keep: (response: Response, seen: Look) => unknown): Promise<void> => {
    await fixture.link.pause(RUN_UP_MS + (await group.longestMs((unit) => settlingTimeMs(unit, SETTLED_DEG))));
    for (const position of names.keys())
      for (const [unit, seen] of await look(group, position)) {
        const response = responses.get(unit)![position]!;
        keep(response, seen);
        response.conditions = await measuringConditions(unit);
      }
  };
  await fixture.stage.park();
  await warmUp(group);
  await lookWithEach(({ rests }, seen) => rests.push(seen));
  for (const levelMg of shaker.setup.levelsMg.toSorted((a, b) => a - b))
    for (const frequencyHz of shaker.setup.frequenciesHz) {
      fixture.link.throwIfStopped();
      // A sensor may report that the acceleration is out of its range.
      fixture.events.provocations.provoke();
      await shaker.shake(frequencyHz, levelMg);
      await lookWithEach(({ points }, seen) => points.push({ ...seen, frequencyHz, levelMg }));
    }
  await shaker.stop();
  await lookWithEach(({ rests }, seen) => rests.push(seen));
  return group.map((unit) => responses.get(unit)!);
}

const combined = (budget: Budget): number => Math.hypot(...Object.values(budget));

/** Against the mean of the rests before and after. Half of what lies between them may have drifted or slipped at any time. */
function shiftOf({ mean }: Shaken, [before, after]: Look[], resolutionDeg: number, levelShare: number): Uncertain {
  const value = mean.value - (before!.mean.value + after!.mean.value) / 2;
  const budget = {
    scatter: Math.hypot(mean.uncertainty, before!.mean.uncertainty / 2, after!.mean.uncertainty / 2),
    drift: fromBound(Math.abs(after!.mean.value - before!.mean.value) / 2),
    quantisation: Math.SQRT2 * fromStep(resolutionDeg),
    // A shift grows with the square of the level.
    level: 2 * levelShare * Math.abs(value),
  };
  return { value, uncertainty: combined(budget) };
}

function scatterOf({ scatterDeg, count }: Shaken, resolutionDeg: number, levelShare: number): Uncertain {
  const budget = {
    scatter: scatterDeg / Math.sqrt(2 * count),
    quantisation: fromStep(resolutionDeg),
    level: levelShare * scatterDeg,
  };
  return { value: scatterDeg, uncertainty: combined(budget) };
}

function describeShakes({ frequenciesHz, levelsMg }: ShakerSetup): string {
  return `${frequenciesHz.join(', ')} Hz, up to ${Math.max(...levelsMg)} mg RMS`;
}

export async function measureUnderVibration(bench: Bench): Promise<void> {
  const { fixture, unit } = bench;
  const { shaker } = fixture.rig;
  axisSpec(unit, 'x');
  skipUnless(shaker, 'the rig has no shaker', 'rig');
  const responses = await acquire(fixture, 'shaker', unit, takeResponses);
  const [resolutionDeg, levelShare] = [await stepDeg(unit), fromBound(shaker.setup.accuracyPercent / 100)];
  const series = {
    id: 'vibration.x',
    columns: ['frequencyHz', 'levelMg', 'shiftDeg', 'shiftUncertaintyDeg', 'scatterDeg'],
    rows: [] as number[][],
    labels: [] as string[],
  };
  const figures = responses.flatMap(({ name, conditions, rests, points }) => {
    const results = {
      shift: points.map((point) => shiftOf(point, rests, resolutionDeg, levelShare)),
      scatter: points.map((point) => scatterOf(point, resolutionDeg, levelShare)),
    };
    for (const [place, { frequencyHz, levelMg, scatterDeg }] of points.entries()) {
      const { value, uncertainty } = results.shift[place]!;
      series.rows.push([
        frequencyHz,
        levelMg,
        ...[value, COVERAGE_FACTOR * uncertainty, scatterDeg].map((deg) => roundTo(deg, 4)),
      ]);
      series.labels.push(name);
    }
    return Object.entries(results).map(([what, all]): Figure => {
      const { value, uncertainty } = largestOf(all);
      return {
        id: name === DELIVERED ? `vibration.x.${what}` : `vibration.x.filter.${name}.${what}`,
        title: `the largest ${what} under vibration with the ${name === DELIVERED ? 'delivered filter' : `filter "${name}"`}`,
        value,
        unit: 'deg',
        conditions: { ...conditions, vibration: describeShakes(shaker.setup) },
        budget: { 'scatter, rounding, drift and level': uncertainty },
      };
    });
  });
  bench.series.push(series);
  measure(bench, ...figures);
}
