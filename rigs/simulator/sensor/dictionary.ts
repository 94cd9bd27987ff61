import { Abort } from '../../../canopen/abort-codes.js';
import {
  type Address,
  type Area,
  areaOf,
  axisObjects,
  type DataType,
  indexOf,
  Obj,
  sizeOf,
  type Value,
} from '../../../canopen/objects.js';
import { STANDARD_OBJECTS } from '../../../canopen/standard-objects.js';
import { isOffAtZero } from '../../../canopen/value-rules.js';
import { axesOf, type Entry, isBusSetting, isCommand, withNodeId } from '../../../devices/profile.js';
import type { Sensor } from './sensor.js';

/** Ends an SDO transfer with this abort code. It is no Error, since a stack trace would only cost time. */
export class Refusal {
  constructor(readonly code: number) {}
}

export function refuse(code: number): never {
  throw new Refusal(code);
}

/** The simulator packs its own bytes, so that a mistake in the master's encoding cannot hide. */
export function pack(type: DataType, value: Value): Buffer {
  if (typeof value === 'string') return Buffer.from(value, type === 'bytes' ? 'hex' : 'latin1');
  const bytes = Buffer.allocUnsafe(sizeOf(type) ?? 4);
  if (type === 'f32') bytes.writeFloatLE(value);
  else
    for (let position = 0; position < bytes.length; position++) bytes[position] = value >> (8 * Math.min(3, position));
  return bytes;
}

function unpack(type: DataType, bytes: Buffer): Value {
  const size = sizeOf(type);
  if (size === undefined) return bytes.toString(type === 'bytes' ? 'hex' : 'latin1');
  if (type === 'f32') return bytes.readFloatLE();
  return type.startsWith('i') ? bytes.readIntLE(0, size) : bytes.readUIntLE(0, size);
}

/** The object dictionary, in RAM and flash. Tied objects share the cell of the first of them. */
export class Dictionary {
  readonly ram = new Map<Address, Value>();
  /** Only what differs from the factory's values, so that COB-IDs follow a new node-ID. */
  readonly flash = new Map<Address, Value>();
  /** Cells that hold state without being objects. */
  readonly hiddenCells: Address[] = [];
  readonly cellOf = new Map<Address, Address>();
  private readonly indices: Set<number>;
  private readonly readers = new Map<Address, () => Value>();
  private readonly writers = new Map<Address, (value: number) => void>();

  constructor(private readonly sensor: Sensor) {
    const { profile } = sensor;
    this.indices = new Set([...profile.objects.keys()].map(indexOf));
    for (const axis of axesOf(profile)) {
      const wide = Object.values(axisObjects(axis, 32));
      if (profile.objects.has(axisObjects(axis).slope))
        Object.values(axisObjects(axis)).forEach((narrow, position) => this.cellOf.set(wide[position]!, narrow));
    }
    for (const tie of profile.ties) for (const address of tie) this.cellOf.set(address, tie[0]!);
  }

  cell(address: Address): Address {
    return this.cellOf.get(address) ?? address;
  }

  has(address: Address): boolean {
    return this.sensor.profile.objects.has(address);
  }

  /** An absent object counts as 0, which is "off" for nearly all of them. */
  number(address: Address): number {
    return Number(this.ram.get(this.cell(address)) ?? 0);
  }

  set(address: Address, value: Value): void {
    this.ram.set(this.cell(address), value);
  }

  onRead(address: Address, reader: () => Value): void {
    this.readers.set(this.cell(address), reader);
  }

  /** The writer replaces the plain storing of the value. */
  onWrite(address: Address, writer: (value: number) => void): void {
    this.writers.set(this.cell(address), writer);
  }

  find(address: Address): Entry {
    return (
      this.sensor.profile.objects.get(address) ??
      refuse(this.indices.has(indexOf(address)) ? Abort.noSubIndex : Abort.noObject)
    );
  }

  read(address: Address): Buffer {
    const entry = this.find(address);
    this.checkReadable(entry);
    return pack(entry.types[0], this.value(address));
  }

