// A sensor's angles, by its profile and by the settings that the trace shows.
import {
  type Address,
  type Axis,
  axisObjects,
  type DataType,
  decodeValue,
  Obj,
  sizeOf,
  USUAL_RESOLUTION,
} from '../../canopen/objects.js';
import { decodePdo, mappedBytes, type MappedObject } from '../../canopen/pdo.js';
import type { TraceFrame } from '../../canopen/trace/entry.js';
import { axesOf, type Profile, tiedTo } from '../../devices/profile.js';
import type { AngleTrack } from '../../record/audit.js';
import { AngleWatch } from './angle-track.js';
import { type Dictionary, mappingOf } from './dictionary.js';
import type { Evidence } from './evidence.js';

export class Angles {
  private readonly axes = new Map<Address, Axis>();
  private readonly watches = new Map<string, AngleWatch>();
  private readonly mappings = new Map<number, MappedObject[]>();

  constructor(
    private readonly profile: Profile,
    private readonly dictionary: Dictionary,
    private readonly evidence: Evidence,
  ) {
    for (const axis of axesOf(profile))
      for (const bits of [16, 32] as const)
        for (const address of tiedTo(profile, axisObjects(axis, bits).slope)) this.axes.set(address, axis);
  }

  private get stepDeg(): number {
    return (this.valueAt(Obj.resolution) || USUAL_RESOLUTION) / 1000;
  }

  onPdo(number: number, frame: TraceFrame): void {
    let mapping = this.mappings.get(number);
    if (!mapping) this.mappings.set(number, (mapping = this.mappingOf(number)));
    if (frame.data.length < mappedBytes(mapping)) return;
    const values = decodePdo(mapping, frame.data, (address) => this.typeOf(address));
    mapping.forEach(({ address, bits }, position) => {
      if (bits === 8 * (sizeOf(this.typeOf(address)) ?? 0))
        this.see(address, `TPDO${number}`, Number(values[position]), frame);
    });
  }

  onRead(address: Address, data: Uint8Array, frame: TraceFrame): void {
    if (this.axes.has(address)) this.see(address, 'SDO', Number(decodeValue(this.typeOf(address), data)), frame);
    else this.mappings.clear();
  }

  interrupt(): void {
    this.mappings.clear();
    for (const watch of this.watches.values()) watch.interrupt(this.stepDeg);
  }

  summary(): AngleTrack[] {
    return [...this.watches.values()].map((watch) => watch.summary());
  }

  private see(address: Address, source: string, steps: number, frame: TraceFrame): void {
    const axis = this.axes.get(address);
    if (!axis) return;
    const key = axis + source;
    let watch = this.watches.get(key);
    if (!watch)
      this.watches.set(key, (watch = new AngleWatch(axis, source, this.profile.axes[axis]!.wraps, this.evidence)));
    const { stepDeg } = this;
    watch.see(frame, steps * stepDeg, stepDeg);
  }

  private typeOf(address: Address): DataType {
    return this.profile.objects.get(address)?.types[0] ?? 'u32';
  }

  private valueAt(address: Address): number | undefined {
    const entry = this.profile.objects.get(address);
    return this.dictionary.likely(address) ?? (entry && Number(entry.defaults[0] ?? entry.assumed ?? 0));
  }

  private mappingOf(number: number): MappedObject[] {
    const carried = this.profile.tpdos.find((tpdo) => tpdo.number === number)?.carries;
    const fixed = carried?.map((address) => ({ address, bits: 8 * (sizeOf(this.typeOf(address)) ?? 0) }));
    return fixed ?? mappingOf(number, (address) => this.valueAt(address)) ?? [];
  }
}
