import type { Address } from '../../canopen/objects.js';

/** The kinds of change that a plain reset does not undo. They go into the journal before they are made. */
export const RISKS = [
  'flash',
  'store-object',
  'restore',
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
}

export const noChanges = (): Changes => ({
  touched: false,
  written: new Set(),
  risks: new Set(),
  lssUsed: false,
  powerCycled: false,
});
