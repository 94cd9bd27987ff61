// For plain `npx cucumber-js`, which checks a simulated sensor. TILTBENCH_DEVICE picks the model.
import './scripts/ensure-built.js';

export default {
  paths: ['features'],
  import: ['dist/runner/run/standalone.js', 'dist/steps/index.js'],
  format: ['progress'],
};
