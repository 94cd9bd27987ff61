import { describeAbort } from '../canopen/abort-codes.js';
import { RigError } from '../rigs/errors.js';

/** The sensor has answered a read or write with an SDO abort. */
export class SensorRefusal extends Error {
  constructor(
    request: string,
    readonly abortCode: number,
  ) {
    super(`The sensor refused to ${request}: ${describeAbort(abortCode)}.`);
  }
}

/** The sensor is not known to be as it was found. Its `cause` is what the callback threw, if anything. */
export class NotRestored extends RigError {
  constructor(
    readonly problems: readonly string[],
    options?: ErrorOptions,
  ) {
    const listed = problems.map((problem) => problem.replace(/\.$/, '')).join('; ');
    super(
      `The sensor is not known to be restored: ${listed}. Remove the cause, and then run "tiltbench recover".`,
      options,
    );
  }
}

/** The table may have lost its zero, and no sensor is open that could show where it stands. */
export class UnknownZero extends RigError {}
