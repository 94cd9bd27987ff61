// The public API, for users' own steps and for scripts that read records.
export { at, type Address, type Axis } from './canopen/objects.js';
export { loadProfile } from './devices/load.js';
export type { Profile } from './devices/profile.js';
export { InputError, RigError } from './files/errors.js';
export type { Check, CheckVerdict, Measurement, RunRecord, UnitRecord } from './record/schema.js';
export { readRecord } from './record/store.js';
export { type Figure, measure } from './steps/support/measuring.js';
export { Inconclusive, skipUnless, verify, verifyClose } from './steps/support/outcomes.js';
export { readAngle } from './steps/support/sampling.js';
export { type Bench, Note, step } from './steps/support/world.js';
