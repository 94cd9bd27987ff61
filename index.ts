// The public API, for users' own steps and for scripts that read records.
export { at, type Address, type Axis } from './canopen/objects.js';
export { loadProfile } from './devices/load.js';
export type { Profile } from './devices/profile.js';
export { InputError } from './files/errors.js';
export { Note } from './lab/protocol/bench.js';
export { type Figure, measure } from './lab/measure/figures.js';
export { readAngle } from './lab/fixture/sampling.js';
export { Inconclusive, skipUnless, verify, verifyClose } from './lab/outcomes.js';
export type { Check, CheckVerdict, Measurement, RunRecord, UnitRecord } from './record/schema.js';
export { readRecord } from './record/store.js';
export { RigError } from './rigs/errors.js';
export { Given, step, Then, When } from './steps/define.js';
export type { BenchWorld as Bench } from './steps/world.js';
