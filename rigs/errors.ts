/** The rig broke. It is never blamed on the sensor; the command exits 3. */
export class RigError extends Error {}

/** The user, or the system, asked the run to end. */
export class Interrupted extends RigError {}
