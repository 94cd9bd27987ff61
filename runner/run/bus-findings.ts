// The checks that watch a whole run. Each is in the record only when it has something to say.
import { traceLine } from '../../canopen/describe.js';
import { parseEmergency } from '../../canopen/emcy.js';
import { CobId, type TimedFrame } from '../../canopen/frame.js';
import { printable } from '../../files/text.js';
import { expectedIn, framesExpectedOf, framesMissedBy, isTooLossy, ownLossOf } from '../../lab/fixture/losses.js';
import type { BusEventKind } from '../../lab/fixture/monitor/bus-event.js';
import type { LogEntry } from '../../lab/fixture/monitor/event-log.js';
import { listFindings } from '../../lab/outcomes.js';
import { describeHang } from '../../lab/unit/hangs.js';
import type { Finding } from '../../record/judge/evidence.js';
import { judgeFinding, SEVERAL_CHECKS } from '../../record/judge/findings.js';
import type { Check } from '../../record/schema.js';
import { WATCH_CHECKS, type WatchCheckId } from '../../record/watch-checks.js';
import { basisOf } from '../suite/basis.js';
import { describeMasters, DISORDERS, lossShareOf, STALL_MS } from '../suite/bench-trouble.js';
import type { UnitSession } from '../suite/session.js';

interface Seen extends Finding {
  message: string;
  frames?: TimedFrame[];
  /** Beside the sensor, what may be at fault. */
  suspect?: string;
}

const times = (count: number): string => (count === 1 ? 'once' : `${count} times`);

export const isCalm = ({ fixture, unit }: UnitSession, ...others: BusEventKind[]): boolean =>
  fixture.drops.total + fixture.events.entriesFor(unit, 'other-master', ...DISORDERS, ...others).length === 0;

function sent(entries: LogEntry[], finding: Omit<Seen, 'message'>): Seen | false {
  return (
    entries.length > 0 && {
      ...finding,
      count: Math.max(...entries.map(({ count }) => count)),
      message: `it sent ${listFindings(entries.map(({ what, count }) => `${what}, ${times(count)}`))}`,
      frames: entries.slice(0, 8).map(({ frame }) => frame),
    }
  );
}

function outOfTurn(session: UnitSession, ...kinds: BusEventKind[]): Seen | false {
  const entries = session.fixture.events.entriesFor(session.unit, ...kinds);
  const suspect = entries.some(({ kind }) => kind === 'restart') ? 'its supply' : 'the bench';
  return sent(entries, {
    subject: 'out-of-turn',
    isBenchRuledOut: isCalm(session) && lossShareOf(session) === 0,
    suspect,
  });
}

/** By CiA 301's classes: 3xxxh is the voltage, 4xxxh the temperature, and 81xxh communication. */
function mayBeAboutTheBench({ frame }: LogEntry): boolean {
  const { code } = parseEmergency(frame);
  return code >> 12 === 3 || code >> 12 === 4 || (code >> 8 === 0x81 && code >> 4 !== 0x813);
}

const WATCHES: Record<WatchCheckId, (session: UnitSession) => Seen | false> = {
  'bus-other-master': ({ fixture, unit }) => {
    const entries = fixture.events.entriesFor(unit, 'other-master');
    const frames = entries.map(({ frame }) => frame);
    return entries.length > 0 && { subject: 'other-sender', message: describeMasters(entries), frames };
  },
  'bus-malformed-frames': ({ fixture, unit }) => {
    const isDocumented = ({ frame }: LogEntry): boolean =>
      unit.profile.deviations.includes('state-in-eight-bytes') &&
      frame.id > CobId.errorControl &&
      frame.data.length === 8;
    return sent(
      fixture.events.entriesFor(unit, 'malformed').filter((entry) => !isDocumented(entry)),
      { subject: 'malformed' },
    );
  },
  'bus-unasked-frames': (session) => outOfTurn(session, 'unasked', 'restart'),
  'bus-frames-in-wrong-state': (session) => outOfTurn(session, 'wrong-state'),
  'bus-unprovoked-emcy': ({ fixture: { events }, unit }) => {
    const entries = events.entriesFor(unit, 'unprovoked');
    const isBenchRuledOut = !entries.every(mayBeAboutTheBench) && events.entriesFor(unit, 'other-master').length === 0;
    return sent(entries, { subject: 'emcy', isBenchRuledOut });
  },
  'bus-hangs': ({ unit: { hangs } }) => {
    const hang = hangs.all.find(({ witness }) => witness) ?? hangs.all[0];
    if (!hang) return false;
    const message = describeHang(hang) + (hangs.all.length > 1 ? `; it hung ${times(hangs.all.length)} in all` : '');
    return { subject: 'hang', isBenchRuledOut: hang.witness !== undefined, message, frames: hang.requests };
  },
  'bus-crashes': ({ fixture, unit }) => {
    const [crash] = fixture.crashes.of(unit);
    return crash !== undefined && { subject: 'crash', message: printable(crash.message) };
  },
  'bus-lost-stores': ({
    fixture,
    unit: {
      state: { lostStores },
    },
  }) =>
    lostStores.size > 0 && {
      subject: 'store',
      isBenchRuledOut: fixture.rig.bus.losesNothing === true,
      message: `after a store and a restart, ${listFindings([...lostStores])}`,
    },
  'bus-losses': (session) => {
    const { fixture, unit, runner } = session;
    const isSound = isCalm(session, 'bunched') && runner.stallsMs.every((stallMs) => stallMs < STALL_MS);
    const [kind, tally] = (isSound && ownLossOf(unit, fixture.units)) || [];
    const message = tally
      ? `the ${kind} was missing ${tally.lost} times in ${expectedIn(tally)}, while the other frames arrived`
      : `${framesMissedBy(unit)} of ${framesExpectedOf(unit)} frames were lost or late, which is over the ${fixture.limits.lossPercent} % of timing.lossPercent`;
    const isLossy = isTooLossy(unit, fixture.limits);
    const isBenchRuledOut = tally !== undefined || (isLossy && fixture.rig.bus.losesNothing === true);
    return (isBenchRuledOut || isLossy) && { subject: 'losses', isBenchRuledOut, message };
  },
  'bus-unexplained-failures': (session) => {
    const ids = session.results.checks().flatMap(({ id, decidedBy }) => (decidedBy === 'unexplained' ? id : []));
    const isBenchRuledOut = isCalm(session) && lossShareOf(session) === 0;
    const message = `these checks each failed once, with no trouble on the bench: ${ids.join(', ')}`;
    // Short of a fail, the checks say it all themselves.
    return (
      isBenchRuledOut &&
      ids.length >= SEVERAL_CHECKS && { subject: 'unexplained', count: ids.length, isBenchRuledOut, message }
    );
  },
};

export function busFindings(session: UnitSession): Check[] {
  return (Object.keys(WATCHES) as WatchCheckId[]).flatMap((id): Check | [] => {
    const seen = WATCHES[id](session);
    if (!seen) return [];
    const { verdict, decidedBy } = judgeFinding(seen);
    return {
      id,
      title: WATCH_CHECKS[id],
      tags: ['@bus'],
      source: 'the bus monitor',
      basis: verdict === 'error' ? undefined : basisOf(id, session.unit.profile),
      verdict,
      decidedBy,
      message:
        seen.message +
        (verdict === 'inconclusive' ? `; the sensor or ${seen.suspect ?? 'the bench'} may be at fault` : ''),
      frames: (seen.frames ?? []).map(traceLine),
    };
  });
}
