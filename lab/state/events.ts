import type { Address, Value } from '../../canopen/objects.js';
import type { Readings, Settings } from './settings.js';
import type {
  Baseline,
  BenchFacts,
  Finding,
  Goal,
  BusLocation,
  Pending,
  Restart,
  Restrictions,
  SavedState,
  Trials,
} from './state.js';

/** What a frame or the power switch asks of the sensor. */
export type SensorRequest = Readonly<
  /** The value of a transfer in several frames is undefined, and is taken to be the worst that it could be. */
  | { kind: 'write'; address: Address; value: number | undefined; firstValue?: Value | undefined }
  /** Without the right signature it should be refused, but a faulty sensor acts on it. */
  | { kind: 'store'; isValid: boolean; restarts?: boolean }
  | { kind: 'restore defaults'; address: Address; isValid: boolean }
  | { kind: 'lss node-id'; nodeId: number }
  | { kind: 'lss bit rate'; table: number; index: number }
  | { kind: 'lss activate' | 'lss store' | 'lss switch' | 'lss' }
  | { kind: 'restart'; how: Restart }
  | { kind: 'stop' | 'wake' | 'guard' | 'stimulus' | 'other' }
>;

/**
 * A check needs permissions, and sends only what can be undone. tiltbench's own work of preparing and restoring needs no permission.
 * An engineer who works by hand needs permissions, but wants the change to stay.
 */
export type Sender = 'check' | 'tiltbench' | 'engineer';

export type SensorEvent = Readonly<
  // What is sent and heard.
  | { kind: 'sent'; request: SensorRequest }
  | { kind: 'write answered'; address: Address; isRefused: boolean }
  | { kind: 'restart seen' | 'silence' | 'identified' }
  | { kind: 'emergency'; isReset: boolean }
  | { kind: 'found'; location: BusLocation }
  | { kind: 'may be at'; nodeIds?: number[]; bitRates?: number[] }
  | { kind: 'read'; values: Readings; isOfFlash?: boolean }
  | { kind: 'written back'; from: Settings; to: Readings }
  // What is learned.
  | { kind: 'bench'; bench: BenchFacts }
  | { kind: 'dictionary'; absent: ReadonlySet<Address> }
  | { kind: 'baseline'; baseline: Partial<Baseline> }
  | { kind: 'known state'; settings: Settings }
  | { kind: 'restricted'; restrictions: Partial<Restrictions> }
  | { kind: 'tried'; trials: Partial<Trials> }
  | { kind: 'finding'; finding: Finding }
  | { kind: 'resumed'; saved: SavedState }
  // The course of a restore.
  | { kind: 'restore begun'; goal: Goal; followsFailure: boolean }
  | { kind: 'action done'; rule: string; isSearch: boolean }
  | { kind: 'action broken off'; reason: string }
  | { kind: 'settled'; pending: Pending }
  | { kind: 'bit-rate mode seen'; detects: boolean | undefined }
  | { kind: 'angles seen'; findings: readonly Finding[] }
  | { kind: 'baseline stored'; isConfirmed: boolean }
  | { kind: 'zero point erased' | 'contact lost' | 'restore repeated' | 'restore ended' | 'restore abandoned' }
>;
