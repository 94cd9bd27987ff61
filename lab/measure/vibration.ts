// Measures the room's vibration with the sensors themselves, and with the reference where it is an inclinometer.
import type { Axis } from '../../canopen/objects.js';
import { intervalsOf } from '../../metrology/dynamics.js';
import { mainFrequenciesHz } from '../../metrology/spectrum.js';
import { interpolate, median, type Point, roundTo } from '../../metrology/statistics.js';
import { knockDeg, type NoiseSplit, shareInPeaks, splitNoise } from '../../metrology/vibration.js';
import { Group } from '../fixture/group.js';
import type { VibrationSeen } from '../fixture/room.js';
import { anglesOf, pointsOf, poll, type Sample, type Samples } from '../fixture/poll.js';
import { awaitSettling } from '../fixture/settling.js';
import { stepDeg } from '../unit/angles.js';
import type { Unit } from '../unit/unit.js';
import { profileOf, useSettings } from './conditions.js';

const FEWEST_ROUNDS = 60;
const SHORTEST_PERIOD_MS = 20;
/** Long enough to tell a sway of 0.5 Hz from a lone unit's noise. */
export const LONG_LOOK_MS = 32_000;
const TONES = { durationMs: 6000, shortestPeriodMs: 5 };
const REST_TOLERANCE_DEG = 0.002;

const periodOf = (samples: readonly Sample[]): number => median(intervalsOf(samples.map(({ timeMs }) => timeMs)));

/** The readings of a group at rest, in even rounds. More can be added. */
export class RestSamples {
  private readonly samples: Samples;
  private readonly reference: Point[] = [];
  private splits = new Map<Unit, NoiseSplit>();

  constructor(
    private readonly group: Group,
    private readonly axis: Axis,
  ) {
    this.samples = group.map(() => []);
  }

  of(unit: Unit): { samples: Sample[]; split: NoiseSplit } {
    return { samples: this.samples.get(unit)!, split: this.splits.get(unit)! };
  }

  /** It polls no faster than the sensor makes new samples. */
  async add(durationMs: number): Promise<void> {
    const { group, axis } = this;
    let isPolling = true;
    const polling = poll(group, axis, {
      periodMs: Math.max(SHORTEST_PERIOD_MS, profileOf(group).timing.samplePeriodMs ?? 0),
      even: true,
      more: (rounds, elapsedMs) => rounds < FEWEST_ROUNDS || elapsedMs < durationMs,
    }).finally(() => (isPolling = false));
    const following = group.fixture.trueAngle.feel(axis, () => isPolling);
    await Promise.allSettled([polling, following]);
    for (const [unit, taken] of await polling) this.samples.set(unit, this.samples.get(unit)!.concat(taken));
    for (const { timeMs, angleDeg } of await following) this.reference.push([timeMs, angleDeg]);
    const all = group.units.map((unit) => this.samples.get(unit)!);
    const reference =
      this.reference.length > 1 ? all[0]!.map(({ timeMs }) => interpolate(this.reference, timeMs)) : undefined;
    const splits = splitNoise(all.map(anglesOf), reference);
    this.splits = new Map(group.units.map((unit, position) => [unit, splits[position]!]));
  }

  /** Tells the fixture what these readings show of the room. */
  async noteRoom(): Promise<void> {
    const { fixture, units } = this.group;
    // The unit in the middle stands for the room, so that a noisy or a frozen one does not.
    const byShare = units.toSorted((a, b) => this.of(a).split.sharedDeg - this.of(b).split.sharedDeg);
    const typical = byShare[Math.floor((units.length - 1) / 2)]!;
    const { samples, split } = this.of(typical);
    const [anglesDeg, resolutionDeg] = [anglesOf(samples), await stepDeg(typical)];
    const inPeaksDeg = units.length === 1 ? split.totalDeg * Math.sqrt(shareInPeaks(anglesDeg)) : 0;
    const seenDeg = Math.max(split.sharedDeg, inPeaksDeg);
    // Rounding makes peaks of its own in a reading that hardly moves.
    const levelDeg = seenDeg > resolutionDeg / 2 ? seenDeg : 0;
    const tones = levelDeg > fixture.room.levelDeg && (await this.tonesIn(typical));
    fixture.room.note({
      ...tones,
      levelDeg,
      knockDeg: knockDeg(
        units.map((unit) => pointsOf(this.of(unit).samples)),
        resolutionDeg,
      ),
      seenBy: units.length > 1 ? 'units' : split.sharedDeg > 0 ? 'reference' : 'spectrum',
      anglesDeg,
      periodMs: periodOf(samples),
    });
  }

  /** One unit alone can be read faster than a fixture, so fewer frequencies fold down. */
  private async tonesIn(unit: Unit): Promise<Pick<VibrationSeen, 'frequenciesHz' | 'highestHz'>> {
    const taken = await poll(new Group(this.group.fixture, [unit], ''), this.axis, {
      periodMs: Math.max(TONES.shortestPeriodMs, unit.profile.timing.samplePeriodMs ?? 0),
      even: true,
      more: (rounds, elapsedMs) => rounds < FEWEST_ROUNDS || elapsedMs < TONES.durationMs,
    });
    const samples = taken.get(unit)!;
    const periodMs = (samples.at(-1)!.timeMs - samples[0]!.timeMs) / (samples.length - 1);
    return {
      frequenciesHz: mainFrequenciesHz(anglesOf(samples), periodMs).map((hz) => roundTo(hz, hz < 3 ? 1 : 0)),
      highestHz: Math.round(500 / periodMs),
    };
  }
}

/** Switches the filters off, and measures the room along each axis. The caller must restore the filters. */
export async function lookAtRoom(group: Group, axes: readonly Axis[], durationMs = LONG_LOOK_MS): Promise<void> {
  const { off } = profileOf(group).filterSettings;
  if (group.units.every((unit) => [...(off?.keys() ?? [])].every((address) => unit.mayWrite(address))))
    await useSettings(group, off);
  await awaitSettling(group, REST_TOLERANCE_DEG);
  for (const axis of axes) {
    const rest = new RestSamples(group, axis);
    await rest.add(durationMs);
    await rest.noteRoom();
  }
  group.fixture.room.lastLookMs = group.fixture.nowMs();
}
