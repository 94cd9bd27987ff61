import type { Axis } from '../canopen/objects.js';
import type { Bus, Clock } from '../canopen/ports.js';
import type { ErrorCondition } from '../devices/schema.js';

export interface Travel {
  minDeg: number;
  maxDeg: number;
  /** As the rig file has it, for advice on a wrong scale. */
  gearRatio?: number;
}

export interface Position {
  angleDeg: number;
  timeMs: number;
}

export interface MoveOptions {
  speedDegPerS?: number;
  /** Go straight there, even where the rig asks for one direction of approach. */
  direct?: boolean;
}

export interface Table {
  readonly travel: Partial<Record<Axis, Travel>>;
  /** Undefined for a table that is set by hand, or whose speed cannot be set. */
  readonly speedDegPerS: number | undefined;
  /** It has no home, and may count from wherever it stood when its controller started. */
  readonly mayHaveLostZero?: boolean;
  /** Settings that are worth mending. */
  readonly advice?: readonly string[];
  /** Resolves once the table has truly arrived. */
  moveTo(axis: Axis, angleDeg: number, options?: MoveOptions): Promise<void>;
  /** May be called during a move. */
  position(axis: Axis): Promise<Position>;
  /** Halts all motion. A move under way then rejects. */
  stop(): Promise<void>;
  close(): Promise<void>;
}

/** A supply whose voltage can be set. All its slots get the same. */
export interface Supply {
  /** What it is set to at all other times. */
  readonly usualV: number;
  /** The rig file's limits, which protect whatever else it feeds. */
  readonly minV: number;
  readonly maxV: number;
  /** All the current that it measures is the sensors'. */
  readonly feedsOnlySensors: boolean;
  /** A half-width. */
  readonly currentAccuracyMa: number;
  setVoltage(voltageV: number): Promise<void>;
  /** Gives undefined where the supply cannot be asked. Without a slot, the currents of all are added up. */
  measure(slot?: number): Promise<{ voltageV: number; currentMa: number } | undefined>;
}

export interface Power {
  /** How many fixture slots are switched apart; 1 where one switch feeds them all. */
  readonly slotCount: number;
  readonly advice?: readonly string[];
  /** A person switches it. */
  readonly isManual?: boolean;
  readonly supply?: Supply | undefined;
  /** Slots count from 1. Without a slot, all are switched. */
  set(on: boolean, slot?: number): Promise<void>;
  close(): Promise<void>;
}

/** Measures the table's true angle, apart from what the table itself reports. */
export interface AngleInstrument {
  /** The table's axes that it measures. */
  readonly axes: readonly Axis[];
  /** A half-width. Undefined when the rig file does not state it. */
  readonly accuracyDeg: number | undefined;
  /** How long after a move its reading is good. */
  readonly settleMs: number;
  /** Like an encoder, it does not know level, and takes the table's word for it. */
  readonly isRelative: boolean;
  /** Someone reads it, so it is asked once at each stop, and never during a move. */
  readonly isTyped: boolean;
  /** `nearDeg` is what it should show, so that a typing error can be asked about. */
  read(axis: Axis, nearDeg?: number): Promise<Position>;
  close(): Promise<void>;
}

export interface Thermometer {
  /** A half-width. */
  readonly accuracyC: number;
  readonly isTyped: boolean;
  read(): Promise<number>;
  close(): Promise<void>;
}

export interface ChamberSetup {
  minC: number;
  maxC: number;
  /** How near to the set point counts as being there. */
  toleranceC: number;
  /** How long the sensors need there to take on that temperature. */
  soakS: number;
  /** How long it may go without coming nearer. */
  patienceS: number;
}

export interface Chamber {
  readonly setup: ChamberSetup;
  /** The rig's thermometer, or else the chamber's own. */
  readonly thermometer: Thermometer;
  /** Where it has a reading of its own. */
  readonly ownThermometer?: Thermometer | undefined;
  /** Gives the set point. It does not wait for the temperature, unless a person sets it. */
  set(temperatureC: number): Promise<void>;
  close(): Promise<void>;
}

export interface ShakerSetup {
  /** Each level is tried at each frequency. Levels are RMS. */
  frequenciesHz: readonly number[];
  levelsMg: readonly number[];
  /** A half-width, of the level. */
  accuracyPercent: number;
}

