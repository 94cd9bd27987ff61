import { CobId, type Frame, isDataOn, type TimedFrame } from '../../../canopen/frame.js';
import type { FrameFilter } from '../../../canopen/link.js';
import { type Address, Obj, sizeOf, type Value } from '../../../canopen/objects.js';
import {
  CAN_ID_MASK,
  decodePdo,
  mappedBytes,
  type MappedObject,
  mappingEntry,
  parseMappingEntry,
  PDO_INVALID,
  PDO_NO_RTR,
  withValidity,
} from '../../../canopen/pdo.js';
import { axesOf, supportsType, type TpdoObjects, tpdoObjects } from '../../../devices/profile.js';
import type { TpdoSpec } from '../../../devices/schema.js';
import { type Bench, Note } from '../bench.js';
import { skipUnless, verify } from '../../outcomes.js';
import { objectsOf } from '../../unit/angles.js';
import { writeIfSupported } from '../../unit/writable.js';
import { attempt, refusalOf, type Unit } from '../../unit/unit.js';

const COARSEST_RESOLUTION = 1000;
const PREDEFINED_TPDOS = 4;
const OBJECTS_TO_FILL = 2;
const MOST_OBJECTS_TRIED = 8;

export function wholeObject(unit: Unit, address: Address): MappedObject {
  return { address, bits: 8 * (sizeOf(unit.typeOf(address)) ?? 0) };
}

/** A TPDO as a scenario has set it up. */
export class TpdoUnderTest {
  readonly objects: TpdoObjects;
  canId = 0;
  /** Undefined where the sensor has no mapping objects. */
  mapping: MappedObject[] | undefined;

  constructor(
    readonly unit: Unit,
    readonly spec: TpdoSpec,
  ) {
    this.objects = tpdoObjects(spec);
  }

  readonly matches: FrameFilter = (frame) => isDataOn(frame, this.canId);

  /** Reads its settings, and leaves it as it is. Gives whether it is switched on. */
  async read(): Promise<boolean> {
    const cobId = await this.unit.number(this.objects.cobId);
    this.canId = cobId & CAN_ID_MASK;
    await this.loadMapping();
    return cobId < PDO_INVALID;
  }

  /** Makes it ready for a check: switched on, with something mapped, and not held back by an inhibit time. */
  async load(): Promise<this> {
    const isOn = await this.read();
    if (this.mapping?.length === 0) await this.whileOff(() => this.fillMapping());
    skipUnless(this.mapping?.length !== 0, `TPDO${this.spec.number} has nothing mapped, and takes no mapping`);
    if (this.unit.working.get(this.objects.inhibitTime)) await this.set(this.objects.inhibitTime, 0);
    if (isOn) return this;
    // A TPDO that has never been used may hold no identifier, or one of another service.
    if (this.canId > CobId.tpdo1 && this.canId < CobId.sdoReply) await this.setValid(true);
    else await this.switchOnAsPredefined();
    return this;
  }

  /** What the frame holds, by the mapping objects or else by the profile. */
  get content(): MappedObject[] | undefined {
    return this.mapping ?? this.spec.carries?.map((address) => wholeObject(this.unit, address));
  }

  get byteCount(): number | undefined {
    return this.mapping ? mappedBytes(this.mapping) : this.spec.length;
  }

  async loadMapping(): Promise<void> {
    const { unit, objects } = this;
    if (!unit.has(objects.mapping)) return;
    this.mapping = [];
    const count = Math.min(64, await unit.number(objects.mapping));
    for (let position = 1; position <= count; position++)
      this.mapping.push(parseMappingEntry(await unit.number(objects.mapping + position)));
  }

  /** True where the manual is clear that the COB-ID can be written. */
  canBeSwitchedOff(): boolean {
    return this.unit.mayWrite(this.objects.cobId) && this.unit.entry(this.objects.cobId).accesses.length === 1;
  }

  async setValid(valid: boolean): Promise<void> {
    await writeIfSupported(
      this.unit,
      this.objects.cobId,
      withValidity(await this.unit.number(this.objects.cobId), valid),
    );
  }

  /** Runs a change with the TPDO switched off, as far as this sensor lets it be. */
  async whileOff<T>(change: () => Promise<T>): Promise<T> {
    const { unit, objects } = this;
    const cobId = await unit.number(objects.cobId);
    const switched =
      unit.mayWrite(objects.cobId) && !(await refusalOf(unit.write(objects.cobId, withValidity(cobId, false))));
    const result = await change();
    if (switched) await unit.write(objects.cobId, cobId);
    return result;
  }

