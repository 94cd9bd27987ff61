import { Abort } from '../../../canopen/abort-codes.js';
import { type Address, at, type Axis, indexOf, Obj } from '../../../canopen/objects.js';
import { addressOfRole, type Profile } from '../../../devices/profile.js';
import { type AxisSpec, type Role, ROLES } from '../../../devices/schema.js';
import { refuse } from './dictionary.js';
import type { Sensor } from './sensor.js';

interface AngleMode {
  geometry: Profile['geometry'];
  x: AxisSpec;
  y: AxisSpec | undefined;
}

const LATERAL_SLOPE_MAPPING = 0x60200010;

const tilt = (limitDeg: number): AxisSpec => ({ rangeDeg: [-limitDeg, limitDeg], wraps: false });
const PITCH_ROLL: AngleMode = { geometry: 'pitch-roll', x: tilt(85), y: { rangeDeg: [-180, 180], wraps: true } };
/** POSITAL TILTIX ACS §11.33. */
const ANGLE_MODES: Record<number, AngleMode> = {
  1: PITCH_ROLL,
  2: { geometry: 'orientation', x: tilt(90), y: tilt(90) },
  3: { geometry: 'rotation', x: { rangeDeg: [0, 360], wraps: true }, y: undefined },
  4: PITCH_ROLL,
};

/** Kübler IN88 §1.13. */
const CYCLIC_READ_ERROR = 3;
const COLDEST_C = -40;
const HOTTEST_C = 85;
const FAILED_SELF_TEST_OUTPUT = 2000;

/** The manufacturers' own objects, each found by its role in the profile. */
export class VendorObjects {
  private readonly addresses: Map<Role, Address | undefined>;

  constructor(private readonly sensor: Sensor) {
    const { dictionary, profile } = sensor;
    this.addresses = new Map(ROLES.map((role) => [role, addressOfRole(profile, role)]));
    const readers: Partial<Record<Role, () => number>> = {
      temperature: () => this.temperature(),
      'range-status': () => this.rangeStatus(),
      'raw-slope': () => this.rawSlope(),
      'acceleration-x': () => this.accelerationMg(0),
      'acceleration-y': () => this.accelerationMg(1),
      'acceleration-z': () => this.accelerationMg(2),
      diagnostics: () => this.diagnostics(),
      'self-test': () => this.selfTestOutput(),
    };
    for (const role of ROLES) {
      const [address, reader] = [this.addresses.get(role), readers[role]];
      if (address !== undefined && reader) dictionary.onRead(address, reader);
    }
    const [angleMode, longAverage] = [this.addresses.get('angle-mode'), this.addresses.get('long-average')];
    if (angleMode !== undefined) dictionary.onWrite(angleMode, (mode) => this.setAngleMode(angleMode, mode));
    if (longAverage !== undefined)
      for (const part of [1, 2, 3])
        dictionary.onWrite(longAverage + part, (value) => this.setLongAverage(longAverage, part, value));
    for (const filter of profile.filters) {
      if (!('maxCutOffHz' in filter) || !filter.maxCutOffHz || typeof filter.cutOffHz === 'number') continue;
      const { object, scale } = filter.cutOffHz;
      const highest = filter.maxCutOffHz / scale;
      dictionary.onWrite(object, (value) => {
        if ([...filter.when].every(([address, selected]) => dictionary.number(address) === selected))
          this.checkCutOff(value, highest);
        dictionary.set(object, value);
      });
    }
  }

  setting(role: Role, offset = 0): number {
    const address = this.addresses.get(role);
    return address === undefined ? 0 : this.sensor.dictionary.number(address + offset);
  }

  checkCutOff(value: number, highest: number): void {
    if (value > highest) refuse(Abort.tooHigh);
  }

  /** Undefined while the sensor is in the mode that it was built for. */
  changedMode(): AngleMode | undefined {
    const address = this.addresses.get('angle-mode');
    if (address === undefined || this.setting('angle-mode') === this.sensor.profile.objects.get(address)?.defaults[0])
      return undefined;
    return ANGLE_MODES[this.setting('angle-mode')];
  }

  geometry(): Profile['geometry'] {
    return (this.changedMode() ?? this.sensor.profile).geometry;
  }

  /** The single axis is that of the housing's normal (POSITAL TILTIX ACS §6.7), which a sensor that lies flat has upright. */
  turnsAboutNormal(): boolean {
    return this.changedMode()?.geometry === 'rotation' && this.sensor.profile.mounting === 'horizontal';
  }

  axisSpec(axis: Axis): AxisSpec {
    return this.changedMode()?.[axis] ?? this.sensor.profile.axes[axis] ?? tilt(0);
  }

  setAngleMode(address: Address, mode: number): void {
    const { dictionary } = this.sensor;
    if (mode === dictionary.number(address)) return;
    dictionary.set(address, mode);
    this.resetForAngleMode();
    this.showAxisCount(ANGLE_MODES[mode]?.y ? 2 : 1);
  }

  resetForAngleMode(): void {
    const { dictionary } = this.sensor;
    const limits = [this.addresses.get('range-limit-x'), this.addresses.get('range-limit-y')].map((address) =>
      indexOf(address ?? 0),
    );
    const isReset = (cell: Address): boolean =>
      cell >= at(0x6000) || [0x1a00, 0x1a01, ...limits].includes(indexOf(cell));
    for (const cell of dictionary.cellsIn(undefined).filter(isReset))
      dictionary.set(cell, dictionary.factoryValue(cell));
  }