  value(address: Address): Value {
    const cell = this.cell(address);
    return this.readers.get(cell)?.() ?? this.ram.get(cell) ?? 0;
  }

  write(address: Address, bytes: Buffer, sized: boolean): void {
    const entry = this.find(address);
    this.checkWritable(entry);
    if (sized) this.checkLength(entry, bytes.length);
    const value = unpack(entry.types[0], Buffer.concat([bytes], sizeOf(entry.types[0]) ?? bytes.length));
    if (typeof value === 'string') return this.set(address, value);
    this.sensor.signal.advance();
    this.apply(address, this.checkValue(entry, value));
    this.sensor.signal.configure();
  }

  apply(address: Address, value: number): void {
    const writer = this.writers.get(this.cell(address));
    if (writer) writer(value);
    else this.set(address, value);
  }

  checkReadable(entry: Entry): void {
    if (entry.accesses[0] === 'wo') refuse(Abort.writeOnly);
  }

  checkWritable(entry: Entry): void {
    if (entry.accesses[0] === 'ro' || entry.accesses[0] === 'const') refuse(Abort.readOnly);
  }

  checkLength(entry: Entry, length: number): void {
    const size = sizeOf(entry.types[0]) ?? length;
    // Where the manual gives CiA 301's width as well, a master that goes by the standard is served too.
    const standard = entry.types.find((type) => type === STANDARD_OBJECTS.get(entry.address)?.type);
    if (length !== size && length !== (standard && sizeOf(standard)))
      refuse(length > size ? Abort.tooLong : Abort.tooShort);
  }

  checkValue(entry: Entry, value: number): number {
    if (value > (entry.max ?? Infinity)) refuse(Abort.tooHigh);
    const switchesOff = value === 0 && isOffAtZero(entry.address) && entry.undecided.includes(0);
    if (value < (entry.min ?? -Infinity) && !switchesOff) refuse(Abort.tooLow);
    if (!entry.values || entry.values.some((allowed) => Math.fround(allowed) === value)) return value;
    return entry.otherwise ?? refuse(Abort.invalidValue);
  }

  factoryValue(address: Address): Value {
    const { profile, nodeId, specimen } = this.sensor;
    const entry = profile.objects.get(address);
    if (!entry) return 0;
    if (address === Obj.serial) return specimen.serial;
    const stated = entry.defaults[0] ?? entry.assumed;
    // A text that Latin-1 cannot hold is sent as UTF-8.
    if (typeof stated === 'string' && /[^\0-\xff]/.test(stated)) return Buffer.from(stated).toString('latin1');
    if (stated !== undefined) return withNodeId(stated, nodeId);
    if (entry.types[0] === 'string') return address === Obj.deviceName ? `${profile.name} (simulated)` : '1.0';
    if (entry.types[0] === 'bytes') return '00';
    if (address === Obj.syncCobId) return 0x80;
    const countsFromOne = address === Obj.productCode || address === Obj.revision || isCommand(profile, address);
    return countsFromOne ? 1 : Math.max(0, entry.min ?? 0);
  }

  cellsIn(area: Area | undefined): Address[] {
    const cells = [...this.sensor.profile.objects.keys(), ...this.hiddenCells].filter(
      (address) => this.cell(address) === address,
    );
    return area ? cells.filter((address) => areaOf(address) === area) : cells;
  }

  /** Sets an area, or all, to its power-on values. */
  load(area?: Area): void {
    for (const cell of this.cellsIn(area)) this.ram.set(cell, this.flash.get(cell) ?? this.factoryValue(cell));
  }

  isStored(cell: Address): boolean {
    const { profile } = this.sensor;
    return profile.objects.get(cell)?.stored !== false && !isBusSetting(profile, cell);
  }

  store(cell: Address): void {
    const value = this.ram.get(cell)!;
    if (value === this.factoryValue(cell)) this.flash.delete(cell);
    else this.flash.set(cell, value);
  }
}
