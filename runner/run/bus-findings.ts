import { traceLine } from '../../canopen/describe.js';
import { describeEmergency, parseEmergency } from '../../canopen/emcy.js';
import { CobId } from '../../canopen/frame.js';
import { framesMissedBy, framesOwedBy, isTooLossy, ownLossOf } from '../../lab/fixture/losses.js';
import type { LogEntry } from '../../lab/fixture/monitor/logbook.js';
import type { Breach, SightingKind } from '../../lab/fixture/monitor/sighting.js';
import { roundTo } from '../../metrology/statistics.js';
import type { Check, Trouble, UnitRecord } from '../../record/schema.js';
import { basisOf } from '../suite/basis.js';
import { describeMasters } from '../suite/doubts.js';
import type { UnitSession } from '../suite/session.js';

const COARSEST_USUAL_STEP_MS = 2;

const TROUBLE_KINDS: Partial<Record<SightingKind, Trouble['kind']>> = {
  'other-master': 'master',
  'other-protocol': 'neighbour',
  doubled: 'order',
  reordered: 'order',
  bunched: 'timestamps',
  backwards: 'timestamps',
  'bus-error': 'wire',
  'no-acknowledgement': 'wire',
  restart: 'restart',
};

/** Beside any of these, a frame may seem to be missing, or to come unasked. */
const DISTURBANCES: SightingKind[] = ['other-master', 'bus-error', 'no-acknowledgement', 'doubled', 'reordered'];

const BREACH_CHECKS: { id: string; title: string; kinds: Breach[] }[] = [
  { id: 'bus-malformed-frames', title: 'Every frame has the form of its service', kinds: ['malformed'] },
  { id: 'bus-unasked-frames', title: 'The sensor neither replies nor restarts unasked', kinds: ['unasked', 'restart'] },
  { id: 'bus-frames-in-wrong-state', title: 'The sensor sends only what its state allows', kinds: ['wrong-state'] },
];

const times = (count: number): string => (count === 1 ? 'once' : `${count} times`);

function finding(
  { unit }: UnitSession,
  id: string,
  title: string,
  verdict: Check['verdict'],
  message: string,
  entries: LogEntry[] = [],
): Check {
  const frames = entries.map(({ frame }) => traceLine(frame));
  return {
    id,
    title,
    tags: ['@bus'],
    source: 'the bus monitor',
    basis: verdict === 'error' ? undefined : basisOf(id, unit.profile),
    verdict,
    message,
    frames,
  };
}

const countDisturbances = ({ fixture, unit }: UnitSession, ...others: SightingKind[]): number =>
  fixture.drops.total + fixture.logbook.entriesFor(unit, ...DISTURBANCES, ...others).length;

function breachFindings(session: UnitSession): Check[] {
  const { fixture, unit } = session;
  const isDocumented = ({ frame }: LogEntry): boolean =>
    unit.profile.deviations.includes('state-in-eight-bytes') &&
    frame.id > CobId.errorControl &&
    frame.data.length === 8;
  const isDisturbed = countDisturbances(session) > 0;
  return BREACH_CHECKS.flatMap(({ id, title, kinds }) => {
    const entries = fixture.logbook
      .entriesFor(unit, ...kinds)
      .filter((entry) => entry.kind !== 'malformed' || !isDocumented(entry));
    if (entries.length === 0) return [];
    const seen = `it sent ${entries.map(({ what, count }) => `${what}, ${times(count)}`).join('; ')}`;
    // No bench gives a frame another form. It can make one seem to come unasked, but hardly twice.
    const isCertain = entries.some(({ kind, count }) => kind === 'malformed' || (count > 1 && !isDisturbed));
    const doubt = entries.some(({ kind }) => kind === 'restart')
      ? 'the sensor or its supply'
      : 'the sensor or the bench';
    return finding(
      session,
      id,
      title,
      isCertain ? 'fail' : 'inconclusive',
      isCertain ? seen : `${seen}, which may be the fault of ${doubt}`,
      entries,
    );
  });
}

