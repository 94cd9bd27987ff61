import type { Stalls } from '../../../metrology/glitches.js';
import type { ScanCurve } from '../../../metrology/scan-curve.js';
import type { Point } from '../../../metrology/statistics.js';
import type { GrossLimit } from '../gross-limits.js';
import type { SlotZero } from './slot-zero.js';

/** What one unit's PDO did while the table went through the range and back. Errors are less the bench's. */
export interface Scan {
  curve: ScanCurve;
  trend: Point[];
  /** By how much the filter and the window lower the narrowest bump. */
  flattening: number;
  trailDeg: number;
  lagLimit: GrossLimit;
  stalls: Stalls;
  /** [angle, size] of every sample, for each pass. */
  spikes: Point[];
  speedDegPerS: number;
  stepDeg: number;
  periodMs: number;
  zero: SlotZero;
  conditions: Record<string, string>;
  /** Where the sweep is to stop besides its planned angles, for the sake of any unit. */
  stopsDeg: number[];
}
