import type { Address } from '../../canopen/objects.js';
import type { NmtStateName } from '../../canopen/nmt.js';
import type { Settings } from './settings.js';

/** One step of a restore, which the driver carries out. */
export type Action = Readonly<
  | { kind: 'find'; isWide: boolean; waitsForBoot?: true }
  | { kind: 'identify' | 'read dictionary' | 'look for hang' }
  /** A `marker` is a setting that is changed first, so that its return shows a restart that sends no boot-up message. */
  | { kind: 'restart'; how: 'reset node' | 'power cycle'; bitRate?: number; marker?: Address | undefined }
  /** Tries the bit rates in turn. Without any, it only ends the configuration state. */
  | { kind: 'withdraw lss'; bitRates: readonly number[] }
  | { kind: 'withdraw bus objects'; settings: Settings }
  | { kind: 'set by lss'; setsBitRate: boolean; stores: boolean; saves: boolean }
  /** A value that differs from an `expected` one is read again before it counts. */
  | { kind: 'read'; addresses: readonly Address[]; expected?: Settings | undefined; isOfFlash?: true }
  /** With `isForced`, also what reads as wanted. */
  | { kind: 'write'; settings: Settings; isForced?: boolean }
  | { kind: 'store'; address: Address; isOfBaseline?: true }
  | { kind: 'erase zero point' | 'watch power-on' | 'end errors' | 'trim zero point' | 'look at angles' | 'repeat' }
  | { kind: 'set state'; state: NmtStateName }
  | { kind: 'give up'; reason: string }
>;
