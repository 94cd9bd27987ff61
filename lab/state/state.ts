// All that is known of one sensor. Only `apply` makes a new state.
import type { NmtStateName } from '../../canopen/nmt.js';
import type { Address, Axis } from '../../canopen/objects.js';
import type { Profile } from '../../devices/profile.js';
import type { Readings, Settings } from './settings.js';

export const PERMISSIONS = ['flash', 'bus-settings', 'termination', 'voltage', 'firmware', 'shaker'] as const;
export type Permission = (typeof PERMISSIONS)[number];
export type Restart = 'reset node' | 'reset communication' | 'power cycle';
export type BusLocation = Readonly<{ nodeId: number; bitRate: number }>;
/** `spreadDeg` is how far noise and resolution may have moved the angle. */
export type RestAngle = Readonly<{ angleDeg: number; spreadDeg: number }>;
export type RestAngles = Partial<Record<Axis, RestAngle>>;

/** One way in which a sensor is not known to be restored. */
export type Finding = Readonly<{
  text: string;
  /** A difference that was read. Otherwise something could not be looked at. */
  isSeen: boolean;
  /** No second try could mend it, so it keeps no journal. */
  isLasting?: boolean | undefined;
}>;

export type BenchFacts = Readonly<{
  allowed: ReadonlySet<Permission>;
  hasPowerSwitch: boolean;
  /** The bit rates to which the adapter can change. */
  adapter: 'fixed' | 'any' | readonly number[];
  hasBusToItself: boolean;
  otherNodeIds: readonly number[];
  /** It shares a fixture, and a restart could lose its node-ID. */
  hasTemporaryNodeId: boolean;
}>;

/** How the sensor was found, and must be left. */
export type Baseline = Readonly<{
  location: BusLocation;
  identity: Readonly<{ vendorId?: number | undefined; productCode?: number | undefined; serial?: number | undefined }>;
  nmtState: NmtStateName;
  ram: Settings;
  /** Only a reset shows it. */
  flash?: Settings | undefined;
  /** Only a power cycle on a silent bus shows it. */
  detectsBitRate?: boolean | undefined;
  /** The zero points that no object shows. */
  zeroPoints: RestAngles;
}>;

export type Restrictions = Readonly<{
  /** Settings whose baseline could not be read, and the objects that show the same values. */
  unread: ReadonlySet<Address>;
  /** Objects of unknown effect that may be written, since the user has named them. */
  named: ReadonlySet<Address>;
  /** Offsets that the profile calls writable, and what became of a write. */
  lockedOffsets: ReadonlyMap<Address, 'refused' | 'ignored'>;
  /** It may write its flash at any write or reset. */
  storesByItself: boolean;
  /** Only a new sensor is taken to have no zero point where no object shows one. */
  mayHideZeroPoint: boolean;
  /** Why a check must not write its flash, or restore its defaults, or count on the known state. */
  noFlash?: string | undefined;
  noDefaults?: string | undefined;
  noKnownState?: string | undefined;
}>;

/** What has been tried on the sensor. Undefined stands for what has not. */
export type Trials = Readonly<{
  /** Values, as `address=value`, from which the baseline has been written back in RAM and verified. */
  reversible: ReadonlySet<string>;
  /** Settings that neither a write nor a restart has brought to the known state. */
  stuck: ReadonlySet<Address>;
  bootUp?: 'as CiA 301' | 'empty' | 'missing';
  /** Whether it boots only after a frame, as it is set now. */
  waitsForFrame?: boolean;
  isPowerOnSeen?: true;
  isSearchedForForeignSettings?: true;
  busWorksUnterminated?: boolean;
  defaultsEraseZeroPoint?: boolean;
}>;

export type Ram = Readonly<{
  /** After a restart that was seen, and until the next write, RAM shows what flash holds. */
  origin: 'reset node' | 'power cycle' | 'changed';
  /** What has been read, and cannot have changed since. */
  values: Readings;
  /** What has been written since the last restart that was seen, with the four data bytes of the last request. */
  written: ReadonlyMap<Address, number | undefined>;
  /** What only a restart takes away, and must not reach flash. An address is that of an object without a baseline. */
  unstorable: 'zero point' | 'defaults' | 'unknown' | Address | undefined;
  /** The first values of read-only objects whose writes the sensor did not refuse. */
  strays: Settings;
}>;

/** In rising order of what it takes to bring flash back. */
export const FLASH_LEVELS = [
  /** Not even a restart has been sent, so RAM may hold what no write could bring back. */
  'never loaded',
  'as found',
  'verified',
  /** A faulty sensor may have written it. */
  'suspect',
  'written',
  /** It may have changed in a way that no read shows, so it is stored again in any case. */
  'overwritten',
  /** It holds a zero point that only restoring the defaults takes away. */
  'zero point',
] as const;
export type Flash = Readonly<{ is: (typeof FLASH_LEVELS)[number] } | { is: 'different'; seen: Readings }>;

export type BusSettings = Readonly<{
  /** Where it was last found. */
  location: BusLocation;
  /** The node-IDs and bit rates that it may have been given. */
  nodeIds: ReadonlySet<number>;
  bitRates: ReadonlySet<number>;
  /** A sensor that boots at another bit rate than the adapter's goes bus-off, so the next one is followed. */
  configuredBitRate?: Readonly<{ bitRate: number; needsStore: boolean }> | undefined;
  storedBitRate?: number | undefined;
  /** Why a reset could leave it where the adapter cannot find it. */
  noReset?: string | undefined;
}>;

