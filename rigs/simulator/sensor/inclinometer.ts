import { Abort } from '../../../canopen/abort-codes.js';
import { type Axis, type AxisObjects, axisObjects, Obj } from '../../../canopen/objects.js';
import { axesOf, support } from '../../../devices/profile.js';
import { refuse } from './dictionary.js';
import type { Sensor } from './sensor.js';

const ASSUMED_RESOLUTION = 10;

/** The objects of CiA 410: resolution, inversion, preset and offsets. Values are in steps of the resolution. */
export class Inclinometer {
  readonly objects: Record<Axis, AxisObjects>;

  constructor(private readonly sensor: Sensor) {
    const { dictionary, profile } = sensor;
    const objectsOf = (axis: Axis): AxisObjects => axisObjects(axis, dictionary.has(axisObjects(axis).slope) ? 16 : 32);
    this.objects = { x: objectsOf('x'), y: objectsOf('y') };
    for (const axis of axesOf(profile)) {
      const { slope, preset, offset, differential } = this.objects[axis];
      const { offsetRangeDeg, differentialRangeDeg } = profile.axes[axis]!;
      if (!dictionary.has(offset)) dictionary.hiddenCells.push(offset);
      dictionary.onRead(slope, () => this.slope(axis));
      dictionary.onWrite(preset, (steps) => this.setPreset(axis, steps));
      dictionary.onWrite(offset, (steps) => dictionary.set(offset, this.checkRange(steps, offsetRangeDeg)));
      dictionary.onWrite(differential, (steps) =>
        dictionary.set(differential, this.checkRange(steps, differentialRangeDeg)),
      );
    }
    if (axesOf(profile).length > 0) dictionary.onWrite(Obj.resolution, (resolution) => this.setResolution(resolution));
  }

  stepsPerDegree(): number {
    const { dictionary, profile } = this.sensor;
    return (
      1000 /
      Number(
        dictionary.number(Obj.resolution) ||
          (profile.objects.get(Obj.resolution)?.defaults.find(Boolean) ?? ASSUMED_RESOLUTION),
      )
    );
  }

  isInverted(axis: Axis): boolean {
    return (
      this.sensor.profile.operatingParameter === 'bits' &&
      (this.sensor.dictionary.number(this.objects[axis].operating) & 1) === 1
    );
  }

  addsOffsets(axis: Axis): boolean {
    const operating = this.sensor.dictionary.number(this.objects[axis].operating);
    return this.sensor.profile.operatingParameter === 'bits' ? (operating & 2) === 2 : operating === 0;
  }

  physicalDeg(axis: Axis): number {
    const { wraps, rangeDeg } = this.sensor.vendor.axisSpec(axis);
    const angleDeg = this.sensor.signal.angleDeg(axis);
    // A little headroom keeps the ends of the range measurable.
    return wraps ? angleDeg : Math.max(1.05 * rangeDeg[0], Math.min(1.05 * rangeDeg[1], angleDeg));
  }

  quantise(steps: number): number {
    return Math.round(steps);
  }

  /** After inversion, before the offsets. */
  signedSteps(axis: Axis): number {
    return this.quantise((this.isInverted(axis) ? -1 : 1) * this.physicalDeg(axis) * this.stepsPerDegree());
  }

  offsetSteps(axis: Axis): number {
    return this.sensor.dictionary.number(this.objects[axis].offset);
  }

  differentialSteps(axis: Axis): number {
    return this.sensor.dictionary.number(this.objects[axis].differential);
  }

  wrap(axis: Axis, steps: number): number {
    const { wraps, rangeDeg } = this.sensor.vendor.axisSpec(axis);
    if (!wraps) return steps;
    const turn = 360 * this.stepsPerDegree();
    const lowest = rangeDeg[0] * this.stepsPerDegree();
    return steps - turn * Math.floor((steps - lowest) / turn);
  }

  slope(axis: Axis): number {
    const shift = this.addsOffsets(axis) ? this.offsetSteps(axis) + this.differentialSteps(axis) : 0;
    return this.sensor.vendor.shapeSlope(axis, this.wrap(axis, this.signedSteps(axis) + shift));
  }

  checkRange(steps: number, rangeDeg: [number, number] | undefined): number {
    const angleDeg = steps / this.stepsPerDegree();
    if (rangeDeg && (angleDeg < rangeDeg[0] || angleDeg > rangeDeg[1]))
      refuse(angleDeg < 0 ? Abort.tooLow : Abort.tooHigh);
    return steps;
  }

  offsetFor(axis: Axis, preset: number): number {
    const differential = this.sensor.profile.presetSubtractsDifferential ? this.differentialSteps(axis) : 0;
    return preset - this.signedSteps(axis) - differential;
  }

  setPreset(axis: Axis, steps: number): void {
    const { dictionary, profile } = this.sensor;
    if (support(profile, 'preset-range-check') !== 'no')
      this.checkRange(steps, this.sensor.vendor.axisSpec(axis).presetRangeDeg);
    const { preset, offset } = this.objects[axis];
    dictionary.set(preset, steps);
    dictionary.set(offset, this.wrap(axis, this.offsetFor(axis, steps)));
  }

  setResolution(resolution: number): void {
    if (![1, 10, 100, 1000].includes(resolution)) refuse(Abort.invalidValue);
    const before = this.stepsPerDegree();
    this.sensor.dictionary.set(Obj.resolution, resolution);
    if (support(this.sensor.profile, 'resolution-rescaling') === 'yes') this.rescale(this.stepsPerDegree() / before);
  }

  rescale(factor: number): void {
    const { dictionary, profile } = this.sensor;
    for (const axis of axesOf(profile)) {
      const { preset, offset, differential } = this.objects[axis];
      for (const address of [preset, offset, differential])
        dictionary.set(address, Math.round(dictionary.number(address) * factor));
    }
  }
}
