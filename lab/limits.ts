import { mostExactMatch } from '../files/text.js';
import type { DecisionRule } from '../metrology/decision.js';
import { withoutBand } from '../record/requirements/figure-kinds.js';
import type { Requirements } from '../record/requirements/requirement.js';

export interface Limits {
  decision: DecisionRule;
  /** How long a sensor may take to answer. This is also how long silence is waited for. */
  replyMs: number;
  storeMs: number;
  /** For a sensor whose manual states no boot time. */
  bootMs: number;
  /** How much longer than its filter explains a reading may take to settle, and still be waited for. */
  settlingMs: number;
  timerPercent: number;
  filterPercent: number;
  /** With a larger share of frames lost or late, a run gives no verdict. */
  lossPercent: number;
  /** How near a reading must be in the checks of function, and the base of the gross limits. */
  angleDeg: number;
  /** Judge the error with the zero offset left in, even where the manual takes it out. */
  rawError: boolean;
  /** Sweep no further than this. */
  spanDeg: number | undefined;
  /** How many angles a sweep plans to stop at. */
  staticAngles: number | undefined;
  /** The scan goes no faster. */
  scanSpeedDegPerS: number | undefined;
  /** By measurement id, in which * stands for any text. */
  /** A requirement on latency.motion means the delivered filter, also where a preset switches the filter off. */
  requiredLatencyMs?: number | undefined;
  measurements: Record<string, number>;
  /** Capabilities, ranges and claims. */
  require: Requirements;
}

/** No manual gives these, so they are tiltbench's own. */
export const DEFAULT_LIMITS: Limits = {
  decision: 'guard-band',
  replyMs: 500,
  storeMs: 5000,
  bootMs: 5000,
  settlingMs: 60_000,
  timerPercent: 5,
  filterPercent: 15,
  lossPercent: 0.1,
  angleDeg: 0.5,
  rawError: false,
  spanDeg: undefined,
  staticAngles: undefined,
  scanSpeedDegPerS: undefined,
  measurements: {},
  require: {},
};

/** The user's limit for a measurement. One on `accuracy.x.max-error` also covers `accuracy.x.max-error.to-70`. */
export function userLimit({ measurements }: Limits, id: string): number | undefined {
  return mostExactMatch(measurements, id) ?? mostExactMatch(measurements, withoutBand(id));
}
