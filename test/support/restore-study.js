// Seeded runs on sensors in use, with random variants, mishaps, permissions and kills.
import { appliesTo } from '../../dist/rigs/simulator/faults/plant.js';
import { MISHAPS } from '../../dist/rigs/simulator/mishaps/catalogue.js';
import { Random } from '../../dist/rigs/simulator/random.js';
import { parseVariants } from '../../dist/rigs/simulator/variants/catalogue.js';
import { tryRestore, untrueStatements } from '../../dist/runner/selfcheck/restore-trial.js';
import { builtInModels, modelWithoutManual } from '../../dist/runner/selfcheck/models.js';
import { changesSensor, suite } from './sim.js';

const MODELS = [...builtInModels('sick-tmm88a'), modelWithoutManual()];
const RISKY = '@flash or @bus-settings or @termination';
const SELECTIONS = [
  RISKY,
  `${RISKY} or @profile or @lss or @storage`,
  'not @accuracy and not @filter and not @latency',
];
const PERMISSIONS = [
  ['flash', 'bus-settings', 'termination'],
  ['flash', 'bus-settings', 'termination'],
  ['flash', 'bus-settings'],
  ['flash'],
  ['bus-settings'],
];

/** A mishap that strikes once does so at any time of the run. */
function drawMishap(random, pick, profile) {
  const { id, size } = pick(MISHAPS.filter((mishap) => appliesTo(mishap, profile)));
  return size?.unit === 's' ? `${id}=${(1 + 250 * random.fraction() ** 2).toFixed(2)}` : id;
}

export function drawTrial(seed) {
  const random = new Random('custody study', seed);
  const pick = (choices) => choices[Math.floor(random.fraction() * choices.length)];
  const { profile } = MODELS[seed % MODELS.length];
  const mishaps = Array.from({ length: pick([0, 1, 1, 2]) }, () => drawMishap(random, pick, profile));
  const fatalChange = random.fraction() < 0.5 ? Math.ceil(900 * random.fraction() ** 2) : undefined;
  // Only a sensor that is known to be new gets the checks that need a restore on every model.
  const isNew = seed % 7 === 0;
  let changeCount = 0;
  return {
    profile,
    selection: { tags: pick(SELECTIONS), order: `random:${seed}`, family: profile.family },
    trial: {
      seed,
      unit: seed,
      owner: isNew ? undefined : { seed, leavesZeroUnsaved: true },
      variants: parseVariants(pick([[], [`random:${seed}`], [`random:${seed}`]]), profile)
        .map(({ id }) => id)
        // --as-delivered vouches that the sensor holds nothing but its defaults.
        .filter((id) => !isNew || id !== 'undocumented-setting'),
      mishaps,
      allowed: new Set(pick(PERMISSIONS)),
      lacksPower: random.fraction() < 0.2,
      diesAt: (frame) => changesSensor(frame) && ++changeCount === fatalChange,
    },
  };
}

/** What docs/bench.md says cannot be restored: a zero point that was never stored, and RAM that lost its power before it was read. */
const cannotBePutBack = (change, problems) =>
  /^RAM 6[01][12][23]h/.test(change) ||
  (change.startsWith('RAM') && problems.some((text) => text.includes('restarted before')));

/** A change is excused only where the last word on the sensor has reported it. */
export async function judgeTrial(seed) {
  const { profile, selection, trial } = drawTrial(seed);
  const result = await tryRestore(profile, suite, selection, trial);
  const { changes, statements, wasKilled } = result;
  const { problems = [] } = statements.at(-1) ?? {};
  const isExcused =
    changes.length > 0 && problems.length > 0 && changes.every((change) => cannotBePutBack(change, problems));
  const name = `seed ${seed} (${[profile.id, ...trial.mishaps, ...(wasKilled ? ['killed'] : [])].join(', ')})`;
  return { name, result, isExcused, left: isExcused ? [] : changes, untrue: untrueStatements(result) };
}
