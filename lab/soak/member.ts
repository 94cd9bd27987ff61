import { traceLine } from '../../canopen/describe.js';
import { describeEmergency, parseEmergency } from '../../canopen/emcy.js';
import { CobId, isDataOn, type TimedFrame } from '../../canopen/frame.js';
import { describeState, isBootUp, isStateReport, stateIn } from '../../canopen/nmt.js';
import { type Address, type Axis, Obj } from '../../canopen/objects.js';
import { SdoAbort } from '../../canopen/sdo.js';
import { axesOf } from '../../devices/profile.js';
import { roundTo } from '../../metrology/statistics.js';
import type { SoakCheckId } from '../../record/soak.js';
import type { Fixture } from '../fixture/fixture.js';
import { startTimers } from '../machine/timers.js';
import type { PdoSource } from '../measure/pdo-source.js';
import { pdoTimer } from '../measure/periods.js';
import { Skip } from '../outcomes.js';
import { describeDifferences, type Settings } from '../state/settings.js';
import { slopeAddress, stepDeg, toDegrees } from '../unit/angles.js';
import { FrameCounters, MOST_ASKS_IN_A_SERIES } from '../unit/frame-counters.js';
import { readSettings } from '../unit/settings.js';
import type { Unit } from '../unit/unit.js';
import { type Arrival, othersArrived, Stream, type StreamSpec } from './streams.js';
import type { Failure, UnitLog } from './unit-log.js';

export interface Periods {
  heartbeatMs: number;
  pdoMs: number;
  /** Between two SYNCs, and between two reads of one unit. */
  roundMs: number;
}

export interface AngleSample extends Arrival {
  /** "by SDO", or "in TPDO1". */
  way: string;
  axis: Axis;
  angleDeg: number;
}

const HOUR_MS = 3_600_000;

/** One unit while it runs as in a machine. */
export class Member {
  /** The angles that it has given since this was last emptied. */
  samples: AngleSample[] = [];
  /** Unlike the unit's own count of heartbeats, this one is always up to date. */
  readonly heartbeats = new FrameCounters();
  /** It must be set going again before it can be watched further. */
  needs: 'start' | 'rescue' | undefined;
  private streams: Stream[] = [];
  private sources: PdoSource[] = [];
  private settings: Settings = new Map();
  private slopes: [Axis, Address][] = [];
  private stepDeg = 0;
  private watchedToMs = 0;
  private startedAtMs: number;

  constructor(
    private readonly fixture: Fixture,
    readonly unit: Unit,
    readonly log: UnitLog,
  ) {
    this.startedAtMs = fixture.poweredAtMs;
  }

  async start({ heartbeatMs, pdoMs, roundMs }: Periods): Promise<void> {
    const { fixture, unit, log } = this;
    const { hasHeartbeat, timed, synchronous } = await startTimers(unit, heartbeatMs, pdoMs);
    const specs: (StreamSpec | false | undefined)[] = [
      hasHeartbeat && {
        check: 'soak-heartbeat',
        name: 'heartbeat',
        kind: 'heartbeat',
        matches: isStateReport(unit.nodeId),
        periodMs: heartbeatMs,
      },
      timed && { ...pdoTimer(timed.tpdo), check: 'soak-pdo', name: `timed ${timed.name}`, periodMs: pdoMs },
      synchronous && {
        check: 'soak-pdo',
        name: `synchronous ${synchronous.name}`,
        kind: 'requested PDO',
        matches: synchronous.tpdo.matches,
        periodMs: roundMs,
      },
    ];
    if (!hasHeartbeat) log.obstacles.set('soak-heartbeat', new Skip('this sensor has no heartbeat'));
    if (!timed && !synchronous) log.obstacles.set('soak-pdo', new Skip('no TPDO of this sensor can be started'));
    this.sources = [timed, synchronous].filter((source) => source !== undefined);
    [this.settings, this.stepDeg] = [await readSettings(unit), await stepDeg(unit)];
    this.slopes = [];
    for (const axis of axesOf(unit.profile)) this.slopes.push([axis, await slopeAddress(unit, axis)]);
    this.streams = specs.flatMap((spec) =>
      spec ? new Stream(fixture, spec.kind === 'heartbeat' ? this.heartbeats : unit.counters, spec) : [],
    );
    this.startedAtMs = Math.max(this.startedAtMs, unit.started?.toMs ?? 0);
    [this.needs, this.watchedToMs, this.samples] = [undefined, fixture.nowMs(), []];
  }

  fail(failure: Failure): void {
    this.log.fail(this.unit, failure, this.startedAtMs);
  }

