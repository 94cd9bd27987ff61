import type { Check } from '../../record/schema.js';

/** Each capability, and the checks that show it. */
export const CAPABILITIES: Record<string, string[]> = {
  'Heartbeat producer': ['heartbeat-period'],
  'Heartbeat consumer': ['heartbeat-consumer-emcy', 'heartbeat-consumer-pre-operational'],
  'Node guarding': ['guarding-reply'],
  'Life guarding': ['guarding-life-emcy', 'guarding-life-pre-operational'],
  'PDO on SYNC': ['pdo-sync-every'],
  'PDO by timer': ['pdo-event-timer'],
  'PDO on change': ['pdo-on-change'],
  'PDO on remote request': ['pdo-rtr'],
  'PDO inhibit time': ['pdo-inhibit-time'],
  'PDO remapping': ['pdo-remap-order'],
  'Error history': ['emcy-history-records'],
  'Block SDO': ['sdo-block-read'],
  LSS: ['lss-switch-global'],
  'LSS selective switching': ['lss-selective'],
  'Node-ID by object': ['bus-node-id-object'],
  'Store settings': ['storage-store-all'],
  Preset: ['profile-preset'],
  'Differential offset': ['profile-differential'],
  Inversion: ['profile-inversion'],
  '32-bit angles': ['profile-32-bit-slope'],
  'Adjustable filter': ['filter-reduces-noise'],
};

export type Support = 'works' | 'faulty' | 'absent' | 'untested';

/** Records from before `skipCause` say it only in the reason. Their wording is as fixed as their format. */
const OLD_MODEL_REASONS = /^this (model|sensor)\b|on this (model|sensor)$|^the (manual|profile|sensor) /;

const isLacking = ({ verdict, message, skipCause, decidedBy }: Check): boolean =>
  decidedBy ? skipCause === 'model' : verdict === 'skipped' && OLD_MODEL_REASONS.test(message);

export function supportOf(checks: readonly Check[], ids: readonly string[]): Support {
  const own = checks.filter(({ id }) => ids.includes(id));
  if (own.some(({ verdict }) => verdict === 'fail')) return 'faulty';
  if (own.some(({ verdict }) => ['pass', 'deviation', 'measured'].includes(verdict))) return 'works';
  return own.length > 0 && own.every(isLacking) ? 'absent' : 'untested';
}
