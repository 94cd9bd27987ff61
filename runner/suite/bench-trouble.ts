// Measures what the bench did during an attempt. What that excuses is for the judge to say.
import { CobId } from '../../canopen/frame.js';
import { SdoTimeout } from '../../canopen/sdo.js';
import { plural } from '../../files/text.js';
import { expectedIn, framesMissedBy, isTooLossy, ownLossOf, talliesOf } from '../../lab/fixture/losses.js';
import type { LogEntry, Span } from '../../lab/fixture/monitor/event-log.js';
import { OverLimit } from '../../lab/measure/figures.js';
import { Mismatch, type Shaking } from '../../lab/outcomes.js';
import { describeVibration, isShaking } from '../../record/conditions.js';
import type { BenchTrouble } from '../../record/judge/attempt.js';
import type { BenchWorld, Session } from '../../steps/world.js';

/** A stall of this length can let the shortest life time that a scenario sets run out. */
export const STALL_MS = 150;
export const SHORT_STALL_MS = 50;

/** Beside any of these, a frame may seem to be missing, or to come unasked. */
export const DISORDERS: LogEntry['kind'][] = ['bus-error', 'no-acknowledgement', 'doubled', 'reordered'];

export function describeMasters(entries: readonly LogEntry[]): string {
  return `another master is on the bus: it ${entries.map(({ what }) => what).join(', and ')}`;
}

/** By the SDO replies, since those are the frames of which tiltbench can tell that they were lost, late or doubled. */
export function lossShareOf({ fixture, unit }: Pick<Session, 'fixture' | 'unit'>): number {
  const replies = unit.counters.tallies.get('SDO reply');
  if (!replies || fixture.rig.bus.losesNothing) return 0;
  const lost = ownLossOf(unit, fixture.units)?.[1] === replies ? 0 : replies.lost;
  // A sensor that restarts by itself leaves frames unacknowledged, and may do so twice in a row.
  const hasRestarted = fixture.events.entriesFor(unit, 'restart').length > 0;
  const disorder = fixture.events
    .entriesFor(unit, ...DISORDERS)
    .filter(({ kind, frame }) => !hasRestarted || (kind !== 'no-acknowledgement' && frame.id < CobId.errorControl))
    .reduce((sum, { count }) => sum + count, fixture.drops.total);
  return (lost + replies.late + disorder) / expectedIn(replies);
}

type Scene = Pick<BenchWorld, 'fixture' | 'unit' | 'error' | 'measurements'>;

function hasLostFrames({ fixture, unit, error }: Scene, missedBefore: number): boolean {
  if (fixture.rig.bus.losesNothing || ownLossOf(unit, fixture.units)) return false;
  // An acquisition may be older than this attempt, and cannot be taken again, so the whole run's losses count.
  if (fixture.acquisitionSpans.length > 0)
    return error instanceof SdoTimeout ? framesMissedBy(unit) > 0 : isTooLossy(unit, fixture.limits);
  const lossy = talliesOf(unit, fixture.units).filter(([, { lost, late }]) => lost + late > 0);
  return lossy.length > 1 && framesMissedBy(unit) > missedBefore;
}

/** A hundredth of the step that times a filter. The area under a response adds such an error up over a long time. */
const SPOILS_TIMING = { angleDeg: 0.05, averagedMs: 300 };

/** For a failure that rests on angles, or on a time that was worked out from them. */
export function vibrationTestOf({ fixture, error }: Scene, startMs: number): Mismatch['isExplainedBy'] {
  if (!(error instanceof Mismatch)) return undefined;
  const isTimedByAngles = error.kind === 'wrong-timing' && fixture.stage.followedAtMs >= startMs;
  const spoilsTiming = (room: Shaking): boolean => room.reachDeg(SPOILS_TIMING.averagedMs) > SPOILS_TIMING.angleDeg;
  return error.isExplainedBy ?? (isTimedByAngles ? spoilsTiming : undefined);
}

/** Names the room's vibration, if it can have caused this failure. */
export function vibrationBehind(bench: Scene, startMs: number): string | false {
  const { room } = bench.fixture;
  const { vibration } = room;
  return isShaking(vibration) && !!vibrationTestOf(bench, startMs)?.(room) && describeVibration(vibration);
}

/** `missedBefore` is how many frames had been lost or late when the attempt began. */
export function measureTrouble(bench: Scene, startMs: number, missedBefore: number): BenchTrouble[] {
  const { fixture, unit, error } = bench;
  const { events } = fixture;
  const spans: Span[] = [[startMs, fixture.nowMs()], ...fixture.acquisitionSpans];
  const within = (...kinds: LogEntry['kind'][]): LogEntry | undefined => events.entriesWithin(spans, unit, ...kinds)[0];
  const masters = events.entriesFor(unit, 'other-master');
  const drops = fixture.drops.within(spans);
  const stallMs = fixture.rig.clock.latenessMs(Math.min(...spans.map(([fromMs]) => fromMs)));
  const stall =
    stallMs > (error instanceof OverLimit ? error.marginMs : 0) &&
    `this computer stood still for ${Math.round(stallMs)} ms`;
  const messages: Record<BenchTrouble['kind'], string | false | undefined> = {
    'other-master': masters.length > 0 && describeMasters(masters),
    restart: within('restart')?.count === 1 && 'the sensor restarted meanwhile',
    'dropped-frames': drops > 0 && `the adapter or this computer dropped ${plural(drops, 'frame')} meanwhile`,
    'wire-errors': within('bus-error', 'no-acknowledgement')?.what,
    bursts: (within('bunched') ?? (bench.measurements.length > 0 ? within('backwards') : undefined))?.what,
    stall: stallMs >= STALL_MS && stall,
    'lost-frames': hasLostFrames(bench, missedBefore) && 'the bench lost or delayed frames meanwhile',
    'short-stall': stallMs >= SHORT_STALL_MS && stallMs < STALL_MS && stall,
    'reordered-frames': within('reordered')?.what,
    vibration: vibrationBehind(bench, startMs),
  };
  return Object.entries(messages).flatMap(([kind, message]) =>
    message ? { kind: kind as BenchTrouble['kind'], message } : [],
  );
}
