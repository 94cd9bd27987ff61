import type { Check } from '../schema.js';

/** Each capability by its id in a requirements file: its name, and the checks that show it. */
export const CAPABILITIES: Record<string, [title: string, ...checks: string[]]> = {
  heartbeat: ['Heartbeat producer', 'heartbeat-period'],
  'heartbeat-consumer': ['Heartbeat consumer', 'heartbeat-consumer-emcy', 'heartbeat-consumer-pre-operational'],
  'node-guarding': ['Node guarding', 'guarding-reply'],
  'life-guarding': ['Life guarding', 'guarding-life-emcy', 'guarding-life-pre-operational'],
  'pdo-on-sync': ['PDO on SYNC', 'pdo-sync-every'],
  'pdo-by-timer': ['PDO by timer', 'pdo-event-timer'],
  'pdo-on-change': ['PDO on change', 'pdo-on-change'],
  'pdo-on-request': ['PDO on remote request', 'pdo-rtr'],
  'pdo-inhibit-time': ['PDO inhibit time', 'pdo-inhibit-time'],
  'pdo-remapping': ['PDO remapping', 'pdo-remap-order'],
  'error-history': ['Error history', 'emcy-history-records'],
  'block-sdo': ['Block SDO', 'sdo-block-read'],
  lss: ['LSS', 'lss-switch-global'],
  'lss-selective': ['LSS selective switching', 'lss-selective'],
  'node-id-by-object': ['Node-ID by object', 'bus-node-id-object'],
  store: ['Store settings', 'storage-store-all'],
  preset: ['Preset', 'profile-preset'],
  'differential-offset': ['Differential offset', 'profile-differential'],
  inversion: ['Inversion', 'profile-inversion'],
  '32-bit-angles': ['32-bit angles', 'profile-32-bit-slope'],
  'adjustable-filter': ['Adjustable filter', 'filter-reduces-noise'],
};

export type Support = 'works' | 'faulty' | 'absent' | 'untested';

/** Records from before `skipCause` say it only in the reason. Their wording is as fixed as their format. */
const OLD_MODEL_REASONS = /^this (model|sensor)\b|on this (model|sensor)$|^the (manual|profile|sensor) /;

export const isLacking = ({ verdict, message, skipCause, decidedBy }: Check): boolean =>
  decidedBy ? skipCause === 'model' : verdict === 'skipped' && OLD_MODEL_REASONS.test(message);

export function supportOf(checks: readonly Check[], ids: readonly string[]): Support {
  const own = checks.filter(({ id }) => ids.includes(id));
  if (own.some(({ verdict }) => verdict === 'fail')) return 'faulty';
  if (own.some(({ verdict }) => ['pass', 'deviation', 'measured'].includes(verdict))) return 'works';
  return own.length > 0 && own.every(isLacking) ? 'absent' : 'untested';
}
