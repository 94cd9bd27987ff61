// A unit's result for someone who knows no CANopen.
import { plural } from '../../files/text.js';
import { claimsTouchedBy } from '../../record/claims.js';
import type { Check, ClaimId, Lot, UnitRecord } from '../../record/schema.js';
import { causesFirst } from '../../record/verdicts.js';
import { LIMITS_CHECK } from '../../record/watch-checks.js';
import { causesOf } from './statistics.js';

export const BINS = { good: 'Good bin', reject: 'Reject bin', hold: 'Hold bin' } as const;

export const VERDICT_WORDS = { pass: 'Pass', fail: 'Fail', inconclusive: 'No verdict' } as const;

export const binOf = ({ verdict, restored }: UnitRecord): keyof typeof BINS =>
  verdict === 'fail' ? 'reject' : verdict === 'pass' && restored !== false ? 'good' : 'hold';

const FAILURE_BY_CHECK: Record<string, string> = {
  'unit-responds': 'It does not answer.',
  'unit-quiet': 'It disturbs the other devices on its cable.',
  'unit-model': 'It is not the model that was ordered.',
  'unit-unique': 'It has the same serial number as another unit.',
  'unit-outlier': 'Its readings differ too much from the rest of the lot.',
  'od-delivery-settings': 'It does not have its factory settings.',
  'bus-hangs': 'It stopped answering during the test.',
  'cold-start-pdo': 'It sends no angles after it is switched on.',
  'cold-start-angle': 'Its angle does not follow the tilt after it is switched on.',
};

/** The first that fits is the one that an operator is told. */
const FAILURE_BY_CLAIM: Record<ClaimId, string> = {
  identity: 'It is not the model or the version that was ordered.',
  'angle.x': 'It sends a wrong lengthwise angle.',
  'angle.y': 'It sends a wrong sideways angle.',
  'accuracy.x': 'Its lengthwise angle is not accurate enough.',
  'accuracy.y': 'Its sideways angle is not accurate enough.',
  dynamics: 'Its angle is too unsteady or too slow.',
  protocol: 'It does not communicate as its manual says.',
};

const HOLD_BY_CHECK: Record<string, string> = {
  'unit-configured': 'It has passed, but could not be given its settings. Call the engineer.',
  'unit-alone': 'It could not be told apart from another unit. Test it again by itself.',
  [LIMITS_CHECK]: 'The plan has a limit that this bench did not judge. Call the engineer.',
};

function describeFailure(causes: readonly Check[]): string {
  const named = causes.find(({ id }) => Object.hasOwn(FAILURE_BY_CHECK, id));
  if (named) return FAILURE_BY_CHECK[named.id]!;
  const touched = causes.flatMap(claimsTouchedBy);
  const claim = (Object.keys(FAILURE_BY_CLAIM) as ClaimId[]).find((id) => touched.includes(id));
  return FAILURE_BY_CLAIM[claim ?? 'protocol'];
}

export function plainResultOf(unit: UnitRecord): string {
  const causes = causesFirst(causesOf(unit), unit.checks);
  if (unit.verdict === 'fail') return describeFailure(causes);
  if (unit.restored === false) return 'It may still have settings from the test. Call the engineer.';
  if (unit.verdict === 'pass') return 'It has passed all its tests.';
  const named = causes.find(({ id }) => Object.hasOwn(HOLD_BY_CHECK, id));
  return named
    ? HOLD_BY_CHECK[named.id]!
    : 'The bench could not tell whether it is good. Test it again, or call the engineer.';
}

/** How many serial numbers were read, from where, and what was left out. */
export function describeNote({ note, listed = [] }: Lot): string[] {
  if (!note) return [];
  const { file, places, leftOut, leftOutCount } = note;
  return [
    `Read ${plural(listed.length, 'serial number')} from ${file}: ${places.join(', ')}.`,
    ...leftOut.map((row) => `Left out: ${row}.`),
    ...(leftOutCount > leftOut.length ? [`Left out: ${leftOutCount - leftOut.length} more.`] : []),
  ];
}

/** A field must not take the place of a fact of ours that has the same name. */
export function withFields<Value>({ fields = {} }: Lot, facts: Record<string, Value>): Record<string, Value | string> {
  const own = Object.entries(fields).map(([name, value]) => [
    Object.hasOwn(facts, name) ? `${name} (plan)` : name,
    value,
  ]);
  return { ...(Object.fromEntries(own) as Record<string, string>), ...facts };
}
