// The long stretch without a reset. The table moves from stop to stop, and every angle at rest is set against it.
import { type Axis, AXIS_NAMES } from '../../canopen/objects.js';
import { axesOf } from '../../devices/profile.js';
import { highest, median, roundTo } from '../../metrology/statistics.js';
import type { Fixture } from '../fixture/fixture.js';
import { beatOffset } from '../fixture/poll.js';
import { Skip } from '../outcomes.js';
import { angleBetween, settlingTimeMs, stepDeg } from '../unit/angles.js';
import { attempt, type Unit } from '../unit/unit.js';
import type { AngleSample, Member } from './member.js';
import type { Watch } from './watch.js';

const REST_MS = 12_000;
const MOVING_LOOK_MS = 1000;
const SETTINGS_PERIOD_MS = 300_000;
const STOPS_ON_AN_AXIS = 6;
const WIDEST_DEG = 20;
/** Nearer to the end of its range, a sensor may report that it is out of range. */
const RANGE_SHARE = 0.7;
/** The soak looks for a broken angle, and leaves accuracy to the sweeps. */
const GAIN_TOLERANCE = 0.02;

interface Stop {
  axis: Axis;
  angleDeg: number;
}

/** The stops lie on either side by turns, so that a frozen reading is always far off. Each axis ends at level. */
export function stopAt(number: number, spansDeg: readonly [Axis, number][]): Stop {
  const [axis, spanDeg] = spansDeg[Math.floor(number / STOPS_ON_AN_AXIS) % spansDeg.length]!;
  const isLast = (number + 1) % STOPS_ON_AN_AXIS === 0;
  return { axis, angleDeg: isLast ? 0 : roundTo((-1) ** number * spanDeg * (0.3 + 0.7 * beatOffset(number)), 1) };
}

/** A reading may come late to its place, since its filter may be slower than is known. Once there, it must stay. */
export function firstAstray(errorsDeg: readonly number[], toleranceDeg: number): number | undefined {
  const arrival = errorsDeg.findIndex((errorDeg) => Math.abs(errorDeg) <= toleranceDeg);
  if (arrival < 0) return errorsDeg.length > 0 ? errorsDeg.length - 1 : undefined;
  const astray = errorsDeg.findIndex((errorDeg, position) => position > arrival && Math.abs(errorDeg) > toleranceDeg);
  return astray < 0 ? undefined : astray;
}

function spansOf({ stage }: Fixture, { profile, limits }: Unit): [Axis, number][] {
  const axes = stage.isMotorised ? axesOf(profile).filter((axis) => stage.tiltsDirectly(axis)) : [];
  const spanOf = (axis: Axis): number =>
    Math.min(
      WIDEST_DEG,
      limits.spanDeg ?? Infinity,
      stage.reachDeg(axis),
      RANGE_SHARE * profile.axes[axis]!.rangeDeg[1],
    );
  return axes.map((axis): [Axis, number] => [axis, spanOf(axis)]).filter(([, spanDeg]) => spanDeg > 0);
}

interface Look {
  member: Member;
  wrong: { sample: AngleSample; wantedDeg: number }[];
  rightAxes: Set<Axis>;
}

export class Stretch {
  private readonly fixture: Fixture;
  /** What each unit reads at level. */
  private readonly zerosDeg = new Map<string, number>();
  private stopCount = 0;

  constructor(private readonly watch: Watch) {
    this.fixture = watch.lab.fixture;
  }

