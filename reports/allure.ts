import { createHash } from 'node:crypto';
import { closeSync, existsSync, mkdirSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { Stage, Status, type TestResult } from 'allure-js-commons';
import { createStepResult, createTestResult, FileSystemWriter } from 'allure-js-commons/sdk/reporter';
import { printable } from '../files/text.js';
import { labelOf } from '../record/lot.js';
import type { Check, CheckVerdict, RunRecord, UnitRecord } from '../record/schema.js';
import { FRAME_LOG_FILE } from '../record/store.js';
import { topicOf } from '../record/verdicts.js';
import { buildFacts, remarksOn } from './build.js';
import { failureDetail } from './failures.js';
import { describeRig, formatResult, nameOf, simulatedNotice } from './format.js';
import { runProblems } from './junit.js';
import type { Chart } from './plots/chart.js';
import { topicName } from './run/findings.js';

export const ALLURE_FOLDER = 'allure-results';
const MOST_FRAME_BYTES = 32 * 1024;

const STATUSES: Record<CheckVerdict, Status> = {
  pass: Status.PASSED,
  measured: Status.PASSED,
  deviation: Status.PASSED,
  fail: Status.FAILED,
  inconclusive: Status.BROKEN,
  error: Status.BROKEN,
  skipped: Status.SKIPPED,
};
const STEP_STATUSES = { passed: Status.PASSED, failed: Status.FAILED, skipped: Status.SKIPPED };

const digest = (text: string): string => createHash('sha256').update(text).digest('hex').slice(0, 32);

/** A check's part of the frame log; of a long one, the end. */
function framesOf(log: number | undefined, { logBytes }: Check): { name: string; text: string } | undefined {
  if (log === undefined || !logBytes || !(logBytes[1] > logBytes[0] && logBytes[0] >= 0)) return undefined;
  const start = Math.max(logBytes[0], logBytes[1] - MOST_FRAME_BYTES);
  const buffer = Buffer.alloc(logBytes[1] - start);
  const text = buffer.toString('latin1', 0, readSync(log, buffer, 0, buffer.length, start));
  return start === logBytes[0]
    ? { name: 'Frames', text }
    : { name: `Last frames (all are in ${FRAME_LOG_FILE})`, text: text.slice(text.indexOf('\n') + 1) };
}

function resultOf(record: RunRecord, unit: UnitRecord, check: Check): TestResult {
  const start = Date.parse(record.startedAt) + Math.round(1000 * (check.startSeconds ?? 0));
  const labels = {
    parentSuite: `${nameOf(unit)} ${labelOf(unit)}${record.simulated ? ' (SIMULATED)' : ''}`,
    suite: topicName(topicOf(check)),
    feature: topicName(topicOf(check)),
    tag: check.waiver ? 'waived' : check.verdict,
  };
  const parameters = [
    ['Source', check.source],
    ...(check.tries ? [['Attempts', String(check.tries)]] : []),
    ...unit.measurements
      .filter((measurement) => measurement.check === check.id)
      .map((measurement) => [measurement.id, formatResult(measurement)]),
    ...Object.entries(check.observations ?? {}),
    ...remarksOn(check).map((remark, position) => [`Remark ${position + 1}`, remark]),
  ];
  return {
    ...createTestResult(
      digest(`${record.startedAt} ${labelOf(unit)} ${check.id}`),
      digest(`${unit.device} ${check.id}`),
    ),
    name: printable(check.title),
    fullName: check.id,
    status: check.waiver ? Status.SKIPPED : STATUSES[check.verdict],
    statusDetails:
      check.verdict === 'pass' || check.verdict === 'measured'
        ? {}
        : {
            message: `${check.waiver ? 'waived ' : ''}${check.verdict}: ${check.message}`,
            trace: failureDetail(check, record),
          },
    stage: Stage.FINISHED,
    start,
    stop: start + Math.round(1000 * (check.benchSeconds ?? 0)),
    labels: Object.entries(labels).map(([name, value]) => ({ name, value: printable(value) })),
    parameters: parameters.map(([name = '', value = '']) => ({ name, value: printable(value), excluded: true })),
    steps: (check.steps ?? []).map(({ text, status }) => ({
      ...createStepResult(),
      name: text,
      status: STEP_STATUSES[status],
      stage: Stage.FINISHED,
    })),
  };
}

export function writeAllureResults(
  folder: string,
  record: RunRecord,
  unit: UnitRecord,
  charts: readonly Chart[],
): void {
  const resultsDir = join(folder, ALLURE_FOLDER);
  rmSync(resultsDir, { recursive: true, force: true });
  const writer = new FileSystemWriter({ resultsDir });
  // The SDK's writer flushes each file to disk, which takes longer for hundreds of results than the run did.
  mkdirSync(resultsDir);
  const write = (name: string, content: string): void => writeFileSync(join(resultsDir, name), content);
  const logPath = join(folder, FRAME_LOG_FILE);
  const log = existsSync(logPath) ? openSync(logPath, 'r') : undefined;
  const problems = runProblems(record, unit).map(([title, message], position): Check => ({
    id: `run-${position}`,
    title,
    message,
    tags: [],
    source: 'tiltbench',
    verdict: 'error',
  }));
  try {
    for (const check of [...unit.checks, ...problems]) {
      const result = resultOf(record, unit, check);
      const attach = (name: string, type: string, extension: string, content: string): void => {
        const source = `${result.uuid}-${result.attachments.length}-attachment.${extension}`;
        write(source, content);
        result.attachments.push({ name, type, source });
      };
      const frames = framesOf(log, check);
      if (frames) attach(frames.name, 'text/plain', 'txt', frames.text);
      for (const { title, svg } of charts.filter((chart) => chart.check === check.id))
        attach(title, 'image/svg+xml', 'svg', svg);
      write(`${result.uuid}-result.json`, JSON.stringify(result));
    }
  } finally {
    if (log !== undefined) closeSync(log);
  }
  writer.writeEnvironmentInfo({
    ...(record.simulated && { SIMULATED: simulatedNotice([record]) }),
    Sensor: printable(`${nameOf(unit)} ${labelOf(unit)}`),
    Rig: printable(describeRig(record.rig)),
    ...Object.fromEntries(Object.entries(buildFacts(record)).map((fact) => fact.map(printable))),
  });
  writer.writeCategoriesDefinitions([
    { name: 'The sensor failed', matchedStatuses: [Status.FAILED] },
    { name: 'Waived failures', matchedStatuses: [Status.SKIPPED], messageRegex: '(?s)waived .*' },
    { name: 'No verdict: the rig, not the sensor', matchedStatuses: [Status.BROKEN] },
    {
      name: 'Deviations that the manual documents',
      matchedStatuses: [Status.PASSED],
      messageRegex: '(?s)deviation: .*',
    },
  ]);
}