  /** Reads one angle by SDO. `heard` is what has arrived since the last review. */
  async ask(round: number, heard: readonly Arrival[]): Promise<void> {
    const { fixture, unit } = this;
    const [axis, address = Obj.deviceType] = this.slopes[round % this.slopes.length] ?? [];
    const sinceMs = fixture.nowMs();
    const { value, upload, error } = await unit.probe(address, MOST_ASKS_IN_A_SERIES);
    if (!error) {
      this.log.end('SDO');
      const angleDeg = toDegrees(Number(value), this.stepDeg);
      return void (axis && this.samples.push({ way: 'by SDO', axis, angleDeg, atMs: sinceMs, frame: upload.reply }));
    }
    const isRefusal = error instanceof SdoAbort;
    const isBenchRuledOut =
      isRefusal || fixture.rig.bus.losesNothing === true || othersArrived(heard, sinceMs, fixture.nowMs());
    const kind = isRefusal ? 'wrong-content' : 'missing-frame';
    this.fail({ check: 'soak-sdo', kind, message: error.message, sinceMs, isBenchRuledOut, lasting: 'SDO' });
    if (!isRefusal) this.needs = 'rescue';
  }

  review(heard: readonly Arrival[]): void {
    const { fixture, unit, log, watchedToMs: sinceMs } = this;
    const own = heard.filter(({ atMs }) => atMs >= sinceMs);
    const hasRestarted = this.reviewState(own, heard);
    // What a restart has stopped is no failure of its own.
    for (const stream of hasRestarted ? [] : this.streams) {
      const failure = stream.review(heard);
      if (failure) this.fail(failure);
      else log.end(stream.spec.name);
    }
    for (const source of this.sources) this.takeAngles(source, own);
    for (const { atMs, frame } of own) if (isDataOn(frame, CobId.emcy + unit.nodeId)) this.noteEmergency(atMs, frame);
    const watched: SoakCheckId[] = [
      'soak-sdo',
      'soak-state',
      'soak-settings',
      ...this.streams.map(({ spec }) => spec.check),
    ];
    this.watchedToMs = fixture.nowMs();
    for (const check of new Set(watched)) log.tally(check).tries += (this.watchedToMs - sinceMs) / HOUR_MS;
    if (!hasRestarted) log.noteUptime(this.watchedToMs - this.startedAtMs);
  }

  async compareSettings(): Promise<void> {
    const sinceMs = this.watchedToMs;
    const settings = await readSettings(this.unit);
    const differences = describeDifferences(settings, this.settings);
    this.settings = settings;
    if (differences.length === 0) return;
    const message = `a setting has changed by itself: ${differences.join('; ')}`;
    this.fail({ check: 'soak-settings', kind: 'wrong-content', message, sinceMs, isBenchRuledOut: true });
  }

  /** Gives whether the unit has restarted. */
  private reviewState(own: readonly Arrival[], heard: readonly Arrival[]): boolean {
    const { fixture, unit } = this;
    const bootUp = own.find(({ frame }) => isBootUp(unit.nodeId)(frame));
    const astray = own.find(({ frame }) => isStateReport(unit.nodeId)(frame) && stateIn(frame) !== 'operational');
    const { atMs: sinceMs, frame } = bootUp ?? astray ?? {};
    if (sinceMs === undefined) return (this.log.end('state'), false);
    const about = {
      check: 'soak-state',
      kind: 'wrong-content',
      sinceMs,
      frames: [frame],
      lasting: 'state',
    } satisfies Partial<Failure>;
    this.needs ??= bootUp ? 'rescue' : 'start';
    if (!bootUp)
      return (
        this.fail({ ...about, message: `the heartbeat showed ${describeState(frame!)}`, isBenchRuledOut: true }),
        false
      );
    const othersRanOn = fixture.units.some(({ nodeId }) => !heard.some((one) => isBootUp(nodeId)(one.frame)));
    const isBenchRuledOut = fixture.rig.bus.losesNothing === true || othersRanOn;
    this.fail({
      ...about,
      message: 'the sensor restarted, by itself or because it lost power',
      isBenchRuledOut,
      despite: 'restart',
    });
    this.startedAtMs = sinceMs;
    return true;
  }

  private takeAngles(source: PdoSource, heard: readonly Arrival[]): void {
    const arrivals = heard.filter(({ frame }) => source.tpdo.matches(frame) && source.fits(frame));
    for (const axis of axesOf(this.unit.profile).filter((one) => source.carries(one)))
      for (const [position, rawDeg] of source.anglesIn(arrivals, axis).entries()) {
        const angleDeg = toDegrees(rawDeg / this.stepDeg, this.stepDeg);
        this.samples.push({ ...arrivals[position]!, way: `in ${source.name}`, axis, angleDeg });
      }
  }

  private noteEmergency(atMs: number, frame: TimedFrame): void {
    const seconds = roundTo(atMs / 1000, 1);
    const message = describeEmergency(parseEmergency(frame));
    const frames = [traceLine(frame)];
    this.log.keep({ check: 'bus-unprovoked-emcy', seconds, untilSeconds: seconds, message, cause: 'unknown', frames });
  }
}
