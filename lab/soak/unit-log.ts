import { traceLine } from '../../canopen/describe.js';
import type { TimedFrame } from '../../canopen/frame.js';
import { printable } from '../../files/text.js';
import { roundTo } from '../../metrology/statistics.js';
import type { BenchTrouble, FailureKind } from '../../record/judge/attempt.js';
import { causeOf } from '../../record/judge/soak.js';
import {
  type Cause,
  CAUSES,
  type PhaseKind,
  type SoakCheckId,
  type SoakEvent,
  type UnitSoak,
} from '../../record/soak.js';
import type { Skip } from '../outcomes.js';
import type { Unit } from '../unit/unit.js';

const MOST_EVENTS_OF_A_KIND = 20;
const MOST_POINTS = 200;
const FRAMES_SHOWN = 10;
const FRAMES_SEARCHED = 2000;

const secondsOf = (timeMs: number): number => roundTo(timeMs / 1000, 1);

export interface Failure {
  check: SoakCheckId;
  kind: FailureKind;
  message: string;
  sinceMs: number;
  isBenchRuledOut: boolean;
  /** Frames from before the last few, such as the last of a kind that has stopped. */
  frames?: (TimedFrame | undefined)[];
  /** How many of the check's tries it stands for. */
  count?: number;
  /** What has failed, where the same failure may be seen again at the next look. It then stays one event. */
  lasting?: string;
  /** Trouble that is the failure itself, and so cannot excuse it. */
  despite?: BenchTrouble['kind'];
}

export interface Tally extends Record<Cause, number> {
  tries: number;
}

/** All that a soak keeps of one unit. It does not grow with the soak's length. */
export class UnitLog {
  readonly tallies = new Map<SoakCheckId, Tally>();
  /** Why a check has not been tried. */
  readonly obstacles = new Map<SoakCheckId, Skip>();
  readonly soak: Omit<UnitSoak, 'notShown'> = { phases: [], longestUptimeSeconds: 0, events: [], eventsLeftOut: 0 };
  /** The largest error of the angle, for each slice of the soak's time. */
  readonly errorsDeg = new Map<number, number>();
  /** The lasting failures that have not been seen to end. */
  private readonly open = new Map<string, { event: SoakEvent; count: number }>();

  constructor(
    private readonly plannedMs: number,
    private readonly troubleSince: (unit: Unit, sinceMs: number) => BenchTrouble[],
    private readonly onEvent: (event: SoakEvent) => void,
  ) {}

  tally(check: SoakCheckId): Tally {
    const tally = this.tallies.get(check) ?? { tries: 0, bench: 0, unknown: 0, sensor: 0 };
    return this.tallies.set(check, tally).get(check)!;
  }

  /** Opens a phase, or brings the open one up to now. */
  during(kind: PhaseKind, sinceMs: number, nowMs: number): void {
    const [last, seconds] = [this.soak.phases.at(-1), secondsOf(sinceMs)];
    if (last?.kind === kind && last.seconds === seconds) last.untilSeconds = secondsOf(nowMs);
    else this.soak.phases.push({ kind, seconds, untilSeconds: secondsOf(nowMs) });
  }

  noteUptime(uptimeMs: number): void {
    this.soak.longestUptimeSeconds = Math.max(this.soak.longestUptimeSeconds, secondsOf(uptimeMs));
  }

  noteError(timeMs: number, errorDeg: number): void {
    const sliceMs = this.plannedMs / MOST_POINTS;
    const seconds = secondsOf((Math.floor(timeMs / sliceMs) + 0.5) * sliceMs);
    this.errorsDeg.set(seconds, Math.max(this.errorsDeg.get(seconds) ?? 0, roundTo(Math.abs(errorDeg), 3)));
  }

  /** A lasting failure is over. */
  end(lasting: string): void {
    this.open.delete(lasting);
  }

  fail(unit: Unit, failure: Failure, startedAtMs?: number): void {
    const { check, sinceMs, lasting, count = 1 } = failure;
    const nowMs = unit.link.clock.nowMs();
    const earlier = lasting === undefined ? undefined : this.open.get(lasting);
    const lookMs = earlier ? 1000 * earlier.event.untilSeconds : sinceMs;
    const trouble = this.troubleSince(unit, lookMs).filter(({ kind }) => kind !== failure.despite);
    const blame = causeOf({
      ...failure,
      trouble,
      durationMs: nowMs - (earlier ? 1000 * earlier.event.seconds : sinceMs),
    });
    const tally = this.tally(check);
    if (earlier) {
      const { event } = earlier;
      event.untilSeconds = secondsOf(nowMs);
      if (CAUSES.indexOf(blame.cause) <= CAUSES.indexOf(event.cause)) return;
      tally[event.cause] -= earlier.count;
      tally[blame.cause] += earlier.count;
      Object.assign(event, { trouble: undefined }, blame);
      return this.keep(event);
    }
    const event: SoakEvent = {
      check,
      seconds: secondsOf(sinceMs),
      untilSeconds: secondsOf(nowMs),
      uptimeSeconds: startedAtMs === undefined ? undefined : secondsOf(sinceMs - startedAtMs),
      message: printable(failure.message),
      ...blame,
      frames: framesOf(unit, failure.frames),
    };
    tally[event.cause] += count;
    if (lasting !== undefined) this.open.set(lasting, { event, count });
    this.keep(event);
  }

  /** For what another check judges, and the timeline shows. */
  keep(event: SoakEvent): void {
    const { events } = this.soak;
    const alike = events.filter((one) => one !== event && one.check === event.check && one.cause === event.cause);
    if (alike.length >= MOST_EVENTS_OF_A_KIND) return void (events.includes(event) || this.soak.eventsLeftOut++);
    if (!events.includes(event)) events.push(event);
    this.onEvent(event);
  }
}

function framesOf({ link, nodeId }: Unit, earlier: Failure['frames'] = []): string[] {
  const isOwn = ({ id, data, error }: TimedFrame): boolean =>
    error === true || (id === 0 ? data[1] === nodeId : (id & 0x7f) === nodeId);
  const last = link.since(Math.max(0, link.mark() - FRAMES_SEARCHED), isOwn).slice(-FRAMES_SHOWN);
  return [...earlier.filter((frame) => frame !== undefined && !last.includes(frame)), ...last].map((frame) =>
    traceLine(frame!),
  );
}
