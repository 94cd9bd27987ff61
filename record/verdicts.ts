import { ExitCode } from './exit-code.js';
import { CHECK_VERDICTS } from './judge/attempt.js';
import { sumOfRates } from './rate.js';
import type { Check, CheckVerdict, RunRecord, UnitRecord, UnitVerdict } from './schema.js';

/** From the mildest to the gravest. A check with several examples takes its gravest. */
const GRAVITY: CheckVerdict[] = ['skipped', 'measured', 'pass', 'deviation', 'inconclusive', 'error', 'fail'];

export function isGraver(verdict: CheckVerdict, than: CheckVerdict): boolean {
  return GRAVITY.indexOf(verdict) > GRAVITY.indexOf(than);
}

/** One check for each id: the gravest, with the rates of all added up. */
export function gravestOfEach(checks: readonly Check[]): Check[] {
  const byId = new Map<string, Check>();
  for (const check of checks) {
    const earlier = byId.get(check.id);
    const rate = sumOfRates(earlier?.rate, check.rate);
    byId.set(check.id, {
      ...(!earlier || isGraver(check.verdict, earlier.verdict) ? check : earlier),
      ...(rate && { rate }),
    });
  }
  return [...byId.values()];
}

export function countVerdicts(checks: readonly Check[]): Record<CheckVerdict, number> {
  const counts = Object.fromEntries(CHECK_VERDICTS.map((verdict) => [verdict, 0])) as Record<CheckVerdict, number>;
  for (const { verdict } of checks) counts[verdict]++;
  return counts;
}

/** Also where it failed only once, which gives no verdict. */
export const hasFailed = ({ verdict, decidedBy }: Check): boolean =>
  verdict === 'fail' || decidedBy === 'unexplained' || decidedBy === 'not-reproduced';

const unwaived = (checks: readonly Check[]): Check[] => checks.filter(({ waiver }) => !waiver);

export function describeCounts(checks: readonly Check[]): string {
  const waived = checks.length - unwaived(checks).length;
  const counts = Object.entries({ ...countVerdicts(unwaived(checks)), waived }).filter(([, count]) => count > 0);
  return counts.map(([verdict, count]) => `${count} ${verdict}`).join(', ') || 'no checks';
}

export function unitVerdict(checks: readonly Check[], complete: boolean): UnitVerdict {
  const counts = countVerdicts(unwaived(checks));
  if (counts.fail > 0) return 'fail';
  const judged = counts.pass + counts.deviation + counts.measured + checks.filter(({ waiver }) => waiver).length;
  return complete && judged > 0 && counts.error + counts.inconclusive === 0 ? 'pass' : 'inconclusive';
}

const isCrash = ({ decidedBy }: Check): boolean => decidedBy === 'firmware-crashed' || decidedBy === 'crash';

export function exitCodeOf({ complete, units, lot }: RunRecord): number {
  if (lot && complete)
    return { accept: ExitCode.pass, reject: ExitCode.fail, undecided: ExitCode.noVerdict }[lot.decision ?? 'undecided'];
  // A firmware that has crashed for good ends the run, and that is a verdict.
  if (!lot && units.some(({ checks }) => unwaived(checks).some(isCrash))) return ExitCode.fail;
  if (!complete || units.length === 0) return ExitCode.noVerdict;
  if (units.some(({ verdict }) => verdict === 'fail')) return ExitCode.fail;
  return units.every(({ verdict, restored }) => verdict === 'pass' && restored !== false)
    ? ExitCode.pass
    : ExitCode.noVerdict;
}

/** It follows the exit code, which counts more than the checks. */
export function runVerdict(record: RunRecord): UnitVerdict {
  const code = exitCodeOf(record);
  return code === ExitCode.pass ? 'pass' : code === ExitCode.fail ? 'fail' : 'inconclusive';
}

export const TOPICS = [
  'nmt',
  'sdo',
  'od',
  'pdo',
  'heartbeat',
  'guarding',
  'emcy',
  'storage',
  'lss',
  'profile',
  'filter',
  'accuracy',
  'latency',
  'vendor',
  'cold-start',
  'uptime',
  'supply',
  'soak',
  'update',
  'limits',
  'bus',
] as const;

export function topicOf({ tags }: Pick<Check, 'tags'>): string {
  return tags.map((tag) => tag.slice(1)).find((tag) => (TOPICS as readonly string[]).includes(tag)) ?? 'other';
}

/** The checks that have blocked the most come first. */
export function causesFirst(chosen: readonly Check[], all: readonly Check[]): Check[] {
  const counts = blockedCounts(all);
  return chosen.toSorted((a, b) => (counts.get(b.id) ?? 0) - (counts.get(a.id) ?? 0));
}

/** How many checks each failed one has blocked. */
export function blockedCounts(checks: readonly Check[]): Map<string, number> {
  const counts = new Map<string, number>();
  for (const { blockedBy } of checks) if (blockedBy) counts.set(blockedBy, (counts.get(blockedBy) ?? 0) + 1);
  return counts;
}

/** What there is to say of a sensor that is not known to be restored. Earlier records do not tell the two cases apart. */
export function describeRestoration({
  restored,
  restoration,
  problems = [],
}: Pick<UnitRecord, 'restored' | 'restoration' | 'problems'>): string | undefined {
  if (restored !== false) return undefined;
  const statements = {
    changed: 'The sensor is changed, and NOT restored',
    unverified: 'It could not be verified that the sensor is restored',
  };
  const statement =
    restoration === 'changed' || restoration === 'unverified'
      ? statements[restoration]
      : 'The sensor could not be restored';
  return `${statement}: ${problems.map((problem) => problem.replace(/\.$/, '')).join('; ')}.`;
}