  showAxisCount(count: number): void {
    const { dictionary } = this.sensor;
    dictionary.set(Obj.deviceType, (count + 2) * 0x10000 + 410);
    for (const mapping of [at(0x1a00), at(0x1a01)]) {
      if (count === 1) dictionary.set(mapping, 1);
      else if (dictionary.factoryValue(mapping) === 1) {
        dictionary.set(mapping + 2, LATERAL_SLOPE_MAPPING);
        dictionary.set(mapping, 2);
      }
    }
  }

  /** Parts 1 to 3 are the length, and the two buffers whose product it is. */
  setLongAverage(modeAddress: Address, part: number, value: number): void {
    const { dictionary } = this.sensor;
    dictionary.set(modeAddress + part, value);
    if (part === 1) this.splitLongAverage(modeAddress, value);
    else if (dictionary.number(modeAddress) === 1)
      dictionary.set(modeAddress + 1, dictionary.number(modeAddress + 2) * dictionary.number(modeAddress + 3));
  }

  splitLongAverage(modeAddress: Address, lengthMs: number): void {
    const firstMs = Math.ceil(lengthMs / 100);
    this.sensor.dictionary.set(modeAddress + 2, firstMs);
    this.sensor.dictionary.set(modeAddress + 3, Math.round(lengthMs / firstMs));
  }

  hysteresisDeg(): number {
    return this.setting('hysteresis') / 1000;
  }

  /** Limits act while the minimum is below the maximum. */
  limits(axis: Axis): [min: number, max: number] {
    const role = axis === 'x' ? 'range-limit-x' : 'range-limit-y';
    const [min, max] = [this.setting(role), this.setting(role, 1)];
    return min < max ? [min, max] : [-Infinity, Infinity];
  }

  foldsAtQuarterTurn(axis: Axis): boolean {
    return this.setting('preset-mode') === 1 && !this.axisSpec(axis).wraps;
  }

  shapeSlope(axis: Axis, steps: number): number {
    const quarterTurn = 90 * this.sensor.inclinometer.stepsPerDegree();
    const folded =
      Math.abs(steps) > quarterTurn && this.foldsAtQuarterTurn(axis)
        ? Math.sign(steps) * 2 * quarterTurn - steps
        : steps;
    const [min, max] = this.limits(axis);
    return Math.max(min, Math.min(max, folded));
  }

  temperature(): number {
    return Math.round(10 * this.sensor.platform.temperatureC);
  }

  accelerationMg(component: 0 | 1 | 2): number {
    return Math.round(1000 * this.sensor.signal.vector()[component]);
  }

  rawSlope(): number {
    return (Math.round(100 * this.sensor.signal.angleDeg('x')) + 36000) % 36000;
  }

  /** Kübler IN88 §8: 1 above the range and 2 below it, then 4 for upright, and the orientation in the high byte. */
  rangeStatus(): number {
    const { signal, profile } = this.sensor;
    const beyond = (['x', 'y'] as const).map((axis) => {
      const spec = profile.axes[axis];
      return !spec || spec.wraps
        ? 0
        : signal.angleDeg(axis) > spec.rangeDeg[1]
          ? 1
          : signal.angleDeg(axis) < spec.rangeDeg[0]
            ? 2
            : 0;
    });
    return (beyond[0] || beyond[1]!) | (signal.vector()[2] >= 0 ? 0x0604 : 0);
  }

  selfTestOutput(): number {
    return this.sensor.emergency.pending.has('self-test')
      ? FAILED_SELF_TEST_OUTPUT
      : Math.round(this.sensor.timing.within(20));
  }

  /** POSITAL TILTIX ACS §11.41: two bits each, 1 for too low and 2 for too high. */
  diagnostics(): number {
    const { inclinometer, platform, emergency, profile } = this.sensor;
    const side = (value: number, [min, max]: [number, number]): number => (value < min ? 1 : value > max ? 2 : 0);
    const slopeSide = (axis: Axis): number =>
      profile.axes[axis] ? side(inclinometer.wrap(axis, inclinometer.signedSteps(axis)), this.limits(axis)) : 0;
    const selfTest = emergency.pending.has('self-test') ? 2 : 0;
    return (
      slopeSide('x') |
      (slopeSide('y') << 2) |
      (selfTest << 4) |
      (side(platform.temperatureC, [COLDEST_C, HOTTEST_C]) << 6)
    );
  }

  recoversFromBusOff(): boolean {
    return this.addresses.get('bus-off-recovery') === undefined || this.setting('bus-off-recovery') === 1;
  }

  isTooHot(): boolean {
    return this.sensor.platform.temperatureC > HOTTEST_C;
  }

  /** Bytes 3 to 7 of an EMCY: SICK's status bits (§9.8), or Kübler's temperatures (§6.2) and sub-code. */
  emergencyField(code: number, status: number): number[] {
    if (code === 0x4200) return [0x80, Math.round(this.sensor.platform.temperatureC), 0x20, 0x50, 0x2e];
    if (code === 0xff00) return [CYCLIC_READ_ERROR, 0, 0, 0, 0];
    return [status >> 8, status & 0xff, 0, 0, 0];
  }
}
