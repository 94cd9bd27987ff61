// Prints, as JSON by family, the checks that only the simulator's stimulus can bring about, and those that a prompt can too.
import { builtInProfiles } from '../dist/devices/load.js';
import { simulateRun } from '../dist/runner/run/simulate.js';
import { Suite } from '../dist/runner/suite/suite.js';

const TAGS = '@emcy or @vendor';
const suite = new Suite();

async function skippedWith(profile, equipment) {
  const prepare = (rig) => Object.assign(rig, { stimulus: undefined, ...equipment });
  const { units } = await simulateRun(profile, suite, { tags: TAGS, family: profile.family }, { prepare });
  return units[0].checks.filter(({ skipCause }) => skipCause === 'stimulus').map(({ id }) => id);
}

const byFamily = {};
for (const profile of builtInProfiles().filter(({ axes }) => axes.y)) {
  if (byFamily[profile.family]) continue;
  const simulatorOnly = await skippedWith(profile, { cable: { disturb: async () => {} } });
  const all = simulatorOnly.length > 0 ? await skippedWith(profile, {}) : [];
  byFamily[profile.family] = { simulatorOnly, prompted: all.filter((id) => !simulatorOnly.includes(id)) };
}
console.log(JSON.stringify(byFamily));
