import { CobId, type TimedFrame } from '../../canopen/frame.js';
import { SdoAbort, SdoTimeout } from '../../canopen/sdo.js';
import { plural } from '../../files/text.js';
import { benchLosses, isTooLossy } from '../../lab/fixture/losses.js';
import type { LogEntry, Span } from '../../lab/fixture/monitor/logbook.js';
import { OverLimit } from '../../lab/measure/figures.js';
import { Mismatch, WrongValue } from '../../lab/outcomes.js';
import type { BenchWorld } from '../../steps/world.js';
import type { Outcome } from './verdict.js';

/** Why a failure cannot be held against the sensor. */
export interface Doubt {
  verdict: 'error' | 'inconclusive';
  reason: string;
  /** Another try would fare no better. */
  isLasting: boolean;
}

/** What the bench may have had to do with one failed try. */
export interface Circumstances {
  doubt: Doubt | undefined;
  dependsOnTime: boolean;
  /** Frames have come twice or out of order in this run, which mostly leaves no trace to count. */
  hasSeenDisorder: boolean;
  /** How many frames it rested on that could have been lost without a trace. */
  exposedFrames: number;
  /** Whether a lost or late frame could have brought it about. */
  isExplicable: boolean;
  /** It judged an acquisition, which is taken once for all checks and units. */
  isFinal: boolean;
  /** The check before it was undone by writes, and the sensor may lawfully have remembered something of that. */
  followedWrites?: boolean;
}

/** The clock and the ledger as a try began. */
export interface Start {
  timeMs: number;
  lost: number;
  late: number;
  repeats: number;
}

/** A stall of this length can let the shortest life time that a scenario sets run out. */
const DISTURBING_STALL_MS = 150;

const MEASURING_TAGS = ['@accuracy', '@filter', '@latency'];

const isSdo = ({ id }: TimedFrame): boolean => id > CobId.sdoReply && id < CobId.errorControl;

export function describeMasters(entries: readonly LogEntry[]): string {
  return `another master is on the bus: it ${entries.map(({ what }) => what).join(', and ')}`;
}

function describeDrops({ fixture }: BenchWorld, spans: Span[]): string | undefined {
  const count = fixture.drops.within(spans);
  return count > 0 ? `the adapter or this computer dropped ${plural(count, 'frame')} meanwhile` : undefined;
}

const spansOf = ({ fixture }: BenchWorld, start: Start): Span[] => [
  [start.timeMs, fixture.nowMs()],
  ...fixture.acquisitionSpans,
];

/** A frame that was dropped may be the one that should not have come, so it spoils a pass too. A failure is tried again. */
export function withDrops(outcome: Outcome, bench: BenchWorld, start: Start): Outcome {
  const isEarned = outcome.verdict === 'pass' || outcome.verdict === 'measured' || outcome.verdict === 'deviation';
  const message = isEarned && describeDrops(bench, spansOf(bench, start));
  return message ? { ...outcome, verdict: 'inconclusive', message } : outcome;
}

function doubtOf(bench: BenchWorld, spans: Span[], dependsOnTime: boolean, isStatic: boolean): Doubt | undefined {
  const { fixture, unit } = bench;
  const { logbook } = fixture;
  const masters = logbook.entriesFor(unit, 'other-master');
  if (masters.length > 0) return { verdict: 'error', reason: describeMasters(masters), isLasting: true };
  const [restart] = logbook.entriesWithin(bench.fixture.acquisitionSpans, unit, 'restart');
  if (restart)
    return { verdict: 'inconclusive', reason: 'the sensor restarted during the measurement', isLasting: true };
  if (isStatic) return undefined;
  const drops = describeDrops(bench, spans);
  if (drops) return { verdict: 'inconclusive', reason: drops, isLasting: false };
  const [wire] = logbook.entriesWithin(spans, unit, 'bus-error', 'no-acknowledgement');
  if (wire) return { verdict: 'error', reason: wire.what, isLasting: false };
  if (!dependsOnTime) return undefined;
  const [stamps] = logbook.entriesWithin(
    spans,
    unit,
    'bunched',
    ...(bench.measurements.length > 0 ? (['backwards'] as const) : []),
  );
  if (stamps) return { verdict: 'inconclusive', reason: stamps.what, isLasting: false };
  const stallMs = fixture.rig.clock.latenessMs(Math.min(...spans.map(([fromMs]) => fromMs)));
  return stallMs < Math.max(DISTURBING_STALL_MS, bench.error instanceof OverLimit ? bench.error.marginMs : 0)
    ? undefined
    : { verdict: 'inconclusive', reason: `this computer stood still for ${Math.round(stallMs)} ms`, isLasting: false };
}

/** What the bench's lost and late frames may have done to a try that depends on time. */
function lossDoubt(
  { fixture, unit, error, measurements }: BenchWorld,
  start: Start,
  isFinal: boolean,
  tags: readonly string[],
): Doubt | undefined {
  const { ledger } = unit;
  const restsOnSamples = measurements.some(({ verdict }) => verdict === 'fail') || tags.includes('@filter');
  // An acquisition may be older than this try, so the whole run's losses count.
  const isSpoilt = isFinal
    ? error instanceof SdoTimeout
      ? benchLosses(unit, fixture.units) >= 1
      : isTooLossy(unit, fixture.limits)
    : ledger.repeats > start.repeats || (restsOnSamples && ledger.total('late') > start.late);
  return isSpoilt
    ? { verdict: 'inconclusive', reason: 'the bench lost or delayed frames meanwhile', isLasting: false }
    : undefined;
}

export function circumstancesOf(bench: BenchWorld, start: Start, tags: readonly string[]): Circumstances {
  const { fixture, unit, error } = bench;
  const spans = spansOf(bench, start);
  const frames = bench.bus.since(bench.startMark);
  const failed = bench.measurements.filter(({ verdict }) => verdict === 'fail');
  // An angle at rest is the same however late it is read.
  const isStatic = failed.length > 0 && failed.every(({ id }) => /^(accuracy|noise)\./.test(id));
  const isConversation =
    frames.every(isSdo) && bench.measurements.length === 0 && !tags.some((tag) => MEASURING_TAGS.includes(tag));
  const hasSeenDisorder = fixture.logbook.entriesFor(unit, 'doubled', 'reordered').length > 0;
  const isAnswer =
    isConversation &&
    !hasSeenDisorder &&
    frames.at(-1)?.sent !== true &&
    unit.ledger.total('lost') === start.lost &&
    (error instanceof Mismatch || error instanceof SdoAbort) &&
    fixture.logbook.entriesWithin(spans, unit, 'restart').length === 0;
  const isFinal = isStatic || fixture.acquisitionSpans.length > 0;
  const dependsOnTime = !isStatic && !isAnswer;
  return {
    doubt:
      doubtOf(bench, spans, dependsOnTime, isStatic) ??
      (dependsOnTime ? lossDoubt(bench, start, isFinal, tags) : undefined),
    dependsOnTime,
    hasSeenDisorder,
    exposedFrames: dependsOnTime
      ? 2 + frames.filter((frame) => (isConversation ? !frame.sent : !isSdo(frame))).length
      : 0,
    isExplicable: dependsOnTime && !(error instanceof WrongValue),
    isFinal,
  };
}
