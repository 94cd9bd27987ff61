// For plain `npx cucumber-js`.
import './scripts/ensure-built.js';

export default (await import('./dist/runner/run/cucumber-config.js')).default;
