// From what a soak has seen of a unit to its record.
import type { Profile } from '../../devices/profile.js';
import { WRAP_MS } from '../../lab/machine/uptime.js';
import type { Seat } from '../../lab/procedures/separate.js';
import { LONG_WRAP_MS } from '../../lab/soak/plan.js';
import type { UnitLog } from '../../lab/soak/unit-log.js';
import type { Finding } from '../../lab/state/state.js';
import { roundTo } from '../../metrology/statistics.js';
import { judgeFinding } from '../../record/judge/findings.js';
import { soakFinding } from '../../record/judge/soak.js';
import { describeRate } from '../../record/rate.js';
import type { Check, UnitRecord } from '../../record/schema.js';
import { SOAK_CHECK_IDS, SOAK_CHECKS, type SoakCheckId } from '../../record/soak.js';
import { gravestOfEach, unitVerdict } from '../../record/verdicts.js';
import { defectCheck } from '../batch/load-records.js';
import { isCalm } from '../run/bus-findings.js';
import { unitRecord } from '../run/unit-record.js';
import { basisOf } from '../suite/basis.js';
import { lossShareOf } from '../suite/bench-trouble.js';
import type { UnitSession } from '../suite/session.js';

/** One unit through a whole soak. In a fixture it has two sessions: one with the others, and one alone. */
export interface Soaked {
  seat: Seat;
  log: UnitLog;
  sessions: UnitSession[];
  findings: Finding[];
  /** Those that its temporary node-ID has cost. */
  flashWrites: number;
}

/** A frame that is missing at a restart is the sensor's if the bench never loses one. A table or a supply is another matter. */
const BY_LOST_FRAME: SoakCheckId[] = ['soak-store', 'soak-power-on', 'soak-reset'];
const FEW_TRIES = 300;

function soakCheck(id: SoakCheckId, log: UnitLog, profile: Profile, isLossless: boolean): Check {
  const { title, per } = SOAK_CHECKS[id];
  const about = { id, title, tags: ['@soak'], source: "tiltbench's own method", basis: basisOf(id, profile) };
  const [tally, obstacle] = [log.tallies.get(id), log.obstacles.get(id)];
  const finding = tally && soakFinding(tally, isLossless && BY_LOST_FRAME.includes(id));
  const failed = finding?.count ?? 0;
  const of =
    per === 'hours' ? roundTo(tally?.tries ?? 0, 5) : Math.max(failed, (tally?.tries ?? 0) - (tally?.bench ?? 0));
  if (of === 0 && !finding)
    return {
      ...about,
      verdict: 'skipped',
      message: obstacle?.message ?? 'the soak ended before it reached this check',
      skipCause: obstacle?.lacking ?? 'option',
    };
  const rate = { failed, of, per };
  if (!finding) return { ...about, rate, verdict: 'pass', decidedBy: 'no-failure', message: describeRate(rate) };
  const events = log.soak.events.filter(({ check }) => check === id);
  const first = events.find(({ cause }) => cause === 'sensor') ?? events.find(({ cause }) => cause === 'unknown')!;
  const ruling = judgeFinding(finding);
  const when =
    first.uptimeSeconds === undefined ? '' : `, ${roundTo(first.uptimeSeconds / 60, 1)} minutes after its start`;
  const doubt =
    ruling.verdict === 'fail'
      ? ''
      : `; the sensor or the bench may be at fault${first.trouble ? `, since ${first.trouble}` : ''}`;
  return {
    ...about,
    ...ruling,
    rate,
    message: `${first.message}${when}${doubt} (${describeRate(rate)})`,
    frames: first.frames,
  };
}

function notShownBy(checks: readonly Check[], { soak, obstacles }: UnitLog): string[] {
  const minutes = (durationMs: number): number => roundTo(durationMs / 60_000, 1);
  const uptimeMs = 1000 * soak.longestUptimeSeconds;
  const wraps: [durationMs: number, what: string][] = [
    [WRAP_MS, 'a 16-bit count of milliseconds, after 65.5 s'],
    [LONG_WRAP_MS, 'a 32-bit count of microseconds, after 71.6 minutes'],
    [2 ** 32, 'a 32-bit count of milliseconds, after 49.7 days'],
  ];
  const wrap = wraps.find(([durationMs]) => durationMs > uptimeMs)?.[1];
  return [
    `A fault that needs more than ${minutes(uptimeMs)} minutes without a restart${wrap ? `, such as the overflow of ${wrap}` : ''}.`,
    ...checks.flatMap(({ id, title, verdict, message, rate }) => {
      if (verdict === 'skipped') return `"${title}" was not tested: ${message}.`;
      const obstacle = obstacles.get(id as SoakCheckId);
      const isFew = rate && rate.per !== 'hours' && rate.failed === 0 && rate.of < FEW_TRIES;
      return [
        ...(obstacle ? [`"${title}" was tested only in part: ${obstacle.message}.`] : []),
        ...(isFew ? [`A fault that comes in one of 100 ${rate.per}, since there were only ${rate.of}.`] : []),
      ];
    }),
    ...(soak.highestLoad
      ? [`A fault that needs more than ${soak.highestLoad.framesPerSecond} frames a second on the bus.`]
      : []),
  ];
}

export function soakedRecord(
  { seat, log, sessions, flashWrites }: Soaked,
  blank: UnitRecord,
  profile: Profile,
  complete: boolean,
): UnitRecord {
  const parts = sessions.map((session) => unitRecord(session.unit, session, complete));
  const isLossless = sessions.every((session) => isCalm(session) && lossShareOf(session) === 0);
  const own = (sessions.length > 0 ? SOAK_CHECK_IDS : []).map((id) => soakCheck(id, log, profile, isLossless));
  const checks = [
    ...(seat.defect ? [defectCheck(seat.defect.id, seat.defect.message)] : []),
    ...own,
    ...gravestOfEach(parts.flatMap((part) => part.checks)),
  ];
  const last = parts.at(-1) ?? blank;
  return {
    ...last,
    identity: { ...last.identity, serial: last.identity.serial ?? seat.serial ?? null },
    nodeId: blank.nodeId,
    slot: seat.slot,
    verdict: unitVerdict(checks, complete),
    claims: undefined,
    checks,
    flashWrites: parts.reduce((sum, part) => sum + part.flashWrites, flashWrites),
    troubles: last.troubles ?? parts[0]?.troubles,
    emergencies: parts.flatMap(({ emergencies = [] }) => emergencies),
    series: [{ id: 'soak.angle-error', columns: ['seconds', 'errorDeg'], rows: [...log.errorsDeg] }],
    soak: { ...log.soak, notShown: notShownBy(own, log) },
  };
}
