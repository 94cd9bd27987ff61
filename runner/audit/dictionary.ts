// What the SDO transfers in a trace show of one node's objects.
import { hex, readUnsigned } from '../../canopen/frame.js';
import { type Address, at, decodeValue, indexOf, Obj } from '../../canopen/objects.js';
import { type MappedObject, parseMappingEntry } from '../../canopen/pdo.js';
import { STANDARD_OBJECTS } from '../../canopen/standard-objects.js';

const TEXTS: Address[] = [Obj.deviceName, Obj.hardwareVersion, Obj.softwareVersion];
const CODES: Address[] = [Obj.deviceType, Obj.vendorId, Obj.productCode, Obj.revision, Obj.serial];
const MOST_MAPPED_OBJECTS = 64;

const isKept = (address: Address): boolean => indexOf(address) < 0x1c00 || address === Obj.resolution;

export class Dictionary {
  readonly identity: Record<string, string> = {};
  /** What it holds now, as far as that is known. */
  private readonly now = new Map<Address, number>();
  /** What it probably holds after a boot: values that were read before any write, or that were stored. */
  private readonly atBoot = new Map<Address, number>();
  private readonly written = new Set<Address>();

  known(address: Address): number | undefined {
    return this.now.get(address);
  }

  /** Good enough to decode by, and not to blame by. */
  likely(address: Address): number | undefined {
    return this.now.get(address) ?? this.atBoot.get(address);
  }

  learn(address: Address, data: Uint8Array): number | undefined {
    const standard = STANDARD_OBJECTS.get(address);
    if (standard && TEXTS.includes(address)) this.identity[standard.name] = String(decodeValue('string', data)).trim();
    if (!isKept(address) || standard?.type === 'string') return undefined;
    const value = standard ? Number(decodeValue(standard.type, data)) : readUnsigned(data, 0, 4);
    if (CODES.includes(address)) this.showCode(address, value);
    this.now.set(address, value);
    if (!this.written.has(address)) this.atBoot.set(address, value);
    return value;
  }

  /** What LSS shows of the node, or what it showed under its former node-ID. */
  learnIdentity(codes: Iterable<[Address, number]>): void {
    for (const [address, value] of codes) {
      if (!CODES.includes(address) || this.atBoot.has(address)) continue;
      this.atBoot.set(address, value);
      this.showCode(address, value);
    }
  }

  inherit(former: Dictionary): void {
    Object.assign(this.identity, { ...former.identity, ...this.identity });
    this.learnIdentity(former.atBoot);
  }

  doubt(address: Address): void {
    if (!isKept(address)) return;
    this.now.delete(address);
    this.written.add(address);
  }

  onStore(): void {
    for (const [address, value] of this.now) this.atBoot.set(address, value);
  }

  /** Reset Communication leaves the application's objects as they are. */
  onBoot(keepsApplication: boolean): void {
    for (const address of [...this.now.keys(), ...this.written]) {
      if (keepsApplication && address === Obj.resolution) continue;
      this.now.delete(address);
      this.written.delete(address);
    }
  }

  private showCode(address: Address, value: number): void {
    this.identity[STANDARD_OBJECTS.get(address)!.name] = address === Obj.serial ? String(value) : `${hex(value, 8)}h`;
  }
}

/** Undefined unless `valueAt` gives the whole of it. TPDOs count from 1. */
export function mappingOf(tpdo: number, valueAt: (address: Address) => number | undefined): MappedObject[] | undefined {
  const index = 0x1a00 + tpdo - 1;
  const count = valueAt(at(index));
  if (count === undefined || count > MOST_MAPPED_OBJECTS) return undefined;
  const entries = Array.from({ length: count }, (_, offset) => valueAt(at(index, offset + 1)));
  return entries.every((entry) => entry !== undefined) ? entries.map(parseMappingEntry) : undefined;
}
