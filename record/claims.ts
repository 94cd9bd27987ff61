import { plural } from '../files/text.js';
import { type Check, type Claim, CLAIM_IDS, type ClaimId, type Measurement, type UnitRecord } from './schema.js';
import { causesFirst, countVerdicts, topicOf, unitVerdict } from './verdicts.js';

export const CLAIM_TITLES: Record<ClaimId, string> = {
  identity: 'the identity',
  protocol: 'the protocol',
  'angle.x': 'the longitudinal angle, by SDO and PDO',
  'angle.y': 'the lateral angle, by SDO and PDO',
  'accuracy.x': 'the longitudinal accuracy',
  'accuracy.y': 'the lateral accuracy',
  dynamics: 'noise and latency',
};

/** The checks without which a claim is not shown. For the first two, any of their checks will do. */
export const NEEDED_CHECKS: Record<ClaimId, string[]> = {
  identity: [],
  protocol: [],
  'angle.x': ['accuracy-x-delivered'],
  'angle.y': ['accuracy-y-delivered'],
  'accuracy.x': ['accuracy-x-max-error'],
  'accuracy.y': ['accuracy-y-max-error'],
  dynamics: ['accuracy-noise', 'latency-motion'],
};

/** The figures whose limits say whether a claim is proven or only screened. */
const DECISIVE: Partial<Record<ClaimId, RegExp>> = {
  'angle.x': /^accuracy\.x\.delivered-error$/,
  'angle.y': /^accuracy\.y\.delivered-error$/,
  'accuracy.x': /^accuracy\.x\.max-error(\.to-|$)/,
  'accuracy.y': /^accuracy\.y\.max-error(\.to-|$)/,
  dynamics: /^(noise\.[xy]\.stddev|latency\.motion)$/,
};

type Tagged = Pick<Check, 'id' | 'tags'>;
type Evidence = Pick<UnitRecord, 'checks' | 'measurements' | 'series' | 'identity' | 'verified' | 'checkCounts'>;

/** The claims that a check can disprove: those of its @claim tags, or else that of its topic. */
export function claimsTouchedBy(check: Pick<Check, 'tags'>): ClaimId[] {
  if (topicOf(check) === 'limits') return [];
  const tagged = CLAIM_IDS.filter((id) => check.tags.includes(`@claim:${id}`));
  return tagged.length > 0 ? tagged : [['latency', 'filter'].includes(topicOf(check)) ? 'dynamics' : 'protocol'];
}

/** The claims that can be made of a model with these axes. */
export function claimIdsFor(axes: readonly string[]): ClaimId[] {
  return CLAIM_IDS.filter((id) =>
    id === 'dynamics' ? axes.length > 0 : !id.includes('.') || axes.includes(id.slice(-1)),
  );
}

/** Those that a selection of checks could show, on a rig that can run them all. */
export function claimsCoveredBy(checks: readonly Tagged[], axes: readonly string[]): ClaimId[] {
  return claimIdsFor(axes).filter(
    (id) =>
      checks.some((check) => claimsTouchedBy(check).includes(id)) &&
      NEEDED_CHECKS[id].every((needed) => checks.some((check) => check.id === needed)),
  );
}

export function countByClaim(checks: readonly Pick<Check, 'tags'>[]): NonNullable<UnitRecord['checkCounts']> {
  const ids = checks.flatMap(claimsTouchedBy);
  return Object.fromEntries(CLAIM_IDS.map((id) => [id, ids.filter((one) => one === id).length]));
}

const isJudged = ({ verdict }: Check): boolean =>
  verdict === 'pass' || verdict === 'deviation' || verdict === 'measured';
const andMore = (checks: readonly Check[]): string => (checks.length > 1 ? `; and ${checks.length - 1} more` : '');
const lowerCased = (text: string): string => text.replace(/^[A-Z](?=[a-z ])/, (letter) => letter.toLowerCase());

/** The angles at which the sweep of an axis stopped, each once. */
export function sweptAnglesDeg({ series }: Pick<UnitRecord, 'series'>, axis: string): number[] {
  const rows = series?.find(({ id }) => id === `sweep.${axis}`)?.rows ?? [];
  return [...new Set(rows.map(([angleDeg = 0]) => angleDeg))].sort((a, b) => a - b);
}