  /** Some stacks take a parameter only while the TPDO is off, so a refusal gets a second try. */
  async set(address: Address, value: number): Promise<void> {
    const { unit } = this;
    unit.entry(address);
    if ((await unit.number(address)) === value) return;
    const error = unit.mayWrite(address) ? await refusalOf(unit.write(address, value)) : undefined;
    if (error || !unit.mayWrite(address)) await this.whileOff(() => writeIfSupported(unit, address, value));
  }

  async stopTimer(): Promise<void> {
    if (this.unit.mayWrite(this.objects.timer)) await this.set(this.objects.timer, 0);
  }

  remoteRequest(): Frame {
    return {
      id: this.canId,
      rtr: true,
      data: new Uint8Array(this.mapping ? Math.min(8, mappedBytes(this.mapping)) : 0),
    };
  }

  values(frame: TimedFrame): Map<Address, Value> {
    const { content: mapping, unit } = this;
    skipUnless(mapping, 'the manual does not say what the PDO carries');
    const values = decodePdo(mapping, frame.data, (address) => unit.typeOf(address));
    return new Map(mapping.map(({ address }, position) => [address, values[position]!]));
  }

  private async switchOnAsPredefined(): Promise<void> {
    const { unit, objects, spec } = this;
    skipUnless(spec.number <= PREDEFINED_TPDOS, `TPDO${spec.number} has no identifier`);
    this.canId = CobId.tpdo1 + 0x100 * (spec.number - 1) + unit.nodeId;
    await writeIfSupported(unit, objects.cobId, ((await unit.number(objects.cobId)) & PDO_NO_RTR) + this.canId);
  }

  /** Maps the first objects that the sensor takes, and the slopes before all others. */
  private async fillMapping(): Promise<void> {
    const { unit } = this;
    const count = this.objects.mapping;
    const slopes = axesOf(unit.profile).map((axis) => objectsOf(unit, axis).slope);
    const candidates = unit
      .entries()
      .filter(({ mappable, address }) => mappable && typeof unit.dictionary.get(address)?.value === 'number')
      .sort((a, b) => Number(slopes.includes(b.address)) - Number(slopes.includes(a.address)))
      .map(({ address }) => wholeObject(unit, address))
      .filter(({ bits }) => bits > 0 && bits <= 32);
    let taken = 0;
    for (const object of candidates.slice(0, MOST_OBJECTS_TRIED)) {
      if (taken === OBJECTS_TO_FILL || !unit.mayWrite(count + taken + 1)) break;
      if (!(await refusalOf(unit.write(count + taken + 1, mappingEntry(object))))) taken++;
    }
    while (taken > 0 && unit.mayWrite(count) && (await refusalOf(unit.write(count, taken)))) taken--;
    await this.loadMapping();
  }
}

export const theTpdo = new Note<TpdoUnderTest>('Given a TPDO of transmission type 1');

/** Picks the first TPDO that fits, and switches the others off so that they do not disturb its timing. */
export async function chooseTpdo(
  bench: Bench,
  fits: (spec: TpdoSpec) => boolean,
  lacking: string,
): Promise<TpdoUnderTest> {
  const { unit } = bench;
  const spec = unit.profile.tpdos.find(fits);
  skipUnless(spec, `this model has no TPDO ${lacking}`);
  for (const { cobId } of unit.profile.tpdos.filter((other) => other !== spec).map(tpdoObjects)) {
    if (unit.mayWrite(cobId)) await attempt(unit.write(cobId, withValidity(Number(unit.working.get(cobId)), false)));
  }
  return theTpdo.set(bench, await new TpdoUnderTest(unit, spec).load());
}

export async function chooseTpdoOfType(bench: Bench, type: number): Promise<TpdoUnderTest> {
  const tpdo = await chooseTpdo(bench, (spec) => supportsType(spec, type), `of transmission type ${type}`);
  await tpdo.set(tpdo.objects.type, type);
  await tpdo.stopTimer();
  return tpdo;
}

/** Noise looks like a change of angle, so the resolution is made coarse where it can be. */
export async function steadyReadingsOf(unit: Unit): Promise<void> {
  if (unit.profile.axes.x && unit.mayWrite(Obj.resolution))
    await attempt(unit.write(Obj.resolution, COARSEST_RESOLUTION));
}

/** The newest TPDO since the last action, waiting for one if none has come. */
export async function latestTpdo(bench: Bench): Promise<TimedFrame> {
  const { matches } = theTpdo.get(bench);
  await bench.bus.waitFor(matches, bench.limits.replyMs, bench.mark);
  const frame = bench.bus.since(bench.mark, matches).at(-1);
  verify(frame, 'a TPDO', `none within ${bench.limits.replyMs} ms`);
  return frame;
}

export function syncCanId(unit: Unit): number {
  return Number(unit.working.get(Obj.syncCobId) ?? CobId.sync) & CAN_ID_MASK;
}
