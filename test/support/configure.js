// Configures a simulated sensor, with `recover` where a journal is left, and looks inside it.
import { parseRecipe } from '../../dist/lab/configure/recipe-file.js';
import { configureSensor } from '../../dist/lab/procedures/configure.js';
import { tryJob } from '../../dist/runner/selfcheck/restore-trial.js';
import { profileOf } from './sim.js';

export const recipeOf = (device, text, path = 'recipe.yaml') => parseRecipe({ path, text }, profileOf(device));

export async function tryRecipe(device, text, { mode = 'configure', records, prepare, ...trial } = {}) {
  const recipe = recipeOf(device, text);
  let rig;
  const job = (bench, options) => configureSensor(bench, { ...options, say() {}, recipe, mode, records });
  const result = await tryJob(profileOf(device), job, {
    ...trial,
    prepare: (own) => ((rig = own), prepare?.(own)),
  });
  return { ...result, rig, sensor: rig.sensors[0] };
}
