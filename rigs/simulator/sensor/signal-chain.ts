import type { Axis } from '../../../canopen/objects.js';
import { type ActiveFilter, activeFilters } from '../../../devices/filters.js';
import type { Profile } from '../../../devices/profile.js';
import { ROOM_TEMPERATURE_C } from '../../rig.js';
import { RADIANS_PER_DEGREE, type Vector } from '../platform.js';
import type { Random } from '../random.js';
import { buildSections, memoryMs, type Section } from './digital-filters.js';
import type { Sensor } from './sensor.js';
import { addedErrorDeg, type AxisErrors, measuredGravity } from './specimen.js';

type Geometry = Profile['geometry'];
type Angles = Record<Axis, number>;

const STILL: Vector = [0, 0, 0];
const WARM_UP_TIME_CONSTANT_MS = 120_000;
/** Drift is slow, so at rest the distorted vector is reused for this long. */
const REFRESH_MS = 250;
/** In motion, a sensor that samples faster than this keeps its error for this long. */
const MOVING_REFRESH_MS = 9;

function angleOf(vector: Vector, geometry: Geometry, axis: Axis): number {
  const own = vector[axis === 'x' ? 0 : 1];
  const other = vector[axis === 'x' ? 1 : 0];
  const z = vector[2];
  const turnsFully = geometry === (axis === 'x' ? 'rotation' : 'pitch-roll');
  return Math.atan2(own, turnsFully ? z : Math.sqrt(other * other + z * z)) / RADIANS_PER_DEGREE;
}

function anglesOf(vector: Vector, geometry: Geometry): Angles {
  return { x: angleOf(vector, geometry, 'x'), y: angleOf(vector, geometry, 'y') };
}

/** Without the length of the vector, each error of the accelerometer grows as 1/cos of the angle. */
function arcsinesOf([x, y]: Vector): Angles {
  const degrees = (share: number): number => Math.asin(Math.max(-1, Math.min(1, share))) / RADIANS_PER_DEGREE;
  return { x: degrees(x), y: degrees(y) };
}

function vectorOf(angles: Angles, geometry: Geometry, upright: boolean): Vector {
  const [x, y] = [angles.x * RADIANS_PER_DEGREE, angles.y * RADIANS_PER_DEGREE];
  if (geometry === 'rotation') return [Math.sin(x) * Math.cos(y), Math.sin(y), Math.cos(x) * Math.cos(y)];
  if (geometry === 'pitch-roll') return [Math.sin(x), Math.cos(x) * Math.sin(y), Math.cos(x) * Math.cos(y)];
  return [
    Math.sin(x),
    Math.sin(y),
    (upright ? 1 : -1) * Math.sqrt(Math.max(0, 1 - Math.sin(x) ** 2 - Math.sin(y) ** 2)),
  ];
}

/** Follows its input with slack, as a hysteresis does. Angles are compared the short way round. */
export function withSlack(held: number | undefined, angleDeg: number, slackDeg: number): number {
  const behindDeg = held === undefined ? 0 : held - angleDeg - 360 * Math.round((held - angleDeg) / 360);
  return angleDeg + Math.max(-slackDeg, Math.min(slackDeg, behindDeg));
}

/** Gravity, then the specimen's errors, noise, the filters, and the angles. Samples are computed only when someone reads. */
export class SignalChain {
  periodMs: number;
  private nextSampleMs = 0;
  private poweredAtMs = 0;
  private channels: Section[][] = [[], [], []];
  private configuration = '';
  private memoryMs = 0;
  private settled = false;
  private readonly output: Vector = [0, 0, 1];
  private held: Angles | undefined;
  private distorted: { source: Vector; atMs: number; vector: Vector } | undefined;

  constructor(
    private readonly sensor: Sensor,
    private readonly noise: Random,
  ) {
    this.periodMs = sensor.profile.timing.samplePeriodMs ?? sensor.profile.simulator.samplePeriodMs;
  }

  powerOn(): void {
    this.poweredAtMs = this.sensor.clock.nowMs();
    this.restart();
  }

  restart(): void {
    this.nextSampleMs = this.sensor.clock.nowMs();
    this.settled = false;
    this.configure();
  }

  filters(): ActiveFilter[] {
    return activeFilters(this.sensor.profile, (address) => this.sensor.dictionary.number(address));
  }

  /** Takes up the filter settings. A changed filter starts from the next sample's value. */
  configure(): void {
    const filters = this.filters();
    const configuration = JSON.stringify(filters);
    if (configuration === this.configuration) return;
    this.configuration = configuration;
    this.channels = this.channels.map(() => filters.flatMap((filter) => buildSections(filter, this.periodMs)));
    this.memoryMs = filters.reduce((sum, filter) => sum + memoryMs(filter, this.periodMs), 2 * this.periodMs);
    this.settled = false;
  }