function lossFindings(session: UnitSession): Check[] {
  const { fixture, unit, recovered, stallsMs } = session;
  const [id, title] = ['bus-losses', 'The frames that the sensor owes arrive, and in time'];
  const isCalm = stallsMs.length + countDisturbances(session, 'bunched') === 0;
  const [kind, tally] = (isCalm && ownLossOf(unit, fixture.units)) || [];
  if (tally)
    return [
      finding(
        session,
        id,
        title,
        'fail',
        `the ${kind} was missing ${tally.lost} times in ${tally.lost + tally.prompt + tally.late}, while no other frame was lost`,
      ),
    ];
  if (!isTooLossy(unit, fixture.limits, recovered.length)) return [];
  const [missed, owed] = [framesMissedBy(unit) + recovered.length, framesOwedBy(unit)];
  return [
    finding(
      session,
      id,
      title,
      'inconclusive',
      `${missed} of ${owed} frames were lost or late, which is over the ${fixture.limits.lossPercent} % of timing.lossPercent; the bench or the sensor may be at fault`,
    ),
  ];
}

/** What the monitor and the ledger hold against the run. These checks are in the record only when they have something to say. */
export function busFindings(session: UnitSession): Check[] {
  const masters = session.fixture.logbook.entriesFor(session.unit, 'other-master');
  return [
    ...(masters.length > 0
      ? [
          finding(
            session,
            'bus-other-master',
            'tiltbench is the only master',
            'error',
            describeMasters(masters),
            masters,
          ),
        ]
      : []),
    ...breachFindings(session),
    ...lossFindings(session),
  ];
}

export function troublesOf({ fixture, unit, recovered, stallsMs }: UnitSession): Trouble[] {
  const { logbook, otherNodeIds, timestampStepMs, limits } = fixture;
  const sighted = logbook.entriesFor(unit, ...(Object.keys(TROUBLE_KINDS) as SightingKind[]));
  const all: Trouble[] = [
    ...sighted.map(({ kind, what, count, frame }) => ({
      kind: TROUBLE_KINDS[kind]!,
      message: kind === 'other-master' ? `another master ${what}` : what,
      count,
      frame: traceLine(frame),
    })),
    ...[...unit.ledger.tallies].flatMap(([kind, { lost, late }]): Trouble[] => [
      { kind: 'loss', message: `the ${kind} was lost`, count: lost },
      { kind: 'lateness', message: `the ${kind} came later than ${limits.replyMs} ms`, count: late },
    ]),
    { kind: 'loss', message: 'the adapter or this computer dropped a frame', count: fixture.drops.total },
    {
      kind: 'retry',
      message: `a check passed only when it was tried again: ${[...new Set(recovered)].join(', ')}`,
      count: recovered.length,
    },
    {
      kind: 'computer',
      message: `this computer stood still during a check, for up to ${Math.round(Math.max(...stallsMs))} ms`,
      count: stallsMs.length,
    },
    {
      kind: 'neighbour',
      message: `the bus is shared with node ${otherNodeIds.join(', ')}`,
      count: Number(otherNodeIds.length > 0),
    },
    {
      kind: 'timestamps',
      message: Number.isFinite(timestampStepMs)
        ? `the timestamps move in steps of ${Math.round(timestampStepMs)} ms`
        : 'the timestamps are of no use',
      count: Number(timestampStepMs > COARSEST_USUAL_STEP_MS),
    },
  ];
  return all.filter(({ count }) => count > 0);
}

export function emergenciesOf({ fixture, unit }: UnitSession): NonNullable<UnitRecord['emergencies']> {
  return fixture.logbook.entriesFor(unit, 'emergency').map(({ what, frame, timesMs }) => {
    const emergency = parseEmergency(frame);
    return {
      code: emergency.code,
      meaning: describeEmergency(emergency),
      data: what,
      seconds: timesMs.map((timeMs) => roundTo(timeMs / 1000, 3)),
    };
  });
}
