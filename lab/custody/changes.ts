import type { Address } from '../../canopen/objects.js';

/** The kinds of change that a plain reset does not undo. They go into the journal before they are made. */
export const RISKS = [
  'flash',
  'store-object',
  'restore',
  'zero-point',
  'bus-object',
  'termination',
  'lss-node-id',
  'lss-bit-rate',
  'lss-store',
] as const;
export type Risk = (typeof RISKS)[number];

/** What has been done to a unit since it was last in its known state. */
export interface Changes {
  touched: boolean;
  written: Set<Address>;
  risks: Set<Risk>;
  lssUsed: boolean;
  powerCycled: boolean;
  wasReset: boolean;
  /**
   * It may hold what a sensor may lawfully remember between checks: its error history, the errors that it has reported,
   * its guarding toggle bit, and that it has been guarded. A reset clears these before any check not tagged @after-errors.
   */
  hasErrorTraces: boolean;
  /** The rig has brought about a condition, such as a jump of the temperature, that may linger in it. */
  wasStimulated: boolean;
}

export const noChanges = (): Changes => ({
  touched: false,
  written: new Set(),
  risks: new Set(),
  lssUsed: false,
  powerCycled: false,
  wasReset: false,
  hasErrorTraces: false,
  wasStimulated: false,
});

/** Whether the settings in flash, apart from those of the bus, may have been written. */
export const mayHaveStored = (risks: ReadonlySet<Risk>): boolean =>
  risks.has('flash') || risks.has('store-object') || risks.has('restore');
