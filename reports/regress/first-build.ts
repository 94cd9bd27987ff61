// With more than two builds: which one brought each change.
import type { UnitRecord } from '../../record/schema.js';
import { type Change, changesBetween, resultOf, type Tested } from './changes.js';

interface Build extends Tested {
  label: string;
}

/** Whether a build has the change, or undefined where it cannot tell. */
type Sighting = boolean | undefined;

/** A check can go from failing to passing or back once. More often, and no build is to blame. */
function isUnsteady(id: string, builds: readonly Build[]): boolean {
  const checks = builds.map(({ unit }) => resultOf(unit, id));
  const failures = checks.flatMap((check) => (check.failed === undefined ? [] : [check.failed]));
  const turns = failures.filter((failed, position) => position > 0 && failed !== failures[position - 1]).length;
  // Where one run saw it both pass and fail, a pass in an earlier run may have been luck.
  return turns > 1 || (turns === 1 && checks.some(({ isIntermittent }) => isIntermittent));
}

function describeTurns(id: string, builds: readonly Build[]): string {
  const word = (unit: UnitRecord): string => {
    const { failed, isIntermittent } = resultOf(unit, id);
    return isIntermittent ? 'fails now and then' : failed === undefined ? 'no verdict' : failed ? 'fails' : 'passes';
  };
  return builds.map(({ label, unit }) => `${label}: ${word(unit)}`).join('; ');
}

/** The build from which the change is always there. Those just before it that cannot tell are named too. */
function firstOf(sightings: readonly Sighting[], labels: readonly string[]): string {
  const lastWithout = sightings.lastIndexOf(false);
  const first = sightings.indexOf(true, lastWithout + 1);
  const untold = labels.slice(lastWithout + 1, first);
  const earlier = labels.filter((_, position) => position < lastWithout && sightings[position]);
  return [
    labels[first],
    untold.length > 0 && `or before it in ${untold.join(' or ')}, which cannot tell`,
    earlier.length > 0 && `and for a time in ${earlier.join(' and ')}`,
  ]
    .filter(Boolean)
    .join(', ');
}

/** Adds `firstIn` to each change from the first build to the last, and puts the unsteady checks apart. */
export function withFirstBuilds(
  changes: readonly Change[],
  builds: readonly Build[],
  tolerances: Record<string, number>,
): Change[] {
  const [baseline, candidate] = [builds[0]!, builds.at(-1)!];
  const labels = builds.map(({ label }) => label);
  const sinceBaseline = builds.map((build) => changesBetween(baseline, build, tolerances));
  const sighting = (change: Change, position: number): Sighting => {
    if (position === 0) return false;
    const own = sinceBaseline[position]!.filter(({ id }) => id === change.id);
    const isExact = change.kind === 'dictionary' || change.kind === 'behaviour';
    if (own.some(({ kind, after }) => kind === change.kind && (!isExact || after === change.after))) return true;
    const { unit } = builds[position]!;
    const isTold =
      change.kind === 'measurement'
        ? unit.measurements.some(({ id }) => id === change.id)
        : change.kind === 'dictionary' || resultOf(unit, change.id).failed !== undefined;
    return isTold ? false : undefined;
  };

  const titles = new Map(builds.flatMap(({ unit }) => unit.checks.map(({ id, title }) => [id, title] as const)));
  const unsteady = [...titles]
    .filter(([id]) => isUnsteady(id, builds))
    .map(([id, title]): Change => {
      const isWorse = changes.some((change) => change.id === id && change.effect === 'worse');
      const isKnown = resultOf(baseline.unit, id).failed && resultOf(candidate.unit, id).failed;
      // A pass in the last build does not show that a check which comes and goes is mended.
      const effect = isWorse ? 'worse' : isKnown ? 'neutral' : 'open';
      const [before, after] = [builds.slice(0, 1), builds.slice(1)].map((part) => describeTurns(id, part));
      return { id, title, kind: 'unsteady', effect, before: before!, after: after! };
    });
  const steady = changes
    .filter(({ id }) => !unsteady.some((change) => change.id === id))
    .map((change) => {
      const sightings = builds.map((_, position) => sighting(change, position));
      return change.kind === 'still-failing' ? change : { ...change, firstIn: firstOf(sightings, labels) };
    });
  return [...steady, ...unsteady];
}
