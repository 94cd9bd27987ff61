// The configuration for plain cucumber-js, which checks a simulated sensor. TILTBENCH_DEVICE picks the model.
import type { IConfiguration } from '@cucumber/cucumber/api';
import { pathToFileURL } from 'node:url';
import { packagePath } from '../../files/package.js';

const urlOf = (...path: string[]): string => pathToFileURL(packagePath('dist', 'runner', ...path)).href;

// So that a step's location is in its TypeScript file.
process.setSourceMapsEnabled(true);

// It has no paths, since cucumber would add those to the ones on the command line.
export default {
  import: [
    packagePath('dist', 'runner', 'run', 'standalone.js'),
    packagePath('dist', 'steps', 'index.js'),
    'features/**/*.{js,mjs,cjs,ts,mts}',
  ],
  loader: [urlOf('suite', 'step-loader.js')],
  plugin: [urlOf('run', 'cucumber-plugin.js')],
  format: ['progress'],
} satisfies Partial<IConfiguration>;