  gravityAt(timeMs: number): Vector {
    return this.sensor.platform.gravityAt(timeMs, this.sensor.slot);
  }

  /** Nothing filters it before it is sampled, so a fast one shows at a lower frequency. */
  vibrationAt(timeMs: number): Vector {
    const bend = this.sensor.specimen.rectificationDeg * RADIANS_PER_DEGREE;
    return this.sensor.platform.vibrationAt(timeMs).map((partG) => partG + bend * partG ** 2) as Vector;
  }

  /** From this time on, the input does not move. */
  restMs(): number {
    return this.sensor.platform.restMs;
  }

  /** The filtered gravity vector, in g. */
  vector(): Vector {
    this.advance();
    return this.output;
  }

  angleDeg(axis: Axis): number {
    const [x, y] = this.vector();
    if (this.sensor.vendor.turnsAboutNormal()) return axis === 'x' ? Math.atan2(x, y) / RADIANS_PER_DEGREE : 0;
    return angleOf(this.output, this.sensor.vendor.geometry(), axis);
  }

  advance(): void {
    const nowMs = this.sensor.clock.nowMs();
    if (nowMs < this.nextSampleMs) return;
    this.sampleUntil(Math.min(nowMs, this.restMs() + REFRESH_MS));
    // At rest, samples older than the filter's memory leave no trace.
    const idleSamples = Math.floor((nowMs - this.memoryMs - this.nextSampleMs) / this.periodMs);
    if (idleSamples > 0) {
      this.nextSampleMs += idleSamples * this.periodMs;
      this.settled = false;
    }
    this.sampleUntil(nowMs);
  }

  private sampleUntil(endMs: number): void {
    const noiseG = this.sensor.specimen.noiseDeg * RADIANS_PER_DEGREE;
    for (; this.nextSampleMs <= endMs; this.nextSampleMs += this.periodMs) {
      const input = this.distort(this.nextSampleMs);
      const vibration = this.sensor.platform.shakes.length > 0 ? this.vibrationAt(this.nextSampleMs) : STILL;
      for (let channel = 0; channel < 3; channel++) {
        const sections = this.channels[channel]!;
        if (!this.settled) for (const section of sections) section.settle(input[channel]! + vibration[channel]!);
        let value = input[channel]! + vibration[channel]! + noiseG * this.noise.gaussian();
        for (let position = 0; position < sections.length; position++) value = sections[position]!.step(value);
        this.output[channel] = value;
      }
      this.settled = true;
    }
  }

  private distort(timeMs: number): Vector {
    const source = this.gravityAt(timeMs);
    const last = this.distorted;
    if (last?.source === source && timeMs < last.atMs + REFRESH_MS) return last.vector;
    if (last && timeMs < Math.min(this.restMs(), last.atMs + MOVING_REFRESH_MS))
      return [
        source[0] + last.vector[0] - last.source[0],
        source[1] + last.vector[1] - last.source[1],
        source[2] + last.vector[2] - last.source[2],
      ];
    const { specimen, vendor, profile } = this.sensor;
    const geometry = vendor.geometry();
    const ideal = anglesOf(source, geometry);
    const felt = measuredGravity(specimen.accelerometer, source);
    const measured =
      geometry === 'orientation' && !profile.simulator.normalises ? arcsinesOf(felt) : anglesOf(felt, geometry);
    const coldness = Math.exp((this.poweredAtMs - timeMs) / WARM_UP_TIME_CONSTANT_MS);
    const [{ errors }, slackDeg] = [specimen, vendor.hysteresisDeg()];
    const held = {
      x: withSlack(this.held?.x, ideal.x, errors.x.hysteresisDeg / 2 + slackDeg),
      y: withSlack(this.held?.y, ideal.y, errors.y.hysteresisDeg / 2 + slackDeg),
    };
    const angles = {
      x: this.withErrors(held.x, errors.x, ideal.x, ideal.y, measured.x, coldness),
      y: this.withErrors(held.y, errors.y, ideal.y, ideal.x, measured.y, coldness),
    };
    const vector = vectorOf(angles, geometry, source[2] >= 0);
    this.held = held;
    this.distorted = { source, atMs: timeMs, vector };
    return vector;
  }

  private withErrors(
    heldDeg: number,
    errors: AxisErrors,
    idealDeg: number,
    otherDeg: number,
    measuredDeg: number,
    coldness: number,
  ): number {
    const driftDeg =
      errors.warmUpDeg * coldness +
      (errors.driftDegPerK + errors.gainPerK * idealDeg) * (this.sensor.platform.temperatureC - ROOM_TEMPERATURE_C);
    const ownDeg = errors.curveDeg?.(idealDeg) ?? measuredDeg - idealDeg;
    return heldDeg + ownDeg + addedErrorDeg(errors, idealDeg, otherDeg) + driftDeg;
  }
}
