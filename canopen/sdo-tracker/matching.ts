// Which SDO reply fits which request.
import { Abort } from '../abort-codes.js';
import type { TimedFrame } from '../frame.js';
import { ABORT_COMMAND, abortCodeIn, addressIn } from '../sdo.js';

/** The top three bits of a request's first byte. */
export const Ask = { writeSegment: 0, write: 1, read: 2, readSegment: 3 } as const;
/** Those of the reply that each of them must get. */
export const REPLY_KINDS = [1, 3, 2, 0];

export const kindOf = ({ data }: TimedFrame): number => data[0]! >> 5;
export const isAbort = ({ data }: TimedFrame): boolean => data[0] === ABORT_COMMAND;
export const isTimeout = ({ data }: TimedFrame): boolean => abortCodeIn(data) === Abort.timeout;
export const isInitiate = (request: TimedFrame): boolean =>
  kindOf(request) === Ask.write || kindOf(request) === Ask.read;

export function fits(request: TimedFrame, reply: TimedFrame): boolean {
  const isOfKind = isAbort(reply) || kindOf(reply) === REPLY_KINDS[kindOf(request)];
  return isOfKind && (!isInitiate(request) || addressIn(request.data) === addressIn(reply.data));
}

/** The same for all requests that one reply fits. */
export const subjectOf = (request: TimedFrame): number =>
  kindOf(request) + (isInitiate(request) ? 4 * addressIn(request.data) : 0);