function sweepScope(unit: Evidence, axis: string, decisive: readonly Measurement[]): string {
  const anglesDeg = sweptAnglesDeg(unit, axis);
  const { wantedSpanDeg = 0, smallestBumpDeg } = unit.series?.find(({ id }) => id === `sweep.${axis}`)?.notes ?? {};
  const spanDeg = anglesDeg.at(-1) ?? 0;
  const gapDeg = Math.max(0, ...anglesDeg.slice(1).map((angleDeg, position) => angleDeg - anglesDeg[position]!));
  const figure = (suffix: string): Measurement | undefined =>
    unit.measurements.find(({ id }) => id.startsWith(`accuracy.${axis}.${suffix}`));
  const [{ conditions = {}, limitSource } = {} as Partial<Measurement>] = decisive;
  const beyond = figure('max-error.beyond-');
  return [
    `${plural(anglesDeg.length, 'static angle')} within ±${spanDeg}°${spanDeg < wantedSpanDeg ? `, which is all that the table reaches of ±${wantedSpanDeg}°` : ''}`,
    smallestBumpDeg === undefined
      ? `no scan, so an error between angles up to ${Math.round(gapDeg)}° apart, a dead band or frozen output may go unseen`
      : `a scan between them finds an error 2° wide from about ${smallestBumpDeg}°, and a narrower one only if it is larger`,
    beyond?.limitSource === 'tiltbench' && `beyond ±${beyond.id.split('-').at(-1)}° only screened`,
    figure('cross-axis')?.limitSource === 'tiltbench' && 'cross-axis error only screened',
    figure('cross-axis') && !figure('compound-error') && 'compound angles not tested',
    figure('compound-error')?.limitSource === 'tiltbench' && 'compound angles only screened',
    conditions['zero offset'] === 'removed' && !figure('offset') && 'the zero offset was taken out and not judged',
    limitSource === 'manual' &&
      !conditions.temperature &&
      "the room's temperature was not stated, and is taken to be within the manual's range",
  ]
    .filter(Boolean)
    .join('; ');
}

function scopeOf(id: ClaimId, unit: Evidence, members: readonly Check[], decisive: readonly Measurement[]): string {
  const [kind, axis = ''] = id.split('.');
  if (kind === 'accuracy') return sweepScope(unit, axis, decisive);
  if (kind === 'angle') {
    const { read, angles } = decisive[0]?.conditions ?? {};
    const isScanned = members.some((check) => check.id === `accuracy-${axis}-scan` && isJudged(check));
    return `read ${read} at ${angles}; ${isScanned ? 'and scanned by PDO, up and down' : 'not scanned'}`;
  }
  const { skipped, deviation } = countVerdicts(members);
  const unselected = Math.max(0, (unit.checkCounts?.[id] ?? 0) - members.filter(({ basis }) => basis).length);
  const counts = [
    `${members.length - skipped} of ${plural(members.length + unselected, 'check')} ran`,
    deviation > 0 && `${deviation} with a deviation from CiA`,
    skipped > 0 && `${skipped} skipped`,
    unselected > 0 && `${unselected} not selected`,
  ];
  return (
    counts.filter(Boolean).join(', ') +
    (id === 'identity'
      ? `; ${unit.verified ?? 'the sensor does not report its exact model, so tiltbench took it from --device'}`
      : '')
  );
}

function claimOf(id: ClaimId, unit: Evidence, complete: boolean): Claim {
  const members = unit.checks.filter((check) => claimsTouchedBy(check).includes(id));
  const failed = causesFirst(
    members.filter(({ verdict }) => verdict === 'fail'),
    unit.checks,
  );
  if (failed[0])
    return {
      id,
      status: 'disproven',
      reason: `${failed[0].id}: ${failed[0].message.split('\n')[0]}${andMore(failed)}`,
    };
  const notShown = (reason: string): Claim => ({ id, status: 'not-shown', reason });
  const open = members.filter(
    ({ verdict, blockedBy }) => verdict === 'inconclusive' || verdict === 'error' || blockedBy,
  );
  if (open[0]) return notShown(`${lowerCased(open[0].message)}${andMore(open)}`);
  if (!complete) return notShown('the run ended early');
  for (const needed of NEEDED_CHECKS[id]) {
    const check = members.find((member) => member.id === needed);
    if (!check || !isJudged(check)) return notShown(check?.message ?? `the check ${needed} was not run`);
  }
  if (!members.some(isJudged)) return notShown(members[0]?.message ?? 'no check for this claim was run');

  const decisive = unit.measurements.filter((measurement) => DECISIVE[id]?.test(measurement.id));
  const scope = scopeOf(id, unit, members, decisive);
  if (id === 'identity' && unit.identity.vendorId === null)
    return { id, status: 'screened', reason: 'the sensor has no identity object', scope };
  const gross = decisive.filter(({ limitSource }) => limitSource === 'tiltbench');
  if (gross.length === 0) return { id, status: 'proven', scope };
  return {
    id,
    status: 'screened',
    reason: `only tiltbench's own gross limit applies to ${gross.map((measurement) => measurement.id).join(', ')}`,
    scope,
  };
}

export function claimsOf(unit: Evidence, ids: readonly ClaimId[], complete: boolean): Claim[] {
  return ids.map((id) => claimOf(id, unit, complete));
}

/** The unit with other checks, and the verdict and claims that follow from them. */
export function withChecks(unit: UnitRecord, checks: Check[], complete: boolean): UnitRecord {
  const changed = { ...unit, checks, verdict: unitVerdict(checks, complete) };
  return { ...changed, claims: unit.claims?.map(({ id }) => claimOf(id, changed, complete)) };
}

/** Of the claims that are asked for, those that the unit's record leaves open. */
export function openClaims({ claims = [] }: Pick<UnitRecord, 'claims'>, asked: readonly ClaimId[] = []): Claim[] {
  return claims.filter(({ id, status }) => status === 'not-shown' && asked.includes(id));
}
