// `tiltbench/bench`: one sensor on its bench, for scripts and other test runners. It does not load cucumber.
export type { NmtCommandName, NmtStateName } from '../canopen/nmt.js';
export type { Axis, Value } from '../canopen/objects.js';
export { InputError } from '../files/errors.js';
export type { Permission } from '../lab/state/state.js';
export type { Configuration } from '../record/configuration.js';
export { RigError } from '../rigs/errors.js';
export type { Bench } from './bench.js';
export { NotRestored, SensorRefusal } from './errors.js';
export type { Reading } from './objects.js';
export type { BenchOptions, RecipeOptions } from './options.js';
export type { WatchEvent } from './watch.js';
export { withBench } from './with-bench.js';