  async run(durationMs: number): Promise<void> {
    const { fixture, watch } = this;
    const { unit } = watch.members[0]!;
    const spansDeg = spansOf(fixture, unit);
    const endMs = fixture.nowMs() + durationMs;
    const settlingMs = await settlingTimeMs(unit, 0.002);
    const toleranceDeg = fixture.limits.angleDeg + (fixture.rig.reference.accuracyDeg ?? 0) + (await stepDeg(unit));
    if (spansDeg.length === 0) {
      const reason = unit.profile.axes.x
        ? 'the rig has no motorised table, so a frozen angle would go unseen'
        : 'this device has no angle';
      for (const { log } of watch.members)
        log.obstacles.set('soak-angle', new Skip(reason, unit.profile.axes.x ? 'rig' : 'model'));
    } else await fixture.stage.level();
    let [stop, settingsDueMs]: [Stop, number] = [{ axis: 'x', angleDeg: 0 }, fixture.nowMs() + SETTINGS_PERIOD_MS];
    do {
      await watch.for(settlingMs);
      const restMs = fixture.nowMs();
      await watch.for(REST_MS);
      this.judge(stop, restMs, toleranceDeg + GAIN_TOLERANCE * Math.abs(stop.angleDeg), spansDeg.length > 0);
      if (fixture.nowMs() > Math.min(settingsDueMs, endMs)) {
        for (const member of watch.members) await attempt(member.compareSettings());
        settingsDueMs = fixture.nowMs() + SETTINGS_PERIOD_MS;
      }
      if (spansDeg.length === 0) continue;
      stop = fixture.nowMs() < endMs ? stopAt(this.stopCount++, spansDeg) : { ...stop, angleDeg: 0 };
      await this.move(stop);
    } while (fixture.nowMs() < endMs || stop.angleDeg !== 0);
  }

  private async move({ axis, angleDeg }: Stop): Promise<void> {
    let isOver = false;
    const moving = this.fixture.stage.tilt(axis, angleDeg);
    const end = (): boolean => (isOver = true);
    moving.then(end, end);
    while (!isOver) await this.watch.for(MOVING_LOOK_MS);
    await moving;
  }

  private judge(stop: Stop, restMs: number, toleranceDeg: number, isCounted: boolean): void {
    const looks = this.watch.members.map((member) => this.look(member, stop, restMs, toleranceDeg));
    for (const { member, wrong, rightAxes } of looks) {
      if (wrong.length + rightAxes.size === 0) continue;
      member.log.tally('soak-angle').tries += Number(isCounted || wrong.length > 0);
      const { sample, wantedDeg } = wrong[0] ?? {};
      if (!sample) continue;
      const { axis, way, angleDeg, frame } = sample;
      member.fail({
        check: 'soak-angle',
        kind: 'wrong-content',
        message: `the ${AXIS_NAMES[axis]} angle ${way} read ${roundTo(angleDeg, 2)}°, and should be ${roundTo(wantedDeg!, 2)}° ± ${roundTo(toleranceDeg, 2)}°`,
        sinceMs: restMs,
        // A reading that is right, by another way or in another unit, shows where the table is.
        isBenchRuledOut:
          (isCounted && this.fixture.rig.reference.confirmed) || looks.some((other) => other.rightAxes.has(axis)),
        frames: [frame],
      });
    }
  }

  private look(member: Member, stop: Stop, restMs: number, toleranceDeg: number): Look {
    const { unit, log } = member;
    const look: Look = { member, wrong: [], rightAxes: new Set() };
    const samples = member.samples.splice(0).filter(({ atMs }) => atMs >= restMs);
    for (const axis of axesOf(unit.profile)) {
      const ofAxis = samples.filter((sample) => sample.axis === axis);
      const zeroKey = `${unit.nodeId} ${axis}`;
      const tiltDeg = axis === stop.axis ? stop.angleDeg : 0;
      const bySdo = ofAxis
        .filter(({ way }) => way === 'by SDO')
        .map(({ angleDeg }) => angleBetween(unit, axis, angleDeg, tiltDeg));
      if (!this.zerosDeg.has(zeroKey) && bySdo.length > 0) this.zerosDeg.set(zeroKey, median(bySdo));
      const wantedDeg = this.zerosDeg.get(zeroKey)! + tiltDeg;
      for (const way of this.zerosDeg.has(zeroKey) ? new Set(ofAxis.map((sample) => sample.way)) : []) {
        const ofWay = ofAxis.filter((sample) => sample.way === way);
        const errorsDeg = ofWay.map(({ angleDeg }) => angleBetween(unit, axis, angleDeg, wantedDeg));
        const astray = firstAstray(errorsDeg, toleranceDeg);
        if (astray === undefined) look.rightAxes.add(axis);
        else look.wrong.push({ sample: ofWay[astray]!, wantedDeg });
        log.noteError(restMs, highest(errorsDeg.slice(astray ?? errorsDeg.length >> 1), Math.abs)!);
      }
    }
    return look;
  }
}
