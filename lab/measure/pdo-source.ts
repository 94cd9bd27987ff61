import { CobId, type TimedFrame, wireTimeMs } from '../../canopen/frame.js';
import { type Axis, axisObjects } from '../../canopen/objects.js';
import { decodePdo, mappedBytes, type MappedObject } from '../../canopen/pdo.js';
import { supportsType } from '../../devices/profile.js';
import { stepDeg } from '../unit/angles.js';
import { TpdoUnderTest } from '../protocol/pdo/tpdo.js';
import type { Unit } from '../unit/unit.js';

export interface PdoSample {
  /** When the SYNC went out, or the PDO of a timer. */
  timeMs: number;
  /** From asking until the PDO came. Infinity where it may answer an earlier SYNC. */
  delayMs: number;
  frame: TimedFrame;
}

/** One TPDO of one unit, with at least one slope in it. */
export class PdoSource {
  private readonly length: number;

  constructor(
    readonly tpdo: TpdoUnderTest,
    private readonly mapping: MappedObject[],
    private readonly resolutionDeg: number,
  ) {
    this.length = mappedBytes(mapping);
  }

  get name(): string {
    return `TPDO${this.tpdo.spec.number}`;
  }

  get isSynchronous(): boolean {
    return supportsType(this.tpdo.spec, 1);
  }

  carries(axis: Axis): boolean {
    return this.positionOf(axis) >= 0;
  }

  fits({ data }: TimedFrame): boolean {
    return data.length >= this.length;
  }

  wireMs(bitRate: number): number {
    return wireTimeMs({ id: CobId.tpdo1, data: new Uint8Array(this.length) }, bitRate);
  }

  /** The slopes as the object's type gives them, with no wrapping of ours. */
  anglesIn(samples: readonly Pick<PdoSample, 'frame'>[], axis: Axis): number[] {
    const position = this.positionOf(axis);
    const types = new Map(this.mapping.map(({ address }) => [address, this.tpdo.unit.typeOf(address)]));
    const upTo = this.mapping.slice(0, position + 1);
    return samples.map(
      ({ frame }) =>
        Number(decodePdo(upTo, frame.data, (address) => types.get(address)!)[position]) * this.resolutionDeg,
    );
  }

  private positionOf(axis: Axis): number {
    return this.mapping.findIndex(
      ({ address }) => address === axisObjects(axis).slope || address === axisObjects(axis, 32).slope,
    );
  }
}

/** The TPDOs that are on as delivered, and carry a slope. */
export async function pdoSourcesOf(unit: Unit): Promise<PdoSource[]> {
  const sources: PdoSource[] = [];
  for (const spec of unit.profile.tpdos) {
    const tpdo = new TpdoUnderTest(unit, spec);
    const isOn = await tpdo.read();
    const source = new PdoSource(tpdo, tpdo.content ?? [], await stepDeg(unit));
    if (isOn && (source.carries('x') || source.carries('y'))) sources.push(source);
  }
  return sources;
}

/** Of the sources with this axis, one that answers SYNC where there is one. */
export function oneSourceOf(axis: Axis): (sources: PdoSource[]) => PdoSource[] {
  return (sources) =>
    sources
      .filter((source) => source.carries(axis))
      .toSorted((a, b) => Number(b.isSynchronous) - Number(a.isSynchronous))
      .slice(0, 1);
}