/** Shakes the sensors with a sine, along their longitudinal axis. */
export interface Shaker {
  readonly setup: ShakerSetup;
  /** It refuses what is beyond the rig file's limits. */
  shake(frequencyHz: number, levelMg: number): Promise<void>;
  /** It does nothing while the shaker stands still. */
  stop(): Promise<void>;
  close(): Promise<void>;
}

export type Turn = 0 | 90 | 180;

/** Turns the sensors about the table's normal. At 90°, their lateral axis lies where the longitudinal one was. */
export interface Mount {
  turnTo(turn: Turn): Promise<void>;
}

/** Conditions that no ordinary bench can bring about. */
export interface Stimulus {
  setTemperature(temperatureC: number): void;
  setCondition(condition: ErrorCondition, active: boolean): void;
  clear(): void;
}

/** What someone at the bench can do to the CAN cable for a moment, while the sensor stays powered. */
export interface Cable {
  disturb(how: 'unplug' | 'short'): Promise<void>;
}

/** A firmware process has crashed, exited or hung. It stays down until its power is cycled. */
export interface Crash {
  slot: number;
  timeMs: number;
  message: string;
}

/** The user's firmware, which runs as a process in the place of each sensor. */
export interface Firmware {
  listen(onCrash: (crash: Crash) => void): void;
  /** Names the file for what it prints. */
  logTo(path: string, rotates: boolean): void;
}

/** Whoever stands at the bench. */
export interface Operator {
  /** With `mayEnd`, the answer "done" ends the work. Without `takesText`, the answer only confirms an action. */
  ask(question: string, options?: { mayEnd?: boolean; takesText?: boolean }): Promise<string>;
}

export interface AxisMounting {
  tableAxis: Axis;
  sign: 1 | -1;
  /** The table's angle at which the sensor is level. */
  zeroDeg: number;
}

/** What the bench's own errors are known to stay within. Each bound is a half-width. */
export interface Reference {
  /** Undefined when the rig file does not state it, which leaves accuracy inconclusive. */
  accuracyDeg: number | undefined;
  backlashDeg: number;
  levelDeg: number;
  yawDeg: number;
  reportDelayMs: number;
  /** A usual room's, unless it is stated. */
  ambientC: number;
  isAmbientStated: boolean;
  calibration: string;
  /** From the table's calibration, by its axis: [the angle that it reports, what to add for the true one]. */
  corrections?: Partial<Record<Axis, readonly [angleDeg: number, correctionDeg: number][]>>;
  /** Someone vouches for table and mounting, so an error that all units share is theirs. */
  confirmed: boolean;
  /** What a perfect sensor reads in each slot of the level table, or that this is to be found by reversal. */
  slotZeros: ReadonlyMap<number, Record<Axis, number>> | 'reversal' | undefined;
}

/** A bench. Whatever is optional is a capability: a check that needs it is skipped without it. */
export interface Rig {
  readonly simulated: boolean;
  /** In words, for the record. */
  readonly description: {
    bus: string;
    table?: string;
    power?: string;
    instrument?: string;
    thermometer?: string;
    chamber?: string;
    shaker?: string;
    mishaps?: string[];
    program?: string;
    programHash?: string | undefined;
  };
  readonly clock: Clock;
  readonly bus: Bus;
  readonly table?: Table;
  readonly power?: Power;
  readonly instrument?: AngleInstrument;
  readonly thermometer?: Thermometer;
  readonly chamber?: Chamber;
  readonly shaker?: Shaker;
  readonly mount?: Mount;
  readonly stimulus?: Stimulus;
  readonly cable?: Cable;
  readonly firmware?: Firmware;
  readonly operator?: Operator;
  readonly reference: Reference;
  readonly mounting: Record<Axis, AxisMounting>;
  /** The rig file says that other nodes share the bus, whether or not they answer. */
  readonly sharedBus: boolean;
  /** How long the sensors had been powered when the rig was opened. */
  readonly poweredForMs: number;
  close(): Promise<void>;
}

export const STRAIGHT_MOUNTING: Record<Axis, AxisMounting> = {
  x: { tableAxis: 'x', sign: 1, zeroDeg: 0 },
  y: { tableAxis: 'y', sign: 1, zeroDeg: 0 },
};

export const ROOM_TEMPERATURE_C = 25;
