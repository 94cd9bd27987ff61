// How a soak divides its time.

/** A 32-bit count of microseconds starts again from zero after this time, which is 71.6 minutes. */
export const LONG_WRAP_MS = 2 ** 32 / 1000;
const MINUTE_MS = 60_000;
/** It leaves time to see what the wrap has done. */
const PAST_THE_WRAP_MS = 74 * MINUTE_MS;
const STRETCH_SHARE = 0.6;
const LOAD = { share: 0.03, shortestMs: 40_000, longestMs: 10 * MINUTE_MS, shareOfRest: 0.4 };

export interface SoakPlan {
  stretchMs: number;
  loadMs: number;
  /** For the stores and the boots. */
  restartsMs: number;
}

/** A part that the bench cannot do gives its time to the stretch without a reset. */
export function planSoak(durationMs: number, can: { load: boolean; restart: boolean }): SoakPlan {
  const passesWrap = durationMs >= PAST_THE_WRAP_MS + MINUTE_MS;
  const restMs = durationMs - Math.max(STRETCH_SHARE * durationMs, passesWrap ? PAST_THE_WRAP_MS : 0);
  const wantedLoadMs = Math.max(LOAD.shortestMs, Math.min(LOAD.longestMs, LOAD.share * durationMs));
  const loadMs = can.load ? Math.min(wantedLoadMs, LOAD.shareOfRest * restMs) : 0;
  const restartsMs = can.restart ? restMs - loadMs : 0;
  return { stretchMs: durationMs - loadMs - restartsMs, loadMs, restartsMs };
}
