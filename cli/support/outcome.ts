// What the terminal says at the end of a run or a soak.
import { plural } from '../../files/text.js';
import { pendingJournals } from '../../lab/restore/journal.js';
import { describeRate } from '../../record/rate.js';
import type { Check, RunRecord, UnitRecord } from '../../record/schema.js';
import { blockedCounts, causesFirst, describeCounts, describeRestoration, runVerdict } from '../../record/verdicts.js';
import { isWatchCheck } from '../../record/watch-checks.js';
import { buildFacts, remarksOn } from '../../reports/build.js';
import { describeClaim } from '../../reports/claims.js';
import {
  describeTrouble,
  formatDuration,
  formatResult,
  HEADLINE_FIGURES,
  simulatedNotice,
} from '../../reports/format.js';
import { CLAIM_MARKS, markOf, MARKS } from '../../reports/look/marks.js';
import { pooledUnitOf } from '../../reports/runs.js';
import { describeSkips } from '../../reports/skips.js';
import { sayFinding } from './progress.js';
import { complain, say } from './terminal.js';

export function verdictLine(record: RunRecord): Parameters<typeof say> {
  const verdict = runVerdict(record);
  const why = record.complete ? ', but the sensor is not known to be restored' : ', and the run ended early';
  const isOfChecks = record.units.some((unit) => unit.verdict === verdict);
  const [symbol, tone] = MARKS[verdict];
  const counts = `${describeCounts(pooledUnitOf(record).checks)}${isOfChecks ? '' : why}`;
  return [`${symbol} ${verdict.toUpperCase()}${record.simulated ? ' (simulated)' : ''}: ${counts}`, tone];
}

export function sayRestoration({ simulated, rig, update }: RunRecord, unit: UnitRecord): void {
  const isJournalKept = (): boolean => !simulated && pendingJournals().some(({ data }) => data.bus === rig?.bus);
  const warning = describeRestoration(unit);
  if (warning)
    complain(
      `${warning}${isJournalKept() && update?.isDone !== false ? ' Remove the cause, and then run "tiltbench recover".' : ''}`,
    );
  else if (unit.restored) say('  The sensor is restored.');
}

export function sayBuild(record: RunRecord): void {
  for (const [name, value] of Object.entries(buildFacts(record))) say(`  ${name}: ${value}`);
  for (const check of pooledUnitOf(record).checks.filter(({ waiver, earlier }) => waiver ?? earlier)) {
    const [symbol, tone] = MARKS[markOf(check)];
    say(
      `  ${symbol} ${check.id}: ${markOf(check)}${check.earlier && check.verdict === 'inconclusive' ? `, ${check.message}` : ''}`,
      tone,
    );
    for (const remark of remarksOn(check)) say(`    ${remark}`, 'plain');
  }
  for (const warning of record.warnings ?? []) say(`  ⚠ ${warning}`, 'open');
}

const MOST_LISTED = 3;

/** The summary must fit one screen, so a long list ends with a count. */
function saySome(lines: string[], tone?: Parameters<typeof say>[1]): void {
  const shown = lines.length > MOST_LISTED + 1 ? lines.slice(0, MOST_LISTED) : lines;
  for (const line of shown) say(`  ${line}`, tone);
  if (shown.length < lines.length) say(`  The report has ${lines.length - shown.length} more of these.`, tone);
}

function firstIdsOf(checks: readonly Check[]): string {
  const more = checks.length > MOST_LISTED ? `, and ${checks.length - MOST_LISTED} more` : '';
  return (
    checks
      .slice(0, MOST_LISTED)
      .map(({ id }) => id)
      .join(', ') + more
  );
}

function sayUnsettled(checks: readonly Check[]): void {
  const idsOf = (...verdicts: Check['verdict'][]): string =>
    firstIdsOf(
      causesFirst(
        checks.filter(({ verdict, waiver }) => verdicts.includes(verdict) && !waiver),
        checks,
      ),
    );
  const [failed, open] = [idsOf('fail'), idsOf('inconclusive', 'error')];
  if (failed) say(`  Failed: ${failed}. The report shows what was expected, and the frames.`, 'bad');
  if (open)
    say(
      `  No verdict: ${open}. Remove the cause that the report names, and give this run's folder to --rerun.`,
      'open',
    );
}

export function sayOutcome(record: RunRecord): void {
  const unit = record.units[0]!;
  const { claims = [], checks, measurements, flashWrites, troubles = [] } = unit;
  for (const check of checks.filter((candidate) => isWatchCheck(candidate.id))) sayFinding(check, record);
  say();
  const rates = checks
    .flatMap(({ id, rate }) => (rate ? [{ id, rate }] : []))
    .sort((a, b) => b.rate.failed - a.rate.failed);
  saySome(
    rates.map(({ id, rate }) => `${id}: ${describeRate(rate)}`),
    rates[0]?.rate.failed ? 'bad' : undefined,
  );
  saySome(
    [...blockedCounts(checks)].map(
      ([id, count]) =>
        `${id} blocked ${plural(count, 'other check')}, which failed for the same reason: ${firstIdsOf(checks.filter(({ blockedBy }) => blockedBy === id))}`,
    ),
    'open',
  );
  // Only the built-in checks have a requirement source. A skip of the user's own may be a typing mistake.
  const ownSkips = checks.filter(({ skipCause, basis, location }) => skipCause && !basis && location);
  saySome(
    ownSkips.map(({ location, message }) => `Your scenario at ${location} was skipped: ${message}`),
    'open',
  );
  for (const line of describeSkips(checks)) say(`  ${line}`, 'plain');
  saySome(
    troubles.map((trouble) => `On the bench, ${describeTrouble(trouble)}`),
    'open',
  );
  for (const claim of claims) say(`  ${describeClaim(claim)}`, CLAIM_MARKS[claim.status][1]);
  for (const measurement of measurements.filter(({ id }) => Object.hasOwn(HEADLINE_FIGURES, id)))
    say(`  ${measurement.id.padEnd(22)}${formatResult(measurement)}`);
  say(`  ${formatDuration(record.benchSeconds)} of bench time, ${plural(flashWrites, 'flash write')}`);
  sayBuild(record);
  if (record.rig?.program) say(`  ${simulatedNotice([record])}`);
  sayUnsettled(checks);
  if (record.error) complain(`The run ended early: ${record.error}`);
  sayRestoration(record, unit);
  say(...verdictLine(record));
}
