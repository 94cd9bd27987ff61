import { mostExactMatch } from '../../files/text.js';

/** How far a figure may shift before it counts as moved, in its own unit, by measurement id. */
export const DEFAULT_TOLERANCES: Record<string, number> = {
  'accuracy.*': 0.02,
  'accuracy.*.temperature-drift': 0.001,
  // Each mounting has a yaw of its own, which adds to it.
  'accuracy.*.cross-axis': 0.05,
  // These are single readings with the delivered filter, or the largest of many.
  'accuracy.*.delivered-error': 0.03,
  'accuracy.*.compound-error': 0.05,
  'scan.*': 0.05,
  'scan.*.frozen': 200,
  'scan.*.lag': 20,
  'scan.*.dead-band': 0.3,
  'scan.*.step': 0.3,
  'output.*': 0.05,
  'vibration.*': 0.02,
  // Without a filter the shaking swamps the shift, which then differs by tenths of a degree between runs.
  'vibration.*.filter.off.shift': 0.5,
  'noise.*': 0.003,
  'latency.*': 0.5,
  'latency.motion': 5,
  'latency.filter.*': 5,
  'latency.boot.*': 50,
  'latency.store': 20,
  'step.settling': 1000,
  'step.delivered.t90': 20,
  'step.delivered.overshoot': 2,
  'filter.*': 3,
  'supply.*': 0.05,
  'supply.current.*': 2,
  'timer.*': 1,
  'update.*': 1,
};

/** The user's tolerances come first. A figure with none has only its uncertainty. */
export function toleranceFor(id: string, own: Record<string, number>): number {
  return mostExactMatch(own, id) ?? mostExactMatch(DEFAULT_TOLERANCES, id) ?? 0;
}
