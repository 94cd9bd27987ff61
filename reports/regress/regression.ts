import { InputError } from '../../files/errors.js';
import { plural } from '../../files/text.js';
import type { RunRecord, UnitRecord } from '../../record/schema.js';
import {
  describeNeedless,
  describeWaiver,
  expiryWarnings,
  isInForce,
  names,
  needlessWaivers,
  todayUtc,
  type Waiver,
} from '../../record/waivers.js';
import { describeAmbient, describeReference, describeRig, firmwareOf, formatDuration } from '../format.js';
import { distinctLabels, type NamedRun, pooledUnitOf } from '../runs.js';
import { type Change, changesBetween } from './changes.js';
import { withFirstBuilds } from './first-build.js';

export interface RegressOptions {
  tolerances?: Record<string, number>;
  waivers?: readonly Waiver[];
  /** As YYYY-MM-DD. */
  today?: string;
}

export interface Version extends NamedRun {
  label: string;
  unit: UnitRecord;
}

export interface Regression {
  /** The first is the baseline, and the last the candidate. */
  versions: Version[];
  changes: Change[];
  warnings: string[];
  verdict: 'pass' | 'fail' | 'inconclusive';
  summary: string;
}

export const isRegression = ({ effect, waiver }: Change): boolean =>
  waiver === undefined && (effect === 'worse' || effect === 'changed');
export const isOpen = ({ effect, waiver }: Change): boolean => waiver === undefined && effect === 'open';

const MOST_NAMED = 6;

function warningsFor(baseline: Version, candidate: Version): string[] {
  const differing = (what: string, describe: (unit: UnitRecord, record: RunRecord) => unknown): string[] => {
    const [was, is] = [baseline, candidate].map(({ unit, record }) => String(describe(unit, record)));
    return was === is ? [] : [`${what}: ${was}, then ${is}.`];
  };
  const [was = {}, is = {}] = [baseline.unit.settings, candidate.unit.settings];
  const settings = Object.keys(was).filter((address) => address in is && was[address] !== is[address]);
  const more = settings.length > MOST_NAMED ? ` and ${settings.length - MOST_NAMED} more` : '';
  return [
    ...differing('The models differ', ({ device }) => device),
    ...differing(
      "The serial numbers differ, and units differ anyway, so a shift may not be the firmware's",
      ({ identity }) => identity.serial ?? 'unknown',
    ),
    ...differing('One run is simulated and the other is not', (_, { simulated }) =>
      simulated ? 'simulated' : 'measured',
    ),
    ...differing('The rig differs', (_, { rig }) => describeRig(rig)),
    ...differing('The reference differs', (_, { rig }) => describeReference(rig)),
    ...differing('The ambient temperature differs', (_, { rig }) => describeAmbient(rig)),
    ...differing('The profile differs, so the runs were judged by different rules', ({ profileHash }) =>
      profileHash?.slice(0, 12),
    ),
    ...differing('The methods differ, so take a new baseline', ({ claims }) =>
      claims ? 'a record with claims' : 'a record without claims',
    ),
    ...differing(
      'The soaks differ in length, and a shorter one may miss a fault',
      (_, { soak, benchSeconds, complete }) =>
        soak ? formatDuration(complete ? soak.plannedSeconds : benchSeconds) : '',
    ),
    ...differing('The node-ID differs', ({ nodeId }) => nodeId),
    ...differing('The selection differs', (_, { tags, preset, strict, rerunOf }) =>
      [tags ?? 'all checks', rerunOf && 'only a rerun', preset, strict && 'strict'].filter(Boolean).join(' + '),
    ),
    ...differing('The version of tiltbench differs', (_, { toolVersion }) => toolVersion),
    ...(settings.length > 0
      ? [`The sensor's settings differ: ${settings.slice(0, MOST_NAMED).join(', ')}${more}.`]
      : []),
  ];
}

function covers(waiver: Waiver, { id, kind, effect, shift }: Change): boolean {
  const needsWaiver = kind === 'still-failing' || (effect !== 'better' && effect !== 'neutral');
  return needsWaiver && names(waiver, id) && (waiver.upTo === undefined || (shift ?? Infinity) <= waiver.upTo);
}

/** A failure that the run itself has waived stays waived, until its date. */
function waiverOf(
  change: Change,
  waivers: readonly Waiver[],
  { checks }: UnitRecord,
  today: string,
): string | undefined {
  const ofRun = checks.find(({ id }) => id === change.id)?.waiver;
  const waiver = [...waivers.filter((one) => covers(one, change)), ofRun].find((one) => one && isInForce(one, today));
  return waiver && describeWaiver(waiver);
}

function waiverWarnings(
  waivers: readonly Waiver[],
  changes: readonly Change[],
  unit: UnitRecord,
  today: string,
): string[] {
  const unused = waivers.filter(
    (waiver) => isInForce(waiver, today) && !changes.some((change) => covers(waiver, change)),
  );
  const needless = needlessWaivers([{ ...unit, measurements: [] }], unused);
  return [
    ...expiryWarnings(waivers, today),
    ...unused.map((waiver) =>
      needless.includes(waiver) ? describeNeedless(waiver) : `The waiver for "${waiver.change}" covers no change.`,
    ),
  ];
}

/** What changed from the first run to the last. Those between show where each change came in. */
export function regress(
  runs: readonly NamedRun[],
  { tolerances = {}, waivers = [], today = todayUtc() }: RegressOptions = {},
): Regression {
  const lot = runs.find(({ record }) => record.lot);
  if (lot)
    throw InputError.at(
      lot.name,
      undefined,
      'this is a lot, and regress takes single runs. "tiltbench compare" sets lots side by side.',
    );
  const odd = runs.find(({ record }) => !record.soak !== !runs[0]!.record.soak);
  if (odd) throw InputError.at(odd.name, undefined, 'a soak can be compared only with another soak.');
  const labels = distinctLabels(
    runs.map(({ record }) => record.label ?? firmwareOf(record.units[0]!)),
    runs.map(({ name }) => name),
  );
  const versions = runs.map((run, position) => ({ ...run, label: labels[position]!, unit: pooledUnitOf(run.record) }));
  const [baseline, candidate] = [versions[0]!, versions.at(-1)!];
  const overall = changesBetween(baseline, candidate, tolerances);
  const changes = (versions.length > 2 ? withFirstBuilds(overall, versions, tolerances) : overall).map((change) => ({
    ...change,
    waiver: waiverOf(change, waivers, candidate.unit, today),
  }));
  const [regressions, open] = [changes.filter(isRegression).length, changes.filter(isOpen).length];
  const judged = candidate.unit.checks.filter(
    ({ verdict }) => !['skipped', 'inconclusive', 'error'].includes(verdict),
  ).length;
  const counts = [
    plural(regressions, 'regression'),
    open > 0 && `${open} without a verdict`,
    plural(changes.filter(({ effect }) => effect === 'better').length, 'improvement'),
    `${changes.filter(({ waiver }) => waiver !== undefined).length} waived`,
  ];
  return {
    versions,
    changes,
    warnings: [...warningsFor(baseline, candidate), ...waiverWarnings(waivers, changes, candidate.unit, today)],
    verdict: regressions > 0 ? 'fail' : open > 0 || judged === 0 ? 'inconclusive' : 'pass',
    summary: `${counts.filter(Boolean).join(', ')}, over ${plural(judged, 'check')} and ${plural(candidate.unit.measurements.length, 'measurement')}`,
  };
}

export const HEADLINES = { pass: 'No regression', fail: 'Regression', inconclusive: 'No verdict' } as const;
