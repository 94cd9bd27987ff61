import { Obj } from '../../canopen/objects.js';
import type { Profile } from '../../devices/profile.js';
import { packagePath } from '../../files/package.js';
import { loadLimits } from '../../lab/limits-file.js';
import type { CheckVerdict, RunRecord } from '../../record/schema.js';
import { FAULTS } from '../../rigs/simulator/faults/catalogue.js';
import type { Fault } from '../../rigs/simulator/faults/fault.js';
import { appliesTo } from '../../rigs/simulator/faults/plant.js';
import { changesInside, lookInside } from '../../rigs/simulator/oracle.js';
import { runChecks } from '../run/run.js';
import { simulatedSetup } from '../run/simulate.js';
import { tagValues } from '../suite/catalogue.js';
import { pathsOf, type Scenario, type Suite } from '../suite/suite.js';

export interface ChecksResult {
  faults: number;
  caught: number;
  /** The faults that were caught, but fail no check unless the run is strict. */
  onlyDeviations: string[];
  checks: number;
  checksSeenFailing: number;
  /** Each names a fault and a check that was meant for it and did not fail. */
  missed: string[];
  neverFailed: string[];
  /** A faulty sensor may be impossible to restore, but the run must not say that it is. */
  wronglyRestored: string[];
}

/** A scenario names the faults that it is meant to catch in @catches tags, so that the faults need know nothing of the checks. */
export function scenariosFor(fault: Fault, scenarios: readonly Scenario[]): Scenario[] {
  return scenarios.filter(({ tags }) => tagValues(tags, 'catches').includes(fault.id));
}

const isFaultOn = (fault: Fault, profile: Profile): boolean => appliesTo(fault, profile) && !fault.lawfulOn?.(profile);

const verdictsOf = (record: RunRecord): Map<string, CheckVerdict> =>
  new Map(record.units[0]!.checks.map(({ id, verdict }) => [id, verdict]));

/** Plants each fault, and confirms that the checks meant for it fail where they do not fail on a healthy sensor. */
export async function selfcheckChecks(
  profiles: readonly Profile[],
  suite: Suite,
  onFault: (id: string, caught: boolean) => void = () => {},
): Promise<ChecksResult> {
  const limits = loadLimits(packagePath('features', 'selfcheck-limits.yaml'));
  const scenarios = await suite.list();
  const wronglyRestored: string[] = [];
  const run = async (profile: Profile, chosen: Scenario[] | undefined, faults: string[]): Promise<RunRecord> => {
    const version = profile.objects.get(Obj.softwareVersion);
    const expectedFirmware = String(version?.defaults[0] ?? version?.assumed ?? '1.0');
    const { rig, options } = simulatedSetup(profile, { faults, limits, expectedFirmware });
    const before = lookInside(rig.sensors[0]!);
    const record = await runChecks(rig, suite, { paths: chosen && pathsOf(chosen) }, options);
    const [change] = changesInside(before, lookInside(rig.sensors[0]!));
    if (change && record.units[0]!.restored)
      wronglyRestored.push(`${faults[0] ?? 'no fault'} on ${profile.id}: ${change}`);
    return record;
  };
  const healthy = new Map<Profile, Map<string, CheckVerdict>>();
  const runsHealthy = async (profile: Profile, chosen: Scenario[]): Promise<Scenario[]> => {
    // The first model stands for most checks, so its whole suite is run once; the others run only what is asked of them.
    const known =
      healthy.get(profile) ??
      (healthy.size === 0 ? verdictsOf(await run(profile, undefined, [])) : new Map<string, CheckVerdict>());
    healthy.set(profile, known);
    const isOwn = ({ tags }: Scenario): boolean =>
      [profile.family, undefined].some((name) =>
        name ? tagValues(tags, 'family').includes(name) : tagValues(tags, 'family').length === 0,
      );
    const unknown = chosen.filter((scenario) => !known.has(scenario.id) && isOwn(scenario));
    if (unknown.length > 0)
      for (const [id, verdict] of verdictsOf(await run(profile, unknown, []))) known.set(id, verdict);
    return chosen.filter(({ id }) => ['pass', 'measured', 'deviation'].includes(known.get(id) ?? ''));
  };

  const faults = FAULTS.filter((fault) => profiles.some((profile) => isFaultOn(fault, profile)));
  const seenFailing = new Set<string>();
  const judged = new Set<string>();
  const missed: string[] = [];
  const onlyDeviations: string[] = [];
  let caught = 0;
  for (const fault of faults) {
    let open = scenariosFor(fault, scenarios);
    let [isCaughtByPrerequisite, hasFailed] = [false, false];
    const [missedBefore, failing] = [missed.length, new Set<string>()];
    for (const profile of profiles.filter((candidate) => isFaultOn(fault, candidate))) {
      const chosen = open.length > 0 ? await runsHealthy(profile, open) : [];
      if (chosen.length === 0) continue;
      const record = await run(profile, chosen, [fault.id]);
      const verdicts = verdictsOf(record);
      hasFailed ||= record.units[0]!.verdict === 'fail';
      // On this model the fault spoils something more basic too, so another model has to show it.
      const blocked = record.units[0]!.checks.filter(({ blockedBy }) => blockedBy).map(({ id }) => id);
      const tried = chosen.filter(({ id }) => !blocked.includes(id));
      isCaughtByPrerequisite ||= blocked.length > 0;
      for (const id of new Set(tried.map((scenario) => scenario.id))) {
        judged.add(id);
        // What is only good practice shows as a deviation, which fails under --strict.
        const isNewDeviation = verdicts.get(id) === 'deviation' && healthy.get(profile)!.get(id) !== 'deviation';
        if (verdicts.get(id) === 'fail' || isNewDeviation) failing.add(id);
        else missed.push(`${fault.id}: ${id} is ${verdicts.get(id) ?? 'not reached'} on ${profile.id}`);
      }
      open = open.filter((scenario) => !tried.includes(scenario));
    }
    if (failing.size === 0 && !isCaughtByPrerequisite && missed.length === missedBefore)
      missed.push(`${fault.id}: no check that is meant for it runs`);
    for (const id of failing) seenFailing.add(id);
    if (!hasFailed && missed.length === missedBefore) onlyDeviations.push(fault.id);
    caught += Number(missed.length === missedBefore);
    onFault(fault.id, missed.length === missedBefore);
  }
  // With one model, only its own checks count.
  const ids = profiles.length > 1 ? new Set(scenarios.map(({ id }) => id)) : judged;
  return {
    faults: faults.length,
    caught,
    onlyDeviations,
    checks: ids.size,
    checksSeenFailing: seenFailing.size,
    missed,
    wronglyRestored,
    neverFailed: [...ids].filter((id) => !seenFailing.has(id)),
  };
}
