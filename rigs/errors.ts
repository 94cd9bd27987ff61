/** The rig broke. It is never blamed on the sensor; the command exits 3. */
export class RigError extends Error {}

/** The user, or the system, asked the run to end. */
export class Interrupted extends RigError {}

/** An instrument says nothing at all, which may mean that something else is on its port. */
export class NoReply extends RigError {}
