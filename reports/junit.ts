import { openClaims } from '../record/claims.js';
import { labelOf } from '../record/lot.js';
import type { Check, CheckVerdict, RunRecord, UnitRecord } from '../record/schema.js';
import { describeRestoration, topicOf } from '../record/verdicts.js';
import { describeWaiver } from '../record/waivers.js';
import { buildFacts } from './build.js';
import { failureDetail } from './failures.js';
import { simulatedNotice } from './format.js';
import { junitXml, type TestCase, type TestSuite } from './junit-xml.js';

/** An inconclusive check is an error and not a skip, so that a CI page never shows it green. */
const OUTCOMES: Partial<Record<CheckVerdict, TestCase['outcome']>> = {
  fail: 'failure',
  error: 'error',
  inconclusive: 'error',
  skipped: 'skipped',
};

/** What keeps a run from passing although no check shows it. */
export function runProblems(
  { complete, error }: RunRecord,
  unit: UnitRecord,
  isLot = false,
): [name: string, message: string][] {
  return [
    ...(complete || isLot ? [] : [['The run is complete', error ?? 'the run was cut off'] as [string, string]]),
    ...(unit.restored === false ? [['The sensor is restored', describeRestoration(unit)!] as [string, string]] : []),
  ];
}

function describeResult({ verdict, message, waiver }: Check): string {
  if (waiver) return `waived: ${describeWaiver(waiver)}. ${verdict}: ${message}`;
  return verdict === 'deviation' || verdict === 'inconclusive' ? `${verdict}: ${message}` : message;
}

/** GitLab tells cases apart by class name and name alone, so one of several units needs its own. */
function classOf({ lot, units }: RunRecord, unit: UnitRecord): string {
  if (!lot && units.length === 1) return unit.device;
  const isTwin = units.some((other) => other !== unit && other.load === unit.load && labelOf(other) === labelOf(unit));
  return `${unit.device}.${labelOf(unit)}${isTwin ? `-${units.indexOf(unit) + 1}` : ''}`;
}

function caseOf(record: RunRecord, unit: UnitRecord, check: Check): TestCase {
  const hasDetail =
    check.attempts ?? check.rate ?? check.earlier ?? (OUTCOMES[check.verdict] ?? 'skipped') !== 'skipped';
  return {
    className: `${classOf(record, unit)}.${topicOf(check)}`,
    name: `${check.id}: ${check.title}`,
    seconds: check.benchSeconds,
    outcome: check.waiver ? 'skipped' : OUTCOMES[check.verdict],
    message: describeResult(check),
    detail: hasDetail ? failureDetail(check, record) : '',
  };
}

export function runJunit(record: RunRecord, units: readonly UnitRecord[]): string {
  const { simulated, startedAt, lot } = record;
  const suites = units.map((unit): TestSuite => ({
    name: `${unit.device} ${labelOf(unit)}${simulated ? ' (simulated)' : ''}`,
    properties: {
      simulated,
      ...(record.rig?.program && { program: record.rig.program, scope: simulatedNotice([record]) }),
      startedAt,
      ...buildFacts(record),
      ...(record.warnings && { warnings: record.warnings.join(' ') }),
      verdict: unit.verdict,
      ...Object.fromEntries(unit.claims?.map(({ id, status }) => [`claim.${id}`, status]) ?? []),
    },
    cases: [
      ...unit.checks.map((check) => caseOf(record, unit, check)),
      ...openClaims(unit, lot?.claims).map(({ id, reason }): TestCase => ({
        className: `${classOf(record, unit)}.claims`,
        name: `${id} is shown`,
        outcome: 'error',
        message: reason,
      })),
      ...runProblems(record, unit, lot !== undefined).map(([name, message]): TestCase => ({
        className: `${classOf(record, unit)}.run`,
        name,
        outcome: 'error',
        message,
      })),
    ],
  }));
  if (lot) {
    const outcome =
      lot.decision === 'reject' ? 'failure' : lot.decision === 'accept' && record.complete ? undefined : 'error';
    suites.unshift({
      name: `lot ${lot.id}`,
      properties: { simulated },
      cases: [{ className: 'lot', name: 'The lot is accepted', outcome, message: record.error ?? lot.reason }],
    });
  }
  return junitXml(suites);
}