/** What may have been done that writing the settings back does not undo. A change counts from when it is sent. */
export const CHANGES = [
  'stimulus',
  'power cycle',
  'store',
  'defaults',
  'bus object',
  'termination',
  'lss',
  'lss node-id',
  'lss bit rate',
  'lss store',
] as const;
export type Change = (typeof CHANGES)[number];

export type Contact = Readonly<{
  /** After a silence or a restart, another sensor may have taken its place. */
  isIdentified: boolean;
  /** A sensor that is held has answered in the pre-operational state, and no check has sent it anything since. */
  nmt: 'held' | 'stopped' | 'unknown';
  /** A restart that was asked for, and has not been seen. */
  awaited: Restart | undefined;
}>;

export type Goal = 'known state' | 'baseline';
/** What must be taken back or looked at before a restore may end. */
export type Pending = 'lss' | 'bus object' | 'lss store' | 'errors';

/** A restore that is under way. */
export type Restore = Readonly<{
  goal: Goal;
  /** The check before it has failed, so the sensor may be in any state. */
  followsFailure: boolean;
  /** How often the restore has begun again: to mend what was left, and after a silence. */
  repeats: number;
  breaks: readonly string[];
  /** The rules that have acted since then, and those of the search since the sensor was last found. */
  done: readonly string[];
  searched: readonly string[];
  hasRestarted?: true;
  hasRepairedFlash?: true;
  pending: ReadonlySet<Pending>;
  restartDue: 'reset node' | 'power cycle' | undefined;
  detectsBitRate?: boolean | undefined;
  angleFindings?: readonly Finding[];
}>;

/** The part that outlasts the process, in the journal. */
export type SavedState = Readonly<{
  baseline: Baseline;
  restrictions: Restrictions;
  flash: Flash;
  bus: BusSettings;
  /** Since the last restore. */
  changes: ReadonlySet<Change>;
  /** The changes that a restore has failed to undo. They wait for the last one. */
  deferred?: ReadonlySet<Change> | undefined;
  /** What is known already to spoil the last restore. */
  findings: readonly Finding[];
}>;

export const SAVED_KEYS = ['baseline', 'restrictions', 'flash', 'bus', 'changes', 'deferred', 'findings'] as const;

export type SensorState = SavedState &
  Readonly<{
    profile: Profile;
    bench: BenchFacts;
    /** The optional objects that it lacks, once its dictionary has been read. */
    absent: ReadonlySet<Address> | undefined;
    /** The settings with which each check starts. */
    knownState: Settings;
    trials: Trials;
    ram: Ram;
    contact: Contact;
    /** A sensor may lawfully keep traces until a reset: its error history, and that it has been guarded. */
    errors: 'none' | 'traces' | 'open';
    /** What holds again if the write that has just been sent is refused. */
    ifRefused?: Readonly<{ address: Address; before: Pick<SensorState, 'ram' | 'bus' | 'changes'> }> | undefined;
    restore?: Restore | undefined;
    lastRestart: Readonly<{ number: number; since: 'reset' | 'power-on' }>;
    flashWrites: number;
    /** What its flash was seen to lack after a store that was meant to restore it. */
    lostStores: ReadonlySet<string>;
  }>;

export const NONE: ReadonlySet<never> = new Set();
export const NO_SETTINGS: Settings = new Map();

export function unknownSensor(location: BusLocation): SavedState {
  return {
    baseline: { location, identity: {}, nmtState: 'pre-operational', ram: NO_SETTINGS, zeroPoints: {} },
    restrictions: {
      unread: NONE,
      named: NONE,
      lockedOffsets: new Map(),
      storesByItself: false,
      mayHideZeroPoint: true,
    },
    flash: { is: 'never loaded' },
    bus: { location, nodeIds: NONE, bitRates: NONE },
    changes: NONE,
    findings: [],
  };
}

export function initialState(profile: Profile, location: BusLocation): SensorState {
  return {
    ...unknownSensor(location),
    profile,
    bench: {
      allowed: NONE,
      hasPowerSwitch: false,
      adapter: 'fixed',
      hasBusToItself: false,
      otherNodeIds: [],
      hasTemporaryNodeId: false,
    },
    absent: undefined,
    knownState: NO_SETTINGS,
    trials: { reversible: NONE, stuck: NONE },
    ram: { origin: 'changed', values: NO_SETTINGS, written: new Map(), unstorable: undefined, strays: NO_SETTINGS },
    contact: { isIdentified: true, nmt: 'unknown', awaited: undefined },
    errors: 'none',
    lastRestart: { number: 0, since: 'power-on' },
    flashWrites: 0,
    lostStores: NONE,
  };
}

/** Gives the same set if it has the members already, so that the journal is not written for nothing. */
export function plus<T>(set: ReadonlySet<T>, ...members: T[]): ReadonlySet<T> {
  return members.every((member) => set.has(member)) ? set : new Set([...set, ...members]);
}

export function minus<T>(set: ReadonlySet<T>, ...members: T[]): ReadonlySet<T> {
  return members.some((member) => set.has(member)) ? new Set([...set].filter((one) => !members.includes(one))) : set;
}
