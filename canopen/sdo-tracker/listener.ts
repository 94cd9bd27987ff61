import type { TimedFrame } from '../frame.js';
import type { Address } from '../objects.js';

/** A frame that the wire or the adapter repeats or misplaces is near its twin. */
export const NEAR_MS = 20;

/** What the tracker can find. Who is at fault is for its listener to say. */
export type SdoFinding =
  | 'sdo-unasked'
  | 'sdo-unanswered'
  | 'sdo-reply-overlooked'
  | 'sdo-doubled'
  | 'sdo-wrong-reply'
  | 'sdo-abort-address'
  | 'sdo-abort-answered'
  | 'sdo-request-malformed'
  | 'sdo-request-refused'
  | 'sdo-toggle'
  | 'sdo-size'
  | 'sdo-crc'
  | 'node-id-shared';

export interface SdoEvidence<F extends TimedFrame> {
  /** An occasion on which this could have been found. */
  try(finding: SdoFinding): void;
  /** The last of the frames is the one at fault. */
  note(finding: SdoFinding, frames: F[], remarks?: { detail: string }): void;
}

export interface SdoListener<F extends TimedFrame> {
  onValue?(address: Address, data: Uint8Array, how: 'read' | 'written', reply: F): void;
  /** The object may have been written, and the frames do not show with what. */
  onDoubt?(address: Address, frame: F): void;
  onAnswer?(replyMs: number): void;
  /** The master had sent `next` before the reply came. */
  onLate?(request: F, next: F, reply: F): void;
  onAbort?(frame: F, sender: 'master' | 'node'): void;
  /** This frame has changed places with its neighbour. */
  onReordered?(frame: F): void;
  /** Whether a reply is expected, as far as the node's state is known. */
  expectsReply(request: F): boolean;
}

/** What the frames' times are good for. */
export interface SdoTiming<F extends TimedFrame> {
  /** Of the first frame, or the first after a break. */
  readonly startMs: number;
  resolves(durationMs: number): boolean;
  isRepeat(frame: F, earlier: F | undefined): boolean;
}

/** Of so many frames that must have been on the wire, so many were not seen. */
export interface Loss {
  lost: number;
  of: number;
}
