// How often regress cries wolf, and whether it misses a fault. The tests and the benchmark share it.
import { regress } from '../../dist/reports/regress/regression.js';
import { FAULTS } from '../../dist/rigs/simulator/faults/catalogue.js';
import { appliesTo } from '../../dist/rigs/simulator/faults/plant.js';
import { scenariosFor } from '../../dist/runner/selfcheck/checks.js';
import { profileOf, simulate, suite } from './sim.js';

export const between = (baseline, candidate, options) =>
  regress(
    [baseline, candidate].map((record, position) => ({ name: `run${position}`, record })),
    options,
  );

/** Over pairs of healthy runs of one unit, each with seeds of its own: the changes of those that raised an alarm. */
export async function falseAlarms(device, pairs, checks) {
  const alarms = [];
  for (let pair = 0; pair < pairs; pair++) {
    const result = between(
      await simulate(device, checks, { seed: 2 * pair + 1 }),
      await simulate(device, checks, { seed: 2 * pair + 2 }),
    );
    if (result.verdict !== 'pass') alarms.push(`pair ${pair}: ${result.changes.map(({ id }) => id)}`);
  }
  return alarms;
}

/** The faults that regress does not report. Without `wholeSuite`, each runs only the checks that are meant for it. */
export async function unreportedFaults(device, { wholeSuite = false, stride = 1 } = {}) {
  const profile = profileOf(device);
  const scenarios = await suite.list({ family: profile.family });
  const baselines = new Map();
  const faults = FAULTS.filter((fault) => appliesTo(fault, profile)).filter((_, position) => position % stride === 0);
  const missed = [];
  for (const fault of faults) {
    const checks = wholeSuite ? undefined : scenariosFor(fault, scenarios).map(({ id }) => id);
    if (!baselines.has(String(checks))) baselines.set(String(checks), await simulate(device, checks));
    const candidate = await simulate(device, checks, { faults: [fault.id] });
    if (!candidate.complete || between(baselines.get(String(checks)), candidate).verdict !== 'fail')
      missed.push(fault.id);
  }
  return { count: faults.length, missed };
}
